"""Warn of records that seem to be held in another book as well.

Holds protect only the book that they are on. If each day's export is stored under a new name, the
same steel can be reserved once in each copy. Two yards or plants may also use the same ids, so a
match is a warning and never a refusal.
"""

from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from itertools import groupby
from operator import itemgetter
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Numeric,
    and_,
    cast,
    column,
    exists,
    func,
    or_,
    select,
    true,
    tuple_,
)
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import Session

from app.db.bulk import among
from app.db.tables.books import BookRow, RecordRow
from app.db.tables.reservations import DrawRow, HoldRow, ReservationRow
from app.planning.promising.schema.records import Request
from app.planning.promising.schema.units import ItemUnits
from app.planning.schema.result import Finding, warning
from app.planning.schema.words import some
from app.service.books.kinds import (
    BOOK_KINDS,
    INVENTORY,
    MILL,
    ORDER_BOOK,
    PLANT,
    SUPPLY_PLAN,
    BookKind,
)
from app.service.books.storage.holds import IS_HELD
from app.service.books.storage.promise_terms import PromiseTerms
from app.service.books.storage.repository import Books, Data
from app.service.books.units import convertible, size_of

#: The weight of each of some slabs or orders, by id.
Weights = Mapping[str, Decimal]


def in_upload(session: Session, book: BookRow, uploaded: Data) -> Iterator[Finding]:
    """Check the records that were just uploaded to a book.

    A request book needs no check, because its requests are also held on their supply plan.
    """
    kind = BOOK_KINDS[book.kind]
    if kind in (ORDER_BOOK, INVENTORY):
        weights = {record["id"]: record["weight"] for record in uploaded.get(kind.parts[0], ())}
        yield from _by_weight(session, kind, book, weights, book.weight_unit)
    elif kind == SUPPLY_PLAN:
        yield from _supply(session, book, {row["item"] for row in uploaded.get("supply", ())})


def in_matching(
    session: Session, books: Books, slabs: Weights, orders: Weights, unit: str
) -> Iterator[Finding]:
    """Check the slabs and orders of a job, or of a plan that is being accepted."""
    for kind, weights in ((INVENTORY, slabs), (ORDER_BOOK, orders)):
        yield from _by_weight(session, kind, books.get(kind.name), weights, unit)


def _by_weight(
    session: Session, kind: BookKind, own: BookRow | None, weights: Weights, unit: str | None
) -> Iterator[Finding]:
    """Find the slabs or orders that are held elsewhere with the same id and weight."""
    found = (
        (other, id)
        for other, id, weight, other_unit in _held_weights(session, kind, own, weights)
        if convertible(unit, other_unit)
        and weight * size_of(other_unit) == weights[id] * size_of(unit)
    )
    noun = kind.parts[0].removesuffix("s")
    for other, ids in _by_book(found):
        place = f"in the {kind.noun} {other!r}" if other else f"by a job that stated its {noun}s"
        yield _warning(noun, ids, f"with the same id and weight {place}")


def _held_weights(
    session: Session, kind: BookKind, own: BookRow | None, ids: Iterable[str]
) -> Iterator[tuple[str, str, Decimal, str | None]]:
    """Yield (book id, record id, weight, unit) for those of the ids that are held elsewhere.

    A record comes with the weight at which it was accepted, and with its weight now. The book id
    is empty where the job stated the record itself.
    """
    other = func.coalesce(ReservationRow.books[kind.name].astext, "")
    query = select(ReservationRow.number).where(
        ReservationRow.live_job_id.is_not(None), ReservationRow.kind.in_([kind.problem, MILL])
    )
    if not (numbers := session.scalars(query.where(other != own.id) if own else query).all()):
        return
    slab_as_list = func.jsonb_build_array(HoldRow.terms["slab"])
    listed = slab_as_list if kind == INVENTORY else HoldRow.terms["orders"]
    records = func.jsonb_array_elements(listed).table_valued(column("value", JSONB)).lateral()
    record_id, in_book = records.c.value["id"].astext, BookRow.kind == kind.name
    current = and_(in_book, RecordRow.book == HoldRow.book, RecordRow.key == record_id)
    accepted = _weight(records.c.value), ReservationRow.basis["weight_unit"].astext
    rows = session.execute(
        select(other, record_id, *accepted, _weight(RecordRow.body), BookRow.weight_unit)
        .select_from(HoldRow)
        .join(ReservationRow)
        .join(BookRow)
        .join(records, true())
        .outerjoin(RecordRow, current)
        .where(among(HoldRow.reservation, numbers), IS_HELD, or_(in_book, other == ""))
        .where(among(record_id, ids))
    )
    for book_id, id, weight, unit, weight_now, unit_now in rows:
        yield book_id, id, weight, unit
        if weight_now:
            yield book_id, id, weight_now, unit_now


def _weight(record: Any) -> ColumnElement[Decimal]:
    return cast(record["weight"].as_string(), Numeric)


def in_promising(session: Session, books: Books, requests: Iterable[Request]) -> Iterator[Finding]:
    """Find the requests that another supply plan holds with the same id, due date and lines."""
    if not (others := _other_supply_plans(session, books.get(SUPPLY_PLAN.name))):
        return
    by_id = {request.id: request for request in requests}
    rows = session.execute(
        select(HoldRow.book, HoldRow.terms).where(
            among(HoldRow.book, others), among(HoldRow.subject, by_id), IS_HELD
        )
    )
    found = []
    for number, terms in rows:
        promise = PromiseTerms.read(terms)
        ours, theirs = by_id[promise.request.id], promise.request
        needs = promise.units_beside(ItemUnits.of(ours.lines)).needs
        if (ours.due, needs(ours.lines)) == (theirs.due, needs(theirs.lines)):
            found.append((others[number], ours.id))
    for other, ids in _by_book(found):
        place = f"with the same id, due date and lines on the supply plan {other!r}"
        yield _warning("request", ids, place)


def of_lots(session: Session, plant: BookRow, ids: Iterable[str]) -> Iterator[Finding]:
    """Find the lots that another plant holds with the same id. It may be a copy of this plant."""
    others = BookRow.kind == PLANT.name, BookRow.number != plant.number
    query = select(BookRow.id, HoldRow.subject).join(HoldRow).distinct()
    rows = session.execute(query.where(*others, IS_HELD, among(HoldRow.subject, ids)))
    for other, same in _by_book(rows):
        message = (
            f"The plant {other!r} already holds {some(same)}. If both names mean the same plant, "
            "its hours can be reserved twice. Keep it in one book, and update that book."
        )
        yield warning("lot_held_elsewhere", message, same)


def _supply(session: Session, plan: BookRow, items: Iterable[str]) -> Iterator[Finding]:
    """Find the items of which another supply plan has an identical row, and holds promises."""
    if not (others := _other_supply_plans(session, plan)):
        return
    promised = exists().where(DrawRow.book == RecordRow.book, DrawRow.key == RecordRow.key)
    row = (
        RecordRow.key,
        func.coalesce(RecordRow.body["date"].as_string(), ""),
        cast(RecordRow.body["quantity"].as_string(), Numeric),
    )
    supply = RecordRow.part == "supply", among(RecordRow.key, items), row[2] > 0
    ours = select(*row).where(RecordRow.book == plan.number, *supply).correlate(None)
    query = select(RecordRow.book, RecordRow.key).distinct().where(among(RecordRow.book, others))
    found = session.execute(query.where(*supply, promised, tuple_(*row).in_(ours)))
    for other, names in _by_book((others[number], item) for number, item in found):
        message = (
            f"The supply plan {other!r} has the same supply of {some(names)}, "
            "and holds promises on it. If this is the same stock, it can be promised twice. "
            "Keep one supply plan for it, and update that plan."
        )
        yield warning("supply_held_elsewhere", message, names)


def _other_supply_plans(session: Session, own: BookRow | None) -> dict[int, str]:
    """Return the id of each other supply plan that holds anything, by its number."""
    query = select(BookRow.number, BookRow.id).where(BookRow.kind == SUPPLY_PLAN.name)
    rows = session.execute(query.where(exists().where(DrawRow.book == BookRow.number)))
    return {number: id for number, id in rows if not (own and own.number == number)}


def _by_book(found: Iterable[tuple[str, str]]) -> Iterator[tuple[str, list[str]]]:
    """Group pairs of a book's id and a record's id by book. Both are sorted."""
    for book_id, pairs in groupby(sorted(set(found)), itemgetter(0)):
        yield book_id, [id for _, id in pairs]


def _warning(noun: str, ids: list[str], place: str) -> Finding:
    subject = f"The {noun}s {some(ids)} are" if ids[1:] else f"The {noun} {ids[0]} is"
    message = (
        f"{subject} already held {place}. If both records mean the same {noun}, "
        "it can be reserved twice. Keep it in one book, and update that book."
    )
    return warning(f"{noun}_held_elsewhere", message, ids)
