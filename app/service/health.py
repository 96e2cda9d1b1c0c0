"""The state of the queue and of the workers."""

from dataclasses import dataclass

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.db import queue
from app.db.tables.jobs import JobRow
from app.settings import Settings


@dataclass(frozen=True)
class QueueStatus:
    """The numbers of queued jobs, running jobs and live workers."""

    queued: int
    running: int
    oldest_queued_seconds: float
    workers: int


def queue_status(session: Session, settings: Settings) -> QueueStatus:
    """Read the current status of the queue."""
    queued, running = JobRow.status == "queued", JobRow.status == "running"
    age = func.extract("epoch", func.now() - func.min(JobRow.created_at).filter(queued))
    query = select(func.count().filter(queued), func.count().filter(running), age)
    waiting, started, seconds = session.execute(query.where(queued | running)).one()
    workers = queue.live_workers(session, settings.stall_seconds)
    return QueueStatus(waiting, started, float(seconds or 0), workers)
