"""An item's schedules as paths, and the k shortest paths when hours are priced by duals.

Node `t` is the start of period `t` with no stock. An arc is a lot that lasts until its far node,
or else the idle stretch from node 0 to the first lot. So each schedule is exactly one path from
node 0 to the last node (Wagner and Whitin, "Dynamic Version of the Economic Lot Size Model").
"""

from math import inf
from typing import NamedTuple, Self

import numpy as np

from app.planning.arrays import Floats, FloatTable, Ints, IntTable
from app.planning.backends.jit import kernel, subroutine
from app.planning.backends.safe_bounds import rounding_margin
from app.planning.scheduling.model.unsplit import FlagTable, Lots, UnsplitModel


class Graphs(NamedTuple):
    """The items' graphs: `Demands` in floating point, with the duals."""

    units: FloatTable
    setup_cost: Floats
    setup_time: Floats
    unit_time: Floats
    holding_cost: Floats
    most_hours: Floats
    """For each period, the longest lot that does not exceed the cap on its own."""
    duals: Floats


def graphs_of(model: UnsplitModel, duals: Floats) -> Graphs:
    """The graphs of a model at these duals."""
    demands, listed = model.demands, model.listed
    most_hours = listed.capacity.astype(float) + listed.max_excess.astype(float)
    return Graphs(
        demands.units.astype(float),
        demands.setup_cost.astype(float),
        demands.setup_time.astype(float),
        demands.unit_time.astype(float),
        demands.holding_cost.astype(float),
        most_hours + rounding_margin(1.0, model.periods) * most_hours,
        duals,
    )


class Stretches(NamedTuple):
    """Parts of the items' horizons, each from node `first` to node `last`."""

    item: Ints
    first: Ints
    last: Ints

    @classmethod
    def whole(cls, items: int, periods: int) -> Self:
        return cls(np.arange(items), np.full(items, 0), np.full(items, periods))


class Paths(NamedTuple):
    """Paths, each over one stretch."""

    stretch: Ints
    made: FlagTable
    cost: Floats
    """It includes the hours, priced by the duals."""


def cheapest_paths(graphs: Graphs, stretches: Stretches, most: int) -> Paths:
    """Up to `most` paths over each stretch, the cheapest first."""
    count, periods = len(stretches.item), len(graphs.duals)
    paths = Paths(
        np.repeat(np.arange(count), most),
        np.zeros((count * most, periods), dtype=bool),
        np.full(count * most, inf),
    )
    arcs, ranking = np.empty((periods + 1, periods + 1)), _empty_ranking(periods + 1, most)
    for stretch in range(count):
        _find_paths(graphs, stretches, stretch, arcs, ranking, paths)
    found = paths.cost < inf
    return Paths(paths.stretch[found], paths.made[found], paths.cost[found])


def cheapest_loads(graphs: Graphs, items: Ints) -> Floats:
    """The hours that the cheapest paths of some items need in each period."""
    nodes, loads = len(graphs.duals) + 1, np.zeros(len(graphs.duals))
    _add_loads(graphs, items, np.empty((nodes, nodes)), _empty_ranking(nodes, 1), loads)
    return loads


def arcs_within(graphs: Graphs, gap: float, most: int) -> Lots | None:
    """The arcs of all paths that cost at most `gap` more than their item's cheapest.

    The answer is None where there are more than `most` arcs.
    """
    items, periods = graphs.units.shape
    arcs, ranking = np.full((periods + 1, periods + 1), inf), _empty_ranking(periods + 1, 1)
    found = [np.empty((3, 0), dtype=np.int64)]
    for item in range(items):
        _find_reduced_costs(graphs, item, arcs, ranking)
        start, end = np.nonzero((arcs <= gap + rounding_margin(gap, 2 * periods)) & (arcs < inf))
        found.append(np.stack((np.full_like(start, item), start, end)))
        if (most := most - len(start)) < 0:
            return None
    return Lots(*np.hstack(found))


class _Ranking(NamedTuple):
    """The k shortest paths from each node to the last one, each as an arc and a further path."""

    cost: FloatTable
    next_node: IntTable
    next_rank: IntTable
    taken: Ints
    """For each node, how many of its paths the current node has extended."""


def _empty_ranking(nodes: int, ranks: int) -> _Ranking:
    links = np.zeros((2, nodes, ranks), dtype=np.int64)
    return _Ranking(np.empty((nodes, ranks)), links[0], links[1], np.zeros(nodes, dtype=np.int64))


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
def _rank_paths(arcs: FloatTable, first: int, last: int, ranking: _Ranking) -> None:
    """Find each node's shortest paths by merging those of the nodes that its arcs lead to."""
    for rank in range(ranking.cost.shape[1]):
        ranking.cost[last, rank] = inf if rank else 0.0
    for start in range(last - 1, first - 1, -1):
        for end in range(start + 1, last + 1):
            ranking.taken[end] = 0
        for rank in range(ranking.cost.shape[1]):
            least, best = inf, last
            for end in range(start + 1, last + 1):
                cost = arcs[start, end] + ranking.cost[end, ranking.taken[end]]
                if cost < least:
                    least, best = cost, end
            ranking.cost[start, rank] = least
            ranking.next_node[start, rank], ranking.next_rank[start, rank] = (
                best,
                ranking.taken[best],
            )
            ranking.taken[best] += 1


@subroutine
def _is_lot(graphs: Graphs, item: int, start: int, end: int) -> bool:
    while start < end and graphs.units[item, start] == 0:
        start += 1
    return start < end


@kernel
def _find_paths(
    graphs: Graphs,
    stretches: Stretches,
    stretch: int,
    arcs: FloatTable,
    ranking: _Ranking,
    paths: Paths,
) -> None:
    item, first, last = stretches.item[stretch], stretches.first[stretch], stretches.last[stretch]
    _price_arcs(graphs, item, first, last, arcs)
    _rank_paths(arcs, first, last, ranking)
    for place in range(ranking.cost.shape[1]):
        row, node, rank = stretch * ranking.cost.shape[1] + place, first, place
        paths.cost[row] = ranking.cost[first, place]
        while node < last and paths.cost[row] < inf:
            end = ranking.next_node[node, rank]
            paths.made[row, node] = _is_lot(graphs, item, node, end)
            node, rank = end, ranking.next_rank[node, rank]


@kernel
def _find_reduced_costs(graphs: Graphs, item: int, arcs: FloatTable, ranking: _Ranking) -> None:
    """Write into `arcs` the extra cost of the cheapest path through each arc."""
    last = len(graphs.duals)
    _price_arcs(graphs, item, 0, last, arcs)
    _rank_paths(arcs, 0, last, ranking)
    for start in range(last):
        to_start = inf if start else -ranking.cost[0, 0]
        for before in range(start):
            to_start = min(to_start, arcs[before, start])
        for end in range(start + 1, last + 1):
            arcs[start, end] += to_start
    for start in range(last):
        for end in range(start + 1, last + 1):
            arcs[start, end] += ranking.cost[end, 0]


@kernel
def _add_loads(
    graphs: Graphs, items: Ints, arcs: FloatTable, ranking: _Ranking, loads: Floats
) -> None:
    last = len(loads)
    for item in items:
        _price_arcs(graphs, item, 0, last, arcs)
        _rank_paths(arcs, 0, last, ranking)
        start = 0
        while start < last:
            end, units = ranking.next_node[start, 0], 0.0
            for period in range(start, end):
                units += graphs.units[item, period]
            if units > 0:
                loads[start] += graphs.setup_time[item] + graphs.unit_time[item] * units
            start = end
