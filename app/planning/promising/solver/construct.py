"""Build a plan by promising, again and again, what earns the most for the stock that it takes.

This is the frame of Lau and Lim's greedy algorithms and of their ants, which differ in how they
weigh stock. A weight only rises as stock goes, so a request's old score bounds its new one, and
only the request at the top of the heap has to be scored again.
"""

from typing import NamedTuple

import numpy as np

from app.planning.arrays import Floats, Ints
from app.planning.backends.jit import kernel, subroutine
from app.planning.promising.model.instance import Instance
from app.planning.promising.model.moves import Placing, earliest_fit, lightest, limit_of, move
from app.planning.promising.solver.search import PromisingSearch
from app.planning.search.budget import Budget

#: An item's weight is fixed (algorithm B), rises with the share that is used (algorithm C), or is
#: the inverse of the share that is left (the ants).
BY_QUANTITY, BY_USE, BY_TIGHTNESS = range(3)

_WORK_A_SLICE = 5_000_000
_DONE = -1.0


class _Builder(NamedTuple):
    weighing: int
    bias: Floats
    weight: Floats
    """By limit: of one step of its item."""
    heap: Ints
    score: Floats
    """By request: no less than the score of its best option."""


def offer_greedy(search: PromisingSearch, weighing: int | None = None) -> Ints:
    """Offer the greedy selection, and return it as it was before its polish."""
    instance = search.instance
    if weighing is None:
        weighing = BY_QUANTITY if len(search.prepared.items) == 1 else BY_USE
    with search.budget.statistics.measure("greedy"):
        selection = construct(instance, weighing, np.ones_like(instance.gain), search.budget)
        search.offer(selection, ["greedy"])
    return selection


def construct(instance: Instance, weighing: int, bias: Floats, budget: Budget) -> Ints:
    """`bias` multiplies each option's score. The selection fits, however early the budget ends."""
    placing = lightest(instance)
    requests = len(placing.selection)
    weight = np.zeros(len(instance.capacity))
    builder = _Builder(weighing, bias, weight, np.arange(requests), np.full(requests, np.inf))
    _weigh_all(instance, placing, builder)
    work = len(instance.use_limit) + int(np.diff(instance.first_limit)[instance.item].sum())
    turns = 1 + _WORK_A_SLICE * requests // (1 + work + 20 * requests)
    while requests and _place_some(instance, placing, builder, turns) and not budget.spent:
        pass
    return placing.selection


@subroutine
def _weigh(instance: Instance, placing: Placing, builder: _Builder, item: int) -> None:
    """Stock that ships on a date is as scarce as the fullest limit from then on."""
    end, used = instance.first_limit[item + 1], 0.0
    for limit in range(end - 1, instance.first_limit[item] - 1, -1):
        used = max(used, 1 - placing.slack[limit] / max(instance.capacity[limit], 1))
        scarcity = 1.0
        if builder.weighing == BY_USE:
            scarcity = 1 + used
        elif builder.weighing == BY_TIGHTNESS:
            scarcity = 1 / max(1 - used, 1e-9)
        builder.weight[limit] = scarcity / max(instance.capacity[end - 1], 1)


@subroutine
def _best_option(instance: Instance, placing: Placing, builder: _Builder, request: int) -> int:
    """Of those that fit and gain more than the one held. Its score goes to `builder.score`."""
    best = held = placing.selection[request]
    builder.score[request] = _DONE
    for option in range(earliest_fit(instance, placing, request), held):
        if instance.useful[option]:
            weight = 1e-30
            for line in range(instance.first_line[request], instance.first_line[request + 1]):
                limit = limit_of(instance, request, option, line)
                weight += instance.amount[line] * builder.weight[limit]
            score = builder.bias[option] * (instance.gain[option] - instance.gain[held]) / weight
            if score > builder.score[request]:
                best, builder.score[request] = option, score
    return int(best)


@subroutine
def _sink_top(heap: Ints, score: Floats) -> None:
    at, child = 0, 1
    while child < len(heap):
        if child + 1 < len(heap) and score[heap[child + 1]] > score[heap[child]]:
            child += 1
        if score[heap[child]] <= score[heap[at]]:
            break
        heap[at], heap[child] = heap[child], heap[at]
        at, child = child, 2 * child + 1


@kernel
def _weigh_all(instance: Instance, placing: Placing, builder: _Builder) -> None:
    for item in range(len(instance.first_limit) - 1):
        _weigh(instance, placing, builder, item)


@kernel
def _place_some(instance: Instance, placing: Placing, builder: _Builder, turns: int) -> bool:
    """Whether there is more to do."""
    for _ in range(turns):
        request = builder.heap[0]
        if builder.score[request] == _DONE:
            return False
        option = _best_option(instance, placing, builder, request)
        _sink_top(builder.heap, builder.score)
        if builder.heap[0] == request and builder.score[request] != _DONE:
            move(instance, placing, request, option)
            for line in range(instance.first_line[request], instance.first_line[request + 1]):
                _weigh(instance, placing, builder, instance.item[line])
            builder.score[request] = _DONE
            _sink_top(builder.heap, builder.score)
    return True
