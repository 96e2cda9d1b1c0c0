"""Depth-first branch and bound (Land and Doig) on a dense dual simplex, for small, dense models.

With a few dense rows, nearly all of a proof is simplex pivots. A dense tableau makes those far
faster than a general solver does. The simplex is not trusted: `safe_bound` makes a true bound from
any duals.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Flags, Floats, FloatTable, Ints
from app.planning.backends.jit import kernel, subroutine
from app.planning.backends.safe_bounds import rounding_margin
from app.planning.mmkp.floats import FloatModel, load_changes
from app.planning.mmkp.model import MMKP, MmkpIncumbent, Selection
from app.planning.mmkp.params import PARAMS
from app.planning.search.budget import Budget, search_step

TOLERANCE = 1e-7
_rounding_margin = subroutine(rounding_margin)


class DenseLp(NamedTuple):
    """Maximise `profit . x` with `matrix @ x <= room`. The slacks follow the columns."""

    matrix: FloatTable
    room: Floats
    profit: Floats
    lower: Floats
    upper: Floats
    row_size: Floats
    """No sum over a row is larger, whatever the signs. The last entry is for the profits."""


class Tableau(NamedTuple):
    """When a column's variable rises by one, each row's variable falls by the entry.

    The last row holds the reduced costs, and its variable is minus the objective.
    """

    entries: FloatTable
    in_row: Ints
    in_column: Ints
    value: Floats
    """The value of each variable."""


@subroutine
def _move(tableau: Tableau, column: int, change: float) -> None:
    tableau.value[tableau.in_column[column]] += change
    for row in range(len(tableau.in_row)):
        tableau.value[tableau.in_row[row]] -= tableau.entries[row, column] * change


@subroutine
def _pivot(tableau: Tableau, row: int, column: int) -> None:
    own = tableau.entries[row]
    inverse, own[column] = 1 / own[column], 1.0
    for at in range(len(own)):
        own[at] *= inverse
    for other in range(len(tableau.in_row)):
        entries = tableau.entries[other]
        if other != row and entries[column] != 0:
            factor, entries[column] = entries[column], 0.0
            for at in range(len(own)):
                entries[at] -= factor * own[at]
    tableau.in_row[row], tableau.in_column[column] = tableau.in_column[column], tableau.in_row[row]


@subroutine
def _rest_on_bounds(program: DenseLp, tableau: Tableau) -> None:
    """Put each column at the bound that its reduced cost asks for, to be dual feasible."""
    for column, variable in enumerate(tableau.in_column):
        profit, value = tableau.entries[-1, column], tableau.value[variable]
        lower, upper = program.lower[variable], program.upper[variable]
        high = profit > 0 if abs(profit) > 1e-11 else value > lower
        wanted = upper if high and upper < inf else lower
        if wanted != value:
            _move(tableau, column, wanted - value)
            tableau.value[variable] = wanted


@subroutine
def _leaving(program: DenseLp, tableau: Tableau) -> tuple[int, float]:
    """The row whose variable is farthest outside its bounds (-1 for none), and that bound."""
    worst, farthest, bound = -1, TOLERANCE, 0.0
    for row in range(len(program.room)):
        variable = tableau.in_row[row]
        value = tableau.value[variable]
        inside = min(max(value, program.lower[variable]), program.upper[variable])
        if abs(value - inside) > farthest:
            worst, farthest, bound = row, abs(value - inside), inside
    return worst, bound


@subroutine
def entering(program: DenseLp, tableau: Tableau, row: int, sign: float) -> tuple[int, float]:
    """The column that lowers (`sign` 1) or raises a row's variable at the least loss per unit."""
    cheapest, least = -1, inf
    for column, variable in enumerate(tableau.in_column):
        if program.lower[variable] < program.upper[variable]:
            way = sign if tableau.value[variable] == program.lower[variable] else -sign
            entry, loss = (
                way * tableau.entries[row, column],
                abs(tableau.entries[-1, column]) + 1e-12,
            )
            if entry > TOLERANCE and loss < least * entry:
                cheapest, least = column, loss / entry
    return cheapest, least


@subroutine
def reoptimise(program: DenseLp, tableau: Tableau, cutoff: float) -> tuple[int, float]:
    """Pivot until the LP is optimal or below `cutoff`. Return the row and sign for `safe_bound`.

    That is the last row, unless another row shows that the LP is infeasible.
    """
    _rest_on_bounds(program, tableau)
    for _ in range(2 * len(tableau.value)):
        row, bound = _leaving(program, tableau)
        if row < 0 or -tableau.value[-1] < cutoff:
            break
        variable = tableau.in_row[row]
        sign = 1.0 if tableau.value[variable] > bound else -1.0
        column, _ = entering(program, tableau, row, sign)
        if column < 0:
            return row, -sign
        _move(tableau, column, (tableau.value[variable] - bound) / tableau.entries[row, column])
        tableau.value[variable] = bound
        _pivot(tableau, row, column)
    return len(program.room), -1.0


@subroutine
def safe_bound(program: DenseLp, tableau: Tableau, row: int, sign: float, reduced: Floats) -> float:
    """The Lagrangian bound at the multipliers in a row, with a margin. It also fills `reduced`.

    Any row but the last is taken without the profits. A negative result then proves infeasibility.
    """
    columns, with_profit = len(reduced), row == len(program.room)
    bound, size = 0.0, program.row_size[-1] * with_profit
    for column in range(columns):
        reduced[column] = program.profit[column] * with_profit
    for place in range(columns + 1):
        slack = (tableau.in_column[place] if place < columns else tableau.in_row[row]) - columns
        if 0 <= slack < len(program.room):
            dual = sign * (tableau.entries[row, place] if place < columns else 1.0)
            if dual > 0:
                bound += dual * program.room[slack]
                size += dual * program.row_size[slack]
                amounts = program.matrix[slack]
                for column in range(columns):
                    reduced[column] -= dual * amounts[column]
    for column in range(columns):
        profit = reduced[column]
        bound += profit * (program.upper[column] if profit > 0 else program.lower[column])
    return float(bound + _rounding_margin(size, len(tableau.value)))


def can_branch(model: MMKP, floats: FloatModel) -> bool:
    """Whether the tableau is small, and every sum in the model is exact in floating point."""
    rows = model.resources + 1 + np.count_nonzero(np.diff(model.first_option) > 2)
    columns = model.options - model.groups + model.resources
    loads = 2 * floats.consumption.sum() + np.abs(floats.capacity).sum()
    prices = (floats.excess_price + floats.budget_weight) @ (floats.max_excess + 1)
    largest = max(loads, 2 * np.abs(floats.profit).sum() + prices)
    return bool(rows * columns <= PARAMS.most_tableau_entries and largest < 2.0**52)


@search_step("branch-and-bound")
def branch_and_bound(incumbent: MmkpIncumbent, floats: FloatModel, budget: Budget) -> None:
    """Improve the incumbent until it is proved or the budget is spent. `can_branch` must hold."""
    base = incumbent.model.best_options(floats.profit)
    others = np.delete(np.arange(len(floats.profit)), base)
    program, scale = _program(incumbent.model, floats, base, others)
    fixed, opens = np.zeros(len(others), dtype=np.int64), np.zeros(len(others), dtype=bool)
    tree, depth = _Tree(fixed, opens, scale, *np.zeros((3, len(program.profit)))), 0
    base_profit, nodes = floats.profit[base].sum(), PARAMS.nodes_per_call
    while not budget.spent:
        to_beat = (incumbent.value - base_profit) * scale
        # Each call starts from a fresh tableau, so that rounding errors cannot accumulate.
        depth, value = _explore(program, _tableau(program), tree, depth, to_beat, nodes)
        if value > to_beat:
            selection, chosen = base.copy(), others[tree.found[: len(others)] > 0]
            selection[floats.group_of[chosen]] = chosen
            assert incumbent.model.value(selection) == base_profit + value / scale
            incumbent.offer(selection, [*incumbent.found_by, "branch-and-bound"])
        if depth < 0:
            incumbent.close()
            return


def _program(
    model: MMKP, floats: FloatModel, base: Selection, others: Ints
) -> tuple[DenseLp, float]:
    """The LP, and what a profit of 1 is in it. It is scaled by powers of two, which is exact.

    The columns are each change from `base`, then each excess. The rows are the resources, the
    excess budget, and the groups with more than two options.
    """
    group = floats.group_of[others]
    changes = load_changes(floats, others, base[group]).T
    unit = _power_of_two(np.abs(changes).max(axis=1, initial=1.0))
    weights = floats.budget_weight * unit
    weight_unit = _power_of_two(weights.max(initial=1.0))
    large = np.flatnonzero(np.diff(floats.first_option) > 2)
    matrix = np.block(
        [
            [changes / unit[:, None], -np.eye(model.resources)],
            [np.zeros((1, len(others))), weights[None, :] / weight_unit],
            [large[:, None] == group, np.zeros((len(large), model.resources))],
        ]
    )
    left = (floats.capacity - model.loads(base)) / unit
    room = np.concatenate((left, [floats.excess_budget / weight_unit], np.ones(len(large))))
    profit = floats.profit[others] - floats.profit[base[group]]
    scale = float(1 / _power_of_two(np.abs(profit).max(initial=1.0)))
    profit = scale * np.concatenate((profit, -floats.excess_price * unit))
    most = np.concatenate((np.ones(len(others)), floats.max_excess / unit))
    upper = np.concatenate((most, np.full(len(room), inf)))
    size = np.append(np.abs(matrix) @ most + np.abs(room), np.abs(profit) @ most)
    lower = np.zeros(len(upper))
    return DenseLp(np.ascontiguousarray(matrix), room, profit, lower, upper, size), scale


def _tableau(program: DenseLp) -> Tableau:
    """The first tableau, with every slack in the basis."""
    rows, columns = program.matrix.shape
    value = np.concatenate((np.zeros(columns), program.room, [0.0]))
    entries = np.vstack((program.matrix, program.profit))
    return Tableau(entries, columns + np.arange(rows + 1), np.arange(columns), value)


def _power_of_two(sizes: Floats) -> Floats:
    powers: Floats = np.ldexp(1.0, np.frexp(sizes)[1])
    return powers


class _Tree(NamedTuple):
    """The depth-first search. The first `len(fixed)` columns are binary. The rest are excess."""

    fixed: Ints
    """The columns that are fixed on the path to the node, in order."""
    other_side_open: Flags
    profit_unit: float
    reduced: Floats
    point: Floats
    found: Floats


@subroutine
def _fix(program: DenseLp, tree: _Tree, depth: int, column: int, value: float, opens: bool) -> int:
    program.lower[column] = program.upper[column] = value
    tree.fixed[depth], tree.other_side_open[depth] = column, opens
    return depth + 1


@subroutine
def _backtrack(program: DenseLp, tree: _Tree, depth: int) -> int:
    """Go to the deepest branch that is still open. Return its depth, or -1 where there is none."""
    for level in range(depth - 1, -1, -1):
        column = tree.fixed[level]
        if tree.other_side_open[level]:
            return _fix(program, tree, level, column, 1 - program.lower[column], False)
        program.lower[column], program.upper[column] = 0.0, 1.0
    return -1


@subroutine
def _fix_by_reduced_cost(program: DenseLp, tree: _Tree, depth: int, gap: float) -> int:
    for column in range(len(tree.fixed)):
        if program.lower[column] < program.upper[column] and abs(tree.reduced[column]) > gap:
            depth = _fix(program, tree, depth, column, 1.0 * (tree.reduced[column] > 0), False)
    return depth


@subroutine
def _fractional(program: DenseLp, tableau: Tableau, tree: _Tree) -> tuple[int, float]:
    """The branching column by Driebeek's penalties, and the value to try first."""
    chosen, side, highest = -1, 0.0, -1.0
    for row, column in enumerate(tableau.in_row):
        value = tableau.value[column]
        if column >= len(tree.fixed) or program.lower[column] == program.upper[column]:
            continue
        if 1e-6 < value < 1 - 1e-6:
            down = value * min(entering(program, tableau, row, 1.0)[1] + 1e-6, 1e6)
            up = (1 - value) * min(entering(program, tableau, row, -1.0)[1] + 1e-6, 1e6)
            if down * up > highest:
                chosen, side, highest = column, 1.0 * (up < down), down * up
    return chosen, side


@subroutine
def _first_free(program: DenseLp, tree: _Tree) -> int:
    for column in range(len(tree.fixed)):
        if program.lower[column] < program.upper[column]:
            return column
    return -1


@subroutine
def _rounded_value(program: DenseLp, tableau: Tableau, tree: _Tree) -> float:
    """Round the LP solution into `point`, with the least excess, and return its exact value."""
    point, binaries, value = tree.point, len(tree.fixed), 0.0
    for column in range(len(point)):
        free = program.lower[column] < program.upper[column]
        high = tableau.value[column] > 0.5 if free else program.lower[column] > 0
        point[column] = 1.0 if high and column < binaries else 0.0
    for row in range(len(program.room)):
        over = -program.room[row]
        for column in range(len(point)):
            over += program.matrix[row, column] * point[column]
        if over > 0:
            if binaries + row >= len(point) or over > program.upper[binaries + row]:
                return -inf
            point[binaries + row] = over
    for column in range(len(point)):
        value += program.profit[column] * point[column]
    return value


@subroutine
def _keep_if_better(tree: _Tree, value: float, to_beat: float) -> float:
    if value > to_beat:
        for column in range(len(tree.point)):
            tree.found[column] = tree.point[column]
    return max(value, to_beat)


@subroutine
def _gap(program: DenseLp, tableau: Tableau, tree: _Tree, needed: float) -> float:
    """How far the node's bound is above what is needed. Below zero, the node can be pruned."""
    row, sign = reoptimise(program, tableau, needed - 0.5 * tree.profit_unit)
    last = len(program.room)
    if row != last and safe_bound(program, tableau, row, sign, tree.reduced) < 0:
        return -1.0
    return safe_bound(program, tableau, last, -1.0, tree.reduced) - needed


@kernel
def _explore(
    program: DenseLp, tableau: Tableau, tree: _Tree, depth: int, to_beat: float, nodes: int
) -> tuple[int, float]:
    """Search some nodes. Return the depth to go on from (-1 at the end), and the best value.

    A solution that beats `to_beat` is written to `found`.
    """
    for _ in range(nodes):
        gap, column, side = _gap(program, tableau, tree, to_beat + tree.profit_unit), -1, 0.0
        if not gap < 0:  # A gap that is not a number must not prune.
            depth = _fix_by_reduced_cost(program, tree, depth, gap)
            column, side = _fractional(program, tableau, tree)
            if column < 0:
                to_beat = _keep_if_better(tree, _rounded_value(program, tableau, tree), to_beat)
                column = _first_free(program, tree)
        if column >= 0:
            depth = _fix(program, tree, depth, column, side, True)
        else:
            depth = _backtrack(program, tree, depth)
        if depth < 0:
            break
    return depth, to_beat
