"""Reservations, their holds on each book, the quantities that those take, and their history."""

import datetime as dt
from decimal import Decimal
from typing import Any, Literal, get_args
from uuid import UUID, uuid4

from sqlalchemy import (
    BigInteger,
    CheckConstraint,
    Computed,
    ForeignKey,
    ForeignKeyConstraint,
    Identity,
    Index,
    Text,
    func,
    select,
    text,
)
from sqlalchemy.orm import Mapped, column_property, mapped_column

from app.db.base import Base
from app.db.tables.jobs import JobRow

HoldStatus = Literal["held", "fulfilled", "released"]
Action = Literal["accepted", "reserved", "amended", "shipped", "released", "fulfilled"]


class ReservationRow(Base):
    """An accepted plan, or one live promise. `status` and `at_risk` summarise its holds."""

    __tablename__ = "reservations"
    __table_args__ = (CheckConstraint(f"status IN {get_args(HoldStatus)}", "status"),)

    number: Mapped[int] = mapped_column(BigInteger, Identity(), primary_key=True)
    id: Mapped[UUID] = mapped_column(unique=True, default=uuid4)
    kind: Mapped[str]
    books: Mapped[dict[str, Any]]
    """The id of each kind of book that it was made on."""
    job_id: Mapped[UUID | None] = mapped_column(index=True)
    job_name: Mapped[str | None] = column_property(
        select(JobRow.name).where(JobRow.id == job_id).correlate_except(JobRow).scalar_subquery()
    )
    live_job_id: Mapped[UUID | None] = mapped_column(
        Computed("CASE WHEN status = 'held' THEN job_id END", persisted=True),
        ForeignKey("jobs.id"),
        index=True,
    )
    """This foreign key prevents the job's deletion for as long as anything is held."""
    plan: Mapped[int | None]
    selection: Mapped[str | None]
    """A digest of the slabs or requests that were asked for, to recognise a repeated call."""
    basis: Mapped[dict[str, Any]]
    """What the terms of all its holds share. For matching, these are the rules and the unit."""
    warnings: Mapped[list[Any]] = mapped_column(server_default="[]")
    """The warnings that were given when its plan was accepted."""
    needs_on: Mapped[int | None] = mapped_column(BigInteger, index=True)
    """The number of a mill plan's plant, until the plan is released. The latest plan counts."""

    status: Mapped[HoldStatus] = mapped_column(Text, default="held")
    at_risk: Mapped[bool] = mapped_column(default=False)
    created_by: Mapped[str]
    created_at: Mapped[dt.datetime] = mapped_column(server_default=func.now())
    changed_at: Mapped[dt.datetime] = mapped_column(server_default=func.now(), index=True)


class HoldRow(Base):
    """The hold that a reservation has on one book for one slab, request or lot."""

    __tablename__ = "holds"
    __table_args__ = (
        CheckConstraint(f"status IN {get_args(HoldStatus)}", "status"),
        CheckConstraint("risks IS NULL OR status = 'held'", "risks"),
        Index(None, "book", "subject"),
        Index(
            "holds_once_idx",
            "book",
            "subject",
            unique=True,
            postgresql_where=text("status = 'held' AND sole"),
        ),
        Index("holds_at_risk_idx", "book", postgresql_where=text("risks IS NOT NULL")),
    )

    reservation: Mapped[int] = mapped_column(ForeignKey("reservations.number"), primary_key=True)
    book: Mapped[int] = mapped_column(ForeignKey("books.number"), primary_key=True)
    subject: Mapped[str] = mapped_column(primary_key=True)
    """The id of the slab, the request or the lot."""
    sole: Mapped[bool]
    """Whether the id is held only once. It is not on an order book, or on a plant."""
    terms: Mapped[dict[str, Any]]
    """What was promised, with the records as they were then."""
    status: Mapped[HoldStatus] = mapped_column(Text)
    risks: Mapped[list[Any] | None]
    """The reasons why the book no longer allows the hold."""


class DrawRow(Base):
    """The quantity that a hold takes of an order or an item. It is deleted when the hold ends."""

    __tablename__ = "draws"
    __table_args__ = (
        ForeignKeyConstraint(
            ["reservation", "book", "subject"], ["holds.reservation", "holds.book", "holds.subject"]
        ),
        CheckConstraint("quantity > 0", "quantity"),
        Index(None, "book", "key"),
    )

    reservation: Mapped[int] = mapped_column(BigInteger, primary_key=True)
    book: Mapped[int] = mapped_column(BigInteger, primary_key=True)
    subject: Mapped[str] = mapped_column(primary_key=True)
    key: Mapped[str] = mapped_column(primary_key=True)
    position: Mapped[int] = mapped_column(primary_key=True, server_default="0")
    """It tells apart the draws of one hold on one key, such as the deliveries of a promise."""
    date: Mapped[dt.date | None]
    quantity: Mapped[Decimal]
    """Weights are in kg or lb, so that a book may change between t and kg while it is held."""
    unit: Mapped[str | None]
    """On a supply plan: the unit of the quantity, if its item has one."""


class NeedRow(Base):
    """The weight that an accepted mill plan leaves to the plant to make for one order."""

    __tablename__ = "needs"

    reservation: Mapped[int] = mapped_column(
        ForeignKey("reservations.number", ondelete="CASCADE"), primary_key=True
    )
    item: Mapped[str] = mapped_column(primary_key=True)
    order_id: Mapped[str] = mapped_column(primary_key=True)
    order_book: Mapped[int | None] = mapped_column(BigInteger)
    """The number of the order's book. It is null if the job stated its orders."""
    end: Mapped[dt.date]
    """The last day by which the order needs the weight."""
    quantity: Mapped[Decimal]
    """In kg or lb, as for a draw."""


class ShipmentRow(Base):
    """A part shipment that was booked on a supply plan. It is kept to recognise a repeated id."""

    __tablename__ = "shipments"

    book: Mapped[int] = mapped_column(ForeignKey("books.number"), primary_key=True)
    id: Mapped[str] = mapped_column(primary_key=True)
    request_id: Mapped[str]
    quantities: Mapped[dict[str, Any]]
    """The shipped quantity of each item."""
    units: Mapped[dict[str, Any]] = mapped_column(server_default="{}")
    """The unit of each of those items that has one."""


class EventRow(Base):
    """An entry in a reservation's history. It is never changed or deleted."""

    __tablename__ = "reservation_events"

    number: Mapped[int] = mapped_column(BigInteger, Identity(), primary_key=True)
    reservation: Mapped[int] = mapped_column(ForeignKey("reservations.number"), index=True)
    action: Mapped[Action] = mapped_column(Text)
    subjects: Mapped[list[Any]]
    note: Mapped[str | None]
    done_by: Mapped[str]
    done_at: Mapped[dt.datetime] = mapped_column(server_default=func.clock_timestamp())
