"""How much more each slab could give to each unfilled order, and what prevents it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from app.planning.arrays import Flags, Ints, members, spans, starts_of, totals
from app.planning.backends.integers import millionths
from app.planning.matching.explain.growth import Growth
from app.planning.matching.explain.usage import CutArrays, PlanUsage
from app.planning.matching.schema.plan import Reason

#: A pair's obstacles are a sum of these flags. The pair with the smallest sum is the one that is
#: explained, because it is the nearest to being usable.
OBSTACLES: dict[Reason, int] = {
    "pinned": 16,
    "forbidden": 8,
    "slabs_taken": 4,
    "route_limit": 2,
    "max_count": 1,
}
#: The slab could give the order no more, even if it held no other order.
EXHAUSTED = 32
#: An order is given at most this many new copies of a cast beyond its `max_count`, to save memory.
_MOST_EXTRA_COPIES = 1_000


class ResidualCapacity:
    """Arrays by pair of an unfilled order and a fitting slab that is heavy enough for one piece.

    The pairs of order `o` are those from `first[o]` to `first[o + 1]`. An order has a pair with
    each copy of a cast that the plan uses, and with each new copy that it may need.
    """

    def __init__(self, usage: PlanUsage) -> None:
        self._usage = usage
        self.order, self.slab, self._above_max_count = _pairs(usage)
        self.first = starts_of(self.order, len(usage.least))
        self._pair_codes = usage.pair_codes(self.order, self.slab)
        self.cut_weight = self._weights(usage.cuts)
        """The weight that the plan already cuts for the pair."""
        self._growth = Growth.of(usage, self.order, self.cut_weight)
        self._room = self._room_beside(usage.cuts, usage.cut_loss)
        self._whole_slab = usage.usable[self.slab] + usage.cut_loss
        self.available = self._growth.most(self._room)
        """The most weight that the slab's leftover could add to the order."""
        self.available_alone = self._growth.most(self._whole_slab)
        """The same, if the slab held no other order."""

    @cached_property
    def obstacles(self) -> Ints:
        """Each pair's sum of `OBSTACLES`, or `EXHAUSTED`."""
        unpinned = self._room_beside(self._usage.pins, self._usage.cut_loss)
        lacks_room = (self._growth.most(unpinned) == 0) * OBSTACLES["pinned"]
        lacks_room |= (self.available == 0) * OBSTACLES["slabs_taken"]
        return np.where(self.available_alone == 0, EXHAUSTED, self._barred | lacks_room)

    @cached_property
    def available_without(self) -> dict[Reason, Ints]:
        """For each of two rules that is in use: what each pair could add now, but for that rule."""
        usage, without = self._usage, dict[Reason, Ints]()
        if usage.cut_loss:
            more = self._growth._replace(loss=0).most(self._room_beside(usage.cuts, 0))
            # Every full slab could give a little more without the loss. Only a lost piece counts.
            without["cut_loss"] = more * (more >= self._growth.lightest)
        if usage.problem.rules.producible_remainder:
            without["producible_remainder"] = self._growth.most_with_any_rest(self._room)
        return {rule: weights * (self._barred == 0) for rule, weights in without.items()}

    @cached_property
    def alone_with_any_rest(self) -> Ints:
        """What `available_alone` would be without `producible_remainder`."""
        return self._growth.most_with_any_rest(self._whole_slab)

    def additions(self, pairs: Sequence[int]) -> list[list[int]]:
        """The weights worth trying to add to each pair: all that fits, or all but a remnant.

        Beside a remnant, each cut loss is more waste, so there every number of pieces is tried.
        """
        tried = [self.available[pairs]]
        if (min_remnant := self._usage.problem.rules.min_remnant) is not None:
            growth = self._growth.select(np.array(pairs))
            sparing = self._room[pairs] - growth.loss - millionths([min_remnant])
            tried.append(growth.most(sparing))
            while growth.loss and tried[-1].any():
                fewer = (growth.cut_weight + tried[-1] - 1) // growth.heaviest * growth.heaviest
                tried.append(growth.most(sparing, fewer))
        return [list(filter(None, dict.fromkeys(row))) for row in np.array(tried).T.tolist()]

    @cached_property
    def _barred(self) -> Ints:
        """The obstacles that would remain if the slab had room."""
        usage = self._usage
        applies: dict[Reason, Flags] = {
            "pinned": (self._weights(usage.pins) > 0) | self._no_route_left(usage.pins),
            "forbidden": usage.is_forbidden(self.order, self.slab),
            "route_limit": self._no_route_left(usage.cuts),
            "max_count": self._above_max_count,
        }
        barred: Ints = np.sum([applies[name] * OBSTACLES[name] for name in applies], axis=0)
        return barred

    def _room_beside(self, cuts: CutArrays, loss: int) -> Ints:
        """The room for each pair's whole cut beside the other orders' cuts. See `Growth.most`."""
        usage, gross = self._usage, cuts._replace(weight=cuts.weight + cuts.pieces * loss)
        free = usage.usable + loss - totals(gross.slab, gross.weight, len(usage.usable))
        return free[self.slab] + self._weights(gross)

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
        count, finished = len(usage.usable), usage.fit.finished[usage.record_at]
        full = (np.bincount(taken % count, minlength=count) >= limit) & ~finished
        has_route = np.isin(usage.pair_codes(route[self.order], self.slab), taken)
        no_route_left: Flags = full[self.slab] & ~has_route
        return no_route_left


def _pairs(usage: PlanUsage) -> tuple[Ints, Ints, Flags]:
    """Each pair's order and slab, sorted, and whether the slab is a copy beyond `max_count`."""
    order, slab = usage.fit.pairs()
    kept = (usage.applied < usage.least)[order] & (usage.piece_min[order] <= usage.usable[slab])
    order, slab = order[kept], slab[kept]
    stock, records = len(usage.problem.slabs), len(usage.records)
    if not (is_cast := slab >= stock).any():
        return order, slab, np.zeros(len(slab), dtype=bool)
    first_copy = starts_of(usage.record_at[records:], records)
    used = np.diff(first_copy)
    counts = [cast.max_count for cast in usage.problem.casts]
    limits = [np.iinfo(np.int32).max if count is None else count for count in counts]
    left = (np.array([1] * stock + limits) - used)[slab]
    new = np.where(
        is_cast, np.minimum(_copies_needed(usage, order, slab), left + _MOST_EXTRA_COPIES), 1
    )
    above = spans(np.zeros_like(new), new) >= np.repeat(left, new)
    order = np.concatenate([np.repeat(order, new), np.repeat(order, used[slab])])
    slab = np.concatenate([np.repeat(slab, new), records + members(first_copy, slab)])
    above = np.concatenate([above, np.zeros(len(slab) - len(above), dtype=bool)])
    rank = np.argsort(usage.pair_codes(order, slab), kind="stable")
    return order[rank], slab[rank], above[rank]


def _copies_needed(usage: PlanUsage, order: Ints, cast: Ints) -> Ints:
    """One copy shows whether an order can get more. Only a complete order may need several."""
    usable, heaviest = usage.usable[cast], usage.piece_max[order]
    full_pieces = (usable + usage.cut_loss) // (heaviest + usage.cut_loss)
    per_copy = np.where(full_pieces > 0, full_pieces * heaviest, np.maximum(usable, 1))
    return np.where(usage.all_or_nothing[order], -(-usage.least[order] // per_copy), 1)
