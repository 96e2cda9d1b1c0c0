"""The multipliers at which patterns are priced: the LP's duals, a first guess, or a mix."""

from bisect import bisect_left
from math import fsum
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Floats
from app.planning.matching.model.objective import SCRAP, Coefficients, Objective
from app.planning.matching.solver.patterns.pattern import PAIR_DUAL, BranchingDuals, Duals


class Multipliers(NamedTuple):
    """Prices for all rows of the master, and what the rows' limits add to the bound at them."""

    duals: Duals
    branching: BranchingDuals
    group_duals: Floats
    fewest_slabs: Floats
    most_slabs: Floats
    """By group: the dual and the limits of the row that counts its slabs."""
    constant: float
    """The sum of each other row's limit times its dual."""
    size: float
    """The sum of the absolute values of those terms, for the margin against rounding."""

    @property
    def branched(self) -> bool:
        return bool(len(self.branching.pairs) or self.branching.remnant.any())

    def towards(self, centre: "Multipliers", weight: float) -> "Multipliers":
        """A mix with `weight` of the centre, which is from the root and is not `branched`.

        The bound is convex in the multipliers, so the same mix of the constants keeps it true.
        """

        def mix(own: Floats, other: Floats) -> Floats:
            return (1 - weight) * own + weight * other

        terms, (remnant, pairs, first_pair) = self.duals.objective, self.branching
        if terms is not centre.duals.objective:
            terms = Coefficients._make(map(mix, terms, centre.duals.objective))
        pairs = pairs.copy()
        pairs["dual"] *= 1 - weight
        return self._replace(
            duals=Duals(terms, *map(mix, self.duals[1:], centre.duals[1:])),
            branching=BranchingDuals((1 - weight) * remnant, pairs, first_pair),
            group_duals=mix(self.group_duals, centre.group_duals),
            constant=(1 - weight) * self.constant + weight * centre.constant,
            size=self.size + centre.size,
        )


def surrogate_multipliers(objective: Objective) -> Multipliers:
    """The duals of one knapsack that has the capacity of all slabs, and takes any part of an order.

    They charge each order what its weight is worth above one price of capacity. They are nearly
    optimal where most orders fit most slabs, and there the LP's own duals converge slowly. See
    Martello and Toth, "Knapsack Problems", section 6.2.
    """
    orders, groups, terms = (
        objective.instance.orders,
        objective.instance.groups,
        objective.coefficients,
    )
    slabs, served = (
        np.diff(groups.first_slab),
        np.bincount(objective.instance.pairs.order, minlength=len(orders.most)) > 0,
    )
    least, most = orders.least * orders.required, orders.most * served

    def at(price: float) -> Multipliers:
        weight = objective.rates - price
        weight[(weight < 0) & ~orders.required] = 0
        by_order = weight * np.where(weight > 0, most, least)
        by_slab = np.maximum(price * groups.capacity + terms.fixed[:, SCRAP], 0)
        duals, nothing = Duals(terms, weight, 0 * weight), np.zeros(len(slabs) + 1, np.int64)
        branching = BranchingDuals(0 * by_slab, np.zeros(0, PAIR_DUAL), nothing)
        sums = fsum(by_order.tolist()), np.abs(by_order).sum()
        return Multipliers(
            duals, branching, by_slab, groups.opened.astype(float), 1.0 * slabs, *sums
        )

    def bound(price: float) -> float:
        own = at(price)
        return float(own.constant + (own.group_duals * slabs).sum())

    # The bound is convex in the price, and its slope changes only at these prices.
    break_even = -terms.fixed[:, SCRAP] / np.maximum(groups.capacity, 1)
    prices = np.unique(np.concatenate([[0.0], objective.rates, break_even]).clip(0))
    best = bisect_left(
        range(len(prices) - 1), True, key=lambda n: bound(prices[n + 1]) >= bound(prices[n])
    )
    return at(prices[best])
