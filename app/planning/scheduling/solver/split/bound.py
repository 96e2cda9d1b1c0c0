"""The Lagrangian bound, with the capacities relaxed.

At given prices of an hour, each item plans on its own. See Trigeiro, Thomas and McClain,
"Capacitated Lot Sizing with Setup Times". Here an item also keeps its minimum lot and the largest
lot that fits on each line, which makes the bound stronger than that of the facility-location LP.

An item's plan is a path through the levels of its cumulative production. Some optimal plan visits
only levels that lie a sum of smallest and largest lots away from 0 or from one of the item's needs.
This extends Florian and Klein, "Deterministic Production Planning with Concave Costs and Capacity
Constraints". Where there are too many such levels, the limits on the item's lots are relaxed.
"""

from math import ceil, fsum, inf
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Floats, Ints, IntTable, distinct, offsets, owners
from app.planning.backends.jit import kernel
from app.planning.backends.safe_bounds import rounding_margin
from app.planning.scheduling.model.split import SplitModel, SplitSolution
from app.planning.scheduling.solver.split.plant import FloatPlant, loads, plant_of


class _Levels(NamedTuple):
    """Each item's rising levels, and the limits on the lots for which these levels suffice."""

    first: Ints
    level: Ints
    need: IntTable
    least: IntTable
    most: IntTable


class Pricing(NamedTuple):
    """The solved relaxation."""

    duals: Floats
    solution: SplitSolution
    least_cost: float
    """No solution of the model costs less. It is infinite where some item has no plan."""

    @property
    def bound(self) -> float:
        """The bound on the model's value, which is minus the cost."""
        return -inf if self.least_cost == inf else -ceil(self.least_cost)


class Relaxation:
    """The relaxation of one model. A pricing takes about `work` steps, or the fewest possible."""

    def __init__(self, model: SplitModel, work: int) -> None:
        self.model, self.plant = model, plant_of(model)
        self._levels = levels = _levels_of(model, work // max(model.least.size, 1))
        self._highest = levels.level[levels.first[1:] - 1].astype(float)

    def price(self, duals: Floats) -> Pricing:
        """Solve the relaxation. Its bound holds for any duals that are not negative."""
        model, plant = self.model, self.plant
        duals = np.where(model.capped, duals, np.minimum(duals, plant.overtime_price))
        made, costs = np.zeros_like(model.least), np.zeros(len(model.need))
        _cheapest_plans(plant, self._levels, duals, made, costs)
        option_hours = plant.option_hours @ duals[: model.periods]
        option_costs = plant.option_cost + option_hours
        picks = np.lexsort((option_costs, owners(plant.first_option)))[plant.first_option[:-1]]
        overtime = np.where(model.capped, plant.max_overtime, 0)
        worth = duals * plant.capacity + np.maximum(duals - plant.overtime_price, 0) * overtime
        least_cost = fsum([model.fixed_cost, *costs, *option_costs[picks], *-worth])
        if least_cost < inf:
            # The dynamic program compares costs less the unit cost of a whole level.
            unit_costs = plant.unit_cost + plant.unit_time * duals.max(initial=0)
            magnitude = (
                abs(model.fixed_cost)
                + costs.sum()
                + unit_costs @ self._highest[plant.item]
                + (np.abs(plant.option_cost) + option_hours).sum()
                + duals @ (np.abs(plant.capacity) + overtime)
            )
            least_cost -= rounding_margin(magnitude, 2 * (len(duals) + model.periods))
        return Pricing(duals, SplitSolution(picks, made), least_cost)

    def excess(self, pricing: Pricing) -> Floats:
        """The subgradient: the hours that the solution uses, less those that are on offer."""
        plant = self.plant
        overtime = np.where(pricing.duals > plant.overtime_price, plant.max_overtime, 0)
        excess: Floats = loads(plant, pricing.solution) - plant.capacity - overtime
        return excess


def _levels_of(model: SplitModel, most_levels: int) -> _Levels:
    least, most, rows = model.least.copy(), model.most.copy(), []
    for item, need in enumerate(model.need):
        own = slice(*model.first_route[item : item + 2])
        anchors, possible = distinct(np.append(need, 0)), most[own] > 0
        top = int(anchors[-1] + least[own].max(initial=1) - 1)
        most[own][most[own] == model.useful[own]] = top
        most[own] *= possible
        levels = _reachable(anchors, least[own][possible], most[own][possible], top, most_levels)
        if levels is None:  # Give each route the widest limits that it has in any period.
            least[own] = least[own].min(axis=1, keepdims=True)
            most[own] = most[own].max(axis=1, keepdims=True) * possible
            levels = _reachable(
                anchors, least[own][possible], most[own][possible], top, most_levels
            )
        if levels is None:
            levels, least[own], most[own] = anchors, 1, top * possible
        rows.append(levels)
    first = offsets(np.array([len(row) for row in rows], dtype=np.int64))
    return _Levels(first, np.concatenate([first[:0], *rows]), model.need, least, most)


def _reachable(anchors: Ints, least: Ints, most: Ints, top: int, most_levels: int) -> Ints | None:
    """The anchors plus or minus sums of the limits, from 0 to `top`. None if they are too many."""
    sums = np.zeros(1, dtype=np.int64)
    for size in distinct(np.append(least[least > 1], most[most < top])).tolist():
        while size <= top:  # Each pass doubles the number of times that the size may be used.
            sums, size = distinct(np.append(sums, sums[sums <= top - size] + size)), 2 * size
            if len(sums) > most_levels:
                return None
    levels = distinct((anchors[:, None] + np.append(sums, -sums)).ravel())
    levels = levels[(levels >= 0) & (levels <= top)]
    return levels if len(levels) <= max(most_levels, len(anchors)) else None


@kernel
def _cheapest_plans(
    plant: FloatPlant, levels: _Levels, duals: Floats, made: IntTable, costs: Floats
) -> None:
    """Each lot is one stage. A monotone queue holds the levels from which a lot can start."""
    items, periods = levels.need.shape
    for item in range(items):
        level = levels.level[levels.first[item] : levels.first[item + 1]]
        first, routes = (
            plant.first_route[item],
            plant.first_route[item + 1] - plant.first_route[item],
        )
        count = len(level)
        origin = np.empty((periods, routes, count), dtype=np.int64)
        cost, keys, queue = np.empty(count), np.empty(count), np.empty(count, dtype=np.int64)
        for at in range(count):
            cost[at] = inf if at else 0.0
        for period in range(periods):
            for route in range(first, first + routes):
                dual = duals[plant.line[route] * periods + period]
                unit = plant.unit_cost[route] + dual * plant.unit_time[route]
                setup = plant.setup_cost[route, period] + dual * plant.setup_time[route, period]
                least, most = levels.least[route, period], levels.most[route, period]
                front = back = entered = 0
                for at in range(count):
                    keys[at] = cost[at] - unit * level[at]
                    while level[entered] <= level[at] - least:
                        while back > front and keys[queue[back - 1]] >= keys[entered]:
                            back -= 1
                        queue[back], back, entered = entered, back + 1, entered + 1
                    while back > front and level[queue[front]] < level[at] - most:
                        front += 1
                    origin[period, route - first, at] = at
                    if back > front and keys[queue[front]] + setup < keys[at]:
                        cost[at] = keys[queue[front]] + setup + unit * level[at]
                        origin[period, route - first, at] = queue[front]
            for at in range(count):
                stock = level[at] - levels.need[item, period]
                if stock >= 0:
                    cost[at] += plant.holding_cost[item, period] * stock
                else:
                    owed = plant.backlog_cost[item, period] if plant.may_owe[item] else inf
                    cost[at] -= owed * stock
        best = 0
        for at in range(count):
            if cost[at] < cost[best]:
                best = at
        costs[item] = cost[best]
        for period in range(periods - 1, -1, -1):
            for route in range(routes - 1, -1, -1):
                before = origin[period, route, best]
                made[first + route, period], best = level[best] - level[before], before
