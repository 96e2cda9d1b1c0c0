"""A bound that is stronger than the LP's, because a request that is not partial is all or nothing.

A resource is *mixed* if some request may take any part of a line from it. Only the mixed resources
are priced, at the LP's duals. Each divisible request then has one best way to ship, and what it is
sure to take by its last date still counts on every resource. That leaves a knapsack of whole
choices, which is a relaxation of the problem, and the MMKP's Lagrangean decomposition bounds it.
"""

import numpy as np

from app.planning.arrays import Floats, Ints
from app.planning.backends.integers import BigInts
from app.planning.mmkp.floats import float_model
from app.planning.mmkp.relaxation.decomposition import knapsack_bound
from app.planning.mmkp.relaxation.solve import relax
from app.planning.promising.model.deliveries.model import DeliveryModel
from app.planning.promising.solver.deliveries.patterns import Patterns, knapsack, whole_patterns
from app.planning.search.budget import Budget, search_step


@search_step("mixed-knapsack-bound")
def mixed_knapsack_bound(model: DeliveryModel, duals: Floats, budget: Budget) -> float | None:
    """Return a bound on the objective. `duals` has a price per step for each resource."""
    arrays, line = model.arrays, model.entry_line
    end = arrays.first_resource[arrays.item + 1]
    late = model.latest_load
    kept_duals = np.array(list(map(int, duals * _is_mixed(model, end))), dtype=object)
    ahead = np.append(np.cumsum(kept_duals[::-1])[::-1], 0)
    cost = (ahead[arrays.resource] - ahead[end[line]]) * model.entry_need

    whole = whole_patterns(model, 0 * late, arrays.must_keep, ~model.is_divisible)
    profit = whole.profit.astype(object)
    np.subtract.at(profit, whole.row_pattern, cost[whole.row_entry])
    none, zero = np.zeros_like(model.promised), np.zeros(model.requests, dtype=object)
    ships = model.is_divisible & (np.diff(arrays.first_option) > 0)
    choices = [
        whole._replace(profit=profit),
        Patterns.of(model, late, ships, _best_split(model, cost), none),
        Patterns.of(model, 0 * late, ~(arrays.required | arrays.must_keep), zero, none),
    ]
    if not (mmkp := knapsack(model, Patterns.joined(choices))) or not len(mmkp.consumption):
        return None
    relaxation = relax(mmkp, budget.share(0.3))
    found = knapsack_bound(mmkp, float_model(mmkp), relaxation.duals, budget)
    constant = int((kept_duals * arrays.capacity).sum()) - model.change_cost * int(model.owes.sum())
    return constant + int(np.ceil(min(found.bound, relaxation.value))) if found else None


def _is_mixed(model: DeliveryModel, end: Ints) -> Floats:
    """Return 1 for each resource from which a request may take a part of a line, and else 0."""
    arrays, first = model.arrays, model.line_entries
    lines = np.flatnonzero(model.is_divisible[model.line_request] & (np.diff(first) > 0))
    is_partial = arrays.partial[model.line_request[lines]]
    until = np.where(is_partial, end[lines], arrays.resource[first[lines + 1] - 1])
    size = len(arrays.capacity) + 1
    starts, ends = (
        np.bincount(each, minlength=size) for each in (arrays.resource[first[lines]], until)
    )
    return (np.cumsum(starts - ends)[:-1] > 0).astype(float)


def _best_split(model: DeliveryModel, cost: BigInts) -> BigInts:
    """Return what each request earns after its costs, if each line ships on its best day."""
    line, request = model.entry_line, model.entry_request
    earned = model.profit[model.entry_option] * model.step_size[line] * model.entry_need
    gain = -(-earned // model.size[request]) - cost
    best = np.where(
        model.arrays.partial[model.line_request], 0, np.array(gain.min(initial=0), object)
    )
    np.maximum.at(best, line, gain)
    total: BigInts = model.arrays.can_keep.astype(object) * model.change_cost
    np.add.at(total, model.line_request, best)
    return total
