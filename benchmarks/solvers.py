"""The solvers that are compared. A trial imports only one, so its peak memory is fair."""

from collections.abc import Callable
from decimal import Decimal
from importlib import import_module
from typing import Any

from app.planning.kinds import KINDS
from app.planning.schema.faults import InvalidInput
from app.planning.schema.jsonio import read_json, write_json
from app.planning.schema.result import Result
from app.planning.search.budget import Budget
from benchmarks.peers.matching import matching_model
from benchmarks.peers.model import MipModel
from benchmarks.peers.promising import promising_model
from benchmarks.peers.scheduling import scheduling_model
from benchmarks.trials import SolverOutcome, TrialClock, TrialSettings

MILLPLAN = "millplan"
PEERS = ("cpsat", "highs")

_OPTIONS = ("time_limit", "threads", "seed", "method", "max_plans")
_MODELS: dict[str, Callable[[Any], MipModel]] = {
    "matching": matching_model,
    "scheduling": scheduling_model,
    "promising": promising_model,
}


def solve(problem: bytes, settings: TrialSettings, clock: TrialClock) -> SolverOutcome:
    """Solve a problem with one solver. The settings replace the problem's own `options`."""
    if settings.solver == MILLPLAN:
        return _millplan(problem, settings, clock)
    if settings.kind not in _MODELS:
        return SolverOutcome("cannot state")
    stated = KINDS[settings.kind].problem.read(read_json(problem) | {"options": {}})
    try:
        model = _MODELS[settings.kind](stated)
    except InvalidInput:  # The textbook model lacks one of the problem's rules.
        return SolverOutcome("cannot state")
    peer = import_module(f"benchmarks.peers.{settings.solver}")
    outcome: SolverOutcome = peer.solve(model, settings, clock)
    return outcome


def compile_method(kind: str, method: str) -> None:
    """Compile a method, which fills Numba's cache for the trials."""
    KINDS[kind].prepare(method)


def _millplan(raw: bytes, settings: TrialSettings, clock: TrialClock) -> SolverOutcome:
    """The measured time includes reading the problem, but not compiling."""
    kind, options = KINDS[settings.kind], {name: getattr(settings, name) for name in _OPTIONS}
    kind.prepare(settings.method)
    clock.start()
    problem = kind.problem.read(read_json(raw) | {"options": options})
    budget = Budget.of(
        problem.options,
        started=clock.started,
        report=lambda result: clock.progress(*_figures(result)),
    )
    result = kind.solve(problem, budget)
    return SolverOutcome(result.status, *_figures(result), result=write_json(result))


def _figures(result: Result[Any]) -> tuple[float | None, float | None]:
    return _float(result.objective), _float(result.bound)


def _float(figure: Decimal | None) -> float | None:
    return None if figure is None else float(figure)
