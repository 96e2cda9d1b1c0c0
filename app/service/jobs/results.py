"""A job's documents: its problem, its result, and each plan with its explanations."""

import re
from typing import Any
from uuid import UUID

import msgspec
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.db.tables.jobs import JobRow
from app.planning.kinds import KINDS
from app.planning.schema.jsonio import read_own_json, read_stored, write_json
from app.planning.schema.problem import Problem
from app.planning.schema.result import Plan
from app.service import jobs
from app.service.errors import Conflict, NotFound
from app.service.jobs.reports import unparsed_fields
from app.service.runner import offload_if_large
from app.service.work_lists.rows import lists_of
from app.sheets.write import Format, write_document, write_plan

#: A result's own figures come before its warnings and plans, and take far less than this.
_FIGURES_BYTES = 2_000
_RECOMMENDED = re.compile(rb'"recommended": ?(\d+)')


def problem_json(session: Session, job_id: str | UUID) -> bytes:
    """The job's problem, as stored."""
    return jobs.find(session, job_id, documents=[JobRow.problem]).problem


def result_json(session: Session, job_id: str | UUID) -> bytes:
    """The job's result, as stored. While the job runs, this is the best result so far."""
    job = jobs.find(session, job_id, documents=[JobRow.result])
    if job.result is None:
        cause = job.error["message"] if job.error else f"It is {job.status}."
        raise Conflict("no_result", f"The job has no result. {cause}", job_status=job.status)
    return job.result


def problem_of(session: Session, job: JobRow) -> Problem:
    """Parse the job's problem."""
    offload_if_large(
        session, session.scalar(select(func.length(JobRow.problem)).filter_by(id=job.id)) or 0
    )
    return read_stored(KINDS[job.kind].problem, problem_json(session, job.id))


def problem_data(session: Session, job: JobRow) -> dict[str, Any]:
    """The job's problem as raw data. It is stored in its clean form, so it needs no validation."""
    offload_if_large(session, len(stored := problem_json(session, job.id)))
    problem: dict[str, Any] = read_own_json(stored)
    return problem


def recommended_in(result: bytes | None) -> int | None:
    """The index of the recommended plan of a serialised result, if there is one."""
    return read_own_json(bytes(unparsed_fields(result)["recommended"])) if result else None


def recommended_of(session: Session, job_id: UUID) -> int | None:
    """The same for a job's result. It loads only the result's start, because plans may be large."""
    start = func.substring(JobRow.result, 1, _FIGURES_BYTES)
    found = _RECOMMENDED.search(session.scalar(select(start).where(JobRow.id == job_id)) or b"")
    return int(found[1]) if found else None


def plan_of(session: Session, job: JobRow, index: int) -> Plan:
    """Parse one plan of the job's result."""
    return plan_in(session, job.kind, result_json(session, job.id), index)


def plan_in(session: Session, kind: str, result: bytes, index: int) -> Plan:
    """Parse one plan of a serialised result, and leave the other plans unparsed."""
    return read_stored(KINDS[kind].plan, _plan_json(session, result, index))


def plan_data(session: Session, result: bytes, index: int) -> dict[str, Any]:
    """One plan of a serialised result, as raw data."""
    plan: dict[str, Any] = read_own_json(_plan_json(session, result, index))
    return plan


def _plan_json(session: Session, result: bytes, index: int) -> bytes:
    listed = unparsed_fields(result)["plans"]
    plans = msgspec.json.decode(listed, type=list[msgspec.Raw])
    if not 0 <= index < len(plans):
        message = f"There is no plan {index}: the job has {len(plans)}, counted from 0."
        raise NotFound("plan_not_found", message)
    offload_if_large(session, len(plans[index]))
    return bytes(plans[index])


def explained(session: Session, job_id: str | UUID, index: int) -> tuple[Problem, Plan]:
    """The job's problem, and one plan as its kind's `explained_plan`."""
    job = jobs.find(session, job_id)
    plan, problem = plan_of(session, job, index), problem_of(session, job)
    return problem, KINDS[job.kind].explain(problem, plan)


def plan_json(session: Session, job_id: str | UUID, index: int) -> bytes:
    """One plan with its explanations, as JSON."""
    return write_json(explained(session, job_id, index)[1])


def plan_file(
    session: Session, job_id: str | UUID, index: int, format: Format, table: str | None = None
) -> bytes:
    """One explained plan, as a workbook that starts with its work lists, or as one CSV table."""
    problem, plan = explained(session, job_id, index)
    lists = list(lists_of(problem, plan).each()) if format == "xlsx" else []
    unit, plant_unit = (getattr(problem, name, None) for name in ("weight_unit", "plant_unit"))
    return write_plan(plan, format, table, unit, lists, plant_unit)


def problem_workbook(session: Session, job_id: str | UUID) -> bytes:
    """The job's problem as a workbook."""
    problem = problem_of(session, jobs.find(session, job_id))
    return write_document(type(problem), problem.clean(), "xlsx")
