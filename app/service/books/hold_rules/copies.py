"""The copies of casts. They are held on the order book, which never uses a number again."""

from collections.abc import Collection
from typing import NamedTuple
from uuid import UUID

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.db.tables.jobs import JobRow
from app.db.tables.reservations import HoldRow, ReservationRow
from app.planning.matching.schema.casts import split_copy
from app.planning.schema.result import Finding, violation
from app.service.books.kinds import ORDER_BOOK
from app.service.books.storage.repository import Books, Data


class UsedCopy(NamedTuple):
    """The latest reservation that has used the name of a copy."""

    reservation_id: UUID
    job_id: UUID | None
    plan: int | None
    status: str


def casts_by_copy(problem: Data, names: Collection[str]) -> dict[str, Data]:
    """Return the cast of each of a valid plan's slabs that is a copy."""
    if not (casts := {cast["id"]: cast for cast in problem.get("casts", ())}):
        return {}
    stock = {slab["id"] for slab in problem["slabs"]}
    return {
        name: casts[copy[0]] for name in names if name not in stock and (copy := split_copy(name))
    }


def used_copies(session: Session, book: BookRow | None) -> dict[str, UsedCopy]:
    """Return each copy that was ever accepted on an order book, by its name."""
    if book is None:
        return {}
    origin = ReservationRow.id, ReservationRow.job_id, ReservationRow.plan
    query = select(HoldRow.subject, *origin, HoldRow.status).join(ReservationRow)
    # The test of the name is only there to avoid reading the terms of every hold.
    is_copy = HoldRow.subject.contains("#"), HoldRow.terms.has_key("cast")
    rows = session.execute(
        query.where(HoldRow.book == book.number, *is_copy).order_by(HoldRow.reservation)
    )
    return {row.subject: UsedCopy._make(row[1:]) for row in rows}


def holders(session: Session, books: Books, names: Collection[str]) -> dict[str, str]:
    """Return the reservation id of each of these slabs that is still held as a copy."""
    used = used_copies(session, books.get(ORDER_BOOK.name)) if any(map(split_copy, names)) else {}
    return {
        name: str(use.reservation_id)
        for name, use in used.items()
        if name in names and use.status == "held"
    }


def next_numbers(used: Collection[str]) -> dict[str, int]:
    """Return, for each cast, the number after the highest that has been used."""
    copies = sorted(filter(None, map(split_copy, used)))
    return {cast: number + 1 for cast, number in copies}


def without_a_book(job: JobRow, problem: Data, plan: Data) -> set[str]:
    """Return the copies of a plan that cannot be held, because its job names no order book."""
    if ORDER_BOOK.name in job.sources:
        return set()
    cuts = plan.get("matching", plan).get("assignments", ())
    return set(casts_by_copy(problem, {cut["slab_id"] for cut in cuts}))


def used_number_conflicts(
    session: Session, books: Books, problem: Data, chosen: Collection[str], plan: tuple[UUID, int]
) -> list[Finding]:
    """Report the copies that another plan has used. A released plan may take its own again."""
    names = casts_by_copy(problem, chosen)
    used = used_copies(session, books.get(ORDER_BOOK.name)) if names else {}
    return [
        violation(
            "copy_used",
            f"{name} was already used by the reservation {use.reservation_id}; "
            "a copy's number is never used again, so solve again to get new numbers",
            name,
        )
        for name, use in used.items()
        if name in names and (use.status != "released" or (use.job_id, use.plan) != plan)
    ]
