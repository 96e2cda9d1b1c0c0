"""A choice problem in floating point, for the compiled steps.

It is exact while sums stay below 2**53. Nothing relies on that: `Best` scores each selection
again, and each bound carries a margin.
"""

from typing import NamedTuple

import numpy as np

from app.planning.arrays import Floats, FloatTable, Ints
from app.planning.backends.jit import kernel, subroutine
from app.planning.choice.model import Choice


class View(NamedTuple):
    """The fields of `Choice`, and a few that follow from them."""

    first_option: Ints
    group_of: Ints
    gain: Floats
    first_use: Ints
    use_limit: Ints
    use_amount: Floats
    chain_end: Ints
    """By limit: one past the last limit of its chain."""
    capacity: Floats
    most_load: Floats
    """No selection puts more on the limit."""
    max_excess: Floats
    """Cut down to what a selection can reach."""
    excess_price: Floats
    allowance_weight: Floats
    allowance: float


def view_of(choice: Choice) -> View:
    zeros, allowance = np.zeros(choice.limits), choice.allowance
    view = View(
        first_option=np.ascontiguousarray(choice.first_option),
        group_of=choice.group_of,
        gain=choice.gain.astype(float),
        first_use=np.ascontiguousarray(choice.first_use),
        use_limit=np.ascontiguousarray(choice.use_limit),
        use_amount=choice.use_amount.astype(float),
        chain_end=choice.first_limit[choice.chain_of + 1],
        capacity=choice.capacity.astype(float),
        most_load=zeros,
        max_excess=zeros,
        excess_price=choice.excess_price.astype(float),
        allowance_weight=allowance.weight.astype(float) if allowance else zeros,
        allowance=float(allowance.most) if allowance else 0.0,
    )
    most_load = zeros.copy()
    _add_peaks(view, most_load, zeros.copy(), np.full(choice.limits, choice.limits))
    accumulate(view, most_load)
    size = most_load + np.abs(view.capacity)
    most_load += np.where(size < 2.0**53, 0.0, 1e-9 * size)
    reach = np.maximum(most_load - view.capacity, 0.0)
    max_excess = np.minimum(choice.max_excess.astype(float), reach)
    return view._replace(most_load=most_load, max_excess=max_excess)


def priced_uses(view: View, prices: Floats) -> Floats:
    """What each option's uses cost, at these prices by limit."""
    costs = np.empty(len(view.gain))
    _price_uses(view, prices.copy(), costs)
    return costs


def load_changes(view: View, options: Ints, held: Ints) -> FloatTable:
    """Options by limits: how the loads move if each takes the place of the one that is held."""
    changes = np.zeros((len(options), len(view.capacity)))
    _tabulate(view, options, held, changes)
    return changes


def expanded_uses(view: View) -> int:
    """Uses, each counted for every limit that it reaches: the work of a pass over all options."""
    return int((view.chain_end[view.use_limit] - view.use_limit).sum())


def spreads(view: View) -> Floats:
    """By group: the highest gain less the lowest."""
    first = view.first_option[:-1]
    spread: Floats = np.maximum.reduceat(view.gain, first) - np.minimum.reduceat(view.gain, first)
    return spread


@subroutine
def shift(view: View, loads: Floats, option: int, sign: float) -> None:
    """Put an option on the loads (`sign` 1) or take it off (-1)."""
    for use in range(view.first_use[option], view.first_use[option + 1]):
        first, amount = view.use_limit[use], sign * view.use_amount[use]
        for limit in range(first, view.chain_end[first]):
            loads[limit] += amount


@kernel
def accumulate(view: View, loads: Floats) -> None:
    """Carry what is put on each limit along its chain."""
    for limit in range(1, len(loads)):
        if view.chain_end[limit - 1] > limit:
            loads[limit] += loads[limit - 1]


@kernel
def _price_uses(view: View, prices: Floats, costs: Floats) -> None:
    for limit in range(len(prices) - 2, -1, -1):
        if view.chain_end[limit] > limit + 1:
            prices[limit] += prices[limit + 1]
    for option in range(len(costs)):
        cost = 0.0
        for use in range(view.first_use[option], view.first_use[option + 1]):
            cost += view.use_amount[use] * prices[view.use_limit[use]]
        costs[option] = cost


@kernel
def _add_peaks(view: View, loads: Floats, peak: Floats, earliest: Ints) -> None:
    """For each group and chain, add the largest amount at the earliest limit that is used."""
    for group in range(len(view.first_option) - 1):
        begin = view.first_use[view.first_option[group]]
        end = view.first_use[view.first_option[group + 1]]
        for use in range(begin, end):
            last = view.chain_end[view.use_limit[use]] - 1
            peak[last] = max(peak[last], view.use_amount[use])
            earliest[last] = min(earliest[last], view.use_limit[use])
        for use in range(begin, end):
            last = view.chain_end[view.use_limit[use]] - 1
            if earliest[last] <= last:
                loads[earliest[last]] += peak[last]
            peak[last], earliest[last] = 0.0, len(loads)


@kernel
def _tabulate(view: View, options: Ints, held: Ints, changes: FloatTable) -> None:
    for at in range(len(options)):
        shift(view, changes[at], options[at], 1.0)
        shift(view, changes[at], held[at], -1.0)
