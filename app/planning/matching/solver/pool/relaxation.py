"""The LP relaxation of a pool's program. It is solved by sifting: the LP holds few of the columns.

See Bixby and others, "Very Large-Scale Linear Programming: A Case Study in Combining Interior Point
and Simplex Methods".
"""

from math import inf, isfinite
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Flags, Floats, Ints, starts_of
from app.planning.backends.safe_bounds import rounding_margin
from app.planning.backends.simplex import PERTURBATION, DualSimplex
from app.planning.matching.solver.params import PARAMS
from app.planning.matching.solver.patterns.master import TOLERANCE
from app.planning.matching.solver.pool.program import PoolProgram
from app.planning.search.budget import Budget

#: A reduced cost below this may be a rounding error.
_NEGLIGIBLE = 1e-9


class NodeLimits(NamedTuple):
    """The limits of a program's variables in one node of the search."""

    lower: Floats
    upper: Floats

    def copy(self) -> "NodeLimits":
        return NodeLimits(self.lower.copy(), self.upper.copy())


class PoolSolution(NamedTuple):
    """An optimum of the relaxation, unless `bound` is below the cutoff."""

    bound: float
    """The Lagrangian bound at the LP's duals, in units of the objective."""
    columns: Ints
    shares: Floats
    """The columns that the LP uses, and their values."""
    reduced: Floats
    """By column: the reduced cost, in units of the program's profits."""


class PoolRelaxation:
    """Solves the relaxation within any limits. It starts from a basis and its reduced costs."""

    def __init__(self, program: PoolProgram, reduced: Floats, basis: Ints) -> None:
        self.program, rows = program, program.rows
        self._transposed = program.by_column.T
        self._first_of_family = starts_of(program.family, program.family.max(initial=-1) + 1)[:-1]
        # A solution has at most this many patterns and complete orders, counted with their copies.
        self._copies = program.upper[: program.groups].sum() + len(program.complete) + 1
        matrix, self._reach = program.matrix, np.ones(rows)
        """By row: no solution has a larger sum, whatever the signs."""
        if (filled := np.diff(matrix.indptr) > 0).any():
            largest = np.maximum.reduceat(np.abs(matrix.data), matrix.indptr[:-1][filled])
            self._reach[filled] += self._copies * largest
        self._profit_reach = self._copies * np.abs(program.profit).max(initial=1.0)
        self.root_limits = NodeLimits(program.lower, program.upper).copy()
        """The program's limits, all of them finite."""
        for limits, reach in zip(self.root_limits, (-self._reach, self._reach), strict=True):
            np.copyto(limits[:rows], reach, where=np.isinf(limits[:rows]))
        self._start(reduced, basis)

    @property
    def basis(self) -> Ints:
        """The variables of the current basis."""
        return self._variables[self._lp.basis]

    def load(self, basis: Ints) -> None:
        """Start the next solve from this basis."""
        self._enter(basis[basis >= self.program.rows] - self.program.rows)
        self._lp.basis = np.zeros(len(self._variables), dtype=bool)
        self._lp.basis[self._place[basis]] = True

    def solve(self, limits: NodeLimits, cutoff: float, budget: Budget) -> PoolSolution | None:
        """Return None where the time ran out or the simplex failed."""
        rows, unit = self.program.rows, self.program.value_unit
        self._enter(np.flatnonzero(limits.lower[rows:]))
        lowest, retried = cutoff / unit - 2 * PERTURBATION * self._copies, False
        while True:
            self._set_limits(limits)
            if (found := self._lp.solve(budget, lowest)) is None:
                return None
            reduced = self.program.profit - self._transposed @ found.duals
            bound, gaining = self._safe_bound(found.duals, reduced, limits)
            new = gaining[(self._place[rows + gaining] < 0) & (reduced[gaining] > _NEGLIGIBLE)]
            if not isfinite(bound):
                return None
            if bound < cutoff or not (len(new) or found.objective < lowest):
                break
            if not len(new):  # Rounding errors have made the simplex stop too early.
                if retried:
                    return None
                lowest, retried = lowest - 1, True
            self._enter(new[_largest(reduced[new], PARAMS.sifting_batch)])
        used = np.flatnonzero(found.values > TOLERANCE)
        columns = self._variables[rows + used] - rows
        if len(self._variables) > PARAMS.most_sifted_per_row * rows + PARAMS.sifting_batch:
            self._start(np.where(limits.upper[rows:] > 0, reduced, -inf), self.basis)
        return PoolSolution(bound, columns, found.values[used], reduced)

    def estimate(self, limits: NodeLimits, cutoff: float, budget: Budget) -> float:
        """The objective after a few pivots within these limits. It is not a bound."""
        basis, unit = self._lp.basis.copy(), self.program.value_unit
        self._set_limits(limits)
        found = self._lp.solve(budget, cutoff / unit, PARAMS.strong_branching_pivots)
        self._lp.basis = basis
        return max(found.objective * unit, cutoff) if found else cutoff

    def useless(self, solution: PoolSolution, cutoff: float) -> Flags:
        """Reduced-cost fixing: the columns of which no solution that reaches `cutoff` has more.

        A solution may mix the patterns of a family, so only a whole family can be useless.
        """
        best = np.maximum.reduceat(solution.reduced, self._first_of_family)
        useless: Flags = best < (cutoff - solution.bound) / self.program.value_unit - _NEGLIGIBLE
        return useless[self.program.family]

    def fix_useless(self, solution: PoolSolution, limits: NodeLimits, cutoff: float) -> None:
        """Narrow the limits of the useless columns in place."""
        rows = self.program.rows
        np.copyto(limits.upper[rows:], limits.lower[rows:], where=self.useless(solution, cutoff))

    def _safe_bound(self, duals: Floats, reduced: Floats, limits: NodeLimits) -> tuple[float, Ints]:
        """The Lagrangian bound, which is true for any duals, and the columns that raise it."""
        rows = self.program.rows
        (row_lower, lower), (row_upper, upper) = ((own[:rows], own[rows:]) for own in limits)
        gaining, forced = np.flatnonzero((reduced > 0) & (upper > lower)), np.flatnonzero(lower)
        by_row = duals * np.where(duals > 0, row_upper, row_lower)
        by_column = reduced[gaining] * (upper[gaining] - lower[gaining])
        terms = np.concatenate([by_row, by_column, reduced[forced] * lower[forced]])
        size = np.abs(terms).sum() + self._profit_reach + (np.abs(duals) * self._reach).sum()
        bound = terms.sum() + rounding_margin(size, rows + len(terms))
        return float(bound) * self.program.value_unit, gaining

    def _start(self, reduced: Floats, basis: Ints) -> None:
        """Make a new LP of the columns with the best reduced costs."""
        program, rows = self.program, self.program.rows
        columns = _largest(reduced, PARAMS.first_sifted_per_row * rows)
        self._lp = DualSimplex(program.lower[:rows], program.upper[:rows])
        self._variables = np.arange(rows)
        """The program's variable for each variable of the LP."""
        self._place = np.append(self._variables, np.full(len(program.profit), -1))
        self._enter(np.union1d(np.arange(len(program.complete)), columns))
        self.load(basis)

    def _enter(self, columns: Ints) -> None:
        program, rows = self.program, self.program.rows
        if len(new := columns[self._place[rows + columns] < 0]) or len(self._variables) == rows:
            self._place[rows + new] = len(self._variables) + np.arange(len(new))
            self._variables = np.append(self._variables, rows + new)
            self._lp.add_columns(
                program.profit[new], program.by_column[:, new], program.upper[rows + new]
            )

    def _set_limits(self, limits: NodeLimits) -> None:
        self._lp.set_limits(limits.lower[self._variables], limits.upper[self._variables])


def _largest(numbers: Floats, count: int) -> Ints:
    """The indices of the `count` largest numbers, in any order."""
    return (
        np.argpartition(-numbers, count)[:count]
        if count < len(numbers)
        else np.arange(len(numbers))
    )
