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
from app.planning.promising.schema.records import Request
from app.planning.promising.schema.units import ItemUnits, as_input, stated_units
from app.planning.schema.decimals import tidy
from app.planning.schema.weight_units import WEIGHT_UNITS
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
    units: ItemUnits
    """The units of all quantities here, and of the request's lines that state none."""
    shipments: Sequence[Shipped] = ()
    """The oldest comes first."""
    first_date: dt.date | None = None
    """The date before the first amendment. It ranks the promise within its reservation."""

    @classmethod
    def of(cls, request: Request, date: dt.date, units: Mapping[str, str]) -> Self:
        """Return the terms of a new promise, which counts in the present units of its items."""
        own = ItemUnits(
            (line.item, units[line.item]) for line in request.lines if line.item in units
        )
        return cls(request, date, own.needs(request.lines), own)

    @classmethod
    def read(cls, terms: Data) -> Self:
        """Read the `terms` of a hold."""
        request = Request.model_validate(terms["request"])
        date = dt.date.fromisoformat(terms["date"])
        units = ItemUnits(terms.get("units", {}))
        shipments = [Shipped(s["id"], _exact(s["quantities"])) for s in terms.get("shipments", ())]
        outstanding = _exact(terms["outstanding"]) if shipments else units.needs(request.lines)
        first_date = dt.date.fromisoformat(terms["first_date"]) if "first_date" in terms else None
        return cls(request, date, outstanding, units, shipments, first_date)

    def claim(self) -> Claim:
        """Return the terms in their stored form, with what they draw on the supply plan."""
        terms: Data = {"request": self.request.clean(), "date": self.date}
        if self.units:
            terms["units"] = dict(self.units)
        if self.first_date:
            terms["first_date"] = self.first_date
        if self.shipments:
            shipments = [each._asdict() for each in self.shipments]
            terms |= {"outstanding": self.outstanding, "shipments": shipments}
        draws = [
            Draw(item, self.date, quantity, self.units.get(item))
            for item, quantity in self.outstanding.items()
        ]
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

    @property
    def stated_units(self) -> dict[str, set[str]]:
        """The units in which the promise is counted or was asked for, by item."""
        in_lines = stated_units(self.request.lines)
        return {item: {unit, *in_lines.get(item, ())} for item, unit in self.units.items()}

    def units_beside(self, units: Mapping[str, str]) -> ItemUnits:
        """Return the units in which to compare other figures with the promise.

        A promise keeps a unit of weight for good. Any other unit gives way to the item's.
        """
        weights = {item: unit for item, unit in self.units.items() if unit in WEIGHT_UNITS}
        return ItemUnits({**self.units, **units, **weights})

    def beside(self, units: Mapping[str, str]) -> Self:
        """Return the terms with the same figures, and the units of `units_beside`."""
        shipped = (item for shipment in self.shipments for item in shipment.quantities)
        items, new = {*shipped, *(x.item for x in self.request.lines)}, self.units_beside(units)
        return replace(self, units=ItemUnits((item, new[item]) for item in items if item in new))

    def outstanding_for(self, request: Request, units: ItemUnits) -> Quantities:
        """Return what the promise would hold if it were amended to this request.

        A changed quantity states what has still to ship. An unchanged quantity keeps its shipments,
        so that a repeated call never holds again what has already shipped. `units` come from
        `units_beside`.
        """
        stated = units.needs(self.request.lines)
        return {
            item: left
            for item, quantity in units.needs(request.lines).items()
            if (left := self.outstanding.get(item) if quantity == stated.get(item) else quantity)
        }

    def amended(self, request: Request, date: dt.date, units: ItemUnits) -> Self:
        """Return the terms for a changed request. `units` come from `units_beside`."""
        outstanding, first = self.outstanding_for(request, units), self.first_date or self.date
        new = replace(self, request=request, date=date, outstanding=outstanding, first_date=first)
        return new.beside(units)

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


def shown_fields(terms: Data) -> Data:
    """Return what a reservation shows of a promise's stored terms.

    This does not validate the request again, which would take seconds for a large plan.
    """
    request, units = terms["request"], terms.get("units", {})
    date, due = dt.date.fromisoformat(terms["date"]), dt.date.fromisoformat(request["due"])
    shipments = [
        {"id": each["id"], "lines": _lines(each["quantities"], units)}
        for each in terms.get("shipments", ())
    ]
    stated = [x | {"unit": x.get("unit") or units.get(x["item"])} for x in request["lines"]]
    return {
        "request_id": request["id"],
        "date": date,
        "lines": _lines(terms["outstanding"], units) if shipments else stated,
        "shipments": shipments,
        "profit": Request.model_construct(**request).net_profit((date - due).days),
    }


def _lines(quantities: Data, units: Mapping[str, str]) -> list[Data]:
    """Return lines that can be sent back exactly, as a shipment or an amendment."""
    exact = {item: as_input(q, units.get(item)) for item, q in _exact(quantities).items()}
    return [{"item": item, "quantity": q, "unit": unit} for item, (q, unit) in exact.items()]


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
