"""Find and lock the promises on a supply plan."""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from sqlalchemy import Text, cast, func, select
from sqlalchemy.orm import Session

from app.db.bulk import among
from app.db.tables.books import BookRow
from app.db.tables.reservations import HoldRow, HoldStatus, ReservationRow
from app.service.books.kinds import PLANT, SUPPLY_PLAN
from app.service.books.storage import holds, links, promised_lots, repository
from app.service.books.storage.holds import HoldKey
from app.service.books.storage.links import Name
from app.service.books.storage.promise_terms import PromiseTerms
from app.service.books.storage.repository import Books, Data


class StoredPromise(NamedTuple):
    """A request's hold on a supply plan."""

    reservation: ReservationRow
    status: HoldStatus
    terms: PromiseTerms
    risks: list[Data] | None

    @property
    def key(self) -> HoldKey:
        return self.reservation.number, self.terms.request.id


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


def with_lots(
    session: Session, plan: BookRow, reservations: Collection[int] | None = None
) -> dict[HoldKey, PromiseTerms]:
    """Return the held promises that get something from lots of their own."""
    wanted = [HoldRow.book == plan.number, holds.IS_HELD, HoldRow.terms.has_key("made")]
    if reservations is not None:
        wanted.append(among(HoldRow.reservation, reservations))
    holds.offload_for_holds(session, *wanted)
    query = select(HoldRow.reservation, HoldRow.subject, HoldRow.terms).where(*wanted)
    return {(number, id): PromiseTerms.read(terms) for number, id, terms in session.execute(query)}


def lots_to_release(
    session: Session, reservation: int, books: Books, request_ids: Collection[str] | None
) -> tuple[Books, list[str] | None]:
    """Return the locked books of some promises with their plant, and their lots. None means all.

    An amendment may have added lots since the reservation was read. The lock on the supply plan
    has taken its plant too.
    """
    plan = books.get(SUPPLY_PLAN.name)
    if plan and (plant_id := links.plant_id_of(plan)):
        books = {**books, PLANT.name: repository.find(session, PLANT, plant_id)}
    return books, promised_lots.ids_of(session, reservation, request_ids) if request_ids else None


class LockedPromises(NamedTuple):
    """A supply plan, some of the promises that it holds, and the locked books of those promises."""

    plan: BookRow
    held: dict[str, StoredPromise]
    books: Mapping[Name, BookRow]

    @property
    def plant(self) -> BookRow | None:
        """The plant that the supply plan names."""
        return self.books.get((PLANT.name, links.plant_id_of(self.plan) or ""))

    def books_of(self, request_id: str) -> Books:
        """Return the books on which a request is held. The plant has only its lots."""
        names = self.held[request_id].reservation.books.items()
        return {kind: self.books[kind, book_id] for kind, book_id in names if kind != PLANT.name}


def lock(
    session: Session, plan_id: str, request_ids: Collection[str], also: Iterable[Name] = ()
) -> LockedPromises:
    """Lock a supply plan, and each request book on which one of these requests is also held."""
    name = SUPPLY_PLAN.name, plan_id
    held: dict[str, StoredPromise] = {}

    def books_of_promises(books: Mapping[Name, BookRow]) -> list[Name]:
        found = latest(session, books[name], request_ids) if name in books else {}
        held.clear()
        held.update((id, promise) for id, promise in found.items() if promise.status == "held")
        return [book for promise in held.values() for book in promise.reservation.books.items()]

    books = repository.lock_all(session, [name, *also], books_of_promises)
    plan = books.get(name) or repository.require(None, SUPPLY_PLAN, plan_id)
    return LockedPromises(plan, held, books)
