"""A linear program that grows by columns and is solved again from its last basis (GLOP)."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import inf

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp

from app.planning.arrays import Floats
from app.planning.search.budget import Budget


@dataclass(frozen=True)
class LpSolution:
    """An optimum of a linear program, as GLOP computed it."""

    objective: float
    values: Floats
    duals: Floats


class LinearProgram:
    """Maximise, subject to `lower <= rows <= upper`, over columns that are not negative."""

    def __init__(self, lower: Iterable[float], upper: Iterable[float]) -> None:
        self._solver = pywraplp.Solver.CreateSolver("GLOP")
        # Presolve would throw away the basis that makes the next solve quick.
        self._solver.SetSolverSpecificParametersAsString("use_preprocessing:false")
        self._objective = self._solver.Objective()
        self._objective.SetMaximization()
        self._rows: list[pywraplp.Constraint] = []
        self._columns: list[pywraplp.Variable] = []
        for least, most in zip(lower, upper, strict=True):
            self.add_row(float(least), float(most))

    def __len__(self) -> int:
        return len(self._columns)

    def add_column(
        self, profit: float, terms: Iterable[tuple[int, float]], most: float = inf
    ) -> int:
        """Add a column with its (row, coefficient) pairs, and return its index."""
        column = self._solver.NumVar(0.0, most, "")
        self._objective.SetCoefficient(column, profit)
        for row, amount in terms:
            self._rows[row].SetCoefficient(column, amount)
        self._columns.append(column)
        return len(self._columns) - 1

    def add_row(self, least: float, most: float, terms: Iterable[tuple[int, float]] = ()) -> int:
        """Add a row with its (column, coefficient) pairs, and return its index.

        Keep one of a row's limits finite: GLOP fails on a basis that holds a row set free.
        """
        row = self._solver.Constraint(least, most)
        for column, amount in terms:
            row.SetCoefficient(self._columns[column], amount)
        self._rows.append(row)
        return len(self._rows) - 1

    def set_profit(self, column: int, profit: float) -> None:
        """Change a column's coefficient in the objective."""
        self._objective.SetCoefficient(self._columns[column], profit)

    def set_column(self, column: int, least: float, most: float) -> None:
        """Change a column's lower and upper bound."""
        self._columns[column].SetBounds(least, most)

    def set_row(self, row: int, least: float, most: float) -> None:
        """Change a row's lower and upper limit."""
        self._rows[row].SetBounds(least, most)

    def solve(self, budget: Budget) -> LpSolution | None:
        """Return None where the time ran out or GLOP found no optimum. That proves nothing."""
        if not (self._solved(budget, warm=True) or self._solved(budget, warm=False)):
            return None
        response = linear_solver_pb2.MPSolutionResponse()
        self._solver.FillSolutionResponseProto(response)
        values, duals = np.array(response.variable_value), np.array(response.dual_value)
        return LpSolution(response.objective_value, values, duals)

    def _solved(self, budget: Budget, *, warm: bool) -> bool:
        if budget.spent:
            return False
        settings = pywraplp.MPSolverParameters()
        settings.SetIntegerParam(settings.INCREMENTALITY, int(warm))
        self._solver.SetTimeLimit(int(budget.remaining * 1000) + 2)
        return bool(self._solver.Solve(settings) == pywraplp.Solver.OPTIMAL)
