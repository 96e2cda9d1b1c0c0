"""Near-optimal duals where simplex is too slow.

Each group's best option is replaced by a softmax over its options (Nesterov, "Smooth minimization
of non-smooth functions"), and the duals follow the gradient by Adam's steps (Kingma and Ba) while
the softmax sharpens.
"""

from itertools import chain
from math import exp, inf

import numpy as np

from app.planning.arrays import Floats
from app.planning.backends.jit import kernel
from app.planning.choice.cooling import between, pace
from app.planning.choice.floats import View, accumulate, priced_uses, spreads
from app.planning.search.budget import Budget

#: At the first step and at the last: the softmax's width as a share of a group's spread of gains,
#: and a step as a share of the dual.
_SCHEDULE = np.array([(0.1, 0.3), (0.002, 0.01)])


def smoothed_duals(view: View, steps: int, budget: Budget) -> tuple[Floats, Floats]:
    """The duals of the lowest bound that was met, and the options' last shares."""
    spread, usual = np.maximum(spreads(view), 1.0), usual_prices(view)
    duals, drift, square = (np.zeros(len(usual)) for _ in range(3))
    shares, lowest, kept = np.zeros(len(view.gain)), inf, duals
    for done, progress in enumerate(chain([0.0], pace(steps - 1, budget)), 1):
        width, rate = between(_SCHEDULE, progress)
        loads = np.zeros(len(duals))
        value = _soften(view, view.gain - priced_uses(view, duals), width * spread, shares, loads)
        accumulate(view, loads)
        dear = np.maximum(duals - view.excess_price, 0.0)
        if (value := value + (duals * view.capacity + dear * view.max_excess).sum()) < lowest:
            lowest, kept = value, duals
        slope = _overload(view, duals, loads)
        drift += 0.2 * (slope - drift)
        square += max(0.2, 1 / done) * (slope**2 - square)
        duals = _moved(view, duals, rate * (duals + usual) * drift / (np.sqrt(square) + 1e-9))
    return kept, shares


def usual_prices(view: View) -> Floats:
    """By limit: the order of size of its dual, if each use earned an equal part of the gain."""
    counts, ends = np.diff(view.first_use), view.chain_end
    earned = np.repeat(np.maximum(spreads(view), 1.0)[view.group_of] / counts.clip(1), counts)
    chains, size = ends[view.use_limit], len(ends) + 1
    price = np.bincount(chains, earned, size) / np.bincount(chains, view.use_amount, size).clip(1)
    usual: Floats = price[ends] / np.bincount(ends)[ends]
    return usual.clip(1e-30)


def _overload(view: View, duals: Floats, loads: Floats) -> Floats:
    """The load beyond what is on offer at the dual. Excess is on offer from its own price up."""
    over = loads - view.capacity
    bought = np.where(duals > view.excess_price, view.max_excess, over.clip(0, view.max_excess))
    over -= np.where(duals < view.excess_price, 0.0, bought)
    return np.where(duals > 0, over, over.clip(0))


def _moved(view: View, duals: Floats, change: Floats) -> Floats:
    """A dual stops at zero and at the price of excess, where the bound has a kink."""
    moved, price = duals + change, view.excess_price
    return np.where((duals - price) * (moved - price) < 0, price, moved.clip(0))


@kernel
def _soften(view: View, priced: Floats, width: Floats, shares: Floats, loads: Floats) -> float:
    """Share each group among its options, add up their uses, and return the best priced gain."""
    value = 0.0
    for group in range(len(width)):
        begin, end = view.first_option[group], view.first_option[group + 1]
        highest, total = -inf, 0.0
        for option in range(begin, end):
            highest = max(highest, priced[option])
        for option in range(begin, end):
            below = (highest - priced[option]) / width[group]
            shares[option] = exp(-below) if below < 10 else 0.0
            total += shares[option]
        for option in range(begin, end):
            if shares[option] > 0:
                shares[option] /= total
                for use in range(view.first_use[option], view.first_use[option + 1]):
                    loads[view.use_limit[use]] += shares[option] * view.use_amount[use]
        value += highest
    return value
