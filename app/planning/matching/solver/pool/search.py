"""When a component's patterns are listed, and how many of them.

The LP over all patterns leaves a gap that branch and price closes slowly. Once the patterns are
listed, cutting planes need no pricing, and they close most of that gap. See Baldacci, Christofides
and Mingozzi, "An exact algorithm for the vehicle routing problem based on the set partitioning
formulation with additional cuts".
"""

from collections.abc import Callable
from math import inf

import numpy as np

from app.planning.arrays import IntTable
from app.planning.matching.model.objective import MatchingIncumbent
from app.planning.matching.solver.params import PARAMS
from app.planning.matching.solver.patterns.pricing import Lagrangian
from app.planning.matching.solver.pool.enumeration import PatternPool, list_patterns
from app.planning.matching.solver.pool.program import pool_program
from app.planning.matching.solver.pool.tree import BranchAndCut
from app.planning.search.budget import Budget, search_step


class PoolSearch:
    """Searches up to `size` listed patterns. `repair` completes a solution and offers it."""

    def __init__(
        self,
        incumbent: MatchingIncumbent,
        size: int,
        repair: Callable[[IntTable], object],
        rng: np.random.Generator,
    ) -> None:
        self._incumbent, self._size, self._repair, self._rng = incumbent, size, repair, rng
        self._tree: BranchAndCut | None = None
        self._listed_gap = inf
        """The gap at which the patterns were last listed, or were found to be too many."""

    @property
    def active(self) -> bool:
        """Whether there is a pool, and some of it is left to search."""
        return bool((tree := self._tree) and not tree.exhausted)

    @property
    def promising(self) -> bool:
        """Whether it is active, and has not yet searched for long without a proof."""
        return bool(
            (tree := self._tree) and not tree.exhausted and tree.nodes < PARAMS.promising_nodes
        )

    @search_step("enumeration")
    def list_patterns(self, root: Lagrangian, budget: Budget) -> None:
        """Make a pool, unless that has been tried at about the same gap."""
        gap, groups = root.bound - self._incumbent.cutoff, len(root.slab_profits)
        if not 0 <= gap < PARAMS.relisting_gap * self._listed_gap or groups > PARAMS.most_pool_rows:
            return
        size = int(min(self._size, PARAMS.listed_per_second * budget.remaining))
        pool = list_patterns(self._incumbent.model, root, gap, size, budget)
        if not pool and size == self._size:
            pool = self._partial_pool(root, gap, budget)
        if pool or (size == self._size and not budget.spent):
            self._listed_gap = gap
        if (
            pool
            and (program := pool_program(self._incumbent.model, pool)).rows <= PARAMS.most_pool_rows
        ):
            self._tree = BranchAndCut(program, self._incumbent, self._repair, self._rng)

    @search_step("branch-and-cut")
    def search(self, budget: Budget) -> None:
        """Continue the search in the pool, if there is one."""
        if self._tree:
            self._tree.search(budget)
            if self._tree.exhausted:
                self._tree = None  # A pool takes much memory.

    def _partial_pool(self, root: Lagrangian, gap: float, budget: Budget) -> PatternPool | None:
        """The patterns within the largest share of the gap that fits. They can close that share."""
        pool, fits, too_large = None, 0.0, 1.0
        for _ in range(PARAMS.listing_bisections):
            share = (fits + too_large) / 2
            if found := list_patterns(self._incumbent.model, root, share * gap, self._size, budget):
                pool, fits = found, share
            else:
                too_large = share
        return None if budget.spent else pool
