"""The job queue, which uses Procrastinate's tables. A ticket is the queue's entry for one job.

Tickets are fetched and finished through Procrastinate's versioned SQL functions. Its worker class
is not used, because it does both on connections of its own. Here a ticket and its job always change
in one transaction, so a crash cannot leave them inconsistent.

Webhook events wait in the same table, in other queues: see `outbox.py`.
"""

from dataclasses import dataclass
from datetime import timedelta
from uuid import UUID

from procrastinate import SyncPsycopgConnector
from procrastinate.exceptions import ConnectorException
from procrastinate.jobs import Job
from procrastinate.manager import JobManager, get_channel_for_queues
from sqlalchemy import text
from sqlalchemy.orm import Session

from app.db.engine import driver_connection

(NEW_TICKETS,) = get_channel_for_queues()

_MANAGER = JobManager(SyncPsycopgConnector())
_TICKETS = "SELECT id, (args->>'job_id')::uuid FROM"


@dataclass(frozen=True)
class Ticket:
    """The queue's entry for one job."""

    id: int
    job_id: UUID


def enqueue(session: Session, job_id: UUID) -> None:
    """Add a ticket for a job, in the session's transaction."""
    arguments = {"job_id": str(job_id)}
    ticket = Job(
        queue="jobs", task_name="solve", task_kwargs=dict(arguments), lock=None, queueing_lock=None
    )
    try:
        _MANAGER.defer_job(ticket, connection=driver_connection(session))
    except ConnectorException as error:
        raise error.__cause__ or error from None


def fetch(session: Session, worker: int) -> Ticket | None:
    """Give the oldest waiting ticket to a worker."""
    query = f"{_TICKETS} procrastinate_fetch_job_v2(ARRAY['jobs'], :worker) WHERE id IS NOT NULL"
    row = session.execute(text(query), {"worker": worker}).first()
    return Ticket(*row) if row else None


def put_back(session: Session, ticket: Ticket) -> None:
    """Return a ticket to the queue. It keeps its place ahead of all later tickets."""
    query = "SELECT procrastinate_retry_job_v2(:id, NULL, NULL, NULL, NULL)"
    session.execute(text(query), {"id": ticket.id})


def discard(session: Session, ticket: Ticket, holder: int | None) -> None:
    """Remove a fetched ticket, unless another worker has taken it over."""
    query = """
        SELECT procrastinate_finish_job_v1(id, 'succeeded', delete_job => true)
        FROM (SELECT id FROM procrastinate_jobs WHERE id = :id AND status = 'doing'
              AND worker_id IS NOT DISTINCT FROM CAST(:holder AS bigint) FOR UPDATE) AS held
    """
    session.execute(text(query), {"id": ticket.id, "holder": holder})


def abandoned(session: Session) -> list[Ticket]:
    """Return the fetched tickets whose workers are no longer registered."""
    query = f"""
        {_TICKETS} procrastinate_jobs
        WHERE queue_name = 'jobs' AND status = 'doing' AND worker_id IS NULL
    """
    return [Ticket(*row) for row in session.execute(text(query))]


def register(session: Session) -> int:
    """Register a worker, and return its id."""
    return int(session.execute(text("SELECT procrastinate_register_worker_v1()")).scalar_one())


def unregister(session: Session, worker: int) -> None:
    """Remove a worker's registration."""
    session.execute(text("SELECT procrastinate_unregister_worker_v1(:id)"), {"id": worker})


def beat(session: Session, worker: int) -> bool:
    """Record a worker's heartbeat. Return False if the worker is no longer registered."""
    query = "SELECT procrastinate_update_heartbeat_v1(id) FROM procrastinate_workers WHERE id = :id"
    return session.execute(text(query), {"id": worker}).first() is not None


def unregister_silent(session: Session, seconds: float) -> None:
    """Unregister the workers with no recent heartbeat. Downtime of the database does not count."""
    up_long_enough = text("SELECT now() - pg_postmaster_start_time() > :silence")
    if session.scalar(up_long_enough, {"silence": timedelta(seconds=seconds)}):
        prune = text("SELECT procrastinate_prune_stalled_workers_v1(:seconds)")
        session.execute(prune, {"seconds": seconds})


def live_workers(session: Session, silent_seconds: float) -> int:
    """Count the workers that have sent a recent heartbeat."""
    query = """
        SELECT count(*) FROM procrastinate_workers
        WHERE last_heartbeat > greatest(now() - :silence, pg_postmaster_start_time())
    """
    return int(session.scalar(text(query), {"silence": timedelta(seconds=silent_seconds)}))
