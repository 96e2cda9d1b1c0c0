"""End the holds that an upload's figures already account for."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple
from uuid import UUID

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.db.tables.reservations import HoldRow, ReservationRow
from app.planning.schema.faults import refuse_any
from app.service.books.responses import Fulfilled
from app.service.books.storage import holds, repository
from app.service.errors import ParameterFault


class Target(NamedTuple):
    """Holds that are to be fulfilled."""

    reservation: int
    reservation_id: UUID
    subject: str | None
    """One slab or request of the reservation, or None for all of them."""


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
                targets += found
            else:
                faults.append(ParameterFault(("fulfils",), _refusal(name, found, book)))
    refuse_any(faults)
    return targets


def _holders(session: Session, book: BookRow, name: str) -> list[Target]:
    """Find what one value names. The id of a slab or request may look like a reservation's."""
    reservation_id, subject = _split(name)
    found = _holding(session, book, reservation_id, subject) if reservation_id else []
    return found or _holding(session, book, None, name)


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


def _refusal(name: str, found: list[Target], book: BookRow) -> str:
    """Explain a refusal. An id that was fulfilled and is held again may come from a late retry."""
    if not found:
        title = repository.title(book)
        return f"{name!r} names no reservation, slab or request that was held on {title}"
    choices = " or ".join(f"{reservation_id}:{name}" for _, reservation_id, _ in found[-3:])
    return f"{name!r} has been in several reservations; say which, as {choices}"
