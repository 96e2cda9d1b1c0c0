"""A first selection: start light, then take each change that pays, the most efficient first."""

import numpy as np

from app.planning.arrays import Floats, Ints
from app.planning.backends.jit import kernel, subroutine
from app.planning.choice.floats import View, expanded_uses, priced_uses, shift
from app.planning.choice.model import Choice, Selection
from app.planning.search.budget import Budget

_PASSES = 4
_USES_A_SLICE = 2_000_000


def greedy(choice: Choice, view: View, budget: Budget, duals: Floats | None = None) -> Selection:
    """Uses are weighed by `duals`, or else by capacity. The selection may break a limit."""
    prices = 1 / view.capacity.clip(1)
    weight = priced_uses(view, prices if duals is None else duals + 1e-9 * prices)
    selection = choice.best_options(-weight)
    lightest = selection[view.group_of]
    efficiency = (view.gain - view.gain[lightest]) / (weight - weight[lightest] + 1e-30)
    return descend(choice, view, selection, np.argsort(-efficiency, kind="stable"), budget)


def descend(choice: Choice, view: View, start: Selection, order: Ints, budget: Budget) -> Selection:
    """Change to each option in turn, if that breaks the limits less, or else is worth more."""
    selection, loads = start.copy(), choice.loads(start).astype(float)
    slices = np.array_split(order, 1 + expanded_uses(view) // _USES_A_SLICE)
    for _ in range(_PASSES):
        changed = False
        for options in slices:
            changed |= _try_each(view, options, selection, loads)
            if budget.spent:
                return selection
        if not changed:
            break
    return selection


@subroutine
def _burden(view: View, loads: Floats, option: int) -> tuple[float, float, float]:
    """What an option would add: load beyond the caps, the price of excess, and allowance."""
    breach = price = allowance = 0.0
    for use in range(view.first_use[option], view.first_use[option + 1]):
        first, amount = view.use_limit[use], view.use_amount[use]
        for limit in range(first, view.chain_end[first]):
            over = loads[limit] + amount - view.capacity[limit]
            if over > 0:
                breach += min(max(over - view.max_excess[limit], 0.0), amount)
                price += min(over, amount) * view.excess_price[limit]
                allowance += min(over, amount) * view.allowance_weight[limit]
    return breach, price, allowance


@kernel
def _try_each(view: View, order: Ints, selection: Ints, loads: Floats) -> bool:
    changed, within, overdrawn = False, True, -view.allowance
    for limit in range(len(loads)):
        within &= loads[limit] <= view.capacity[limit]
        overdrawn += max(loads[limit] - view.capacity[limit], 0.0) * view.allowance_weight[limit]
    for option in order:
        held = selection[view.group_of[option]]
        if option == held or (within and view.gain[option] <= view.gain[held]):
            continue
        shift(view, loads, held, -1.0)
        old_breach, old_price, old_allowance = _burden(view, loads, held)
        breach, price, allowance = _burden(view, loads, option)
        after = overdrawn + allowance - old_allowance
        worse = breach - old_breach if breach != old_breach else max(after, 0) - max(overdrawn, 0)
        if worse < 0 or (worse == 0 and view.gain[option] - price > view.gain[held] - old_price):
            selection[view.group_of[option]] = held = option
            changed, within, overdrawn = True, within and price == 0, after
        shift(view, loads, held, 1.0)
    return changed
