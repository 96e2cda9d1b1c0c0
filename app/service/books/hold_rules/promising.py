"""The rules for holding promises: a request is held once, and its lines take supply."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date, timedelta

from sqlalchemy.orm import Session

from app.planning.promising.check import check
from app.planning.promising.schema.deliveries import Batch, Demand
from app.planning.promising.schema.plan import PromisingDraft
from app.planning.promising.schema.problem import PromisingProblem, lines_of
from app.planning.promising.schema.records import Movement, Request
from app.planning.promising.schema.stock import Dated, Stocks
from app.planning.promising.schema.units import ItemUnits, Measured
from app.planning.schema.faults import Path
from app.planning.schema.result import Finding, violation
from app.service.books.hold_rules.conflicts import already_held
from app.service.books.hold_rules.promise_risks import take_from_stock
from app.service.books.hold_rules.promise_warnings import passed_since_planning, request_warnings
from app.service.books.kinds import REQUEST_BOOK, SUPPLY_PLAN
from app.service.books.production.plant_supply import flows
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
        return [], [*already_held(NOUN, taken), *unit_conflicts]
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
    if conflicts := [*already_held(NOUN, taken), *violations]:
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
        yield violation("unit_changed", message, name)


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
