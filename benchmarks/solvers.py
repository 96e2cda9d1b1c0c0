"""The solvers that are compared. Each is loaded only in its own trial, to keep memory apart."""

from collections.abc import Callable
from decimal import Decimal
from importlib import import_module
from typing import Any

from app.planning.kinds import KINDS
from app.planning.schema.jsonio import read_json, write_json
from app.planning.schema.result import Result
from app.planning.search.budget import Budget
from benchmarks.peers.matching import matching_model
from benchmarks.peers.model import Model
from benchmarks.peers.promising import promising_model
from benchmarks.peers.scheduling import scheduling_model
from benchmarks.trials import Outcome, Settings, Watch

MILLPLAN = "millplan"
PEERS = ("cpsat", "highs")

_OPTIONS = ("time_limit", "threads", "seed", "method", "max_plans")
_MODELS: dict[str, Callable[[Any], Model]] = {
    "matching": matching_model,
    "scheduling": scheduling_model,
    "promising": promising_model,
}


def solve(problem: bytes, settings: Settings, watch: Watch) -> Outcome:
    """The problem's own `options` give way to the settings."""
    if settings.solver == MILLPLAN:
        return _millplan(problem, settings, watch)
    stated = KINDS[settings.kind].problem.read(read_json(problem) | {"options": {}})
    model = _MODELS[settings.kind](stated)
    peer = import_module(f"benchmarks.peers.{settings.solver}")
    outcome: Outcome = peer.solve(model, settings, watch)
    return outcome


def compile_method(kind: str, method: str) -> None:
    KINDS[kind].prepare(method)


def _millplan(raw: bytes, settings: Settings, watch: Watch) -> Outcome:
    """Reading the problem is on the clock; compiling is not."""
    kind, options = KINDS[settings.kind], {name: getattr(settings, name) for name in _OPTIONS}
    kind.prepare(settings.method)
    watch.start()
    problem = kind.problem.read(read_json(raw) | {"options": options})
    budget = Budget.of(
        problem.options,
        started=watch.started,
        report=lambda result: watch.progress(*_figures(result)),
    )
    result = kind.solve(problem, budget)
    return Outcome(result.status, *_figures(result), result=write_json(result))


def _figures(result: Result[Any]) -> tuple[float | None, float | None]:
    return _float(result.objective), _float(result.bound)


def _float(figure: Decimal | None) -> float | None:
    return None if figure is None else float(figure)
