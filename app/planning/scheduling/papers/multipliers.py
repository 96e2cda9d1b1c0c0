"""The search for surrogate multipliers: SL and SI for two constraints, and ML for many."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Floats
from app.planning.scheduling.papers.knapsack import (
    KnapsackSolution,
    ScheduleTable,
    SurrogateKnapsack,
    bought,
    knapsack_of,
    lsmck,
)
from app.planning.scheduling.papers.zero_one import smck
from app.planning.search.budget import Budget

#: The bisections of SL and SI end after this many halvings.
_LINEAR_HALVINGS = 14
_INTEGER_HALVINGS = 30
#: ML goes on while a search raises the bound by this share.
_PROGRESS = 1e-5


class Surrogate(NamedTuple):
    """A surrogate problem, solved."""

    multipliers: Floats
    """They add up to 1."""
    knapsack: SurrogateKnapsack
    solution: KnapsackSolution
    violation: Floats
    """For each period, the load less the capacity and the overtime bought there."""


Listener = Callable[[Surrogate], object]


def solve_surrogate(
    table: ScheduleTable,
    multipliers: Floats,
    solve_knapsack: Callable[[SurrogateKnapsack], KnapsackSolution],
) -> Surrogate:
    """Build the knapsack of these multipliers, and solve it."""
    knapsack, periods = knapsack_of(table, multipliers)
    solution = solve_knapsack(knapsack)
    loads = table.workload[solution.picks].sum(axis=0)
    if solution.share:
        lighter = solution.picks[solution.split]
        loads += solution.share * (table.workload[solution.heavier] - table.workload[lighter])
    violation = loads - table.capacity
    violation[periods] -= bought(knapsack, loads @ multipliers) / multipliers[periods]
    return Surrogate(multipliers, knapsack, solution, violation)


def only(table: ScheduleTable, period: int) -> Floats:
    """The multipliers that ignore every other period."""
    return np.where(np.arange(len(table.capacity)) == period, 1.0, 0.0)


def sl(
    table: ScheduleTable, start: Surrogate, period: int, budget: Budget, listener: Listener
) -> Surrogate:
    """Procedure SL (section 3.1), for the constraint of `start` and that of a period.

    The caller does its step 0, so `start` is at least as tight as the period alone.
    """

    def solve(multipliers: Floats) -> Surrogate:
        listener(surrogate := solve_surrogate(table, multipliers, lsmck))
        return surrogate

    return _bisect(solve, start, only(table, period), _LINEAR_HALVINGS, budget)


def si(table: ScheduleTable, budget: Budget) -> Surrogate:
    """Procedure SI (section 3.1): the best 0-1 surrogate bound of a problem with two periods."""

    def solve(multipliers: Floats) -> Surrogate:
        return solve_surrogate(table, multipliers, lambda knapsack: smck(knapsack, budget))

    first, second = only(table, 0), only(table, 1)
    between = _bisect(solve, solve(first), second, _INTEGER_HALVINGS, budget)
    return max(between, solve(second), key=_value)


def ml(table: ScheduleTable, searches: int, budget: Budget, listener: Listener) -> Surrogate:
    """Procedure ML (section 3.2): merge in the most violated period by SL, up to `searches` times.

    The paper ends when that period does not raise the bound. We try the other violated ones first.
    """
    best = _tightest_period(table, budget)
    listener(best)
    pending = most_violated(table, best.violation)
    while pending and searches and _value(best) < inf and not budget.spent:
        found, searches = sl(table, best, pending.pop(0), budget, listener), searches - 1
        if _value(found) - _value(best) > _PROGRESS * abs(_value(best)):
            best, pending = found, most_violated(table, found.violation)
    return best


def most_violated(table: ScheduleTable, excess: Floats) -> list[int]:
    """The overloaded periods, by falling hours above the cap and then by cost of overtime."""
    order = np.lexsort((-excess * table.overtime_price, np.minimum(table.max_overtime - excess, 0)))
    return [period for period in order.tolist() if excess[period] > 0]


def _value(surrogate: Surrogate) -> float:
    return surrogate.solution.value


def _tightest_period(table: ScheduleTable, budget: Budget) -> Surrogate:
    best = solve_surrogate(table, only(table, 0), lsmck)
    for period in range(1, len(table.capacity)):
        if not budget.spent:
            best = max(best, solve_surrogate(table, only(table, period), lsmck), key=_value)
    return best


def _bisect(
    solve: Callable[[Floats], Surrogate],
    start: Surrogate,
    other: Floats,
    halvings: int,
    budget: Budget,
) -> Surrogate:
    """Move towards the one constraint that a solution violates (lemmas 2 to 4).

    The search is over the second constraint's share, mu / (1 + mu), which needs no "large value".
    """
    best, low, high = start, 0.0, 1.0
    for _ in range(halvings):
        if budget.spent:
            break
        share = (low + high) / 2
        found = solve((1 - share) * start.multipliers + share * other)
        best = max(best, found, key=_value)
        if found.violation @ other > 0:
            low = share
        elif found.violation @ start.multipliers > 0:
            high = share
        else:
            break
    return best
