"""Greedy construction: repeatedly promise the option with the most profit per weighted stock.

Lau and Lim's greedy algorithms and their ants share this construction, and differ in the weights.
It is a lazy greedy algorithm. A weight only rises as stock is taken, so a request's old score is an
upper bound on its new one, and only the request at the top of the heap has to be scored again.
"""

from typing import NamedTuple

import numpy as np

from app.planning.arrays import Floats, Ints
from app.planning.backends.jit import kernel, subroutine
from app.planning.promising.model.instance import Instance
from app.planning.promising.model.moves import (
    SolutionState,
    earliest_fit,
    move,
    resource_of,
    restored,
    state_of,
)
from app.planning.promising.search import PromisingSearch
from app.planning.promising.solver.params import PARAMS
from app.planning.search.budget import Budget

#: An item's weight is fixed (algorithm B), rises with the share that is used (algorithm C), or is
#: the inverse of the share that is left (the ants).
BY_QUANTITY, BY_USE, BY_TIGHTNESS = range(3)

_DONE = -1.0


class _Builder(NamedTuple):
    weighting: int
    bias: Floats
    weight: Floats
    """The weight of one integer unit of stock, for each resource."""
    heap: Ints
    score: Floats
    """An upper bound on the score of each request's best option."""


def offer_greedy(search: PromisingSearch, weighting: int | None = None) -> Ints:
    """Offer the greedy selection, and return it as it was before its polish.

    The construction starts from what is valid of the baseline.
    """
    instance = search.instance
    if weighting is None:
        items = len(instance.first_resource) - 1
        weighting = BY_QUANTITY if items == 1 else BY_USE
    with search.budget.statistics.measure("greedy"):
        start, bias = restored(instance, search.model.baseline), np.ones_like(instance.profit)
        selection = construct(instance, weighting, bias, search.budget, start)
        search.offer(selection, ["baseline", "greedy"] if search.problem.baseline else ["greedy"])
    return selection


def construct(
    instance: Instance, weighting: int, bias: Floats, budget: Budget, start: Ints | None = None
) -> Ints:
    """Build a selection. `bias` multiplies each option's score.

    The default start has the required requests on their last dates and declines the others. It is
    feasible if any selection is, so the result is feasible however early the budget ends.
    """
    state = state_of(instance, instance.first_option[1:] - 1 if start is None else start)
    requests = len(state.selection)
    weight = np.zeros(len(instance.capacity))
    builder = _Builder(weighting, bias, weight, np.arange(requests), np.full(requests, np.inf))
    work = len(instance.entry_resource) + int(np.diff(instance.first_resource)[instance.item].sum())
    turns = 1 + PARAMS.work_per_construction_call * requests // (1 + work + 20 * requests)
    while requests and _place_some(instance, state, builder, turns) and not budget.spent:
        pass
    return state.selection


@subroutine
def _weigh(instance: Instance, state: SolutionState, builder: _Builder, item: int) -> None:
    """Update an item's weights. The fullest resource from a date on sets that date's weight."""
    end, used = instance.first_resource[item + 1], 0.0
    for resource in range(end - 1, instance.first_resource[item] - 1, -1):
        used = max(used, 1 - state.slack[resource] / max(instance.capacity[resource], 1))
        scarcity = 1.0
        if builder.weighting == BY_USE:
            scarcity = 1 + used
        elif builder.weighting == BY_TIGHTNESS:
            scarcity = 1 / max(1 - used, 1e-9)
        builder.weight[resource] = scarcity / max(instance.capacity[end - 1], 1)


@subroutine
def _best_option(instance: Instance, state: SolutionState, builder: _Builder, request: int) -> int:
    """Return the best option that fits and adds profit, and store its score in `builder.score`."""
    best = held = state.selection[request]
    builder.score[request] = _DONE
    for option in range(earliest_fit(instance, state, request), held):
        if instance.undominated[option]:
            weight = 1e-30
            for line in range(instance.first_line[request], instance.first_line[request + 1]):
                resource = resource_of(instance, request, option, line)
                weight += instance.quantity[line] * builder.weight[resource]
            score = (
                builder.bias[option] * (instance.profit[option] - instance.profit[held]) / weight
            )
            if score > builder.score[request]:
                best, builder.score[request] = option, score
    return int(best)


@subroutine
def _sift_down(heap: Ints, score: Floats) -> None:
    at, child = 0, 1
    while child < len(heap):
        if child + 1 < len(heap) and score[heap[child + 1]] > score[heap[child]]:
            child += 1
        if score[heap[child]] <= score[heap[at]]:
            break
        heap[at], heap[child] = heap[child], heap[at]
        at, child = child, 2 * child + 1


@kernel
def _place_some(instance: Instance, state: SolutionState, builder: _Builder, turns: int) -> bool:
    """Make some turns of the construction, and tell whether more are needed."""
    for item in range(len(instance.first_resource) - 1):
        _weigh(instance, state, builder, item)
    for _ in range(turns):
        request = builder.heap[0]
        if builder.score[request] == _DONE:
            return False
        option = _best_option(instance, state, builder, request)
        _sift_down(builder.heap, builder.score)
        if builder.heap[0] == request and builder.score[request] != _DONE:
            move(instance, state, request, option)
            for line in range(instance.first_line[request], instance.first_line[request + 1]):
                _weigh(instance, state, builder, instance.item[line])
            builder.score[request] = _DONE
            _sift_down(builder.heap, builder.score)
    return True
