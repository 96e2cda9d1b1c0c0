"""The search steps that work on one component of a problem. They share its incumbent."""

from fractions import Fraction
from functools import cached_property

import numpy as np

from app.planning.arrays import IntTable
from app.planning.matching.model.instance import NO_CUTS, UNLIMITED, pair_count
from app.planning.matching.model.objective import MatchingIncumbent, Objective
from app.planning.matching.solver.annealing import PatternAnnealer
from app.planning.matching.solver.cpsat import solve_compact
from app.planning.matching.solver.params import PARAMS
from app.planning.matching.solver.patterns.dive import dive, rounded
from app.planning.matching.solver.patterns.generation import ColumnGeneration, PatternRelaxation
from app.planning.matching.solver.patterns.master import MasterSolution
from app.planning.matching.solver.patterns.pattern import Duals, patterns_of
from app.planning.matching.solver.patterns.pricing import Lagrangian
from app.planning.matching.solver.patterns.tree import BranchAndPrice
from app.planning.matching.solver.pool.search import PoolSearch
from app.planning.matching.solver.surrogate import SurrogatePacking, suits_surrogate
from app.planning.search.budget import Budget, search_step


class Subsolvers:
    """What a component keeps when the trade-off changes its objective: above all, the patterns."""

    def __init__(
        self, objective: Objective, seed: int, pool_size: int = PARAMS.pool_size_range[1]
    ) -> None:
        self._objective, self._seed = objective, seed
        self.pool_size = pool_size
        self.dive_rng, self.packing_rng = np.random.default_rng(seed).spawn(2)
        self.greedy = PatternAnnealer(objective, seed)

    @cached_property
    def generation(self) -> ColumnGeneration:
        return ColumnGeneration(self._objective, self._seed)

    @cached_property
    def annealer(self) -> PatternAnnealer:
        return PatternAnnealer(self._objective, self._seed + 1)


class ComponentSolver:
    """The steps for one incumbent. Give them a budget that ends when the incumbent is done.

    `pattern_search` and `local_search` may run at the same time, on two threads.
    """

    def __init__(self, incumbent: MatchingIncumbent, subsolvers: Subsolvers) -> None:
        self.incumbent, self.subsolvers = incumbent, subsolvers
        self.objective, self.instance = incumbent.model, incumbent.model.instance
        self.size = len(self.instance.slabs.group) + 1
        zeros = np.zeros(len(self.instance.orders.most))
        self._duals = Duals(self.objective.coefficients, zeros, zeros)
        self._root: PatternRelaxation | None = None
        self._lagrangian: Lagrangian | None = None
        self._surrogate: SurrogatePacking | None = None
        self._packings_left = PARAMS.surrogate_packings * suits_surrogate(self.instance)
        self.pool = PoolSearch(
            incumbent, subsolvers.pool_size, self._offer_from_pool, subsolvers.dive_rng
        )

    @property
    def relaxed(self) -> bool:
        """Whether the root LP has been solved to its end."""
        return bool((root := self._root) and root.converged)

    def pattern_search(self, budget: Budget) -> None:
        """One round of the steps that use the LP."""
        self.relax(budget)
        if not self.pool.active:
            self.dive(budget.share(PARAMS.dive_share))
            self.list_patterns(budget)
        self.pool.search(budget)
        self.branch(budget)

    def local_search(self, budget: Budget) -> None:
        """One round of the steps that start from the best solution."""
        if self._packings_left:
            self.pack_surrogate(budget.share(PARAMS.surrogate_share))
        if pair_count(self.instance) <= PARAMS.small_pair_count and not self.pool.promising:
            self.anneal(budget.share(PARAMS.small_annealing_share))
            self.cpsat(budget)
        elif self.incumbent.best:
            self.anneal(budget)
        else:
            self.anneal(budget.share(PARAMS.unsolved_annealing_share))
            if self.incumbent.best is None:
                self.cpsat(budget)

    def greedy(self) -> None:
        """Offer a first solution, in which each slab in turn gets its best pattern."""
        self._complete(NO_CUTS, "greedy")

    def start_from(self, baseline: IntTable) -> None:
        """Offer the valid cuts of the baseline, with the empty slabs cut greedily."""
        self._complete(baseline, "baseline")

    def with_every_slab_cut(self) -> IntTable:
        """The best solution, in which the uncut slabs are cut too, whatever they waste."""
        objective = Objective(self.instance._replace(max_waste=UNLIMITED), Fraction(0))
        cuts = self.subsolvers.greedy.complete(objective, self._best_cuts, self._duals)
        return self._best_cuts if cuts is None else cuts

    def relax(self, budget: Budget) -> None:
        """Solve the root LP unless that is done. It gives a bound, a solution and the duals."""
        if not self.relaxed:
            self._solve_root(budget)

    @search_step("dive")
    def dive(self, budget: Budget) -> None:
        """Offer the solution of a dive from the root LP, if that LP has been solved."""
        if self._root:
            cuts = dive(self._generation(), self._root.lp.shares, self.subsolvers.dive_rng, budget)
            self._complete(cuts, "column-generation", "dive")

    def list_patterns(self, budget: Budget) -> None:
        """List the patterns that a better solution could use, once the root LP is solved."""
        if self.relaxed and self._lagrangian:
            self.pool.list_patterns(self._lagrangian, budget)

    @search_step("branch-and-price")
    def branch(self, budget: Budget) -> None:
        """Continue the branch and price, once the root LP has converged."""
        self.relax(budget)
        if self.relaxed:
            self._generation()
            self._tree.search(budget)
            if self._tree.exhausted:  # Identical slabs can leave a gap that no branch closes.
                self.cpsat(budget)

    @search_step("surrogate-packing")
    def pack_surrogate(self, budget: Budget) -> None:
        """Offer packings of the orders that would be best if all slabs were one."""
        packing, annealer = (
            self._surrogate or SurrogatePacking(self.objective, budget),
            self.subsolvers.annealer,
        )
        while self._packings_left and not budget.spent:
            self._surrogate, self._packings_left = packing, self._packings_left - 1
            cuts = packing.pack(annealer, self.subsolvers.packing_rng)
            if cuts is not None:
                self.incumbent.offer(cuts, ["surrogate-packing"])

    @search_step("annealing")
    def anneal(self, budget: Budget) -> None:
        """Run one simulated annealing from the best solution."""
        if len(self.instance.pairs.order):
            annealer = self.subsolvers.annealer
            for cuts in annealer.anneal(self.objective, self._best_cuts, self._duals, budget):
                self.incumbent.offer(cuts, [*self.incumbent.found_by, "annealing"])

    @search_step("cpsat")
    def cpsat(self, budget: Budget) -> None:
        """Solve the component's compact model with CP-SAT."""
        solve_compact(self.incumbent, budget)

    @property
    def _best_cuts(self) -> IntTable:
        return best.solution if (best := self.incumbent.best) else NO_CUTS

    @cached_property
    def _tree(self) -> BranchAndPrice:
        return BranchAndPrice(self.subsolvers.generation, self.incumbent, self._round_node)

    def _generation(self) -> ColumnGeneration:
        """The master LP is shared, so another solver may have left its own objective in it."""
        self.subsolvers.generation.set_objective(self.objective)
        return self.subsolvers.generation

    @search_step("column-generation")
    def _solve_root(self, budget: Budget) -> None:
        generation, incumbent = self._generation(), self.incumbent
        for pattern in patterns_of(self.instance, self._best_cuts):
            generation.master.add(pattern)
        if root := generation.relax(budget, cutoff=incumbent.cutoff, at_root=True):
            self._root, self._lagrangian = root, generation.root
            self._duals = (generation.root or root.lp).multipliers.duals
            incumbent.tighten(root.bound)
            if not incumbent.proved:
                self._complete(rounded(self.instance, root.lp.shares), "column-generation")

    def _complete(self, cuts: IntTable, *found_by: str) -> None:
        completed = self.subsolvers.greedy.complete(self.objective, cuts, self._duals)
        if completed is not None:
            self.incumbent.offer(completed, found_by)

    def _offer_from_pool(self, cuts: IntTable) -> None:
        self._complete(cuts, "branch-and-cut")

    def _round_node(self, lp: MasterSolution) -> None:
        self._complete(rounded(self.instance, lp.shares), "branch-and-price")
