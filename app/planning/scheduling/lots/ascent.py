"""Rough duals at little cost, which spare column generation most of its rounds.

They follow the subgradient of the Lagrangian bound by Adam's steps (Kingma and Ba). Each step
looks at a sample of the items given by demand.
"""

import numpy as np

from app.planning.arrays import Floats
from app.planning.choice.floats import priced_uses, view_of
from app.planning.scheduling.instance import Instance
from app.planning.scheduling.lots.paths import Graphs, cheapest_loads, graphs_of
from app.planning.search.budget import Budget

_STEPS_A_PERIOD, _MOST_STEPS = 6, 300
_ARCS_A_STEP = 200_000
#: A step as a share of the dual, from the first to the last.
_RATES = (0.3, 0.003)


def rough_duals(instance: Instance, budget: Budget) -> Floats:
    listed, view, items = instance.listed, view_of(instance.listed), len(instance.demands)
    duals, drift, square = np.zeros((3, instance.periods))
    graphs, random = graphs_of(instance, duals), np.random.default_rng(budget.seed)
    usual, caps = _usual_price(graphs), listed.max_excess.astype(float)
    highest = np.where(instance.capped, np.inf, view.excess_price)
    sampled = min(items, 10 + _ARCS_A_STEP // max(instance.periods, 1) ** 2)
    steps = min(_STEPS_A_PERIOD * instance.periods, _MOST_STEPS) if highest.any() else 0
    for done, rate in enumerate(np.geomspace(*_RATES, steps), start=1):
        if budget.spent:
            break
        loads = cheapest_loads(graphs, random.permutation(items)[:sampled]) * items / sampled
        if listed.groups:
            picks = listed.best_options(view.gain - priced_uses(view, duals))
            loads += listed.loads(picks).astype(float)
        slope = loads - view.capacity - caps * (duals > view.excess_price)
        drift += 0.3 * (slope - drift)
        square += max(0.1, 1 / done) * (slope**2 - square)
        move = rate * (duals + usual) * drift / np.sqrt(square + 1e-9)
        duals[:] = np.clip(duals + move, 0, highest)
    return duals


def _usual_price(graphs: Graphs) -> float:
    """The order of size of a dual: what a setup costs, over the hours of a period's demand."""
    periods = max(len(graphs.duals), 1)
    hours = graphs.setup_time.sum() + graphs.unit_time @ graphs.units.sum(axis=1) / periods
    costs = graphs.setup_cost.sum() + graphs.holding_cost @ graphs.units.max(axis=1, initial=0)
    return float(costs / hours) / 4 if costs and hours else 1.0
