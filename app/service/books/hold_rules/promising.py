"""The rules for holding promises: a request is held once, and its lines take supply."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal

from sqlalchemy import or_, select
from sqlalchemy.orm import Session

from app.db.bulk import among
from app.db.tables.reservations import HoldRow
from app.planning.promising.check import check
from app.planning.promising.schema.deliveries import Batch, Demand, Quantities
from app.planning.promising.schema.plan import PromisingDraft
from app.planning.promising.schema.problem import PromisingProblem, lines_of
from app.planning.promising.schema.records import Movement, Request
from app.planning.promising.schema.stock import Dated, Stocks
from app.planning.promising.schema.units import (
    ItemUnits,
    Measured,
)
from app.planning.schema.faults import Path
from app.planning.schema.result import Finding, warning
from app.planning.schema.words import counted, some
from app.service.books.hold_rules import duplicates
from app.service.books.hold_rules.plant_supply import flows
from app.service.books.hold_rules.promise_risks import take_from_stock
from app.service.books.kinds import REQUEST_BOOK, SUPPLY_PLAN
from app.service.books.storage import holds, repository
from app.service.books.storage.holds import Claim, Draw
from app.service.books.storage.promise_terms import PromiseTerms
from app.service.books.storage.repository import Books, Data
from app.service.books.storage.supply import Flows, calendar_of, units_in

NOUN = "request"


def subjects(plan: Data) -> list[str]:
    """Return the ids of the requests that a plan promises."""
    return [promise["request_id"] for promise in plan["promises"]]


def basis(problem: Data) -> Data:
    """Return nothing, because the terms of a promise are complete in themselves."""
    return {}


def held_requests(
    session: Session, books: Books, ids: Collection[str] | None = None
) -> dict[str, str]:
    """Return the reservation id of each request that is held on any of these books."""
    found = (holds.holders(session, book, ids) for book in books.values())
    return {request: holder for holders in found for request, holder in holders.items()}


def claim(
    session: Session, books: Books, problem: Data, plan: Data, chosen: Collection[str]
) -> tuple[list[Claim], list[Finding]]:
    """Return the claims for some promises of a plan, and their conflicts with the current books."""
    taken = held_requests(session, books, chosen)
    free = set(chosen) - set(taken)
    draft = PromisingDraft.model_validate(
        {"promises": [promise for promise in plan["promises"] if promise["request_id"] in free]}
    )
    now, found = _current_problem(session, books, problem, free)
    if unit_conflicts := list(_unit_conflicts(now, found, problem)):
        return [], [*_held_request_conflicts(taken), *unit_conflicts]
    requests = {request.id: request for request in now.requests}
    promised = [
        (request, Demand(request, now.units).batches(each))
        for each in draft.promises
        if (request := requests.get(each.request_id))
    ]
    # An item's step depends on all rows of the job, and only some of them are checked here.
    violations = [each for each in check(now, draft).violations if each.code != "off_step"]
    if any(each.code == "short" for each in violations):
        others = [each for each in violations if each.code != "short"]
        needs = ((request.id, batches, now.units) for request, batches in promised)
        violations = [*others, *shortages(now.stocks(), needs)]
    if conflicts := [*_held_request_conflicts(taken), *violations]:
        return [], conflicts
    return [PromiseTerms.of(*each, now.units).claim() for each in promised], []


def _unit_conflicts(now: PromisingProblem, found: Flows, planned: Data) -> Iterator[Finding]:
    """Find the lines that no longer have a clear unit. `planned` is the problem of the job."""
    lines: dict[Path, Measured] = {
        (request.id, at): line for request in now.requests for at, line in enumerate(request.lines)
    }
    planned_lines = (line for request in planned["requests"] for line in request["lines"])
    earlier = units_in(planned["supply"], planned.get("commitments", ()), planned_lines)
    for fault in found.line_faults(lines, earlier):
        message = f"the unit of a line of {(name := str(fault.path[0]))} {fault.message}"
        yield Finding(code="unit_changed", message=message, ids=[name])


def shortages(
    stocks: Stocks, promised: Iterable[tuple[str, Sequence[Batch], ItemUnits]]
) -> Iterator[Finding]:
    """Take the batches of some requests out of the stocks, and yield those that do not fit.

    This names only enough promises to remove a shortage. The checker names all that share it.
    """
    draws = [
        (request, Draw(item, day, quantity, units.get(item)))
        for request, batches, units in promised
        for day, quantities in batches
        for item, quantity in quantities.items()
    ]
    for request, draw in sorted(draws, key=lambda each: each[1].date or date.min):
        yield from take_from_stock(stocks, request, draw)


def _held_request_conflicts(holders: Mapping[str, str]) -> Iterator[Finding]:
    for request, holder in holders.items():
        message = f"{request} is held by the reservation {holder}"
        yield Finding(code="request_reserved", message=message, ids=[request])


def _current_problem(
    session: Session, books: Books, problem: Data, ids: Collection[str]
) -> tuple[PromisingProblem, Flows]:
    """Return the job's problem for some requests, and its stock, with each book read anew."""
    requests = [request for request in problem["requests"] if request["id"] in ids]
    if book := books.get(REQUEST_BOOK.name):
        requests = list(repository.by_id(session, book, ids).values())
    problem = problem | {"baseline": None}
    if not (book := books.get(SUPPLY_PLAN.name)):
        now = PromisingProblem.model_validate(problem | {"requests": requests})
        return now, Flows(now.supply, now.commitments, [])
    now = PromisingProblem.model_validate(
        problem | calendar_of(book) | {"requests": requests, "supply": [], "commitments": []}
    )
    found = flows(session, book, {line.item for line in lines_of(now.requests)})
    lists = {"supply": found.supply, "commitments": [*found.commitments, *found.reserved]}
    return now.model_copy(update={name: list(map(_movement, lists[name])) for name in lists}), found


def _movement(row: Dated) -> Movement:
    return Movement.model_construct(
        item=row.item, date=row.date, quantity=row.quantity, unit=row.unit
    )


def accept_warnings(
    session: Session, books: Books, problem: Data, claims: Sequence[Claim], age: timedelta
) -> Iterator[Finding]:
    """Warn of promises that are about to be held. `age` is the time since the job's submission."""
    requests = (Request.model_validate(claim.terms["request"]) for claim in claims)
    yield from request_warnings(session, books, [claim.subject for claim in claims], requests)
    yield from passed_since_planning(problem, claims, age)


def passed_since_planning(
    problem: Data, claims: Iterable[Claim], age: timedelta
) -> Iterator[Finding]:
    """Warn of the promises of a job that have a delivery on a date that has passed by now."""
    today = date.today()
    if planned_on := problem.get("today"):
        today = min(date.fromisoformat(planned_on), date.max - age) + age
    firsts = ((each.subject, each.terms.get("deliveries", [each.terms])[0]) for each in claims)
    yield from past_date_warning([name for name, first in firsts if first["date"] < today], today)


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


def schedule(promise: PromiseTerms) -> str:
    """Return a promise's deliveries as words, such as '20 t of A on 2027-01-05'."""
    parts = [f"{describe(each, promise.units)} on {day}" for day, each in promise.batches]
    return ", then ".join(parts) or "nothing"


def change(old: PromiseTerms, new: PromiseTerms) -> str:
    """Return the difference between two terms of a promise as words, for its history."""
    if old.is_split or new.is_split:
        return f"from {schedule(old)}; to {schedule(new)}"
    dates = f"from {old.date} to {new.date}"
    if new.outstanding == old.outstanding:
        return dates
    was, now = (describe(terms.outstanding, terms.units) or "nothing" for terms in (old, new))
    return f"{dates}, and from {was} to {now}"


def describe(quantities: Quantities, units: ItemUnits) -> str:
    """Return quantities as words, such as '20 t of A and 5 of B'."""
    amounts = [
        f"{units.text(item, Decimal(quantity))} of {item}" for item, quantity in quantities.items()
    ]
    return some(amounts, most=len(amounts))
