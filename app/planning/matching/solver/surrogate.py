"""Choose the orders as if all slabs were one, and then try to pack exactly that choice.

This suits problems in which most orders fit most slabs. There the best plan often wastes almost
nothing, and a local search seldom finds it. See Pisinger, "An exact algorithm for large multiple
knapsack problems", which splits the surrogate knapsack by solving one subset sum per slab.
"""

import numpy as np

from app.planning.arrays import Floats, IntTable
from app.planning.matching.model.instance import (
    FREE_ROUTE,
    NO_CUTS,
    UNLIMITED,
    Instance,
    Pairs,
    restrict,
)
from app.planning.matching.model.objective import Objective
from app.planning.matching.solver.annealing import PatternAnnealer
from app.planning.matching.solver.params import PARAMS
from app.planning.matching.solver.patterns.multipliers import surrogate_multipliers
from app.planning.matching.solver.patterns.pattern import Duals, PatternSelection
from app.planning.matching.solver.patterns.pricing import PatternPricing
from app.planning.search.budget import Budget


def suits_surrogate(instance: Instance) -> bool:
    """Whether most orders fit most slabs, and some must be left out for lack of capacity."""
    orders, groups, pairs = instance.orders, instance.groups, instance.pairs
    capacity = groups.capacity[instance.slabs.group].sum(dtype=float)
    return bool(
        len(pairs.order) >= PARAMS.surrogate_density * len(orders.most) * len(groups.capacity)
        and (pairs.route == FREE_ROUTE).all()
        and len(instance.slabs.group) >= PARAMS.least_surrogate_slabs
        and orders.max_pieces.sum() <= PARAMS.most_surrogate_pieces
        and capacity < min(orders.most.sum(dtype=float), UNLIMITED)
    )


class SurrogatePacking:
    """The choice of the surrogate knapsack for one objective, and random attempts to pack it."""

    def __init__(self, objective: Objective, budget: Budget) -> None:
        orders = objective.instance.orders
        pieces, weight = np.zeros((2, len(orders.most)), np.int64)
        for order, own_pieces, own_weight in _choose(objective, budget):
            pieces[order], weight[order] = own_pieces, own_weight
        chosen = orders._replace(max_pieces=pieces, most=weight)
        self._objective = Objective(
            objective.instance._replace(orders=chosen), objective.waste_price
        )

    def pack(self, annealer: PatternAnnealer, rng: np.random.Generator) -> IntTable | None:
        """Fill each slab as full as possible, with few pieces, so that the small ones are left."""
        objective, rate = self._objective, self._objective.highest_rate
        per_piece = rate * rng.uniform(*PARAMS.surrogate_piece_charge, len(objective.rates))
        # At these duals, every unit of weight has the same profit.
        duals: Floats = np.array([objective.rates - rate, per_piece]) / PARAMS.greedy_dual_weight
        return annealer.complete(objective, NO_CUTS, Duals(objective.coefficients, *duals))


def _choose(objective: Objective, budget: Budget) -> tuple[tuple[int, int, int], ...]:
    """The cuts of the best pattern for one slab that has the capacity of all."""
    instance = objective.instance
    orders, served = instance.orders, np.unique(instance.pairs.order)
    one = restrict(instance, np.zeros(1, np.int64), np.arange(len(orders.most)))
    groups = one.groups._replace(
        capacity=instance.groups.capacity[instance.slabs.group].sum(keepdims=True),
        remnant_load=np.full(1, -1),
        terms=np.zeros_like(one.groups.terms),
        first_pair=np.array([0, len(served)]),
    )
    pairs = Pairs(0 * served, served, np.full(len(served), FREE_ROUTE), orders.max_pieces[served])
    whole = Objective(one._replace(groups=groups, pairs=pairs), objective.waste_price)
    # A bonus above every other rate puts the required orders first.
    free, bonus = surrogate_multipliers(whole), orders.required.astype(float) * whole.highest_rate
    multipliers = free._replace(duals=free.duals._replace(weight=-bonus), group_duals=np.zeros(1))
    pricing = PatternPricing(whole.instance, budget.seed)
    patterns, _ = pricing.price(whole, multipliers, PatternSelection(whole.instance), budget)
    return patterns[0].cuts if patterns else ()
