"""A baseline that names the plan of an earlier job, as `{job_id, plan}`."""

from typing import Annotated, Any, NamedTuple, NoReturn

from sqlalchemy.orm import Session

from app.db.tables.jobs import JobRow
from app.planning.schema.decimals import FINEST
from app.planning.schema.documents import Document
from app.planning.schema.faults import Fault, InvalidInput
from app.planning.schema.fields import Text, whole
from app.planning.schema.jsonio import read_own_json
from app.service import jobs
from app.service.books.units import DEFAULT_UNIT, convertible, size_of
from app.service.errors import NotFound
from app.service.jobs import results
from app.service.jobs.reports import unparsed_fields

Data = dict[str, Any]


class PlanReference(Document):
    """One plan of an earlier job of the same kind. The job must have ended."""

    job_id: Text
    plan: Annotated[int, whole(0)] | None = None
    """The plan's index in the job's result. The default is the recommended plan."""


class Baseline(NamedTuple):
    """A raw problem in which an earlier job's plan has replaced the reference to it."""

    document: Any
    weight_unit: str | None = None
    """The unit of the plan's cuts. It is None unless the plan has cuts."""
    origin: Data | None = None
    """The `job_id` and the index of the `plan`."""


def with_named_plan(session: Session, kind: str, document: Any) -> Baseline:
    """Fill in the plan that a raw problem's `baseline` names. Other problems stay as they are."""
    stated = document.get("baseline") if isinstance(document, dict) else None
    if not is_reference(stated):
        return Baseline(document)
    try:
        reference = PlanReference.read(stated)
    except InvalidInput as error:
        faults = (Fault(("baseline", *fault.path), fault.message) for fault in error.faults)
        raise InvalidInput(faults) from None
    job = _ended_job(session, kind, reference.job_id)
    index, plan = _plan(session, job, reference.plan)
    unit = None
    if "assignments" in plan:
        stored = unparsed_fields(results.problem_json(session, job.id)).get("weight_unit")
        unit = read_own_json(bytes(stored)) if stored else DEFAULT_UNIT
    return Baseline(document | {"baseline": plan}, unit, {"job_id": str(job.id), "plan": index})


def is_reference(baseline: Any) -> bool:
    """Tell whether a raw baseline names a plan, and does not state one."""
    return isinstance(baseline, dict) and not PlanReference.model_fields.keys().isdisjoint(baseline)


def as_baseline(plan: Data) -> Data:
    """Return a raw plan of any kind as a baseline. That of a mill has its cuts and its lots."""
    if "matching" in plan:
        return {"assignments": plan["matching"]["assignments"], "lots": plan["scheduling"]["lots"]}
    return plan


def in_problems_unit(document: Any, unit: str | None) -> Any:
    """Convert the cuts of a named plan from their `unit` to that of the problem, books included."""
    if unit is None or (target := document.get("weight_unit") or DEFAULT_UNIT) == unit:
        return document
    if not convertible(unit, target):
        _refuse("job_id", f"names a job in {unit}, which does not convert exactly to {target}")
    factor = size_of(unit) / size_of(target)
    cuts = [
        cut | {"weight": max(cut["weight"] * factor, FINEST)}
        for cut in document["baseline"]["assignments"]
    ]
    return document | {"baseline": document["baseline"] | {"assignments": cuts}}


def _ended_job(session: Session, kind: str, job_id: str) -> JobRow:
    try:
        job = jobs.find(session, job_id, documents=[JobRow.result])
    except NotFound:
        _refuse("job_id", f"there is no job with the id {job_id!r}")
    if job.kind != kind:
        _refuse("job_id", f"names a {job.kind} job, but this is a {kind} problem")
    if job.finished_at is None:
        _refuse("job_id", "names a job whose plans may still change; wait for it, or stop it")
    return job


def _plan(session: Session, job: JobRow, index: int | None) -> tuple[int, Data]:
    best = results.recommended_in(job.result)
    if job.result is None or best is None:
        _refuse("job_id", "names a job that found no plan")
    index = best if index is None else index
    try:
        return index, as_baseline(results.plan_data(session, job.result, index))
    except NotFound as error:
        _refuse("plan", f"names no plan of that job. {error.message}")


def _refuse(field: str, message: str) -> NoReturn:
    raise InvalidInput([Fault(("baseline", field), message)]) from None
