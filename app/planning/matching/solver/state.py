"""A plan that compiled code changes slab by slab, with its totals, an undo log and its best.

A required order that is short, or waste over the budget, is allowed at a high price, but such a
plan never counts as the best.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.planning.arrays import Ints, IntTable, record, starts_of
from app.planning.backends.jit import subroutine
from app.planning.matching.model.instance import NO_CUTS, ORDER, SLAB, Instance, slab_wastes
from app.planning.matching.solver.patterns.pricing import most_cuts
from app.planning.matching.solver.patterns.sack import CUT

# `holder` is the slab that last took the order. `barred_in` and `saved_in` are numbers of moves.
_ORDER = record("weight pieces holder barred_in")
_SLAB = record("cuts saved_cuts saved_in best_cuts")
_TOTALS = record("move touched waste short", "value best_score")


class Yard(NamedTuple):
    instance: Instance
    orders: Annotated[NDArray[Any], 1, _ORDER]
    slabs: Annotated[NDArray[Any], 1, _SLAB]
    totals: Annotated[NDArray[Any], 1, _TOTALS]
    cuts: Annotated[NDArray[Any], 2, CUT]
    saved: Annotated[NDArray[Any], 2, CUT]
    best: Annotated[NDArray[Any], 2, CUT]
    touched: Ints
    """The slabs that the move has changed."""
    first_group: Ints
    groups: Ints
    """Order `o` fits `groups[first_group[o]:first_group[o + 1]]`."""
    fine: float
    """For a step of a required order's shortfall, or of waste over the budget."""


def yard_for(instance: Instance) -> Yard:
    orders, slabs = len(instance.orders.most), len(instance.slabs.group)
    cuts, saved, best = np.zeros((3, slabs, most_cuts(instance)), CUT)
    by_order = np.argsort(instance.pairs.order, kind="stable")
    return Yard(
        instance,
        np.zeros(orders, _ORDER),
        np.zeros(slabs, _SLAB),
        np.zeros(1, _TOTALS),
        cuts,
        saved,
        best,
        touched=np.zeros(slabs, dtype=np.int64),
        first_group=starts_of(instance.pairs.order[by_order], orders),
        groups=instance.pairs.group[by_order],
        fine=0.0,
    )


def loaded(yard: Yard, aimed: Instance, cuts: IntTable) -> Yard:
    """The yard with these cuts, not yet booked, at `aimed`'s price and budget for waste."""
    orders, totals = aimed.orders, yard.totals
    yard.orders[:] = yard.slabs[:] = totals[:] = 0
    totals["waste"] = slab_wastes(aimed, NO_CUTS).sum()
    totals["short"], totals["best_score"] = orders.least[orders.required].sum(), -np.inf
    cuts = cuts[np.argsort(cuts[:, SLAB], kind="stable")]
    first_cut = starts_of(cuts[:, SLAB], len(yard.slabs))
    yard.slabs["cuts"] = np.diff(first_cut)
    place = np.arange(len(cuts)) - first_cut[cuts[:, SLAB]]
    yard.cuts[cuts[:, SLAB], place] = cuts[:, ORDER:].copy().view(CUT).ravel()
    # The lightest required piece must be worth cutting from the heaviest slab.
    dearest = float(orders.priority.max(initial=0) + aimed.waste_price) or 1.0
    most_pieces = aimed.groups.capacity.max(initial=0) / orders.piece_min.min(initial=2**62)
    return yard._replace(instance=aimed, fine=dearest * float(2 + most_pieces))


def best_cuts(yard: Yard) -> IntTable | None:
    """None while no plan has kept every rule."""
    if yard.totals["best_score"][0] == -np.inf:
        return None
    slab, at = np.nonzero(np.arange(yard.best.shape[1]) < yard.slabs["best_cuts"][:, None])
    cuts = yard.best[slab, at]
    return np.column_stack([slab, cuts["order"], cuts["pieces"], cuts["weight"]])


@subroutine
def _waste(instance: Instance, group: int, load: int) -> int:
    leftover = instance.groups.capacity[group] - load
    used = load > 0 or instance.groups.opened[group]
    return int(leftover) if used and leftover < instance.min_remnant else 0


@subroutine
def book(yard: Yard, slab: int, sign: int) -> None:
    """Add a slab's cuts to the totals, or with a sign of -1 take them off."""
    instance, totals, load = yard.instance, yard.totals[0], 0
    for at in range(yard.slabs[slab].cuts):
        cut = yard.cuts[slab, at]
        order, least = yard.orders[cut.order], instance.orders.least[cut.order]
        before = order.weight
        order.weight += sign * cut.weight
        order.pieces += sign * cut.pieces
        order.holder = slab
        if instance.orders.required[cut.order]:
            totals.short += max(least - order.weight, 0) - max(least - before, 0)
        totals.value += sign * float(instance.orders.priority[cut.order]) * cut.weight
        load += cut.weight
    group = instance.slabs.group[slab]
    totals.waste += sign * (_waste(instance, group, load) - _waste(instance, group, 0))


@subroutine
def score(yard: Yard) -> float:
    totals = yard.totals[0]
    broken = totals.short + max(totals.waste - yard.instance.max_waste, 0)
    return float(totals.value - yard.instance.waste_price * totals.waste - yard.fine * broken)


@subroutine
def begin_move(yard: Yard) -> None:
    yard.totals[0].move += 1
    yard.totals[0].touched = 0


@subroutine
def empty(yard: Yard, slab: int) -> None:
    """Take a slab's cuts off, and note them for `undo` if this move has not yet."""
    totals, state = yard.totals[0], yard.slabs[slab]
    if state.saved_in != totals.move:
        state.saved_in, state.saved_cuts = totals.move, state.cuts
        for at in range(state.cuts):
            yard.saved[slab, at] = yard.cuts[slab, at]
        yard.touched[totals.touched] = slab
        totals.touched += 1
    book(yard, slab, -1)
    state.cuts = 0


@subroutine
def undo(yard: Yard) -> None:
    for place in range(yard.totals[0].touched):
        slab = yard.touched[place]
        book(yard, slab, -1)
        yard.slabs[slab].cuts = yard.slabs[slab].saved_cuts
        for at in range(yard.slabs[slab].cuts):
            yard.cuts[slab, at] = yard.saved[slab, at]
        book(yard, slab, 1)


@subroutine
def keep_if_best(yard: Yard) -> None:
    totals = yard.totals[0]
    sound = totals.short == 0 and totals.waste <= yard.instance.max_waste
    if sound and score(yard) > totals.best_score:
        totals.best_score = score(yard)
        for slab in range(len(yard.slabs)):
            yard.slabs[slab].best_cuts = yard.slabs[slab].cuts
            for at in range(yard.slabs[slab].cuts):
                yard.best[slab, at] = yard.cuts[slab, at]


@subroutine
def holds(yard: Yard, slab: int, order: int) -> bool:
    found = False
    for at in range(yard.slabs[slab].cuts):
        found |= yard.cuts[slab, at].order == order
    return found


@subroutine
def incomplete_order(yard: Yard) -> int:
    """A complete order that the move has left short, or -1."""
    orders = yard.instance.orders
    for place in range(yard.totals[0].touched):
        slab = yard.touched[place]
        cuts, saved = yard.slabs[slab].cuts, yard.slabs[slab].saved_cuts
        for at in range(cuts + saved):
            order = yard.cuts[slab, at].order if at < cuts else yard.saved[slab, at - cuts].order
            if 0 < yard.orders[order].weight < orders.least[order] and not orders.required[order]:
                return int(order)
    return -1
