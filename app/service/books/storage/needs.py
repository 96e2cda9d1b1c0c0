"""What the orders of an accepted mill plan need from its plant: each order's `to_make`.

A need is no hold, and the next job plans it again. It only keeps quotes from selling the stock and
the lots that the orders rely on. Of a plant's plans that are not released, the latest one counts.
"""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from sqlalchemy import (
    ColumnElement,
    Executable,
    Numeric,
    Subquery,
    case,
    cast,
    exists,
    func,
    select,
    true,
    update,
)
from sqlalchemy.orm import Session

from app.db.bulk import among, copy_rows
from app.db.tables.books import BookRow, RecordRow
from app.db.tables.reservations import DrawRow, HoldRow, NeedRow, ReservationRow
from app.planning.schema.decimals import tidy
from app.service.books.units import size_of


class Need(NamedTuple):
    """The weight of an item that orders need by the day `end`."""

    item: str
    end: date
    quantity: Decimal


class OrderNeed(NamedTuple):
    """One order's need, in kg or lb. `order_book` is None if the job stated the order."""

    order_book: int | None
    order_id: str
    item: str
    end: date
    quantity: Decimal


def store(
    session: Session, reservation: ReservationRow, plant: BookRow, needs: Iterable[OrderNeed]
) -> None:
    """Make a new reservation the plant's latest mill plan. The caller has locked the plant."""
    reservation.needs_on = plant.number
    session.flush()
    columns = 'reservation, order_book, order_id, item, "end", quantity'
    copy_rows(session, NeedRow, columns, ((reservation.number, *need) for need in needs))


def end(session: Session, reservation: ReservationRow, *, is_whole: bool) -> bool:
    """End the needs after a release of the whole plan, or of the last of its holds.

    Return whether they have ended now. The caller has locked the reservation's books.
    """
    query = update(ReservationRow).where(
        ReservationRow.number == reservation.number, ReservationRow.needs_on.is_not(None)
    )
    if not is_whole:
        some = exists().where(HoldRow.reservation == reservation.number)
        query = query.where(some, ~some.where(HoldRow.status != "released"))
    ended = query.values(needs_on=None).returning(ReservationRow.number)
    return session.scalar(ended, execution_options={"synchronize_session": False}) is not None


def latest_plan(session: Session, plant: int) -> ReservationRow | None:
    """Return the reservation whose needs count on the plant with this number."""
    return session.scalar(select(ReservationRow).where(ReservationRow.number == _latest(plant)))


def on_plant(session: Session, plant: BookRow, items: Iterable[str] | None = None) -> list[Need]:
    """Return the open needs by item and day, in the plant's unit."""
    rows = session.execute(_totals(plant.number, None if items is None else frozenset(items)))
    size = size_of(plant.weight_unit)
    return [Need(item, end, tidy(total / size)) for item, end, total in rows if total]


@lru_cache(maxsize=256)
def _totals(plant: int, items: frozenset[str] | None) -> Executable:
    """The statement is cached, because every quote needs it and building it is slow."""
    named = [] if items is None else [among(NeedRow.item, items)]
    found = _open(NeedRow.reservation == _latest(plant), *named).c
    query = select(found.item, found.end, func.sum(found.quantity))
    return query.group_by(found.item, found.end).order_by(found.item, found.end)


def by_order(session: Session, plant: int) -> list[OrderNeed]:
    """Return each order's open need on the plant with this number, by order id."""
    found = _open(NeedRow.reservation == _latest(plant))
    rows = session.execute(select(found).order_by(found.c.order_id))
    return [OrderNeed(*row) for row in rows if row.quantity]


def of_orders(session: Session, book: BookRow, ids: Iterable[str] | None = None) -> list[OrderNeed]:
    """Return the open needs that some or all orders of an order book have on any plant."""
    on_a_plant = ReservationRow.needs_on.is_not(None)
    latest = select(func.max(ReservationRow.number)).where(on_a_plant)
    counts = NeedRow.reservation.in_(latest.group_by(ReservationRow.needs_on))
    named = [] if ids is None else [among(NeedRow.order_id, ids)]
    found = _open(counts, NeedRow.order_book == book.number, *named)
    return [OrderNeed(*row) for row in session.execute(select(found)) if row.quantity]


def _latest(plant: int) -> ColumnElement[Any]:
    latest = select(func.max(ReservationRow.number)).where(ReservationRow.needs_on == plant)
    return latest.correlate(None).scalar_subquery()


def _open(*conditions: ColumnElement[bool]) -> Subquery:
    """Select needs as `OrderNeed`s. Each is at most what the next job would get of its order.

    So a need falls with its order's weight and with later cuts, and is zero once the order is gone
    or is for another item. One statement reads all of this, because a quote locks no book.
    """
    size = case((BookRow.weight_unit == "t", size_of("t")), else_=1)
    weight, least = (
        cast(RecordRow.body[name].as_string(), Numeric) * size for name in ("weight", "weight_min")
    )
    item = RecordRow.body["item"].as_string()
    order = (
        select(weight.label("weight"), least.label("least"), item.label("item"))
        .join_from(RecordRow, BookRow, BookRow.number == RecordRow.book)
        .where(RecordRow.book == NeedRow.order_book, RecordRow.key == NeedRow.order_id)
        .limit(1)
        .lateral()
    )
    held = (
        select(func.coalesce(func.sum(DrawRow.quantity), 0).label("weight"))
        .where(DrawRow.book == NeedRow.order_book, DrawRow.key == NeedRow.order_id)
        .lateral()
    )
    is_short = held.c.weight < func.coalesce(order.c.least, order.c.weight)
    quantity = case(
        (NeedRow.order_book.is_(None), NeedRow.quantity),
        (order.c.item != NeedRow.item, 0),
        (is_short, func.least(NeedRow.quantity, order.c.weight - held.c.weight)),
        else_=0,
    )
    ids = NeedRow.order_book, NeedRow.order_id, NeedRow.item, NeedRow.end
    query = select(*ids, quantity.label("quantity")).select_from(NeedRow)
    return query.outerjoin(order, true()).join(held, true()).where(*conditions).subquery()
