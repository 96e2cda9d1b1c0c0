"""Solve a textbook model in CP-SAT, with its default settings."""

from collections.abc import Callable
from decimal import Decimal
from math import ceil, floor

from ortools.sat.python import cp_model

from benchmarks.peers.model import MipModel, Terms, resolution_of
from benchmarks.trials import SolverOutcome, TrialClock, TrialSettings

_STATUS = {
    cp_model.OPTIMAL: "optimal",
    cp_model.FEASIBLE: "feasible",
    cp_model.INFEASIBLE: "infeasible",
    cp_model.UNKNOWN: "unknown",
}


class _SolutionCallback(cp_model.CpSolverSolutionCallback):
    def __init__(self, on_solution: Callable[[float, float], None]) -> None:
        super().__init__()
        self._on_solution = on_solution

    def on_solution_callback(self) -> None:
        self._on_solution(self.objective_value, self.best_objective_bound)


def solve(model: MipModel, settings: TrialSettings, clock: TrialClock) -> SolverOutcome:
    """Solve the model. The time to build it is not measured."""
    program, scale = _integer_model(model)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = settings.time_limit
    solver.parameters.num_workers = settings.threads
    solver.parameters.random_seed = settings.seed

    def unscaled(objective: float, bound: float) -> tuple[float, float]:
        return float(Decimal(objective) * scale), float(Decimal(bound) * scale)

    clock.start()
    status = solver.solve(
        program, _SolutionCallback(lambda *figures: clock.progress(*unscaled(*figures)))
    )
    if status == cp_model.MODEL_INVALID:
        raise ValueError(program.validate())
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return SolverOutcome(_STATUS[status])
    return SolverOutcome(
        _STATUS[status], *unscaled(solver.objective_value, solver.best_objective_bound)
    )


def _integer_model(model: MipModel) -> tuple[cp_model.CpModel, Decimal]:
    """Scale the model to integers. Also return the value of one unit of the scaled objective."""
    program = cp_model.CpModel()
    units = [variable.resolution or 1 for variable in model.variables]
    variables = [
        program.new_int_var(0, int(v.upper // (v.resolution or 1)), "") for v in model.variables
    ]

    def in_integers(terms: Terms) -> tuple[cp_model.LinearExpr, Decimal]:
        coefficients = [coefficient * units[at] for at, coefficient in terms]
        unit = resolution_of(coefficients)
        counts = [int(coefficient / unit) for coefficient in coefficients]
        return cp_model.LinearExpr.weighted_sum([variables[at] for at, _ in terms], counts), unit

    for row in model.constraints:
        total, unit = in_integers(row.terms)
        lower = cp_model.INT_MIN if row.lower is None else ceil(row.lower / unit)
        upper = cp_model.INT_MAX if row.upper is None else floor(row.upper / unit)
        program.add_linear_constraint(total, lower, upper)
        if lower > upper:  # CP-SAT ignores such a constraint if it has no terms.
            program.add_bool_or([])
    objective, scale = in_integers(model.objective)
    (program.maximize if model.maximise else program.minimize)(objective)
    return program, scale
