"""Finding, listing, stopping and removing jobs. The modules submit and run them, and read them."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import Annotated, Any
from uuid import UUID

from pydantic import AfterValidator
from sqlalchemy import LargeBinary, delete, exists, func, select
from sqlalchemy.orm import QueryableAttribute, Session, undefer

from app.db.tables.jobs import JobRow, JobStatus
from app.db.tables.reservations import ReservationRow
from app.planning.schema.jsonio import write_json
from app.planning.schema.result import Answer, Finding
from app.service.errors import Conflict, NotFound
from app.service.ids import read_id
from app.service.jobs.reports import Failure, Progress
from app.service.paging import Page, Paging
from app.service.runner import offload_for_row
from app.service.webhooks import events

#: The channel on which a `JobCompletion` is sent whenever a job ends.
COMPLETION_CHANNEL = "millplan_job_ended"

_REMOVAL_BATCH = 100

UtcDatetime = Annotated[datetime, AfterValidator(lambda moment: moment.astimezone(UTC))]


class Source(Answer):
    """The version of a stored book from which a job's problem was made."""

    id: str
    version: int


class EarlierPlan(Answer):
    """One plan of another job, which may have been deleted since."""

    job_id: UUID
    plan: int


class Job(Answer):
    """A request to solve one problem, with its status and progress."""

    id: UUID
    kind: str
    status: JobStatus
    method: str
    time_limit: float
    submitted_by: str
    """The name of the caller's key."""
    created_at: UtcDatetime
    started_at: UtcDatetime | None
    finished_at: UtcDatetime | None
    attempts: int
    """How often the job was started. It is above 1 only if a worker was stopped or lost."""
    progress: Progress | None
    error: Failure | None
    sources: dict[str, Source]
    """The stored books that the problem was made from, by kind of book."""
    warnings: list[Finding]
    """Warnings about how the input was read. Warnings about the problem are in the result."""
    is_repromise: bool = False
    """Whether it plans the held promises of a supply plan again."""
    name: str | None = None
    parent_id: UUID | None = None
    """The job that this one reruns. That job may have been deleted since."""
    earlier_plan: EarlierPlan | None = None
    """The plan of another job from which this job starts."""
    what_if: list[str]
    """The parts of its stored books that a rerun has changed for this job, such as `orders`."""

    @property
    def title(self) -> str:
        """The name and the id, by which a list of jobs is searched and sorted."""
        return f"{self.name or ''} {self.id}".lstrip()

    @classmethod
    def of(cls, row: JobRow) -> "Job":
        """Reading an attribute may run a query, and Pydantic would hide a database's error."""
        return cls(**{name: getattr(row, name) for name in cls.model_fields})


class JobCompletion(Answer):
    """The notification that a job has ended."""

    id: UUID
    kind: str
    status: JobStatus
    progress: Progress | None


def find(
    session: Session,
    job_id: str | UUID,
    *,
    lock: bool = False,
    documents: Sequence[QueryableAttribute[Any]] = (),
) -> JobRow:
    """Read a job's current row. Of its large columns, only those in `documents` are loaded."""
    for column in documents:
        if isinstance(column.type, LargeBinary):
            size = select(func.octet_length(column)).where(JobRow.id == read_id(job_id))
            offload_for_row(session, session.scalar(size) or 0)
    query = select(JobRow).filter_by(id=read_id(job_id)).options(*map(undefer, documents))
    query = query.execution_options(populate_existing=True)
    if row := session.scalar(query.with_for_update() if lock else query):
        return row
    raise NotFound("job_not_found", f"There is no job {job_id}.")


def not_ended() -> Conflict:
    """Return the refusal of a request that needs a job's final plans."""
    return Conflict("job_not_ended", "The job's plans may still change. Wait for it, or stop it.")


def get(session: Session, job_id: str | UUID) -> Job:
    """Return a job, or raise `NotFound`."""
    return Job.of(find(session, job_id))


def history(session: Session, job_id: str | UUID) -> list[Progress]:
    """The best objective and bound over time, thinned to a few hundred points."""
    return [
        Progress(**point) for point in find(session, job_id, documents=[JobRow.history]).history
    ]


def newest_first(
    session: Session, paging: Paging, kind: str | None = None, status: JobStatus | None = None
) -> Page[Job]:
    """One page of jobs, the newest first, optionally filtered by kind and status."""
    wanted = {name: value for name, value in {"kind": kind, "status": status}.items() if value}
    rows = paging.newest_first(session, select(JobRow).filter_by(**wanted), JobRow.number)
    return paging.page(rows, lambda row: row.number, Job.of)


def stop(session: Session, job_id: str | UUID) -> Job:
    """Cancel a queued job, or ask a running job to end. A finished job does not change."""
    row = find(session, job_id, lock=True)
    if row.status == "queued":
        end(session, row, "cancelled")
    elif row.status == "running":
        row.stop_requested = True
    return Job.of(row)


def remove(session: Session, job_id: str | UUID) -> None:
    """Delete a job. If a worker is solving it, the worker stops when it finds the job gone."""
    row = find(session, job_id, lock=True)
    if live := session.scalars(select(ReservationRow.id).filter_by(live_job_id=row.id)).all():
        message = "A plan of this job is reserved. Release or fulfil the reservation first."
        raise Conflict("job_reserved", message, reservation_ids=live)
    if row.finished_at is None:
        end(session, row, "cancelled")
    session.delete(row)


def remove_expired(session: Session, kept: timedelta) -> None:
    """Delete a batch of the jobs that ended longer ago than `kept` and have no live reservation."""
    reserved = exists().where(ReservationRow.live_job_id == JobRow.id)
    expired = select(JobRow.id).where(JobRow.finished_at < func.now() - kept, ~reserved)
    batch = session.scalars(expired.limit(_REMOVAL_BATCH).with_for_update(skip_locked=True)).all()
    # A plan may have been accepted just before its job was locked, so check again.
    session.execute(delete(JobRow).where(JobRow.id.in_(batch), ~reserved))


def end(session: Session, row: JobRow, status: JobStatus) -> None:
    """End a job and notify the listeners. The caller must hold the lock on the row."""
    completion = JobCompletion(id=row.id, kind=row.kind, status=status, progress=row.progress)
    notify = func.pg_notify(COMPLETION_CHANNEL, write_json(completion).decode())
    with session.no_autoflush:
        row.finished_at = session.execute(select(func.clock_timestamp(), notify)).one()[0]
    row.status = status
    events.job_finished(session, row)
