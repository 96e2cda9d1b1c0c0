"""Solve a textbook model in HiGHS. SciPy reports no progress, and has no setting for threads."""

from collections.abc import Sequence
from math import inf, isfinite
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from benchmarks.peers.model import MipModel, Terms
from benchmarks.trials import SolverOutcome, TrialClock, TrialSettings

_STATUS = {0: "optimal", 2: "infeasible"}


def solve(model: MipModel, settings: TrialSettings, clock: TrialClock) -> SolverOutcome:
    """Solve with a gap tolerance of 0, so that `optimal` means the same as for the others."""
    sign = -1 if model.maximise else 1
    # SciPy refuses a model with no variables, so a dummy variable is added.
    upper = [*(float(variable.upper) for variable in model.variables), 0]
    is_integer = [*(variable.resolution is None for variable in model.variables), True]
    costs = sign * _matrix([model.objective], len(upper)).toarray()[0]
    rows = LinearConstraint(
        _matrix([row.terms for row in model.constraints], len(upper)),
        [-inf if row.lower is None else float(row.lower) for row in model.constraints],
        [inf if row.upper is None else float(row.upper) for row in model.constraints],
    )
    options = {"time_limit": settings.time_limit, "mip_rel_gap": 0}
    clock.start()
    found = milp(
        costs, integrality=is_integer, bounds=Bounds(0, upper), constraints=rows, options=options
    )
    objective, bound = (
        sign * figure if figure is not None and isfinite(figure) else None
        for figure in (found.fun, found.mip_dual_bound)
    )
    status = _STATUS.get(found.status, "unknown" if objective is None else "feasible")
    return SolverOutcome(status, objective, bound)


def _matrix(rows: Sequence[Terms], columns: int) -> Any:
    row = np.repeat(np.arange(len(rows)), [len(terms) for terms in rows] or 0)
    column = np.array([variable for terms in rows for variable, _ in terms], dtype=np.int64)
    entries = np.array([float(coefficient) for terms in rows for _, coefficient in terms])
    return coo_array((entries, (row, column)), shape=(len(rows), columns)).tocsc()
