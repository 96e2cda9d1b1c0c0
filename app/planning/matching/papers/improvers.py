"""The improvers of Salman, Kalagnanam and Murthy, section 4.4, and their local exchanges.

An improver changes the current packing on the slabs that it is given.

No exchange starts or empties a slab, so its gain is the profit of the pieces that it adds, less
that of the pieces that it removes. Each kernel repeats its exchange until none gains or until it
has looked at `work_limit` edges. It returns the sum of the gains.
"""

from functools import partial

import numpy as np

from app.planning.arrays import Floats, Ints
from app.planning.backends.jit import kernel, subroutine
from app.planning.matching.papers.constructors import (
    MIN_RESIDUAL,
    SMALLEST_SLAB,
    Heuristic,
    assign_greedily,
)
from app.planning.matching.papers.context import HeuristicContext
from app.planning.matching.papers.packing import NO_EDGE, Packing, add, fits, remove, undo
from app.planning.matching.papers.params import PARAMS


@subroutine
def _out_of_work(packing: Packing) -> bool:
    return bool(packing.totals[0].work_left < 0)


@subroutine
def _profit(packing: Packing, at: int) -> float:
    return float(packing.orders[packing.edges[at].order].profit)


@subroutine
def _next_feasible(packing: Packing, first: int, end: int, above: float) -> int:
    """Find the best edge from `first` to `end` that can take a piece with a profit over `above`."""
    for at in range(first, end):
        packing.totals[0].work_left -= 1
        if _profit(packing, at) <= above:
            break
        if fits(packing, at):
            return at
    return NO_EDGE


@subroutine
def _fill(packing: Packing, slab: int) -> float:
    """Add the most profitable piece that fits until none fits, and return the gain."""
    gain, state = 0.0, packing.slabs[slab]
    packing.totals[0].work_left -= state.end_edge - state.first_edge
    for at in range(state.first_edge, state.end_edge):
        if fits(packing, at) and _profit(packing, at) > 0:
            gain += add(packing, at, state.residual) * _profit(packing, at)
    return gain


@subroutine
def _add_better(packing: Packing, slab: int, lost: float) -> float:
    """Add the best piece or pair of pieces if its profit exceeds `lost`, and return the gain."""
    best, first, second = lost, NO_EDGE, NO_EDGE
    at, end = packing.slabs[slab].first_edge, packing.slabs[slab].end_edge
    while not _out_of_work(packing):
        at = _next_feasible(packing, at, end, best / 2)
        if at == NO_EDGE:
            break
        mark, profit = packing.totals[0].changes, _profit(packing, at)
        add(packing, at, 1)
        other = _next_feasible(packing, at, end, best - profit)
        undo(packing, mark)
        profit += 0.0 if other == NO_EDGE else _profit(packing, other)
        if profit > best:
            best, first, second = profit, at, other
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
            one, other = packing.used_edges[place], packing.used_edges[other_place]
            if _out_of_work(packing):
                return 0.0
            if pairs and one == other and packing.edges[one].pieces < 2:
                continue
            remove(packing, one, 1)
            lost = _profit(packing, one)
            if pairs:
                remove(packing, other, 1)
                lost += _profit(packing, other)
            gain = _add_better(packing, slab, lost)
            if gain > 0:
                return gain
            undo(packing, mark)
    return 0.0


@kernel
def replace_pieces(packing: Packing, slabs: Ints, pairs: bool, work_limit: int) -> float:
    """Replace one piece, or a pair, by one or two unassigned pieces of a higher profit."""
    total, packing.totals[0].work_left = 0.0, work_limit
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
    """Swap a piece on edge `one` with a piece on `other`, if every rule allows it."""
    mark, order = packing.totals[0].changes, packing.edges[other].order
    packing.totals[0].work_left -= 10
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
def _swap_piece(packing: Packing, one: int, aggregate: bool) -> tuple[bool, float]:
    """Make the first swap of this piece that `swap_pieces` would keep, and return its gain."""
    edge, mark = packing.edges[one], packing.totals[0].changes
    order, slab = packing.orders[edge.order], packing.slabs[edge.slab]
    for moved in range(order.first_edge, order.end_edge):
        target = packing.edges[packing.by_order[moved]].slab
        partner = packing.slabs[target]
        most_residual = max(slab.residual, partner.residual)
        for place in range(partner.first_edge, partner.first_edge + partner.cuts):
            if target == edge.slab or _out_of_work(packing):
                break
            if _swap(packing, one, packing.by_order[moved], packing.used_edges[place]):
                kept = aggregate and slab.residual > most_residual
                gain = _fill(packing, edge.slab) if kept or not aggregate else 0.0
                if kept or gain > 0:
                    return True, gain
                undo(packing, mark)
    return False, 0.0


@kernel
def swap_pieces(packing: Packing, slabs: Ints, aggregate: bool, work_limit: int) -> float:
    """Swap the slabs' pieces with those of any other slab, and fill the capacity that this frees.

    A swap is kept if a new piece then fits. With `aggregate`, it is instead kept if the larger of
    the two residual capacities grows.
    """
    total, packing.totals[0].work_left = 0.0, work_limit
    for slab in slabs:
        state, cut = packing.slabs[slab], 0
        while cut < state.cuts and not _out_of_work(packing):
            swapped, gain = _swap_piece(
                packing, packing.used_edges[state.first_edge + cut], aggregate
            )
            total, cut = total + gain, 0 if swapped else cut + 1
    return total


def swap(context: HeuristicContext, slabs: Ints, *, aggregate: bool) -> float:
    """The paper's `exchange`, or with `aggregate` its `rearrange`. Return the gain."""
    return swap_pieces(context.packing, _shuffled(context, slabs), aggregate, PARAMS.work_per_call)


def replace(context: HeuristicContext, slabs: Ints, *, pairs: bool) -> float:
    """The paper's `replace-single`, or with `pairs` its `replace-pair`. Return the gain."""
    return replace_pieces(context.packing, _shuffled(context, slabs), pairs, PARAMS.work_per_call)


def empty(context: HeuristicContext, slabs: Ints) -> None:
    """Empty the slabs below a random utilisation, the worst first, up to a random loss of weight.

    This improver looks at all slabs. Otherwise the front of a large problem would never reach the
    solutions with little waste.
    """
    used = np.flatnonzero(context.slabs["cuts"])
    used = used[np.argsort(utilisation(context, used), kind="stable")]
    lost = np.cumsum((context.slabs["capacity"] - context.slabs["residual"])[used], dtype=float)
    least_utilisation, most_loss = 1 - context.random.random() ** 3, context.random.random() ** 2
    poor = utilisation(context, used) < least_utilisation
    context.clear(used[poor & (lost <= most_loss * lost.max(initial=0))])


def empty_unprofitable(context: HeuristicContext, slabs: Ints) -> None:
    """Empty the slabs whose waste costs more than their pieces bring. The paper lacks this step."""
    state = context.slabs[slabs]
    context.clear(slabs[state["value"] < context.waste_price * state["residual"]])


def empty_and_reassign(context: HeuristicContext, slabs: Ints) -> None:
    """Empty each slab with probability 1 - utilisation, and reassign by `greedy-minrc`."""
    context.clear(slabs[context.random.random(len(slabs)) > utilisation(context, slabs)])
    assign_greedily(context, slabs, MIN_RESIDUAL)


def pack_again(context: HeuristicContext, slabs: Ints, *, rule: int) -> None:
    """Empty the slabs, and pack the same pieces again."""
    left = context.orders["unassigned"].copy()
    context.clear(slabs)
    assign_greedily(context, slabs, rule, context.orders["unassigned"] - left)


def utilisation(context: HeuristicContext, slabs: Ints) -> Floats:
    """The share of each slab's capacity that is assigned."""
    share: Floats = 1 - context.slabs["residual"][slabs] / context.slabs["capacity"][slabs]
    return share


def _shuffled(context: HeuristicContext, slabs: Ints) -> Ints:
    """Shuffle the slabs, because a move may reach its work limit before it has seen them all."""
    return context.random.permutation(slabs)


IMPROVERS: dict[str, Heuristic] = {
    "exchange": partial(swap, aggregate=False),
    "replace-single": partial(replace, pairs=False),
    "replace-pair": partial(replace, pairs=True),
    "rearrange": partial(swap, aggregate=True),
    "empty": empty,
    "empty-and-reassign": empty_and_reassign,
    "pack-again-ffd": partial(pack_again, rule=SMALLEST_SLAB),
    "pack-again-bfd": partial(pack_again, rule=MIN_RESIDUAL),
    "assign-remaining": partial(assign_greedily, rule=SMALLEST_SLAB),
}
