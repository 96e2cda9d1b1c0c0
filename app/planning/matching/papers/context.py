"""The fixed split of an instance, and what heuristics written in Python do with its packing."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Ints, IntTable, spans, starts_of
from app.planning.matching.instance import Instance, Orders
from app.planning.matching.papers.packing import (
    EDGE_STATE,
    ORDER_STATE,
    SLAB_STATE,
    TOTALS,
    UNDO_DEPTH,
    Packing,
    drop,
    take,
)

#: So many edges take a kernel a few milliseconds.
_EDGES_AT_ONCE = 200_000


class Layout(NamedTuple):
    """A stored plan: its edges with pieces, rising, and how many each has."""

    edges: Ints
    pieces: Ints


NOTHING = Layout(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64))


def fixed_split(orders: Orders) -> tuple[Ints, Ints]:
    """Each order's piece weight, rounded down to the instance's step, and its number of pieces.

    Kalagnanam, Dawande, Trumbo and Lee, section 4.1. The weight lies within the order's range.
    """
    pieces = np.maximum(-(-orders.most // orders.piece_max), 1)
    even = orders.most // pieces
    weight = np.where(even >= orders.piece_min, even, orders.piece_max)
    return weight, np.minimum(pieces, orders.most // weight)


class Workshop:
    """One packing, with the random generator and the test of whether the run is over."""

    def __init__(self, instance: Instance, seed: int, over: Callable[[], bool]) -> None:
        self.random = np.random.default_rng(seed)
        self.over = over
        self.waste_price = instance.waste_price
        weight, _ = fixed_split(instance.orders)
        worth = weight * (instance.orders.priority + instance.waste_price)
        capacity = instance.groups.capacity[instance.slabs.group]
        self._order_source = np.argsort(-worth, kind="stable")
        self._slab_source = np.argsort(capacity, kind="stable")
        self.packing = _empty_packing(instance, self._slab_source, self._order_source)
        self.orders, self.slabs, self.edges = self.packing[:3]
        self.all_slabs = np.arange(len(self.slabs))

    @property
    def point(self) -> tuple[int, int]:
        """The applied value and the waste, exact up to 2**53."""
        totals = self.packing.totals[0]
        return int(totals["value"]), int(totals["waste"])

    def edges_of(self, slabs: Ints) -> Ints:
        first = self.slabs["first_edge"][slabs]
        return spans(first, self.slabs["end_edge"][slabs] - first)

    def edges_by_order(self, slabs: Ints) -> Ints:
        """The edges of rising slabs, sorted by order and then by slab."""
        if len(slabs) == len(self.slabs):
            return self.packing.by_order
        edges = self.edges_of(slabs)
        return edges[np.argsort(self.edges["order"][edges], kind="stable")]

    def cuts_on(self, slabs: Ints) -> Ints:
        """The slabs' edges with pieces."""
        return self.packing.held[spans(self.slabs["first_edge"][slabs], self.slabs["cuts"][slabs])]

    def clear(self, slabs: Ints) -> None:
        drop(self.packing, self.cuts_on(slabs))

    def layout(self) -> Layout:
        edges = self.cuts_on(self.all_slabs)
        return Layout(edges, self.edges["pieces"][edges])

    def load(self, layout: Layout) -> None:
        self.clear(self.all_slabs)
        # Very large sums are rounded, and the error must not pass from plan to plan.
        self.slabs["value"] = self.packing.totals["value"] = self.packing.totals["waste"] = 0
        take(self.packing, layout.edges, layout.pieces)

    def cuts(self, layout: Layout) -> IntTable:
        """A stored plan as a solution of the instance."""
        slab, order = self.edges["slab"][layout.edges], self.edges["order"][layout.edges]
        weight = layout.pieces * self.orders["weight"][order]
        slab, order = self._slab_source[slab], self._order_source[order]
        return np.column_stack([slab, order, layout.pieces, weight])

    def related_slabs(self, most: int) -> Ints:
        """Up to `most` rising slabs that compete for one random order."""
        order = self.orders[self.edges["order"][self.random.integers(len(self.edges))]]
        edges = self.packing.by_order[order["first_edge"] : order["end_edge"]]
        if len(edges) > most:
            edges = np.sort(self.random.permutation(edges)[:most])
        return self.edges["slab"][edges]

    def slices(self, items: Ints, length: int = _EDGES_AT_ONCE) -> Iterator[Ints]:
        """The first slice, and then the others for as long as the run lasts."""
        for start in range(0, len(items), length):
            if start and self.over():
                return
            yield items[start : start + length]


def _empty_packing(instance: Instance, slab_source: Ints, order_source: Ints) -> Packing:
    orders = np.zeros(len(order_source), ORDER_STATE)
    orders["weight"], orders["left"] = (of[order_source] for of in fixed_split(instance.orders))
    orders["value"] = orders["weight"] * instance.orders.priority[order_source].astype(float)
    orders["worth"] = orders["value"] + orders["weight"] * instance.waste_price

    group = instance.slabs.group[slab_source]
    slabs = np.zeros(len(group), SLAB_STATE)
    slabs["capacity"] = slabs["room"] = instance.groups.capacity[group]
    # With no pins, a slab whose limit cannot bind has all of its edges in one lane.
    slabs["routes_left"] = np.maximum(instance.groups.route_limit[group], 1)

    slab, order, lane = _edge_columns(instance, group, np.argsort(order_source))
    edges = np.zeros(len(slab), EDGE_STATE)
    edges["slab"], edges["order"], edges["lane"] = slab, order, lane
    by_order = np.argsort(order, kind="stable")
    for records, keys in ((slabs, slab), (orders, order[by_order])):
        start = starts_of(keys, len(records))
        records["first_edge"], records["end_edge"] = start[:-1], start[1:]
    held, lane_pieces = np.zeros((2, len(edges)), dtype=np.int64)
    log = np.zeros((UNDO_DEPTH, 2), dtype=np.int64)
    return Packing(orders, slabs, edges, np.zeros(1, TOTALS), by_order, held, lane_pieces, log)


def _edge_columns(instance: Instance, group: Ints, order_rank: Ints) -> tuple[Ints, Ints, Ints]:
    """Give each slab its own copy of its group's pairs."""
    first = instance.groups.first_pair[group]
    length = instance.groups.first_pair[group + 1] - first
    pair, slab = spans(first, length), np.repeat(np.arange(len(group)), length)
    route, order = instance.pairs.route[pair], order_rank[instance.pairs.order[pair]]
    lane = np.cumsum((np.diff(slab, prepend=-1) != 0) | (np.diff(route, prepend=0) != 0)) - 1
    place = np.argsort(slab * len(order_rank) + order)
    return slab, order[place], lane[place]
