"""A bound that is stronger than the LP's, because each resource is a knapsack of whole lines.

The LP may ship a third of a request, and so use up the last of a rare item. Here each resource
decides for itself which lines it serves, whole or not at all, and duals make it agree with the
groups. See Guignard and Kim, "Lagrangean Decomposition: A Model Yielding Stronger Lagrangean
Bounds". At the best duals, the bound is that of the LP with every cut of every such knapsack.

A *line* is what one group takes from one chain. A resource has one of two kinds of knapsack:

- Early in its chain, the knapsack has all lines that count on the resource, and its capacity.
- Later, that knapsack would be large, and would gain little over the LP. It then has only the
  lines that start on the resource, and the capacity that the resource adds to the one before.
  It may be overfilled with what the one before has left over, at a price that is also a dual.
"""

from math import fsum, inf
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from app.planning.arrays import Floats, spans, starts_of
from app.planning.backends.safe_bounds import rounding_margin
from app.planning.mmkp.floats import (
    FloatModel,
    accumulate,
    consumption_costs,
    spreads,
    typical_duals,
)
from app.planning.mmkp.model import MMKP
from app.planning.mmkp.params import PARAMS
from app.planning.mmkp.relaxation.knapsack import Knapsacks, pack
from app.planning.mmkp.relaxation.lagrangian import Lagrangian
from app.planning.mmkp.relaxation.smoothing import softmax
from app.planning.search.budget import Budget, search_step
from app.planning.search.dual_ascent import dual_ascent


class KnapsackBound(NamedTuple):
    """A true bound, and each option's mean share of its group near the end of the ascent."""

    bound: float
    shares: Floats


@search_step("knapsack-bound")
def knapsack_bound(
    model: MMKP, floats: FloatModel, lp_duals: Floats, budget: Budget
) -> KnapsackBound | None:
    """The bound holds however early the budget ends. Every capacity of the model must be hard.

    There is no result where floating point cannot hold the sums of consumption exactly, or where
    the budget is too short for the model's size.
    """
    if len(model.entry_resource) * PARAMS.decomposition_seconds_per_entry > budget.remaining:
        return None
    if floats.consumption.sum() + np.abs(floats.capacity).sum() >= 2.0**52:
        return None
    relaxation = _Decomposition(model, floats)
    duals = dual_ascent(
        relaxation.violation,
        lambda _, moved: moved.clip(0),
        relaxation.typical_duals(),
        PARAMS.decomposition_iterations,
        PARAMS.decomposition_ascent,
        budget.share(0.95),
        start=relaxation.duals_of_lp(lp_duals),
    )
    return KnapsackBound(relaxation.bound(duals), relaxation.shares)


class _Decomposition:
    """The duals are one vector: those of the resources, of their knapsacks' excess, and of items.

    An item is one line in one knapsack. Its dual is what the group pays and the knapsack earns.
    """

    def __init__(self, model: MMKP, floats: FloatModel) -> None:
        self._floats, self._spread = floats, np.maximum(spreads(floats), 1.0)
        self.shares = np.zeros(model.options)
        resources, chain_start = np.arange(model.resources), model.first_resource[model.chain_of]
        self._is_whole = resources - chain_start < PARAMS.whole_knapsacks_per_chain
        since = np.where(self._is_whole, chain_start, resources)
        entries = np.argsort(model.entry_resource, kind="stable")
        first = starts_of(model.entry_resource[entries], model.resources)
        counts = first[1:] - first[since]
        counts[counts > PARAMS.most_knapsack_entries] = 0
        self._replaces_lp_row = self._is_whole & (counts > 0)
        members, sack = entries[spans(first[since], counts)], np.repeat(resources, counts)
        amount = np.unique(floats.consumption, return_inverse=True)[1]
        keys = model.group_of[model.entry_option] * len(amount) + amount
        line = np.unique(keys, return_inverse=True)[1]
        _, sample, item = np.unique(
            sack * len(line) + line[members], return_index=True, return_inverse=True
        )
        self._sack, option = sack[sample], model.entry_option[members]
        self._group, weight = model.group_of[option[sample]], floats.consumption[members[sample]]
        shape = len(sample), model.options
        self._uses = csr_array((np.ones(len(item)), (item, option)), shape=shape)
        self._used_by = self._uses.T.tocsr()
        capacity = floats.capacity - np.where(self._is_whole, 0.0, np.roll(floats.capacity, 1))
        self._sacks = Knapsacks.of(starts_of(self._sack, model.resources), weight, capacity)
        chain, chains = model.chain_of[model.entry_resource], len(model.first_resource)
        total, count = (
            np.bincount(chain, floats.consumption, chains),
            np.bincount(chain, None, chains),
        )
        self._mean_weight = (total.clip(1) / count.clip(1))[model.chain_of]

    def duals_of_lp(self, lp_duals: Floats) -> Floats:
        """Duals whose bound is no weaker than the LP's at its duals."""
        moved = np.where(self._replaces_lp_row, lp_duals, 0.0)
        items = moved[self._sack] * self._sacks.weight
        return np.concatenate((lp_duals - moved, np.zeros_like(moved), items))

    def typical_duals(self) -> Floats:
        typical = typical_duals(self._floats) * PARAMS.typical_resource_dual
        items = PARAMS.typical_item_dual * self._spread[self._group]
        return np.concatenate((typical, typical, items))

    def violation(self, duals: Floats, progress: float) -> Floats:
        """How far the groups' choices, smoothed by a softmax, exceed what the knapsacks packed."""
        floats, sacks = self._floats, self._sacks
        resource_duals, item_costs = self._pack(duals, PARAMS.knapsack_nodes)
        priced = floats.profit - item_costs - consumption_costs(floats, resource_duals)
        shares, loads = np.zeros(len(priced)), np.zeros(len(resource_duals))
        softmax(
            floats, priced, PARAMS.decomposition_width.at(progress) * self._spread, shares, loads
        )
        accumulate(floats, loads)
        self.shares += PARAMS.share_rate * (shares - self.shares)
        over = (loads - floats.capacity) / self._mean_weight
        packed = np.bincount(self._sack, sacks.packed * sacks.weight, len(over))
        borrowed = (packed - sacks.capacity).clip(0) / self._mean_weight
        overdrawn = np.where(self._is_whole, 0.0, borrowed + np.roll(over, 1))
        slope = np.concatenate((over, overdrawn, self._uses @ shares - sacks.packed))
        return np.where(duals > 0, slope, slope.clip(0))

    def bound(self, duals: Floats) -> float:
        """The Lagrangian bound at any duals that are not negative."""
        floats, sacks = self._floats, self._sacks
        resource_duals, item_costs = self._pack(duals, PARAMS.final_knapsack_nodes)
        groups = Lagrangian.at(floats._replace(profit=floats.profit - item_costs), resource_duals)
        if np.isneginf(sacks.bound).any():
            return -inf
        # Each item's dual is in at most one sum of its group and one of its knapsack.
        size = 2 * duals[2 * len(resource_duals) :].sum() + np.abs(sacks.bound).sum()
        size += np.abs(floats.profit).sum() + resource_duals @ (
            floats.most_load + np.abs(floats.capacity)
        )
        return groups.value + fsum(sacks.bound) + rounding_margin(size, len(duals))

    def _pack(self, duals: Floats, nodes: int) -> tuple[Floats, Floats]:
        """Solve the knapsacks. Return the resources' total duals, and what each option pays."""
        own, excess, items = np.split(duals, np.array([1, 2]) * len(self._is_whole))
        pack(self._sacks, items, np.where(self._is_whole, inf, excess), nodes)
        return own + np.roll(np.where(self._is_whole, 0.0, excess), -1), self._used_by @ items
