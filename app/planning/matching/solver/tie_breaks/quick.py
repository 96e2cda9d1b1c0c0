"""Tie-breaks on a problem of any size: each move proposes another solution, in linear time.

The proposal differs from the solution in some *regions*: sets of slabs that share no changed order
with other changed slabs. Each region is taken from the proposal if it is no worse in value and in
waste, and if a planner would prefer it. So a move only has to keep the limits of slabs and orders.
"""

from collections import defaultdict
from functools import cached_property
from itertools import permutations

import numpy as np

from app.planning.arrays import Floats, Ints, IntTable, distinct, flags, starts_of
from app.planning.matching.model.dislikes import Dislikes, dislikes_of
from app.planning.matching.model.instance import (
    ORDER,
    SLAB,
    WEIGHT,
    applied_weights,
    cuts_that_fit,
    found_in,
    gross_loads,
)
from app.planning.matching.model.objective import Coefficients, Objective
from app.planning.matching.model.presolve import Presolved
from app.planning.matching.model.remainders import is_short
from app.planning.matching.solver.annealing import PatternAnnealer
from app.planning.matching.solver.params import PARAMS
from app.planning.search.budget import Budget
from app.planning.search.decomposition import components


class QuickPass:
    """Improves the dislikes of solutions of one problem."""

    def __init__(self, presolved: Presolved, objective: Objective) -> None:
        self._presolved, self._objective = presolved, objective
        self._instance, self._baseline = presolved.instance, presolved.baseline

    def improve(self, cuts: IntTable, budget: Budget) -> IntTable:
        """Try each move once. The result is the same object if none has helped."""
        dislikes = dislikes_of(self._presolved, cuts)
        for move in (self._align, self._revert, self._relocate, self._shift, self._cut_again):
            if budget.spent or (proposal := move(cuts, dislikes)) is None:
                continue
            if (better := self.adopt(cuts, proposal)) is not cuts:
                cuts, dislikes = better, dislikes_of(self._presolved, better)
        return cuts

    def adopt(self, cuts: IntTable, proposal: IntTable) -> IntTable:
        """Take the regions in which the proposal is better. If none is, return the same object."""
        instance, objective = self._instance, self._objective
        differing = np.vstack(
            [cuts[~found_in(cuts, proposal)], proposal[~found_in(proposal, cuts)]]
        )
        if not len(differing):
            return cuts
        slabs, slab = np.unique(differing[:, SLAB], return_inverse=True)
        orders, order = np.unique(differing[:, ORDER], return_inverse=True)
        value, waste = np.subtract(objective.by_slab(proposal), objective.by_slab(cuts))
        after, before = (dislikes_of(self._presolved, own) for own in (proposal, cuts))
        change = Dislikes._make(map(np.subtract, after, before))
        short = is_short(instance.orders, applied_weights(instance, proposal))
        taken = np.zeros(len(value), dtype=bool)
        for left, right in components(slab, order, len(slabs), len(orders)):
            region, served = slabs[left], orders[right]
            figures = -value[region].sum(), waste[region].sum()
            if max(figures) <= 0 and not short[served].any():
                own = (part[served if part is change.over_delivery else region] for part in change)
                taken[region] = min(figures) < 0 or Dislikes._make(own).key < (0,) * len(change)
        if not taken.any():
            return cuts
        return np.vstack([cuts[~taken[cuts[:, SLAB]]], proposal[taken[proposal[:, SLAB]]]])

    # The baseline's cuts stay

    def _align(self, cuts: IntTable, dislikes: Dislikes) -> IntTable | None:
        """Among identical slabs, put each pattern on the slab that had most of its cuts."""
        if not dislikes.lost_cuts.any():
            return None
        group, had = self._instance.slabs.group, defaultdict[tuple[int, ...], list[int]](list)
        for slab, *cut in self._baseline.cuts.tolist():
            had[group[slab], *cut].append(slab)
        shared = defaultdict[tuple[int, int], int](int)
        for slab, *cut in cuts.tolist():
            for earlier in had.get((group[slab], *cut), ()):
                shared[slab, earlier] += 1
        now, before = (
            np.bincount(rows[:, SLAB], minlength=len(group)) for rows in (cuts, self._baseline.cuts)
        )

        def distance(pair: tuple[int, int]) -> tuple[int, int, bool]:
            return -shared[pair], now[pair[0]] + before[pair[1]], pair[0] != pair[1]

        place, holder, settled = np.arange(len(group)), np.arange(len(group)), set[int]()
        for slab, earlier in sorted(shared, key=distance):
            if slab not in settled and holder[earlier] not in settled:
                other, freed = holder[earlier], place[slab]
                place[other], holder[freed] = freed, other
                place[slab], holder[earlier] = earlier, slab
                settled.add(slab)
        return np.column_stack([place[cuts[:, SLAB]], cuts[:, ORDER:]])

    def _revert(self, _cuts: IntTable, dislikes: Dislikes) -> IntTable | None:
        """Go back to the baseline."""
        return self._baseline.start if dislikes.lost_cuts.any() or dislikes.changed.any() else None

    # Stock is cut before anything is cast, and a slab is used up if possible

    def _relocate(self, cuts: IntTable, dislikes: Dislikes) -> IntTable | None:
        """Move all cuts of a copy, or of a slab with a remnant, to an uncut slab in stock."""
        instance, groups, group = self._instance, self._instance.groups, self._instance.slabs.group
        gross = gross_loads(instance, cuts)
        fixed = groups.opened[group] | flags(
            cuts[found_in(cuts, self._baseline.cuts), SLAB], len(group)
        )
        is_free = (gross == 0) & ~fixed & (groups.terms["cast"] == 0)[group]
        movable = [
            np.flatnonzero((own > 0) & ~fixed) for own in (dislikes.remnants, dislikes.cast_weight)
        ]
        if not (is_free.any() and any(map(len, movable))):
            return None
        cuts = cuts[np.argsort(cuts[:, SLAB], kind="stable")]
        first_cut = starts_of(cuts[:, SLAB], len(group))
        free = np.bincount(group[is_free], minlength=len(groups.capacity))
        for slab in np.concatenate(movable).tolist():
            own = cuts[first_cut[slab] : first_cut[slab + 1]]
            if (target := self._better_group(own, int(gross[slab]), free)) is not None:
                first = groups.first_slab[target]
                own[:, SLAB] = taken = first + is_free[first:].argmax()
                is_free[taken], free[target] = False, free[target] - 1
                if dislikes.remnants[slab]:
                    is_free[slab], free[group[slab]] = True, free[group[slab]] + 1
        return cuts

    def _better_group(self, cuts: IntTable, gross: int, free: Ints) -> int | None:
        instance, groups, objective = self._instance, self._instance.groups, self._objective
        (first, by_order), order = self._groups_by_order, cuts[0, ORDER]
        source, targets = (
            instance.slabs.group[cuts[0, SLAB]],
            by_order[first[order] : first[order + 1]],
        )
        targets = targets[(free[targets] > 0) & (groups.capacity[targets] >= gross)]
        if not groups.terms[source]["cast"]:
            targets = targets[groups.remnant_load[targets] < gross]
        if not len(targets):
            return None
        both = np.append(targets, source)
        at = both, (gross <= groups.remnant_load[both]).astype(np.int64)
        pieces, load = cuts[:, ORDER + 1 :].sum(axis=0)

        def gain(terms: Coefficients) -> Floats:
            own: Floats = terms.fixed[at] + terms.per_load[at] * load + terms.per_piece[at] * pieces
            return own[:-1] - float(own[-1])

        no_worse = (gain(objective.value_coefficients) >= 0) & (
            gain(objective.waste_coefficients) <= 0
        )
        pattern = [(order, count, weight) for _, order, count, weight in cuts.tolist()]
        for target in targets[no_worse][np.argsort(at[1][:-1][no_worse], kind="stable")].tolist():
            if cuts_that_fit(instance, target, pattern) == pattern:
                return int(target)
        return None

    @cached_property
    def _groups_by_order(self) -> tuple[Ints, Ints]:
        pairs = self._instance.pairs
        rising = np.argsort(pairs.order, kind="stable")
        return starts_of(pairs.order[rising], len(self._presolved.ordered)), pairs.group[rising]

    # An order is served before another is delivered above its weight

    def _shift(self, cuts: IntTable, dislikes: Dislikes) -> IntTable | None:
        """On one slab, pass weight from an order that is over its `weight` to one that is under."""
        if not dislikes.over_delivery.any():
            return None
        orders, rate = self._instance.orders, self._objective.value_form.per_weight
        over = applied_weights(self._instance, cuts) - self._presolved.ordered
        most_over = orders.most - self._presolved.ordered
        cuts, rows_of = cuts.copy(), defaultdict[int, list[int]](list)
        involved = np.isin(cuts[:, SLAB], cuts[over[cuts[:, ORDER]] > 0, SLAB])
        for row in np.flatnonzero(involved & ~found_in(cuts, self._baseline.cuts)).tolist():
            rows_of[cuts[row, SLAB]].append(row)
        for rows in rows_of.values():
            for giving, taking in permutations(rows, 2):
                _, giver, given_pieces, given = cuts[giving].tolist()
                _, taker, taken_pieces, taken = cuts[taking].tolist()
                if over[giver] > 0 and rate[taker] >= rate[giver]:
                    spare = min(over[giver], given - given_pieces * orders.piece_min[giver])
                    wanted = min(most_over[taker], 0) - over[taker]
                    weight = min(spare, wanted, taken_pieces * orders.piece_max[taker] - taken)
                    if weight > 0:
                        cuts[[giving, taking], WEIGHT] += -weight, weight
                        over[[giver, taker]] += -weight, weight
        return cuts

    def _cut_again(self, cuts: IntTable, dislikes: Dislikes) -> IntTable | None:
        """Cut the slabs that deliver too much again, as if no order could go above its `weight`."""
        slabs = distinct(cuts[dislikes.over_delivery[cuts[:, ORDER]] > 0, SLAB])
        slabs = np.setdiff1d(slabs, cuts[found_in(cuts, self._baseline.cuts), SLAB])
        pairs = np.diff(self._instance.groups.first_pair)[self._instance.slabs.group[slabs]]
        if not len(slabs := slabs[np.cumsum(pairs) <= PARAMS.most_pairs_to_cut_again]):
            return None
        objective, annealer = self._without_over_delivery
        return annealer.cut_again(objective, cuts, slabs)

    @cached_property
    def _without_over_delivery(self) -> tuple[Objective, PatternAnnealer]:
        orders = self._instance.orders
        most = np.minimum(orders.most, np.maximum(self._presolved.ordered, orders.least))
        objective = Objective(self._instance._replace(orders=orders._replace(most=most)))
        return objective, PatternAnnealer(objective, seed=0)
