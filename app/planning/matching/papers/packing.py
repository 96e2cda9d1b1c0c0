"""The solution that the heuristics change, with compiled operations to add, remove and undo.

The problem is a bipartite graph. An *edge* joins a slab and an order that the slab can serve.
Orders are numbered by the falling profit of a piece, and slabs by rising capacity, because the
greedy heuristics take them in that order. Edges are sorted by slab and then by order.
"""

from typing import Annotated, Any, NamedTuple

from numpy.typing import NDArray

from app.planning.arrays import Ints, IntTable, record
from app.planning.backends.jit import kernel, subroutine

#: `weight`, `value` and `profit` are per piece. The profit is the value plus the price of the waste
#: that the piece saves, which is what the piece adds to the objective on a slab that is in use.
ORDER_STATE = record("weight unassigned first_edge end_edge", "value profit")
#: `residual` is the residual capacity, and `cuts` is the number of the slab's edges with pieces.
SLAB_STATE = record("capacity residual routes_left cuts first_edge end_edge", "value demand")
#: `slab_route` numbers the combination of the edge's slab and its order's route.
EDGE_STATE = record("slab order slab_route pieces")
TOTALS = record("changes work_left", "value waste")

NO_EDGE = -1
UNDO_DEPTH = 8


class Packing(NamedTuple):
    """An assignment of whole pieces to slabs that keeps every capacity and route limit."""

    orders: Annotated[NDArray[Any], 1, ORDER_STATE]
    slabs: Annotated[NDArray[Any], 1, SLAB_STATE]
    edges: Annotated[NDArray[Any], 1, EDGE_STATE]
    totals: Annotated[NDArray[Any], 1, TOTALS]
    by_order: Ints
    """An order's edges are `by_order[first_edge:end_edge]`."""
    used_edges: Ints
    """A slab's edges with pieces are `used_edges[first_edge:first_edge + cuts]`, sorted."""
    route_pieces: Ints
    """The number of pieces for each `slab_route`."""
    undo_log: IntTable
    """A ring buffer of the latest changes, as rows of an edge and a number of pieces."""


@subroutine
def fits(packing: Packing, at: int) -> bool:
    """Whether one more piece can be assigned to an edge."""
    edge = packing.edges[at]
    order, slab = packing.orders[edge.order], packing.slabs[edge.slab]
    if order.unassigned == 0 or order.weight > slab.residual:
        return False
    return bool(slab.routes_left > 0 or packing.route_pieces[edge.slab_route] > 0)


@subroutine
def _insert_used_edge(packing: Packing, slab: Any, at: int) -> None:
    place = slab.first_edge + slab.cuts
    while place > slab.first_edge and packing.used_edges[place - 1] > at:
        packing.used_edges[place] = packing.used_edges[place - 1]
        place -= 1
    packing.used_edges[place] = at
    slab.cuts += 1


@subroutine
def _delete_used_edge(packing: Packing, slab: Any, at: int) -> None:
    slab.cuts -= 1
    place = slab.first_edge + slab.cuts
    moved = packing.used_edges[place]
    while moved != at:
        place -= 1
        moved, packing.used_edges[place] = packing.used_edges[place], moved


@subroutine
def _change(packing: Packing, at: int, pieces: int) -> None:
    edge, totals = packing.edges[at], packing.totals[0]
    order, slab = packing.orders[edge.order], packing.slabs[edge.slab]
    totals.work_left -= slab.cuts
    totals.waste -= slab.residual if slab.cuts else 0
    if edge.pieces == 0:
        _insert_used_edge(packing, slab, at)
    edge.pieces += pieces
    if edge.pieces == 0:
        _delete_used_edge(packing, slab, at)
    on_route = packing.route_pieces[edge.slab_route]
    packing.route_pieces[edge.slab_route] += pieces
    slab.routes_left += (on_route + pieces == 0) - (on_route == 0)
    order.unassigned -= pieces
    slab.residual -= pieces * order.weight
    slab.value += pieces * order.value
    totals.value += pieces * order.value
    totals.waste += slab.residual if slab.cuts else 0


@subroutine
def _logged_change(packing: Packing, at: int, pieces: int) -> None:
    totals = packing.totals[0]
    packing.undo_log[totals.changes % UNDO_DEPTH, 0] = at
    packing.undo_log[totals.changes % UNDO_DEPTH, 1] = pieces
    totals.changes += 1
    _change(packing, at, pieces)


@subroutine
def add(packing: Packing, at: int, most: int) -> int:
    """Assign as many pieces to an edge as fit, up to `most`, and return their number."""
    if most <= 0 or not fits(packing, at):
        return 0
    edge = packing.edges[at]
    order = packing.orders[edge.order]
    pieces: int = min(most, order.unassigned, packing.slabs[edge.slab].residual // order.weight)
    _logged_change(packing, at, pieces)
    return pieces


@subroutine
def remove(packing: Packing, at: int, pieces: int) -> None:
    """Take some of an edge's pieces off it."""
    _logged_change(packing, at, -pieces)


@subroutine
def undo(packing: Packing, mark: int) -> None:
    """Restore the state in which `totals.changes` was `mark`, at most `UNDO_DEPTH` changes ago."""
    totals = packing.totals[0]
    while totals.changes > mark:
        totals.changes -= 1
        place = totals.changes % UNDO_DEPTH
        _change(packing, packing.undo_log[place, 0], -packing.undo_log[place, 1])


@kernel
def assign(packing: Packing, edges: Ints, most: Ints) -> None:
    """Assign to each edge in turn as many pieces as fit, up to its entry in `most`."""
    for place in range(len(edges)):
        add(packing, edges[place], most[place])


@kernel
def unassign(packing: Packing, edges: Ints) -> None:
    """Take all pieces off some used edges. Going backwards moves the fewest `used_edges`."""
    for place in range(len(edges) - 1, -1, -1):
        remove(packing, edges[place], packing.edges[edges[place]].pieces)


@kernel
def list_feasible_edges(packing: Packing, slabs: Ints, most: int, found: Ints) -> int:
    """Write to `found` each slab's `most` best edges that can take a piece. Return their number."""
    count = 0
    for slab in slabs:
        full = count + most
        for at in range(packing.slabs[slab].first_edge, packing.slabs[slab].end_edge):
            if count < full and fits(packing, at):
                found[count] = at
                count += 1
    return count
