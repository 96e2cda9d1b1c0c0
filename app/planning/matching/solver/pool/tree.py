"""Branch and cut in a pool: rounds of cuts at the root, and then a best-bound search."""

import heapq
from collections.abc import Callable
from itertools import count
from math import inf, nextafter
from time import monotonic
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Ints, IntTable, flags
from app.planning.matching.model.objective import MatchingIncumbent
from app.planning.matching.solver.params import PARAMS
from app.planning.matching.solver.patterns.dive import rounded
from app.planning.matching.solver.pool.branching import Branch, Brancher, Count
from app.planning.matching.solver.pool.cuts import violated_cuts
from app.planning.matching.solver.pool.dive import dive
from app.planning.matching.solver.pool.program import PoolProgram
from app.planning.matching.solver.pool.relaxation import NodeLimits, PoolRelaxation, PoolSolution
from app.planning.search.budget import Budget, search_step


class _Node(NamedTuple):
    branches: tuple[Branch, ...]
    basis: Ints
    """The parent's basis."""
    origin: tuple[Count, bool, float] | None = None
    """The count of the last branch, whether it was rounded up, and its value in the parent."""


class BranchAndCut:
    """Improves an incumbent and its bound. `repair` completes a table of cuts and offers it."""

    def __init__(
        self,
        program: PoolProgram,
        incumbent: MatchingIncumbent,
        repair: Callable[[IntTable], object],
        rng: np.random.Generator,
    ) -> None:
        self.exhausted = False
        """Nothing is left to search. A leaf, or the patterns outside the pool, may leave a gap."""
        self.nodes = 0
        self._incumbent, self._repair, self._rng = incumbent, repair, rng
        self._instance = incumbent.model.instance
        reduced = np.append(np.zeros(len(program.complete)), -program.pool.patterns["loss"])
        self._relaxation = PoolRelaxation(program, reduced, np.arange(program.rows))
        self._root_bounds: list[float] = []
        """The bound before each round of cuts."""
        self._brancher: Brancher | None = None
        self._restart_at = inf
        """With this cutoff the root can drop so many patterns that a new tree is worth its cost."""
        self._ages = count()
        self._open: list[tuple[float, int, _Node]] = []
        self._leaf_bound = -inf
        """The best bound of a node that could not be solved, or had nothing to branch on."""
        self._seconds_for_dives = 0.0

    def search(self, budget: Budget) -> None:
        """Search until nothing is left or the budget is spent. A later call continues."""
        while not (self.exhausted or budget.spent):
            if self._cutoff > self._restart_at:
                self._brancher, self._restart_at, self._leaf_bound = None, inf, -inf
                self._open, self._root_bounds = [], []
            started = monotonic()
            if self._brancher is None:
                solved = self._solve_root(budget)
            else:
                solved = self._solve_node(self._brancher, budget)
            self._seconds_for_dives += PARAMS.pool_dive_ratio * (monotonic() - started)
            if solved and self._seconds_for_dives > 0:
                started = monotonic()
                self._dive(solved, budget)
                self._seconds_for_dives -= monotonic() - started

    @property
    def _program(self) -> PoolProgram:
        return self._relaxation.program

    @property
    def _cutoff(self) -> float:
        """The incumbent's cutoff, rounded down where a float cannot hold it."""
        cutoff = self._incumbent.cutoff
        return float(cutoff) if float(cutoff) <= cutoff else nextafter(cutoff, -inf)

    def _limits(self, branches: tuple[Branch, ...] = ()) -> NodeLimits:
        limits = self._relaxation.root_limits.copy()
        for branch in branches:
            branch.apply(limits)
        return limits

    def _report(self, best_open: float) -> None:
        self._incumbent.tighten(max(best_open, self._leaf_bound, self._program.pool.others_bound))
        self.exhausted = best_open < self._cutoff

    def _push(self, bound: float, node: _Node) -> None:
        heapq.heappush(self._open, (-bound, -next(self._ages), node))

    def _solve_root(self, budget: Budget) -> NodeLimits | None:
        """Add cuts or, if they gain too little, start the tree. Return where to dive."""
        if (lp := self._relaxation.solve(self._limits(), self._cutoff, budget)) is None:
            self.exhausted = not budget.spent
            return None
        self._report(lp.bound)
        if self.exhausted:
            return None
        bounds, gap = self._root_bounds, lp.bound - self._cutoff
        gain = (
            bounds[-PARAMS.judged_rounds] - lp.bound if bounds[PARAMS.judged_rounds - 1 :] else inf
        )
        if gain > PARAMS.least_gain_of_rounds * gap and self._add_cuts(lp, budget):
            bounds.append(lp.bound)
        elif not budget.spent:
            self._brancher = Brancher(self._instance, self._relaxation)
            self._restart_at = self._cutoff + (1 - PARAMS.restart_gap) * max(gap, 0)
            self._push(lp.bound, _Node((), self._relaxation.basis))
        return self._limits()

    @search_step("pool-cuts")
    def _add_cuts(self, lp: PoolSolution, _budget: Budget) -> bool:
        """Also drop the cuts that no longer bind, and the patterns that have become useless."""
        program = self._program
        basic_rows, basic_columns = np.split(
            flags(self._relaxation.basis, len(program.lower)), [program.rows]
        )
        rows = (np.arange(program.rows) < program.first_cut) | ~basic_rows
        cuts, limits = violated_cuts(self._instance, program, lp, self._rng)
        if not len(limits) or rows.sum() + len(limits) > PARAMS.most_pool_rows:
            return False
        program, columns = (
            program.with_cuts(rows, cuts, limits),
            ~self._relaxation.useless(lp, self._cutoff),
        )
        columns[: len(program.complete)] = True
        if columns.mean() < PARAMS.compaction_share:
            program = program.with_columns(columns)
        else:
            columns[:] = True
        basis = np.concatenate([basic_rows[rows], np.ones(len(limits)), basic_columns[columns]])
        self._relaxation = PoolRelaxation(program, lp.reduced[columns], np.flatnonzero(basis))
        return True

    def _solve_node(self, brancher: Brancher, budget: Budget) -> NodeLimits | None:
        """Solve the node with the best bound, and split it. Return where to dive."""
        key, _, node = heapq.heappop(self._open)
        bound, cutoff, limits, choice = -key, self._cutoff, self._limits(node.branches), None
        self._relaxation.load(node.basis)
        lp = self._relaxation.solve(limits, cutoff, budget)
        self.nodes += 1
        if lp is None and budget.spent:
            self._push(bound, node)
        elif lp is None:
            self._leaf_bound = max(self._leaf_bound, bound)
        elif node.origin:
            brancher.learn(*node.origin, max(bound - max(lp.bound, cutoff), 0))
        if lp and lp.bound >= cutoff:
            bound, basis = min(lp.bound, bound), self._relaxation.basis
            self._relaxation.fix_useless(lp, limits, cutoff)
            if choice := brancher.choose(lp, limits, cutoff, budget):
                for up, branch in enumerate(brancher.branches(*choice)):
                    origin = choice[0], bool(up), choice[1]
                    self._push(bound, _Node((*node.branches, branch), basis, origin))
            else:
                self._leaf_bound = max(self._leaf_bound, bound)
                self._offer(lp)
        self._report(-self._open[0][0] if self._open else -inf)
        return limits if choice else None

    @search_step("pool-dive")
    def _dive(self, limits: NodeLimits, budget: Budget) -> None:
        basis = self._relaxation.basis
        if lp := dive(self._relaxation, limits, self._cutoff, self._rng, budget):
            self._offer(lp)
        self._relaxation.load(basis)

    def _offer(self, lp: PoolSolution) -> None:
        first = len(self._program.complete)
        own = lp.columns >= first
        shares = self._program.pool.mixed(lp.columns[own] - first, lp.shares[own])
        self._repair(rounded(self._instance, shares))
