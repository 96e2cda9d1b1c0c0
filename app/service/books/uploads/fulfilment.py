"""End the holds that an upload's figures already account for."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple
from uuid import UUID

from sqlalchemy import or_, select
from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.db.tables.reservations import HoldRow, ReservationRow
from app.planning.schema.faults import refuse_any
from app.service.books.kinds import MILL, PLANT
from app.service.books.production.firm_lots import FirmLots
from app.service.books.responses import Fulfilled
from app.service.books.storage import holds, lots, repository
from app.service.errors import ParameterFault


class Target(NamedTuple):
    """Holds that are to be fulfilled."""

    reservation: int
    reservation_id: UUID
    subject: str | None
    """One slab, request or lot of the reservation, or None for all of them."""


#: The holds that a value of `fulfils` may mean together.
_Meaning = list[Target]


def fulfil(
    session: Session, book: BookRow, targets: Iterable[Target], who: str
) -> dict[int, Fulfilled]:
    """End these holds on a book. Return those that were still held, by reservation number."""
    named: dict[tuple[int, UUID], set[str | None]] = defaultdict(set)
    for number, reservation_id, subject in targets:
        named[number, reservation_id].add(subject)
    done = {}
    for (number, reservation_id), subjects in named.items():
        some = None if None in subjects else list(filter(None, subjects))
        if ended := holds.end(session, number, [book], some, "fulfilled"):
            text = f"by version {book.version} of {repository.title(book)}"
            holds.record_event(session, number, "fulfilled", ended, who, text)
            done[number] = Fulfilled(reservation_id=reservation_id, ids=ended)
    return done


def find_targets(session: Session, book: BookRow, given: Iterable[str]) -> list[Target]:
    """Read the parameter `fulfils`.

    Each value is RESERVATION, RESERVATION:ID or ID, or several of these separated by commas.
    """
    targets, faults = [], []
    for value in filter(None, given):
        whole = "," not in value or _holders(session, book, value)  # an id may contain a comma
        for name in [value] if whole else filter(None, map(str.strip, value.split(","))):
            found = _holders(session, book, name)
            if len(found) == 1:
                targets += found[0]
            else:
                faults.append(ParameterFault(("fulfils",), _refusal(name, found, book)))
    refuse_any(faults)
    return targets


def _holders(session: Session, book: BookRow, name: str) -> list[_Meaning]:
    """Find what one value may mean. The id of a slab or request may look like a reservation's."""

    def meanings(reservation_id: UUID | None, subject: str | None) -> list[_Meaning]:
        if book.kind == PLANT.name and subject is not None:
            return _lot_meanings(session, book, reservation_id, subject)
        if found := _holding(session, book, reservation_id, subject):
            return [[target] for target in found]
        return [[]] if subject is None and _is_mill_plan_on(session, book, reservation_id) else []

    reservation_id, subject = _split(name)
    return (meanings(reservation_id, subject) if reservation_id else []) or meanings(None, name)


def _lot_meanings(
    session: Session, book: BookRow, reservation_id: UUID | None, name: str
) -> list[_Meaning]:
    """A lot's id means all holds that make up the lot, and a period's id or end all its lots.

    A request's id means all lots of its promise.

    Each reservation is a meaning of its own if the name stands for periods with different ends.
    The same holds if the call may be a late retry: one reservation has fulfilled all that the name
    means in it, and the uploaded plant still has the period of the held lots.
    """
    columns = HoldRow.reservation, ReservationRow.id, HoldRow.subject, HoldRow.status
    query = select(*columns, HoldRow.terms, lots.PERIOD_END.label("end")).join(ReservationRow)
    query = query.where(HoldRow.book == book.number).order_by(HoldRow.reservation)
    if reservation_id:
        query = query.where(ReservationRow.id == reservation_id)
    fields = HoldRow.subject, lots.PERIOD_ID, lots.PERIOD_END, lots.REQUEST_ID
    found = (session.execute(query.where(field == name)).all() for field in fields)
    if not (rows := next(filter(None, found), None)):
        return [[]] if _was_planned(session, book, reservation_id, name) else []
    held = [row for row in rows if row.status == "held"]
    by_reservation: dict[int, _Meaning] = defaultdict(list)
    for row in [row for row in rows if row.status != "released"] if held else rows[:1]:
        by_reservation[row.reservation].append(Target(row.reservation, row.id, row.subject))
    all_hold = by_reservation.keys() == {row.reservation for row in held}
    has_one_end = len({row.end for row in held}) == 1
    if has_one_end and (all_hold or _is_past(session, book, lots.LotTerms.read(held[0].terms))):
        return [[Target(row.reservation, row.id, row.subject) for row in held]]
    return list(by_reservation.values())


def _is_past(session: Session, book: BookRow, lot: lots.LotTerms) -> bool:
    """Whether the plant, as this upload has written it, no longer has a lot's period."""
    firm = FirmLots(lots.read_plant(session, book))
    return not firm.has_period(firm.locate(lot.place))


def _was_planned(session: Session, book: BookRow, reservation_id: UUID | None, period: str) -> bool:
    """An ERP system may fulfil each period as it ends, also one in which no lot was held."""
    query = select(ReservationRow.number).where(
        ReservationRow.books[PLANT.name].astext == book.id,
        or_(*(ReservationRow.basis[names].contains([period]) for names in ("periods", "ends"))),
    )
    named = query.where(ReservationRow.id == reservation_id) if reservation_id else query
    return session.scalar(named.limit(1)) is not None


def _is_mill_plan_on(session: Session, book: BookRow, reservation_id: UUID | None) -> bool:
    """An ERP system may fulfil a mill plan on all three books, also one with no cuts or no lots."""
    query = select(ReservationRow.number).filter_by(id=reservation_id, kind=MILL)
    named = ReservationRow.books[book.kind].astext == book.id
    return session.scalar(query.where(named)) is not None


def _holding(
    session: Session, book: BookRow, reservation_id: UUID | None, subject: str | None
) -> list[Target]:
    """Find the matching holds. If none is still held, return any one, since nothing will end."""
    query = select(HoldRow.reservation, ReservationRow.id, HoldRow.status).join(ReservationRow)
    query = query.where(HoldRow.book == book.number).distinct().order_by(HoldRow.reservation)
    if reservation_id:
        query = query.where(ReservationRow.id == reservation_id)
    if subject is not None:
        query = query.where(HoldRow.subject == subject)
    rows = session.execute(query).all()
    if any(row.status == "held" for row in rows):
        rows = [row for row in rows if row.status != "released"]
    else:
        rows = rows[:1]
    return list(dict.fromkeys(Target(row.reservation, row.id, subject) for row in rows))


def _split(name: str) -> tuple[UUID | None, str | None]:
    first, colon, rest = name.partition(":")
    try:
        return UUID(first), rest if colon else None
    except ValueError:
        return None, name


def _refusal(name: str, found: list[_Meaning], book: BookRow) -> str:
    """Explain a refusal. An id that was fulfilled and is held again may come from a late retry."""
    if not found:
        nouns = "lot or period" if book.kind == PLANT.name else "slab or request"
        return f"{name!r} names no reservation, {nouns} that was held on {repository.title(book)}"
    choices = " or ".join(f"{targets[0].reservation_id}:{name}" for targets in found[-3:])
    return f"{name!r} has been in several reservations; say which, as {choices}"
