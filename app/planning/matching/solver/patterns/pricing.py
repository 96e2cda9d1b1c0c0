"""Pricing: find each group's most profitable pattern at some duals, and the bound that they give.

See Ladanyi, Forrest and Kalagnanam, "Column Generation Approach to the Multiple Knapsack Problem
with Color Constraints", sections 3.1 and 3.2.
"""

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
from app.planning.matching.solver.patterns.multipliers import Multipliers
from app.planning.matching.solver.patterns.pattern import (
    BranchingDuals,
    Duals,
    Pattern,
    PatternSelection,
)
from app.planning.search.budget import Budget

#: `cuts` is -1 unless a pattern's `profit` is above the floor. No pattern's is above `bound`.
_BEST = record("cuts remnant kept", "profit bound")
#: A column must improve the LP by this share of a full slab's value. Less may be a rounding error.
_TOLERANCE = 1e-9


class Subproblems(NamedTuple):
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

    @classmethod
    def of(
        cls, objective: Objective, multipliers: Multipliers, fixed: PatternSelection, floors: Floats
    ) -> "Subproblems":
        """The subproblems at these multipliers, for what the fixed patterns leave."""
        left, duals = (fixed.weight_left, fixed.pieces_left), multipliers[:2]
        return cls(objective.instance, *duals, *left, floors, objective.least_loads)


class Lagrangian(NamedTuple):
    """A bound that holds for any multipliers, whatever errors the LP has made in finding them."""

    multipliers: Multipliers
    slab_profits: Floats
    """By group: what each of its slabs adds to the bound. No pattern has a higher profit."""
    bound: float


class _Columns(NamedTuple):
    """The output of one round of pricing, by group."""

    best: Annotated[NDArray[Any], 1, _BEST]
    cuts: Annotated[NDArray[Any], 2, CUT]


@subroutine
def _charge(given: Subproblems, group: int, order: int, pieces: int) -> float:
    """What the duals charge for a cut, apart from its weight."""
    branching, charge = given.branching, pieces * given.duals.piece[order]
    for at in range(branching.first_pair[group], branching.first_pair[group + 1]):
        row = branching.pairs[at]
        if row.order == order and row.pieces <= pieces:
            charge += row.dual
    return float(charge)


@subroutine
def add_orders(
    given: Subproblems, group: int, leftover: int, least_load: int, work: KnapsackWorkspace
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
def _price_kept(given: Subproblems, group: int, columns: _Columns) -> None:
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
    given: Subproblems, groups: Ints, effort: int, work: KnapsackWorkspace, columns: _Columns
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
                count = add_orders(given, group, leftover, least_load, work)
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
        self,
        objective: Objective,
        multipliers: Multipliers,
        fixed: PatternSelection,
        budget: Budget,
    ) -> tuple[list[Pattern], Lagrangian]:
        """The patterns that beat the groups' duals, and the Lagrangian bound at the multipliers."""
        instance, best = objective.instance, self._columns.best
        rate = float(objective.value_weight * (objective.highest_value_rate + 1))
        tolerance = _TOLERANCE * rate * instance.groups.capacity
        given = Subproblems.of(objective, multipliers, fixed, multipliers.group_duals + tolerance)
        groups = np.flatnonzero((fixed.slabs_left > 0) & (multipliers.most_slabs > 0))
        best["cuts"], best["bound"] = -1, 0.0
        for effort in PARAMS.pricing_efforts:
            at_once = max(PARAMS.nodes_per_call // effort, 1)
            for first in range(0, len(groups), at_once):
                if budget.spent:
                    return [], Lagrangian(multipliers, given.floors, inf)
                _price(given, groups[first : first + at_once], effort, self._work, self._columns)
            groups = groups[best["bound"][groups] > (given.floors + tolerance)[groups]]
            if (best["cuts"] >= 0).any() or not len(groups):
                break
        profits = best["bound"].copy()
        terms = profits * np.where(profits > 0, multipliers.most_slabs, multipliers.fewest_slabs)
        # Each slab's profit is itself a sum, whose terms are as large as a full slab's value.
        stock = np.dot(instance.groups.capacity.astype(float), multipliers.most_slabs)
        size = multipliers.size + np.abs(terms).sum() + objective.highest_rate * stock
        bound = multipliers.constant + terms.sum() + rounding_margin(size, len(terms))
        profits = np.where(instance.groups.opened, profits, np.maximum(profits, 0))
        return self._with_disjoint(given, fixed), Lagrangian(multipliers, profits, float(bound))

    def _with_disjoint(self, given: Subproblems, fixed: PatternSelection) -> list[Pattern]:
        """The patterns just found and, where they are few, more from the orders that they leave."""
        patterns = latest = self._found()
        given = given._replace(
            weight_left=given.weight_left.copy(), pieces_left=given.pieces_left.copy()
        )
        for copies in range(1, PARAMS.least_columns):
            groups = [own.group for own in latest if fixed.slabs_left[own.group] > copies]
            if not groups or len(patterns) >= PARAMS.least_columns:
                break
            for pattern in latest:
                for order, _, _ in pattern.cuts:
                    given.pieces_left[order] = 0
            self._columns.best["cuts"] = -1
            _price(given, np.array(groups), PARAMS.pricing_efforts[0], self._work, self._columns)
            latest = self._found()
            patterns = patterns + latest
        return patterns

    def _found(self) -> list[Pattern]:
        best, cuts = self._columns
        groups = np.flatnonzero(best["cuts"] >= 0)
        found = zip(groups.tolist(), best[groups].tolist(), cuts[groups].tolist(), strict=True)
        return [
            Pattern(group, bool(remnant), tuple(sorted(own[:count])), bool(kept))
            for group, (count, remnant, kept, *_), own in found
        ]
