"""What a unit of surplus saves when it goes to each order."""

from decimal import Decimal

import numpy as np

from app.planning.arrays import FloatTable
from app.planning.matching.schema.plan import MatchingPlan
from app.planning.mill.schema.demand import ZERO, applied_weights, needs_of, plant_with
from app.planning.mill.solver.params import PARAMS
from app.planning.mill.solver.priced import Prices
from app.planning.mill.solver.shortage import find_closest_lots
from app.planning.mill.solver.steps import DemandRecord, Steps
from app.planning.scheduling.prices import marginal_costs
from app.planning.scheduling.schema.normal_form import normalise
from app.planning.search.budget import Budget

#: The cost that stands for a demand with no schedule, and again for each hour that it lacks.
_NO_SCHEDULE = 1e7


class MarginalPrices:
    """The plant's marginal costs by item and period, averaged over the rounds.

    The costs of one round alone would send all surplus to the line that was the busiest, and so
    make another line the busiest. So this is the method of successive weighted averages, in which
    round k has the weight k.
    """

    def __init__(self, steps: Steps) -> None:
        self._steps, problem = steps, steps.problem
        items = normalise(problem.plant).items
        self._index = {item.id: at for at, item in enumerate(items)}
        self._needs = needs_of(problem, steps.reach)
        unit_costs = np.array([item.highest_unit_cost for item in items], dtype=float)
        self._costs = np.outer(unit_costs, np.ones(len(problem.plant.periods)))
        self._penalties = np.zeros_like(self._costs)
        """What lacking hours add to the costs. It is multiplied by the severity."""
        self._rounds, self._schedules, self._severity = 0, 0, 1.0

    def observe(self, known: DemandRecord, budget: Budget) -> None:
        """Take in the marginal costs of one more schedule, or of lots that lack hours."""
        costs = marginal_costs(known.plant, known.lots, budget, fits=known.plan is not None)
        if costs is None:
            return
        penalties, self._rounds = np.maximum(costs - self._costs, 0), self._rounds + 1
        growth = PARAMS.severity_growth
        if known.plan:
            self._schedules += 1
            self._costs += 2 / (self._schedules + 1) * (costs - self._costs)
            penalties, self._severity = 0 * penalties, self._severity / growth
        else:
            self._severity = max(self._severity * growth, 1)
        self._penalties += 2 / (self._rounds + 1) * (penalties - self._penalties)

    def by_order(self, *, with_setups: bool) -> Prices:
        """With setups, no price is negative, and one that can save a whole lot is higher."""
        costs = np.maximum(self._costs, self._average_costs()) if with_setups else self._costs
        costs = costs + self._severity * self._penalties
        table = (costs * float(self._steps.problem.plant_units_per_unit)).tolist()
        return {need.order.id: table[self._index[need.item]][need.period] for need in self._needs}

    def _average_costs(self) -> FloatTable:
        """An item's cost per unit without surplus, in each period that the surplus could empty."""
        steps, average = self._steps, np.zeros_like(self._costs)
        if plan := steps.without_surplus.plan:
            full, least = steps.without_surplus.plant, plant_with(steps.problem, self._needs)
            costs = {choice.item_id: float(choice.cost) for choice in plan.choices}
            for at, (item, rest) in enumerate(zip(full.items, least.items, strict=True)):
                if total := float(sum(item.demand or ())):
                    average[at] = costs[item.id] / total * (np.array(rest.demand) == 0)
        return average


def probed_prices(steps: Steps, cuts: MatchingPlan, budget: Budget) -> Prices:
    """Schedule each order once with all of its surplus and once with none, beside the other cuts.

    Unlike marginal costs, the difference sees setups, minimum lots and opening stock exactly.
    """
    problem, applied, prices = steps.problem, applied_weights(cuts.assignments), {}

    def cost(order_id: str, weight: Decimal, turn: Budget) -> float:
        plant = plant_with(problem, needs_of(problem, applied | {order_id: weight}))
        if (known := steps.schedule_of(plant)).result is None:
            steps.schedule(known, turn.share(0.5))
        if known.plan is None and known.shortfall is None:
            find_closest_lots(steps, known, turn)
        if known.plan:
            return float(known.plan.objective)
        return _NO_SCHEDULE * (1 + float(known.shortfall or 0))

    needs = [need for need in needs_of(problem, steps.reach) if need.applied]
    for at, need in enumerate(needs):
        turn, name = budget.share(1 / (len(needs) - at)), need.order.id
        saving = cost(name, ZERO, turn.share(0.5)) - cost(name, need.applied, turn)
        prices[name] = saving / float(need.order.weight - need.to_make)
    return prices
