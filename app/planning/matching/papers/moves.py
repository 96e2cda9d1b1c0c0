"""The local exchanges of Salman, Kalagnanam and Murthy, section 4.4.

No move opens or closes a slab, so its gain is the worth that goes on less the worth that comes
off. Each kernel repeats its move while that gains, and returns the sum of those gains.
"""

from app.planning.arrays import Ints
from app.planning.backends.jit import kernel, subroutine
from app.planning.matching.papers.packing import NO_EDGE, Packing, add, fits, remove, undo

#: A kernel returns after so much effort, counted in edges looked at. That takes a few milliseconds.
_MOST_EFFORT = 1_000_000


@subroutine
def _tired(packing: Packing) -> bool:
    return bool(packing.totals[0].effort > _MOST_EFFORT)


@subroutine
def _worth(packing: Packing, at: int) -> float:
    return float(packing.orders[packing.edges[at].order].worth)


@subroutine
def _next_open(packing: Packing, first: int, end: int, above: float) -> int:
    """The best of a slab's edges `first .. end` that can take a piece worth more than `above`."""
    for at in range(first, end):
        packing.totals[0].effort += 1
        if _worth(packing, at) <= above:
            break
        if fits(packing, at):
            return at
    return NO_EDGE


@subroutine
def _fill(packing: Packing, slab: int) -> float:
    """Add the best piece that fits, again and again."""
    gain, state = 0.0, packing.slabs[slab]
    packing.totals[0].effort += state.end_edge - state.first_edge
    for at in range(state.first_edge, state.end_edge):
        if fits(packing, at) and _worth(packing, at) > 0:
            gain += add(packing, at, state.room) * _worth(packing, at)
    return gain


@subroutine
def _add_better(packing: Packing, slab: int, lost: float) -> float:
    """Add the best piece or pair of pieces, if it is worth more than `lost`, and give the gain."""
    best, first, second = lost, NO_EDGE, NO_EDGE
    at, end = packing.slabs[slab].first_edge, packing.slabs[slab].end_edge
    while not _tired(packing):
        at = _next_open(packing, at, end, best / 2)
        if at == NO_EDGE:
            break
        mark, worth = packing.totals[0].changes, _worth(packing, at)
        add(packing, at, 1)
        other = _next_open(packing, at, end, best - worth)
        undo(packing, mark)
        worth += 0.0 if other == NO_EDGE else _worth(packing, other)
        if worth > best:
            best, first, second = worth, at, other
        at += 1
    for chosen in (first, second):
        if chosen != NO_EDGE:
            add(packing, chosen, 1)
    return best - lost


@subroutine
def _replace_once(packing: Packing, slab: int, pairs: bool) -> float:
    start, mark = packing.slabs[slab].first_edge, packing.totals[0].changes
    end = start + packing.slabs[slab].cuts
    for place in range(start, end):
        for other_place in range(place, end if pairs else place + 1):
            one, other = packing.held[place], packing.held[other_place]
            if _tired(packing):
                return 0.0
            if pairs and one == other and packing.edges[one].pieces < 2:
                continue
            remove(packing, one, 1)
            lost = _worth(packing, one)
            if pairs:
                remove(packing, other, 1)
                lost += _worth(packing, other)
            gain = _add_better(packing, slab, lost)
            if gain > 0:
                return gain
            undo(packing, mark)
    return 0.0


@kernel
def replace_pieces(packing: Packing, slabs: Ints, pairs: bool) -> float:
    """Replace one piece, or a pair, by one or two open pieces that are worth more."""
    total, packing.totals[0].effort = 0.0, 0
    for slab in slabs:
        gain = 1.0
        while gain > 0:
            gain = _replace_once(packing, slab, pairs)
            total += gain
    return total


@subroutine
def _edge_of(packing: Packing, slab: int, order: int) -> int:
    low, high = packing.slabs[slab].first_edge, packing.slabs[slab].end_edge - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if packing.edges[middle].order < order else (low, middle)
    return int(low) if packing.edges[low].order == order else NO_EDGE


@subroutine
def _swap(packing: Packing, one: int, one_moved: int, other: int) -> bool:
    """Trade a piece on edge `one` for a piece on `other`, if every rule allows it."""
    mark, order = packing.totals[0].changes, packing.edges[other].order
    packing.totals[0].effort += 10
    other_moved = _edge_of(packing, packing.edges[one].slab, order)
    if other_moved == NO_EDGE or order == packing.edges[one].order:
        return False
    remove(packing, one, 1)
    remove(packing, other, 1)
    if add(packing, one_moved, 1) and add(packing, other_moved, 1):
        return True
    undo(packing, mark)
    return False


@subroutine
def _swap_piece(packing: Packing, one: int, gather: bool) -> tuple[bool, float]:
    """Make the first swap of this piece that lets a new piece on its slab, or gathers room."""
    edge, mark = packing.edges[one], packing.totals[0].changes
    order, slab = packing.orders[edge.order], packing.slabs[edge.slab]
    for moved in range(order.first_edge, order.end_edge):
        target = packing.edges[packing.by_order[moved]].slab
        partner = packing.slabs[target]
        most_room = max(slab.room, partner.room)
        for place in range(partner.first_edge, partner.first_edge + partner.cuts):
            if target == edge.slab or _tired(packing):
                break
            if _swap(packing, one, packing.by_order[moved], packing.held[place]):
                kept = gather and slab.room > most_room
                gain = _fill(packing, edge.slab) if kept or not gather else 0.0
                if kept or gain > 0:
                    return True, gain
                undo(packing, mark)
    return False, 0.0


@kernel
def swap_pieces(packing: Packing, slabs: Ints, gather: bool) -> float:
    """Swap the slabs' pieces with those of any other slab, and fill the room that this makes.

    A swap stays if a new piece then fits or, with `gather`, if the larger of the two rooms grows.
    """
    total, packing.totals[0].effort = 0.0, 0
    for slab in slabs:
        state, cut = packing.slabs[slab], 0
        while cut < state.cuts and not _tired(packing):
            swapped, gain = _swap_piece(packing, packing.held[state.first_edge + cut], gather)
            total, cut = total + gain, 0 if swapped else cut + 1
    return total
