"""The constructors of Salman, Kalagnanam and Murthy, section 4.3.

A constructor fills the slabs that it is given, and keeps the pieces that are already on them. The
paper ranks pieces by weight. We rank them by profit, which is the same if all priorities are equal.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow
from scipy.optimize import linear_sum_assignment

from app.planning.arrays import Floats, Ints
from app.planning.backends.jit import kernel, subroutine
from app.planning.matching.papers.context import HeuristicContext
from app.planning.matching.papers.packing import (
    NO_EDGE,
    Packing,
    add,
    assign,
    fits,
    list_feasible_edges,
)
from app.planning.matching.papers.params import PARAMS

SMALLEST_SLAB, MIN_RESIDUAL, MAX_RESIDUAL, MIN_SURPLUS_DEMAND = range(4)


@subroutine
def _select_edge(packing: Packing, edges: Ints, first: int, end: int, rule: int) -> int:
    """The feasible edge that the rule prefers. On a tie, the smallest slab wins."""
    best, least = NO_EDGE, 0.0
    for place in range(first, end):
        if not fits(packing, edges[place]):
            continue
        if rule == SMALLEST_SLAB:
            return int(edges[place])
        slab = packing.slabs[packing.edges[edges[place]].slab]
        key = float(slab.residual if rule == MIN_RESIDUAL else -slab.residual)
        if rule == MIN_SURPLUS_DEMAND:
            key += slab.demand
        if best == NO_EDGE or key < least:
            best, least = edges[place], key
    return best


@subroutine
def _assign_order(
    packing: Packing, edges: Ints, first: int, end: int, quota: Ints, rule: int, batch: int
) -> None:
    order = packing.edges[edges[first]].order
    while quota[order] > 0:
        at = _select_edge(packing, edges, first, end, rule)
        if at == NO_EDGE:
            return
        pieces = add(packing, at, 1 + quota[order] // batch)
        quota[order] -= pieces
        if rule == MIN_SURPLUS_DEMAND:
            for place in range(first, end):
                slab = packing.slabs[packing.edges[edges[place]].slab]
                slab.demand -= pieces * packing.orders[order].weight


@kernel
def assign_by_rule(packing: Packing, edges: Ints, quota: Ints, rule: int, batch: int) -> None:
    """Assign up to `quota` pieces of each order. The edges must be sorted by order.

    `batch` is `Params.pieces_per_batch`.
    """
    first = 0
    for end in range(1, len(edges) + 1):
        order = packing.edges[edges[first]].order
        if end == len(edges) or packing.edges[edges[end]].order != order:
            _assign_order(packing, edges, first, end, quota, rule, batch)
            first = end


#: A heuristic changes the context's packing on some slabs, which are given in rising order.
Heuristic = Callable[[HeuristicContext, Ints], object]


def assign_greedily(
    context: HeuristicContext, slabs: Ints, rule: int, quota: Ints | None = None
) -> None:
    """Assign each order's pieces, or up to `quota` of them, to the slabs that the rule selects."""
    quota = context.orders["unassigned"].copy() if quota is None else quota
    for edges in context.slices(context.edges_by_order(slabs)):
        assign_by_rule(context.packing, edges, quota, rule, PARAMS.pieces_per_batch)


def greedy_knapsack(context: HeuristicContext, slabs: Ints) -> None:
    """Fill one slab after another, the smallest first."""
    for edges in context.slices(context.edges_of(slabs)):
        assign(context.packing, edges, context.orders["unassigned"][context.edges["order"][edges]])


def greedy_minsd(context: HeuristicContext, slabs: Ints) -> None:
    """Prefer the slab with the minimum surplus demand.

    That is the weight of the unassigned pieces that fit the slab, less its residual capacity.
    """
    wanted = (context.orders["unassigned"] * context.orders["weight"])[context.edges["order"]]
    context.slabs["demand"] = np.bincount(context.edges["slab"], wanted, len(context.slabs))
    assign_greedily(context, slabs, MIN_SURPLUS_DEMAND)


def successive_assign(context: HeuristicContext, slabs: Ints, noise: float = 0.0) -> None:
    """Give each slab one more piece by a maximum-weight bipartite matching, until no piece fits.

    An edge's weight is its piece's profit, reduced by a random share of up to `noise`.
    """
    size = PARAMS.slabs_per_matching
    for block in context.slices(slabs, size):
        # Each other slab takes one piece at most, so a slab's `size` best edges are enough.
        found = np.empty(len(block) * size, dtype=np.int64)
        while count := list_feasible_edges(context.packing, block, size, found):
            profit = context.orders["profit"][context.edges["order"][found[:count]]]
            profit *= 1 - noise * context.random.random(count)
            matched = _best_matching(context, block, found[:count], profit)
            left = context.orders["unassigned"][context.edges["order"][matched]]
            assign(context.packing, matched, 1 + left // PARAMS.pieces_per_batch)
            if not len(matched) or context.should_stop():
                break


def _best_matching(context: HeuristicContext, slabs: Ints, edges: Ints, profit: Floats) -> Ints:
    row = np.searchsorted(slabs, context.edges["slab"][edges])
    orders, column = np.unique(context.edges["order"][edges], return_inverse=True)
    gain, edge = np.zeros((len(slabs), len(orders))), np.zeros((len(slabs), len(orders)), np.int64)
    gain[row, column], edge[row, column] = profit, edges
    copies = np.minimum(context.orders["unassigned"][orders], np.bincount(column))
    of_piece = np.repeat(np.arange(len(orders)), copies)
    rows, pieces = linear_sum_assignment(gain[:, of_piece], maximize=True)
    matched: Ints = edge[rows, of_piece[pieces]][gain[rows, of_piece[pieces]] > 0]
    return matched


def random_weight(context: HeuristicContext, slabs: Ints) -> None:
    """Assign in two passes. A heavier piece is more likely to be in the first."""
    _two_passes(context, slabs, context.orders["weight"].astype(float))


def random_degree(context: HeuristicContext, slabs: Ints) -> None:
    """Assign in two passes. A piece that fits fewer slabs is more likely to be in the first."""
    degree = context.orders["end_edge"] - context.orders["first_edge"]
    _two_passes(context, slabs, 1 / np.maximum(degree, 1))


def _two_passes(context: HeuristicContext, slabs: Ints, preference: Floats) -> None:
    probability = np.minimum(PARAMS.average_probability * preference / preference.mean(), 1)
    quota = context.random.binomial(context.orders["unassigned"], probability)
    assign_greedily(context, slabs, MIN_RESIDUAL, quota)
    assign_greedily(context, slabs, MIN_RESIDUAL)


def lp_rounding(context: HeuristicContext, slabs: Ints, *, round_up: bool) -> None:
    """Assign the whole pieces of the LP relaxation, and then the other pieces greedily.

    With `round_up`, the LP's fractional pieces are tried in between, the largest fraction first.
    """
    for edges in context.slices(context.edges_of(slabs), PARAMS.edges_per_flow):
        weight = context.orders["weight"][context.edges["order"][edges]]
        whole, rest = np.divmod(_lp_weights(context, edges), weight)
        assign(context.packing, edges, whole)
        if round_up:
            split = np.flatnonzero(rest)
            split = split[np.argsort(-rest[split] / weight[split], kind="stable")]
            assign(context.packing, edges[split], np.ones_like(split))
    assign_greedily(context, slabs, SMALLEST_SLAB)


def _lp_weights(context: HeuristicContext, edges: Ints) -> Ints:
    """Solve the LP for the maximum assigned weight, without routes, as a maximum flow."""
    orders, slabs = context.orders, context.slabs
    order, slab = context.edges["order"][edges], context.edges["slab"][edges]
    wanted, residual = orders["unassigned"] * orders["weight"], slabs["residual"]
    order_nodes, slab_nodes = np.arange(len(orders)), len(orders) + context.all_slabs
    source, sink = len(orders) + len(slabs), len(orders) + len(slabs) + 1
    flow = SimpleMaxFlow()
    most = np.where(orders["weight"][order] <= residual[slab], wanted[order], 0)
    arcs = flow.add_arcs_with_capacity(order, slab_nodes[slab], most)
    flow.add_arcs_with_capacity(np.full(len(orders), source), order_nodes, wanted)
    flow.add_arcs_with_capacity(slab_nodes, np.full(len(slabs), sink), residual.copy())
    flow.solve(source, sink)
    return np.asarray(flow.flows(arcs), dtype=np.int64)


#: The quickest come first, in case time runs out.
CONSTRUCTORS: dict[str, Heuristic] = {
    "greedy-minrc": partial(assign_greedily, rule=MIN_RESIDUAL),
    "greedy-knapsack": greedy_knapsack,
    "greedy-item": partial(assign_greedily, rule=SMALLEST_SLAB),
    "greedy-maxrc": partial(assign_greedily, rule=MAX_RESIDUAL),
    "greedy-minsd": greedy_minsd,
    "random-weight": random_weight,
    "random-degree": random_degree,
    "lp-greedy": partial(lp_rounding, round_up=False),
    "lp-round": partial(lp_rounding, round_up=True),
    "successive-assign": successive_assign,
}
