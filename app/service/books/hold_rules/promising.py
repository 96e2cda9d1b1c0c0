"""What it means to reserve promises: a request is held once, and its lines draw on supply."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.db.bulk import among
from app.db.tables.books import BookRow
from app.db.tables.reservations import DrawRow
from app.planning.promising.check import check
from app.planning.promising.schema.plan import PromisingDraft
from app.planning.promising.schema.problem import PromisingProblem
from app.planning.promising.schema.records import Movement, Request, needs_of
from app.planning.promising.schema.stock import Dated, Stock, Stocks
from app.planning.schema.decimals import tidy
from app.planning.schema.result import Finding
from app.service.books.kinds import REQUEST_BOOK, SUPPLY_PLAN
from app.service.books.storage import holds, repository
from app.service.books.storage.holds import Claim, Draw, Risks
from app.service.books.storage.repository import Books, Data
from app.service.books.storage.supply import flows

NOUN = "request"


def subjects(plan: Data) -> list[str]:
    return [promise["request_id"] for promise in plan["promises"]]


def basis(problem: Data) -> Data:
    """A promise's terms say it all."""
    return {}


def claim_for(request: Request, day: date) -> Claim:
    draws = [Draw(item, day, quantity) for item, quantity in needs_of(request.lines).items()]
    return Claim(request.id, {"request": request.clean(), "date": day}, {SUPPLY_PLAN.name: draws})


def held_requests(
    session: Session, books: Books, ids: Collection[str] | None = None
) -> dict[str, str]:
    """A request that is held on either book is promised already, perhaps by the live route."""
    found = (holds.holders(session, book, ids) for book in books.values())
    return {request: holder for holders in found for request, holder in holders.items()}


def claim(
    session: Session, books: Books, problem: Data, plan: Data, chosen: Collection[str]
) -> tuple[list[Claim], list[Finding]]:
    """The claims for some promises of a plan, and what stands in their way now."""
    taken = held_requests(session, books, chosen)
    free = set(chosen) - set(taken)
    draft = PromisingDraft.model_validate(
        {"promises": [promise for promise in plan["promises"] if promise["request_id"] in free]}
    )
    now = _as_it_is_now(session, books, problem, free)
    requests = {request.id: request for request in now.requests}
    promised = [(requests.get(each.request_id), each.date) for each in draft.promises]
    claims = [claim_for(request, day) for request, day in promised if request]
    violations = check(now, draft).violations
    if any(found.code == "short" for found in violations):
        violations = [*(v for v in violations if v.code != "short"), *_short_claims(now, claims)]
    return claims, [*_taken_requests(taken), *violations]


def _short_claims(problem: PromisingProblem, claims: Iterable[Claim]) -> Iterator[Finding]:
    """The checker names all who share a short item. These are enough to leave out."""
    today, ignoring = problem.today, problem.ignore_overdue_supply
    stocks = Stocks(problem.supply, problem.commitments, today, ignoring)
    draws = [(claim.subject, draw) for claim in claims for draw in claim.draws[SUPPLY_PLAN.name]]
    for request, draw in sorted(draws, key=lambda each: each[1].date or date.min):
        yield from _take(stocks, request, draw)


def _taken_requests(holders: Mapping[str, str]) -> Iterator[Finding]:
    for request, holder in holders.items():
        message = f"{request} is held by the reservation {holder}"
        yield Finding(code="request_reserved", message=message, ids=[request])


def _as_it_is_now(
    session: Session, books: Books, problem: Data, ids: Collection[str]
) -> PromisingProblem:
    """The job's problem for some requests, with each stored side read anew."""
    requests = [request for request in problem["requests"] if request["id"] in ids]
    if book := books.get(REQUEST_BOOK.name):
        requests = list(repository.by_id(session, book, ids).values())
    if not (book := books.get(SUPPLY_PLAN.name)):
        return PromisingProblem.model_validate(problem | {"requests": requests})
    now = PromisingProblem.model_validate(
        problem | {"requests": requests, "supply": [], "commitments": []}
    )
    found = flows(session, book, {line.item for each in now.requests for line in each.lines})
    lists = {"supply": found.supply, "commitments": found.commitments + found.reserved}
    return now.model_copy(update={name: list(map(_movement, lists[name])) for name in lists})


def _movement(row: Dated) -> Movement:
    return Movement.model_construct(item=row.item, date=row.date, quantity=row.quantity)


def request_risks(session: Session, book: BookRow) -> Risks:
    held = holds.held_on(session, book)
    current = repository.by_id(session, book, (hold.key[1] for hold in held))
    return {key: list(_changes(terms, current.get(key[1]))) for key, terms, _ in held}


def _changes(terms: Data, current: Data | None) -> Iterator[Finding]:
    name, day = terms["request"]["id"], date.fromisoformat(terms["date"])
    if current is None:
        yield Finding(code="unknown_request", message=f"there is no request {name}", ids=[name])
    elif current != terms["request"]:
        was, now = Request.model_validate(terms["request"]), Request.model_validate(current)
        if needs_of(now.lines) != needs_of(was.lines):
            message = f"{name} no longer asks for the quantities that are promised"
            yield Finding(code="request_changed", message=message, ids=[name])
        if not now.due <= day <= now.last_date:
            message = f"{name} is now due on {now.due}, and may not ship on {day} as promised"
            yield Finding(code="request_moved", message=message, ids=[name])


def supply_risks(session: Session, book: BookRow) -> Risks:
    """The promises that supply no longer covers. Older reservations are served first.

    No date counts as past here: supply that comes after its promise is late, whatever the day.
    """
    found = flows(session, book, {draw.key for draw in holds.drawn(session, book)})
    left, unreserved = found.stocks(None), Stocks(found.supply, found.commitments, None)
    short = [item for item, stock in left.items() if min(stock.balances) < 0]
    draws = session.execute(
        select(DrawRow.reservation, DrawRow.subject, DrawRow.key, DrawRow.date, DrawRow.quantity)
        .where(DrawRow.book == book.number, among(DrawRow.key, short))
        .order_by(DrawRow.key, DrawRow.reservation, DrawRow.date, DrawRow.subject)
    )
    risks: Risks = defaultdict(list)
    for reservation, request, item, day, quantity in draws:
        risks[reservation, request] += _take(unreserved, request, Draw(item, day, quantity))
    return risks


def _take(stocks: Stocks, request: str, draw: Draw) -> list[Finding]:
    """Take a promised line out of the stock, or else say what it lacks."""
    item, day = draw.key, draw.date or date.min
    if (missing := draw.quantity - stocks[item].available(day)) > 0:
        message = f"{request} lacks {tidy(missing):f} of {item} on {day}"
        return [Finding(code="short", message=message, ids=[request, item])]
    stocks[item] = _less(stocks[item], day, draw.quantity)
    return []


def _less(stock: Stock, day: date, quantity: Decimal) -> Stock:
    steps = zip(stock.dates, [Decimal(0), *stock.balances], stock.balances, strict=False)
    changes = {on: after - before for on, before, after in steps}
    return Stock(changes | {day: changes.get(day, Decimal(0)) - quantity})
