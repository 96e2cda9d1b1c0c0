"""One answer for each order: its slabs, its share of the lots, its date, and why it is late."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from app.planning.mill.check import cumulative_output
from app.planning.mill.schema.demand import ZERO, Need, applied_weights, needs_of, plant_with
from app.planning.mill.schema.plan import (
    ExplainedOrder,
    LateReason,
    MillPlan,
    OrderCut,
    OrderLot,
    OrderStatus,
    PlannedOrder,
)
from app.planning.mill.schema.problem import MillProblem
from app.planning.scheduling.explain.explained_plan import explain as explain_schedule
from app.planning.scheduling.schema.normal_form import NormalItem, normalise
from app.planning.scheduling.schema.plan import ExplainedSchedulingPlan, Lot
from app.planning.schema.decimals import exactly, tidy
from app.planning.schema.words import counted, some

_UNLIMITED = Decimal("Infinity")


def status_of(order: PlannedOrder) -> OrderStatus:
    """Whether an order is on time, late, or not completed by the last period."""
    return "not_completed" if order.date is None else "late" if order.days_late else "on_time"


class OrderAnswers:
    """Explains each order only when it is asked for, because a page shows only a few."""

    @exactly
    def __init__(
        self, problem: MillProblem, plan: MillPlan, schedule: ExplainedSchedulingPlan | None = None
    ) -> None:
        needs = needs_of(problem, applied_weights(plan.matching.assignments))
        plant = plant_with(problem, needs)
        schedule = schedule or explain_schedule(plant, plan.scheduling)
        self._problem, self._form = problem, normalise(plant)
        self._ends, self._frozen = problem.period_ends, problem.frozen_periods
        self._needs = {need.order.id: need for need in needs}
        self._rows = {row.order_id: row for row in plan.orders}
        self._items = {item.id: item for item in self._form.items}
        self._output = cumulative_output(plan.scheduling)
        self._loads = {(load.line_id, load.period_id): load for load in schedule.lines}
        self._cuts: dict[str, list[OrderCut]] = defaultdict(list)
        for cut in plan.matching.assignments:
            own = OrderCut(slab_id=cut.slab_id, pieces=cut.pieces, weight=cut.weight)
            self._cuts[cut.order_id].append(own)
        self._lots: dict[str, list[Lot]] = defaultdict(list)
        """Each item's lots, by period and then by line. The orders take from them in that order."""
        for lot in plan.scheduling.lots or ():
            self._lots[lot.item_id].append(lot)

    @exactly
    def of(self, order_id: str) -> ExplainedOrder:
        """The answer for one order."""
        need, row = self._needs[order_id], self._rows[order_id]
        stocked, lots = self._share(need, -_UNLIMITED, ZERO), list(self._lots_of(need))
        not_made = self._share(need, self._output[need.item][-1], _UNLIMITED)
        reason, why = None, ""
        if (status := status_of(row)) != "on_time":
            reason, why = self._lateness(need)
        sentences = [*self._sources(need, stocked, lots), self._date(row, not_made), why]
        return ExplainedOrder(
            **{name: getattr(row, name) for name in PlannedOrder.model_fields},
            customer=need.order.customer,
            item=need.item,
            weight=need.order.weight,
            due=need.due,
            status=status,
            slabs=self._cuts.get(order_id, []),
            from_opening_stock=stocked,
            lots=lots,
            not_made=not_made,
            reason=reason,
            message=" ".join(filter(None, sentences)),
        )

    def _share(self, need: Need, first: Decimal, last: Decimal) -> Decimal:
        """What the order gets of its item's output between two totals, in the problem's unit."""
        per_unit = self._problem.plant_units_per_unit
        start = need.output_needed - need.to_make * per_unit
        return max(min(need.output_needed, last) - max(start, first), ZERO) / per_unit

    def _lots_of(self, need: Need) -> Iterator[OrderLot]:
        made = ZERO
        for lot in self._lots[need.item] if need.to_make else ():
            if weight := self._share(need, made, made := made + lot.quantity):
                yield OrderLot(line_id=lot.line_id, period_id=lot.period_id, weight=weight)

    def _sources(self, need: Need, stocked: Decimal, lots: list[OrderLot]) -> Iterator[str]:
        if need.applied:
            slabs = some([cut.slab_id for cut in self._cuts[need.order.id]])
            yield f"It gets {self._text(need.applied)} from {slabs}."
        if stocked:
            yield f"It gets {self._text(stocked)} from the opening stock of {need.item}."
        if lots:
            parts = [
                f"{self._text(lot.weight)}{f' on {lot.line_id}' if lot.line_id else ''} "
                f"in {lot.period_id}"
                for lot in lots
            ]
            yield f"The plant makes {some(parts)}."

    def _date(self, row: PlannedOrder, not_made: Decimal) -> str:
        if row.date is None:
            return f"It still lacks {self._text(not_made)} when the last period ends."
        if not row.days_late:
            return f"It is ready by its due date, {row.date}."
        return f"It is ready on {row.date}, {counted(row.days_late, 'day')} late."

    def _lateness(self, need: Need) -> tuple[LateReason, str]:
        """What keeps the order from the earliest date that new lots could give it."""
        periods, today = self._problem.plant.periods, self._problem.today
        earliest, done = max(need.period, self._frozen), need.completed_in(self._output[need.item])
        if earliest == len(periods) and done is None:
            return "no_open_period", "Every period is frozen, so no lot can be added."
        if done is not None and done <= earliest:
            if need.due < today:
                return "overdue", f"It was already overdue on {today}, the date of planning."
            return "no_open_period", "No period that takes new lots ends by its due date."
        item, period = self._items[need.item], periods[earliest].id
        missing = need.output_needed - self._output[item.id][earliest]
        weight = self._text(missing / self._problem.plant_units_per_unit)
        lack = f"By the end of {period}, it needs {weight} more of {item.id}"
        lack += ", with the demand that comes before it." if missing > need.quantity else "."
        lines = some([self._form.lines[line].id or "the plant's line" for line in item.made_on])
        if self._room(item, earliest, with_overtime=True) < missing:
            cause = f"There are too few free hours for that on {lines}, even with overtime."
            return "capacity", f"{lack} {cause}"
        if self._room(item, earliest, with_overtime=False) < missing:
            return "overtime", f"{lack} That would need more overtime on {lines}."
        cause = "There are free hours, but the plan pays the backlog cost instead."
        return "not_chosen", f"{lack} {cause}"

    def _room(self, item: NormalItem, last: int, *, with_overtime: bool) -> Decimal:
        """How much more of an item could be made up to a period, beside the other lots."""
        made = {(lot.line_id, lot.period_id): lot.quantity for lot in self._lots[item.id]}
        total = ZERO
        for line, terms in item.made_on.items():
            for period in range(self._frozen, last + 1):
                load = self._loads[place := self._form.ids_of((line, period))]
                cap = _UNLIMITED if load.max_overtime is None else load.max_overtime
                hours = load.capacity + (cap if with_overtime else load.overtime) - load.workload
                hours -= 0 if place in made else terms.setup_time
                if hours == _UNLIMITED or (hours >= 0 and not terms.unit_time):
                    return _UNLIMITED
                more = hours // (terms.unit_time * item.step) * item.step if hours > 0 else ZERO
                total += more if made.get(place, ZERO) + more >= item.min_lot else 0
        return total

    def _text(self, weight: Decimal) -> str:
        return f"{tidy(weight):,f} {self._problem.weight_unit}"
