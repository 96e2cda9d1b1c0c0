"""Break the fewest promises, and then drop the fewest.

Each request chooses between keeping its promise, shipping late and being dropped, and takes the
least stock that this needs. That is exact for whole requests, and a relaxation for the others. Few
resources can run short under such light loads, so the knapsack falls into small components.
"""

import numpy as np

from app.planning.promising.model.deliveries.moves import lightest, restored
from app.planning.promising.solver.deliveries.component import Component
from app.planning.promising.solver.deliveries.patterns import Patterns, choose
from app.planning.search.budget import Budget, search_step


@search_step("fewest-changes")
def lower_level(component: Component, budget: Budget) -> None:
    """Count the broken promises alone first, because that count is easier to bound."""
    per_break = component.model.ranking.per_break
    if component.least_level // per_break < component.level // per_break:
        _choose_ways(component, budget.share(0.6), counts_drops=False)
    if component.least_level < component.level:
        _choose_ways(component, budget, counts_drops=True)


def _choose_ways(component: Component, budget: Budget, *, counts_drops: bool) -> None:
    model, arrays = component.model, component.model.arrays
    now, late = model.outcome(component.best), model.latest_load
    keeping = model.increments(np.maximum(arrays.owed, late))
    may_serve = (np.diff(arrays.first_option) > 0) & ~arrays.must_keep
    may_serve &= arrays.required | (model.promised & counts_drops)
    may_drop, serves = ~(arrays.required | arrays.must_keep), ~now.kept & now.served & may_serve
    per_break = model.ranking.per_break if counts_drops else 1
    broken, dropped = -per_break * model.owes, -1 * (model.promised & counts_drops)
    ways = [
        Patterns.of(model, keeping, arrays.can_keep, 0 * broken, now.kept),
        Patterns.of(model, late, may_serve, broken, serves),
        Patterns.of(model, 0 * late, may_drop, broken + dropped, ~now.kept & ~serves),
    ]
    heaviest = np.where(
        arrays.can_keep[model.entry_request], keeping, late * may_serve[model.entry_request]
    )
    found = choose(model.without_slack_resources(heaviest), Patterns.joined(ways), budget)
    if found and found.best:
        way = found.best.solution - found.model.first_option[:-1]
        keeps, serves = arrays.can_keep & (way == 0), may_serve & (way == arrays.can_keep)
        sent = restored(model, lightest(model), keeps, serves)
        component.offer(restored(model, sent, keeps, model.promised), "fewest-changes")
        component.tighten(level=-found.bound * (model.ranking.per_break // per_break))
