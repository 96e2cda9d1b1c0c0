"""The model in floating point, as the compiled steps read it."""

from typing import NamedTuple

import numpy as np

from app.planning.arrays import Flags, Floats, FloatTable, Ints, members, offsets, owners
from app.planning.scheduling.model.split import SplitModel, SplitSolution


class Plant(NamedTuple):
    """The fields of `SplitModel`, for all of its items or for some of them."""

    need: FloatTable
    may_owe: Flags
    holding_cost: Floats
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


def plant_of(model: SplitModel) -> Plant:
    """Convert a model. The budget for overtime is left out."""
    exact = {"may_owe", "first_route", "item", "line", "first_option"}
    fields = {name: getattr(model, name) for name in Plant._fields}
    plant = Plant(
        *(array if name in exact else array.astype(float) for name, array in fields.items())
    )
    return plant._replace(max_overtime=np.where(model.capped, plant.max_overtime, np.inf))


def loads(plant: Plant, solution: SplitSolution) -> Floats:
    """The hours of each resource."""
    periods, made = plant.need.shape[1], solution.made
    route, period = np.nonzero(made)
    hours = plant.setup_time[route, period] + plant.unit_time[route] * made[route, period]
    totals = np.zeros(len(plant.capacity))
    np.add.at(totals, plant.line[route] * periods + period, hours)
    totals[:periods] += plant.option_hours[solution.picks].sum(axis=0)
    return totals


def typical_price(plant: Plant) -> float:
    """The order of magnitude of the price of an hour: what a lot costs, divided by its hours."""
    periods = max(plant.need.shape[1], 1)
    total = plant.need.max(axis=1, initial=0)[plant.item]
    hours = plant.setup_time.sum() + plant.unit_time @ total + plant.option_hours.sum()
    costs = plant.setup_cost.sum() + plant.holding_cost[plant.item] @ total
    costs += plant.option_cost.std() * len(plant.option_cost) if len(plant.option_cost) else 0
    if not costs:
        costs = plant.backlog_cost.sum(axis=1)[plant.item] @ total / periods
    return float(costs / hours if costs and hours else plant.overtime_price.max(initial=1)) / 4


class Part:
    """Some items of a plant. The other items keep their lots, which leaves less capacity.

    `items` are given by demand, and `groups` are listed items.
    """

    def __init__(self, whole: Plant, solution: SplitSolution, items: Ints, groups: Ints) -> None:
        self.routes = routes = members(whole.first_route, items)
        self._options = options = members(whole.first_option, groups)
        self._solution, self._groups = solution, groups
        first_route = offsets(np.diff(whole.first_route)[items])
        plant = whole._replace(
            need=whole.need[items],
            may_owe=whole.may_owe[items],
            holding_cost=whole.holding_cost[items],
            backlog_cost=whole.backlog_cost[items],
            first_route=first_route,
            item=owners(first_route),
            line=whole.line[routes],
            unit_time=whole.unit_time[routes],
            unit_cost=whole.unit_cost[routes],
            setup_time=whole.setup_time[routes],
            setup_cost=whole.setup_cost[routes],
            least=whole.least[routes],
            useful=whole.useful[routes],
            first_option=offsets(np.diff(whole.first_option)[groups]),
            option_cost=whole.option_cost[options],
            option_hours=whole.option_hours[options],
        )
        picks = solution.picks[groups] - whole.first_option[groups] + plant.first_option[:-1]
        self.start = SplitSolution(picks, solution.made[routes])
        others = loads(whole, solution) - loads(plant, self.start)
        self.plant = plant._replace(capacity=whole.capacity - others)

    def lift(self, solution: SplitSolution) -> SplitSolution:
        """The solution of the whole plant in which these items follow `solution`."""
        picks, made = (array.copy() for array in self._solution)
        picks[self._groups], made[self.routes] = self._options[solution.picks], solution.made
        return SplitSolution(picks, made)
