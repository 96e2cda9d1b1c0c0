"""A plan's reasons: its lots, stock and backlog, the loads, and the cheaper schedules."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from heapq import nlargest
from typing import Any

from app.planning.scheduling.check import (
    ZERO,
    ItemCosts,
    Lots,
    costs_of,
    lot_hours,
    net_stocks,
    on_one_line,
)
from app.planning.scheduling.explain.cheapest import cheapest_message, cheapest_of
from app.planning.scheduling.explain.line_loads import bottleneck, line_loads
from app.planning.scheduling.schema.normal_form import NormalForm, NormalItem, Slot, normalise
from app.planning.scheduling.schema.plan import (
    ExplainedChoice,
    ExplainedLot,
    ExplainedPeriod,
    ExplainedSchedulingPlan,
    ItemLoad,
    LineLoad,
    SchedulingPlan,
)
from app.planning.scheduling.schema.problem import SchedulingProblem
from app.planning.schema.decimals import exactly, tidy
from app.planning.schema.words import counted, some

TOP_ITEMS = 5


@exactly
def explain(problem: SchedulingProblem, plan: SchedulingPlan) -> ExplainedSchedulingPlan:
    """Add the reasons to a checked plan."""
    form = normalise(problem)
    lots = _lots_by_item(form, plan)
    loads, periods = line_loads(form, plan, lots), len(problem.periods)
    costs = [costs_of(item, lots[item.id]) for item in form.items]
    reasons = {
        "choices": list(_choices(form, plan, lots)),
        "periods": [_period(at, plan, loads[at::periods]) for at in range(periods)],
        "lots": None if plan.lots is None else list(_lots(form, lots)),
        "lines": loads,
        "bottleneck": bottleneck(loads),
        **{
            f"{part}_cost": sum(getattr(each, part) for each in costs) for part in ItemCosts._fields
        },
    }
    return ExplainedSchedulingPlan(**dict(plan) | reasons)


def _lots_by_item(form: NormalForm, plan: SchedulingPlan) -> dict[str, Lots]:
    split: dict[str, dict[Slot, Decimal]] = {item.id: {} for item in form.items}
    for lot in plan.lots or ():
        slot = form.line_index[lot.line_id], form.period_index[lot.period_id]
        split[lot.item_id][slot] = lot.quantity
    made = (each for each in plan.choices if plan.lots is None and each.production)
    return {**split, **{each.item_id: on_one_line(each.production or ()) for each in made}}


def _lots(form: NormalForm, lots: Mapping[str, Lots]) -> Iterator[ExplainedLot]:
    for item in form.items:
        for slot, quantity in lots[item.id].items():
            line_id, period_id = form.ids_of(slot)
            yield ExplainedLot(
                item_id=item.id,
                line_id=line_id,
                period_id=period_id,
                quantity=quantity,
                workload=lot_hours(item, slot[0], quantity),
                firm_quantity=item.firm_lots.get(slot),
                end=form.problem.periods[slot[1]].end,
            )


def _period(at: int, plan: SchedulingPlan, loads: Sequence[LineLoad]) -> ExplainedPeriod:
    heaviest = nlargest(TOP_ITEMS, plan.choices, key=lambda choice: choice.workload[at])
    top_items = [
        ItemLoad(item_id=choice.item_id, workload=choice.workload[at]) for choice in heaviest
    ]
    total = plan.periods[at]
    return ExplainedPeriod(
        id=total.id,
        workload=total.workload,
        overtime=total.overtime,
        capacity=sum((load.capacity for load in loads), ZERO),
        overtime_cost=sum((load.overtime_cost for load in loads), ZERO),
        top_items=[top for top in top_items if top.workload],
    )


def _choices(
    form: NormalForm, plan: SchedulingPlan, lots: Mapping[str, Lots]
) -> Iterator[ExplainedChoice]:
    listed = {item.id: item for item in form.problem.listed}
    demanded = {item.id: item for item in form.items}
    loads = list(zip(form.lines[0].hours, plan.periods, strict=True))
    for chosen in plan.choices:
        stock = backlog = cheapest = None
        if item := demanded.get(chosen.item_id):
            net = list(map(tidy, net_stocks(item, lots[item.id])))
            stock = [units if units > 0 else ZERO for units in net]
            backlog = [-units if units < 0 else ZERO for units in net]
        if item and form.split_lots:
            message = " ".join(_sentences(form, item, lots[item.id], net))
        else:
            cheapest = cheapest_of(item or listed[chosen.item_id], chosen, loads)
            message = cheapest_message(chosen, cheapest)
        reasons = {"cheapest": cheapest, "message": message, "stock": stock, "backlog": backlog}
        fields: dict[str, Any] = dict(chosen) | reasons
        yield ExplainedChoice.model_construct(**fields)


def _sentences(
    form: NormalForm, item: NormalItem, lots: Lots, net: Sequence[Decimal]
) -> Iterator[str]:
    """What a planner should know about an item whose lots may be split."""
    unit = f" {form.problem.weight_unit}" if form.problem.weight_unit else ""
    if lots:
        lines = [form.lines[line].id or "" for line in sorted({line for line, _ in lots})]
        where = f" on {some(lines)}" if form.problem.lines else ""
        yield f"It is made in {counted(len(lots), 'lot')}{where}."
    elif not any(item.demand):
        yield "It has no demand."
    else:
        yield "Its opening stock covers its demand." if net[-1] >= 0 else "It is not made."
    periods = form.problem.periods
    if late := [period.id for period, units in zip(periods, net, strict=True) if units < 0]:
        yield f"Demand is owed at the end of {some(late)}, up to {-min(net):f}{unit}."
    if net and net[-1] < 0:
        yield f"The plan never delivers {-net[-1]:f}{unit}."
    elif net and net[-1] > 0:
        yield f"The plan ends with {net[-1]:f}{unit} in stock."
