"""Assess which holds are at risk. A hold is at risk while its book no longer allows it."""

from collections.abc import Collection

from sqlalchemy import exists, select
from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.db.tables.reservations import HoldRow, ReservationRow
from app.service.books.hold_rules import cut_risks, lot_risks, promise_risks
from app.service.books.kinds import INVENTORY, ORDER_BOOK, PLANT, REQUEST_BOOK, SUPPLY_PLAN
from app.service.books.responses import Risk
from app.service.books.storage import holds, links
from app.service.books.storage.holds import IS_AT_RISK

_ASSESSORS = {
    ORDER_BOOK.name: cut_risks.order_risks,
    INVENTORY.name: cut_risks.slab_risks,
    REQUEST_BOOK.name: promise_risks.request_risks,
    SUPPLY_PLAN.name: promise_risks.supply_risks,
    PLANT.name: lot_risks.lot_risks,
}


def assess(session: Session, book: BookRow) -> set[int]:
    """Mark what is at risk on a book, and on the supply plans that depend on it.

    Return the reservations for which that has changed.
    """
    holds.offload_for_holds(session, HoldRow.book == book.number, holds.IS_HELD)
    changed = holds.mark_risks(session, book, _ASSESSORS[book.kind](session, book))
    return changed | of_promises(session, [book])


def of_promises(session: Session, books: Collection[BookRow]) -> set[int]:
    """Assess the supply plans that depend on these books, after a plan's holds have changed there.

    The holds of promises give a supply plan nothing, so a call with a supply plan does nothing.
    """
    if any(book.kind == SUPPLY_PLAN.name for book in books):
        return set()
    plans = links.affected_supply_plans(session, books)
    return {reservation for plan in plans for reservation in assess(session, plan)}


def reassess_flagged(session: Session, books: Collection[BookRow]) -> set[int]:
    """Assess the books that have a risk, after a change that cannot cause a first one on them.

    It can cause one on a supply plan that depends on them.
    """
    changed = {
        reservation
        for book in books
        if session.scalar(select(exists().where(HoldRow.book == book.number, IS_AT_RISK)))
        for reservation in assess(session, book)
    }
    return changed | of_promises(session, books)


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
