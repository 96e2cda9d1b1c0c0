"""Find and lock the promises on a supply plan."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from sqlalchemy import Text, cast, func, select
from sqlalchemy.orm import Session

from app.db.bulk import among
from app.db.tables.books import BookRow
from app.db.tables.reservations import HoldRow, HoldStatus, ReservationRow
from app.service.books.kinds import SUPPLY_PLAN
from app.service.books.storage import holds, repository
from app.service.books.storage.promise_terms import PromiseTerms
from app.service.books.storage.repository import Books, Data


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


def digests(
    session: Session, plan: BookRow, request_ids: Collection[str] | None = None
) -> dict[str, str]:
    """Return a text for each held promise that changes whenever the promise does."""
    terms = func.sha256(func.convert_to(cast(HoldRow.terms, Text), "UTF8"))
    digest = func.concat(HoldRow.reservation, ":", func.left(func.encode(terms, "base64"), 16))
    query = select(HoldRow.subject, digest).where(HoldRow.book == plan.number, holds.IS_HELD)
    if request_ids is not None:
        query = query.where(among(HoldRow.subject, request_ids))
    return dict(session.execute(query).all())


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
