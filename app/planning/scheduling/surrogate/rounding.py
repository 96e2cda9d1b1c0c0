"""Steps 1 and 2 of procedure MLKH (section 4): a plan from a linear surrogate knapsack."""

from math import inf

from app.planning.arrays import Floats, Ints
from app.planning.backends.jit import kernel, subroutine
from app.planning.scheduling.surrogate.multipliers import Surrogate, most_violated
from app.planning.scheduling.surrogate.table import Table

#: The hours over the caps, which count first, and the cost.
Score = tuple[float, float]


def round_off(table: Table, surrogate: Surrogate) -> tuple[Score, Ints]:
    packing, weight = surrogate.packing, surrogate.knapsack.weight
    picks = packing.picks.copy()
    loads = table.workload[picks].sum(axis=0)
    if packing.split >= 0:
        between = weight[picks[packing.split]], weight[packing.heavier]
        _switch(table, picks, loads, packing.split, weight, *between)
    for period in most_violated(table, loads - table.capacity)[:1]:
        heaviest = int(table.workload[picks, period].argmax())
        _switch(table, picks, loads, heaviest, weight, -inf, inf)
    breach, overtime_cost = _overtime(table, loads)
    return (breach, overtime_cost + table.cost[picks].sum()), picks


@kernel
def _overtime(table: Table, loads: Floats) -> tuple[float, float]:
    breach = cost = 0.0
    for period in range(len(loads)):
        overtime = max(loads[period] - table.capacity[period], 0.0)
        breach += max(overtime - table.max_overtime[period], 0.0)
        cost += overtime * table.overtime_price[period]
    return breach, cost


@subroutine
def _pick(table: Table, picks: Ints, loads: Floats, item: int, option: int) -> None:
    for period in range(len(loads)):
        loads[period] += table.workload[option, period] - table.workload[picks[item], period]
    picks[item] = option


@kernel
def _switch(
    table: Table, picks: Ints, loads: Floats, item: int, weight: Floats, least: float, most: float
) -> None:
    """Give an item the best of its schedules with a weight from `least` to `most`."""
    best, best_breach, best_cost = picks[item], inf, inf
    for option in range(table.first_option[item], table.first_option[item + 1]):
        if least <= weight[option] <= most:
            _pick(table, picks, loads, item, option)
            breach, cost = _overtime(table, loads)
            cost += table.cost[option]
            if breach < best_breach or (breach == best_breach and cost < best_cost):
                best, best_breach, best_cost = option, breach, cost
    _pick(table, picks, loads, item, best)
