"""Near-optimal duals by dual ascent on a smoothed Lagrangian, which is far quicker than simplex.

A softmax over each group's options replaces its best option, and sharpens during the ascent. See
Nesterov, "Smooth Minimization of Non-smooth Functions".
"""

from functools import partial
from math import exp, inf

import numpy as np

from app.planning.arrays import Floats
from app.planning.backends.jit import kernel
from app.planning.mmkp.floats import (
    FloatModel,
    accumulate,
    consumption_costs,
    spreads,
    typical_duals,
)
from app.planning.mmkp.params import PARAMS
from app.planning.search.budget import Budget
from app.planning.search.dual_ascent import dual_ascent


def smoothed_duals(floats: FloatModel, iterations: int, budget: Budget) -> tuple[Floats, Floats]:
    """The duals of the lowest bound that was met, and the options' last shares."""
    spread, shares = np.maximum(spreads(floats), 1.0), np.zeros(len(floats.profit))
    lowest, best = inf, np.zeros(len(floats.capacity))

    def violation(duals: Floats, progress: float) -> Floats:
        nonlocal lowest, best
        priced, loads = floats.profit - consumption_costs(floats, duals), np.zeros(len(duals))
        value = softmax(floats, priced, PARAMS.softmax_width.at(progress) * spread, shares, loads)
        accumulate(floats, loads)
        above_price = np.maximum(duals - floats.excess_price, 0.0)
        value += (duals * floats.capacity + above_price * floats.max_excess).sum()
        if value < lowest:
            lowest, best = value, duals
        return _overload(floats, duals, loads)

    project = partial(_project, floats)
    dual_ascent(violation, project, typical_duals(floats), iterations, PARAMS.ascent, budget)
    return best, shares


def _overload(floats: FloatModel, duals: Floats, loads: Floats) -> Floats:
    """The load above the capacity, and above the excess that is worth buying at these duals."""
    over = loads - floats.capacity
    bought = np.where(
        duals > floats.excess_price, floats.max_excess, over.clip(0, floats.max_excess)
    )
    over -= np.where(duals < floats.excess_price, 0.0, bought)
    return np.where(duals > 0, over, over.clip(0))


def _project(floats: FloatModel, duals: Floats, moved: Floats) -> Floats:
    """Stop a dual at zero and at the price of excess, where the bound has a kink."""
    price = floats.excess_price
    return np.where((duals - price) * (moved - price) < 0, price, moved.clip(0))


@kernel
def softmax(
    floats: FloatModel, priced: Floats, width: Floats, shares: Floats, loads: Floats
) -> float:
    """Share each group among its options, add up the loads, and return the best priced profit."""
    value = 0.0
    for group in range(len(width)):
        begin, end = floats.first_option[group], floats.first_option[group + 1]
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
                for entry in range(floats.first_entry[option], floats.first_entry[option + 1]):
                    loads[floats.entry_resource[entry]] += (
                        shares[option] * floats.consumption[entry]
                    )
        value += highest
    return value
