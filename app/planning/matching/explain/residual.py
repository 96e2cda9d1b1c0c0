"""What each slab could still give to each order that is short, and what stands in the way."""

from functools import cached_property

import numpy as np

from app.planning.arrays import Flags, Ints, starts_of, totals
from app.planning.backends.integers import millionths
from app.planning.matching.explain.usage import Cuts, PlanUsage
from app.planning.matching.schema.plan import Reason

#: A pair's obstacles are a sum of these. The smaller the sum, the more it tells a planner.
OBSTACLES: dict[Reason, int] = {"pinned": 8, "forbidden": 4, "slabs_taken": 2, "route_limit": 1}
#: The slab could give the order no more, even if it held no other order.
SPENT = 16


class Chances:
    """The pairs of a short order and a fitting slab that is heavy enough for a piece of it."""

    def __init__(self, standing: PlanUsage) -> None:
        self._standing = standing
        order, slab = standing.fit.pairs()
        short = standing.applied < standing.least
        kept = short[order] & (standing.piece_min[order] <= standing.usable[slab])
        self.order, self.slab = order[kept], slab[kept]
        self.first = starts_of(self.order, len(short))
        self._codes = standing.codes(self.order, self.slab)
        self._own = self._weights(standing.cuts)
        self._leftover = (standing.usable - standing.load)[self.slab]
        self.offer = self._more(self._leftover)
        """The most weight that the slab's leftover could add to the order."""
        self.offer_alone = self._more(standing.usable[self.slab] - self._own)
        """The same, if the slab held no other order."""

    @cached_property
    def obstacles(self) -> Ints:
        standing = self._standing
        pinned_load = totals(standing.pins.slab, standing.pins.weight, len(standing.usable))
        unpinned = np.maximum((standing.usable - pinned_load)[self.slab] - self._own, 0)
        held = (self._weights(standing.pins) > 0) | (self._more(unpinned) == 0)
        holds = {
            "pinned": held | self._no_route_left(standing.pins),
            "forbidden": np.isin(self._codes, standing.forbidden),
            "route_limit": self._no_route_left(standing.cuts),
            "slabs_taken": self.offer == 0,
        }
        total = sum(holds[name] * flag for name, flag in OBSTACLES.items())
        return np.where(self.offer_alone == 0, SPENT, total)

    def additions(self) -> list[tuple[Ints, Ints]]:
        """The best ways to cut more, as weight and added waste: all, or down to a remnant."""
        standing, leftover = self._standing, self._leftover
        if (min_remnant := standing.problem.rules.min_remnant) is None:
            remnant, sparing = np.iinfo(np.int64).max, self.offer
        else:
            (remnant,) = millionths([min_remnant])
            sparing = self._more(np.maximum(leftover - remnant, 0))
        wasted = np.where((standing.load[self.slab] > 0) & (leftover < remnant), leftover, 0)
        return [
            (weight, np.where(leftover - weight < remnant, leftover - weight, 0) - wasted)
            for weight in (self.offer, np.where(sparing > 0, sparing, self.offer))
        ]

    def _more(self, free: Ints) -> Ints:
        """The most that the pair's cut could grow by, in whole pieces, given this free weight."""
        standing, order = self._standing, self.order
        lightest, heaviest = standing.piece_min[order], standing.piece_max[order]
        room = self._own + np.minimum(free, (standing.most - standing.applied)[order])
        pieces = np.minimum(room // lightest, room // heaviest + 1)
        more: Ints = np.minimum(room, pieces * heaviest) - self._own
        return more

    def _weights(self, cuts: Cuts) -> Ints:
        """Of the cuts, by pair."""
        codes = self._standing.codes(cuts.order, cuts.slab)
        first, last = (np.searchsorted(self._codes, codes, side) for side in ("left", "right"))
        found = first < last
        return totals(first[found], cuts.weight[found], len(self._codes))

    def _no_route_left(self, cuts: Cuts) -> Flags:
        standing, route = self._standing, self._standing.fit.order_route
        if (limit := standing.problem.rules.max_routes_per_slab) is None:
            return np.zeros(len(self.slab), dtype=bool)
        taken = np.unique(standing.codes(route[cuts.order], cuts.slab))
        count = len(standing.usable)
        full = (np.bincount(taken % count, minlength=count) >= limit) & ~standing.fit.finished
        has_route = np.isin(standing.codes(route[self.order], self.slab), taken)
        no_route_left: Flags = full[self.slab] & ~has_route
        return no_route_left
