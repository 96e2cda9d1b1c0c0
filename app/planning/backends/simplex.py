"""A dual simplex method for LPs of some hundred rows that are solved again after small changes.

Column generation and branching solve thousands of such LPs, each a few pivots away from the last.
GLOP needs milliseconds to start each solve. This code keeps the inverse of the basis as a dense
table, so it starts at once, but its memory grows with the square of the rows.

The leaving variable is chosen as in Forrest and Goldfarb, "Steepest-edge simplex algorithms for
linear programming", and the entering one as in Harris, "Pivot selection methods of the Devex LP
code". No result is trusted: the callers make their bounds from the duals, as `safe_bounds` says.
"""

from collections.abc import Iterable
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from app.planning.arrays import Flags, Floats, FloatTable, Ints, offsets, owners, starts_of
from app.planning.backends.jit import kernel, subroutine
from app.planning.backends.lp import LinearProgram, LpSolution
from app.planning.search.budget import Budget

# The tolerances suit an LP whose profits, entries and values are scaled to about 1.
_FEASIBLE, _OPTIMAL, _LEAST_PIVOT, _ZERO = 1e-8, 1e-9, 1e-7, 1e-12
#: Each profit is lowered by a random amount of up to this size, so that ties cannot cause a cycle.
PERTURBATION = 2e-7
#: This takes the place of an infinite limit, so that every basis can be made dual feasible.
_BOX = 1e6
_PIVOTS_PER_CALL = 500
#: A solve fails after this many pivots per row.
_MOST_PIVOTS = 200

_SOLVED, _UNFINISHED, _INACCURATE = range(3)


class _Program(NamedTuple):
    """Maximise `profit . value` with `matrix @ value == 0`. The matrix is stored by columns.

    The first variables are the rows' own: each has the entry -1 in its row, and the row's limits.
    """

    first: Ints
    row: Ints
    entry: Floats
    profit: Floats
    perturbed: Floats
    lower: Floats
    upper: Floats
    value: Floats
    reduced: Floats
    in_basis: Flags
    basic: Ints
    """The variable at each place of the basis."""
    inverse: FloatTable
    """The inverse of the basis, by row and then by place."""
    norms: Floats
    """By place: the sum of the squares of the inverse's entries."""
    duals: Floats
    """By row, for the profits without perturbation."""


@subroutine
def _add_column(lp: _Program, variable: int, factor: float, column: Floats) -> None:
    """Add a multiple of the inverse times the variable's column."""
    for at in range(lp.first[variable], lp.first[variable + 1]):
        own, times = lp.inverse[lp.row[at]], factor * lp.entry[at]
        for place in range(len(column)):
            column[place] += times * own[place]


@subroutine
def _dot(lp: _Program, variable: int, by_row: Floats) -> float:
    total = 0.0
    for at in range(np.uint64(lp.first[variable]), np.uint64(lp.first[variable + 1])):
        total += lp.entry[at] * by_row[np.uint64(lp.row[at])]  # Unsigned indices are faster.
    return total


@subroutine
def _exchange(lp: _Program, place: int, variable: int, column: Floats) -> None:
    """Put a variable into the basis. `column` is the inverse times its column."""
    norms, pivot, norm = lp.norms, column[place], 0.0
    for row in range(len(column)):
        own = lp.inverse[row]
        factor = own[place] / pivot
        if abs(factor) > _ZERO:
            for at in range(len(column)):
                old = own[at]
                own[at] = new = old - factor * column[at]
                norms[at] += new * new - old * old
            own[place], norm = factor, norm + factor * factor
        elif factor != 0:
            own[place] = 0.0
    norms[place] = norm
    lp.in_basis[lp.basic[place]], lp.in_basis[variable] = False, True
    lp.basic[place] = variable


@subroutine
def _load_basis(lp: _Program, wanted: Flags, column: Floats) -> None:
    """Exchange variables until the wanted ones are basic, as far as they are independent."""
    for variable in range(len(wanted)):
        if wanted[variable] and not lp.in_basis[variable]:
            column.fill(0.0)
            _add_column(lp, variable, 1.0, column)
            best, largest = -1, _LEAST_PIVOT
            for place in range(len(column)):
                if abs(column[place]) > largest and not wanted[lp.basic[place]]:
                    best, largest = place, abs(column[place])
            if best >= 0:
                _exchange(lp, best, variable, column)


@subroutine
def _compute_duals(lp: _Program, profit: Floats, duals: Floats, places: Ints) -> None:
    count = 0
    for place in range(len(duals)):
        if profit[lp.basic[place]] != 0:
            places[count], count = place, count + 1
    for row in range(len(duals)):
        total = 0.0
        for at in range(0 if lp.in_basis[row] else count):
            total += lp.inverse[row, places[at]] * profit[lp.basic[places[at]]]
        duals[row] = total


@subroutine
def _compute_values(lp: _Program, column: Floats) -> float:
    """Put each other variable at the limit that its reduced cost asks for, and solve for the basic.

    `lp.duals` must be those of the perturbed profits. Return the error of the inverse.
    """
    error = 0.0
    column.fill(0.0)
    for variable in range(len(lp.value)):
        lower, upper = lp.lower[variable], lp.upper[variable]
        if lp.in_basis[variable]:
            error = max(error, abs(lp.perturbed[variable] - _dot(lp, variable, lp.duals)))
            continue
        value = lower
        if lower < upper:
            reduced = lp.reduced[variable] = lp.perturbed[variable] - _dot(lp, variable, lp.duals)
            tied = abs(reduced) <= 10 * _OPTIMAL
            old = lp.value[variable]
            if (upper - old < old - lower) if tied else reduced > 0:
                value = upper
        lp.value[variable] = value
        if value != 0:
            _add_column(lp, variable, -value, column)
    for place in range(len(column)):
        lp.value[lp.basic[place]] = column[place]
    return error


@subroutine
def _leaving(lp: _Program) -> tuple[int, float]:
    """The place of the variable that should leave (-1 for none), and its excess over its limit."""
    best, steepest, best_excess = -1, 0.0, 0.0
    for place, variable in enumerate(lp.basic):
        value = lp.value[variable]
        excess = value - min(max(value, lp.lower[variable]), lp.upper[variable])
        if abs(excess) > _FEASIBLE and excess * excess > steepest * max(lp.norms[place], 1e-6):
            best, steepest, best_excess = place, excess**2 / max(lp.norms[place], 1e-6), excess
    return best, best_excess


@subroutine
def _entering(lp: _Program, free: Ints, by_row: Floats, sign: float, entries: Floats) -> int:
    """Fill `entries` with the tableau's row, and return the index in `free` to enter, or -1."""
    longest = inf
    for at, variable in enumerate(free):
        entries[at] = 0.0 if lp.in_basis[variable] else _dot(lp, variable, by_row)
        way = 1.0 if lp.value[variable] == lp.lower[variable] else -1.0
        slope = sign * way * entries[at]
        if slope > _LEAST_PIVOT:
            longest = min(longest, (max(-way * lp.reduced[variable], 0.0) + _OPTIMAL) / slope)
    best, largest = -1, _LEAST_PIVOT
    for at, variable in enumerate(free):
        if abs(entries[at]) > largest:
            way = 1.0 if lp.value[variable] == lp.lower[variable] else -1.0
            slope = sign * way * entries[at]
            if slope > 0 and -way * lp.reduced[variable] <= longest * slope:
                best, largest = at, slope
    return best


@subroutine
def _objective(lp: _Program, profit: Floats) -> float:
    total = 0.0
    for variable in range(len(lp.value)):
        total += profit[variable] * lp.value[variable]
    return total


@kernel
def _optimise(
    lp: _Program,
    wanted: Flags,
    free: Ints,
    cutoff: float,
    pivots: int,
    work: FloatTable,
    places: Ints,
) -> tuple[int, float]:
    """Start from the wanted basis, and pivot. `free` are the variables whose limits differ.

    Return a status and the objective. The duals of an infeasible LP lead to below `cutoff`.
    """
    rows = len(lp.basic)
    column, by_row, entries = work[0, :rows], work[1, :rows], work[2]
    _load_basis(lp, wanted, column)
    _compute_duals(lp, lp.perturbed, lp.duals, places)
    error, objective = _compute_values(lp, column), _objective(lp, lp.perturbed)
    status, ray, far = _UNFINISHED, 0.0, False
    for _ in range(pivots):
        place, excess = _leaving(lp)
        if place < 0 or objective < cutoff:
            status, objective = _SOLVED, _objective(lp, lp.profit) if place < 0 else objective
            break
        for row in range(rows):
            by_row[row] = lp.inverse[row, place]
        best = _entering(lp, free, by_row, np.sign(excess), entries)
        if best < 0:
            if cutoff == -inf:
                return _INACCURATE, objective
            status, ray, objective = _SOLVED, (cutoff - 1 - objective) / excess, cutoff - 1
            break
        entering, leaving, change = free[best], lp.basic[place], excess / entries[best]
        step = lp.reduced[entering] / entries[best]
        step = step if step * excess < 0 else 0.0
        for at, variable in enumerate(free):
            lp.reduced[variable] -= step * entries[at]
        column.fill(0.0)
        _add_column(lp, entering, 1.0, column)
        for at, variable in enumerate(lp.basic):
            lp.value[variable] -= change * column[at]
        lp.value[entering] += change
        lp.value[leaving] = lp.upper[leaving] if excess > 0 else lp.lower[leaving]
        lp.reduced[leaving], objective = -step, objective + step * excess
        far |= abs(change) > 1e3
        _exchange(lp, place, entering, column)
    _compute_duals(lp, lp.profit, lp.duals, places)
    largest = 1.0
    for row in range(rows):
        largest = max(largest, abs(lp.duals[row]))
        if ray != 0:
            lp.duals[row] += ray * by_row[row]
    if not (error <= _OPTIMAL * largest and abs(objective) < inf):
        return _INACCURATE, objective
    # A long step leaves rounding errors in the values, so the next call computes them again.
    return _UNFINISHED if far else status, objective


class DualSimplex:
    """Maximise, subject to `lower <= rows <= upper`. It has the methods of `LinearProgram`.

    Its *variables* are first the rows, and then the columns.
    """

    def __init__(self, lower: Iterable[float], upper: Iterable[float]) -> None:
        self._rng = np.random.default_rng(0)
        self._new_rows: list[tuple[float, float]] = list(zip(lower, upper, strict=True))
        self._new_columns: list[tuple[float, float]] = []
        self._new_entries: list[tuple[int, int, float]] = []
        self.rows, self._columns = len(self._new_rows), 0
        ints, floats = np.zeros(0, np.int64), np.zeros(0)
        by_variable = [*[floats] * 6, ints > 0]
        self._lp = _Program._make([offsets(ints), ints, floats, *by_variable, *_by_row(0)])
        self.basis = self._lp.in_basis
        """By variable: the basis from which the next solve starts."""

    def add_column(
        self, profit: float, terms: Iterable[tuple[int, float]], most: float = inf
    ) -> int:
        """Add a column with its (row, coefficient) pairs, and return its index."""
        self._new_columns.append((profit, most))
        self._new_entries += [(self._columns, row, amount) for row, amount in terms]
        self._columns += 1
        return self._columns - 1

    def add_columns(self, profit: Floats, matrix: csc_array, most: Floats) -> None:
        """Add many columns at once."""
        self._flush()
        self._columns += len(profit)
        self._append(profit, most, matrix.indptr[1:], matrix.indices, matrix.data)

    def add_row(self, least: float, most: float, terms: Iterable[tuple[int, float]] = ()) -> int:
        """Add a row with its (column, coefficient) pairs, and return its index."""
        self._new_rows.append((least, most))
        self._new_entries += [(column, self.rows, amount) for column, amount in terms]
        self.rows += 1
        return self.rows - 1

    def set_profit(self, column: int, profit: float) -> None:
        """Change a column's coefficient in the objective."""
        lp, at = self._flush(), self.rows + column
        lp.perturbed[at] += profit - lp.profit[at]
        lp.profit[at] = profit

    def set_column(self, column: int, least: float, most: float) -> None:
        """Change a column's lower and upper bound."""
        lp = self._flush()
        lp.lower[self.rows + column], lp.upper[self.rows + column] = least, min(most, _BOX)

    def set_row(self, row: int, least: float, most: float) -> None:
        """Change a row's lower and upper limit."""
        if row >= len(self._lp.basic):
            self._new_rows[row - len(self._lp.basic)] = least, most
        else:
            self._lp.lower[row], self._lp.upper[row] = max(least, -_BOX), min(most, _BOX)

    def set_limits(self, lower: Floats, upper: Floats) -> None:
        """Change the limits of all variables: first the rows', and then the columns'."""
        lp = self._flush()
        np.maximum(lower, -_BOX, out=lp.lower)
        np.minimum(upper, _BOX, out=lp.upper)

    def solve(self, budget: Budget, cutoff: float = -inf, pivots: int = 0) -> LpSolution | None:
        """Return None where the time ran out or the method failed. That proves nothing.

        The solve ends early once its objective is below `cutoff`, or after `pivots` if they are
        given. Its duals then give about that objective as a bound, but its values are infeasible.
        """
        lp, failures = self._flush(), 0
        free = np.flatnonzero(lp.lower < lp.upper)
        work = np.empty((3, len(lp.value))), np.empty(self.rows, np.int64)
        for _ in range(_MOST_PIVOTS * self.rows // _PIVOTS_PER_CALL + 10):
            if failures > 3 or budget.spent:
                break
            limit = pivots or _PIVOTS_PER_CALL
            status, objective = _optimise(lp, self.basis, free, cutoff, limit, *work)
            self.basis = lp.in_basis
            if status == _INACCURATE:
                failures += 1
                self._forget_inverse()
            elif status == _SOLVED or pivots:
                return LpSolution(objective, lp.value[self.rows :].copy(), lp.duals.copy())
        return None

    def in_glop(self) -> LinearProgram:
        """The same LP in GLOP, which suits an LP of many rows."""
        lp = self._flush()
        limits = (
            np.where(abs(own) < _BOX, own, np.copysign(inf, own)) for own in (lp.lower, lp.upper)
        )
        lower, upper = (own.tolist() for own in limits)
        program = LinearProgram(lower[: self.rows], upper[: self.rows])
        for at in range(self.rows, len(lp.value)):
            own = slice(lp.first[at], lp.first[at + 1])
            terms = zip(lp.row[own].tolist(), lp.entry[own].tolist(), strict=True)
            program.set_column(program.add_column(lp.profit[at], terms), lower[at], upper[at])
        return program

    def _forget_inverse(self) -> None:
        """Go back to the basis of the rows' own variables. The next solve loads `basis` again."""
        lp, self.basis = self._lp, self.basis.copy()
        lp.basic[:], lp.in_basis[:] = np.arange(self.rows), np.arange(len(lp.value)) < self.rows
        lp.inverse[:], lp.norms[:] = 0.0, 1.0
        np.fill_diagonal(lp.inverse, -1.0)

    def _flush(self) -> _Program:
        """Move the new rows and columns into the arrays."""
        if self._new_rows or self._new_columns:
            entries = np.array(self._new_entries).reshape(-1, 3)
            column, row = entries[:, :2].T.astype(np.int64)
            old = column < self._columns - len(self._new_columns)
            if self._new_rows:
                self._insert_rows(column[old], row[old], entries[old, 2])
            profit, most = np.array(self._new_columns).reshape(-1, 2).T
            new = np.flatnonzero(~old)[np.argsort(column[~old], kind="stable")]
            ends = starts_of(column[new] - (self._columns - len(profit)), len(profit))[1:]
            self._append(profit, most, ends, row[new], entries[new, 2])
            self._new_rows, self._new_columns, self._new_entries = [], [], []
        return self._lp

    def _insert_rows(self, column: Ints, row: Ints, entry: Floats) -> None:
        lp, rows, before = self._lp, self.rows, len(self._lp.basic)
        added, variable = np.arange(before, rows), owners(lp.first)
        variable = np.concatenate(
            [variable + len(added) * (variable >= before), added, column + rows]
        )
        order = np.argsort(variable, kind="stable")
        lower, upper = np.clip(self._new_rows, -_BOX, _BOX).T

        def widen(old: NDArray[Any], new: Floats | float) -> NDArray[Any]:
            return np.concatenate([old[:before], np.full(len(added), new, old.dtype), old[before:]])

        self.basis = widen(self.basis, True)
        matrix = (
            starts_of(variable[order], len(self.basis)),
            np.concatenate([lp.row, added, row])[order],
            np.concatenate([lp.entry, np.full(len(added), -1.0), entry])[order],
        )
        profits = widen(lp.profit, 0), widen(lp.perturbed, 0)
        limits = widen(lp.lower, lower), widen(lp.upper, upper)
        state = widen(lp.value, 0), widen(lp.reduced, 0), widen(lp.in_basis, True)
        self._lp = _Program._make([*matrix, *profits, *limits, *state, *_by_row(rows)])
        self._forget_inverse()

    def _append(self, profit: Floats, most: Floats, ends: Ints, row: Ints, entry: Floats) -> None:
        lp, zeros = self._lp, np.zeros(len(profit))
        perturbed = profit - PERTURBATION * self._rng.uniform(0.3, 1.0, len(profit))
        upper, unused = np.minimum(most, _BOX), zeros > 0
        more = (
            ends + lp.first[-1],
            row,
            entry,
            profit,
            perturbed,
            zeros,
            upper,
            zeros,
            zeros,
            unused,
        )
        longer = [np.concatenate(parts) for parts in zip(lp, more, strict=False)]
        self._lp = _Program._make([*longer, *lp[len(more) :]])
        self.basis = np.concatenate([self.basis, unused])


def _by_row(rows: int) -> tuple[Ints, FloatTable, Floats, Floats]:
    """Room for the last fields of a `_Program`."""
    return np.empty(rows, np.int64), np.empty((rows, rows)), np.empty(rows), np.empty(rows)
