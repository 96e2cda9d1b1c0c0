"""Steps 1 and 2 of procedure MLKH (section 4): a plan from a linear surrogate knapsack."""

from math import inf

from app.planning.arrays import Floats, Ints
from app.planning.backends.jit import kernel, subroutine
from app.planning.scheduling.papers.knapsack import ScheduleTable
from app.planning.scheduling.papers.multipliers import Surrogate, most_violated

#: The hours above the caps, and the cost. The hours count first.
Rating = tuple[float, float]


def round_off(table: ScheduleTable, surrogate: Surrogate) -> tuple[Rating, Ints]:
    """Make the fractional item whole, then relieve the most violated period by one switch."""
    solution, weight = surrogate.solution, surrogate.knapsack.weight
    picks = solution.picks.copy()
    loads = table.workload[picks].sum(axis=0)
    if solution.split >= 0:
        between = weight[picks[solution.split]], weight[solution.heavier]
        _switch(table, picks, loads, solution.split, weight, *between)
    for period in most_violated(table, loads - table.capacity)[:1]:
        heaviest = int(table.workload[picks, period].argmax())
        _switch(table, picks, loads, heaviest, weight, -inf, inf)
    excess, overtime_cost = _overtime(table, loads)
    return (excess, overtime_cost + table.cost[picks].sum()), picks


@kernel
def _overtime(table: ScheduleTable, loads: Floats) -> tuple[float, float]:
    excess = cost = 0.0
    for period in range(len(loads)):
        overtime = max(loads[period] - table.capacity[period], 0.0)
        excess += max(overtime - table.max_overtime[period], 0.0)
        cost += overtime * table.overtime_price[period]
    return excess, cost


@subroutine
def _pick(table: ScheduleTable, picks: Ints, loads: Floats, item: int, option: int) -> None:
    for period in range(len(loads)):
        loads[period] += table.workload[option, period] - table.workload[picks[item], period]
    picks[item] = option


@kernel
def _switch(
    table: ScheduleTable,
    picks: Ints,
    loads: Floats,
    item: int,
    weight: Floats,
    least: float,
    most: float,
) -> None:
    """Give an item the best of its schedules with a weight from `least` to `most`."""
    best, best_excess, best_cost = picks[item], inf, inf
    for option in range(table.first_option[item], table.first_option[item + 1]):
        if least <= weight[option] <= most:
            _pick(table, picks, loads, item, option)
            excess, cost = _overtime(table, loads)
            cost += table.cost[option]
            if excess < best_excess or (excess == best_excess and cost < best_cost):
                best, best_excess, best_cost = option, excess, cost
    _pick(table, picks, loads, item, best)
