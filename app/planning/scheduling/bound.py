"""What prices on the periods' hours prove, over all candidates of both kinds of item."""

from math import ceil, fsum
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Floats
from app.planning.choice.floats import priced_uses, view_of
from app.planning.scheduling.instance import Instance, Solution
from app.planning.scheduling.lots.paths import (
    ROUNDING,
    Graphs,
    Stretches,
    cheapest_paths,
    graphs_of,
)


class Priced(NamedTuple):
    """The Lagrangian relaxation: the limits are paid for, and so each item stands alone."""

    graphs: Graphs
    allowance_dual: float
    solution: Solution
    """Each item's cheapest schedule at these prices."""
    value: float
    """No solution costs less than this plus the reduced cost of any of its parts."""
    reduced_cost: Floats
    """By listed schedule."""
    stranded: bool
    """An item's lots break a cap even alone, however it is made. It is shown lot for lot."""

    @property
    def bound(self) -> int:
        return ceil(self.value)


def cheapest_alone(instance: Instance) -> Priced:
    return price(instance, np.zeros(instance.periods))


def price(instance: Instance, duals: Floats, allowance_dual: float = 0.0) -> Priced:
    """The bound holds for any duals that are not negative."""
    listed, made = instance.listed, instance.lot_for_lot
    duals, worth, worth_size = _limits_worth(instance, duals, allowance_dual)
    graphs = graphs_of(instance, duals)
    paths = cheapest_paths(graphs, Stretches.whole(*made.shape), most=1)
    made[paths.stretch] = paths.made
    view = view_of(listed)
    hours_cost = priced_uses(view, duals)
    costs = hours_cost - view.gain
    picks = listed.best_options(-costs)
    sizes = np.maximum.reduceat(hours_cost + np.abs(view.gain), listed.first_option[:-1])
    margin = ROUNDING * (sizes.sum() + paths.cost.sum() + worth_size)
    value = fsum(costs[picks]) + fsum(paths.cost) - worth - margin
    reduced_cost = costs - costs[picks][listed.group_of]
    stranded = len(paths.cost) < len(made)
    return Priced(graphs, allowance_dual, Solution(picks, made), value, reduced_cost, stranded)


def _limits_worth(
    instance: Instance, duals: Floats, allowance_dual: float
) -> tuple[Floats, float, float]:
    """The duals, cut to the price of overtime where it has no cap; what all hours are worth at
    them; and the size of the terms of that sum.
    """
    listed, allowance = instance.listed, instance.listed.allowance
    charged, overtime = listed.excess_price.astype(float), listed.max_excess.astype(float)
    if allowance:
        charged += allowance_dual * allowance.weight.astype(float)
    duals = np.where(instance.capped, duals, np.minimum(duals, charged))
    worth = fsum(duals * listed.capacity.astype(float) + np.maximum(duals - charged, 0) * overtime)
    worth += allowance_dual * allowance.most if allowance else 0.0
    return duals, worth, worth + fsum(duals * overtime)
