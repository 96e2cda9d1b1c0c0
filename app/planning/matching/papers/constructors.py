"""The constructors of Salman, Kalagnanam and Murthy, section 4.3.

Each fills the slabs that it is given, and keeps the pieces that are there. Where the paper ranks
pieces by weight, we rank them by worth, which is the same when all priorities are equal.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow
from scipy.optimize import linear_sum_assignment

from app.planning.arrays import Floats, Ints
from app.planning.matching.papers.context import Workshop
from app.planning.matching.papers.packing import list_open_edges, take
from app.planning.matching.papers.placing import (
    LEAST_ROOM,
    LEAST_SURPLUS_DEMAND,
    MOST_ROOM,
    SINGLE_PIECES,
    SMALLEST_SLAB,
    place_pieces,
)

#: Changes the workshop's packing on some rising slabs.
Heuristic = Callable[[Workshop, Ints], object]

#: A matching or a flow cannot be stopped, so a large problem is solved in blocks.
_SLABS_A_MATCHING = 64
_EDGES_A_FLOW = 100_000
#: The chance that a random constructor's first pass takes an average order.
_AVERAGE_CHANCE = 0.5


def place(shop: Workshop, slabs: Ints, rule: int, quota: Ints | None = None) -> None:
    """Order by order, put each piece (or up to `quota`) on the slab that the rule picks."""
    quota = shop.orders["left"].copy() if quota is None else quota
    for edges in shop.slices(shop.edges_by_order(slabs)):
        place_pieces(shop.packing, edges, quota, rule)


def greedy_knapsack(shop: Workshop, slabs: Ints) -> None:
    """Fill one slab after another, the smallest first."""
    for edges in shop.slices(shop.edges_of(slabs)):
        take(shop.packing, edges, shop.orders["left"][shop.edges["order"][edges]])


def greedy_minsd(shop: Workshop, slabs: Ints) -> None:
    """Prefer the slab whose room is least outweighed by the open pieces that it could serve."""
    wanted = (shop.orders["left"] * shop.orders["weight"])[shop.edges["order"]]
    shop.slabs["demand"] = np.bincount(shop.edges["slab"], wanted, len(shop.slabs))
    place(shop, slabs, LEAST_SURPLUS_DEMAND)


def successive_assign(shop: Workshop, slabs: Ints, noise: float = 0.0) -> None:
    """Give each slab one more piece by a matching of most worth, until no piece fits.

    Each edge's worth is cut by a random share of up to `noise`.
    """
    for block in shop.slices(slabs, _SLABS_A_MATCHING):
        # A slab's rivals can take only one piece each, so its best few edges are enough.
        found = np.empty(len(block) * _SLABS_A_MATCHING, dtype=np.int64)
        while count := list_open_edges(shop.packing, block, _SLABS_A_MATCHING, found):
            worth = shop.orders["worth"][shop.edges["order"][found[:count]]]
            worth *= 1 - noise * shop.random.random(count)
            matched = _best_matching(shop, block, found[:count], worth)
            left = shop.orders["left"][shop.edges["order"][matched]]
            take(shop.packing, matched, 1 + left // SINGLE_PIECES)
            if not len(matched) or shop.over():
                break


def _best_matching(shop: Workshop, slabs: Ints, edges: Ints, worth: Floats) -> Ints:
    row = np.searchsorted(slabs, shop.edges["slab"][edges])
    orders, column = np.unique(shop.edges["order"][edges], return_inverse=True)
    gain, edge = np.zeros((len(slabs), len(orders))), np.zeros((len(slabs), len(orders)), np.int64)
    gain[row, column], edge[row, column] = worth, edges
    copies = np.minimum(shop.orders["left"][orders], np.bincount(column))
    of_piece = np.repeat(np.arange(len(orders)), copies)
    rows, pieces = linear_sum_assignment(gain[:, of_piece], maximize=True)
    matched: Ints = edge[rows, of_piece[pieces]][gain[rows, of_piece[pieces]] > 0]
    return matched


def random_weight(shop: Workshop, slabs: Ints) -> None:
    """Heavy pieces are the likelier to be placed in the first pass."""
    _two_passes(shop, slabs, shop.orders["weight"].astype(float))


def random_degree(shop: Workshop, slabs: Ints) -> None:
    """Pieces that fit few slabs are the likelier to be placed in the first pass."""
    _two_passes(shop, slabs, 1 / np.maximum(shop.orders["end_edge"] - shop.orders["first_edge"], 1))


def _two_passes(shop: Workshop, slabs: Ints, appeal: Floats) -> None:
    chance = np.minimum(_AVERAGE_CHANCE * appeal / appeal.mean(), 1)
    place(shop, slabs, LEAST_ROOM, shop.random.binomial(shop.orders["left"], chance))
    place(shop, slabs, LEAST_ROOM)


def lp_rounding(shop: Workshop, slabs: Ints, *, round_up: bool) -> None:
    """Keep the LP's whole pieces, try its fractions if asked, largest first, and fill greedily."""
    for edges in shop.slices(shop.edges_of(slabs), _EDGES_A_FLOW):
        weight = shop.orders["weight"][shop.edges["order"][edges]]
        whole, rest = np.divmod(_most_weight(shop, edges), weight)
        take(shop.packing, edges, whole)
        if round_up:
            split = np.flatnonzero(rest)
            split = split[np.argsort(-rest[split] / weight[split], kind="stable")]
            take(shop.packing, edges[split], np.ones_like(split))
    place(shop, slabs, SMALLEST_SLAB)


def _most_weight(shop: Workshop, edges: Ints) -> Ints:
    """The weight on each edge in the LP for most weight: a maximum flow that knows no routes."""
    orders, slabs = shop.orders, shop.slabs
    order, slab = shop.edges["order"][edges], shop.edges["slab"][edges]
    wanted, room = orders["left"] * orders["weight"], slabs["room"]
    order_nodes, slab_nodes = np.arange(len(orders)), len(orders) + shop.all_slabs
    source, sink = len(orders) + len(slabs), len(orders) + len(slabs) + 1
    flow = SimpleMaxFlow()
    most = np.where(orders["weight"][order] <= room[slab], wanted[order], 0)
    arcs = flow.add_arcs_with_capacity(order, slab_nodes[slab], most)
    flow.add_arcs_with_capacity(np.full(len(orders), source), order_nodes, wanted)
    flow.add_arcs_with_capacity(slab_nodes, np.full(len(slabs), sink), room.copy())
    flow.solve(source, sink)
    return np.asarray(flow.flows(arcs), dtype=np.int64)


#: The quickest come first, in case time runs out.
CONSTRUCTORS: dict[str, Heuristic] = {
    "greedy-minrc": partial(place, rule=LEAST_ROOM),
    "greedy-knapsack": greedy_knapsack,
    "greedy-item": partial(place, rule=SMALLEST_SLAB),
    "greedy-maxrc": partial(place, rule=MOST_ROOM),
    "greedy-minsd": greedy_minsd,
    "random-weight": random_weight,
    "random-degree": random_degree,
    "lp-greedy": partial(lp_rounding, round_up=False),
    "lp-round": partial(lp_rounding, round_up=True),
    "successive-assign": successive_assign,
}
