"""What a plan's cuts leave for the plant to make, and the period that completes each order."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from app.planning.matching.schema.plan import Cut
from app.planning.matching.schema.records import Assignment, Order
from app.planning.mill.schema.problem import MillPlant, MillProblem
from app.planning.schema.decimals import exactly, tidy

ZERO = Decimal(0)
#: In place of a period: the order needs no output, because slabs and opening stock cover it.
FROM_STOCK = -1


class Need(NamedTuple):
    """An order, and what the plant must make for it."""

    order: Order
    item: str
    due: date
    period: int
    """The index of the period to whose demand the order is added."""
    applied: Decimal
    to_make: Decimal
    quantity: Decimal
    """`to_make` in the plant's unit."""
    output_needed: Decimal
    """The order is complete once the plant has made this much of the item in all. It counts the
    demand that comes before the order, less the opening stock."""

    def completed_in(self, output: Sequence[Decimal]) -> int | None:
        """The period that completes the order, given its item's output up to each period's end."""
        if not self.to_make or self.output_needed <= 0:
            return FROM_STOCK
        period = bisect_left(output, self.output_needed)
        return period if period < len(output) else None


@exactly
def applied_weights(cuts: Iterable[Cut | Assignment]) -> dict[str, Decimal]:
    """The weight that is cut for each order that gets any."""
    applied: dict[str, Decimal] = defaultdict(Decimal)
    for cut in cuts:
        applied[cut.order_id] += cut.weight
    return dict(applied)


def demand_period(ends: Sequence[date], today: date, due: date) -> int:
    """The last period that ends by the due date, but not before the first that has not ended."""
    return max(bisect_right(ends, due) - 1, bisect_left(ends, today))


@exactly
def needs_of(problem: MillProblem, applied: Mapping[str, Decimal]) -> list[Need]:
    """Each order's need, in the order in which they are served: by due date, priority and id."""
    ends = problem.period_ends
    items = {item.id: item for item in problem.plant.items}
    ordered: dict[str, Decimal] = defaultdict(Decimal)
    needs = []
    for order in sorted(problem.orders, key=lambda order: (order.due, -order.priority, order.id)):
        assert order.due
        item, weight = items[order.item or ""], applied.get(order.id, ZERO)
        period = demand_period(ends, problem.today, order.due)
        to_make = order.weight - weight if weight < order.least else ZERO
        ordered[item.id] += (quantity := problem.in_plant_unit(to_make))
        output = ordered[item.id] + sum((item.demand or ())[:period]) - item.initial_stock
        needs.append(Need(order, item.id, order.due, period, weight, to_make, quantity, output))
    return needs


@exactly
def plant_with(problem: MillProblem, needs: Iterable[Need]) -> MillPlant:
    """The scheduling problem for these needs. The periods that have ended are frozen in it."""
    plant = problem.plant
    demand = {item.id: list(item.demand or [ZERO] * len(plant.periods)) for item in plant.items}
    for need in needs:
        demand[need.item][need.period] += need.quantity
    rules = {"split_lots": True, "frozen_periods": problem.frozen_periods}
    changes = {
        "items": [
            item.model_copy(update={"demand": list(map(tidy, demand[item.id]))})
            for item in plant.items
        ],
        "rules": plant.rules.model_copy(update=rules),
        "weight_unit": problem.plant_unit,
    }
    return plant.model_copy(update=changes)


def scheduling_problem(problem: MillProblem, cuts: Iterable[Cut | Assignment]) -> MillPlant:
    """The scheduling problem that these cuts leave."""
    return plant_with(problem, needs_of(problem, applied_weights(cuts)))
