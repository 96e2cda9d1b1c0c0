"""The model in which a lot is never split, in exact integers, and its variants."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Annotated, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from app.planning.arrays import Flags, Ints
from app.planning.backends.integers import BigInts
from app.planning.mmkp.model import MMKP, ExcessBudget
from app.planning.search.incumbent import Incumbent

FlagTable = Annotated[NDArray[np.bool_], 2]


class Solution(NamedTuple):
    """One schedule per item."""

    picks: Ints
    """For each listed item, the index of its schedule among all schedules."""
    made: FlagTable
    """For each item given by demand and each period, whether a lot is made."""


class Costs(NamedTuple):
    """The two objectives of the trade-off."""

    schedules: int
    overtime: int


class Lots(NamedTuple):
    """Lots, each made in period `start` for its item's demand from there to just before `end`."""

    item: Ints
    start: Ints
    end: Ints

    @classmethod
    def of(cls, made: FlagTable, horizon: Ints | None = None) -> Self:
        """A lot lasts until the next of its row, and the last one until that row's `horizon`."""
        row, start = np.nonzero(made)
        last = made.shape[1] if horizon is None else horizon[row]
        return cls(row, start, np.where(np.diff(row, append=-1), last, np.roll(start, -1)))


@dataclass(frozen=True)
class Demands:
    """The items that are given by demand. The integers are Python's own, so none overflows."""

    units: BigInts
    """The demand of each item in each period."""
    setup_cost: BigInts
    setup_time: BigInts
    unit_time: BigInts
    holding_cost: BigInts

    def __len__(self) -> int:
        return len(self.units)

    def sizes(self, lots: Lots) -> BigInts:
        """The quantity of each lot."""
        return _between(self._units_before, lots)

    def hours(self, lots: Lots) -> BigInts:
        """The hours of each lot. An idle stretch covers no demand, and takes no time."""
        item, sizes = lots.item, self.sizes(lots)
        hours: BigInts = (sizes > 0) * self.setup_time[item] + sizes * self.unit_time[item]
        return hours

    def costs(self, lots: Lots) -> BigInts:
        """The setup cost plus the holding cost of each lot."""
        item, sizes = lots.item, self.sizes(lots)
        held = _between(self._dated_units_before, lots) - lots.start * sizes
        costs: BigInts = (sizes > 0) * self.setup_cost[item] + held * self.holding_cost[item]
        return costs

    @cached_property
    def _units_before(self) -> BigInts:
        return _running(self.units)

    @cached_property
    def _dated_units_before(self) -> BigInts:
        return _running(self.units * np.arange(self.units.shape[1]))


@dataclass(frozen=True)
class UnsplitModel:
    """Choose one schedule per item, to minimise the cost of the schedules and of the overtime."""

    listed: MMKP
    """The items that give schedules, with minus the cost as profit. Resources are periods."""
    demands: Demands
    capped: Flags
    """For each period, whether its cap on overtime is low enough to matter."""

    @property
    def periods(self) -> int:
        return self.listed.resources

    @property
    def overtime_price(self) -> BigInts:
        return self.listed.excess_price

    @property
    def lot_for_lot(self) -> FlagTable:
        """The schedules that make each period's demand in that period."""
        return np.asarray(self.demands.units > 0, dtype=bool)

    def overtime(self, solution: Solution) -> BigInts:
        """The hours above the capacity in each period."""
        loads, lots = self.listed.loads(solution.picks).astype(object), Lots.of(solution.made)
        np.add.at(loads, lots.start, self.demands.hours(lots))
        overtime: BigInts = np.maximum(loads - self.listed.capacity, 0)
        return overtime

    def costs(self, solution: Solution) -> Costs | None:
        """The exact costs, or None where the solution exceeds a cap or the overtime budget."""
        listed, budget, overtime = self.listed, self.listed.excess_budget, self.overtime(solution)
        if (overtime > listed.max_excess).any():
            return None
        if budget and (overtime * budget.weight).sum() > budget.most:
            return None
        of_lots = int(self.demands.costs(Lots.of(solution.made)).sum())
        of_overtime = int((overtime * listed.excess_price).sum())
        return Costs(of_lots - int(listed.profit[solution.picks].sum()), of_overtime)

    def value(self, solution: Solution) -> int | None:
        """Minus the total cost, because an incumbent maximises."""
        costs = self.costs(solution)
        return costs and -sum(costs)

    def at_price(self, price: Fraction) -> Self:
        """The weighted sum in which the cost of overtime counts `price` times."""
        prices = self.listed.excess_price.astype(object) * price.numerator
        return self._reweighted(price.denominator, excess_price=prices)

    def within(self, overtime_cost: int | None) -> Self:
        """Minimise the schedule cost alone, with a budget for the cost of overtime or with none."""
        prices = self.listed.excess_price
        excess_budget = None if overtime_cost is None else ExcessBudget(prices, overtime_cost)
        return self._reweighted(1, excess_price=0 * prices, excess_budget=excess_budget)

    def costless(self) -> Self:
        """The same constraints, with all costs set to zero."""
        return self._reweighted(0, excess_price=0 * self.listed.excess_price)

    def with_caps(self, kept: Flags) -> Self:
        """Keep the caps on overtime of some periods, and remove the others."""
        most = np.full(self.periods, most_load(self.listed, self.demands), dtype=object)
        listed = replace(self.listed, max_excess=np.where(kept, self.listed.max_excess, most))
        return replace(self, listed=listed, capped=self.capped & kept)

    def shortfall(self) -> Self:
        """Minimise the total hours above the caps."""
        return self.costless()._beyond_caps(1)

    def softened(self, factor: int) -> Self:
        """Allow hours above the caps, at `factor` times the typical cost of an hour."""
        listed, demands, units = self.listed, self.demands, self.demands.units.sum(axis=1)
        costs, hours = int(abs(listed.profit).sum()), int(listed.consumption.sum())
        costs += (demands.setup_cost + demands.holding_cost * units).sum()
        hours += (demands.setup_time + demands.unit_time * units).sum()
        highest_price = int(listed.excess_price.max(initial=0))
        return self._beyond_caps(1 + factor * highest_price + factor * costs // max(hours, 1))

    def _beyond_caps(self, price: int) -> Self:
        """Hours up to a cap become regular hours, and each further hour has this price."""
        listed, prices = self.listed, np.full(self.periods, price, dtype=object)
        return self.with_caps(np.zeros_like(self.capped))._reweighted(
            1,
            capacity=listed.capacity + listed.max_excess.astype(object) * self.capped,
            excess_price=np.where(self.capped, prices, listed.excess_price),
        )

    def _reweighted(self, weight: int, **changes: BigInts | ExcessBudget | None) -> Self:
        profit = self.listed.profit.astype(object) * weight
        demands = replace(
            self.demands,
            setup_cost=self.demands.setup_cost * weight,
            holding_cost=self.demands.holding_cost * weight,
        )
        listed = replace(self.listed, profit=profit, **changes)  # type: ignore[arg-type]
        return replace(self, listed=listed, demands=demands)


UnsplitIncumbent = Incumbent[UnsplitModel, Solution]


def most_load(listed: MMKP, demands: Demands) -> int:
    """An upper bound on the load of any period."""
    lots = demands.setup_time + demands.unit_time * demands.units.sum(axis=1)
    return listed.groups * int(listed.consumption.max(initial=0)) + int(lots.sum())


def _running(table: BigInts) -> BigInts:
    return np.hstack((np.zeros((len(table), 1), dtype=object), np.cumsum(table, axis=1)))


def _between(running: BigInts, lots: Lots) -> BigInts:
    amounts: BigInts = running[lots.item, lots.end] - running[lots.item, lots.start]
    return amounts
