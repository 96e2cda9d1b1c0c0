"""Change the deliveries of single requests, and build or polish a solution with such moves."""

from math import inf
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Flags, Floats, Ints
from app.planning.backends.jit import kernel, subroutine
from app.planning.promising.model.deliveries.arrays import DeliveryArrays
from app.planning.promising.model.deliveries.best_response import (
    EARLINESS,
    LEAST_STOCK,
    Workspace,
    earned,
    look,
    respond,
    shape,
    workspace,
)
from app.planning.promising.model.deliveries.model import DeliveryModel, Sent

#: A move may free stock for another, so a polish repeats. Two or three passes are the rule.
_MOST_PASSES = 50


class DeliveryState(NamedTuple):
    """A solution that is being changed, and the stock that it leaves."""

    sent: Ints
    slack: Ints
    work: Workspace


def state_of(model: DeliveryModel, sent: Sent) -> DeliveryState:
    """Return a state that holds a copy of a solution."""
    arrays = model.arrays
    return DeliveryState(sent.copy(), arrays.capacity - model.loads(sent), workspace(arrays))


def lightest(model: DeliveryModel) -> Sent:
    """Give the requests that must ship the least stock, and decline the others.

    This finds a solution if any exists, unless a request cannot ship in just the totals that it is
    owed. A request that then finds no room is left out, so that the result breaks its terms.
    """
    arrays, none = model.arrays, np.zeros(model.requests)
    state = state_of(model, np.zeros_like(model.baseline))
    plain = arrays._replace(keep_bonus=none, serve_bonus=none)
    order = np.flatnonzero(arrays.required | arrays.must_keep)
    order = order[np.argsort(model.is_divisible[order], kind="stable")]
    _reconsider_all(plain, state, order, np.zeros(model.entries), LEAST_STOCK)
    return state.sent


def adopted(model: DeliveryModel, start: Sent, wanted: Sent, chosen: Flags) -> Sent:
    """Give the chosen requests their wanted deliveries, where those are allowed and fit."""
    state, outcome = state_of(model, start), model.outcome(wanted)
    order = np.flatnonzero(chosen & outcome.allowed & outcome.served)
    order = order[np.argsort(model.first_day[order], kind="stable")]
    _adopt(model.arrays, state, order, wanted, np.zeros(model.entries))
    return state.sent


def restored(model: DeliveryModel, start: Sent, keeping: Flags, serving: Flags) -> Sent:
    """Add to a solution what fits of the baseline, for the requests that are `keeping`.

    Where that does not fit, their promises are kept in other ways if possible. The requests that
    are `serving` then get the least that they allow.
    """
    arrays, free = model.arrays, np.zeros(model.entries)
    state = state_of(model, adopted(model, start, model.baseline, keeping))
    order = np.argsort(model.first_day, kind="stable")
    for wanted, bonus in ((keeping, arrays.keep_bonus), (serving, np.zeros(model.requests))):
        now = model.outcome(state.sent)
        waiting = wanted & ~(now.kept if wanted is keeping else now.served)
        own = arrays._replace(keep_bonus=bonus)
        _reconsider_all(own, state, order[waiting[order]], free, LEAST_STOCK)
    return state.sent


def placed(model: DeliveryModel, start: Sent, order: Ints, price: Floats) -> Sent:
    """Give some requests in turn their best deliveries, where each entry costs its price."""
    state = state_of(model, start)
    _reconsider_all(model.arrays, state, order, price, 1.0)
    return state.sent


def polished(model: DeliveryModel, start: Sent) -> Sent:
    """Give each request better or earlier deliveries, until none can have any.

    The moves compare floats. So with very large numbers, the exact value has the last word.
    """
    state, free = state_of(model, start), np.zeros(model.entries)
    for _ in range(_MOST_PASSES):
        if not _reconsider_all(model.arrays, state, model.by_density, free, 0.0):
            break
    if np.array_equal(state.sent, start):
        return start
    before, after = model.value(start), model.value(state.sent)
    return start if after is None or (before is not None and after < before) else state.sent


@subroutine
def take(arrays: DeliveryArrays, state: DeliveryState, request: int, sign: int) -> None:
    """Take a request's deliveries from the slack, or with a sign of -1 give them back."""
    entry, first, lines, options = shape(arrays, request)
    for line in range(lines):
        end = arrays.first_resource[arrays.item[first + line] + 1]
        for at in range(entry + line * options, entry + (line + 1) * options):
            amount = sign * state.sent[at]
            if amount:
                for resource in range(arrays.resource[at], end):
                    state.slack[resource] -= amount


@subroutine
def worth(arrays: DeliveryArrays, sent: Ints, request: int, price: Floats, charge: float) -> float:
    """Return what a request's deliveries are worth after a charge for their stock.

    They are worth minus infinity where the request is declined or broken, but must not be.
    """
    entry, first, lines, options = shape(arrays, request)
    profit, cost, served, kept = 0.0, 0.0, False, arrays.can_keep[request]
    for option in range(options):
        size = 0.0
        for line in range(lines):
            amount = sent[entry + line * options + option]
            if amount:
                size += amount * arrays.step_size[first + line]
                cost += charge * amount * price[entry + line * options + option]
        if size:
            served, whole = True, arrays.size[request]
            profit += earned(arrays.profit[arrays.first_option[request] + option], size, whole)
            cost -= EARLINESS * size / whole * (options - option) / options
    for line in range(lines if kept else 0):
        running = 0
        for at in range(entry + line * options, entry + (line + 1) * options):
            running += sent[at]
            kept &= running >= arrays.owed[at]
    if (arrays.required[request] and not served) or (arrays.must_keep[request] and not kept):
        return -inf
    bonus: float = served * arrays.serve_bonus[request] + kept * arrays.keep_bonus[request]
    return bonus if charge == LEAST_STOCK else bonus + profit - cost


@subroutine
def _bring_forward(arrays: DeliveryArrays, state: DeliveryState, request: int) -> bool:
    """Move each delivery as a whole to the earliest option that fits and earns no less."""
    entry, _, lines, options = shape(arrays, request)
    sent, work, moved = state.sent, state.work, False
    for option in range(1, options):
        earliest, is_used = 0, False
        for row in range(0, lines * options, options):
            amount = sent[entry + row + option]
            if amount:
                is_used, running = True, amount
                for before in range(option):
                    running += sent[entry + row + before]
                    if running > work.available[row + before]:
                        earliest = max(earliest, before + 1)
        while is_used and work.profit[earliest] < work.profit[option]:
            earliest += 1
        if is_used and earliest < option:
            moved = True
            for at in range(entry, entry + lines * options, options):
                sent[at + earliest] += sent[at + option]
                sent[at + option] = 0
    return moved


@subroutine
def reconsider(
    arrays: DeliveryArrays, state: DeliveryState, request: int, price: Floats, charge: float
) -> bool:
    """Give a request better deliveries if it can have any, and tell whether it got them."""
    sent, work = state.sent, state.work
    entry = arrays.first_entry[request]
    count = arrays.first_entry[request + 1] - entry
    take(arrays, state, request, -1)
    look(arrays, state.slack, work, request, price, charge)
    changed = charge == 0 and _bring_forward(arrays, state, request)
    best = worth(arrays, sent, request, price, charge)
    for way in range(3):  # Any deliveries, those that keep the promise, and none.
        if (way == 1 and not arrays.can_keep[request]) or (way != 1 and arrays.must_keep[request]):
            continue
        if way == 2 and best >= 0:
            break
        if way == 2 or respond(arrays, work, request, way == 1):
            for at in range(count):
                work.saved[at], sent[entry + at] = sent[entry + at], work.best[at] * (way != 2)
            new = worth(arrays, sent, request, price, charge)
            if new > best:
                best, changed = new, True
            else:
                for at in range(count):
                    sent[entry + at] = work.saved[at]
    take(arrays, state, request, 1)
    return changed


@kernel
def _reconsider_all(
    arrays: DeliveryArrays, state: DeliveryState, order: Ints, price: Floats, charge: float
) -> int:
    changes = 0
    for request in order:
        changes += reconsider(arrays, state, request, price, charge)
    return changes


@kernel
def _adopt(
    arrays: DeliveryArrays, state: DeliveryState, order: Ints, wanted: Ints, price: Floats
) -> None:
    """Give each request its wanted deliveries if they fit."""
    for request in order:
        entry, _, lines, options = shape(arrays, request)
        take(arrays, state, request, -1)
        look(arrays, state.slack, state.work, request, price, 0.0)
        fits, running = True, 0
        for at in range(lines * options):
            running = wanted[entry + at] + (running if at % options else 0)
            fits &= running <= state.work.available[at]
        for at in range(entry, entry + lines * options if fits else entry):
            state.sent[at] = wanted[at]
        take(arrays, state, request, 1)
