"""The model of capacitated lot sizing with setup times, in exact integers, and its variants.

A *route* is an item on a line that can make it, and a *resource* is a line in a period. Opening
stock and firm lots are already taken off the demand and the capacity, so a solution holds only what
is made beyond them. Each item counts its quantities in its own step.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from app.planning.arrays import Flags, Ints, IntTable, owners
from app.planning.backends.integers import BigInts
from app.planning.mmkp.model import ExcessBudget
from app.planning.scheduling.model.unsplit import Costs
from app.planning.search.incumbent import Incumbent


class SplitSolution(NamedTuple):
    """A schedule for each listed item, and the lots of the other items."""

    picks: Ints
    """For each listed item, the index of its schedule among all schedules."""
    made: IntTable
    """The quantity of each route in each period, beyond its firm lot."""


@dataclass(frozen=True)
class SplitModel:
    """Minimise the cost of setups, units, stock, backlog, listed schedules and overtime.

    Costs and hours are Python's own integers, so no sum overflows.
    """

    # By item, or by item and period
    need: IntTable
    """What must be made up to the end of each period, so that nothing is owed. It is not negative,
    and it falls only where an item that may be late has a firm lot."""
    may_owe: Flags
    holding_cost: BigInts
    backlog_cost: BigInts
    """By item and period. That of the last period includes the cost of making the unit later."""
    first_route: Ints

    # By route, or by route and period
    line: Ints
    unit_time: BigInts
    unit_cost: BigInts
    setup_time: BigInts
    """By route and period, as is `setup_cost`. Both are 0 where a firm lot has paid the setup."""
    setup_cost: BigInts
    least: IntTable
    """The least quantity other than 0."""
    frozen: int

    # By resource, which is `line * periods + period`
    capacity: BigInts
    """The regular hours that the firm lots leave. It is negative where they need overtime."""
    capped: Flags
    max_overtime: BigInts
    """It is 0 where there is no cap."""
    overtime_price: BigInts

    # By listed schedule. All of them run on the first line, which is then the only one.
    first_option: Ints
    option_cost: BigInts
    option_hours: BigInts

    fixed_cost: int
    """The cost that no decision changes, such as that of the firm lots."""
    overtime_budget: ExcessBudget | None = None

    @property
    def periods(self) -> int:
        return int(self.need.shape[1])

    @cached_property
    def item(self) -> Ints:
        """The item of each route."""
        return owners(self.first_route)

    @cached_property
    def resource(self) -> IntTable:
        """The resource of each route in each period."""
        return self.line[:, None] * self.periods + np.arange(self.periods)

    @cached_property
    def useful(self) -> IntTable:
        """A larger quantity would only add to the stock that is left at the end."""
        highest = self.need.max(axis=1, initial=0)
        useful: IntTable = np.maximum(highest[self.item, None], self.least)
        useful[:, : self.frozen] = 0
        return useful

    @cached_property
    def most(self) -> IntTable:
        """The largest useful quantity that fits under the cap, or 0 where no lot is possible."""
        hours = (self.capacity + self.max_overtime)[self.resource] - self.setup_time
        unit_time = self.unit_time[:, None]
        fitting = np.where(unit_time > 0, hours // np.maximum(unit_time, 1), (hours >= 0) * 2**62)
        most = np.where(self.capped[self.resource], np.clip(fitting, 0, self.useful), self.useful)
        return np.where(most >= self.least, most, 0).astype(np.int64)

    @property
    def trivial_bound(self) -> int:
        """A bound on the value. Only a listed schedule can have a negative cost."""
        return -self.fixed_cost - int(np.minimum(self.option_cost, 0).sum())

    def stock(self, solution: SplitSolution) -> IntTable:
        """What each item has beyond its `need` at the end of each period. Backlog is negative."""
        made = np.zeros_like(self.need)
        np.add.at(made, self.item, solution.made)
        return np.cumsum(made, axis=1) - self.need

    def overtime(self, solution: SplitSolution) -> BigInts:
        """The hours above the capacity of each resource."""
        route, period = lots = np.nonzero(solution.made)
        excess = -self.capacity
        excess[: self.periods] += self.option_hours[solution.picks].sum(axis=0)
        hours = self.setup_time[lots] + self.unit_time[route] * solution.made[lots]
        np.add.at(excess, self.resource[route, period], hours)
        overtime: BigInts = np.maximum(excess, 0)
        return overtime

    def overload(self, solution: SplitSolution) -> BigInts:
        """The hours above the cap of each resource."""
        overload: BigInts = np.maximum(self.overtime(solution) - self.max_overtime, 0) * self.capped
        return overload

    def costs(self, solution: SplitSolution) -> Costs | None:
        """The exact costs, or None where the solution breaks a rule."""
        made, stock, budget = solution.made, self.stock(solution), self.overtime_budget
        lots, owed = np.nonzero(made), np.nonzero(stock < 0)
        if (made < self.least)[lots].any() or made[:, : self.frozen].any():
            return None
        overtime = self.overtime(solution)
        if not self.may_owe[owed[0]].all() or (overtime > self.max_overtime)[self.capped].any():
            return None
        if budget and (overtime * budget.weight).sum() > budget.most:
            return None
        cost = (
            self.option_cost[solution.picks].sum()
            + self.setup_cost[lots].sum()
            + (self.unit_cost * made.sum(axis=1)).sum()
            + (self.holding_cost * np.maximum(stock, 0).sum(axis=1, dtype=object)).sum()
            - (self.backlog_cost[owed] * stock[owed]).sum()
        )
        return Costs(self.fixed_cost + int(cost), int((overtime * self.overtime_price).sum()))

    def value(self, solution: SplitSolution) -> int | None:
        """Minus the total cost, because an incumbent maximises."""
        costs = self.costs(solution)
        return costs and -sum(costs)

    def at_price(self, price: Fraction) -> Self:
        """The weighted sum in which the cost of overtime counts `price` times."""
        prices = self.overtime_price * price.numerator
        return replace(self._reweighted(price.denominator), overtime_price=prices)

    def within(self, overtime_cost: int | None) -> Self:
        """Minimise the schedule cost alone, with a budget for the cost of overtime or with none."""
        prices = self.overtime_price
        budget = None if overtime_cost is None else ExcessBudget(prices, overtime_cost)
        return replace(self, overtime_price=0 * prices, overtime_budget=budget)

    def rationed(self, overtime: BigInts) -> Self:
        """Minimise the schedule cost alone, with these caps wherever overtime has a price."""
        priced = np.asarray(self.overtime_price > 0, dtype=bool)
        caps = np.where(priced, overtime, self.max_overtime)
        return replace(self.within(None), capped=self.capped | priced, max_overtime=caps)

    def costless(self) -> Self:
        """The same constraints, with all costs set to zero."""
        return replace(self._reweighted(0), overtime_price=0 * self.overtime_price)

    def shortfall(self) -> Self:
        """Minimise the total hours above the caps."""
        return self.costless().beyond_caps(1)

    def beyond_caps(self, price: int) -> Self:
        """Hours up to a cap become regular hours, and each further hour has this price."""
        return replace(
            self,
            capacity=self.capacity + self.max_overtime,
            capped=np.zeros_like(self.capped),
            max_overtime=0 * self.max_overtime,
            overtime_price=np.where(self.capped, np.array(price, object), self.overtime_price),
        )

    def lateness(self) -> Self:
        """Let every item be late, and minimise the hours of work that must not be late but are."""
        hours = np.ones(len(self.need), dtype=object)
        np.maximum.at(hours, self.item, self.unit_time)
        weights = np.where(self.may_owe, 0, hours)[:, None] * np.ones(self.periods, dtype=object)
        return replace(self.costless(), may_owe=np.ones_like(self.may_owe), backlog_cost=weights)

    def _reweighted(self, weight: int) -> Self:
        return replace(
            self,
            holding_cost=self.holding_cost * weight,
            backlog_cost=self.backlog_cost * weight,
            unit_cost=self.unit_cost * weight,
            setup_cost=self.setup_cost * weight,
            option_cost=self.option_cost * weight,
            fixed_cost=self.fixed_cost * weight,
        )


SplitIncumbent = Incumbent[SplitModel, SplitSolution]
