"""Assess which holds are at risk. A hold is at risk while its book no longer allows it."""

from collections.abc import Iterable

from sqlalchemy import exists, select
from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.db.tables.reservations import HoldRow, ReservationRow
from app.service.books.hold_rules import matching, promising, scheduling
from app.service.books.kinds import INVENTORY, ORDER_BOOK, PLANT, REQUEST_BOOK, SUPPLY_PLAN
from app.service.books.responses import Risk
from app.service.books.storage import holds
from app.service.books.storage.holds import IS_AT_RISK

_ASSESSORS = {
    ORDER_BOOK.name: matching.order_risks,
    INVENTORY.name: matching.slab_risks,
    REQUEST_BOOK.name: promising.request_risks,
    SUPPLY_PLAN.name: promising.supply_risks,
    PLANT.name: scheduling.lot_risks,
}


def assess(session: Session, book: BookRow) -> set[int]:
    """Mark what is at risk on a book, and return the reservations for which that has changed."""
    holds.offload_for_holds(session, HoldRow.book == book.number, holds.IS_HELD)
    return holds.mark_risks(session, book, _ASSESSORS[book.kind](session, book))


def reassess_flagged(session: Session, books: Iterable[BookRow]) -> set[int]:
    """Assess only the books that have a risk, after a change that cannot cause a first one."""
    return {
        reservation
        for book in books
        if session.scalar(select(exists().where(HoldRow.book == book.number, IS_AT_RISK)))
        for reservation in assess(session, book)
    }


def on_book(session: Session, book: BookRow) -> list[Risk]:
    """Return the stored risks of all holds on a book."""
    rows = session.execute(
        select(ReservationRow.id, HoldRow.risks)
        .join(HoldRow)
        .where(HoldRow.book == book.number, IS_AT_RISK)
        .order_by(HoldRow.reservation, HoldRow.subject)
    )
    return [
        Risk(reservation_id=holder, book=book.kind, **found)
        for holder, risks in rows
        for found in risks or ()
    ]
