"""Column generation: solve the master LP and price new patterns, until none improves the LP.

See Ladanyi, Forrest and Kalagnanam, "Column Generation Approach to the Multiple Knapsack Problem
with Color Constraints", sections 3.1 and 3.2. The bound is a Lagrangian value: it holds for any
duals, so neither an early stop nor an error in the LP's arithmetic can make it false.
"""

from itertools import count
from math import inf
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.planning.arrays import Floats, Ints, record
from app.planning.backends.jit import kernel, subroutine
from app.planning.backends.safe_bounds import rounding_margin
from app.planning.matching.model.instance import Instance, most_cuts
from app.planning.matching.model.objective import REMNANT, Objective
from app.planning.matching.solver.knapsack import (
    CUT,
    KnapsackWorkspace,
    add_option,
    solve_knapsack,
    workspace_for,
)
from app.planning.matching.solver.params import PARAMS
from app.planning.matching.solver.patterns.master import MasterProblem, MasterSolution
from app.planning.matching.solver.patterns.pattern import (
    BranchingDuals,
    Duals,
    Pattern,
    PatternSelection,
)
from app.planning.search.budget import Budget, search_step
from app.planning.search.incumbent import Value

#: `cuts` is -1 unless a pattern's `profit` is above the floor. No pattern's is above `bound`.
_BEST = record("cuts remnant", "profit bound")
#: A column must improve the LP by this share of a full slab's value. Less may be a rounding error.
_TOLERANCE = 1e-9


class _Subproblems(NamedTuple):
    """The input of one round of pricing."""

    instance: Instance
    duals: Duals
    branching: BranchingDuals
    weight_left: Ints
    pieces_left: Ints
    """By order: what the patterns that a dive has fixed leave for new patterns."""
    floors: Floats
    """By group: only a pattern with a higher profit is wanted."""


class _Columns(NamedTuple):
    """The output of one round of pricing, by group."""

    best: Annotated[NDArray[Any], 1, _BEST]
    cuts: Annotated[NDArray[Any], 2, CUT]


@subroutine
def _add_orders(given: _Subproblems, group: int, per_load: float, work: KnapsackWorkspace) -> int:
    """Make the knapsack's options, and count them."""
    orders, pairs, groups = given.instance.orders, given.instance.pairs, given.instance.groups
    duals, branching, count = given.duals, given.branching, 0
    for pair in range(groups.first_pair[group], groups.first_pair[group + 1]):
        order, route = pairs.order[pair], pairs.route[pair]
        rate = duals.objective.per_weight[order] + per_load - duals.weight[order]
        for pieces in range(min(pairs.max_pieces[pair], given.pieces_left[order]), 0, -1):
            charge = pieces * duals.piece[order]
            for at in range(branching.first_pair[group], branching.first_pair[group + 1]):
                row = branching.pairs[at]
                if row.order == order and row.pieces <= pieces:
                    charge += row.dual
            least = pieces * orders.piece_min[order]
            most = min(pieces * orders.piece_max[order], given.weight_left[order])
            count = add_option(work, count, order, route, pieces, least, most, rate, -charge)
    return count


@kernel
def _price(
    given: _Subproblems, groups: Ints, effort: int, work: KnapsackWorkspace, columns: _Columns
) -> None:
    """Solve two knapsacks for each group: one whose leftover is waste, and one with a remnant.

    The first kind may count a leftover as waste that is large enough for a remnant. That never
    hides a better pattern, because the second kind is priced too.
    """
    instance, terms = given.instance, given.duals.objective
    for group in groups:
        best, full = columns.best[group], instance.groups.capacity[group]
        best.cuts, best.profit, best.bound = -1, given.floors[group], -np.inf
        limit, remnant_dual = instance.groups.route_limit[group], given.branching.remnant[group]
        for leftover in range(1 + (instance.min_remnant <= full and remnant_dual < np.inf)):
            capacity, fixed = full, terms.fixed[group, leftover]
            if leftover == REMNANT:
                capacity, fixed = full - instance.min_remnant, fixed - remnant_dual
            count = _add_orders(given, group, terms.per_load[group, leftover], work)
            floor = best.profit - fixed
            cuts, profit, bound = solve_knapsack(work, count, capacity, limit, floor, effort)
            best.bound = max(best.bound, bound + fixed)
            if cuts >= 0:
                best.cuts, best.remnant, best.profit = cuts, leftover, profit + fixed
                for at in range(cuts):
                    columns.cuts[group, at] = work.chosen[at]


class PatternPricing:
    """The pricing of one instance, for one thread at a time."""

    def __init__(self, instance: Instance, seed: int) -> None:
        groups, self._work = len(instance.groups.capacity), workspace_for(instance, seed)
        cuts = np.zeros((groups, most_cuts(instance)), CUT)
        self._columns = _Columns(np.zeros(groups, _BEST), cuts)

    def price(
        self, objective: Objective, lp: MasterSolution, fixed: PatternSelection, budget: Budget
    ) -> tuple[list[Pattern], float]:
        """The patterns that would improve the LP, and the Lagrangian bound at its duals."""
        instance, best = objective.instance, self._columns.best
        rate = float(objective.value_weight * (objective.highest_value_rate + 1))
        tolerance = _TOLERANCE * rate * instance.groups.capacity
        left, floors = (fixed.weight_left, fixed.pieces_left), lp.group_duals + tolerance
        given = _Subproblems(instance, lp.duals, lp.branching, *left, floors)
        groups = np.flatnonzero((fixed.slabs_left > 0) & (lp.most_slabs > 0))
        best["cuts"], best["bound"] = -1, 0.0
        for effort in PARAMS.pricing_efforts:
            at_once = max(PARAMS.nodes_per_call // effort, 1)
            for first in range(0, len(groups), at_once):
                if budget.spent:
                    return [], inf
                _price(given, groups[first : first + at_once], effort, self._work, self._columns)
            groups = groups[best["bound"][groups] > (floors + tolerance)[groups]]
            if (best["cuts"] >= 0).any() or not len(groups):
                break
        slabs = np.where(best["bound"] > 0, lp.most_slabs, lp.fewest_slabs)
        terms = np.append(lp.row_terms, best["bound"] * slabs)
        # Each slab's profit is itself a sum, whose terms are as large as a full slab's value.
        stock = np.dot(instance.groups.capacity, lp.most_slabs)
        margin = rounding_margin(np.abs(terms).sum() + objective.highest_rate * stock, len(terms))
        patterns = [self._pattern(group) for group in np.flatnonzero(best["cuts"] >= 0).tolist()]
        return patterns, float(terms.sum() + margin)

    def _pattern(self, group: int) -> Pattern:
        best = self._columns.best[group]
        cuts = self._columns.cuts[group, : best["cuts"]].tolist()
        return Pattern(group, bool(best["remnant"]), tuple(sorted(cuts)))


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
