"""The loop of the greedy family: take the orders in turn, and pick a slab for each piece."""

from app.planning.arrays import Ints
from app.planning.backends.jit import kernel, subroutine
from app.planning.matching.papers.packing import NO_EDGE, Packing, add, fits

SMALLEST_SLAB, LEAST_ROOM, MOST_ROOM, LEAST_SURPLUS_DEMAND = range(4)

#: An order with this many open pieces is placed several pieces at a time.
SINGLE_PIECES = 64


@subroutine
def _choose(packing: Packing, edges: Ints, first: int, end: int, rule: int) -> int:
    """The open edge that the rule likes best. On a tie it is that of the smallest slab."""
    best, least = NO_EDGE, 0.0
    for place in range(first, end):
        if not fits(packing, edges[place]):
            continue
        if rule == SMALLEST_SLAB:
            return int(edges[place])
        slab = packing.slabs[packing.edges[edges[place]].slab]
        key = float(slab.room if rule == LEAST_ROOM else -slab.room)
        if rule == LEAST_SURPLUS_DEMAND:
            key += slab.demand
        if best == NO_EDGE or key < least:
            best, least = edges[place], key
    return best


@subroutine
def _place_order(
    packing: Packing, edges: Ints, first: int, end: int, quota: Ints, rule: int
) -> None:
    order = packing.edges[edges[first]].order
    while quota[order] > 0:
        at = _choose(packing, edges, first, end, rule)
        if at == NO_EDGE:
            return
        pieces = add(packing, at, 1 + quota[order] // SINGLE_PIECES)
        quota[order] -= pieces
        if rule == LEAST_SURPLUS_DEMAND:
            for place in range(first, end):
                slab = packing.slabs[packing.edges[edges[place]].slab]
                slab.demand -= pieces * packing.orders[order].weight


@kernel
def place_pieces(packing: Packing, edges: Ints, quota: Ints, rule: int) -> None:
    """Place up to `quota` pieces of each order, on edges that are sorted by order."""
    first = 0
    for end in range(1, len(edges) + 1):
        order = packing.edges[edges[first]].order
        if end == len(edges) or packing.edges[edges[end]].order != order:
            _place_order(packing, edges, first, end, quota, rule)
            first = end
