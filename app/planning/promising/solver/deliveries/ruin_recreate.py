"""Ruin and recreate: take out a few requests that compete for stock, and place them again.

See Schrimpf and others, "Record Breaking Optimization Results Using the Ruin and Recreate
Principle". Simulated annealing decides which results stay. The requests are placed at the LP's
prices first, and then use up what is left. While the search is hot, all stock is charged a part of
its price, so that a move gets credit for stock that it frees for requests outside the move.
"""

from math import inf, log
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Floats, Ints, starts_of
from app.planning.backends.jit import kernel, subroutine
from app.planning.promising.model.deliveries.arrays import DeliveryArrays
from app.planning.promising.model.deliveries.best_response import LEAST_STOCK
from app.planning.promising.model.deliveries.model import DeliveryModel, Sent
from app.planning.promising.model.deliveries.moves import (
    DeliveryState,
    reconsider,
    state_of,
    take,
    worth,
)
from app.planning.promising.solver.params import PARAMS
from app.planning.search.budget import Budget
from app.planning.search.schedule import pace


class _RelatedRemoval(NamedTuple):
    """The lines that compete for each item, by their first day, and room for one move."""

    first_line: Ints
    request: Ints
    place: Ints
    """The index in `request` of each line of the model."""
    best: Floats
    """What each request would be worth with all the stock."""
    members: Ints
    saved: Ints


class _Heat(NamedTuple):
    temperature: float
    charge: float
    least_price: float
    most_price: float


def ruin_and_recreate(
    model: DeliveryModel,
    start: Sent,
    price: Floats,
    moves: int,
    rng: np.random.Generator,
    budget: Budget,
) -> Sent:
    """Cool down within a number of moves, or faster if the budget is short."""
    arrays, state, related = model.arrays, state_of(model, start), _related_removal(model)
    scale = float(np.abs(arrays.profit).sum()) / max(len(arrays.profit), 1)
    batch = int(
        np.clip(PARAMS.entries_per_call * model.requests // (model.entries + 1), 1, moves // 20)
    )
    for progress in pace(moves // batch, budget):
        charge = PARAMS.first_charge * max(1 - progress / PARAMS.charged_share, 0.0)
        heat = _Heat(scale * PARAMS.temperature.at(progress), charge, *PARAMS.price_range)
        _make_moves(arrays, state, related, price, heat, batch, rng)
    return state.sent


def _related_removal(model: DeliveryModel) -> _RelatedRemoval:
    arrays = model.arrays
    lines = np.lexsort((model.first_day[model.line_request], arrays.item))
    best = np.zeros(model.requests)
    np.maximum.at(best, model.option_request, arrays.profit)
    return _RelatedRemoval(
        first_line=starts_of(arrays.item[lines], len(arrays.first_resource) - 1),
        request=model.line_request[lines],
        place=np.argsort(lines),
        best=best + arrays.serve_bonus + arrays.keep_bonus * arrays.can_keep,
        members=np.zeros(PARAMS.most_ruined, dtype=np.int64),
        saved=np.zeros(PARAMS.most_ruined * int(np.diff(arrays.first_entry).max()), dtype=np.int64),
    )


@subroutine
def _blocked_line(arrays: DeliveryArrays, state: DeliveryState, request: int, draw: float) -> int:
    """Return a random line of a request, if possible one that lacks stock on its first option."""
    first, end = arrays.first_line[request], arrays.first_line[request + 1]
    options = arrays.first_option[request + 1] - arrays.first_option[request]
    start = int(draw * (end - first))
    for turn in range(end - first if options else 0):
        line = (start + turn) % (end - first)
        entry = arrays.first_entry[request] + line * options
        last = arrays.first_resource[arrays.item[first + line] + 1]
        for resource in range(arrays.resource[entry], last):
            if state.slack[resource] < arrays.need[first + line]:
                return int(first + line)
    return int(first + start)


@kernel
def _make_moves(
    arrays: DeliveryArrays,
    state: DeliveryState,
    related: _RelatedRemoval,
    price: Floats,
    heat: _Heat,
    moves: int,
    rng: np.random.Generator,
) -> None:
    members, sent, requests = related.members, state.sent, len(related.best)
    for _ in range(moves):
        # The first member is, if one is found soon, a request that could do better.
        for _ in range(20):
            members[0] = int(rng.random() * requests)
            if worth(arrays, sent, members[0], price, 0.0) < related.best[members[0]]:
                break
        count, reach = 1, 2.0 + 60.0 * rng.random() ** 3
        for _ in range(1 + int(rng.random() * (len(members) - 1))):
            near = members[0] if rng.random() < 0.6 else members[int(rng.random() * count)]
            line = _blocked_line(arrays, state, near, rng.random())
            begin, end = (
                related.first_line[arrays.item[line]],
                related.first_line[arrays.item[line] + 1],
            )
            place = related.place[line]
            low, high = max(place - reach, begin), min(place + reach, end)
            members[count] = related.request[min(int(low + rng.random() * (high - low)), end - 1)]
            is_new = True
            for at in range(count):
                is_new &= members[at] != members[count]
            count += is_new

        gain, kept = 0.0, 0
        for request in members[:count]:
            gain -= worth(arrays, sent, request, price, heat.charge)
            take(arrays, state, request, -1)
            for entry in range(arrays.first_entry[request], arrays.first_entry[request + 1]):
                related.saved[kept], sent[entry] = sent[entry], 0
                kept += 1

        # Those that must ship, and mostly those with a promise, first get the least that they need.
        secures = rng.random() < 0.7
        for request in members[:count]:
            is_bound = arrays.required[request] or arrays.must_keep[request]
            if is_bound or (secures and arrays.keep_bonus[request] > 0):
                reconsider(arrays, state, request, price, LEAST_STOCK)
        charge = heat.least_price + rng.random() * (heat.most_price - heat.least_price)
        for request in members[:count]:
            reconsider(arrays, state, request, price, charge)
        for request in members[:count]:
            if worth(arrays, sent, request, price, 0.0) < related.best[request]:
                reconsider(arrays, state, request, price, heat.charge)
            gain += worth(arrays, sent, request, price, heat.charge)

        if gain == -inf or gain < heat.temperature * log(1.0 - rng.random()):
            kept = 0
            for request in members[:count]:
                take(arrays, state, request, -1)
                for entry in range(arrays.first_entry[request], arrays.first_entry[request + 1]):
                    sent[entry] = related.saved[kept]
                    kept += 1
                take(arrays, state, request, 1)
