"""The greedy loop with a knapsack selection rule (Salman, Kalagnanam and Murthy, section 4.3)."""

from app.planning.arrays import Ints
from app.planning.backends.jit import kernel, subroutine
from app.planning.matching.papers.packing import NO_EDGE, Packing, add, fits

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
