"""The response models for books, reservations and quotes."""

from typing import Annotated, Any
from uuid import UUID

from pydantic import Field

from app.db.tables.reservations import Action, HoldStatus
from app.planning.matching.schema.plan import Cut
from app.planning.promising.schema.plan import (
    Customer,
    Deliveries,
    DeliveryLine,
    PromiseMove,
    Shortage,
    StatedUnit,
)
from app.planning.schema.fields import Day, Figure
from app.planning.schema.result import Answer, Finding
from app.planning.schema.weight_units import WeightUnit
from app.service.file_reports import ColumnReading, SkippedRow
from app.service.jobs import UtcDatetime
from app.sheets.hints import Hints

_LEFT_OUT_IF_NULL = Field(exclude_if=lambda value: value is None)

Undelivered = Annotated[list[DeliveryLine] | None, _LEFT_OUT_IF_NULL]


class ImportSettings(Hints):
    """How a book's last file was read. The next file is read in the same way."""


class BookSummary(Answer):
    """A stored book, without its records."""

    id: str
    version: int
    """Each `PUT` and `PATCH` raises it. The `ETag` is this number in quotation marks."""
    size: int
    """How many records it has."""
    weight_unit: WeightUnit | None
    """Only an order book, an inventory or a plant has one."""
    updated_at: UtcDatetime
    updated_by: str
    import_settings: ImportSettings | None
    """Null until a file is stored. A parameter, or what a file shows itself, overrides them."""


class Risk(Finding):
    """The reason why a book no longer allows a hold."""

    reservation_id: UUID
    book: str
    """`order_book`, `inventory`, `request_book`, `supply_plan` or `plant`."""


class Fulfilled(Answer):
    """The holds of one reservation that an upload has fulfilled."""

    reservation_id: UUID
    ids: list[str]
    """The slabs, requests or lots whose holds on this book have ended."""


class Changes(Answer):
    """How an upload differs from the book before it. A supply plan counts items, not rows."""

    added: int
    changed: int
    removed: int
    unchanged: int
    """The records of the upload that the book already had in the same form."""
    added_ids: list[str]
    """Each list of ids has the first 20 at most."""
    changed_ids: list[str]
    removed_ids: list[str]
    changed_fields: dict[str, int]
    """For each field, the number of changed records in which it differs."""


class Receipt(BookSummary):
    """The outcome of an upload."""

    created: bool
    dry_run: bool = False
    """If true, nothing was stored, and `version` is the one that the book has now."""
    changes: Changes
    columns: list[ColumnReading]
    """How each column of a file was read."""
    skipped: list[SkippedRow]
    """The rows of a file that hold no record. At most 10,000 are listed."""
    skipped_count: int
    records: list[dict[str, Any]] | None = None
    """In a dry run: the first records of each list, as they would be stored."""
    shipped: list[str]
    """The ids of the part shipments that this upload has booked. Repeated ones are not listed."""
    fulfilled: list[Fulfilled]
    at_risk: list[Risk]
    """Every hold that is at risk on this book, and on a supply plan that depends on it."""
    warnings: list[Finding]
    """Likely mistakes, such as `weight_unit_changed` or `slab_held_elsewhere`."""


class Holding(Answer):
    """The state of the holds for one slab, request or lot."""

    status: HoldStatus
    """`held` while any hold is. After that, `fulfilled` if any hold was, or else `released`."""
    holds: dict[str, HoldStatus]
    """The status of the hold on each kind of book. These holds end separately."""


class ReservedCut(Holding, Cut):
    """A cut in a reservation."""


class ReservedLot(Holding):
    """A lot in a reservation, in the reservation's unit. Its period is as in the accepted plan."""

    id: str
    """`ITEM/LINE/PERIOD`, or `ITEM/PERIOD` in a plant without lines. A promise adds `@REQUEST`."""
    item_id: str
    line_id: str | None
    period_id: str
    end: Day | None
    """The last day of its period."""
    quantity: Figure
    """What this reservation holds: `lot_size`, less what was held or firm before."""
    lot_size: Figure
    """The size of the whole lot in the plan."""
    request_id: Annotated[str | None, _LEFT_OUT_IF_NULL] = None
    """The promise that it is made for. A lot of a plan has none, and no `unit` or `hours`."""
    unit: Annotated[WeightUnit | None, _LEFT_OUT_IF_NULL] = None
    hours: Annotated[Figure | None, _LEFT_OUT_IF_NULL] = None
    """The regular hours that it took when it was planned, with its setup."""


class QuotedLot(Answer):
    """A lot that would be made for a request, with a setup of its own."""

    item_id: str
    line_id: str | None
    period_id: str
    end: Day
    """The last day of its period."""
    quantity: Figure
    unit: WeightUnit
    """The unit of the plant."""
    hours: Figure
    """The regular hours that it takes, with its setup."""


class ReservedNeed(Answer):
    """What an order of an accepted mill plan still needs from the plant's stock and lots."""

    order_id: str
    item: str
    end: Day
    """The last day by which the order needs it. That is usually the end of its period."""
    quantity: Figure
    """Its `to_make` in the plan, or what is open of the order now if that is less."""


class ReservedLine(Answer):
    """A quantity of one item."""

    item: str
    quantity: Figure
    unit: StatedUnit = None
    """It is left out where the item has no unit."""


class BookedShipment(Answer):
    """A part shipment that was taken off a promise."""

    id: str
    lines: list[ReservedLine]


class ReservedPromise(Holding):
    """The promise for one request in a reservation."""

    request_id: str
    customer: Customer = None
    date: Day
    """The date of the last delivery."""
    lines: list[ReservedLine]
    """What is promised, less the part shipments."""
    deliveries: Deliveries = None
    """The same by rising date. They are left out unless the promise is split or partial."""
    undelivered: Undelivered = None
    """What a partial promise does not give of its request."""
    shipments: list[BookedShipment]
    profit: Figure
    """What the promise earns after the penalty for lateness, including what has shipped."""
    make: bool = False
    """Whether it was last asked for with `make`."""


class Event(Answer):
    """An entry in a reservation's history."""

    action: Action
    by: str
    """The name of the caller's key."""
    at: UtcDatetime
    ids: list[str]
    """The slabs, requests or lots concerned."""
    note: str | None


class ReservationSummary(Answer):
    """A reservation, without its contents."""

    id: UUID
    kind: str
    status: HoldStatus
    """`held` while any hold is. After that, `fulfilled` if any hold was, or else `released`."""
    at_risk: bool
    """Whether a book no longer allows something that is held. `risks` gives the reasons."""
    job_id: UUID | None
    """Null for a live promise."""
    job_name: str | None = None
    """The name of that job, if it has one and still exists."""
    plan: int | None
    order_book_id: str | None = None
    inventory_id: str | None = None
    request_book_id: str | None = None
    supply_plan_id: str | None = None
    plant_id: str | None = None
    weight_unit: WeightUnit | None
    created_by: str
    created_at: UtcDatetime
    changed_at: UtcDatetime


class Reservation(ReservationSummary):
    """An accepted plan or a live promise, with its holds and its history."""

    assignments: list[ReservedCut]
    promises: list[ReservedPromise]
    lots: list[ReservedLot]
    """By period, then line, then item."""
    risks: list[Risk]
    history: list[Event]
    warnings: list[Finding]
    """The warnings from accepting its plan, and one for each held promise that makes a loss."""
    moves: Annotated[list[PromiseMove] | None, _LEFT_OUT_IF_NULL] = None
    """Only in the record of an accepted re-promise, which holds nothing itself: what has moved."""
    to_make: Annotated[list[ReservedNeed] | None, _LEFT_OUT_IF_NULL] = None
    """Only in a plant's latest accepted mill plan, until that is released."""


class LiveReservation(Reservation):
    """One request's promise, and the part of its reservation that concerns it."""

    request_id: str
    date: Day
    """The date of the last delivery."""
    days_late: int
    profit: Figure
    """What the promise earns, after the penalty for lateness."""
    customer: Customer = None
    deliveries: Deliveries = None
    """What has still to ship. They are left out unless the promise is split or partial."""
    undelivered: Undelivered = None
    """What a partial promise does not give of its request."""


class SplitOffer(Answer):
    """How much of a request can ship at first, and when the rest follows.

    It is an offer to the customer, so it ignores the request's limits on deliveries and lateness.
    """

    date: Day
    """The due date or, if that is closed or has passed, the first open day on which it may ship."""
    lines: list[DeliveryLine]
    """The most that can ship on that date. The list is empty if nothing can."""
    rest_date: Day | None
    """The first date on which all of the rest can ship; null if supply never covers it."""
    rest: list[DeliveryLine]


class Quote(Answer):
    """When a request can ship, and what it earns then."""

    date: Day | None
    """The date of the last delivery. It is null if no allowed date has enough supply."""
    days_late: int | None
    profit: Figure | None
    """What the promise earns, after the penalty for lateness."""
    deliveries: Deliveries = None
    """By rising date. They are left out where the whole request ships on one date."""
    undelivered: Undelivered = None
    """What a partial promise would not give of the request."""
    lots: list[QuotedLot]
    """What the plant would make for this request alone, by period."""
    reservation_id: UUID | None
    """The reservation that already holds this `id`, if any. The quote is then for an amendment."""
    short: list[Shortage]
    """What is missing on the due date or, if that is closed or past, on the first open day.
    With `make`, it is what is still missing after all that the plant can make by then."""
    split_offer: Annotated[SplitOffer | None, _LEFT_OUT_IF_NULL] = None
    """It is left out where nothing is `short`."""
    warnings: list[Finding]
