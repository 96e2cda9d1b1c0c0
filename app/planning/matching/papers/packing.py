"""A plan of whole pieces that is being changed: add, remove and undo.

An *edge* is a slab and an order that it can serve. A *lane* is a slab and one of its routes.
Orders are numbered by the falling worth of a piece and slabs by rising capacity, which is how the
greedy heuristics want them. Edges are sorted by slab and then by order.
"""

from typing import Annotated, Any, NamedTuple

from numpy.typing import NDArray

from app.planning.arrays import Ints, IntTable, record
from app.planning.backends.jit import kernel, subroutine

# A piece's `worth` is its value and the waste that it saves: its gain on a slab that is in use.
ORDER_STATE = record("weight left first_edge end_edge", "value worth")
SLAB_STATE = record("capacity room routes_left cuts first_edge end_edge", "value demand")
EDGE_STATE = record("slab order lane pieces")
TOTALS = record("changes effort", "value waste")

NO_EDGE = -1
UNDO_DEPTH = 8


class Packing(NamedTuple):
    orders: Annotated[NDArray[Any], 1, ORDER_STATE]
    slabs: Annotated[NDArray[Any], 1, SLAB_STATE]
    edges: Annotated[NDArray[Any], 1, EDGE_STATE]
    totals: Annotated[NDArray[Any], 1, TOTALS]
    by_order: Ints
    """An order's edges are `by_order[first_edge:end_edge]`."""
    held: Ints
    """A slab's edges with pieces, rising, are `held[first_edge:first_edge + cuts]`."""
    lane_pieces: Ints
    log: IntTable
    """The latest changes, as (edge, pieces), in a ring."""


@subroutine
def fits(packing: Packing, at: int) -> bool:
    """Whether one more piece can go on an edge."""
    edge = packing.edges[at]
    order, slab = packing.orders[edge.order], packing.slabs[edge.slab]
    if order.left == 0 or order.weight > slab.room:
        return False
    return bool(slab.routes_left > 0 or packing.lane_pieces[edge.lane] > 0)


@subroutine
def _hold(packing: Packing, slab: Any, at: int) -> None:
    place = slab.first_edge + slab.cuts
    while place > slab.first_edge and packing.held[place - 1] > at:
        packing.held[place] = packing.held[place - 1]
        place -= 1
    packing.held[place] = at
    slab.cuts += 1


@subroutine
def _release(packing: Packing, slab: Any, at: int) -> None:
    slab.cuts -= 1
    place = slab.first_edge + slab.cuts
    moved = packing.held[place]
    while moved != at:
        place -= 1
        moved, packing.held[place] = packing.held[place], moved


@subroutine
def _change(packing: Packing, at: int, pieces: int) -> None:
    edge, totals = packing.edges[at], packing.totals[0]
    order, slab = packing.orders[edge.order], packing.slabs[edge.slab]
    totals.effort += slab.cuts
    totals.waste -= slab.room if slab.cuts else 0
    if edge.pieces == 0:
        _hold(packing, slab, at)
    edge.pieces += pieces
    if edge.pieces == 0:
        _release(packing, slab, at)
    on_route = packing.lane_pieces[edge.lane]
    packing.lane_pieces[edge.lane] += pieces
    slab.routes_left += (on_route + pieces == 0) - (on_route == 0)
    order.left -= pieces
    slab.room -= pieces * order.weight
    slab.value += pieces * order.value
    totals.value += pieces * order.value
    totals.waste += slab.room if slab.cuts else 0


@subroutine
def _logged_change(packing: Packing, at: int, pieces: int) -> None:
    totals = packing.totals[0]
    packing.log[totals.changes % UNDO_DEPTH, 0] = at
    packing.log[totals.changes % UNDO_DEPTH, 1] = pieces
    totals.changes += 1
    _change(packing, at, pieces)


@subroutine
def add(packing: Packing, at: int, most: int) -> int:
    """Put up to `most` pieces on an edge, within every rule, and say how many."""
    if most <= 0 or not fits(packing, at):
        return 0
    edge = packing.edges[at]
    order = packing.orders[edge.order]
    pieces: int = min(most, order.left, packing.slabs[edge.slab].room // order.weight)
    _logged_change(packing, at, pieces)
    return pieces


@subroutine
def remove(packing: Packing, at: int, pieces: int) -> None:
    _logged_change(packing, at, -pieces)


@subroutine
def undo(packing: Packing, mark: int) -> None:
    """Go back to when `totals.changes` was `mark`, at most `UNDO_DEPTH` changes ago."""
    totals = packing.totals[0]
    while totals.changes > mark:
        totals.changes -= 1
        place = totals.changes % UNDO_DEPTH
        _change(packing, packing.log[place, 0], -packing.log[place, 1])


@kernel
def take(packing: Packing, edges: Ints, most: Ints) -> None:
    """Edge by edge, add as many of `most` pieces as fit."""
    for place in range(len(edges)):
        add(packing, edges[place], most[place])


@kernel
def drop(packing: Packing, edges: Ints) -> None:
    """Take all pieces off edges that have some. The last go first, which is quickest."""
    for place in range(len(edges) - 1, -1, -1):
        remove(packing, edges[place], packing.edges[edges[place]].pieces)


@kernel
def list_open_edges(packing: Packing, slabs: Ints, most: int, found: Ints) -> int:
    """Write each slab's `most` best edges that can take a piece to `found`, and count them."""
    count = 0
    for slab in slabs:
        full = count + most
        for at in range(packing.slabs[slab].first_edge, packing.slabs[slab].end_edge):
            if count < full and fits(packing, at):
                found[count] = at
                count += 1
    return count
