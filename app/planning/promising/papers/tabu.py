"""Lau and Lim's tabu search, from the greedy plan (section 4.2).

A move brings one request forward and, where the stock lacks, puts one other back. With a decline
as the last date, that is the paper's relocate and exchange, and also insert and swap. Where no
such move is found, a request is dropped. Each iteration takes the best move of a random sample.
"""

from typing import NamedTuple

import numpy as np

from app.planning.arrays import Floats, Ints, starts_of
from app.planning.backends.jit import kernel, subroutine
from app.planning.promising.model.instance import Instance
from app.planning.promising.model.moves import Placing, limit_of, move, placing_of
from app.planning.promising.solver.construct import offer_greedy
from app.planning.promising.solver.search import PromisingSearch

_SAMPLE = 1000
_TENURE = 7
_IDLE_ITERATIONS_A_REQUEST = 20
_WORK_A_SLICE = 2_000_000
_NOBODY = -1

#: The places in `_Memory.counts` and in `_Memory.values`.
_ITERATION, _IMPROVED, _WORK = range(3)
_CURRENT, _BEST = range(2)


class _Takers(NamedTuple):
    """Each item's lines, the largest first."""

    first: Ints
    line: Ints
    request: Ints


class _Lack(NamedTuple):
    """By item: by how much a move overdraws it at most, and its first and last such limit."""

    amount: Ints
    first: Ints
    last: Ints


class _Memory(NamedTuple):
    tabu_until: Ints
    best: Ints
    counts: Ints
    values: Floats


class _Move(NamedTuple):
    gain: float
    request: int
    option: int
    partner: int
    partner_option: int


class _Walk(NamedTuple):
    instance: Instance
    placing: Placing
    takers: _Takers
    lack: _Lack
    memory: _Memory


def run(search: PromisingSearch) -> None:
    walk = _walk_from(search.instance, offer_greedy(search))
    search.bound_by_lp(0.3)
    random, counts = np.random.default_rng(search.budget.seed), walk.memory.counts
    patience = _IDLE_ITERATIONS_A_REQUEST * len(walk.memory.best)
    while counts[_ITERATION] - counts[_IMPROVED] < patience and not search.budget.spent:
        improved = counts[_IMPROVED]
        _iterate(walk, patience, random)
        if counts[_IMPROVED] > improved:
            search.offer(walk.memory.best, ["greedy", "tabu"])


def _walk_from(instance: Instance, selection: Ints) -> _Walk:
    items = len(instance.first_limit) - 1
    line = np.lexsort((-instance.amount, instance.item))
    request = np.searchsorted(instance.first_line, line, "right") - 1
    takers = _Takers(starts_of(instance.item[line], items), line, request)
    lack = _Lack(*np.zeros((3, items), dtype=np.int64))
    counts = np.zeros(3, dtype=np.int64)
    memory = _Memory(np.zeros_like(selection), selection.copy(), counts, np.zeros(2))
    return _Walk(instance, placing_of(instance, selection), takers, lack, memory)


@subroutine
def _note_lacks(walk: _Walk, request: int, option: int) -> tuple[int, int]:
    """How many items an earlier option would overdraw, and the one that it overdraws the most."""
    instance, lack = walk.instance, walk.lack
    count, worst = 0, _NOBODY
    for line in range(instance.first_line[request], instance.first_line[request + 1]):
        item, first = instance.item[line], limit_of(instance, request, option, line)
        end = limit_of(instance, request, walk.placing.selection[request], line)
        for limit in range(first, end):
            missing = instance.amount[line] - walk.placing.slack[limit]
            if missing > 0:
                if lack.amount[item] == 0:
                    count, lack.first[item] = count + 1, limit
                lack.amount[item], lack.last[item] = max(lack.amount[item], missing), limit
        if lack.amount[item] > (0 if worst == _NOBODY else lack.amount[worst]):
            worst = item
        walk.memory.counts[_WORK] += 1 + end - first
    return count, worst


@subroutine
def _makes_room(walk: _Walk, partner: int, option: int, lacks: int) -> bool:
    """Whether putting a partner back to a later option frees all that lacks."""
    instance, lack, held = walk.instance, walk.lack, walk.placing.selection[partner]
    for line in range(instance.first_line[partner], instance.first_line[partner + 1]):
        item = instance.item[line]
        if lack.amount[item] > 0:
            if (
                instance.amount[line] < lack.amount[item]
                or limit_of(instance, partner, held, line) > lack.first[item]
                or limit_of(instance, partner, option, line) <= lack.last[item]
            ):
                return False
            lacks -= 1
    return lacks == 0


@subroutine
def _floor(walk: _Walk, request: int, best: _Move) -> float:
    """What a move of this request has to beat: if it is tabu, also the best plan so far."""
    memory = walk.memory
    if memory.tabu_until[request] > memory.counts[_ITERATION]:
        return float(max(best.gain, memory.values[_BEST] - memory.values[_CURRENT]))
    return best.gain


@subroutine
def _with_partner(walk: _Walk, alone: _Move, lacks: int, item: int, best: _Move) -> _Move:
    """The better of `best` and the best way to make room for `alone`, which lacks `item`."""
    instance, takers = walk.instance, walk.takers
    for at in range(takers.first[item], takers.first[item + 1]):
        if instance.amount[takers.line[at]] < walk.lack.amount[item]:
            break
        partner = takers.request[at]
        held = walk.placing.selection[partner]
        walk.memory.counts[_WORK] += 2
        for option in range(held + 1, instance.first_option[partner + 1]):
            walk.memory.counts[_WORK] += 2
            gain = alone.gain + instance.gain[option] - instance.gain[held]
            if gain <= max(_floor(walk, alone.request, best), _floor(walk, partner, best)):
                break
            other = partner != alone.request
            if other and instance.useful[option] and _makes_room(walk, partner, option, lacks):
                best = _Move(gain, alone.request, alone.option, partner, option)
    return best


@subroutine
def _brought_forward(walk: _Walk, request: int, option: int, best: _Move) -> _Move:
    """The better of `best` and the best move that gives a request this earlier option."""
    instance = walk.instance
    gain = instance.gain[option] - instance.gain[walk.placing.selection[request]]
    if not instance.useful[option] or gain <= _floor(walk, request, best):
        return best
    alone = _Move(gain, request, option, _NOBODY, _NOBODY)
    lacks, item = _note_lacks(walk, request, option)
    best = _with_partner(walk, alone, lacks, item, best) if lacks else alone
    for line in range(instance.first_line[request], instance.first_line[request + 1]):
        walk.lack.amount[instance.item[line]] = 0
    return best


@subroutine
def _next_move(walk: _Walk, first: int, stride: int) -> _Move:
    """The best move of every `stride`-th request from `first`; failing that, to drop `first`."""
    instance, selection, counts = walk.instance, walk.placing.selection, walk.memory.counts
    best = _Move(-np.inf, first, instance.first_option[first + 1] - 1, _NOBODY, _NOBODY)
    most_work = counts[_WORK] + _WORK_A_SLICE
    for place in range(first, first + len(selection), stride):
        request = place % len(selection)
        counts[_WORK] += 10
        for option in range(instance.first_option[request], selection[request]):
            if counts[_WORK] > most_work:
                return best
            best = _brought_forward(walk, request, option, best)
    return best


@subroutine
def _make(walk: _Walk, request: int, option: int, tenure: int) -> None:
    gain, memory = walk.instance.gain, walk.memory
    memory.values[_CURRENT] += gain[option] - gain[walk.placing.selection[request]]
    memory.tabu_until[request] = memory.counts[_ITERATION] + 1 + tenure
    move(walk.instance, walk.placing, request, option)


@kernel
def _iterate(walk: _Walk, patience: int, random: np.random.Generator) -> None:
    """One slice of the search. Values are counted from the plan that it began with."""
    selection, (_, best, counts, values) = walk.placing.selection, walk.memory
    counts[_WORK] = 0
    while counts[_WORK] < _WORK_A_SLICE and counts[_ITERATION] - counts[_IMPROVED] < patience:
        first = int(random.random() * len(selection))
        chosen = _next_move(walk, first, 1 + len(selection) // _SAMPLE)
        tenure = 1 + int(random.random() * 2 * _TENURE)
        _make(walk, chosen.request, chosen.option, tenure)
        if chosen.partner != _NOBODY:
            _make(walk, chosen.partner, chosen.partner_option, tenure)
        counts[_ITERATION] += 1
        if values[_CURRENT] > values[_BEST]:
            values[_BEST], counts[_IMPROVED] = values[_CURRENT], counts[_ITERATION]
            for request, option in enumerate(selection):
                best[request] = option
