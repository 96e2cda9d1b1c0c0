"""The solution that the local search changes slab by slab, with its totals and an undo log.

The solution may leave a required order short, or have waste over `max_waste`. Each unit of such a
violation costs a big-M penalty, and such a solution is never kept as the best.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.planning.arrays import Ints, IntTable, record, starts_of
from app.planning.backends.jit import subroutine
from app.planning.matching.model.instance import ORDER, SLAB, Instance, most_cuts
from app.planning.matching.model.objective import Coefficients, Objective
from app.planning.matching.solver.knapsack import CUT

# `holder` is the slab that last took the order. `banned_in` and `saved_in` are numbers of moves.
_ORDER = record("weight pieces holder banned_in")
_SLAB = record("cuts saved_cuts saved_in best_cuts")
_TOTALS = record("move touched waste short", "objective best_score")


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
    # The penalty must make it worthwhile to cut the lightest required piece from the heaviest slab.
    most_pieces = instance.groups.capacity.max(initial=0) / orders.piece_min.min(initial=2**62)
    big_m = objective.highest_rate * float(2 + most_pieces)
    return state._replace(instance=instance, objective=objective.coefficients, big_m=big_m)


def best_cuts(state: SolutionState) -> IntTable | None:
    """The best feasible solution, or None while there is none."""
    if state.totals["best_score"][0] == -np.inf:
        return None
    slab, at = np.nonzero(np.arange(state.best.shape[1]) < state.slabs["best_cuts"][:, None])
    cuts = state.best[slab, at]
    return np.column_stack([slab, cuts["order"], cuts["pieces"], cuts["weight"]])


@subroutine
def _slab_term(instance: Instance, terms: Coefficients, group: int, load: int) -> float:
    if load == 0 and not instance.groups.opened[group]:
        return 0.0
    remnant = int(instance.groups.capacity[group] - load >= instance.min_remnant)
    return float(terms.fixed[group, remnant] + terms.per_load[group, remnant] * load)


@subroutine
def _change_by_load(instance: Instance, terms: Coefficients, group: int, load: int) -> float:
    return _slab_term(instance, terms, group, load) - _slab_term(instance, terms, group, 0)


@subroutine
def count_slab(state: SolutionState, slab: int, sign: int) -> None:
    """Add a slab's cuts to the totals or, with a sign of -1, subtract them."""
    instance, totals, load = state.instance, state.totals[0], 0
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
        load += cut.weight
    group = instance.slabs.group[slab]
    totals.objective += sign * _change_by_load(instance, state.objective, group, load)
    totals.waste += sign * int(_change_by_load(instance, state.waste, group, load))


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
        for slab in range(len(state.slabs)):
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
def incomplete_order(state: SolutionState) -> int:
    """A complete order that the move has left short, or -1."""
    orders = state.instance.orders
    for place in range(state.totals[0].touched):
        slab = state.touched[place]
        cuts, saved = state.slabs[slab].cuts, state.slabs[slab].saved_cuts
        for at in range(cuts + saved):
            order = state.cuts[slab, at].order if at < cuts else state.saved[slab, at - cuts].order
            if 0 < state.orders[order].weight < orders.least[order] and not orders.required[order]:
                return int(order)
    return -1
