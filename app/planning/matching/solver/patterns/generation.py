"""Column generation: solve the master LP and price new patterns, until none improves the LP.

See Ladanyi, Forrest and Kalagnanam, "Column Generation Approach to the Multiple Knapsack Problem
with Color Constraints".
"""

from itertools import count
from math import inf
from typing import NamedTuple

from app.planning.matching.model.objective import Objective
from app.planning.matching.solver.params import PARAMS
from app.planning.matching.solver.patterns.master import MasterProblem, MasterSolution
from app.planning.matching.solver.patterns.pattern import PatternSelection
from app.planning.matching.solver.patterns.pricing import PatternPricing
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
        self._pricing = PatternPricing(objective.instance, seed)
        self._nothing_fixed = PatternSelection(objective.instance)

    def relax(
        self,
        budget: Budget,
        *,
        cutoff: Value = -inf,
        iterations: float = inf,
        fixed: PatternSelection | None = None,
        with_cuts: bool = False,
    ) -> PatternRelaxation | None:
        """Generate columns until the bound is below `cutoff`, or meets the LP's objective.

        `with_cuts` then adds violated cutting planes and continues. The result is None where not
        even one LP was solved.
        """
        master, relaxation, bound = self.master, None, inf
        for iteration in count(1):
            if (lp := master.solve(budget)) is None:
                break
            if iteration > iterations:
                return PatternRelaxation(lp, bound, converged=False)
            left = fixed or self._nothing_fixed
            patterns, latest = self._pricing.price(master.objective, lp, left, budget)
            bound = min(bound, latest)
            meets_lp = not fixed and bound <= lp.objective + PARAMS.convergence_gap
            added = 0 if bound < cutoff or meets_lp else sum(map(master.add, patterns))
            if with_cuts and not added and bound >= cutoff:
                added = bool(self._add_cuts(lp, budget))
            relaxation = PatternRelaxation(lp, bound, converged=not added and not budget.spent)
            if not added:
                break
        return relaxation

    @search_step("completion-cuts")
    def _add_cuts(self, lp: MasterSolution, _budget: Budget) -> bool:
        return self.master.add_completion_cuts(lp.shares)
