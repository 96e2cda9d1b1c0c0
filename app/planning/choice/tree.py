"""Depth-first branch and bound over a `Program`, a few nodes to a call."""

from math import inf
from typing import NamedTuple

from app.planning.arrays import Flags, Floats, Ints
from app.planning.backends.jit import kernel, subroutine
from app.planning.choice.tableau import Program, Tableau, entering, reoptimise, safe_bound


class Tree(NamedTuple):
    """The first `len(fixed)` columns are 0 or 1. Each later one is the excess of a row, in turn."""

    fixed: Ints
    """The columns that are fixed on the way to the node, in order."""
    other_side_open: Flags
    gain_step: float
    reduced: Floats
    point: Floats
    found: Floats


@subroutine
def _fix(program: Program, tree: Tree, depth: int, column: int, value: float, opens: bool) -> int:
    program.lower[column] = program.upper[column] = value
    tree.fixed[depth], tree.other_side_open[depth] = column, opens
    return depth + 1


@subroutine
def _backtrack(program: Program, tree: Tree, depth: int) -> int:
    """Go to the deepest side that is still open. Returns its depth, or -1 where there is none."""
    for level in range(depth - 1, -1, -1):
        column = tree.fixed[level]
        if tree.other_side_open[level]:
            return _fix(program, tree, level, column, 1 - program.lower[column], False)
        program.lower[column], program.upper[column] = 0.0, 1.0
    return -1


@subroutine
def _fix_by_reduced_gain(program: Program, tree: Tree, depth: int, gap: float) -> int:
    for column in range(len(tree.fixed)):
        if program.lower[column] < program.upper[column] and abs(tree.reduced[column]) > gap:
            depth = _fix(program, tree, depth, column, 1.0 * (tree.reduced[column] > 0), False)
    return depth


@subroutine
def _fractional(program: Program, tableau: Tableau, tree: Tree) -> tuple[int, float]:
    """The column whose two sides lose most by one pivot (Driebeek's penalties); its better side."""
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
def _first_free(program: Program, tree: Tree) -> int:
    for column in range(len(tree.fixed)):
        if program.lower[column] < program.upper[column]:
            return column
    return -1


@subroutine
def _rounded_worth(program: Program, tableau: Tableau, tree: Tree) -> float:
    """Round the solution into `point`, with the least excess, and return its exact worth."""
    point, binaries, worth = tree.point, len(tree.fixed), 0.0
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
        worth += program.gain[column] * point[column]
    return worth


@subroutine
def _keep_if_better(tree: Tree, worth: float, to_beat: float) -> float:
    if worth > to_beat:
        for column in range(len(tree.point)):
            tree.found[column] = tree.point[column]
    return max(worth, to_beat)


@subroutine
def _gap(program: Program, tableau: Tableau, tree: Tree, needed: float) -> float:
    """How far the node's bound is above what is needed. Below zero, the node holds nothing."""
    row, sign = reoptimise(program, tableau, needed - 0.5 * tree.gain_step)
    last = len(program.room)
    if row != last and safe_bound(program, tableau, row, sign, tree.reduced) < 0:
        return -1.0
    return safe_bound(program, tableau, last, -1.0, tree.reduced) - needed


@kernel
def explore(
    program: Program, tableau: Tableau, tree: Tree, depth: int, to_beat: float, nodes: int
) -> tuple[int, float]:
    """Returns the depth to go on from (-1: all is searched), and the worth of the best point.

    A point that beats `to_beat` goes into `found`.
    """
    for _ in range(nodes):
        gap, column, side = _gap(program, tableau, tree, to_beat + tree.gain_step), -1, 0.0
        if not gap < 0:  # A gap that is not a number rules nothing out.
            depth = _fix_by_reduced_gain(program, tree, depth, gap)
            column, side = _fractional(program, tableau, tree)
            if column < 0:
                to_beat = _keep_if_better(tree, _rounded_worth(program, tableau, tree), to_beat)
                column = _first_free(program, tree)
        if column >= 0:
            depth = _fix(program, tree, depth, column, side, True)
        else:
            depth = _backtrack(program, tree, depth)
        if depth < 0:
            break
    return depth, to_beat
