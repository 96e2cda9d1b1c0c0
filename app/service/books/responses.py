"""Books and reservations, as we answer them."""

from uuid import UUID

from app.db.tables.reservations import Action, HoldStatus
from app.planning.matching.schema.plan import Cut
from app.planning.matching.schema.records import WeightUnit
from app.planning.promising.schema.plan import Shortage
from app.planning.schema.fields import Day, Figure
from app.planning.schema.result import Answer, Finding
from app.service.jobs import UtcDatetime


class BookSummary(Answer):
    id: str
    version: int
    """Raised by each `PUT` and `PATCH`. In quotes, it is the `ETag`."""
    size: int
    """How many records it has."""
    weight_unit: WeightUnit | None
    """Of an order book or an inventory."""
    updated_at: UtcDatetime
    updated_by: str


class Risk(Finding):
    """Why a book no longer allows a hold."""

    reservation_id: UUID
    book: str
    """`order_book`, `inventory`, `request_book` or `supply_plan`."""


class Fulfilled(Answer):
    reservation_id: UUID
    ids: list[str]
    """The slabs or requests whose holds on this book have ended."""


class Receipt(BookSummary):
    """What an upload has done."""

    created: bool
    shipped: list[str]
    """The ids of the part shipments that this upload has booked. Repeated ones are not listed."""
    fulfilled: list[Fulfilled]
    at_risk: list[Risk]
    """All that is reserved on this book and that it no longer allows."""
    warnings: list[Finding]
    """Such as `unknown_columns`: those of a file that went to each record's `meta`."""


class Holding(Answer):
    status: HoldStatus
    """`held` while any of its holds is; then `fulfilled` if any was, or else `released`."""
    holds: dict[str, HoldStatus]
    """By kind of book: each hold ends by itself."""


class ReservedCut(Holding, Cut):
    pass


class ReservedLine(Answer):
    item: str
    quantity: Figure


class BookedShipment(Answer):
    """A part shipment that was taken off a promise."""

    id: str
    lines: list[ReservedLine]


class ReservedPromise(Holding):
    """The promise for one request in a reservation."""

    request_id: str
    date: Day
    lines: list[ReservedLine]
    """What is promised, less the part shipments."""
    shipments: list[BookedShipment]
    profit: Figure
    """What the whole request earns on this date, after the penalty for lateness."""


class Event(Answer):
    action: Action
    by: str
    """The name of the caller's key."""
    at: UtcDatetime
    ids: list[str]
    """The slabs or requests concerned."""
    note: str | None


class ReservationSummary(Answer):
    id: UUID
    kind: str
    status: HoldStatus
    """`held` while any of its holds is; then `fulfilled` if any was, or else `released`."""
    at_risk: bool
    """A book no longer allows something that is held. `risks` says what."""
    job_id: UUID | None
    """Null for a live promise."""
    plan: int | None
    order_book_id: str | None = None
    inventory_id: str | None = None
    request_book_id: str | None = None
    supply_plan_id: str | None = None
    weight_unit: WeightUnit | None
    created_by: str
    created_at: UtcDatetime
    changed_at: UtcDatetime


class Reservation(ReservationSummary):
    assignments: list[ReservedCut]
    promises: list[ReservedPromise]
    risks: list[Risk]
    history: list[Event]
    warnings: list[Finding]
    """Those of the call that accepted its plan, and one for each held promise that is a loss."""


class LiveReservation(Reservation):
    """One request's promise, and the part of its reservation that concerns it."""

    request_id: str
    date: Day
    days_late: int
    profit: Figure
    """What the request earns on this date, after the penalty for lateness."""


class Quote(Answer):
    date: Day | None
    """The earliest on which it can ship. Null if there is none, or none within its lateness."""
    days_late: int | None
    profit: Figure | None
    """What the request earns on this date, after the penalty for lateness."""
    reservation_id: UUID | None
    """The reservation that already holds this `id`, if any. The quote is then for an amendment."""
    short: list[Shortage]
    """What is missing on the first date that would do."""
    warnings: list[Finding]
