"""What every heuristic works with: the fixed split of an instance, and its current packing."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Ints, IntTable, spans, starts_of
from app.planning.matching.model.instance import Instance, Orders
from app.planning.matching.model.objective import Objective
from app.planning.matching.papers.packing import (
    EDGE_STATE,
    ORDER_STATE,
    SLAB_STATE,
    TOTALS,
    UNDO_DEPTH,
    Packing,
    assign,
    unassign,
)
from app.planning.matching.papers.params import PARAMS


class SavedPacking(NamedTuple):
    """A copy of a packing: its used edges, sorted, and the number of pieces on each."""

    edges: Ints
    pieces: Ints


EMPTY = SavedPacking(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64))


def fixed_split(orders: Orders) -> tuple[Ints, Ints]:
    """Each order's piece weight, rounded down to the resolution, and its number of pieces.

    Kalagnanam, Dawande, Trumbo and Lee, section 4.1. The weight lies within the order's range.
    """
    pieces = np.maximum(-(-orders.most // orders.piece_max), 1)
    even = orders.most // pieces
    weight = np.where(even >= orders.piece_min, even, orders.piece_max)
    return weight, np.minimum(pieces, orders.most // weight)


class HeuristicContext:
    """The current packing, the random generator and the stopping criterion of one run.

    The methods that take `slabs` expect them in rising order.
    """

    def __init__(self, objective: Objective, seed: int, should_stop: Callable[[], bool]) -> None:
        self.random = np.random.default_rng(seed)
        self.should_stop = should_stop
        instance, self.waste_price = objective.instance, float(objective.waste_price)
        profit = fixed_split(instance.orders)[0] * objective.rates
        capacity = instance.groups.capacity[instance.slabs.group]
        self._order_source = np.argsort(-profit, kind="stable")
        self._slab_source = np.argsort(capacity, kind="stable")
        self.packing = _empty_packing(objective, self._slab_source, self._order_source)
        self.orders, self.slabs, self.edges = self.packing[:3]
        self.all_slabs = np.arange(len(self.slabs))

    @property
    def point(self) -> tuple[int, int]:
        """The applied value and the waste, exact up to 2**53."""
        totals = self.packing.totals[0]
        return int(totals["value"]), int(totals["waste"])

    def edges_of(self, slabs: Ints) -> Ints:
        """The slabs' edges, sorted by slab and then by order."""
        first = self.slabs["first_edge"][slabs]
        return spans(first, self.slabs["end_edge"][slabs] - first)

    def edges_by_order(self, slabs: Ints) -> Ints:
        """The slabs' edges, sorted by order and then by slab."""
        if len(slabs) == len(self.slabs):
            return self.packing.by_order
        edges = self.edges_of(slabs)
        return edges[np.argsort(self.edges["order"][edges], kind="stable")]

    def used_edges_of(self, slabs: Ints) -> Ints:
        """The slabs' edges with pieces."""
        return self.packing.used_edges[
            spans(self.slabs["first_edge"][slabs], self.slabs["cuts"][slabs])
        ]

    def clear(self, slabs: Ints) -> None:
        """Unassign every piece of the slabs."""
        unassign(self.packing, self.used_edges_of(slabs))

    def save(self) -> SavedPacking:
        """Copy the current packing."""
        edges = self.used_edges_of(self.all_slabs)
        return SavedPacking(edges, self.edges["pieces"][edges])

    def load(self, saved: SavedPacking) -> None:
        """Replace the current packing by a saved one."""
        self.clear(self.all_slabs)
        # Very large sums are rounded, and the error must not pass from plan to plan.
        self.slabs["value"] = self.packing.totals["value"] = self.packing.totals["waste"] = 0
        assign(self.packing, saved.edges, saved.pieces)

    def cuts(self, saved: SavedPacking) -> IntTable:
        """Convert a saved packing to a solution of the instance."""
        slab, order = self.edges["slab"][saved.edges], self.edges["order"][saved.edges]
        weight = saved.pieces * self.orders["weight"][order]
        slab, order = self._slab_source[slab], self._order_source[order]
        return np.column_stack([slab, order, saved.pieces, weight])

    def related_slabs(self, most: int) -> Ints:
        """Pick up to `most` slabs that can all serve one random order. They are sorted."""
        order = self.orders[self.edges["order"][self.random.integers(len(self.edges))]]
        edges = self.packing.by_order[order["first_edge"] : order["end_edge"]]
        if len(edges) > most:
            edges = np.sort(self.random.permutation(edges)[:most])
        return self.edges["slab"][edges]

    def slices(self, items: Ints, length: int = PARAMS.edges_per_call) -> Iterator[Ints]:
        """Split work into slices. Those after the first are left out once the run should stop."""
        for start in range(0, len(items), length):
            if start and self.should_stop():
                return
            yield items[start : start + length]


def _empty_packing(objective: Objective, slab_source: Ints, order_source: Ints) -> Packing:
    instance, orders = objective.instance, np.zeros(len(order_source), ORDER_STATE)
    weight, pieces = fixed_split(instance.orders)
    orders["weight"], orders["unassigned"] = weight[order_source], pieces[order_source]
    orders["value"] = orders["weight"] * objective.value_coefficients.per_weight[order_source]
    orders["profit"] = orders["weight"] * objective.rates[order_source]

    group = instance.slabs.group[slab_source]
    slabs = np.zeros(len(group), SLAB_STATE)
    slabs["capacity"] = slabs["residual"] = instance.groups.capacity[group]
    # With no pins, all edges of a slab whose limit cannot bind count as one route.
    slabs["routes_left"] = np.maximum(instance.groups.route_limit[group], 1)

    slab, order, slab_route = _edge_columns(instance, group, np.argsort(order_source))
    edges = np.zeros(len(slab), EDGE_STATE)
    edges["slab"], edges["order"], edges["slab_route"] = slab, order, slab_route
    by_order = np.argsort(order, kind="stable")
    for records, keys in ((slabs, slab), (orders, order[by_order])):
        start = starts_of(keys, len(records))
        records["first_edge"], records["end_edge"] = start[:-1], start[1:]
    used_edges, route_pieces = np.zeros((2, len(edges)), dtype=np.int64)
    undo_log = np.zeros((UNDO_DEPTH, 2), dtype=np.int64)
    return Packing(
        orders, slabs, edges, np.zeros(1, TOTALS), by_order, used_edges, route_pieces, undo_log
    )


def _edge_columns(instance: Instance, group: Ints, order_rank: Ints) -> tuple[Ints, Ints, Ints]:
    """Give each slab its own copy of its group's pairs."""
    first = instance.groups.first_pair[group]
    length = instance.groups.first_pair[group + 1] - first
    pair, slab = spans(first, length), np.repeat(np.arange(len(group)), length)
    route, order = instance.pairs.route[pair], order_rank[instance.pairs.order[pair]]
    slab_route = np.cumsum((np.diff(slab, prepend=-1) != 0) | (np.diff(route, prepend=0) != 0)) - 1
    place = np.argsort(slab * len(order_rank) + order)
    return slab, order[place], slab_route[place]
