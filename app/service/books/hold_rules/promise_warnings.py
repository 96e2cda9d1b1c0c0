"""Warn of promises that are allowed, but are probably not what the user means."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date, timedelta

from sqlalchemy import or_, select
from sqlalchemy.orm import Session

from app.db.bulk import among
from app.db.tables.reservations import HoldRow
from app.planning.promising.schema.records import Request
from app.planning.schema.result import Finding, warning
from app.planning.schema.words import counted, some
from app.service.books.hold_rules import duplicates
from app.service.books.storage import holds
from app.service.books.storage.holds import Claim
from app.service.books.storage.promise_terms import PromiseTerms
from app.service.books.storage.repository import Books, Data


def request_warnings(
    session: Session, books: Books, ids: Collection[str], requests: Iterable[Request]
) -> Iterator[Finding]:
    """Warn of requests that are about to be planned or held, but may be served already.

    `requests` is read only if another supply plan holds anything, so it may be a costly generator.
    """
    ended = select(HoldRow.subject, HoldRow.status)
    rows = session.execute(
        ended.where(among(HoldRow.book, (book.number for book in books.values())))
        .where(among(HoldRow.subject, ids))
        .where(or_(HoldRow.status == "fulfilled", HoldRow.terms.has_key("shipments")))
    ).all()
    fulfilled = {request_id for request_id, status in rows if status == "fulfilled"}
    yield from fulfilled_warning(sorted(fulfilled))
    if part_shipped := sorted({row.subject for row in rows} - fulfilled):
        message = (
            f"Part of an earlier promise for {some(part_shipped)} has shipped, and the rest was "
            "released. Check that the request now lists only what has still to ship."
        )
        yield warning("part_shipped", message, part_shipped)
    yield from duplicates.in_promising(session, books, requests)


def partly_held(session: Session, books: Books, ids: Collection[str]) -> Iterator[Finding]:
    """Warn that a job leaves out these held requests, even where a part of one is undelivered."""
    on_books = among(HoldRow.book, (book.number for book in books.values()))
    query = select(HoldRow.subject).distinct().where(on_books, among(HoldRow.subject, ids))
    query = query.where(holds.IS_HELD, HoldRow.terms.has_key("undelivered"))
    if names := sorted(session.scalars(query)):
        message = (
            f"Only a part of {some(names)} is promised, and this job does not plan the rest. "
            "To promise more of it, re-promise the supply plan or amend the promise."
        )
        yield warning("request_partly_held", message, names)


def passed_since_planning(
    problem: Data, claims: Iterable[Claim], age: timedelta
) -> Iterator[Finding]:
    """Warn of the promises of a job that have a delivery on a date that has passed by now."""
    today = date.today()
    if planned_on := problem.get("today"):
        today = min(date.fromisoformat(planned_on), date.max - age) + age
    firsts = ((each.subject, each.terms.get("deliveries", [each.terms])[0]) for each in claims)
    yield from past_date_warning([name for name, first in firsts if first["date"] < today], today)


def fulfilled_warning(request_ids: Sequence[str]) -> Iterator[Finding]:
    """Warn that requests come again after their promises were fulfilled."""
    if request_ids:
        message = (
            f"An earlier promise for {some(request_ids)} is already fulfilled. Unless the request "
            "is for more, remove it, or it will be promised twice."
        )
        yield warning("request_fulfilled", message, request_ids)


def past_date_warning(request_ids: Sequence[str], today: date) -> Iterator[Finding]:
    """Warn that the dates of these promises have passed."""
    if request_ids:
        message = f"The promised date of {some(request_ids)} is before today, {today}."
        yield warning("date_passed", message, request_ids)


def loss_warning(promise: PromiseTerms, *, has_id: bool = True) -> Iterator[Finding]:
    """Warn if a promise earns less than nothing."""
    if (profit := promise.profit) < 0:
        days = promise.days_late
        ids = [promise.request.id] if has_id else []
        name = ids[0] if ids else "this request"
        when = f"{counted(days, 'day')} late" if days else "on time"
        message = f"Shipping {name} on {promise.date}, {when}, makes a loss of {-profit:f}."
        yield warning("loss", message, ids)
