"""Submitting a rerun. It is admitted and stored as any other job is."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy.orm import Session

from app.db.tables.jobs import JobRow
from app.planning.schema.faults import Fault, InvalidInput, refuse_any
from app.service.ids import read_id
from app.service.jobs import Job, submit
from app.service.reruns import as_solved, current
from app.service.reruns.origin import Origin
from app.service.reruns.request import Rerun
from app.service.uploads import Upload, limit_records
from app.settings import Settings

KINDS_WITH_CUTS = ("matching", "mill")


def submit_rerun(
    session: Session,
    job_id: str,
    upload: Upload,
    caller: str,
    key: str | None = None,
    name: str | None = None,
) -> Job:
    """Queue a rerun from a request's body, which may be empty. A name in it replaces `name`."""
    upload.offload_if_large(session)
    data = upload.optional_json()
    if (name := submit.read_name(name)) and isinstance(data, dict):
        data = {"name": name} | data
    return rerun(session, job_id, data, caller, upload.settings, key)


def rerun(
    session: Session,
    job_id: str,
    data: Any,
    caller: str,
    settings: Settings,
    key: str | None = None,
) -> Job:
    """Queue a new job that is made from an ended one. `data` is a raw `Rerun`."""
    asked = Rerun.read(data)
    row = JobRow(name=asked.name, submitted_by=caller, idempotency_key=key)
    row.fingerprint = submit.fingerprint("rerun", [read_id(job_id), data]) if key else None
    if earlier := submit.admit(session, row, settings):
        return earlier
    origin = Origin.read(session, str(job_id), asked.plan)
    row.kind, row.parent_id = origin.job.kind, origin.job.id
    refuse_any(_faults(row.kind, asked, settings))
    reads_books = asked.books == "current" and (origin.job.sources or _names_books(asked))
    problem = (current if reads_books else as_solved).fill(session, row, origin, asked, settings)
    row.warnings = row.warnings + [x.model_dump() for x in (*asked.rounding, *problem.rounding)]
    return submit.store(session, row, problem, settings)


def _names_books(asked: Rerun) -> bool:
    return any(name.endswith("_id") for name in asked.change)


def _faults(kind: str, asked: Rerun, settings: Settings) -> Iterator[Fault]:
    for field in () if kind in KINDS_WITH_CUTS else ("pin", "forbid"):
        if getattr(asked, field):
            yield Fault((field,), f"does not apply, because a {kind} plan has no cuts")
    try:
        limit_records(asked.change, settings)
    except InvalidInput as error:
        yield from (Fault(("change", *fault.path), fault.message) for fault in error.faults)
