"""A dense dual simplex with bounded variables, for the small LPs of branch and bound.

It is there for speed and is not trusted: `safe_bound` makes a true bound from any duals.
"""

from math import inf
from typing import NamedTuple

from app.planning.arrays import Floats, FloatTable, Ints
from app.planning.backends.jit import subroutine
from app.planning.backends.safe_bounds import rounding_margin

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
