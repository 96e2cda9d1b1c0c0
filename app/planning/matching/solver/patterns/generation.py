"""Column generation, with the bound of Ladanyi, Forrest and Kalagnanam, section 3.2.

The bound is a Lagrangian value: it holds for any prices, so neither an early stop nor an error in
the LP's arithmetic can make it false.
"""

from dataclasses import dataclass
from itertools import count
from math import inf

import numpy as np

from app.planning.arrays import Floats, Ints
from app.planning.matching.model.instance import Instance
from app.planning.matching.solver.patterns.master import Master, Optimum
from app.planning.matching.solver.patterns.pattern import Pattern, Selection
from app.planning.matching.solver.patterns.pricing import Open, finds_for, price
from app.planning.matching.solver.patterns.sack import knapsack_for
from app.planning.search.budget import Budget

#: Pricing tries harder only on the groups where less effort settled nothing.
_EFFORTS = (10_000, 300_000, 10_000_000)
_EFFORT_A_CALL = 3_000_000


@dataclass(frozen=True)
class Relaxation:
    optimum: Optimum
    bound: float
    """On all plans within the master's limits. It means nothing while patterns are held."""
    converged: bool


class Generator:
    """A master LP and the pricing that feeds it. For one thread at a time."""

    def __init__(self, instance: Instance, seed: int) -> None:
        self.master = Master(instance)
        self._sack, self._finds = knapsack_for(instance, seed), finds_for(instance)
        self._nothing_held = Selection(instance)

    def relax(
        self,
        budget: Budget,
        *,
        enough: float = -inf,
        slack: float = 0.0,
        rounds: float = inf,
        held: Selection | None = None,
        cutting: bool = False,
    ) -> Relaxation | None:
        """Generate until the bound is below `enough`, or within `slack` of the LP's objective.

        With `cutting`, go on while the master finds rows to add for complete orders.
        """
        relaxation, bound = None, inf
        for done in count(1):
            if (optimum := self.master.solve(budget)) is None:
                break
            if done > rounds:
                return Relaxation(optimum, bound, converged=False)
            patterns, latest = self._price(optimum, held or self._nothing_held, budget)
            bound = min(bound, latest)
            finished = bound < enough or (not held and bound <= optimum.objective + slack)
            added = 0 if finished else sum(map(self.master.add, patterns))
            if cutting and not added and bound >= enough:
                added = self.master.complete(optimum.shares)
            relaxation = Relaxation(optimum, bound, converged=not added and not budget.spent)
            if not added:
                break
        return relaxation

    def _price(
        self, optimum: Optimum, held: Selection, budget: Budget
    ) -> tuple[list[Pattern], float]:
        instance, best = self.master.instance, self._finds.best
        fewest, most = self.master.slab_ranges()
        size = instance.groups.capacity * (instance.orders.priority.max(initial=0) + 1.0)
        floors = optimum.floors + 1e-9 * size
        groups = np.flatnonzero((held.slabs_left > 0) & (most > 0))
        best["cuts"], best["bound"] = -1, 0.0
        for effort in _EFFORTS:
            if not self._price_groups(groups, optimum, held, floors, effort, budget):
                return [], inf
            groups = groups[best["bound"][groups] > (floors + 1e-9 * size)[groups]]
            if (best["cuts"] >= 0).any() or not len(groups):
                break
        worths = best["bound"] * np.where(best["bound"] > 0, most, fewest)
        bound = optimum.limits_worth + worths.sum()
        bound += 1e-12 * (abs(optimum.limits_worth) + np.abs(worths).sum())
        return [self._found(group) for group in np.flatnonzero(best["cuts"] >= 0).tolist()], bound

    def _price_groups(
        self,
        groups: Ints,
        optimum: Optimum,
        held: Selection,
        floors: Floats,
        effort: int,
        budget: Budget,
    ) -> bool:
        instance, left = self.master.instance, Open(held.weight_left, held.pieces_left)
        at_once = max(_EFFORT_A_CALL // effort, 1)
        for first in range(0, len(groups), at_once):
            if budget.spent:
                return False
            some = groups[first : first + at_once]
            price(instance, some, optimum.prices, left, floors, effort, self._sack, self._finds)
        return True

    def _found(self, group: int) -> Pattern:
        find = self._finds.best[group]
        cuts = self._finds.cuts[group, : find["cuts"]].tolist()
        return Pattern(group, bool(find["remnant"]), tuple(sorted(cuts)))
