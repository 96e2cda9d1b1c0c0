"""Create, read and end holds. A caller that changes holds has locked their books."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, bindparam, case, delete, exists, func, select, update
from sqlalchemy.orm import Session

from app.db.bulk import among, copy_rows
from app.db.tables.books import BookRow
from app.db.tables.reservations import (
    Action,
    DrawRow,
    EventRow,
    HoldRow,
    HoldStatus,
    ReservationRow,
)
from app.planning.schema.jsonio import write_json
from app.planning.schema.result import Finding
from app.service.books.kinds import ORDER_BOOK, PLANT
from app.service.books.storage.repository import Books, Data, offload_for_records
from app.service.webhooks import events

#: A hold on a given book: the number of its reservation, and its slab or request.
HoldKey = tuple[int, str]
Risks = dict[HoldKey, list[Finding]]

IS_HELD = HoldRow.status == "held"
IS_AT_RISK = HoldRow.risks.is_not(None)

#: On these books one id may be held several times: a slab of each inventory, or a lot that grew.
_SHARED = (ORDER_BOOK.name, PLANT.name)
_NO_SESSION_SYNC = {"synchronize_session": False}


class Draw(NamedTuple):
    """The quantity that a hold takes of an order, or of an item on a date."""

    key: str
    date: date | None
    quantity: Decimal
    unit: str | None = None


@dataclass(frozen=True)
class Claim:
    """One slab or request that is about to be held."""

    subject: str
    terms: Data
    draws: Mapping[str, Sequence[Draw]]
    """The draws, by the kind of book that they are on."""
    only_on: Collection[str] = ()
    """The kinds of book that it is held on. By default, it is held on all of the job's books."""


#: A claim, with the number of its reservation and the books that it is held on.
PlacedClaim = tuple[int, Books, Claim]


class Held(NamedTuple):
    """A hold as it is read back, with the `basis` of its reservation."""

    key: HoldKey
    terms: Data
    basis: Data


def open_reservation(
    session: Session, books: Books, claims: Sequence[Claim], who: str, **fields: Any
) -> ReservationRow:
    """Create a reservation that holds each claim on each of the books."""
    ids = {name: book.id for name, book in books.items()}
    reservation = ReservationRow(books=ids, created_by=who, **fields)
    session.add(reservation)
    session.flush()
    terms = [write_json(claim.terms).decode() for claim in claims]
    rows = (
        (reservation.number, book.number, claim.subject, name not in _SHARED, text, "held")
        for name, book in books.items()
        for claim, text in zip(claims, terms, strict=True)
        if not claim.only_on or name in claim.only_on
    )
    copy_rows(session, HoldRow, "reservation, book, subject, sole, terms, status", rows)
    _insert_draws(session, [(reservation.number, books, claim) for claim in claims])
    return reservation


def replace_claims(session: Session, claims: Sequence[PlacedClaim]) -> None:
    """Give existing holds new terms, and replace what they draw."""
    changes = [
        {"of": reservation, "on": book.number, "held": claim.subject, "new_terms": claim.terms}
        for reservation, books, claim in claims
        for book in books.values()
    ]
    if changes:
        new_terms = update(HoldRow).values(terms=bindparam("new_terms"))
        session.connection().execute(new_terms.where(*_by_parameters(HoldRow)), changes)
        session.connection().execute(delete(DrawRow).where(*_by_parameters(DrawRow)), changes)
        _insert_draws(session, claims)


def _by_parameters(table: type[HoldRow | DrawRow]) -> list[ColumnElement[bool]]:
    return [
        table.reservation == bindparam("of"),
        table.book == bindparam("on"),
        table.subject == bindparam("held"),
    ]


def _insert_draws(session: Session, claims: Iterable[PlacedClaim]) -> None:
    """The rows are sorted, so that the draws on one item lie on few disk pages."""
    rows = (
        (book.number, *draw, reservation, claim.subject, position)
        for reservation, books, claim in claims
        for name, book in books.items()
        for position, draw in enumerate(claim.draws.get(name, ()))
    )
    columns = "book, key, date, quantity, unit, reservation, subject, position"
    copy_rows(session, DrawRow, columns, sorted(rows, key=lambda row: row[:2]))


def end(
    session: Session,
    reservation: int,
    books: Collection[BookRow],
    subjects: Collection[str] | None,
    status: HoldStatus,
) -> list[str]:
    """End the holds of these subjects, or of all for None. Return those that were still held."""
    draws = delete(DrawRow).where(*_conditions(DrawRow, reservation, books, subjects))
    session.execute(draws, execution_options=_NO_SESSION_SYNC)
    ended = session.scalars(
        update(HoldRow)
        .where(IS_HELD, *_conditions(HoldRow, reservation, books, subjects))
        .values(status=status, risks=None)
        .returning(HoldRow.subject),
        execution_options=_NO_SESSION_SYNC,
    )
    return sorted(set(ended))


def _conditions(
    table: type[HoldRow | DrawRow],
    reservation: int,
    books: Iterable[BookRow],
    subjects: Collection[str] | None,
) -> list[ColumnElement[bool]]:
    named = [] if subjects is None else [among(table.subject, subjects)]
    return [table.reservation == reservation, among(table.book, (b.number for b in books)), *named]


def record_event(
    session: Session,
    reservation: int,
    action: Action,
    subjects: Iterable[str],
    who: str,
    text: str | None = None,
) -> None:
    """Add an entry to a reservation's history."""
    event = {"action": action, "subjects": sorted(subjects), "done_by": who, "note": text}
    session.add(EventRow(reservation=reservation, **event))


def refresh_reservations(session: Session, reservations: Collection[int]) -> None:
    """Update the `status` and `at_risk` of reservations whose holds have changed.

    Uploads of two books may change one reservation at the same time. So the rows are locked first,
    and then read by a second statement, which sees what the other upload has committed.
    Each reservation also gets its webhook event here.
    """
    if not reservations:
        return
    named = among(ReservationRow.number, reservations)
    rows = select(ReservationRow.number).where(named).order_by(ReservationRow.number)
    session.execute(rows.with_for_update(key_share=True))
    some = exists().where(HoldRow.reservation == ReservationRow.number).where
    status = case(
        (some(IS_HELD), "held"),
        (some(HoldRow.status == "fulfilled"), "fulfilled"),
        # A mill plan that needed no new cut or lot leaves nothing for an upload to fulfil.
        (ReservationRow.needs_on.is_not(None), "fulfilled"),
        else_="released",
    )
    at_risk = some(IS_AT_RISK)
    changed = session.execute(
        update(ReservationRow)
        .where(named)
        .values(status=status, at_risk=at_risk, changed_at=func.clock_timestamp())
        .returning(*events.RESERVATION_COLUMNS)
        .execution_options(**_NO_SESSION_SYNC)
    )
    events.reservations_changed(session, changed.all())


def count(session: Session, *conditions: ColumnElement[bool]) -> int:
    """Count the holds that meet the conditions."""
    return session.scalar(select(func.count()).select_from(HoldRow).where(*conditions)) or 0


def offload_for_holds(session: Session, *conditions: ColumnElement[bool]) -> None:
    """Offload the work if these holds are many. One hold is about as large as two records."""
    offload_for_records(session, 2 * count(session, *conditions))


def held_on(
    session: Session,
    book: BookRow,
    subjects: Iterable[str] | None = None,
    status: HoldStatus = "held",
) -> list[Held]:
    """Return the holds on a book that have a status, the oldest first."""
    query = (
        select(HoldRow.reservation, HoldRow.subject, HoldRow.terms)
        .where(HoldRow.book == book.number, HoldRow.status == status)
        .order_by(HoldRow.reservation, HoldRow.subject)
    )
    if subjects is not None:
        query = query.where(among(HoldRow.subject, subjects))
    rows = session.execute(query).all()
    owners = among(ReservationRow.number, {row.reservation for row in rows})
    found = session.execute(select(ReservationRow.number, ReservationRow.basis).where(owners))
    bases = dict(found.all())
    return [Held((number, subject), terms, bases[number]) for number, subject, terms in rows]


def holders(
    session: Session, book: BookRow | None, subjects: Iterable[str] | None = None
) -> dict[str, str]:
    """Return the reservation id of each slab or request that is held on a book."""
    if book is None:
        return {}
    query = select(HoldRow.subject, ReservationRow.id).join(ReservationRow)
    query = query.where(HoldRow.book == book.number, IS_HELD)
    if subjects is not None:
        query = query.where(among(HoldRow.subject, subjects))
    return {subject: str(holder) for subject, holder in session.execute(query)}


def drawn(session: Session, book: BookRow, keys: Iterable[str] | None = None) -> list[Draw]:
    """Return the held totals by order, or by item and date."""
    place = DrawRow.key, DrawRow.date, DrawRow.unit
    query = select(DrawRow.key, DrawRow.date, func.sum(DrawRow.quantity), DrawRow.unit)
    query = query.where(DrawRow.book == book.number)
    if keys is not None:
        query = query.where(among(DrawRow.key, keys))
    return [Draw(*row) for row in session.execute(query.group_by(*place).order_by(*place))]


def mark_risks(session: Session, book: BookRow, risks: Risks) -> set[int]:
    """Replace the risks on a book. Return the reservations whose risks have changed."""
    on_book = HoldRow.book == book.number
    marked = select(HoldRow.reservation, HoldRow.subject, HoldRow.risks)
    rows = session.execute(marked.where(on_book, IS_AT_RISK))
    before = defaultdict(list, {(number, subject): old for number, subject, old in rows})
    changes: list[Data] = [
        {"reservation": key[0], "book": book.number, "subject": key[1], "risks": new or None}
        for key in {*before, *risks}
        if (new := [finding.model_dump() for finding in risks.get(key, ())]) != before[key]
    ]
    if changes:
        session.execute(update(HoldRow), changes)
    return {change["reservation"] for change in changes}
