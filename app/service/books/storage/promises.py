"""The promises on a supply plan: their stored terms, and how to find and lock them."""

import datetime as dt
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple, Self

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.db.bulk import among
from app.db.tables.books import BookRow
from app.db.tables.reservations import HoldRow, HoldStatus, ReservationRow
from app.planning.promising.schema.records import Request, needs_of
from app.planning.schema.decimals import tidy
from app.service.books.kinds import SUPPLY_PLAN
from app.service.books.storage import repository
from app.service.books.storage.holds import Claim, Draw
from app.service.books.storage.repository import Books, Data

#: A quantity above zero for each item.
Quantities = Mapping[str, Decimal]


class Shipped(NamedTuple):
    """One part shipment that is booked against a promise."""

    id: str
    quantities: Quantities


@dataclass(frozen=True)
class PromiseTerms:
    """What is promised for one request. It is stored in the `terms` of each of its holds."""

    request: Request
    """The request as it was last stated. A part shipment does not change it."""
    date: dt.date
    outstanding: Quantities
    """What has still to ship. These are the quantities that the promise holds."""
    shipments: Sequence[Shipped] = ()
    """The oldest comes first."""

    @classmethod
    def of(cls, request: Request, date: dt.date) -> Self:
        """Return the terms of a new promise."""
        return cls(request, date, needs_of(request.lines))

    @classmethod
    def read(cls, terms: Data) -> Self:
        """Read the `terms` of a hold."""
        request = Request.model_validate(terms["request"])
        date = dt.date.fromisoformat(terms["date"])
        if "shipments" not in terms:
            return cls.of(request, date)
        shipments = [Shipped(each["id"], _exact(each["quantities"])) for each in terms["shipments"]]
        return cls(request, date, _exact(terms["outstanding"]), shipments)

    def claim(self) -> Claim:
        """Return the terms in their stored form, with what they draw on the supply plan."""
        terms: Data = {"request": self.request.clean(), "date": self.date}
        if self.shipments:
            shipments = [each._asdict() for each in self.shipments]
            terms |= {"outstanding": self.outstanding, "shipments": shipments}
        draws = [Draw(item, self.date, quantity) for item, quantity in self.outstanding.items()]
        return Claim(self.request.id, terms, {SUPPLY_PLAN.name: draws})

    @property
    def days_late(self) -> int:
        return (self.date - self.request.due).days

    @property
    def profit(self) -> Decimal:
        """The profit of the whole request on the promised date."""
        return tidy(self.request.net_profit(self.days_late))

    def is_for(self, request: Request) -> bool:
        """Tell whether a request repeats the one that was promised."""
        return self.request.model_dump() == request.model_dump()

    def outstanding_for(self, request: Request) -> Quantities:
        """Return what the promise would hold if it were amended to this request.

        A changed quantity states what has still to ship. An unchanged quantity keeps its shipments,
        so that a repeated call never holds again what has already shipped.
        """
        stated = needs_of(self.request.lines)
        return {
            item: left
            for item, quantity in needs_of(request.lines).items()
            if (left := self.outstanding.get(item) if quantity == stated.get(item) else quantity)
        }

    def amended(self, request: Request, date: dt.date) -> Self:
        return replace(self, request=request, date=date, outstanding=self.outstanding_for(request))

    def after(self, shipment: Shipped) -> Self:
        """Return the terms after a shipment, which must not be more than is outstanding."""
        outstanding = {
            item: left
            for item, quantity in self.outstanding.items()
            if (left := tidy(quantity - shipment.quantities.get(item, 0)))
        }
        return replace(self, outstanding=outstanding, shipments=[*self.shipments, shipment])


def _exact(stored: Data) -> Quantities:
    return {item: Decimal(quantity) for item, quantity in stored.items()}


class StoredPromise(NamedTuple):
    """A request's hold on a supply plan."""

    reservation: ReservationRow
    status: HoldStatus
    terms: PromiseTerms
    risks: list[Data] | None


def latest(
    session: Session, plan: BookRow, request_ids: Collection[str]
) -> dict[str, StoredPromise]:
    """Return each request's latest promise that was not released. It is held or fulfilled."""
    rows = session.execute(
        select(ReservationRow, HoldRow.subject, HoldRow.status, HoldRow.terms, HoldRow.risks)
        .join(HoldRow)
        .where(HoldRow.book == plan.number, among(HoldRow.subject, request_ids))
        .where(HoldRow.status != "released")
        .order_by(HoldRow.reservation)
    )
    return {
        request_id: StoredPromise(reservation, status, PromiseTerms.read(terms), risks)
        for reservation, request_id, status, terms, risks in rows
    }


class LockedPromises(NamedTuple):
    """A supply plan, some of the promises that it holds, and the locked books of those promises."""

    plan: BookRow
    held: dict[str, StoredPromise]
    books: Mapping[tuple[str, str], BookRow]

    def books_of(self, request_id: str) -> Books:
        names = self.held[request_id].reservation.books.items()
        return {kind: self.books[kind, book_id] for kind, book_id in names}


def lock(session: Session, plan_id: str, request_ids: Collection[str]) -> LockedPromises:
    """Lock a supply plan, and each request book on which one of these requests is also held.

    The request books are known only once the plan is locked, but all books must be locked in one
    order. So if one is missing, this gives up its locks and takes the larger set.
    """
    plan_name = SUPPLY_PLAN.name, plan_id
    names = {plan_name}
    while True:
        savepoint = session.connection().begin_nested()
        books = {(book.kind, book.id): book for book in repository.lock_all(session, names)}
        plan = books.get(plan_name) or repository.require(None, SUPPLY_PLAN, plan_id)
        found = latest(session, plan, request_ids).items()
        held = {request_id: promise for request_id, promise in found if promise.status == "held"}
        needed = {name for promise in held.values() for name in promise.reservation.books.items()}
        if needed <= names:
            savepoint.commit()
            return LockedPromises(plan, held, books)
        savepoint.rollback()
        names |= needed
