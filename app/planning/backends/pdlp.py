"""Near-optimal duals of a large linear program, by a first-order method that can stop at any time.

See Applegate and others, "Practical Large-Scale Linear Programming using Primal-Dual Hybrid
Gradient". A small program goes to GLOP, which is exact and quicker there.
"""

from typing import Any

import numpy as np
from ortools.linear_solver.python.model_builder_helper import ModelBuilderHelper, ModelSolverHelper
from scipy.sparse import csr_matrix

from app.planning.arrays import Floats
from app.planning.backends.cpsat import stopping
from app.planning.search.budget import Budget

_MOST_SIMPLEX_ENTRIES = 10_000
_SETTINGS = (
    "termination_criteria { simple_optimality_criteria "
    "{ eps_optimal_relative: 1e-6 eps_optimal_absolute: 1e-9 } }"
)


def approximate(
    profit: Floats, most: Floats, rows: csr_matrix, lower: Floats, upper: Floats, budget: Budget
) -> tuple[Floats, Floats] | None:
    """Maximise over columns from 0 to `most`, and return values and duals. Neither is exact."""
    model: Any = ModelBuilderHelper()  # The library's type stubs are wrong.
    model.fill_model_from_sparse_data(np.zeros_like(most), most, profit, lower, upper, rows)
    model.set_maximize(True)
    solver: Any = ModelSolverHelper("glop" if rows.nnz <= _MOST_SIMPLEX_ENTRIES else "pdlp")
    if rows.nnz > _MOST_SIMPLEX_ENTRIES:
        solver.set_solver_specific_parameters(_SETTINGS)
    solver.set_time_limit_in_seconds(max(budget.remaining, 0.001))
    with stopping(solver.interrupt_solve, budget):
        solver.solve(model)
    response = solver.response() if solver.has_response() else None
    if response is None or (len(response.dual_value), len(response.variable_value)) != rows.shape:
        return None
    values, duals = np.array(response.variable_value), np.array(response.dual_value)
    return (values, duals) if np.isfinite(values).all() and np.isfinite(duals).all() else None
