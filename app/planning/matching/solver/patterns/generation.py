"""Column generation: solve the master LP and price new patterns, until none improves the LP.

See Ladanyi, Forrest and Kalagnanam, "Column Generation Approach to the Multiple Knapsack Problem
with Color Constraints". The LP's duals jump from one extreme to another, so patterns are priced
between them and the multipliers of the best bound. That is the smoothing of Wentges, "Weighted
Dantzig-Wolfe Decomposition for Linear Mixed-integer Programming".
"""

from itertools import count
from math import inf
from typing import NamedTuple

from app.planning.matching.model.objective import Objective
from app.planning.matching.solver.params import PARAMS
from app.planning.matching.solver.patterns.master import MasterProblem, MasterSolution
from app.planning.matching.solver.patterns.multipliers import Multipliers, surrogate_multipliers
from app.planning.matching.solver.patterns.pattern import Pattern, PatternSelection
from app.planning.matching.solver.patterns.pricing import Lagrangian, PatternPricing
from app.planning.search.budget import Budget, search_step
from app.planning.search.incumbent import Value


class PatternRelaxation(NamedTuple):
    """The last LP solution of a run of column generation, and the best bound of that run."""

    lp: MasterSolution
    bound: float
    """It holds within the master's limits. It is not a bound while a dive has fixed patterns."""
    converged: bool


class ColumnGeneration:
    """A master LP and its pricing, for one thread at a time."""

    def __init__(self, objective: Objective, seed: int) -> None:
        self.master = MasterProblem(objective)
        self.root: Lagrangian | None = None
        """The best bound of the whole problem, for the master's present objective."""
        self._centre: Lagrangian | None = None
        self._pricing = PatternPricing(objective.instance, seed)
        self._nothing_fixed = PatternSelection(objective.instance)

    def set_objective(self, objective: Objective) -> None:
        """Change the price of waste and `max_waste`. The patterns stay."""
        if objective is not self.master.objective:
            self.master.set_objective(objective)
            self.root = self._centre = None

    def relax(
        self,
        budget: Budget,
        *,
        cutoff: Value = -inf,
        iterations: float = inf,
        fixed: PatternSelection | None = None,
        at_root: bool = False,
    ) -> PatternRelaxation | None:
        """Generate columns until the bound is below `cutoff`, or meets the LP's objective.

        `at_root` says that the master has no limits of a branch or a dive. Violated cutting planes
        are then added too. The result is None where not even one LP was solved.
        """
        master, relaxation, left = self.master, None, fixed or self._nothing_fixed
        if at_root and self.root is None:
            self._first_guess(budget)
        bound = self.root.bound if at_root and self.root else inf
        for iteration in count(1):
            if (lp := master.solve(budget)) is None:
                break
            if iteration > iterations:
                return PatternRelaxation(lp, bound, converged=False)
            added, goal = 0, -inf if fixed else lp.objective + PARAMS.convergence_gap
            for multipliers in self._to_price(lp):
                patterns, latest = self._price(multipliers, left, at_root, budget)
                bound = min(bound, latest)
                if bound < cutoff or bound <= goal or (added := sum(map(master.add, patterns))):
                    break
            if at_root and not added and bound >= cutoff:
                added = bool(self._add_cuts(lp, budget))
            relaxation = PatternRelaxation(lp, bound, converged=not added and not budget.spent)
            if not added:
                break
        return relaxation

    @search_step("surrogate-bound")
    def _first_guess(self, budget: Budget) -> None:
        self._price(surrogate_multipliers(self.master.objective), self._nothing_fixed, True, budget)

    def _to_price(self, lp: MasterSolution) -> list[Multipliers]:
        """The LP's own duals come last. They are needed where the others find no new pattern."""
        if self._centre is None or not PARAMS.smoothing:
            return [lp.multipliers]
        centre = self._centre.multipliers._replace(group_duals=self._centre.slab_profits)
        return [lp.multipliers.towards(centre, PARAMS.smoothing), lp.multipliers]

    def _price(
        self, multipliers: Multipliers, left: PatternSelection, at_root: bool, budget: Budget
    ) -> tuple[list[Pattern], float]:
        patterns, found = self._pricing.price(self.master.objective, multipliers, left, budget)
        if at_root and found.bound < (self.root.bound if self.root else inf):
            self.root = found
            if not multipliers.branched:
                self._centre = found
        return patterns, found.bound

    @search_step("completion-cuts")
    def _add_cuts(self, lp: MasterSolution, _budget: Budget) -> bool:
        return self.master.add_completion_cuts(lp.shares)
