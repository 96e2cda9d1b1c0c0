"""Improve a plan by solving a few related slabs again in CP-SAT, with the others left alone."""

import numpy as np

from app.planning.arrays import Flags, Ints, IntTable, totals
from app.planning.matching.model.instance import (
    ORDER,
    PIECES,
    SLAB,
    UNLIMITED,
    WEIGHT,
    Instance,
    pairs_among,
    renumber,
    restrict,
    slab_wastes,
    with_pairs,
)
from app.planning.matching.solver.cpsat import solve_compact
from app.planning.matching.solver.incumbent import Incumbent
from app.planning.search.budget import Budget

_SECONDS_EACH = 0.25
_PAIRS_A_SLAB = 30


class Neighbourhoods:
    """Their size follows what CP-SAT can prove in the time that each gets."""

    def __init__(self, seed: int) -> None:
        self._rng = np.random.default_rng(seed)
        self._slabs = 6.0

    def improve(self, incumbent: Incumbent, budget: Budget) -> None:
        while incumbent.found and not budget.spent:
            own = budget.within(_SECONDS_EACH)
            proved = self._solve_one(incumbent, own)
            if proved or not budget.spent:
                self._slabs *= 1.15 if proved else 0.8
                self._slabs = min(max(self._slabs, 2), len(incumbent.instance.slabs.group))

    def _solve_one(self, incumbent: Incumbent, budget: Budget) -> bool:
        instance, cuts = incumbent.instance, incumbent.cuts
        slabs = self._related_slabs(instance, cuts)
        inside = np.isin(cuts[:, SLAB], slabs)
        every_order = np.arange(len(instance.orders.most))
        place = np.searchsorted(slabs, np.arange(len(instance.slabs.group)))
        start = renumber(cuts[inside], place, every_order)
        local = restrict(_left_by(instance, cuts, inside, slabs), slabs, every_order)

        def on_plan(found: IntTable) -> None:
            whole = np.concatenate([cuts[~inside], renumber(found, slabs, every_order)])
            incumbent.offer(whole, "neighbourhoods", improving=True)

        return solve_compact(with_pairs(local, self._sample(local, start)), start, budget, on_plan)

    def _related_slabs(self, instance: Instance, cuts: IntTable) -> Ints:
        """A slab, the likelier the emptier it is, and slabs that hold orders which those want."""
        group, groups = instance.slabs.group, instance.groups
        unused = groups.capacity[group] - totals(cuts[:, SLAB], cuts[:, WEIGHT], len(group))
        odds = unused + unused.mean() / 4 + 1
        chosen = [self._rng.choice(len(group), p=odds / odds.sum())]
        for _ in range(round(self._slabs) - 1):
            own = group[self._rng.choice(chosen)]
            wanted = instance.pairs.order[groups.first_pair[own] : groups.first_pair[own + 1]]
            rivals = np.setdiff1d(cuts[np.isin(cuts[:, ORDER], wanted), SLAB], chosen)
            chosen.append(self._rng.choice(rivals if len(rivals) else len(group)))
        return np.unique(chosen)

    def _sample(self, local: Instance, start: IntTable) -> Flags:
        """The pairs in use, and enough of those whose order is still open."""
        pairs = local.pairs
        choices = np.diff(local.groups.first_pair)[pairs.group]
        drawn = self._rng.random(len(choices)) * choices < _PAIRS_A_SLAB
        in_use = pairs_among(local, local.slabs.group[start[:, SLAB]], start[:, ORDER])
        return in_use | (drawn & (local.orders.max_pieces[pairs.order] > 0))


def _left_by(instance: Instance, cuts: IntTable, inside: Flags, slabs: Ints) -> Instance:
    """The orders and the waste budget, less what the slabs outside take of them."""
    orders, outside = instance.orders, cuts[~inside]
    weight = totals(outside[:, ORDER], outside[:, WEIGHT], len(orders.most))
    pieces = totals(outside[:, ORDER], outside[:, PIECES], len(orders.most))
    least = np.maximum(orders.least - weight, 0)
    left = orders._replace(
        least=least,
        most=orders.most - weight,
        max_pieces=orders.max_pieces - pieces,
        required=(orders.required | (weight > 0)) & (least > 0),
    )
    budget = instance.max_waste
    if budget != UNLIMITED:
        budget -= int(np.delete(slab_wastes(instance, cuts), slabs).sum())
    return instance._replace(orders=left, max_waste=budget)
