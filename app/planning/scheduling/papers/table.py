"""The paper's data in floating point, and the surrogate knapsack of any multipliers (section 3)."""

from math import inf
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Flags, Floats, FloatTable, Ints
from app.planning.mmkp.model import MMKP
from app.planning.scheduling.papers.knapsack import ROUNDING, SurrogateKnapsack


class ScheduleTable(NamedTuple):
    """The candidate schedules of all items, and the periods."""

    first_option: Ints
    cost: Floats
    workload: FloatTable
    """The hours of each schedule in each period."""
    capacity: Floats
    max_overtime: Floats
    """It is infinite where there is no cap."""
    overtime_price: Floats


def table_of(mmkp: MMKP, capped: Flags) -> ScheduleTable:
    """The table of an MMKP whose resources are the periods."""
    workload = np.zeros((mmkp.options, mmkp.resources))
    workload[mmkp.entry_option, mmkp.entry_resource] = mmkp.consumption
    return ScheduleTable(
        mmkp.first_option,
        -mmkp.profit.astype(float),
        workload,
        mmkp.capacity.astype(float),
        np.where(capped, mmkp.max_excess.astype(float), inf),
        mmkp.excess_price.astype(float),
    )


def knapsack_of(table: ScheduleTable, multipliers: Floats) -> tuple[SurrogateKnapsack, Ints]:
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
    return SurrogateKnapsack(table.first_option, table.cost, weight, room, *tranches), periods[
        order[:used]
    ]
