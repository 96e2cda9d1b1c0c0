"""A scheduling problem in exact whole steps of cost and of time."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Annotated, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from app.planning.arrays import Flags, Ints
from app.planning.choice.model import Allowance, Choice, Wholes

FlagTable = Annotated[NDArray[np.bool_], 2]

#: A steep price is this many times a usual one.
_STEEP = 1000


class Solution(NamedTuple):
    picks: Ints
    """By listed item: the index of its schedule among all schedules."""
    made: FlagTable
    """By item given by demand, and by period: whether a lot is made."""


class Costs(NamedTuple):
    schedules: int
    overtime: int


class Lots(NamedTuple):
    """Each is made in period `start`, for the item's demand from there up to `end`, exclusive."""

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
    """The items that are given by demand. The numbers are Python's own, so nothing overflows."""

    units: Wholes
    """By item and period."""
    setup_cost: Wholes
    setup_time: Wholes
    unit_time: Wholes
    holding_cost: Wholes

    def __len__(self) -> int:
        return len(self.units)

    def sizes(self, lots: Lots) -> Wholes:
        return _between(self._units_before, lots)

    def hours(self, lots: Lots) -> Wholes:
        """An idle stretch, which covers no demand, takes none."""
        item, sizes = lots.item, self.sizes(lots)
        hours: Wholes = (sizes > 0) * self.setup_time[item] + sizes * self.unit_time[item]
        return hours

    def costs(self, lots: Lots) -> Wholes:
        item, sizes = lots.item, self.sizes(lots)
        held = _between(self._dated_units_before, lots) - lots.start * sizes
        costs: Wholes = (sizes > 0) * self.setup_cost[item] + held * self.holding_cost[item]
        return costs

    @cached_property
    def _units_before(self) -> Wholes:
        return _running(self.units)

    @cached_property
    def _dated_units_before(self) -> Wholes:
        return _running(self.units * np.arange(self.units.shape[1]))


@dataclass(frozen=True)
class Instance:
    listed: Choice
    """The items that give schedules, with a gain of minus the cost. Its limits are the periods."""
    demands: Demands
    capped: Flags
    """By period: whether its cap on overtime is low enough to matter."""

    @property
    def periods(self) -> int:
        return self.listed.limits

    @property
    def lot_for_lot(self) -> FlagTable:
        return np.asarray(self.demands.units > 0, dtype=bool)

    def overtime(self, solution: Solution) -> Wholes:
        loads, lots = self.listed.loads(solution.picks).astype(object), Lots.of(solution.made)
        np.add.at(loads, lots.start, self.demands.hours(lots))
        overtime: Wholes = np.maximum(loads - self.listed.capacity, 0)
        return overtime

    def costs(self, solution: Solution) -> Costs | None:
        """None where the solution breaks a cap or the allowance."""
        listed, overtime = self.listed, self.overtime(solution)
        if (overtime > listed.max_excess).any():
            return None
        if listed.allowance and (overtime * listed.allowance.weight).sum() > listed.allowance.most:
            return None
        of_lots = int(self.demands.costs(Lots.of(solution.made)).sum())
        of_overtime = int((overtime * listed.excess_price).sum())
        return Costs(of_lots - int(listed.gain[solution.picks].sum()), of_overtime)

    def at_price(self, price: Fraction) -> Self:
        """With the cost of overtime counted `price` times, against that of the schedules."""
        prices = self.listed.excess_price.astype(object) * price.numerator
        return self._reweighted(price.denominator, excess_price=prices)

    def within(self, overtime_cost: int | None) -> Self:
        """The least cost of schedules, with a budget for the cost of overtime or with none."""
        prices = self.listed.excess_price
        allowance = None if overtime_cost is None else Allowance(prices, overtime_cost)
        return self._reweighted(1, excess_price=0 * prices, allowance=allowance)

    def costless(self) -> Self:
        return self._reweighted(0, excess_price=0 * self.listed.excess_price)

    def with_caps(self, kept: Flags) -> Self:
        """With the caps of the other periods lifted."""
        most = np.full(self.periods, most_load(self.listed, self.demands), dtype=object)
        listed = replace(self.listed, max_excess=np.where(kept, self.listed.max_excess, most))
        return replace(self, listed=listed, capped=self.capped & kept)

    def shortfall(self) -> Self:
        """The fewest hours beyond the caps."""
        return self.costless()._beyond_caps(1)

    def softened(self) -> Self:
        """Hours beyond the caps at a steep price. The costs guide a search towards what fits."""
        listed, demands, units = self.listed, self.demands, self.demands.units.sum(axis=1)
        costs = (
            int(abs(listed.gain).sum()) + (demands.setup_cost + demands.holding_cost * units).sum()
        )
        hours = (
            int(listed.use_amount.sum()) + (demands.setup_time + demands.unit_time * units).sum()
        )
        dearest = int(listed.excess_price.max(initial=0))
        return self._beyond_caps(1 + _STEEP * dearest + _STEEP * costs // max(hours, 1))

    def _beyond_caps(self, price: int) -> Self:
        """Hours up to a cap become regular ones, and further hours have this price."""
        listed, prices = self.listed, np.full(self.periods, price, dtype=object)
        return self.with_caps(np.zeros_like(self.capped))._reweighted(
            1,
            capacity=listed.capacity + listed.max_excess.astype(object) * self.capped,
            excess_price=np.where(self.capped, prices, listed.excess_price),
        )

    def _reweighted(self, weight: int, **limits: Wholes | Allowance | None) -> Self:
        gain = self.listed.gain.astype(object) * weight
        demands = replace(
            self.demands,
            setup_cost=self.demands.setup_cost * weight,
            holding_cost=self.demands.holding_cost * weight,
        )
        listed = replace(self.listed, gain=gain, **limits)  # type: ignore[arg-type]
        return replace(self, listed=listed, demands=demands)


def most_load(listed: Choice, demands: Demands) -> int:
    """No solution puts more on a period."""
    lots = demands.setup_time + demands.unit_time * demands.units.sum(axis=1)
    return listed.groups * int(listed.use_amount.max(initial=0)) + int(lots.sum())


def _running(table: Wholes) -> Wholes:
    return np.hstack((np.zeros((len(table), 1), dtype=object), np.cumsum(table, axis=1)))


def _between(running: Wholes, lots: Lots) -> Wholes:
    amounts: Wholes = running[lots.item, lots.end] - running[lots.item, lots.start]
    return amounts
