"""Tabu search over every single and pair change in a small core of options.

Limits may be broken at a weight, which starts from the dual and adapts: it rises while a row is
overloaded and sinks back otherwise, so the search keeps crossing the border of what fits.
"""

from math import inf
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.planning.arrays import Flags, Floats, FloatTable, Ints
from app.planning.backends.jit import kernel, subroutine

#: Changes are weighed this many at a time, by vector instructions.
LANES = 32
#: What a move makes of a surcharge: of an overloaded row, and of each row while any is rising.
_RISE, _FALL = 1.2, 0.985
_ZERO = np.float32(0)


class Rows(NamedTuple):
    """Thresholds on loads. A limit gives a soft row at its capacity and a hard one at its cap."""

    limit: Ints
    threshold: Floats
    hard: Flags
    price: Floats
    allowance_weight: Floats
    dual: Floats
    least_surcharge: Floats
    surcharge: Floats
    """A row's weight is its dual plus this."""


class Core(NamedTuple):
    """A slot is one change of a group's option. Once it is made, the slot holds the way back."""

    group: Ints
    option: Ints
    gain: Floats
    delta: FloatTable
    """Slots by rows: how the change moves the load."""
    rough: Annotated[NDArray[np.float32], 2]
    """`delta`, turned over and divided by `reach`, with columns up to a multiple of `LANES`."""
    reach: Floats
    """By row: the most that one change can move it."""
    gain_unit: float
    over: Floats
    """By row: the load less the threshold."""
    allowance: float
    selection: Ints
    frozen_until: Ints


class Scratch(NamedTuple):
    near: Ints
    """The rows that a pair of changes could overload."""
    weight: Annotated[NDArray[np.float32], 1]
    room: Annotated[NDArray[np.float32], 1]
    gain: Annotated[NDArray[np.float32], 1]
    score: Annotated[NDArray[np.float32], 1]


@subroutine
def _make(core: Core, slot: int, frozen_until: int) -> float:
    """Make a change, restate its group's other slots from there, and return its gain."""
    group, gain = core.group[slot], core.gain[slot]
    core.selection[group], core.option[slot] = core.option[slot], core.selection[group]
    for other in range(len(core.group)):
        if core.group[other] == group and other != slot:
            core.gain[other] -= gain
            core.frozen_until[other] = frozen_until
            for row in range(len(core.over)):
                core.delta[other, row] -= core.delta[slot, row]
                core.rough[row, other] = core.delta[other, row] / core.reach[row]
    core.gain[slot], core.frozen_until[slot] = -gain, frozen_until
    for row in range(len(core.over)):
        core.over[row] += core.delta[slot, row]
        core.delta[slot, row] = -core.delta[slot, row]
        core.rough[row, slot] = -core.rough[row, slot]
    return float(gain)


@subroutine
def _prepare(core: Core, rows: Rows, scratch: Scratch, now: int) -> int:
    """Fill in the near rows and the open slots. Rows of no weight pad the count to fours."""
    count = 0
    for row in range(len(core.over)):
        if core.over[row] + 2 * core.reach[row] > 0:
            scratch.near[count] = row
            weight = rows.dual[row] + rows.surcharge[row]
            scratch.weight[count] = weight * core.reach[row] / core.gain_unit
            scratch.room[count] = -core.over[row] / core.reach[row]
            count += 1
    while count % 4:
        scratch.near[count], scratch.weight[count], scratch.room[count] = 0, 0.0, 0.0
        count += 1
    for slot in range(len(scratch.gain)):
        is_open = slot < len(core.group) and core.frozen_until[slot] <= now
        scratch.gain[slot] = core.gain[slot] / core.gain_unit if is_open else -inf
    return count


@subroutine
def _overload(weight: np.float32, amount: np.float32, room: np.float32) -> np.float32:
    return weight * ((amount if amount > room else room) - room)


@subroutine
def _after(core: Core, scratch: Scratch, at: int, first: int, begin: int) -> tuple[Any, Any, Any]:
    """A near row's weight, its room after the change `first`, and its slots from `begin` on."""
    row = scratch.near[at]
    return scratch.weight[at], scratch.room[at] - core.rough[row, first], core.rough[row, begin:]


@subroutine
def _score_pairs(core: Core, scratch: Scratch, near: int, first: int, begin: int) -> float:
    """Score each slot from `begin` on as a second change, and return the score of having none.

    A score is the gain less all weighted overload. One pass over the slots takes four rows.
    """
    score, gain, alone = scratch.score[begin:], scratch.gain[begin:], 0.0
    for slot in range(len(score)):
        score[slot] = gain[slot]
    for at in range(0, near, 4):
        weight_a, room_a, a = _after(core, scratch, at, first, begin)
        weight_b, room_b, b = _after(core, scratch, at + 1, first, begin)
        weight_c, room_c, c = _after(core, scratch, at + 2, first, begin)
        weight_d, room_d, d = _after(core, scratch, at + 3, first, begin)
        alone += weight_a * min(room_a, _ZERO) + weight_b * min(room_b, _ZERO)
        alone += weight_c * min(room_c, _ZERO) + weight_d * min(room_d, _ZERO)
        for slot in range(len(score)):
            one = _overload(weight_a, a[slot], room_a) + _overload(weight_b, b[slot], room_b)
            two = _overload(weight_c, c[slot], room_c) + _overload(weight_d, d[slot], room_d)
            score[slot] -= one + two
    return alone


@subroutine
def _best_move(core: Core, scratch: Scratch, near: int) -> tuple[int, int]:
    """The open slot, or pair of them in two groups, of the best score. No slot is -1."""
    one, two, highest = -1, -1, -inf
    for first in range(len(core.group)):
        if scratch.gain[first] == -inf:
            continue
        begin = first // LANES * LANES
        alone = scratch.gain[first] + _score_pairs(core, scratch, near, first, begin)
        if alone > highest:
            one, two, highest = first, -1, alone
        needed, score, hits = np.float32(highest - scratch.gain[first]), scratch.score[begin:], 0
        for slot in range(len(score)):  # Counting is vectorised, and spares most of the looking.
            hits += score[slot] > needed
        for second in range(first + 1, len(core.group) if hits else 0):
            pair = scratch.gain[first] + scratch.score[second]
            if pair > highest and core.group[first] != core.group[second]:
                one, two, highest = first, second, pair
    return one, two


@subroutine
def _price_of_excess(core: Core, rows: Rows) -> tuple[float, bool, bool]:
    """The price, whether a hard row is overloaded, and whether the allowance is overdrawn."""
    price, drawn, broken = 0.0, 0.0, False
    for row in range(len(core.over)):
        if core.over[row] > 0:
            price += core.over[row] * rows.price[row]
            drawn += core.over[row] * rows.allowance_weight[row]
            broken |= rows.hard[row]
    return price, broken, drawn > core.allowance


@subroutine
def _adapt(core: Core, rows: Rows, overdrawn: bool, fall: float) -> None:
    """Raise the overloaded rows' surcharges or, where none can rise, let all `fall` steeply.

    A soft row weighs no more than its price, unless it draws on an overdrawn allowance.
    """
    for row in range(len(core.over)):
        if core.over[row] > 0:
            most = rows.price[row] - rows.dual[row]
            if rows.hard[row] or (overdrawn and rows.allowance_weight[row] > 0):
                most = 1e9 * rows.least_surcharge[row]
            if rows.surcharge[row] < most:
                rows.surcharge[row], fall = min(rows.surcharge[row] * _RISE, most), _FALL
    for row in range(len(core.over)):
        rows.surcharge[row] = max(rows.surcharge[row] * fall, rows.least_surcharge[row])


@kernel
def walk(
    core: Core,
    rows: Rows,
    scratch: Scratch,
    moves: int,
    to_beat: float,
    found: Ints,
    random: np.random.Generator,
) -> float:
    """Make `moves` moves. The best selection that fits, and beats `to_beat`, goes into `found`.

    Worth is counted from the gain of the selection at the start. Returns the best worth.
    """
    gain, fall_once_fit = 0.0, 0.3 + 0.65 * random.random()
    for now in range(moves):
        for slot in _best_move(core, scratch, _prepare(core, rows, scratch, now)):
            if slot >= 0:
                gain += _make(core, slot, now + 2 + (random.random() < 0.5))
        price, broken, overdrawn = _price_of_excess(core, rows)
        if not (broken or overdrawn) and gain - price > to_beat:
            to_beat = gain - price
            for group in core.group:
                found[group] = core.selection[group]
        _adapt(core, rows, overdrawn, fall_once_fit)
    return to_beat
