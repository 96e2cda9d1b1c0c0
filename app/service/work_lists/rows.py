"""Build the rows of the work lists from a problem and its plan."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from operator import attrgetter
from typing import Any

from app.planning.matching.explain.explained_plan import used_slabs
from app.planning.matching.explain.usage import PlanUsage
from app.planning.matching.schema.plan import Cut, MatchingPlan
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.mill.schema.demand import scheduling_problem
from app.planning.mill.schema.plan import MillPlan
from app.planning.mill.schema.problem import MillProblem
from app.planning.promising.schema.plan import PromisingPlan
from app.planning.promising.schema.problem import PromisingProblem
from app.planning.promising.schema.records import Request
from app.planning.promising.schema.units import Measured
from app.planning.scheduling.explain.explained_plan import explain
from app.planning.scheduling.schema.plan import SchedulingPlan
from app.planning.scheduling.schema.problem import SchedulingProblem
from app.planning.schema.decimals import DECIMALS, exactly
from app.planning.schema.garbage import collector_paused
from app.planning.schema.problem import Problem
from app.planning.schema.result import Plan
from app.service.work_lists.documents import (
    CutListRow,
    OwnColumns,
    ProductionListRow,
    ShippingListRow,
    WorkLists,
)
from app.sheets.cells.text import slug

_SIZES = [name + end for name in ("width", "thickness") for end in ("", "_min", "_max")]
_LONGEST_REMARK = 1_000


@collector_paused()
def lists_of(problem: Problem, plan: Plan) -> WorkLists:
    """The work lists of a whole plan."""
    match problem, plan:
        case MillProblem(), MillPlan():
            cuts = with_cuts(problem, plan.matching.assignments)
            return cuts.model_copy(update={"production_list": lot_rows(problem, plan)})
        case MatchingProblem(), MatchingPlan():
            return with_cuts(problem, plan.assignments)
        case SchedulingProblem(), SchedulingPlan():
            return WorkLists(production_list=lot_rows(problem, plan))
        case PromisingProblem(), PromisingPlan():
            return WorkLists(shipping_list=_shipments(problem, plan))
    raise TypeError(f"{type(plan).__name__} has no work lists")


@exactly
def with_cuts(problem: MatchingProblem, cuts: Sequence[Cut]) -> WorkLists:
    """Only the cut list. As in messages, lengths with no unit are mm unless weights are in lb."""
    unit = problem.weight_unit
    return WorkLists(
        weight_unit=unit,
        length_unit=problem.length_unit or (None if unit == "lb" else "mm"),
        cut_list=list(_cuts(PlanUsage(problem, cuts))),
    )


def _cuts(usage: PlanUsage) -> Iterator[CutListRow]:
    for used in used_slabs(usage):
        slab = usage.record(usage.slab_at[used.slab_id])
        about = {name: getattr(slab, name) for name in ("grade", "available_from", *_SIZES)}
        orders = [usage.problem.orders[usage.order_at[cut.order_id]] for cut in used.cuts]
        cuts = sorted(zip(orders, used.cuts, strict=True), key=lambda pair: pair[0].route or "")
        remnant = used.leftover if used.leftover_kind == "remnant" else Decimal(0)
        for order, cut in cuts:
            is_last = cut is cuts[-1][1]
            yield CutListRow(
                slab_id=used.slab_id,
                cast_id=used.cast_id,
                slab_meta=own_columns(vars(slab)),
                **about,
                slab_weight=slab.weight,
                usable_weight=None if used.usable_weight == slab.weight else used.usable_weight,
                order_id=order.id,
                customer=order.customer,
                due=order.due,
                route=order.route,
                item=order.item,
                order_width=order.width,
                order_thickness=order.thickness,
                pieces=cut.pieces,
                piece_weight=_piece_weight(cut.weight, cut.pieces),
                cut_weight=cut.weight,
                remnant=remnant if is_last else None,
                waste=used.usable_weight - used.used_weight - remnant if is_last else None,
                order_meta=own_columns(vars(order)),
            )


def _piece_weight(weight: Decimal, pieces: int) -> Decimal:
    share = weight / pieces
    return share if share == round(share, DECIMALS) else round(share, 3) or round(share, DECIMALS)


def lot_rows(problem: Problem, plan: Plan) -> list[ProductionListRow]:
    """The production list of a scheduling plan or of a mill plan."""
    if isinstance(problem, MillProblem) and isinstance(plan, MillPlan):
        problem, plan = scheduling_problem(problem, plan.matching.assignments), plan.scheduling
    assert isinstance(problem, SchedulingProblem)
    assert isinstance(plan, SchedulingPlan)
    own = {item.id: own_columns(vars(item)) for item in problem.items}
    lots: list[dict[str, Any]] = [
        dict(lot, hours=lot.workload) for lot in explain(problem, plan).lots or ()
    ]
    lots += [
        {"item_id": each.item_id, "schedule_id": each.schedule_id, "period_id": period.id}
        | {"quantity": made, "hours": each.workload[at]}
        for each in plan.choices
        if plan.lots is None or each.production is None
        for at, period in enumerate(problem.periods)
        if (made := each.production[at] if each.production else None) or each.workload[at]
    ]
    ends = {period.id: period.end for period in problem.periods}
    rows = [
        ProductionListRow(
            **lot,
            period_end=ends[lot["period_id"]],
            unit=None if lot["quantity"] is None else problem.weight_unit,
            item_meta=own[lot["item_id"]],
        )
        for lot in lots
    ]
    line_at = {name: at for at, name in enumerate([None, *(line.id for line in problem.lines)])}
    period_at = {name: at for at, name in enumerate(ends)}
    return sorted(rows, key=lambda row: (line_at[row.line_id], period_at[row.period_id]))


def _shipments(problem: PromisingProblem, plan: PromisingPlan) -> list[ShippingListRow]:
    requests = {request.id: request for request in problem.requests}
    rows: list[ShippingListRow] = []
    for promise in plan.promises:
        request = requests[promise.request_id]
        for each in promise.deliveries or ():
            rows += delivery_rows(request, each.date, each.lines, problem.units)
        if not promise.deliveries:
            rows += delivery_rows(request, promise.date, request.lines, problem.units)
    return by_date(rows)


def delivery_rows(
    request: Request,
    day: date,
    lines: Sequence[Measured],
    units: Mapping[str, str],
    *,
    at_risk: bool = False,
) -> Iterator[ShippingListRow]:
    """The rows of one delivery. `units` has the unit of each item, for lines that state none."""
    own = own_columns(vars(request))
    for line, line_meta in zip(lines, _line_columns(request, lines), strict=True):
        if line.quantity:
            yield ShippingListRow(
                date=day,
                request_id=request.id,
                customer=request.customer,
                due=request.due,
                item=line.item,
                quantity=line.quantity,
                unit=line.unit or units.get(line.item),
                at_risk=at_risk,
                request_meta=own,
                line_meta=line_meta,
            )


def _line_columns(request: Request, lines: Sequence[Measured]) -> list[OwnColumns]:
    """A part delivery has one line per item, which stands for all of that item's lines."""
    stated = [own_columns(vars(line)) for line in request.lines]
    if [line.item for line in lines] == [line.item for line in request.lines]:
        return stated
    texts: dict[str, dict[str, dict[str, None]]] = defaultdict(lambda: defaultdict(dict))
    for line, columns in zip(request.lines, stated, strict=True):
        for name, text in columns.items():
            texts[line.item][name][text] = None
    return [{name: "; ".join(own) for name, own in texts[line.item].items()} for line in lines]


def by_date(rows: Iterable[ShippingListRow]) -> list[ShippingListRow]:
    """Put the rows in the order of the shipping list."""
    return sorted(rows, key=attrgetter("date"))


def own_columns(record: Mapping[str, Any]) -> OwnColumns:
    """A record's `meta` as flat text. A file's column that was also read as a field is left out."""
    if not (meta := record.get("meta")):
        return {}
    return dict(_flat({k: v for k, v in meta.items() if not record.get(slug(k))}, ""))


def _flat(value: Any, name: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, list) and not any(isinstance(part, list | dict) for part in value):
        value = "; ".join(text for part in value for _, text in _flat(part, name))
    if isinstance(value, list | dict):
        for key, part in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from _flat(part, f"{name}.{key}" if name else str(key))
    elif isinstance(value, bool):
        yield name, "yes" if value else "no"
    elif text := "" if value is None else str(value):
        yield name, text if len(text) <= _LONGEST_REMARK else f"{text[:_LONGEST_REMARK]}…"
