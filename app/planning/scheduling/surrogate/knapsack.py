"""The multiple-choice knapsack with overtime, and its linear form LSMCK (section 3.1).

The paper buys all overtime at one price. With caps it comes in tranches of rising price, one for
each period, up to the first that has no cap.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Floats, Ints
from app.planning.backends.jit import kernel, subroutine

#: Rounding takes less than this share of any sum of costs or weights.
ROUNDING = 1e-11


class Knapsack(NamedTuple):
    """Choose one option of each set. Weight above `room` is bought from the tranches."""

    first_option: Ints
    cost: Floats
    weight: Floats
    room: float
    tranche_price: Floats
    """Rising."""
    tranche_size: Floats
    """Only the last may be infinite."""


class Packing(NamedTuple):
    value: float
    """No choice costs less, but for rounding. Infinite where none fits."""
    picks: Ints
    dual: float = 0.0
    """The paper's delta."""
    split: int = -1
    """The set that takes a `share` of the option `heavier` in the place of its pick, if any."""
    heavier: int = -1
    share: float = 0.0


class _Steps(NamedTuple):
    """The moves to a lighter option along each set's lower convex hull."""

    slope: Floats
    saved: Floats
    owner: Ints
    heavier: Ints
    lighter: Ints


def bought(knapsack: Knapsack, weight: float) -> Floats:
    """How much of each tranche a total weight needs."""
    sizes = knapsack.tranche_size
    beyond: Floats = weight - knapsack.room - np.append(0.0, np.cumsum(sizes[:-1]))
    return beyond.clip(0.0, sizes)


def lsmck(knapsack: Knapsack) -> Packing:
    """From the cheapest options, shed weight by rising cost for each unit until the rest fits.

    With nothing to shed this is the paper's first trivial solution. Where the last weight is shed
    by buying overtime, it is the second.
    """
    picks, steps = _undominated_steps(knapsack)
    value, excess = knapsack.cost[picks].sum(), knapsack.weight[picks].sum() - knapsack.room
    if excess <= 0:
        return Packing(value, picks)
    tranches = len(knapsack.tranche_price)
    slopes = np.append(knapsack.tranche_price, steps.slope)
    order = np.argsort(slopes, kind="stable")
    saved = np.append(knapsack.tranche_size, steps.saved)[order]
    last = int(np.searchsorted(np.cumsum(saved), excess))
    taken = order[: last + 1] - tranches
    moves = taken[taken >= 0]
    picks[steps.owner[moves]] = steps.lighter[moves]
    if last == len(order):
        return Packing(inf, picks)
    dual, rest, step = slopes[order[last]], excess - saved[:last].sum(), taken[-1]
    value += slopes[order[:last]] @ saved[:last] + dual * rest
    if step < 0:
        return Packing(value, picks, dual)
    return Packing(
        value, picks, dual, steps.owner[step], steps.heavier[step], 1 - rest / saved[last]
    )


def _undominated_steps(knapsack: Knapsack) -> tuple[Ints, _Steps]:
    real, whole = np.empty((2, len(knapsack.cost))), np.empty((3, len(knapsack.cost)), np.int64)
    picks = np.empty(len(knapsack.first_option) - 1, dtype=np.int64)
    unlimited = knapsack.tranche_price[knapsack.tranche_size == inf]
    count = _apply_dominance(knapsack, unlimited.min(initial=inf), picks, _Steps(*real, *whole))
    return picks, _Steps(*real[:, :count], *whole[:, :count])


@subroutine
def _cheapest_option(knapsack: Knapsack, begin: int, end: int) -> int:
    """Of equal costs, the lightest."""
    cost, weight, best = knapsack.cost, knapsack.weight, begin
    for option in range(begin + 1, end):
        if cost[option] < cost[best] or (
            cost[option] == cost[best] and weight[option] < weight[best]
        ):
            best = option
    return best


@kernel
def _apply_dominance(knapsack: Knapsack, price: float, picks: Ints, steps: _Steps) -> int:
    """Write each set's cheapest option and its steps, and count the steps.

    Dominance rules 1 and 2 leave the lower convex hull, which the least slope from each corner
    traces. Rule 3 ends it where unlimited overtime at `price` is cheaper than the next step.
    """
    cost, weight, count = knapsack.cost, knapsack.weight, 0
    for owner in range(len(picks)):
        begin, end = knapsack.first_option[owner], knapsack.first_option[owner + 1]
        corner = picks[owner] = _cheapest_option(knapsack, begin, end)
        slope = 0.0
        while True:
            least, lighter = price, -1
            for option in range(begin, end):
                saved = weight[corner] - weight[option]
                if saved > 0 and cost[option] - cost[corner] < least * saved:
                    least, lighter = (cost[option] - cost[corner]) / saved, option
            if lighter < 0:
                break
            slope = max(slope, least)  # or rounding could put a set's steps out of order
            steps.slope[count], steps.saved[count] = slope, weight[corner] - weight[lighter]
            steps.owner[count], steps.heavier[count], steps.lighter[count] = owner, corner, lighter
            corner, count = lighter, count + 1
    return count
