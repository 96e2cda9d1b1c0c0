"""Stored books of all kinds, and their records."""

from datetime import datetime
from typing import Any

from sqlalchemy import JSON, BigInteger, Identity, UniqueConstraint, func
from sqlalchemy.orm import Mapped, mapped_column

from app.db.base import Base


class BookRow(Base):
    """A book. A transaction locks this row before it changes the book's records or holds."""

    __tablename__ = "books"
    __table_args__ = (UniqueConstraint("kind", "id"),)

    number: Mapped[int] = mapped_column(BigInteger, Identity(), primary_key=True)
    kind: Mapped[str]
    id: Mapped[str]
    version: Mapped[int] = mapped_column(BigInteger)
    stored: Mapped[bool]
    """False once it is deleted. The row stays for the history, and so that no version repeats."""
    size: Mapped[int]
    weight_unit: Mapped[str | None]
    meta: Mapped[dict[str, Any] | None]
    settings: Mapped[dict[str, Any]] = mapped_column(server_default="{}")
    """The single values that its document states beside the records, such as `calendar`."""
    import_settings: Mapped[dict[str, Any] | None]
    """How its last file was read. The next file is read in the same way."""
    updated_at: Mapped[datetime] = mapped_column(server_default=func.now())
    updated_by: Mapped[str]


class RecordRow(Base):
    """An order, a slab, a request, a row of a supply plan, or a plant's item, line or period."""

    __tablename__ = "book_records"

    book: Mapped[int] = mapped_column(BigInteger, primary_key=True)
    """This has no foreign key: books' rows are never deleted, and checks would slow uploads."""
    key: Mapped[str] = mapped_column(primary_key=True)
    """The id or, in a supply plan, the item."""
    position: Mapped[int] = mapped_column(BigInteger, primary_key=True)
    part: Mapped[str]
    """The list that it is in, such as `slabs` or `commitments`."""
    body: Mapped[dict[str, Any]] = mapped_column(JSON)
