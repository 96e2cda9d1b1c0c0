"""Files that wait on the pages between their preview and the planner's confirmation."""

from datetime import datetime
from uuid import UUID

from sqlalchemy import ForeignKey, func
from sqlalchemy.orm import Mapped, mapped_column

from app.db.base import Base


class PendingUploadRow(Base):
    """One submitted form with files. Whoever changes it or its files first locks this row."""

    __tablename__ = "pending_uploads"

    id: Mapped[UUID] = mapped_column(primary_key=True)
    owner: Mapped[str]
    job_kind: Mapped[str | None]
    """The kind of job that the confirmation starts, if it starts one."""
    form: Mapped[bytes]
    """The form's values as JSON. JSONB would refuse some text that a browser can send."""
    revision: Mapped[int]
    changed_at: Mapped[datetime] = mapped_column(server_default=func.now())
    result_path: Mapped[str | None]
    """After the confirmation: the address of the page that shows the book or the job."""
    receipt: Mapped[bytes | None]
    """After the confirmation of a book: its receipt as JSON."""


class PendingFileRow(Base):
    """One file of a pending upload."""

    __tablename__ = "pending_files"

    upload: Mapped[UUID] = mapped_column(
        ForeignKey("pending_uploads.id", ondelete="CASCADE"), primary_key=True
    )
    slot: Mapped[str] = mapped_column(primary_key=True)
    """What the file is for: a kind of book, or `problem`."""
    name: Mapped[str]
    content: Mapped[bytes]
