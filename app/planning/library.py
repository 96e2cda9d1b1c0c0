"""The calls that `app.planning` exports. Documents are those of the HTTP API, as Python data."""

from collections.abc import Callable, Mapping
from time import monotonic
from typing import Any

from app.planning.kind import Kind
from app.planning.kinds import KINDS
from app.planning.schema.documents import did_you_mean
from app.planning.schema.faults import Fault, InvalidInput, refuse_any
from app.planning.schema.result import Plan, Result, Verdict
from app.planning.search.budget import Budget, Signal


def example(kind: str) -> dict[str, Any]:
    """A small, made-up problem, which every method accepts."""
    return _kind(kind).plain_example()


def solve(
    kind: str,
    problem: Mapping[str, Any],
    *,
    stop: Signal | None = None,
    on_progress: Callable[[Result[Any]], None] | None = None,
) -> Result[Any]:
    """Solve within the problem's `options`, on one thread unless they ask for more.

    Setting the event `stop` ends the run with its best plans. `on_progress` gets the result so
    far, possibly on another thread. A method is compiled at its first use after an install, and
    that does not count against the time limit.
    """
    own, started = _kind(kind), monotonic()
    stated = own.problem.read(problem)
    reading = monotonic() - started
    own.prepare(stated.options.method)
    budget = Budget.of(stated.options, started=monotonic() - reading, stop=stop, report=on_progress)
    return own.solve(stated, budget)


def check(kind: str, problem: Mapping[str, Any], plan: Plan | Mapping[str, Any]) -> Verdict[Any]:
    """Score a plan, and list every rule that it breaks and every warning.

    The plan is your own document, or one that `solve`, `check` or `explain` returned.
    """
    own = _kind(kind)
    document = plan.model_dump() if isinstance(plan, Plan) else plan
    return own.verdict(own.problem.read(problem), own.draft.read(document))


def explain(kind: str, problem: Mapping[str, Any], plan: Plan | Mapping[str, Any]) -> Plan:
    """Add the reasons to a plan. A plan that is given as a document must break no rule."""
    own = _kind(kind)
    if not isinstance(plan, Plan):
        verdict = check(kind, problem, plan)
        refuse_any(Fault((), violation.message) for violation in verdict.violations)
        plan = verdict.plan
    return own.explain(own.problem.read(problem), plan)


def _kind(name: str) -> Kind:
    if name not in KINDS:
        raise InvalidInput(
            [Fault((), f"{name!r} is no kind of problem; {did_you_mean(name, KINDS)}")]
        )
    return KINDS[name]
