"""What one more unit of demand would cost, by item and period: the duals of the plant's LP.

The LP keeps the setups of a plan, and chooses the quantities again. It may also make an item where
the plan has no setup, and then pays a share of a setup per unit. Without that, the dual of a period
with no lot before it would say nothing.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from math import inf
from statistics import fmean

import numpy as np

from app.planning.arrays import FloatTable
from app.planning.backends.lp import LinearProgram
from app.planning.scheduling.schema.normal_form import NormalForm, NormalItem, Slot, normalise
from app.planning.scheduling.schema.plan import Lot
from app.planning.scheduling.schema.problem import SchedulingProblem
from app.planning.search.budget import Budget, search_step

#: Each period gets this share of a typical lot as further demand. Where a period has no demand,
#: many duals are optimal, and this selects the one that is the cost of one more unit.
_NUDGE = 1e-4


@search_step("marginal-costs")
def marginal_costs(
    problem: SchedulingProblem, lots: Sequence[Lot], budget: Budget, *, fits: bool = True
) -> FloatTable | None:
    """An estimate for each item and period, or None if the time runs out. Lots must be split.

    Demand that must not be late may be late here, at a penalty. If the `lots` exceed a cap, pass
    `fits=False`: the items that compete for the lacking hours then cost about that penalty.
    """
    form, periods = normalise(problem), len(problem.periods)
    planned: dict[str, set[Slot]] = defaultdict(set)
    for lot in lots:
        planned[lot.item_id].add((form.line_index[lot.line_id], form.period_index[lot.period_id]))
    hours = [hours for line in form.lines for hours in line.hours]
    program = LinearProgram([-inf] * len(hours), [0] * len(hours))
    taken, penalty = np.zeros(len(hours)), _highest_cost(form)
    for item in form.items:
        if budget.spent:
            return None
        for resource, fixed in _add_item(program, form, item, planned[item.id], penalty, fits):
            taken[resource] += fixed
    for resource, (capacity, price, cap) in enumerate(hours):
        most = inf if cap is None else float(cap)
        program.set_row(resource, -inf, max(float(capacity) - taken[resource], -most))
        program.add_column(-float(price), [(resource, -1)], most)
    if (solution := program.solve(budget)) is None:
        return None
    return -solution.duals[len(hours) :].reshape(len(form.items), periods)


def _add_item(
    program: LinearProgram,
    form: NormalForm,
    item: NormalItem,
    planned: set[Slot],
    penalty: float,
    fits: bool,
) -> Iterator[tuple[int, float]]:
    """Add the item's rows and columns. Yield each resource with hours that the LP cannot change."""
    periods, frozen = len(item.demand), form.problem.rules.frozen_periods
    typical = max(fmean([float(each) for each in item.demand if each] or [0]), float(item.min_lot))
    demand = np.array(item.demand, dtype=float) + _NUDGE * (typical or 1)
    demand[0] -= float(item.initial_stock)
    for line, period in sorted(planned):
        least = item.min_lot if fits and period >= frozen else 0
        quantity, terms = float(item.firm_lots.get((line, period), least)), item.made_on[line]
        demand[period] -= quantity
        yield line * periods + period, float(terms.setup_time) + float(terms.unit_time) * quantity
    rows = [program.add_row(each, each) for each in demand.tolist()]
    for line, terms in item.made_on.items():
        setup_cost, setup_time, unit_time, unit_cost = map(float, terms)
        for period in range(frozen, periods):
            if (is_planned := (line, period) in planned) or fits:
                share = 0 if is_planned or not typical else 1 / typical
                use = (line * periods + period, unit_time + share * setup_time)
                program.add_column(-unit_cost - share * setup_cost, [(rows[period], 1), use])
    late = penalty if item.backlog_cost is None else float(item.backlog_cost)
    for period, row in enumerate(rows):
        following = rows[period + 1 : period + 2]
        owed = late if following else late + float(item.highest_unit_cost)
        program.add_column(-float(item.holding_cost), _moved(row, following, -1))
        program.add_column(-owed, _moved(row, following, 1))


def _moved(row: int, following: Iterable[int], sign: int) -> list[tuple[int, float]]:
    return [(row, sign), *((each, -sign) for each in following)]


def _highest_cost(form: NormalForm) -> float:
    """About the most that a unit can cost: made in overtime, and late or in stock throughout."""
    overtime = max(hours.overtime_cost for line in form.lines for hours in line.hours)
    costs = (
        terms.unit_cost
        + terms.unit_time * overtime
        + max(item.holding_cost, item.backlog_cost or 0) * len(item.demand)
        for item in form.items
        for terms in item.made_on.values()
    )
    return 2 * float(max(costs, default=0)) or 1.0
