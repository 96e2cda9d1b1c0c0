"""How much more each slab could give to each unfilled order, and what prevents it."""

from functools import cached_property

import numpy as np

from app.planning.arrays import Flags, Ints, starts_of, totals
from app.planning.backends.integers import millionths
from app.planning.matching.explain.usage import CutArrays, PlanUsage
from app.planning.matching.schema.plan import Reason

#: A pair's obstacles are a sum of these flags. The pair with the smallest sum is the one that is
#: explained, because it is the nearest to being usable.
OBSTACLES: dict[Reason, int] = {"pinned": 8, "forbidden": 4, "slabs_taken": 2, "route_limit": 1}
#: The slab could give the order no more, even if it held no other order.
EXHAUSTED = 16


class ResidualCapacity:
    """Arrays by pair of an unfilled order and a fitting slab that is heavy enough for one piece.

    The pairs of order `o` are those from `first[o]` to `first[o + 1]`.
    """

    def __init__(self, usage: PlanUsage) -> None:
        self._usage = usage
        order, slab = usage.fit.pairs()
        unfilled = usage.applied < usage.least
        kept = unfilled[order] & (usage.piece_min[order] <= usage.usable[slab])
        self.order, self.slab = order[kept], slab[kept]
        self.first = starts_of(self.order, len(unfilled))
        self._pair_codes = usage.pair_codes(self.order, self.slab)
        self.cut_weight = self._weights(usage.cuts)
        """The weight that the plan already cuts for the pair."""
        self._leftover = (usage.usable - usage.load)[self.slab]
        self.available = self._growth(self._leftover)
        """The most weight that the slab's leftover could add to the order."""
        self.available_alone = self._growth(usage.usable[self.slab] - self.cut_weight)
        """The same, if the slab held no other order."""

    @cached_property
    def obstacles(self) -> Ints:
        """Each pair's sum of `OBSTACLES`, or `EXHAUSTED`."""
        usage = self._usage
        pinned_load = totals(usage.pins.slab, usage.pins.weight, len(usage.usable))
        unpinned = np.maximum((usage.usable - pinned_load)[self.slab] - self.cut_weight, 0)
        held_by_pin = (self._weights(usage.pins) > 0) | (self._growth(unpinned) == 0)
        applies = {
            "pinned": held_by_pin | self._no_route_left(usage.pins),
            "forbidden": np.isin(self._pair_codes, usage.forbidden),
            "route_limit": self._no_route_left(usage.cuts),
            "slabs_taken": self.available == 0,
        }
        total = sum(applies[name] * flag for name, flag in OBSTACLES.items())
        return np.where(self.available_alone == 0, EXHAUSTED, total)

    def additions(self) -> list[Ints]:
        """The weights worth trying to add to each pair: all that fits, or all but a remnant."""
        if (min_remnant := self._usage.problem.rules.min_remnant) is None:
            return [self.available]
        sparing = self._growth(np.maximum(self._leftover - millionths([min_remnant]), 0))
        return [self.available, np.where(sparing > 0, sparing, self.available)]

    def _growth(self, free: Ints) -> Ints:
        """The most that the pair's cut could grow by, in whole pieces, given this free weight."""
        usage, order = self._usage, self.order
        lightest, heaviest = usage.piece_min[order], usage.piece_max[order]
        room = self.cut_weight + np.minimum(free, (usage.most - usage.applied)[order])
        pieces = np.minimum(room // lightest, room // heaviest + 1)
        more: Ints = np.minimum(room, pieces * heaviest) - self.cut_weight
        return more

    def _weights(self, cuts: CutArrays) -> Ints:
        """The weight of these cuts for each pair."""
        pair_codes = self._usage.pair_codes(cuts.order, cuts.slab)
        first, last = (
            np.searchsorted(self._pair_codes, pair_codes, side) for side in ("left", "right")
        )
        found = first < last
        return totals(first[found], cuts.weight[found], len(self._pair_codes))

    def _no_route_left(self, cuts: CutArrays) -> Flags:
        usage, route = self._usage, self._usage.fit.order_route
        if (limit := usage.problem.rules.max_routes_per_slab) is None:
            return np.zeros(len(self.slab), dtype=bool)
        taken = np.unique(usage.pair_codes(route[cuts.order], cuts.slab))
        count = len(usage.usable)
        full = (np.bincount(taken % count, minlength=count) >= limit) & ~usage.fit.finished
        has_route = np.isin(usage.pair_codes(route[self.order], self.slab), taken)
        no_route_left: Flags = full[self.slab] & ~has_route
        return no_route_left
