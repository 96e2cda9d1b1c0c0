"""The surrogate knapsack of any multipliers (section 3), and its linear form LSMCK (section 3.1).

It is a multiple-choice knapsack with overtime. The paper buys all overtime at one price. With caps
it comes in tranches of rising price, one for each period, up to the first that has no cap.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Flags, Floats, FloatTable, Ints
from app.planning.backends.jit import kernel, subroutine
from app.planning.backends.safe_bounds import rounding_margin
from app.planning.mmkp.model import MMKP
from app.planning.scheduling.schema.limits import MOST_ITEMS, MOST_PERIODS

#: The most that rounding can change a sum over the items and the periods, as a share of it.
ROUNDING = rounding_margin(1.0, MOST_ITEMS + MOST_PERIODS)


class SurrogateKnapsack(NamedTuple):
    """Choose one option of each set. Weight above `room` is bought from the tranches."""

    first_option: Ints
    cost: Floats
    weight: Floats
    room: float
    tranche_price: Floats
    """In rising order."""
    tranche_size: Floats
    """Only the last may be infinite."""


class KnapsackSolution(NamedTuple):
    """A solution of the linear or the 0-1 knapsack."""

    value: float
    """A lower bound on the cost, apart from rounding. It is infinite where nothing fits."""
    picks: Ints
    dual: float = 0.0
    """The paper's delta."""
    split: int = -1
    """The set that takes a `share` of the option `heavier` in the place of its pick, if any."""
    heavier: int = -1
    share: float = 0.0


class _HullEdges(NamedTuple):
    """The moves to a lighter option along each set's lower convex hull."""

    slope: Floats
    saved: Floats
    owner: Ints
    heavier: Ints
    lighter: Ints


def bought(knapsack: SurrogateKnapsack, weight: float) -> Floats:
    """How much of each tranche a total weight needs."""
    sizes = knapsack.tranche_size
    beyond: Floats = weight - knapsack.room - np.append(0.0, np.cumsum(sizes[:-1]))
    return beyond.clip(0.0, sizes)


def lsmck(knapsack: SurrogateKnapsack) -> KnapsackSolution:
    """Start from the cheapest options, and remove weight by rising unit cost until the rest fits.

    Where no weight has to go, this is the paper's first trivial solution. Where overtime covers the
    last of the excess, it is the second.
    """
    picks, edges = _hull_edges(knapsack)
    value, excess = knapsack.cost[picks].sum(), knapsack.weight[picks].sum() - knapsack.room
    if excess <= 0:
        return KnapsackSolution(value, picks)
    tranches = len(knapsack.tranche_price)
    slopes = np.append(knapsack.tranche_price, edges.slope)
    order = np.argsort(slopes, kind="stable")
    saved = np.append(knapsack.tranche_size, edges.saved)[order]
    last = int(np.searchsorted(np.cumsum(saved), excess))
    taken = order[: last + 1] - tranches
    moves = taken[taken >= 0]
    picks[edges.owner[moves]] = edges.lighter[moves]
    if last == len(order):
        return KnapsackSolution(inf, picks)
    dual, rest, edge = slopes[order[last]], excess - saved[:last].sum(), taken[-1]
    value += slopes[order[:last]] @ saved[:last] + dual * rest
    if edge < 0:
        return KnapsackSolution(value, picks, dual)
    return KnapsackSolution(
        value, picks, dual, edges.owner[edge], edges.heavier[edge], 1 - rest / saved[last]
    )


def _hull_edges(knapsack: SurrogateKnapsack) -> tuple[Ints, _HullEdges]:
    real, whole = np.empty((2, len(knapsack.cost))), np.empty((3, len(knapsack.cost)), np.int64)
    picks = np.empty(len(knapsack.first_option) - 1, dtype=np.int64)
    unlimited = knapsack.tranche_price[knapsack.tranche_size == inf]
    count = _apply_dominance(knapsack, unlimited.min(initial=inf), picks, _HullEdges(*real, *whole))
    return picks, _HullEdges(*real[:, :count], *whole[:, :count])


@subroutine
def _cheapest_option(knapsack: SurrogateKnapsack, begin: int, end: int) -> int:
    """Among options of equal cost, the lightest one wins."""
    cost, weight, best = knapsack.cost, knapsack.weight, begin
    for option in range(begin + 1, end):
        if cost[option] < cost[best] or (
            cost[option] == cost[best] and weight[option] < weight[best]
        ):
            best = option
    return best


@kernel
def _apply_dominance(
    knapsack: SurrogateKnapsack, price: float, picks: Ints, edges: _HullEdges
) -> int:
    """Write each set's cheapest option and its edges, and count the edges.

    Dominance rules 1 and 2 leave the lower convex hull, which the least slope from each corner
    traces. Rule 3 ends it where unlimited overtime at `price` is cheaper than the next edge.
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
            slope = max(slope, least)  # Rounding must not put the edges out of order.
            edges.slope[count], edges.saved[count] = slope, weight[corner] - weight[lighter]
            edges.owner[count], edges.heavier[count], edges.lighter[count] = owner, corner, lighter
            corner, count = lighter, count + 1
    return count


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
