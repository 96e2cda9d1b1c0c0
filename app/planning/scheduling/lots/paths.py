"""An item's schedules as paths, and the cheapest of them at prices on the periods' hours.

Node `t` is the start of period `t` with no stock. An arc is a lot that lasts until its far node,
or else the idle stretch from node 0 to the first lot. So each schedule is exactly one path from
node 0 to the last node (Wagner and Whitin, "Dynamic Version of the Economic Lot Size Model").
"""

from math import inf
from typing import NamedTuple, Self

import numpy as np

from app.planning.arrays import Floats, FloatTable, Ints, IntTable
from app.planning.backends.jit import kernel, subroutine
from app.planning.scheduling.instance import FlagTable, Instance, Lots

#: No sum has more terms than twice the periods, so rounding takes less than this share of it.
ROUNDING = 2e-13


class Graphs(NamedTuple):
    """`Demands` in floating point, with the prices."""

    units: FloatTable
    setup_cost: Floats
    setup_time: Floats
    unit_time: Floats
    holding_cost: Floats
    most_hours: Floats
    """By period: a longer lot breaks the cap all by itself."""
    duals: Floats


def graphs_of(instance: Instance, duals: Floats) -> Graphs:
    demands, listed = instance.demands, instance.listed
    most_hours = listed.capacity.astype(float) + listed.max_excess.astype(float)
    return Graphs(
        demands.units.astype(float),
        demands.setup_cost.astype(float),
        demands.setup_time.astype(float),
        demands.unit_time.astype(float),
        demands.holding_cost.astype(float),
        most_hours * (1 + ROUNDING),
        duals,
    )


class Stretches(NamedTuple):
    """Each is a part of an item's horizon, from node `first` to node `last`."""

    item: Ints
    first: Ints
    last: Ints

    @classmethod
    def whole(cls, items: int, periods: int) -> Self:
        return cls(np.arange(items), np.full(items, 0), np.full(items, periods))


class Paths(NamedTuple):
    stretch: Ints
    made: FlagTable
    cost: Floats
    """With the hours priced."""


def cheapest_paths(graphs: Graphs, stretches: Stretches, most: int) -> Paths:
    """Up to `most` paths over each stretch, the cheapest first."""
    count, periods = len(stretches.item), len(graphs.duals)
    paths = Paths(
        np.repeat(np.arange(count), most),
        np.zeros((count * most, periods), dtype=bool),
        np.full(count * most, inf),
    )
    arcs, ways = np.empty((periods + 1, periods + 1)), _ways(periods + 1, most)
    for stretch in range(count):
        _find_paths(graphs, stretches, stretch, arcs, ways, paths)
    found = paths.cost < inf
    return Paths(paths.stretch[found], paths.made[found], paths.cost[found])


def cheapest_loads(graphs: Graphs, items: Ints) -> Floats:
    """What the cheapest paths of some items put on each period."""
    nodes, loads = len(graphs.duals) + 1, np.zeros(len(graphs.duals))
    _add_loads(graphs, items, np.empty((nodes, nodes)), _ways(nodes, 1), loads)
    return loads


def arcs_within(graphs: Graphs, slack: float, most: int) -> Lots | None:
    """The arcs of all paths that cost at most `slack` more than their item's cheapest.

    None where there are more than `most`.
    """
    items, periods = graphs.units.shape
    arcs, ways = np.full((periods + 1, periods + 1), inf), _ways(periods + 1, 1)
    found = [np.empty((3, 0), dtype=np.int64)]
    for item in range(items):
        _find_detours(graphs, item, arcs, ways)
        start, end = np.nonzero((arcs <= slack * (1 + ROUNDING)) & (arcs < inf))
        found.append(np.stack((np.full_like(start, item), start, end)))
        if (most := most - len(start)) < 0:
            return None
    return Lots(*np.hstack(found))


class _Ways(NamedTuple):
    """By node and rank: the cheapest ways to the last node, each an arc and the way on from it."""

    cost: FloatTable
    next_node: IntTable
    next_rank: IntTable
    taken: Ints
    """By node: how many of its ways the node in hand has taken up."""


def _ways(nodes: int, ranks: int) -> _Ways:
    links = np.zeros((2, nodes, ranks), dtype=np.int64)
    return _Ways(np.empty((nodes, ranks)), links[0], links[1], np.zeros(nodes, dtype=np.int64))


@subroutine
def _price_arcs(graphs: Graphs, item: int, first: int, last: int, arcs: FloatTable) -> None:
    """The priced cost of each arc between two nodes, and infinity where there is none."""
    for start in range(first, last):
        units = held = 0.0
        for period in range(start, last):
            units += graphs.units[item, period]
            held += graphs.units[item, period] * (period - start)
            hours = graphs.setup_time[item] + graphs.unit_time[item] * units
            cost = graphs.setup_cost[item] + graphs.holding_cost[item] * held
            if units == 0:
                arcs[start, period + 1] = 0.0 if start == 0 else inf
            else:
                fits = hours <= graphs.most_hours[start]
                arcs[start, period + 1] = cost + graphs.duals[start] * hours if fits else inf


@subroutine
def _rank_ways(arcs: FloatTable, first: int, last: int, ways: _Ways) -> None:
    """A node's ways are a merge of those of the nodes that its arcs lead to."""
    for rank in range(ways.cost.shape[1]):
        ways.cost[last, rank] = inf if rank else 0.0
    for start in range(last - 1, first - 1, -1):
        for end in range(start + 1, last + 1):
            ways.taken[end] = 0
        for rank in range(ways.cost.shape[1]):
            least, best = inf, last
            for end in range(start + 1, last + 1):
                cost = arcs[start, end] + ways.cost[end, ways.taken[end]]
                if cost < least:
                    least, best = cost, end
            ways.cost[start, rank] = least
            ways.next_node[start, rank], ways.next_rank[start, rank] = best, ways.taken[best]
            ways.taken[best] += 1


@subroutine
def _is_lot(graphs: Graphs, item: int, start: int, end: int) -> bool:
    while start < end and graphs.units[item, start] == 0:
        start += 1
    return start < end


@kernel
def _find_paths(
    graphs: Graphs, stretches: Stretches, stretch: int, arcs: FloatTable, ways: _Ways, paths: Paths
) -> None:
    item, first, last = stretches.item[stretch], stretches.first[stretch], stretches.last[stretch]
    _price_arcs(graphs, item, first, last, arcs)
    _rank_ways(arcs, first, last, ways)
    for place in range(ways.cost.shape[1]):
        row, node, rank = stretch * ways.cost.shape[1] + place, first, place
        paths.cost[row] = ways.cost[first, place]
        while node < last and paths.cost[row] < inf:
            end = ways.next_node[node, rank]
            paths.made[row, node] = _is_lot(graphs, item, node, end)
            node, rank = end, ways.next_rank[node, rank]


@kernel
def _find_detours(graphs: Graphs, item: int, arcs: FloatTable, ways: _Ways) -> None:
    """Write in `arcs` how much more the cheapest path through each costs than the cheapest one."""
    last = len(graphs.duals)
    _price_arcs(graphs, item, 0, last, arcs)
    _rank_ways(arcs, 0, last, ways)
    for start in range(last):
        to_start = inf if start else -ways.cost[0, 0]
        for before in range(start):
            to_start = min(to_start, arcs[before, start])
        for end in range(start + 1, last + 1):
            arcs[start, end] += to_start
    for start in range(last):
        for end in range(start + 1, last + 1):
            arcs[start, end] += ways.cost[end, 0]


@kernel
def _add_loads(graphs: Graphs, items: Ints, arcs: FloatTable, ways: _Ways, loads: Floats) -> None:
    last = len(loads)
    for item in items:
        _price_arcs(graphs, item, 0, last, arcs)
        _rank_ways(arcs, 0, last, ways)
        start = 0
        while start < last:
            end, units = ways.next_node[start, 0], 0.0
            for period in range(start, end):
                units += graphs.units[item, period]
            if units > 0:
                loads[start] += graphs.setup_time[item] + graphs.unit_time[item] * units
            start = end
