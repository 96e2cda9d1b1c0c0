"""The lots that are made for one promise alone. Each is a hold on the plant.

Such a lot pays its own setup. It is no firm lot of a job, and no supply for other promises.
"""

from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from functools import lru_cache
from itertools import count
from typing import NamedTuple

from sqlalchemy import ColumnElement, Executable, Numeric, and_, cast, delete, func, select
from sqlalchemy.orm import Session

from app.db.bulk import among, copy_rows
from app.db.tables.books import BookRow
from app.db.tables.reservations import HoldRow, ReservationRow
from app.planning.promising.schema.units import convert
from app.planning.schema.jsonio import write_json
from app.service.books.kinds import PLANT, SUPPLY_PLAN
from app.service.books.storage.holds import IS_AT_RISK, IS_HELD, HoldKey
from app.service.books.storage.lots import IS_PROMISED, LOT, REQUEST_ID, Place
from app.service.books.storage.repository import Data


class PromisedLot(NamedTuple):
    """A lot for a promise, in the unit that the plant had when the lot was planned."""

    place: Place
    quantity: Decimal
    unit: str
    hours: Decimal
    """It includes the setup."""

    def fields(self) -> Data:
        """Return what a quote shows of the lot."""
        sizes = {"quantity": self.quantity, "unit": self.unit, "hours": self.hours}
        return self.place._asdict() | sizes


class Total(NamedTuple):
    """The promised lots in one place, in the plant's present unit."""

    place: Place
    is_at_risk: bool
    lots: int
    quantity: Decimal


def of_promise(promise: HoldKey) -> ColumnElement[bool]:
    """Select the lots of a promise, which is given by its hold on the supply plan."""
    return and_(HoldRow.reservation == promise[0], IS_PROMISED, among(REQUEST_ID, [promise[1]]))


def totals(session: Session, plant: BookRow, excluded: HoldKey | None = None) -> Iterator[Total]:
    """Sum the promised lots by place, so that a quote's time does not grow with their number."""
    query = _totals(plant.number, excluded)
    for *ids, unit, is_at_risk, lots, total in session.execute(query):
        place = Place.read(dict(zip(Place._fields, ids, strict=True)))
        yield Total(place, is_at_risk, lots, convert(total, unit, plant.weight_unit))


@lru_cache(maxsize=64)
def _totals(plant: int, excluded: HoldKey | None) -> Executable:
    """The statement is cached, because building it takes longer than running it."""
    fields = [LOT[name].astext for name in (*Place._fields, "unit")]
    own = [~of_promise(excluded)] if excluded else []
    rows = (
        select(*fields, IS_AT_RISK, cast(LOT["quantity"].astext, Numeric).label("quantity"))
        .where(HoldRow.book == plant, IS_HELD, IS_PROMISED, *own)
        .subquery()
    )
    *keys, quantity = rows.c
    return select(*keys, func.count(), func.sum(quantity)).group_by(*keys)


def replace(
    session: Session, plant: BookRow, promise: HoldKey, lots: Sequence[PromisedLot]
) -> None:
    """Hold these lots for a promise, in place of those that it holds now.

    A lot's id is that of its place, then `@` and the request's id. It gets a number as well if the
    reservation has already used that id, as it may have for a lot that is fulfilled.
    """
    reservation, request_id = promise
    on_plant = HoldRow.book == plant.number, HoldRow.reservation == reservation
    old = delete(HoldRow).where(*on_plant, IS_HELD, of_promise(promise))
    session.execute(old, execution_options={"synchronize_session": False})
    used, rows = set(session.scalars(select(HoldRow.subject).where(*on_plant))), []
    for lot in lots:
        ids = (f"{lot.place.id}@{request_id}{f'@{n}' * (n > 1)}" for n in count(1))
        used.add(id := next(id for id in ids if id not in used))
        terms = {"lot": lot.fields() | {"lot_size": lot.quantity, "request_id": request_id}}
        rows.append((reservation, plant.number, id, False, write_json(terms).decode(), "held"))
    copy_rows(session, HoldRow, "reservation, book, subject, sole, terms, status", rows)


def ids_of(session: Session, reservation: int, request_ids: Collection[str]) -> list[str]:
    """Return the ids of the lots that a reservation has for these requests."""
    own = HoldRow.reservation == reservation, among(REQUEST_ID, request_ids)
    return list(session.scalars(select(HoldRow.subject).where(*own)))


def holders_beside(session: Session, plan: BookRow, plant_id: str | None) -> list[str]:
    """Return the reservations of a supply plan that hold lots on any plant but this one."""
    query = select(ReservationRow.id).join(HoldRow).join(BookRow, BookRow.number == HoldRow.book)
    on_others = BookRow.kind == PLANT.name, BookRow.id != plant_id, IS_HELD, IS_PROMISED
    query = query.where(*on_others, ReservationRow.books[SUPPLY_PLAN.name].astext == plan.id)
    return sorted(map(str, session.scalars(query.distinct())))
