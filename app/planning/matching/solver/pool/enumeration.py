"""List every pattern whose reduced cost is small enough for it to be in a better solution.

A solution is worth at most the Lagrangian bound less the *loss* of each of its patterns, which is
the pattern's distance from the best profit of its group at the bound's duals.

The patterns with the same pieces on the same group form a *family*. Their weights fill a polytope,
and the pool holds its vertices. Mixing those gives every other pattern of the family.
"""

from collections import defaultdict
from math import inf
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.planning.arrays import Flags, Floats, Ints, IntTable, members, offsets, owners, record
from app.planning.backends.jit import kernel, subroutine
from app.planning.matching.model.instance import Instance
from app.planning.matching.model.objective import REMNANT, SCRAP, Coefficients, Objective
from app.planning.matching.solver.knapsack import (
    KnapsackWorkspace,
    begin_search,
    next_pattern,
    workspace_for,
)
from app.planning.matching.solver.params import PARAMS
from app.planning.matching.solver.patterns.pattern import (
    Pattern,
    PatternSelection,
    kept_cuts,
    pattern_of,
    weight_limits_bind,
)
from app.planning.matching.solver.patterns.pricing import Lagrangian, Subproblems, add_orders
from app.planning.search.budget import Budget

_PATTERN = record("group remnant kept family cuts", "loss")
#: A cut's weight may be `least`, or up to `play` more. The record's `fill` is the present choice.
_RANGE = record("order pieces least play fill is_free", "rate")
_TOTALS = record("patterns cuts families effort")
#: A family with more cuts of free size than this has too many vertices to list.
_MOST_RANGES = 8


class PatternPool(NamedTuple):
    """Patterns in arrays. Those of a family lie together."""

    patterns: Annotated[NDArray[Any], 1, _PATTERN]
    first_cut: Ints
    cuts: IntTable
    """The order, the pieces and the weight of each cut."""
    others_bound: float
    """No solution with a pattern from outside the pool is worth more."""

    @property
    def group(self) -> Ints:
        return self.patterns["group"]

    def pattern(self, at: int) -> Pattern:
        """One of the patterns."""
        group, remnant, kept, *_ = self.patterns[at].tolist()
        cuts = self.cuts[self.first_cut[at] : self.first_cut[at + 1]].tolist()
        return Pattern(group, bool(remnant), tuple(sorted(map(tuple, cuts))), bool(kept))

    def subset(self, chosen: Ints) -> "PatternPool":
        """The pool with only some of its patterns."""
        patterns, cuts = self.patterns[chosen], self.cuts[members(self.first_cut, chosen)]
        return PatternPool(patterns, offsets(patterns["cuts"]), cuts, self.others_bound)

    def totals(self, terms: Coefficients) -> Floats:
        """`Pattern.total` of each pattern."""
        (order, pieces, weight), owner = self.cuts.T, owners(self.first_cut)
        at = self.group, self.patterns["remnant"]
        by_cut = (terms.per_weight[order] + terms.per_load[at][owner]) * weight
        by_cut += terms.per_piece[at][owner] * pieces
        own: Floats = terms.fixed[at] + terms.kept[self.group] * self.patterns["kept"]
        return own + np.bincount(owner, by_cut, len(own))

    def mixed(self, chosen: Ints, shares: Floats) -> dict[Pattern, float]:
        """The shares of some patterns, with those of one family mixed into one pattern."""
        families = defaultdict[int, dict[Pattern, float]](dict)
        for at, share in zip(chosen.tolist(), shares.tolist(), strict=True):
            families[self.patterns["family"][at]][self.pattern(at)] = share
        mixtures = {}
        for family in families.values():
            pattern, share = next(iter(family)), sum(family.values())
            if len(family) > 1:
                tables = np.array([own.cuts for own in family])
                # Rounding down keeps to the upper limits, which `rounded` relies on.
                above = np.average(tables - tables.min(axis=0), axis=0, weights=[*family.values()])
                cuts = tables.min(axis=0) + (above + 1e-3).astype(np.int64)
                pattern = pattern._replace(cuts=tuple(map(tuple, cuts.tolist())))
            mixtures[pattern] = share
        return mixtures


class _Listing(NamedTuple):
    """The output of the kernel, and its working memory."""

    patterns: Annotated[NDArray[Any], 1, _PATTERN]
    cuts: IntTable
    totals: Annotated[NDArray[Any], 1, _TOTALS]
    """The listing has failed once `effort` is negative."""
    ranges: Annotated[NDArray[Any], 1, _RANGE]
    rates: Floats
    is_free: Flags
    """By order: more weight never does harm, because no limit on the order's weight can bind."""


@subroutine
def _store(out: _Listing, cuts: int, room: int, group: int, leftover: int, loss: float) -> None:
    """Store a vertex, unless it could be better: by more weight, or by weight of a better rate."""
    totals = out.totals[0]
    for at in range(cuts):
        own = out.ranges[at]
        if own.is_free and own.fill < own.play:
            if room > 0:
                return
            for place in range(cuts):
                other = out.ranges[place]
                is_worse = other.rate < own.rate or (other.rate == own.rate and place > at)
                if other.is_free and other.fill > 0 and is_worse:
                    return
    if totals.patterns == len(out.patterns) or totals.cuts + cuts > len(out.cuts):
        totals.effort = -1
        return
    pattern = out.patterns[totals.patterns]
    pattern.group, pattern.remnant, pattern.family = group, leftover, totals.families
    pattern.cuts, pattern.loss = cuts, loss
    for at in range(cuts):
        own, cut = out.ranges[at], out.cuts[totals.cuts + at]
        cut[0], cut[1], cut[2] = own.order, own.pieces, own.least + own.fill
    totals.patterns, totals.cuts = totals.patterns + 1, totals.cuts + cuts


@subroutine
def _list_family(
    instance: Instance,
    work: KnapsackWorkspace,
    out: _Listing,
    cuts: int,
    group: int,
    leftover: int,
    loss: float,
) -> None:
    """List the vertices for the pieces on the knapsack's path.

    At a vertex, each cut has its least or its most weight, except that one cut may have the weight
    that brings the load to a limit.
    """
    ranges, groups, load, stretching = out.ranges, instance.groups, work.path[cuts].weight, 0
    least, most = groups.remnant_load[group] + 1 - load, groups.capacity[group] - load
    if leftover == REMNANT:
        least, most = 0, least - 1
    for at in range(cuts):
        option = work.ranked[work.path[at + 1].option]
        # The cuts that can stretch go first.
        own = ranges[stretching if option.stretch else cuts - 1 - at + stretching]
        stretching += option.stretch > 0
        own.order, own.pieces, own.play, own.fill = option.order, option.pieces, option.stretch, 0
        own.least = option.weight - option.pieces * instance.cut_loss
        own.rate, own.is_free = out.rates[option.order], out.is_free[option.order]
    out.totals[0].families += 1
    if stretching > _MOST_RANGES:
        out.totals[0].effort = -1
        return
    for full in range(1 << stretching):
        total = 0
        for at in range(stretching):
            ranges[at].fill = ranges[at].play * (full >> at & 1)
            total += ranges[at].fill
        if least <= total <= most:
            _store(out, cuts, most - total, group, leftover, loss)
        for at in range(stretching):
            for limit in (least, most):
                if ranges[at].fill == 0 and 0 < limit - total < ranges[at].play:
                    ranges[at].fill = limit - total
                    _store(out, cuts, most - limit, group, leftover, loss)
                    ranges[at].fill = 0
    out.totals[0].effort -= 1 << stretching


@kernel
def _list_patterns(
    given: Subproblems, groups: Ints, most_loss: float, work: KnapsackWorkspace, out: _Listing
) -> None:
    """`given.floors` holds the best profit of each group."""
    instance, totals = given.instance, out.totals[0]
    for group in groups:
        for leftover in range(SCRAP, REMNANT + 1):
            capacity = instance.groups.capacity[group]
            if leftover == REMNANT:
                capacity = instance.groups.remnant_load[group]
            if capacity < 0 or totals.effort < 0:
                continue
            best = given.floors[group] - given.duals.objective.fixed[group, leftover]
            floor, limit = best - most_loss, instance.groups.route_limit[group]
            if instance.groups.opened[group] and floor < 0:
                _list_family(instance, work, out, 0, group, leftover, best)
            count = add_orders(given, group, leftover, 1, work)
            begin_search(work, count, 0, capacity, limit, floor, totals.effort)
            search = work.search[0]
            while totals.effort >= 0:
                search.effort = totals.effort
                profit = next_pattern(work, floor, False)
                totals.effort = search.effort
                if profit == -inf:
                    break
                _list_family(instance, work, out, search.depth, group, leftover, best - profit)


def list_patterns(
    objective: Objective, root: Lagrangian, most_loss: float, most: int, budget: Budget
) -> PatternPool | None:
    """The pool of the patterns that lose up to `most_loss`, or None if they are more than `most`.

    `root` must hold for the whole instance, without branching.
    """
    instance, groups = objective.instance, np.arange(len(root.slab_profits))
    own = [at for at in groups.tolist() if instance.groups.terms[at]["can_keep"]]
    kept = [pattern_of(instance, group, kept_cuts(instance, group)) for group in own]
    work, terms = workspace_for(instance, 0), objective.coefficients
    never_loses = terms.per_weight + terms.per_load.min(initial=0.0) >= 0
    out = _Listing(
        np.zeros(most, _PATTERN),
        np.empty((most * PARAMS.pool_cuts_per_pattern, 3), np.int64),
        np.array([(0, 0, 0, most * PARAMS.listing_effort)], _TOTALS),
        np.zeros(len(work.path), _RANGE),
        terms.per_weight,
        is_free=never_loses & ~np.logical_or(*weight_limits_bind(instance.orders)),
    )
    given = Subproblems.of(
        objective, root.multipliers, PatternSelection(instance), root.slab_profits
    )
    # The margin covers the rounding errors of the knapsack's sums.
    margin = 1e-9 * (
        root.multipliers.size + objective.highest_rate * instance.groups.capacity.max(initial=0)
    )
    for some in np.array_split(groups, len(groups) // 32 + 1):
        _list_patterns(given, some, most_loss + 2 * margin, work, out)
        patterns, cuts, families, effort = out.totals[0].tolist()
        if effort < 0 or budget.spent:
            return None
    more = [
        (p.group, p.remnant, 1, families + 1 + at, len(p.cuts), 0.0) for at, p in enumerate(kept)
    ]
    more_cuts = np.array([cut for pattern in kept for cut in pattern.cuts], np.int64).reshape(-1, 3)
    listed = np.append(out.patterns[:patterns], np.array(more, _PATTERN))
    all_cuts = np.concatenate([out.cuts[:cuts], more_cuts])
    return PatternPool(listed, offsets(listed["cuts"]), all_cuts, root.bound - most_loss - margin)
