"""Submitting a problem as a job. The job and its queue entry are stored in one transaction."""

import hashlib
import json
import re
from typing import Any

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.db import queue
from app.db.locks import Lock
from app.db.tables.jobs import JobRow
from app.planning.kinds import KINDS
from app.planning.schema.faults import InvalidInput, refuse_any
from app.planning.schema.fields import read_text
from app.planning.schema.jsonio import write_json
from app.planning.schema.problem import Problem
from app.service.books.documents import Repromise
from app.service.books.snapshots.repromise import held_promises
from app.service.books.snapshots.stated import remember
from app.service.errors import Busy, ParameterFault, Unprocessable
from app.service.jobs import Job
from app.service.jobs.problems import exceeded_limits, read_problem
from app.service.uploads import Upload, reading_warnings
from app.settings import Settings
from app.sheets.hints import Hints

_QUOTED = re.compile(r'"(?:[^"\\]|\\["\\])+"')


def submit(
    session: Session,
    kind: str,
    upload: Upload,
    caller: str,
    key: str | None = None,
    hints: Hints | None = None,
    name: str | None = None,
) -> Job:
    """Validate a problem and queue it as a job.

    If the caller has used the idempotency key before, return the earlier job instead.
    """
    upload.offload_if_large(session)
    imported = upload.read(KINDS[kind].problem, hints)
    row = JobRow(
        kind=kind,
        name=read_name(name),
        submitted_by=caller,
        idempotency_key=key,
        warnings=[warning.model_dump() for warning in reading_warnings(imported)],
    )
    row.fingerprint = fingerprint(kind, imported.data) if key else None
    if earlier := admit(session, row, upload.settings):
        return earlier
    with imported.locating():
        problem, row.sources, row.earlier_plan, warnings = read_problem(
            session, KINDS[kind], imported.data, upload.settings
        )
    row.warnings = row.warnings + [
        warning.model_dump() for warning in (*problem.rounding, *warnings)
    ]
    remember(row, imported.data)
    return store(session, row, problem, upload.settings)


def submit_repromise(
    session: Session,
    plan_id: str,
    upload: Upload,
    caller: str,
    key: str | None = None,
    name: str | None = None,
) -> Job:
    """Queue a promising job on all promises that a supply plan holds. The body may be empty."""
    upload.offload_if_large(session)
    data = upload.optional_json()
    row = JobRow(kind="promising", submitted_by=caller, idempotency_key=key, warnings=[])
    row.name = read_name(name)
    row.fingerprint = fingerprint("repromise", [plan_id, data]) if key else None
    if earlier := admit(session, row, upload.settings):
        return earlier
    problem = fill_repromise(session, row, plan_id, data, upload.settings)
    return store(session, row, problem, upload.settings)


def fill_repromise(
    session: Session, row: JobRow, plan_id: str, data: Any, settings: Settings
) -> Problem:
    """Return the problem of a raw `Repromise`, and complete the row of its job."""
    asked = Repromise.read(data)
    refuse_any(exceeded_limits(asked.options, settings))
    snapshot, row.repromised = held_promises(session, plan_id, asked)
    row.sources = snapshot.sources
    warnings = (*asked.rounding, *snapshot.netting_warnings)
    row.warnings = row.warnings + [warning.model_dump() for warning in warnings]
    remember(row, asked.clean())
    return KINDS[row.kind].problem.read(snapshot.document)


def read_name(name: str | None) -> str | None:
    """A blank name is no name."""
    try:
        return read_text(name) if name and name.strip() else None
    except ValueError as error:
        raise InvalidInput([ParameterFault(("name",), str(error))]) from None


def store(session: Session, row: JobRow, problem: Problem, settings: Settings) -> Job:
    """Store and enqueue the job.

    The idempotency key and the queue's length are checked again, because no lock was held while the
    problem was read.
    """
    row.method, row.time_limit = problem.options.method, float(problem.options.time_limit)
    row.problem = write_json(problem.clean())
    session.execute(select(func.pg_advisory_xact_lock(Lock.SUBMISSION.value)))
    if earlier := admit(session, row, settings):
        return earlier
    session.add(row)
    session.flush()
    queue.enqueue(session, row.id)
    return Job.of(row)


def admit(session: Session, row: JobRow, settings: Settings) -> Job | None:
    """Return the earlier job with the same idempotency key, or check that the queue has room."""
    if row.idempotency_key and (earlier := _repeated(session, row, row.idempotency_key)):
        return earlier
    queued = session.execute(select(func.count()).where(JobRow.status == "queued")).scalar_one()
    if queued >= settings.max_queued:
        limit = f"{settings.max_queued:,} jobs (MILLPLAN_MAX_QUEUED)"
        raise Busy("queue_full", f"The queue is at its limit of {limit}.")
    return None


def _repeated(session: Session, row: JobRow, key: str) -> Job | None:
    """Version 0.1.0 told the two forms of a key apart, so each form may have a job."""
    same_key = JobRow.submitted_by == row.submitted_by, JobRow.idempotency_key.in_(_forms_of(key))
    best_first = JobRow.fingerprint != row.fingerprint, JobRow.idempotency_key != key
    earlier = session.scalar(select(JobRow).where(*same_key).order_by(*best_first))
    if earlier and earlier.fingerprint != row.fingerprint:
        message = f"This `Idempotency-Key` was used with a different body, for job {earlier.id}."
        raise Unprocessable("idempotency_key_reused", message)
    return Job.of(earlier) if earlier else None


def _forms_of(key: str) -> tuple[str, str]:
    """Return a key as it was sent, and in its other form: bare, or quoted as in RFC 8941."""
    if _QUOTED.fullmatch(key):
        return key, re.sub(r"\\(.)", r"\1", key[1:-1])
    return key, '"' + re.sub(r'["\\]', r"\\\g<0>", key) + '"'


def fingerprint(kind: str, data: Any) -> str:
    """A hash of the parsed body, which ignores spacing, encoding and the order of fields."""
    return hashlib.sha256(
        json.dumps([kind, data], sort_keys=True, default=str).encode()
    ).hexdigest()
