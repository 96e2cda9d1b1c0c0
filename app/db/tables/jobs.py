"""Jobs, each with its problem and its best result so far."""

from datetime import date, datetime, timedelta
from typing import Any, Literal, get_args
from uuid import UUID, uuid4

from sqlalchemy import BigInteger, CheckConstraint, Identity, Index, Text, UniqueConstraint, func
from sqlalchemy.orm import Mapped, column_property, mapped_column

from app.db.base import Base

JobStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]


class JobRow(Base):
    """A job, with its problem and its best result so far."""

    __tablename__ = "jobs"
    __table_args__ = (
        UniqueConstraint("submitted_by", "idempotency_key"),
        CheckConstraint(f"status IN {get_args(JobStatus)}", "status"),
        CheckConstraint("(finished_at IS NULL) = (status IN ('queued', 'running'))", "ended"),
        Index(None, "status", "number"),
    )

    id: Mapped[UUID] = mapped_column(primary_key=True, default=uuid4)
    number: Mapped[int] = mapped_column(BigInteger, Identity(), unique=True)
    """The order of submission."""
    name: Mapped[str | None]
    kind: Mapped[str]
    method: Mapped[str]
    time_limit: Mapped[float]
    sources: Mapped[dict[str, Any]]
    """The stored data that the problem is a snapshot of."""
    warnings: Mapped[list[Any]]
    """The warnings about how the submission was read, and about its stored books."""

    parent_id: Mapped[UUID | None]
    """The job that this one reruns. That job may have been deleted since."""
    earlier_plan: Mapped[dict[str, Any] | None]
    """The `job_id` and the index of the `plan` from which this job starts."""
    what_if: Mapped[list[Any]] = mapped_column(default=list, server_default="[]")
    """The names of the lists and settings in which the problem differs from its books."""
    snapshot_at: Mapped[datetime | None]
    """When the books were read, if an earlier job read them."""

    submitted_by: Mapped[str]
    idempotency_key: Mapped[str | None]
    fingerprint: Mapped[str | None]
    """A hash of the request that came with the idempotency key."""

    status: Mapped[JobStatus] = mapped_column(Text, default="queued")
    attempts: Mapped[int] = mapped_column(default=0)
    """A fencing token, raised at each start. Only the latest attempt may write to the job."""
    workers_lost: Mapped[int] = mapped_column(default=0)
    stop_requested: Mapped[bool] = mapped_column(default=False)
    created_at: Mapped[datetime] = mapped_column(server_default=func.now())
    started_at: Mapped[datetime | None]
    finished_at: Mapped[datetime | None] = mapped_column(index=True)
    progress: Mapped[dict[str, Any] | None]
    error: Mapped[dict[str, Any] | None]

    history: Mapped[list[Any]] = mapped_column(deferred=True, default=list)
    problem: Mapped[bytes] = mapped_column(deferred=True)
    """The JSON is kept as bytes, so that it is stored and served without being parsed."""
    stated: Mapped[bytes | None] = mapped_column(deferred=True)
    """Only in a job on stored books: what the user stated, as JSON."""
    result: Mapped[bytes | None] = mapped_column(deferred=True)
    repromised: Mapped[dict[str, Any] | None] = mapped_column(deferred=True)
    """Only in a re-promise: a digest of each promise at submission, by request id."""
    is_repromise: Mapped[bool] = column_property(repromised.is_not(None), expire_on_flush=False)

    @property
    def snapshot_age(self) -> timedelta:
        """The whole days since the books were read for the job's problem."""
        day = (self.snapshot_at or self.created_at).astimezone().date()
        return max(date.today() - day, timedelta(0))
