"""The attempts of workers at a job, so that no job is lost, stuck or finished twice.

Each start of a job is a numbered attempt. The number is a fencing token: only the latest attempt of
a running job may write to it.
"""

import logging
from dataclasses import dataclass, field
from datetime import timedelta
from uuid import UUID

from sqlalchemy import func, select
from sqlalchemy.orm import Session, undefer

from app.db import heartbeat, queue
from app.db.locks import Lock
from app.db.tables.jobs import JobRow
from app.planning.kinds import KINDS
from app.planning.schema.jsonio import read_stored
from app.planning.schema.problem import Problem
from app.planning.schema.result import Finding
from app.planning.schema.rounding import ROUNDED
from app.service import jobs, pending_uploads
from app.service.jobs.reports import Failure, Progress, Report
from app.service.webhooks import deliveries
from app.settings import Settings

log = logging.getLogger(__name__)

_MAX_HISTORY_POINTS = 200


@dataclass(frozen=True)
class Attempt:
    """One start of a job by a worker."""

    ticket: queue.Ticket
    worker: int
    number: int
    kind: str
    method: str
    time_limit: float
    problem: bytes = field(repr=False)
    rounding: list[Finding]
    """The stored problem is already rounded, so these warnings come from the job."""

    @property
    def job_id(self) -> UUID:
        """The id of the job."""
        return self.ticket.job_id

    def read_problem(self) -> Problem:
        """Parse the job's problem, as it was when it was submitted."""
        return read_stored(KINDS[self.kind].problem, self.problem).with_rounding(self.rounding)


def take(session: Session, worker: int) -> Attempt | None:
    """Start the oldest queued job. Queue entries of cancelled and deleted jobs are discarded."""
    while ticket := queue.fetch(session, worker):
        queued = select(JobRow).filter_by(id=ticket.job_id, status="queued")
        if row := session.scalar(queued.options(undefer(JobRow.problem)).with_for_update()):
            row.status, row.attempts = "running", row.attempts + 1
            row.started_at, row.progress = func.clock_timestamp(), Progress(seconds=0).model_dump()
            fields = row.attempts, row.kind, row.method, row.time_limit, row.problem
            rounding = [Finding(**each) for each in row.warnings if each["code"] == ROUNDED]
            return Attempt(ticket, worker, *fields, rounding)
        queue.discard(session, ticket, worker)
    return None


def should_continue(session: Session, attempt: Attempt) -> bool:
    """False if the job was asked to stop, was deleted, or has passed to another worker."""
    query = select(JobRow.stop_requested).filter_by(**_fence(attempt))
    return session.scalar(query) is False


def record_progress(
    session: Session, attempt: Attempt, seconds: float, report: Report | None
) -> None:
    """Record how long the job has run, and a better result if there is one."""
    if row := _lock_if_current(session, attempt):
        if report:
            _record(row, report)
        row.progress = {**(row.progress or {}), "seconds": seconds}


def finish(session: Session, attempt: Attempt, outcome: Report | Failure) -> bool:
    """End the job with this outcome. Return False if the attempt is no longer the current one."""
    if row := _lock_if_current(session, attempt):
        _end(session, row, outcome)
    queue.discard(session, attempt.ticket, attempt.worker)
    return row is not None


def requeue(session: Session, attempt: Attempt) -> None:
    """Return the job of a worker that is shutting down to the queue, to be started again."""
    if row := _lock_if_current(session, attempt):
        _return_to_queue(session, row, attempt.ticket)
    queue.discard(session, attempt.ticket, attempt.worker)


def run_maintenance(session: Session, settings: Settings) -> None:
    """Clean up after dead or frozen processes, and remove old jobs, uploads and webhook events.

    Only one worker at a time does this.
    """
    if session.scalar(select(func.pg_try_advisory_xact_lock(Lock.UPKEEP.value))):
        heartbeat.end_frozen_transactions(session, settings.stall_seconds)
        queue.unregister_silent(session, settings.stall_seconds)
        for ticket in queue.abandoned(session):
            _recover(session, ticket, settings.max_attempts)
        jobs.remove_expired(session, timedelta(days=settings.keep_jobs_days))
        pending_uploads.remove_expired(session)
        deliveries.remove_expired(session, settings)


def _recover(session: Session, ticket: queue.Ticket, max_attempts: int) -> None:
    """Requeue or fail a job whose worker is lost. A locked job is left for the next run."""
    running = select(JobRow).filter_by(id=ticket.job_id, status="running")
    if row := session.scalar(running.with_for_update(skip_locked=True)):
        log.warning("The job's worker is lost", extra={"job_id": row.id})
        row.workers_lost += 1
        if row.workers_lost < max_attempts or row.stop_requested:
            _return_to_queue(session, row, ticket)
        else:
            message = f"The worker died or froze on each of {max_attempts} attempts."
            _end(session, row, Failure(code="worker_lost", message=message))
    elif session.scalar(running):
        return
    queue.discard(session, ticket, holder=None)


def _return_to_queue(session: Session, row: JobRow, ticket: queue.Ticket) -> None:
    """Queue the job again. If it was asked to stop, end it with its best result instead."""
    if row.stop_requested:
        _end(session, row, _stopped(row))
        return
    row.status, row.history = "queued", []
    row.started_at = row.progress = row.result = None
    queue.put_back(session, ticket)


def _stopped(row: JobRow) -> Report:
    progress = Progress.model_validate(row.progress)
    last = Report(progress, row.result) if row.result else Report.empty(row.kind, row.method)
    warning = Finding(code="worker_lost", message="The worker ended before the job had stopped.")
    return last.as_final("user", progress.seconds, warning)


def _end(session: Session, row: JobRow, outcome: Report | Failure) -> None:
    if isinstance(outcome, Report):
        _record(row, outcome)
    else:
        row.error, row.result = outcome.model_dump(), None
    jobs.end(session, row, "failed" if row.error else "succeeded")


def _record(row: JobRow, report: Report) -> None:
    earlier = row.history if len(row.history) < _MAX_HISTORY_POINTS else row.history[::2]
    row.progress, row.result = report.progress.model_dump(), report.result
    row.history = [*earlier, row.progress]


def _lock_if_current(session: Session, attempt: Attempt) -> JobRow | None:
    query = select(JobRow).filter_by(**_fence(attempt)).options(undefer(JobRow.history))
    return session.scalar(query.with_for_update())


def _fence(attempt: Attempt) -> dict[str, object]:
    return {"id": attempt.job_id, "status": "running", "attempts": attempt.number}
