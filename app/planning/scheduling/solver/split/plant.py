"""The model in floating point, as the compiled steps read it."""

from typing import NamedTuple

import numpy as np

from app.planning.arrays import Flags, Floats, FloatTable, Ints, members, offsets, owners
from app.planning.scheduling.model.split import SplitModel, SplitSolution


class FloatPlant(NamedTuple):
    """The fields of `SplitModel`, for all of its items or for some of them."""

    need: FloatTable
    may_owe: Flags
    holding_cost: FloatTable
    backlog_cost: FloatTable
    first_route: Ints
    item: Ints
    line: Ints
    unit_time: Floats
    unit_cost: Floats
    setup_time: FloatTable
    setup_cost: FloatTable
    least: FloatTable
    useful: FloatTable
    capacity: Floats
    max_overtime: Floats
    """It is infinite where there is no cap."""
    overtime_price: Floats
    first_option: Ints
    option_cost: Floats
    option_hours: FloatTable


def plant_of(model: SplitModel) -> FloatPlant:
    """Convert a model. The budget for overtime is left out."""
    exact = {"may_owe", "first_route", "item", "line", "first_option"}
    fields = {name: getattr(model, name) for name in FloatPlant._fields}
    plant = FloatPlant(
        *(array if name in exact else array.astype(float) for name, array in fields.items())
    )
    return plant._replace(
        holding_cost=plant.holding_cost[:, None] * np.ones(model.periods),
        max_overtime=np.where(model.capped, plant.max_overtime, np.inf),
    )


def loads(plant: FloatPlant, solution: SplitSolution) -> Floats:
    """The hours of each resource."""
    periods, made = plant.need.shape[1], solution.made
    route, period = np.nonzero(made)
    hours = plant.setup_time[route, period] + plant.unit_time[route] * made[route, period]
    totals = np.zeros(len(plant.capacity))
    np.add.at(totals, plant.line[route] * periods + period, hours)
    totals[:periods] += plant.option_hours[solution.picks].sum(axis=0)
    return totals


class Rank(NamedTuple):
    """How good a solution is that leaves no demand unmet. A lower rank is better."""

    overload: float
    """The total hours above the caps."""
    cost: float


def stocks(plant: FloatPlant, solution: SplitSolution) -> FloatTable:
    """The stock of each item at the end of each period. Backlog is negative."""
    made = np.add.reduceat(solution.made, plant.first_route[:-1], axis=0)
    stock: FloatTable = np.cumsum(made, axis=1) - plant.need
    return stock


def rank(plant: FloatPlant, solution: SplitSolution) -> Rank:
    """The rank of a solution, in floating point."""
    stock, overtime = (
        stocks(plant, solution),
        np.maximum(loads(plant, solution) - plant.capacity, 0),
    )
    cost = (
        plant.option_cost[solution.picks].sum()
        + plant.setup_cost[solution.made > 0].sum()
        + plant.unit_cost @ solution.made.sum(axis=1)
        + np.maximum(plant.holding_cost * stock, -plant.backlog_cost * stock).sum()
        + plant.overtime_price @ overtime
    )
    return Rank(float(np.maximum(overtime - plant.max_overtime, 0).sum()), float(cost))


def typical_price(plant: FloatPlant) -> float:
    """The order of magnitude of the price of an hour: what a lot costs, divided by its hours."""
    periods = max(plant.need.shape[1], 1)
    total = plant.need.max(axis=1, initial=0)[plant.item]
    hours = plant.setup_time.sum() + plant.unit_time @ total + plant.option_hours.sum()
    costs = plant.setup_cost.sum() + plant.holding_cost[plant.item].sum(axis=1) @ total / periods
    costs += plant.option_cost.std() * len(plant.option_cost) if len(plant.option_cost) else 0
    if not costs:
        costs = plant.backlog_cost.sum(axis=1)[plant.item] @ total / periods
    return float(costs / hours if costs and hours else plant.overtime_price.max(initial=1)) / 4


class Part:
    """Some items in some periods, as a plant of their own. All other lots stay as they are.

    `items` are given by demand. `groups` are listed items, which need the whole horizon. An item
    should end the window with the stock that it has now. The costs of the last period are the most
    that a difference can cost afterwards, so a better solution of the part is better for the whole.
    """

    def __init__(
        self, whole: FloatPlant, solution: SplitSolution, items: Ints, groups: Ints, window: slice
    ) -> None:
        self.routes = routes = members(whole.first_route, items)
        self._options = options = members(whole.first_option, groups)
        self._solution, self._groups, self._window = solution, groups, window
        self.resources = (
            np.arange(len(whole.capacity)).reshape(-1, whole.need.shape[1])[:, window].ravel()
        )
        first_route, made = offsets(np.diff(whole.first_route)[items]), solution.made[routes]
        totals = np.add.reduceat(made, first_route[:-1], axis=0)
        need = np.maximum(
            whole.need[items, window] - totals[:, : window.start].sum(axis=1)[:, None], 0
        )
        holding_cost, backlog_cost = whole.holding_cost[items], whole.backlog_cost[items]
        if window.stop < whole.need.shape[1]:
            need[:, -1] = totals[:, window].sum(axis=1)
            for costs in (holding_cost, backlog_cost):
                costs[:, window.stop - 1] += costs[:, window.stop :].sum(axis=1)
        plant = FloatPlant(
            need=need,
            may_owe=whole.may_owe[items],
            holding_cost=holding_cost[:, window].copy(),
            backlog_cost=backlog_cost[:, window].copy(),
            first_route=first_route,
            item=owners(first_route),
            line=whole.line[routes],
            unit_time=whole.unit_time[routes],
            unit_cost=whole.unit_cost[routes],
            setup_time=whole.setup_time[routes, window],
            setup_cost=whole.setup_cost[routes, window],
            least=whole.least[routes, window],
            useful=whole.useful[routes, window],
            capacity=whole.capacity[self.resources],
            max_overtime=whole.max_overtime[self.resources],
            overtime_price=whole.overtime_price[self.resources],
            first_option=offsets(np.diff(whole.first_option)[groups]),
            option_cost=whole.option_cost[options],
            option_hours=whole.option_hours[options, window],
        )
        picks = solution.picks[groups] - whole.first_option[groups] + plant.first_option[:-1]
        self.start = SplitSolution(picks, made[:, window].copy())
        others = loads(whole, solution)[self.resources] - loads(plant, self.start)
        self.plant = plant._replace(capacity=plant.capacity - others)

    def lift(self, solution: SplitSolution) -> SplitSolution:
        """The solution of the whole plant in which this part follows `solution`."""
        picks, made = (array.copy() for array in self._solution)
        picks[self._groups] = self._options[solution.picks]
        made[self.routes, self._window] = solution.made
        return SplitSolution(picks, made)
