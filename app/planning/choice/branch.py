"""Branch and bound for small, dense choice problems.

With a few dense limits nearly all of a proof is simplex pivots, which a dense tableau makes far
faster than a general solver does.
"""

from math import inf

import numpy as np

from app.planning.arrays import Floats, Ints
from app.planning.choice.best import Best
from app.planning.choice.floats import View, load_changes
from app.planning.choice.model import Choice, Selection
from app.planning.choice.tableau import Program, Tableau
from app.planning.choice.tree import Tree, explore
from app.planning.search.budget import Budget

_MOST_ENTRIES = 100_000
_NODES_A_SLICE = 300


def can_branch(choice: Choice, view: View) -> bool:
    """Whether the tableau is small, and every sum in the problem exact in floating point."""
    rows = choice.limits + 1 + np.count_nonzero(np.diff(choice.first_option) > 2)
    columns = choice.options - choice.groups + choice.limits
    loads = 2 * view.use_amount.sum() + np.abs(view.capacity).sum()
    prices = (view.excess_price + view.allowance_weight) @ (view.max_excess + 1)
    largest = max(loads, 2 * np.abs(view.gain).sum() + prices)
    return bool(rows * columns <= _MOST_ENTRIES and largest < 2.0**52)


def branch(best: Best, view: View, budget: Budget) -> None:
    """Improve on `best` until it is proved or the budget is spent. `can_branch` must hold."""
    base = best.choice.best_options(view.gain)
    others = np.delete(np.arange(len(view.gain)), base)
    program, step = _program(best.choice, view, base, others)
    fixed, opens = np.zeros(len(others), dtype=np.int64), np.zeros(len(others), dtype=bool)
    tree, depth = Tree(fixed, opens, step, *np.zeros((3, len(program.gain)))), 0
    base_gain = view.gain[base].sum()
    while not budget.spent:
        to_beat = -inf if best.value is None else (best.value - base_gain) * step
        # Each slice starts from a fresh tableau, so that rounding errors cannot pile up.
        depth, worth = explore(program, _tableau(program), tree, depth, to_beat, _NODES_A_SLICE)
        if worth > to_beat:
            selection, chosen = base.copy(), others[tree.found[: len(others)] > 0]
            selection[view.group_of[chosen]] = chosen
            assert best.choice.value(selection) == base_gain + worth / step
            best.offer(selection, [*best.found_by, "branch-and-bound"])
        if depth < 0:
            best.close()
            return


def _program(choice: Choice, view: View, base: Selection, others: Ints) -> tuple[Program, float]:
    """Columns: each change from `base`, then each excess. Rows: limits, allowance, large groups.

    Rows and gains are scaled by powers of two, which is exact. Also returns what a gain of 1 is.
    """
    group = view.group_of[others]
    changes = load_changes(view, others, base[group]).T
    unit = _power_of_two(np.abs(changes).max(axis=1, initial=1.0))
    weights = view.allowance_weight * unit
    weight_unit = _power_of_two(weights.max(initial=1.0))
    large = np.flatnonzero(np.diff(view.first_option) > 2)
    matrix = np.block(
        [
            [changes / unit[:, None], -np.eye(choice.limits)],
            [np.zeros((1, len(others))), weights[None, :] / weight_unit],
            [large[:, None] == group, np.zeros((len(large), choice.limits))],
        ]
    )
    left = (view.capacity - choice.loads(base)) / unit
    room = np.concatenate((left, [view.allowance / weight_unit], np.ones(len(large))))
    gain = view.gain[others] - view.gain[base[group]]
    step = float(1 / _power_of_two(np.abs(gain).max(initial=1.0)))
    gain = step * np.concatenate((gain, -view.excess_price * unit))
    most = np.concatenate((np.ones(len(others)), view.max_excess / unit))
    upper = np.concatenate((most, np.full(len(room), inf)))
    size = np.append(np.abs(matrix) @ most + np.abs(room), np.abs(gain) @ most)
    lower = np.zeros(len(upper))
    return Program(np.ascontiguousarray(matrix), room, gain, lower, upper, size), step


def _tableau(program: Program) -> Tableau:
    """With every slack in the basis."""
    rows, columns = program.matrix.shape
    value = np.concatenate((np.zeros(columns), program.room, [0.0]))
    entries = np.vstack((program.matrix, program.gain))
    return Tableau(entries, columns + np.arange(rows + 1), np.arange(columns), value)


def _power_of_two(sizes: Floats) -> Floats:
    powers: Floats = np.ldexp(1.0, np.frexp(sizes)[1])
    return powers
