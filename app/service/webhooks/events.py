"""The events that receivers get. Each is stored in the transaction that causes it."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any, Literal
from uuid import UUID, uuid4

from sqlalchemy import Row
from sqlalchemy.orm import Session

from app.db import outbox
from app.db.tables.jobs import JobRow
from app.db.tables.reservations import HoldStatus, ReservationRow
from app.planning.schema.jsonio import write_json
from app.planning.schema.result import Answer
from app.settings import Settings


class FinishedJob(Answer):
    """A job as it ended."""

    id: UUID
    kind: str
    status: Literal["succeeded", "failed", "cancelled"]
    name: str | None


class ChangedReservation(Answer):
    """A reservation just after a change. It may have changed again since."""

    id: UUID
    kind: str
    status: HoldStatus
    at_risk: bool
    job_id: UUID | None
    """The job whose plan was accepted. It is null for a live promise."""


class JobFinishedEvent(Answer):
    """A job has succeeded, has failed or was cancelled."""

    type: Literal["job.finished"] = "job.finished"
    timestamp: datetime
    """The job's `finished_at`."""
    data: FinishedJob


class ReservationChangedEvent(Answer):
    """A reservation was made, amended, shipped, fulfilled or released, or its risks changed."""

    type: Literal["reservation.changed"] = "reservation.changed"
    timestamp: datetime
    """The reservation's `changed_at`."""
    data: ChangedReservation


#: The columns that `reservations_changed` reads.
RESERVATION_COLUMNS = [
    getattr(ReservationRow, name) for name in ("changed_at", *ChangedReservation.model_fields)
]


def job_finished(session: Session, row: JobRow) -> None:
    """Store the event of a job that has just ended."""
    data = FinishedJob.model_validate(row, from_attributes=True)
    _store(session, [JobFinishedEvent(timestamp=row.finished_at, data=data)])


def reservations_changed(session: Session, rows: Iterable[ReservationRow | Row[Any]]) -> None:
    """Store an event for each reservation. It replaces an earlier one of this transaction."""
    events = (
        ReservationChangedEvent(
            timestamp=row.changed_at,
            data=ChangedReservation.model_validate(row, from_attributes=True),
        )
        for row in rows
    )
    _store(session, events)


def _store(session: Session, events: Iterable[JobFinishedEvent | ReservationChangedEvent]) -> None:
    settings: Settings = session.info["settings"]
    if settings.webhook_urls:
        messages = [
            outbox.Message(f"msg_{uuid4().hex}", str(event.data.id), write_json(event).decode())
            for event in events
        ]
        outbox.add(session, [url.digest for url in settings.webhook_urls], messages)
