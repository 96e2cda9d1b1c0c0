"""Run a CP-SAT model under a budget."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from threading import Event, Thread
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from app.planning.arrays import Ints
from app.planning.search.budget import Budget


@dataclass(frozen=True)
class Outcome:
    values: Ints | None
    """Of the best solution, by variable index."""
    bound: float | None
    """On the model's objective, where the search got far enough to give one."""
    proved: bool
    """The solution is optimal or, where there is none, the model is infeasible."""


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, on_solution: Callable[[Ints], object]) -> None:
        super().__init__()
        self._on_solution = on_solution

    def on_solution_callback(self) -> None:
        self._on_solution(np.array(self.response_proto.solution, dtype=np.int64))


def solve_model(
    model: cp_model.CpModel,
    budget: Budget,
    *,
    on_solution: Callable[[Ints], object] | None = None,
    on_bound: Callable[[float], None] | None = None,
    until: Callable[[], bool] = lambda: False,
    **parameters: Any,
) -> Outcome:
    """Solve until proof, the end of the budget, or `until()`. `parameters` are CP-SAT's own."""
    if budget.spent:
        return Outcome(None, None, proved=False)
    solver = cp_model.CpSolver()
    solver.best_bound_callback = on_bound
    settings = {
        "max_time_in_seconds": budget.remaining,
        "num_workers": budget.threads,
        "random_seed": budget.seed % 2**31,
        "absolute_gap_limit": 0.0,
        "catch_sigint_signal": False,
        # That presolve step sums coefficients in 32 bits, and can then report a false optimum.
        "presolve_inclusion_work_limit": 0,
    }
    for name, value in (settings | parameters).items():
        setattr(solver.parameters, name, value)
    with _watched(solver, lambda: budget.spent or until()):
        status = solver.solve(model, _Listener(on_solution) if on_solution else None)
    if status == cp_model.MODEL_INVALID:
        raise ValueError(f"invalid model: {model.validate() or solver.solution_info()}")
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        values = np.array(solver.response_proto.solution, dtype=np.int64)
        return Outcome(values, solver.best_objective_bound, proved=status == cp_model.OPTIMAL)
    return Outcome(None, None, proved=status == cp_model.INFEASIBLE)


@contextmanager
def _watched(solver: cp_model.CpSolver, should_stop: Callable[[], bool]) -> Iterator[None]:
    """Ask again and again: CP-SAT loses a stop that comes before its search has started."""
    done = Event()

    def watch() -> None:
        while not done.wait(0.02):
            if should_stop():
                solver.stop_search()

    watcher = Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
