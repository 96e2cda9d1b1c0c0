"""Approximate duals at little cost, which spare column generation most of its rounds."""

import numpy as np

from app.planning.arrays import Floats
from app.planning.mmkp.floats import consumption_costs, float_model
from app.planning.scheduling.model.unsplit import UnsplitModel
from app.planning.scheduling.solver.params import PARAMS
from app.planning.scheduling.solver.unsplit.paths import Graphs, cheapest_loads, graphs_of
from app.planning.search.budget import Budget, search_step
from app.planning.search.dual_ascent import dual_ascent


@search_step("path-dual-ascent")
def approximate_duals(model: UnsplitModel, budget: Budget) -> Floats:
    """Follow the subgradient of the Lagrangian bound, as a sample of the items estimates it."""
    listed, floats, items = model.listed, float_model(model.listed), len(model.demands)
    graphs, rng = graphs_of(model, np.zeros(model.periods)), np.random.default_rng(budget.seed)
    caps = listed.max_excess.astype(float)
    highest = np.where(model.capped, np.inf, floats.excess_price)
    sampled = min(items, 10 + PARAMS.arcs_per_iteration // max(model.periods, 1) ** 2)

    def violation(duals: Floats, _progress: float) -> Floats:
        sample = rng.permutation(items)[:sampled]
        loads = cheapest_loads(graphs._replace(duals=duals), sample) * items / sampled
        if listed.groups:
            picks = listed.best_options(floats.profit - consumption_costs(floats, duals))
            loads += listed.loads(picks).astype(float)
        excess: Floats = loads - floats.capacity - caps * (duals > floats.excess_price)
        return excess

    iterations = min(PARAMS.iterations_per_period * model.periods, PARAMS.most_iterations)
    return dual_ascent(
        violation,
        lambda _, duals: np.clip(duals, 0, highest),
        np.full(model.periods, _typical_dual(graphs)),
        iterations if highest.any() else 1,
        PARAMS.ascent,
        budget,
    )


def _typical_dual(graphs: Graphs) -> float:
    """The order of magnitude of a dual: the cost of a lot, divided by the hours of a lot."""
    periods = max(len(graphs.duals), 1)
    hours = graphs.setup_time.sum() + graphs.unit_time @ graphs.units.sum(axis=1) / periods
    costs = graphs.setup_cost.sum() + graphs.holding_cost @ graphs.units.max(axis=1, initial=0)
    return float(costs / hours) / 4 if costs and hours else 1.0
