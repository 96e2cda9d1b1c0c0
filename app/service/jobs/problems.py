"""Reading a submitted problem, and checking a problem or a plan without solving."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Generic, NamedTuple

from sqlalchemy.orm import Session

from app.planning.kind import Kind
from app.planning.kinds import KINDS
from app.planning.schema.documents import Document, Record
from app.planning.schema.faults import Fault, InvalidInput, refuse_any
from app.planning.schema.fields import Figure
from app.planning.schema.jsonio import write_json
from app.planning.schema.problem import Options, Problem
from app.planning.schema.result import Answer, Finding, P
from app.service.books.snapshots.build import fill_in
from app.service.jobs.baselines import in_problems_unit, with_named_plan
from app.service.uploads import Upload, limit_records
from app.settings import Settings

_LIMITED_OPTIONS = {
    "time_limit": "max_time_limit",
    "threads": "max_threads",
    "max_plans": "max_plans",
}


class Checked(Answer, Generic[P]):
    """The result of checking a problem and, optionally, a plan for it."""

    valid: bool
    """Whether the plan, if there is one, breaks no rule. An invalid problem gets a 422."""
    warnings: list[Finding]
    """Figures that were rounded, and likely mistakes in the problem's data."""
    objective: Figure | None = None
    violations: list[Finding]
    plan: P | None = None
    """The plan with all of its figures calculated."""


class _CheckRequest(Record):
    problem: dict[str, Any]
    plan: dict[str, Any] | None = None


class ReadProblem(NamedTuple):
    """A valid problem, and what it was made from."""

    problem: Problem
    sources: dict[str, Any]
    earlier_plan: dict[str, Any] | None
    warnings: list[Finding]


def read_problem(session: Session, kind: Kind, data: Any, settings: Settings) -> ReadProblem:
    """Fill in a problem's books and baseline, and validate it."""
    baseline = with_named_plan(session, kind.name, data)
    snapshot = fill_in(session, kind.name, baseline.document)
    problem = validated(kind, snapshot.document, baseline.weight_unit, settings)
    warnings = snapshot.warnings(session, problem)
    return ReadProblem(problem, snapshot.sources, baseline.origin, warnings)


def validated(kind: Kind, document: Any, baseline_unit: str | None, settings: Settings) -> Problem:
    """Validate a raw problem that names no book, within the operator's limits."""
    problem = kind.problem.read(in_problems_unit(document, baseline_unit))
    refuse_any(exceeded_limits(problem.options, settings))
    return problem


def check(session: Session, kind_name: str, upload: Upload) -> bytes:
    """Check a body of the form `{problem, plan?}`, and return a `Checked` as JSON."""
    upload.offload_if_large(session)
    kind, request = KINDS[kind_name], _CheckRequest.read(upload.json())
    faults: list[Fault] = []
    with _collecting_faults(faults, "problem"):
        limit_records(request.problem, upload.settings)
        problem, *_, warnings = read_problem(session, kind, request.problem, upload.settings)
    with _collecting_faults(faults, "plan"):
        limit_records(request.plan, upload.settings)
        draft = None if request.plan is None else kind.draft.read(request.plan)
    if faults:
        raise InvalidInput(faults)
    return write_json(_checked(kind, problem, draft, warnings))


def _checked(
    kind: Kind, problem: Problem, draft: Document | None, warnings: list[Finding]
) -> dict[str, Any]:
    checked = dict(Checked(valid=True, warnings=[], violations=[]))
    if draft is None:
        return checked | {"warnings": [*warnings, *kind.warnings(problem)]}
    verdict = kind.verdict(problem, draft)
    scores = {"valid": verdict.valid, "objective": verdict.plan.objective}
    return checked | scores | dict(verdict) | {"warnings": [*warnings, *verdict.warnings]}


@contextmanager
def _collecting_faults(faults: list[Fault], field: str) -> Iterator[None]:
    try:
        yield
    except InvalidInput as error:
        faults += [replace(fault, path=(field, *fault.path)) for fault in error.faults]


def exceeded_limits(options: Options, settings: Settings) -> Iterator[Fault]:
    """Find the options that ask for more than the operator allows."""
    for option, setting in _LIMITED_OPTIONS.items():
        if (getattr(options, option) or 0) > (limit := getattr(settings, setting)):
            message = f"is above the limit of {limit:,} (MILLPLAN_{setting.upper()})"
            yield Fault(("options", option), message)
