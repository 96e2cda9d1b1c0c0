"""The solution that the local search changes slab by slab, with its totals and an undo log.

The solution may leave a required order short, or have waste over `max_waste`. Each unit of such a
violation costs a big-M penalty, and such a solution is never kept as the best.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.planning.arrays import Ints, IntTable, distinct, record, spans, starts_of
from app.planning.backends.jit import subroutine
from app.planning.matching.model.instance import ORDER, SLAB, Instance, Orders, most_cuts
from app.planning.matching.model.objective import Coefficients, Objective
from app.planning.matching.solver.knapsack import CUT
from app.planning.matching.solver.params import PARAMS

# `holder` is the slab that last took the order. The fields that end in `_in` are numbers of moves.
_ORDER = record("weight pieces holder banned_in recut_in")
_SLAB = record("cuts saved_cuts saved_in best_cuts")
_TOTALS = record("move touched live waste short", "objective best_score")


class SolutionState(NamedTuple):
    """The current cuts of each slab, their copy from before the move, and the best cuts so far."""

    instance: Instance
    objective: Coefficients
    waste: Coefficients
    orders: Annotated[NDArray[Any], 1, _ORDER]
    slabs: Annotated[NDArray[Any], 1, _SLAB]
    totals: Annotated[NDArray[Any], 1, _TOTALS]
    cuts: Annotated[NDArray[Any], 2, CUT]
    saved: Annotated[NDArray[Any], 2, CUT]
    best: Annotated[NDArray[Any], 2, CUT]
    touched: Ints
    """The slabs that the move has changed."""
    live: Ints
    """The slabs that moves may use. Of a cast, these are its used copies and some spare ones."""
    end_slab: Ints
    """By group: its live slabs are those before this one."""
    first_group: Ints
    groups: Ints
    """Order `o` fits `groups[first_group[o]:first_group[o + 1]]`."""
    big_m: float


def state_for(objective: Objective) -> SolutionState:
    """Allocate a state. Call `load` before each use."""
    instance = objective.instance
    orders, slabs = len(instance.orders.most), len(instance.slabs.group)
    cuts, saved, best = np.zeros((3, slabs, most_cuts(instance)), CUT)
    by_order = np.argsort(instance.pairs.order, kind="stable")
    return SolutionState(
        instance,
        objective.coefficients,
        objective.waste_coefficients,
        np.zeros(orders, _ORDER),
        np.zeros(slabs, _SLAB),
        np.zeros(1, _TOTALS),
        cuts,
        saved,
        best,
        touched=np.zeros(slabs, dtype=np.int64),
        live=np.zeros(slabs, dtype=np.int64),
        end_slab=instance.groups.first_slab[1:].copy(),
        first_group=starts_of(instance.pairs.order[by_order], orders),
        groups=instance.pairs.group[by_order],
        big_m=0.0,
    )


def load(state: SolutionState, objective: Objective, cuts: IntTable) -> SolutionState:
    """The state with this objective and these cuts. The totals do not count the cuts yet."""
    instance, totals, uncut = objective.instance, state.totals, objective.uncut
    orders = instance.orders
    state.orders[:] = state.slabs[:] = totals[:] = 0
    totals["objective"], totals["waste"] = float(objective.value_at(uncut)), uncut.waste
    totals["short"], totals["best_score"] = orders.least[orders.required].sum(), -np.inf
    cuts = cuts[np.argsort(cuts[:, SLAB], kind="stable")]
    first_cut = starts_of(cuts[:, SLAB], len(state.slabs))
    state.slabs["cuts"] = np.diff(first_cut)
    place = np.arange(len(cuts)) - first_cut[cuts[:, SLAB]]
    state.cuts[cuts[:, SLAB], place] = cuts[:, ORDER:].copy().view(CUT).ravel()
    _choose_live_slabs(state, cuts)
    # The penalty must make it worthwhile to cut the lightest required piece from the heaviest slab.
    most_pieces = instance.groups.capacity.max(initial=0) / orders.piece_min.min(initial=2**62)
    big_m = objective.highest_rate * float(2 + most_pieces)
    return state._replace(instance=instance, objective=objective.coefficients, big_m=big_m)


def _choose_live_slabs(state: SolutionState, cuts: IntTable) -> None:
    """Each cast gets spare copies, so that a move can put orders on another type of slab."""
    groups, group = state.instance.groups, state.instance.slabs.group
    first, is_cast = groups.first_slab[:-1], groups.terms["cast"] > 0
    if is_cast.any():
        copies = distinct(cuts[is_cast[group[cuts[:, SLAB]]], SLAB])
        spare = 1 + int(PARAMS.spare_copy_share * len(copies) / is_cast.sum())
        end = np.where(is_cast, first + spare, groups.first_slab[1:])
        end += np.bincount(group[copies], minlength=len(end))
        np.maximum.at(end, group[copies], copies + 1)
        np.minimum(end, groups.first_slab[1:], out=state.end_slab)
    live = spans(first, state.end_slab - first)
    state.live[: len(live)], state.totals["live"] = live, len(live)


def best_cuts(state: SolutionState) -> IntTable | None:
    """The best feasible solution, or None while there is none."""
    if state.totals["best_score"][0] == -np.inf:
        return None
    counts = state.slabs["best_cuts"]
    slab = np.repeat(np.arange(len(counts)), counts)
    cuts = state.best[slab, spans(np.zeros_like(counts), counts)]
    return np.column_stack([slab, cuts["order"], cuts["pieces"], cuts["weight"]])


@subroutine
def slab_term(terms: Coefficients, group: int, remnant: int, load: int, pieces: int) -> float:
    """What a slab in use adds by itself, without its orders' rates and the change cost."""
    fixed = terms.fixed[group, remnant] + terms.per_piece[group, remnant] * pieces
    return float(fixed + terms.per_load[group, remnant] * load)


@subroutine
def _is_kept(state: SolutionState, slab: int) -> bool:
    """Whether a slab has exactly its cuts of the baseline."""
    kept, group = state.instance.kept, state.instance.slabs.group[slab]
    first, end = (
        state.instance.groups.first_kept[group],
        state.instance.groups.first_kept[group + 1],
    )
    same = 0
    for at in range(state.slabs[slab].cuts):
        cut = state.cuts[slab, at]
        for row in range(first, end):
            same += (
                cut.order == kept[row, 1]
                and cut.pieces == kept[row, 2]
                and cut.weight == kept[row, 3]
            )
    return bool(same == end - first == state.slabs[slab].cuts)


@subroutine
def count_slab(state: SolutionState, slab: int, sign: int) -> None:
    """Add a slab's cuts to the totals or, with a sign of -1, subtract them."""
    if state.slabs[slab].cuts == 0:
        return
    instance, totals, load, pieces = state.instance, state.totals[0], 0, 0
    for at in range(state.slabs[slab].cuts):
        cut = state.cuts[slab, at]
        order, least = state.orders[cut.order], instance.orders.least[cut.order]
        before = order.weight
        order.weight += sign * cut.weight
        order.pieces += sign * cut.pieces
        order.holder = slab
        if instance.orders.required[cut.order]:
            totals.short += max(least - order.weight, 0) - max(least - before, 0)
        totals.objective += sign * state.objective.per_weight[cut.order] * cut.weight
        load, pieces = load + cut.weight, pieces + cut.pieces
    groups, group = instance.groups, instance.slabs.group[slab]
    remnant = int(load + pieces * instance.cut_loss <= groups.remnant_load[group])
    value = slab_term(state.objective, group, remnant, load, pieces)
    waste = slab_term(state.waste, group, remnant, load, pieces)
    if groups.opened[group]:
        remnant = int(groups.remnant_load[group] >= 0)
        value -= state.objective.fixed[group, remnant]
        waste -= state.waste.fixed[group, remnant]
    if groups.terms[group].can_keep:
        kept_if_uncut = groups.first_kept[group] == groups.first_kept[group + 1]
        value += state.objective.kept[group] * (int(_is_kept(state, slab)) - int(kept_if_uncut))
    totals.objective += sign * value
    totals.waste += sign * int(waste)
    if slab + 1 == state.end_slab[group] < groups.first_slab[group + 1]:
        state.live[totals.live] = slab + 1  # A cast always has a spare copy.
        totals.live += 1
        state.end_slab[group] += 1


@subroutine
def score(state: SolutionState) -> float:
    """The objective, less the penalty for violations."""
    totals = state.totals[0]
    violation = totals.short + max(totals.waste - state.instance.max_waste, 0)
    return float(totals.objective - state.big_m * violation)


@subroutine
def begin_move(state: SolutionState) -> None:
    """Start a new undo log."""
    state.totals[0].move += 1
    state.totals[0].touched = 0


@subroutine
def empty(state: SolutionState, slab: int) -> None:
    """Remove a slab's cuts. The first time in a move, save them for `undo`."""
    totals, own = state.totals[0], state.slabs[slab]
    if own.saved_in != totals.move:
        own.saved_in, own.saved_cuts = totals.move, own.cuts
        for at in range(own.cuts):
            state.saved[slab, at] = state.cuts[slab, at]
        state.touched[totals.touched] = slab
        totals.touched += 1
    count_slab(state, slab, -1)
    own.cuts = 0


@subroutine
def undo(state: SolutionState) -> None:
    """Restore the slabs that the move has changed."""
    for place in range(state.totals[0].touched):
        slab = state.touched[place]
        count_slab(state, slab, -1)
        state.slabs[slab].cuts = state.slabs[slab].saved_cuts
        for at in range(state.slabs[slab].cuts):
            state.cuts[slab, at] = state.saved[slab, at]
        count_slab(state, slab, 1)


@subroutine
def keep_if_best(state: SolutionState) -> None:
    """Copy the solution if it is feasible and the best so far."""
    totals = state.totals[0]
    feasible = totals.short == 0 and totals.waste <= state.instance.max_waste
    if feasible and score(state) > totals.best_score:
        totals.best_score = score(state)
        for place in range(totals.live):
            slab = state.live[place]
            state.slabs[slab].best_cuts = state.slabs[slab].cuts
            for at in range(state.slabs[slab].cuts):
                state.best[slab, at] = state.cuts[slab, at]


@subroutine
def holds(state: SolutionState, slab: int, order: int) -> bool:
    """Whether a slab has a cut for an order."""
    found = False
    for at in range(state.slabs[slab].cuts):
        found |= state.cuts[slab, at].order == order
    return found


@subroutine
def allowed_range(orders: Orders, order: int, weight: int) -> tuple[int, int]:
    """The highest range of applied weights, up to `weight`, that has no hole. See remainders.py."""
    rest = orders.remainder[order]
    if rest.piece_max == 0:
        return 0, weight
    further = max(-((weight - rest.least) // rest.piece_max), 0)
    low = rest.least - further * rest.piece_max
    high = min(weight, rest.most - further * rest.piece_min)
    return low if rest.most - (further + 1) * rest.piece_min + 1 < low else 0, high


@subroutine
def short_order(state: SolutionState) -> int:
    """An order that the move has left below its `least` or in a hole, or -1."""
    orders = state.instance.orders
    for place in range(state.totals[0].touched):
        slab = state.touched[place]
        cuts, saved = state.slabs[slab].cuts, state.slabs[slab].saved_cuts
        for at in range(cuts + saved):
            order = state.cuts[slab, at].order if at < cuts else state.saved[slab, at - cuts].order
            weight = state.orders[order].weight
            if weight >= orders.least[order]:
                if weight > max(allowed_range(orders, order, weight)[1], 0):
                    return int(order)
            elif weight > 0 and not orders.required[order]:
                return int(order)
    return -1
