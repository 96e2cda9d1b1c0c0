"""Simulated annealing whose move empties a few related slabs and cuts each again by its knapsack.

The move is the ruin and recreate of Schrimpf and others, "Record Breaking Optimization Results
Using the Ruin and Recreate Principle". The greedy plan cuts each empty slab once, with no moves.
"""

from collections.abc import Iterator
from time import monotonic
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Floats, Ints, IntTable
from app.planning.backends.jit import subroutine, whole_program_kernel
from app.planning.matching.model.objective import REMNANT, SCRAP, Objective
from app.planning.matching.solver.knapsack import (
    KnapsackWorkspace,
    add_option,
    chosen_load,
    solve_knapsack,
    uniform,
    workspace_for,
)
from app.planning.matching.solver.params import PARAMS
from app.planning.matching.solver.patterns.pattern import Duals
from app.planning.matching.solver.state import (
    SolutionState,
    allowed_range,
    begin_move,
    best_cuts,
    count_slab,
    empty,
    holds,
    keep_if_best,
    load,
    score,
    short_order,
    slab_term,
    state_for,
    undo,
)
from app.planning.search.budget import Budget

_NONE: Ints = np.zeros(0, dtype=np.int64)


class _Guide(NamedTuple):
    """What steers the moves: the LP's duals, and the values of `Params` with the same names."""

    duals: Duals
    least_loads: IntTable
    annealing_effort: int
    most_related_slabs: int
    most_repairs: int
    greedy_dual_weight: float
    last_dual_weight: float
    most_noise: float
    start_order_chance: float
    casting_orders: int


class _Repair(NamedTuple):
    """How one empty slab chooses its orders."""

    dual_weight: float
    noise: float
    may_start_orders: bool
    """The slab may start a complete order that it cannot finish by itself."""


class _Setup(NamedTuple):
    """What is done to a newly loaded state, before any move."""

    to_fill: Ints
    """The slabs in stock to cut if they are empty, in this order."""
    to_cast: Ints
    """The groups of which further copies are then cast."""
    utilisations: Floats
    """For each pass over the casts, the least share of a copy that its cuts must fill."""
    to_cut_again: Ints
    """The slabs that get a new pattern, if that is no worse in the objective and in waste."""


@subroutine
def _add_open_orders(
    state: SolutionState,
    work: KnapsackWorkspace,
    duals: Duals,
    repair: _Repair,
    group: int,
    leftover: int,
    least_load: int,
    first_pair: int,
    end_pair: int,
) -> int:
    """Make the knapsack's options. An order that is required or already started gets a bonus."""
    orders, pairs, terms, count = state.instance.orders, state.instance.pairs, duals.objective, 0
    per_load, per_piece = terms.per_load[group, leftover], terms.per_piece[group, leftover]
    capacity = state.instance.groups.capacity[group]
    for pair in range(first_pair, end_pair):
        order, route = pairs.order[pair], pairs.route[pair]
        applied = state.orders[order]
        most_pieces = min(pairs.max_pieces[pair], orders.max_pieces[order] - applied.pieces)
        if most_pieces == 0 or applied.banned_in == state.totals[0].move:
            continue
        worth = terms.per_weight[order] + per_load
        rate = worth * (1 + repair.noise * (uniform(work) - 0.5))
        rate -= repair.dual_weight * duals.weight[order]
        need = max(orders.least[order] - applied.weight, 0)
        extra = state.big_m if orders.required[order] else worth * (applied.weight > 0)
        for pieces in range(most_pieces, 0, -1):
            least = pieces * orders.piece_min[order]
            most = min(pieces * orders.piece_max[order], orders.most[order] - applied.weight)
            if orders.remainder[order].piece_max and need <= most:
                most = min(most, capacity - pieces * work.cut_loss)
                low, high = allowed_range(orders, order, applied.weight + most)
                least, most = max(least, low - applied.weight), high - applied.weight
            bonus, own_rate = pieces * (per_piece - repair.dual_weight * duals.piece[order]), rate
            if need <= most:
                least, bonus = max(least, need), bonus + extra * need
            elif repair.may_start_orders or extra > 0:
                own_rate += extra
            else:
                continue
            count = add_option(
                work, count, order, route, pieces, least, most, own_rate, bonus, least_load
            )
    return count


@subroutine
def _restore(state: SolutionState, duals: Duals, repair: _Repair, slab: int) -> float:
    """Give an empty slab its cuts of the baseline if their orders are open. Return the profit."""
    instance, terms, group = state.instance, duals.objective, state.instance.slabs.group[slab]
    first, end = instance.groups.first_kept[group], instance.groups.first_kept[group + 1]
    orders, profit, load, count = instance.orders, terms.kept[group], 0, 0
    for at in range(first, end):
        order, pieces, weight = instance.kept[at, 1], instance.kept[at, 2], instance.kept[at, 3]
        applied, cut = state.orders[order], state.cuts[slab, at - first]
        if (
            applied.banned_in == state.totals[0].move
            or applied.weight + weight > orders.most[order]
            or applied.pieces + pieces > orders.max_pieces[order]
        ):
            return -np.inf
        cut.order, cut.pieces, cut.weight = order, pieces, weight
        profit += terms.per_weight[order] * weight
        profit -= repair.dual_weight * (duals.weight[order] * weight + duals.piece[order] * pieces)
        extra = state.big_m if orders.required[order] else terms.per_weight[order]
        if orders.required[order] or applied.weight > 0:
            profit += extra * min(max(orders.least[order] - applied.weight, 0), weight)
        load, count = load + weight, count + pieces
    state.slabs[slab].cuts = end - first
    remnant = int(load + count * instance.cut_loss <= instance.groups.remnant_load[group])
    return float(profit + slab_term(terms, group, remnant, load, count))


@subroutine
def _cut_from(
    state: SolutionState,
    work: KnapsackWorkspace,
    guide: _Guide,
    slab: int,
    repair: _Repair,
    first_pair: int,
    end_pair: int,
) -> None:
    """Give an empty slab the best pattern of these pairs' open orders, unless it is better empty.

    The waste may go over `max_waste` only for the sake of a required order.
    """
    groups, group = state.instance.groups, state.instance.slabs.group[slab]
    totals, best, score_if_empty = state.totals[0], -np.inf, score(state)
    short, most_waste = totals.short, max(totals.waste, state.instance.max_waste)
    duals, limit, effort = guide.duals, groups.route_limit[group], guide.annealing_effort
    if groups.terms[group].can_keep:
        best = _restore(state, duals, repair, slab)
    # The first knapsack's profit prunes the second. A least load is slow, so that one goes last.
    first = REMNANT if guide.least_loads[group, SCRAP] > 1 else SCRAP
    for leftover in (first, SCRAP + REMNANT - first):
        capacity = groups.remnant_load[group] if leftover == REMNANT else groups.capacity[group]
        if capacity < 0:
            continue
        least_load, fixed = 0, duals.objective.fixed[group, leftover]
        while True:
            count = _add_open_orders(
                state, work, duals, repair, group, leftover, least_load, first_pair, end_pair
            )
            cuts, profit, _ = solve_knapsack(
                work, count, least_load, capacity, limit, best - fixed, effort
            )
            least_load = guide.least_loads[group, leftover]
            if cuts < 0 or chosen_load(work, cuts) >= least_load:
                break
        if cuts > 0:
            best, state.slabs[slab].cuts = profit + fixed, cuts
            for at in range(cuts):
                state.cuts[slab, at] = work.chosen[at]
    count_slab(state, slab, 1)
    if score(state) < score_if_empty or (totals.waste > most_waste and totals.short == short):
        empty(state, slab)


@subroutine
def _cut(
    state: SolutionState, work: KnapsackWorkspace, guide: _Guide, slab: int, repair: _Repair
) -> None:
    first_pair, group = state.instance.groups.first_pair, state.instance.slabs.group[slab]
    _cut_from(state, work, guide, slab, repair, first_pair[group], first_pair[group + 1])


@subroutine
def _cast(
    state: SolutionState, work: KnapsackWorkspace, guide: _Guide, group: int, utilisation: float
) -> None:
    """Cast copies for as long as they are filled to `utilisation`.

    Each copy sees only a window of the open orders, so that the work is linear in the order book.
    It may start a complete order, because further copies can finish that.
    """
    groups, orders, served = (
        state.instance.groups,
        state.instance.orders,
        state.instance.pairs.order,
    )
    slab, first, last = (
        groups.first_slab[group],
        groups.first_pair[group],
        groups.first_pair[group + 1],
    )
    while slab < state.end_slab[group] and first < last:
        if state.slabs[slab].cuts:
            slab += 1
            continue
        end, seen, middle = first, 0, last
        while end < last and seen < guide.casting_orders:
            order = served[end]
            seen += orders.most[order] - state.orders[order].weight >= orders.piece_min[order]
            end += 1
            if seen == 0:
                first = end
            if 2 * seen <= guide.casting_orders:
                middle = end
        empty(state, slab)  # This logs the copy, so that an order which it leaves short is found.
        _cut_from(
            state, work, guide, slab, _Repair(guide.greedy_dual_weight, 0.0, True), first, end
        )
        load = 0
        for at in range(state.slabs[slab].cuts):
            load += state.cuts[slab, at].weight + state.cuts[slab, at].pieces * work.cut_loss
        if load <= utilisation * groups.capacity[group]:
            empty(state, slab)
            first = middle if end < last else last


@subroutine
def _between(work: KnapsackWorkspace, first: int, end: int) -> int:
    return first + int(uniform(work) * (end - first))


@subroutine
def _random_slab_for(state: SolutionState, work: KnapsackWorkspace, order: int) -> int:
    group = state.groups[_between(work, state.first_group[order], state.first_group[order + 1])]
    return _between(work, state.instance.groups.first_slab[group], state.end_slab[group])


@subroutine
def _cut_holders(state: SolutionState, work: KnapsackWorkspace, guide: _Guide, order: int) -> None:
    """Cut the slabs that hold a short order again: without it, or first to get it out of a hole."""
    orders, applied, move = state.instance.orders, state.orders[order], state.totals[0].move
    if applied.recut_in == move or applied.weight < orders.least[order]:
        applied.banned_in = move
    applied.recut_in = move
    for at in range(state.first_group[order], state.first_group[order + 1]):
        group = state.groups[at]
        for slab in range(state.instance.groups.first_slab[group], state.end_slab[group]):
            if holds(state, slab, order):
                empty(state, slab)
                _cut(state, work, guide, slab, _Repair(0.0, 0.0, False))
                left_hole = allowed_range(orders, order, applied.weight)[1] == applied.weight
                if applied.weight == 0 or (left_hole and applied.banned_in != move):
                    return


@subroutine
def _finish_orders(
    state: SolutionState, work: KnapsackWorkspace, guide: _Guide, tries: int
) -> None:
    """Leave no order short: try some slabs that could finish it, or else drop it."""
    order = short_order(state)
    while order >= 0:
        if tries > 0:
            tries -= 1
            slab = _random_slab_for(state, work, order)
            empty(state, slab)
            _cut(state, work, guide, slab, _Repair(guide.greedy_dual_weight, 0.0, False))
        else:
            _cut_holders(state, work, guide, order)
        order = short_order(state)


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
    empty(state, state.live[_between(work, 0, totals.live)])
    for _ in range(_between(work, 1, guide.most_related_slabs + 1)):
        empty(state, _related_slab(state, work, state.touched[_between(work, 0, totals.touched)]))
    dual_weight, noise = uniform(work), guide.most_noise * uniform(work) ** 2
    repair = _Repair(dual_weight, noise, uniform(work) < guide.start_order_chance)
    last = totals.touched - 1
    for place in range(last):
        _cut(state, work, guide, state.touched[place], repair)
    _cut(state, work, guide, state.touched[last], _Repair(guide.last_dual_weight, 0.0, False))
    _finish_orders(state, work, guide, _between(work, 0, guide.most_repairs))


@whole_program_kernel
def _search(
    state: SolutionState,
    work: KnapsackWorkspace,
    guide: _Guide,
    setup: _Setup,
    moves: int,
    temperature: float,
) -> None:
    """Do the setup if the state is newly loaded, and then try some moves.

    A newly loaded state may hold orders that are short. They are repaired or dropped first.
    """
    totals = state.totals[0]
    if totals.move == 0:
        begin_move(state)
        totals.touched = totals.live
        for place in range(totals.touched):
            slab = state.live[place]
            count_slab(state, slab, 1)
            state.slabs[slab].saved_in, state.touched[place] = 1, slab
        _finish_orders(state, work, guide, 0)
        for slab in setup.to_fill:
            if state.slabs[slab].cuts == 0:
                _cut(state, work, guide, slab, _Repair(guide.greedy_dual_weight, 0.0, False))
        for utilisation in setup.utilisations:
            for group in setup.to_cast:
                _cast(state, work, guide, group, utilisation)
        _finish_orders(state, work, guide, 0)
        for slab in setup.to_cut_again:
            least_score, most_waste = score(state) - 0.5, totals.waste
            begin_move(state)
            empty(state, slab)
            _cut(state, work, guide, slab, _Repair(0.0, 0.0, False))
            if score(state) < least_score or totals.waste > most_waste or short_order(state) >= 0:
                undo(state)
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
        sequence, groups = np.argsort(choices, kind="stable"), instance.groups
        is_cast = (groups.terms["cast"] > 0) & ~groups.opened
        # The cast that costs least per unit of weight goes first, and then the heaviest.
        casts, capacity = np.flatnonzero(is_cast), groups.capacity[is_cast]
        cost = -objective.value_coefficients.fixed[casts, SCRAP] / capacity
        self._setup = _Setup(
            sequence[~is_cast[instance.slabs.group[sequence]]],
            casts[np.lexsort((-capacity, cost))],
            np.array(PARAMS.casting_utilisations),
            _NONE,
        )

    def complete(self, objective: Objective, cuts: IntTable, duals: Duals) -> IntTable | None:
        """Drop the short orders and cut the empty slabs. Return None if that is infeasible."""
        return best_cuts(self._start(objective, cuts, duals, self._setup)[0])

    def cut_again(self, objective: Objective, cuts: IntTable, slabs: Ints) -> IntTable | None:
        """Give each of these slabs its best pattern in turn, unless that is worse than its own."""
        zeros = np.zeros(len(objective.instance.orders.most))
        setup = self._setup._replace(to_fill=_NONE, to_cast=_NONE, to_cut_again=slabs)
        duals = Duals(objective.coefficients, zeros, zeros)
        return best_cuts(self._start(objective, cuts, duals, setup)[0])

    def anneal(
        self, objective: Objective, cuts: IntTable, duals: Duals, budget: Budget
    ) -> Iterator[IntTable]:
        """Cool down once, linearly over the whole budget, and yield each better solution."""
        state, guide = self._start(objective, cuts, duals, self._setup)
        slab_value = objective.instance.groups.capacity.mean() * objective.rates.mean()
        hottest = slab_value * 10 ** self._rng.uniform(*PARAMS.temperature_exponents)
        seconds, moves, best = budget.remaining, 8, -np.inf
        while remaining := budget.remaining:
            started, temperature = monotonic(), hottest * remaining / seconds
            _search(state, self._work, guide, self._setup, moves, temperature)
            if monotonic() - started < min(seconds / PARAMS.calls_per_run, PARAMS.seconds_per_call):
                moves *= 2
            if state.totals["best_score"][0] > best and (found := best_cuts(state)) is not None:
                best = state.totals["best_score"][0]
                yield found

    def _start(
        self, objective: Objective, cuts: IntTable, duals: Duals, setup: _Setup
    ) -> tuple[SolutionState, _Guide]:
        state = load(self._state, objective, cuts)
        tuning = (getattr(PARAMS, name) for name in _Guide._fields[2:])
        guide = _Guide(duals, objective.least_loads, *tuning)
        _search(state, self._work, guide, setup, 0, 0.0)
        return state, guide
