"""The Lagrangian bound over all candidate schedules, with the periods' capacities relaxed."""

from math import ceil, fsum
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Floats
from app.planning.backends.safe_bounds import rounding_margin
from app.planning.mmkp.floats import consumption_costs, float_model
from app.planning.scheduling.model.unsplit import Solution, UnsplitModel
from app.planning.scheduling.solver.unsplit.paths import (
    Graphs,
    Stretches,
    cheapest_paths,
    graphs_of,
)


class Pricing(NamedTuple):
    """The solved Lagrangian relaxation: hours are paid for, so each item chooses on its own."""

    graphs: Graphs
    budget_dual: float
    solution: Solution
    """Each item's cheapest schedule at these duals."""
    least_cost: float
    """No solution costs less than this plus the reduced cost of any of its schedules or arcs."""
    reduced_cost: Floats
    """One per listed schedule."""
    has_item_without_path: bool
    """Whether every schedule of some item exceeds a cap. `solution` makes that item lot for lot."""

    @property
    def bound(self) -> int:
        """The bound on the model's value, which is minus the cost."""
        return -ceil(self.least_cost)


def ignoring_capacity(model: UnsplitModel) -> Pricing:
    """The relaxation at duals of zero, in which each item takes its cheapest schedule."""
    return price(model, np.zeros(model.periods))


def price(model: UnsplitModel, duals: Floats, budget_dual: float = 0.0) -> Pricing:
    """Solve the relaxation. Its bound holds for any duals that are not negative."""
    listed, floats, made = model.listed, float_model(model.listed), model.lot_for_lot
    duals, worth, worth_magnitude = _capacity_worth(model, duals, budget_dual)
    graphs = graphs_of(model, duals)
    paths = cheapest_paths(graphs, Stretches.whole(*made.shape), most=1)
    made[paths.stretch] = paths.made
    hours_cost = consumption_costs(floats, duals)
    costs = hours_cost - floats.profit
    picks = listed.best_options(-costs)
    magnitudes = np.maximum.reduceat(hours_cost + np.abs(floats.profit), listed.first_option[:-1])
    # The cost of a path is a sum over its lots, and that of a lot is a sum over its periods.
    margin = rounding_margin(
        magnitudes.sum() + paths.cost.sum() + worth_magnitude, 2 * model.periods
    )
    return Pricing(
        graphs,
        budget_dual,
        Solution(picks, made),
        least_cost=fsum(costs[picks]) + fsum(paths.cost) - worth - margin,
        reduced_cost=costs - costs[picks][listed.group_of],
        has_item_without_path=len(paths.cost) < len(made),
    )


def _capacity_worth(
    model: UnsplitModel, duals: Floats, budget_dual: float
) -> tuple[Floats, float, float]:
    """The duals to use, what all hours are worth at them, and the magnitude of that sum.

    Where overtime has no cap, a dual above its price could only weaken the bound, so it is lowered.
    """
    listed, budget = model.listed, model.listed.excess_budget
    charged, overtime = listed.excess_price.astype(float), listed.max_excess.astype(float)
    if budget:
        charged += budget_dual * budget.weight.astype(float)
    duals = np.where(model.capped, duals, np.minimum(duals, charged))
    worth = fsum(duals * listed.capacity.astype(float) + np.maximum(duals - charged, 0) * overtime)
    worth += budget_dual * budget.most if budget else 0.0
    return duals, worth, worth + fsum(duals * overtime)
