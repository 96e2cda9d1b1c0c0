"""Simulated annealing whose move empties a few related slabs and cuts each again by its knapsack.

The move is the ruin and recreate of Schrimpf and others, "Record Breaking Optimization Results
Using the Ruin and Recreate Principle". The greedy plan cuts each empty slab once, with no moves.
"""

from collections.abc import Iterator
from time import monotonic
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Ints, IntTable
from app.planning.backends.jit import kernel, subroutine
from app.planning.matching.model.objective import REMNANT, Objective
from app.planning.matching.solver.knapsack import (
    KnapsackWorkspace,
    add_option,
    solve_knapsack,
    uniform,
    workspace_for,
)
from app.planning.matching.solver.params import PARAMS
from app.planning.matching.solver.patterns.pattern import Duals
from app.planning.matching.solver.state import (
    SolutionState,
    begin_move,
    best_cuts,
    count_slab,
    empty,
    holds,
    incomplete_order,
    keep_if_best,
    load,
    score,
    state_for,
    undo,
)
from app.planning.search.budget import Budget


class _Guide(NamedTuple):
    """What steers the moves: the LP's duals, and the values of `Params` with the same names."""

    duals: Duals
    annealing_effort: int
    most_related_slabs: int
    most_repairs: int
    greedy_dual_weight: float
    last_dual_weight: float
    most_noise: float
    start_order_chance: float


class _Repair(NamedTuple):
    """How one empty slab chooses its orders."""

    dual_weight: float
    noise: float
    may_start_orders: bool
    """The slab may start a complete order that it cannot finish by itself."""


@subroutine
def _add_open_orders(
    state: SolutionState,
    work: KnapsackWorkspace,
    duals: Duals,
    repair: _Repair,
    group: int,
    per_load: float,
) -> int:
    """Make the knapsack's options. An order that is required or already started gets a bonus."""
    orders, pairs, count = state.instance.orders, state.instance.pairs, 0
    first_pair = state.instance.groups.first_pair
    for pair in range(first_pair[group], first_pair[group + 1]):
        order, route = pairs.order[pair], pairs.route[pair]
        applied = state.orders[order]
        most_pieces = min(pairs.max_pieces[pair], orders.max_pieces[order] - applied.pieces)
        if most_pieces == 0 or applied.banned_in == state.totals[0].move:
            continue
        worth = duals.objective.per_weight[order] + per_load
        rate = worth * (1 + repair.noise * (uniform(work) - 0.5))
        rate -= repair.dual_weight * duals.weight[order]
        need = max(orders.least[order] - applied.weight, 0)
        extra = state.big_m if orders.required[order] else worth * (applied.weight > 0)
        for pieces in range(most_pieces, 0, -1):
            least = pieces * orders.piece_min[order]
            most = min(pieces * orders.piece_max[order], orders.most[order] - applied.weight)
            bonus = -repair.dual_weight * pieces * duals.piece[order]
            if need <= most:
                least, bonus = max(least, need), bonus + extra * need
                count = add_option(work, count, order, route, pieces, least, most, rate, bonus)
            elif repair.may_start_orders or extra > 0:
                raised = rate + extra
                count = add_option(work, count, order, route, pieces, least, most, raised, bonus)
    return count


@subroutine
def _cut(
    state: SolutionState, work: KnapsackWorkspace, guide: _Guide, slab: int, repair: _Repair
) -> None:
    """Give an empty slab the best pattern of the open orders, unless it is better left empty.

    The waste may go over `max_waste` only for the sake of a required order.
    """
    instance, group = state.instance, state.instance.slabs.group[slab]
    full, limit = instance.groups.capacity[group], instance.groups.route_limit[group]
    totals, best, score_if_empty = state.totals[0], -np.inf, score(state)
    short, most_waste = totals.short, max(totals.waste, instance.max_waste)
    terms, effort = guide.duals.objective, guide.annealing_effort
    for leftover in range(1 + (instance.min_remnant <= full)):
        capacity = full - instance.min_remnant if leftover == REMNANT else full
        fixed, per_load = terms.fixed[group, leftover], terms.per_load[group, leftover]
        count = _add_open_orders(state, work, guide.duals, repair, group, per_load)
        cuts, profit, _ = solve_knapsack(work, count, capacity, limit, best - fixed, effort)
        if cuts > 0:
            best, state.slabs[slab].cuts = profit + fixed, cuts
            for at in range(cuts):
                state.cuts[slab, at] = work.chosen[at]
    count_slab(state, slab, 1)
    if score(state) < score_if_empty or (totals.waste > most_waste and totals.short == short):
        empty(state, slab)


@subroutine
def _between(work: KnapsackWorkspace, first: int, end: int) -> int:
    return first + int(uniform(work) * (end - first))


@subroutine
def _random_slab_for(state: SolutionState, work: KnapsackWorkspace, order: int) -> int:
    group = state.groups[_between(work, state.first_group[order], state.first_group[order + 1])]
    first_slab = state.instance.groups.first_slab
    return _between(work, first_slab[group], first_slab[group + 1])


@subroutine
def _drop(state: SolutionState, work: KnapsackWorkspace, guide: _Guide, order: int) -> None:
    """Cut every slab that holds the order again, without that order."""
    first_slab = state.instance.groups.first_slab
    state.orders[order].banned_in = state.totals[0].move
    for at in range(state.first_group[order], state.first_group[order + 1]):
        for slab in range(first_slab[state.groups[at]], first_slab[state.groups[at] + 1]):
            if holds(state, slab, order):
                empty(state, slab)
                _cut(state, work, guide, slab, _Repair(0.0, 0.0, False))


@subroutine
def _finish_orders(
    state: SolutionState, work: KnapsackWorkspace, guide: _Guide, tries: int
) -> None:
    """Leave no complete order short: try some slabs that could finish it, or else drop it."""
    order = incomplete_order(state)
    while order >= 0:
        if tries > 0:
            tries -= 1
            slab = _random_slab_for(state, work, order)
            empty(state, slab)
            _cut(state, work, guide, slab, _Repair(guide.greedy_dual_weight, 0.0, False))
        else:
            _drop(state, work, guide, order)
        order = incomplete_order(state)


@subroutine
def _related_slab(state: SolutionState, work: KnapsackWorkspace, slab: int) -> int:
    """A slab that holds an order which this slab could cut, or else one that could cut it too."""
    groups, group = state.instance.groups, state.instance.slabs.group[slab]
    first, end = groups.first_pair[group], groups.first_pair[group + 1]
    if first == end:
        return slab
    order = 0
    for _ in range(8):
        order = state.instance.pairs.order[_between(work, first, end)]
        holder = state.orders[order].holder
        if state.orders[order].weight > 0 and state.slabs[holder].saved_in != state.totals[0].move:
            return int(holder)
    return _random_slab_for(state, work, order)


@subroutine
def _move(state: SolutionState, work: KnapsackWorkspace, guide: _Guide) -> None:
    totals = state.totals[0]
    begin_move(state)
    empty(state, _between(work, 0, len(state.slabs)))
    for _ in range(_between(work, 1, guide.most_related_slabs + 1)):
        empty(state, _related_slab(state, work, state.touched[_between(work, 0, totals.touched)]))
    dual_weight, noise = uniform(work), guide.most_noise * uniform(work) ** 2
    repair = _Repair(dual_weight, noise, uniform(work) < guide.start_order_chance)
    last = totals.touched - 1
    for place in range(last):
        _cut(state, work, guide, state.touched[place], repair)
    _cut(state, work, guide, state.touched[last], _Repair(guide.last_dual_weight, 0.0, False))
    _finish_orders(state, work, guide, _between(work, 0, guide.most_repairs))


@kernel
def _search(
    state: SolutionState,
    work: KnapsackWorkspace,
    guide: _Guide,
    to_fill: Ints,
    moves: int,
    temperature: float,
) -> None:
    """Cut those slabs of `to_fill` that are empty, in that order, and then try some moves.

    A newly loaded state may hold complete orders that are short. They are dropped first.
    """
    if state.totals[0].move == 0:
        begin_move(state)
        for slab in range(len(state.slabs)):
            count_slab(state, slab, 1)
            state.slabs[slab].saved_in, state.touched[slab] = 1, slab
        state.totals[0].touched = len(state.slabs)
        _finish_orders(state, work, guide, 0)
    for slab in to_fill:
        if state.slabs[slab].cuts == 0:
            _cut(state, work, guide, slab, _Repair(guide.greedy_dual_weight, 0.0, False))
    keep_if_best(state)
    for _ in range(moves):
        threshold = score(state) + temperature * np.log(uniform(work))
        _move(state, work, guide)
        if score(state) < threshold:
            undo(state)
        else:
            keep_if_best(state)


class PatternAnnealer:
    """Completes and improves solutions of one instance, at any price of waste, on one thread."""

    def __init__(self, objective: Objective, seed: int) -> None:
        instance = objective.instance
        self._state, self._work = state_for(objective), workspace_for(instance, seed)
        self._rng = np.random.default_rng(seed)
        # A slab that fits few orders is cut first, before other slabs have taken those orders.
        choices = np.diff(instance.groups.first_pair)[instance.slabs.group]
        self._sequence = np.argsort(choices, kind="stable")

    def complete(self, objective: Objective, cuts: IntTable, duals: Duals) -> IntTable | None:
        """Drop short complete orders and cut the empty slabs. Return None if that is infeasible."""
        return best_cuts(self._start(objective, cuts, duals)[0])

    def anneal(
        self, objective: Objective, cuts: IntTable, duals: Duals, budget: Budget
    ) -> Iterator[IntTable]:
        """Cool down once, linearly over the whole budget, and yield each better solution."""
        state, guide = self._start(objective, cuts, duals)
        slab_value = objective.instance.groups.capacity.mean() * objective.rates.mean()
        hottest = slab_value * 10 ** self._rng.uniform(*PARAMS.temperature_exponents)
        seconds, moves, best = budget.remaining, 8, -np.inf
        while remaining := budget.remaining:
            started, temperature = monotonic(), hottest * remaining / seconds
            _search(state, self._work, guide, self._sequence[:0], moves, temperature)
            if monotonic() - started < min(seconds / PARAMS.calls_per_run, PARAMS.seconds_per_call):
                moves *= 2
            if state.totals["best_score"][0] > best and (found := best_cuts(state)) is not None:
                best = state.totals["best_score"][0]
                yield found

    def _start(
        self, objective: Objective, cuts: IntTable, duals: Duals
    ) -> tuple[SolutionState, _Guide]:
        state = load(self._state, objective, cuts)
        guide = _Guide(duals, *(getattr(PARAMS, name) for name in _Guide._fields[1:]))
        _search(state, self._work, guide, self._sequence, 0, 0.0)
        return state, guide
