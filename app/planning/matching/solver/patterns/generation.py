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

from app.planning.arrays import Floats, Ints, IntTable, record
from app.planning.backends.jit import kernel, subroutine
from app.planning.backends.safe_bounds import rounding_margin
from app.planning.matching.model.instance import Instance, most_cuts
from app.planning.matching.model.objective import REMNANT, SCRAP, Objective
from app.planning.matching.solver.knapsack import (
    CUT,
    KnapsackWorkspace,
    add_option,
    chosen_load,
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
_BEST = record("cuts remnant kept", "profit bound")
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
    least_loads: IntTable


class _Columns(NamedTuple):
    """The output of one round of pricing, by group."""

    best: Annotated[NDArray[Any], 1, _BEST]
    cuts: Annotated[NDArray[Any], 2, CUT]


@subroutine
def _charge(given: _Subproblems, group: int, order: int, pieces: int) -> float:
    """What the duals charge for a cut, apart from its weight."""
    branching, charge = given.branching, pieces * given.duals.piece[order]
    for at in range(branching.first_pair[group], branching.first_pair[group + 1]):
        row = branching.pairs[at]
        if row.order == order and row.pieces <= pieces:
            charge += row.dual
    return float(charge)


@subroutine
def _add_orders(
    given: _Subproblems, group: int, leftover: int, least_load: int, work: KnapsackWorkspace
) -> int:
    """Make the knapsack's options, and count them."""
    orders, pairs, groups = given.instance.orders, given.instance.pairs, given.instance.groups
    duals, terms, count = given.duals, given.duals.objective, 0
    per_load, per_piece = terms.per_load[group, leftover], terms.per_piece[group, leftover]
    for pair in range(groups.first_pair[group], groups.first_pair[group + 1]):
        order, route = pairs.order[pair], pairs.route[pair]
        rate = terms.per_weight[order] + per_load - duals.weight[order]
        for pieces in range(min(pairs.max_pieces[pair], given.pieces_left[order]), 0, -1):
            bonus = pieces * per_piece - _charge(given, group, order, pieces)
            least = pieces * orders.piece_min[order]
            most = min(pieces * orders.piece_max[order], given.weight_left[order])
            count = add_option(
                work, count, order, route, pieces, least, most, rate, bonus, least_load
            )
    return count


@subroutine
def _price_kept(given: _Subproblems, group: int, columns: _Columns) -> None:
    """Price the slab's pattern of the baseline. The knapsack does not know what that saves."""
    instance, terms, best = given.instance, given.duals.objective, columns.best[group]
    first, end = instance.groups.first_kept[group], instance.groups.first_kept[group + 1]
    profit, load, count = terms.kept[group], 0, 0
    for at in range(first, end):
        order, pieces, weight = instance.kept[at, 1], instance.kept[at, 2], instance.kept[at, 3]
        if pieces > given.pieces_left[order] or weight > given.weight_left[order]:
            return
        profit += (terms.per_weight[order] - given.duals.weight[order]) * weight
        profit -= _charge(given, group, order, pieces)
        load, count = load + weight, count + pieces
        cut = columns.cuts[group, at - first]
        cut.order, cut.pieces, cut.weight = order, pieces, weight
    remnant = int(load + count * instance.cut_loss <= instance.groups.remnant_load[group])
    profit += terms.fixed[group, remnant] - (given.branching.remnant[group] if remnant else 0.0)
    profit += terms.per_load[group, remnant] * load + terms.per_piece[group, remnant] * count
    best.bound = profit
    if profit > best.profit:
        best.cuts, best.remnant, best.kept, best.profit = end - first, remnant, 1, profit


@kernel
def _price(
    given: _Subproblems, groups: Ints, effort: int, work: KnapsackWorkspace, columns: _Columns
) -> None:
    """Solve two knapsacks for each group: one with a remnant, and one whose leftover is waste.

    The second kind may count a leftover as waste that is large enough for a remnant. That never
    hides a better pattern, because the first kind is priced too. Where it would overstate the
    value, the knapsack is solved again with a least load, which is slower.
    """
    instance, terms = given.instance, given.duals.objective
    for group in groups:
        best, limit = columns.best[group], instance.groups.route_limit[group]
        best.cuts, best.profit, best.bound = -1, given.floors[group], -np.inf
        if instance.groups.terms[group].can_keep:
            _price_kept(given, group, columns)
        for leftover in range(REMNANT, SCRAP - 1, -1):
            capacity, fixed = instance.groups.capacity[group], terms.fixed[group, leftover]
            if leftover == REMNANT:
                capacity = instance.groups.remnant_load[group]
                fixed -= given.branching.remnant[group]
            if capacity < 0 or fixed == -np.inf:
                continue
            least_load, floor = 0, best.profit - fixed
            while True:
                count = _add_orders(given, group, leftover, least_load, work)
                cuts, profit, bound = solve_knapsack(
                    work, count, least_load, capacity, limit, floor, effort
                )
                least_load = given.least_loads[group, leftover]
                if cuts < 0 or chosen_load(work, cuts) >= least_load:
                    break
            best.bound = max(best.bound, bound + fixed)
            if cuts >= 0:
                best.cuts, best.remnant, best.kept, best.profit = cuts, leftover, 0, profit + fixed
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
        given = _Subproblems(instance, lp.duals, lp.branching, *left, floors, objective.least_loads)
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
        return Pattern(group, bool(best["remnant"]), tuple(sorted(cuts)), bool(best["kept"]))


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
