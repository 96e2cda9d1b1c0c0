"""Greedy construction: start from the lightest options, then make each change that pays."""

import numpy as np

from app.planning.arrays import Floats, Ints
from app.planning.backends.jit import kernel, subroutine
from app.planning.mmkp.floats import FloatModel, consumption_costs, expanded_entries, shift
from app.planning.mmkp.model import MMKP, Selection
from app.planning.mmkp.params import PARAMS
from app.planning.search.budget import Budget


def greedy(model: MMKP, floats: FloatModel, budget: Budget) -> Selection:
    """Try the options in order of their extra profit per extra share of the capacities.

    The selection may be infeasible.
    """
    weight = consumption_costs(floats, 1 / floats.capacity.clip(1))
    selection = model.best_options(-weight)
    lightest = selection[floats.group_of]
    efficiency = (floats.profit - floats.profit[lightest]) / (weight - weight[lightest] + 1e-30)
    return descend(model, floats, selection, np.argsort(-efficiency, kind="stable"), budget)


def descend(
    model: MMKP, floats: FloatModel, start: Selection, order: Ints, budget: Budget
) -> Selection:
    """Change to each option in turn, if that reduces the violation or else raises the objective."""
    selection, loads = start.copy(), model.loads(start).astype(float)
    slices = np.array_split(order, 1 + expanded_entries(floats) // PARAMS.entries_per_call)
    for _ in range(PARAMS.greedy_passes):
        changed = False
        for options in slices:
            changed |= _try_each(floats, options, selection, loads)
            if budget.spent:
                return selection
        if not changed:
            break
    return selection


@subroutine
def _added_costs(floats: FloatModel, loads: Floats, option: int) -> tuple[float, float, float]:
    """What an option adds: load above the hard caps, the price of excess, and budget drawn."""
    violation = price = drawn = 0.0
    for entry in range(floats.first_entry[option], floats.first_entry[option + 1]):
        first, amount = floats.entry_resource[entry], floats.consumption[entry]
        for resource in range(first, floats.chain_end[first]):
            over = loads[resource] + amount - floats.capacity[resource]
            if over > 0:
                violation += min(max(over - floats.max_excess[resource], 0.0), amount)
                price += min(over, amount) * floats.excess_price[resource]
                drawn += min(over, amount) * floats.budget_weight[resource]
    return violation, price, drawn


@kernel
def _try_each(floats: FloatModel, order: Ints, selection: Ints, loads: Floats) -> bool:
    changed, within, overdrawn = False, True, -floats.excess_budget
    for resource in range(len(loads)):
        within &= loads[resource] <= floats.capacity[resource]
        overdrawn += (
            max(loads[resource] - floats.capacity[resource], 0.0) * floats.budget_weight[resource]
        )
    for option in order:
        held = selection[floats.group_of[option]]
        if option == held or (within and floats.profit[option] <= floats.profit[held]):
            continue
        shift(floats, loads, held, -1.0)
        old_violation, old_price, old_drawn = _added_costs(floats, loads, held)
        violation, price, drawn = _added_costs(floats, loads, option)
        after = overdrawn + drawn - old_drawn
        worse = (
            violation - old_violation
            if violation != old_violation
            else max(after, 0) - max(overdrawn, 0)
        )
        if worse < 0 or (
            worse == 0 and floats.profit[option] - price > floats.profit[held] - old_price
        ):
            selection[floats.group_of[option]] = held = option
            changed, within, overdrawn = True, within and price == 0, after
        shift(floats, loads, held, 1.0)
    return changed
