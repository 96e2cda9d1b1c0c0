"""Lau and Lim's tabu search, from the greedy plan (section 4.2).

A move gives one request an earlier option and, if stock is then short, gives one partner a later
option. A decline counts as the last date, so this covers the paper's relocate and exchange moves,
and also insertions and swaps. Each iteration makes the best move of a random sample of requests.
If the sample has no move, one request is dropped.
"""

from typing import NamedTuple

import numpy as np

from app.planning.arrays import Floats, Ints, owners, starts_of
from app.planning.backends.jit import kernel, subroutine
from app.planning.promising.model.instance import Instance
from app.planning.promising.model.moves import SolutionState, move, resource_of, state_of
from app.planning.promising.search import PromisingSearch
from app.planning.promising.solver.construct import offer_greedy
from app.planning.promising.solver.params import PARAMS

_NONE = -1

#: The indices of `_TabuState.counts`, and those of `_TabuState.values`.
_ITERATION, _IMPROVED, _WORK_LEFT = range(3)
_CURRENT, _BEST = range(2)


class _Move(NamedTuple):
    gain: float
    request: int
    option: int
    partner: int
    partner_option: int


class _TabuState(NamedTuple):
    instance: Instance
    state: SolutionState
    first_by_item: Ints
    line_quantity: Ints
    line_request: Ints
    """For each item, the quantities and requests of its lines, from the largest down."""
    shortage: Ints
    first_short: Ints
    last_short: Ints
    """For each item, the largest shortage after a move, and its first and last short resource."""
    tabu_until: Ints
    best: Ints
    counts: Ints
    values: Floats
    """The current and the best profit, counted from that of the first solution."""


def run(search: PromisingSearch) -> None:
    """Search until the plan stops improving or the budget is spent."""
    tabu = _start(search.instance, offer_greedy(search))
    search.bound_by_lp(PARAMS.relaxation_share)
    rng, counts = np.random.default_rng(search.budget.seed), tabu.counts
    patience = PARAMS.idle_iterations_per_request * len(tabu.best)
    stride, work = 1 + len(tabu.best) // PARAMS.tabu_sample, PARAMS.work_per_tabu_call
    with search.budget.statistics.measure("tabu"):
        while counts[_ITERATION] - counts[_IMPROVED] < patience and not search.budget.spent:
            improved = counts[_IMPROVED]
            _iterate(tabu, patience, stride, PARAMS.mean_tenure, work, rng)
            if counts[_IMPROVED] > improved:
                search.offer(tabu.best, ["greedy", "tabu"])


def _start(instance: Instance, selection: Ints) -> _TabuState:
    items, lines = len(instance.first_resource) - 1, np.lexsort((-instance.quantity, instance.item))
    first = starts_of(instance.item[lines], items)
    by_item = first, instance.quantity[lines], owners(instance.first_line)[lines]
    shortages = np.zeros((3, items), dtype=np.int64)
    tabu_until, counts = np.zeros_like(selection), np.zeros(3, dtype=np.int64)
    memory = tabu_until, selection.copy(), counts, np.zeros(2)
    return _TabuState._make(
        (instance, state_of(instance, selection), *by_item, *shortages, *memory)
    )


@subroutine
def _find_shortages(tabu: _TabuState, request: int, option: int) -> tuple[int, int]:
    """Return how many items an earlier option would leave short, and the shortest of them."""
    instance, shortage = tabu.instance, tabu.shortage
    count, worst = 0, _NONE
    for line in range(instance.first_line[request], instance.first_line[request + 1]):
        item, first = instance.item[line], resource_of(instance, request, option, line)
        end = resource_of(instance, request, tabu.state.selection[request], line)
        for resource in range(first, end):
            missing = instance.quantity[line] - tabu.state.slack[resource]
            if missing > 0:
                if shortage[item] == 0:
                    count, tabu.first_short[item] = count + 1, resource
                shortage[item], tabu.last_short[item] = max(shortage[item], missing), resource
        if shortage[item] > (0 if worst == _NONE else shortage[worst]):
            worst = item
        tabu.counts[_WORK_LEFT] -= 1 + end - first
    return count, worst


@subroutine
def _makes_room(tabu: _TabuState, partner: int, option: int, short_items: int) -> bool:
    """Tell whether giving a partner a later option removes every shortage."""
    instance, held = tabu.instance, tabu.state.selection[partner]
    for line in range(instance.first_line[partner], instance.first_line[partner + 1]):
        item = instance.item[line]
        if tabu.shortage[item] > 0:
            if (
                instance.quantity[line] < tabu.shortage[item]
                or resource_of(instance, partner, held, line) > tabu.first_short[item]
                or resource_of(instance, partner, option, line) <= tabu.last_short[item]
            ):
                return False
            short_items -= 1
    return short_items == 0


@subroutine
def _gain_to_beat(tabu: _TabuState, request: int, best: _Move) -> float:
    """The aspiration criterion: a tabu request may move only if that gives a new best solution."""
    if tabu.tabu_until[request] > tabu.counts[_ITERATION]:
        return float(max(best.gain, tabu.values[_BEST] - tabu.values[_CURRENT]))
    return best.gain


@subroutine
def _with_partner(tabu: _TabuState, alone: _Move, short: int, item: int, best: _Move) -> _Move:
    """Return the better of `best` and the best way to make room for `alone`, which lacks `item`."""
    instance, request = tabu.instance, alone.request
    for at in range(tabu.first_by_item[item], tabu.first_by_item[item + 1]):
        if tabu.line_quantity[at] < tabu.shortage[item]:
            break
        partner = tabu.line_request[at]
        held = tabu.state.selection[partner]
        tabu.counts[_WORK_LEFT] -= 2
        for option in range(held + 1, instance.first_option[partner + 1]):
            tabu.counts[_WORK_LEFT] -= 2
            gain = alone.gain + instance.profit[option] - instance.profit[held]
            if gain <= max(_gain_to_beat(tabu, request, best), _gain_to_beat(tabu, partner, best)):
                break
            is_candidate = partner != request and instance.undominated[option]
            if is_candidate and _makes_room(tabu, partner, option, short):
                best = _Move(gain, request, alone.option, partner, option)
    return best


@subroutine
def _brought_forward(tabu: _TabuState, request: int, option: int, best: _Move) -> _Move:
    """Return the better of `best` and the best move that gives a request this earlier option."""
    instance = tabu.instance
    gain = instance.profit[option] - instance.profit[tabu.state.selection[request]]
    if not instance.undominated[option] or gain <= _gain_to_beat(tabu, request, best):
        return best
    alone = _Move(gain, request, option, _NONE, _NONE)
    short, item = _find_shortages(tabu, request, option)
    best = _with_partner(tabu, alone, short, item, best) if short else alone
    for line in range(instance.first_line[request], instance.first_line[request + 1]):
        tabu.shortage[instance.item[line]] = 0
    return best


@subroutine
def _next_move(tabu: _TabuState, first: int, stride: int, work: int) -> _Move:
    """Return the best move of every `stride`-th request from `first`, or else drop `first`."""
    instance, selection, counts = tabu.instance, tabu.state.selection, tabu.counts
    best = _Move(-np.inf, first, instance.first_option[first + 1] - 1, _NONE, _NONE)
    stop_at = counts[_WORK_LEFT] - work
    for place in range(first, first + len(selection), stride):
        request = place % len(selection)
        counts[_WORK_LEFT] -= 10
        for option in range(instance.first_option[request], selection[request]):
            if counts[_WORK_LEFT] < stop_at:
                return best
            best = _brought_forward(tabu, request, option, best)
    return best


@subroutine
def _apply(tabu: _TabuState, request: int, option: int, tenure: int) -> None:
    profit = tabu.instance.profit
    tabu.values[_CURRENT] += profit[option] - profit[tabu.state.selection[request]]
    tabu.tabu_until[request] = tabu.counts[_ITERATION] + 1 + tenure
    move(tabu.instance, tabu.state, request, option)


@kernel
def _iterate(
    tabu: _TabuState, patience: int, stride: int, tenure: int, work: int, rng: np.random.Generator
) -> None:
    """Make iterations until `work` is used up, or `patience` of them bring no better solution."""
    selection, counts, values = tabu.state.selection, tabu.counts, tabu.values
    counts[_WORK_LEFT] = work
    while counts[_WORK_LEFT] > 0 and counts[_ITERATION] - counts[_IMPROVED] < patience:
        chosen = _next_move(tabu, int(rng.random() * len(selection)), stride, work)
        drawn_tenure = 1 + int(rng.random() * 2 * tenure)
        _apply(tabu, chosen.request, chosen.option, drawn_tenure)
        if chosen.partner != _NONE:
            _apply(tabu, chosen.partner, chosen.partner_option, drawn_tenure)
        counts[_ITERATION] += 1
        if values[_CURRENT] > values[_BEST]:
            values[_BEST], counts[_IMPROVED] = values[_CURRENT], counts[_ITERATION]
            for request, option in enumerate(selection):
                tabu.best[request] = option
