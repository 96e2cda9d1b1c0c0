"""The paper's data in floating point, and the surrogate knapsack of any multipliers (section 3)."""

from math import inf
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Flags, Floats, FloatTable, Ints
from app.planning.choice.model import Choice
from app.planning.scheduling.surrogate.knapsack import ROUNDING, Knapsack


class Table(NamedTuple):
    first_option: Ints
    cost: Floats
    workload: FloatTable
    """By schedule and period."""
    capacity: Floats
    max_overtime: Floats
    """Infinite where there is no cap."""
    overtime_price: Floats


def table_of(choice: Choice, capped: Flags) -> Table:
    workload = np.zeros((choice.options, choice.limits))
    workload[choice.option_of, choice.use_limit] = choice.use_amount
    return Table(
        choice.first_option,
        -choice.gain.astype(float),
        workload,
        choice.capacity.astype(float),
        np.where(capped, choice.max_excess.astype(float), inf),
        choice.excess_price.astype(float),
    )


def knapsack_of(table: Table, multipliers: Floats) -> tuple[Knapsack, Ints]:
    """The knapsack, and the period of each of its tranches.

    Overtime is bought where a unit of weight costs least (lemma 1). The room is widened by what
    rounding could take from it, so whatever fits the periods fits the knapsack.
    """
    periods = np.flatnonzero(multipliers)
    prices = table.overtime_price[periods] / multipliers[periods]
    order = np.argsort(prices, kind="stable")
    sizes = (table.max_overtime[periods] * multipliers[periods])[order] * (1 + ROUNDING)
    used = np.count_nonzero(np.cumsum(sizes) < inf) + 1
    weight = np.einsum("kh,h->k", table.workload, multipliers)
    room = float(multipliers @ table.capacity) * (1 + ROUNDING)
    tranches = prices[order[:used]], sizes[:used]
    return Knapsack(table.first_option, table.cost, weight, room, *tranches), periods[order[:used]]
