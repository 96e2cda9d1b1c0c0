"""Jobs as callers see them: looked up, listed, stopped and removed."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import Annotated, Any
from uuid import UUID

from pydantic import AfterValidator
from sqlalchemy import delete, exists, func, select
from sqlalchemy.orm import QueryableAttribute, Session, undefer

from app.db.tables.jobs import JobRow, JobStatus
from app.db.tables.reservations import ReservationRow
from app.planning.common.jsonio import write_json
from app.planning.common.result import Answer, Finding
from app.service.errors import Conflict, NotFound
from app.service.ids import read_id
from app.service.paging import Page, Paging
from app.service.reports import Failure, Progress

#: The channel on which each job's end is announced, as an `Ending`.
ENDINGS = "millplan_job_ended"

_REMOVED_AT_ONCE = 100

UtcDatetime = Annotated[datetime, AfterValidator(lambda moment: moment.astimezone(UTC))]


class Source(Answer):
    id: str
    version: int


class Job(Answer):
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
    """How often it was started. More than once only where a worker was stopped or lost."""
    progress: Progress | None
    error: Failure | None
    sources: dict[str, Source]
    """The stored books that the problem was made from, by kind of book."""
    warnings: list[Finding]
    """About how a file was read. Those about the problem are in the result."""

    @classmethod
    def of(cls, row: JobRow) -> "Job":
        return cls.model_validate(row, from_attributes=True)


class Ending(Answer):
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
    """The row as it is now. Of its big documents, only those that are named come with it."""
    query = select(JobRow).filter_by(id=read_id(job_id)).options(*map(undefer, documents))
    query = query.execution_options(populate_existing=True)
    if row := session.scalar(query.with_for_update() if lock else query):
        return row
    raise NotFound("job_not_found", f"There is no job {job_id}.")


def get(session: Session, job_id: str | UUID) -> Job:
    return Job.of(find(session, job_id))


def history(session: Session, job_id: str | UUID) -> list[Progress]:
    """The best objective and bound over time, thinned to a few hundred points."""
    return [
        Progress(**point) for point in find(session, job_id, documents=[JobRow.history]).history
    ]


def newest_first(
    session: Session, paging: Paging, kind: str | None = None, status: JobStatus | None = None
) -> Page[Job]:
    wanted = {name: value for name, value in {"kind": kind, "status": status}.items() if value}
    rows = paging.newest_first(session, select(JobRow).filter_by(**wanted), JobRow.number)
    return paging.page(rows, lambda row: row.number, Job.of)


def stop(session: Session, job_id: str | UUID) -> Job:
    """Cancel a queued job, or ask a running one to end. One that has ended stays as it is."""
    row = find(session, job_id, lock=True)
    if row.status == "queued":
        end(session, row, "cancelled")
    elif row.status == "running":
        row.stop_requested = True
    return Job.of(row)


def remove(session: Session, job_id: str | UUID) -> None:
    """Its worker, if it has one, stops on finding it gone."""
    row = find(session, job_id, lock=True)
    if live := session.scalars(select(ReservationRow.id).filter_by(live_job_id=row.id)).all():
        message = "A plan of this job is reserved. Release or fulfil that first."
        raise Conflict("job_reserved", message, reservation_ids=live)
    if row.finished_at is None:
        end(session, row, "cancelled")
    session.delete(row)


def remove_expired(session: Session, kept: timedelta) -> None:
    reserved = exists().where(ReservationRow.live_job_id == JobRow.id)
    expired = select(JobRow.id).where(JobRow.finished_at < func.now() - kept, ~reserved)
    batch = session.scalars(expired.limit(_REMOVED_AT_ONCE).with_for_update(skip_locked=True)).all()
    # A plan may have been accepted just before its job was locked, so look once more.
    session.execute(delete(JobRow).where(JobRow.id.in_(batch), ~reserved))


def end(session: Session, row: JobRow, status: JobStatus) -> None:
    """The one way in which a job ends. The caller holds the row's lock."""
    ending = Ending(id=row.id, kind=row.kind, status=status, progress=row.progress)
    announced = func.pg_notify(ENDINGS, write_json(ending).decode())
    with session.no_autoflush:
        row.finished_at = session.execute(select(func.clock_timestamp(), announced)).one()[0]
    row.status = status
