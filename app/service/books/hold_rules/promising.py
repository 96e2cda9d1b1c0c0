"""The rules for holding promises: a request is held once, and its lines take supply."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from itertools import accumulate

from sqlalchemy import ColumnElement, Date, cast, func, or_, select
from sqlalchemy.orm import Session

from app.db.bulk import among
from app.db.tables.books import BookRow
from app.db.tables.reservations import DrawRow, HoldRow
from app.planning.promising.check import check
from app.planning.promising.schema.deliveries import Batch, Demand, Quantities
from app.planning.promising.schema.plan import PromisingDraft
from app.planning.promising.schema.problem import PromisingProblem, lines_of
from app.planning.promising.schema.records import Movement, Request
from app.planning.promising.schema.stock import Dated, Shipment, Stocks
from app.planning.promising.schema.units import (
    ItemUnits,
    Measured,
    are_compatible,
    convert,
    stated_units,
)
from app.planning.schema.faults import Path
from app.planning.schema.result import Finding, violation, warning
from app.planning.schema.words import counted, some
from app.service.books.hold_rules import duplicates
from app.service.books.hold_rules.plant_supply import flows, named_plant
from app.service.books.kinds import REQUEST_BOOK, SUPPLY_PLAN
from app.service.books.storage import holds, links, lots, promises, repository
from app.service.books.storage.holds import Claim, Draw, HoldKey, Risks
from app.service.books.storage.promise_terms import PromiseTerms
from app.service.books.storage.repository import Books, Data
from app.service.books.storage.supply import Flows, calendar_of, units_in

NOUN = "request"

IS_DROPPED: ColumnElement[bool] = HoldRow.terms.has_key("dropped")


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
        yield from _take(stocks, request, draw)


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


def request_risks(session: Session, book: BookRow) -> Risks:
    """Find the held requests that their request book has removed or changed."""
    held = holds.held_on(session, book)
    current = repository.by_id(session, book, (hold.key[1] for hold in held))
    return {key: list(_changes(terms, current.get(key[1]))) for key, terms, _ in held}


def _changes(terms: Data, current: Data | None) -> Iterator[Finding]:
    name = terms["request"]["id"]
    if current is None:
        yield Finding(code="unknown_request", message=f"there is no request {name}", ids=[name])
    elif current != terms["request"]:
        promise, now = PromiseTerms.read(terms), Request.model_validate(current)
        if not _has_promised_quantities(promise, now):
            message = f"{name} no longer asks for the quantities that are promised"
            yield Finding(code="request_changed", message=message, ids=[name])
        elif len(promise.batches) > now.max_deliveries:
            message = f"{name} no longer allows the {len(promise.batches)} promised deliveries"
            yield Finding(code="request_changed", message=message, ids=[name])
        elif _has_too_small_a_delivery(promise, now):
            message = f"{name} now has a min_delivery that is above a promised delivery"
            yield Finding(code="request_changed", message=message, ids=[name])
        days = [*(day for day, _ in promise.batches), promise.date]
        if wrong := [day for day in days if not now.due <= day <= now.last_date]:
            message = f"{name} is now due on {now.due}, and may not ship on {wrong[0]} as promised"
            yield Finding(code="request_moved", message=message, ids=[name])


def _has_too_small_a_delivery(promise: PromiseTerms, request: Request) -> bool:
    """What a part shipment has left of the first delivery may be less than `min_delivery`."""
    demand = Demand(request, promise.units_beside(ItemUnits.of(request.lines)))
    untouched = promise.batches[1:] if promise.shipments else promise.batches
    is_raised = request.min_delivery > promise.request.min_delivery
    return is_raised and any(demand.share(each) < request.min_delivery for _, each in untouched)


def _has_promised_quantities(promise: PromiseTerms, request: Request) -> bool:
    """A request book may list what is outstanding, or lag behind by the latest shipments.

    A request that is still `partial` may also list what the promise leaves undelivered.
    """
    units = promise.units_beside(ItemUnits.of(request.lines))
    listed, stated = units.needs(request.lines), stated_units(request.lines)
    if not all(are_compatible({units[item], *stated[item]}) for item in stated):
        return False
    for item in {*listed, *promise.outstanding}:
        shipped = (each.quantities.get(item, 0) for each in reversed(promise.shipments))
        allowed = set(accumulate([promise.outstanding.get(item, 0), *shipped]))
        rest = promise.undelivered.get(item, 0) if request.partial else 0
        if allowed.isdisjoint({listed.get(item, 0), listed.get(item, 0) - rest}):
            return False
    return True


def supply_risks(session: Session, book: BookRow) -> Risks:
    """Find the promises that lack supply or one of their lots, or that ship on a closed day.

    Older reservations are served first, and within a reservation the earlier dates. An amendment
    does not change that order, or a promise could lose its stock by asking for a later date. A
    promise that a re-promise has dropped comes after all others.
    Today's date plays no part here: supply that arrives after the promised date is always too late.
    """
    drawn = holds.drawn(session, book)
    found = flows(session, book, {draw.key for draw in drawn})
    units = found.units()
    left, unreserved = found.stocks(units, None), found._replace(reserved=[]).stocks(units, None)
    short = [item for item, stock in left.items() if min(stock.balances) < 0]
    line = DrawRow.key, DrawRow.date, DrawRow.quantity, DrawRow.unit
    first_date = func.coalesce(cast(HoldRow.terms["first_date"].astext, Date), DrawRow.date)
    rank = IS_DROPPED, DrawRow.reservation, first_date, DrawRow.subject, DrawRow.date
    draws = session.execute(
        select(DrawRow.reservation, DrawRow.subject, HoldRow.terms.has_key("deliveries"), *line)
        .join(HoldRow)
        .where(DrawRow.book == book.number, among(DrawRow.key, short))
        .order_by(DrawRow.key, *rank)
    )
    risks: Risks = defaultdict(list)
    for reservation, request, is_split, *draw in draws:
        risks[reservation, request] += _take(unreserved, request, Draw._make(draw), is_split)
    closed = {day for day in {draw.date for draw in drawn} if day and not found.days.is_open(day)}
    on_closed_days = select(DrawRow.reservation, DrawRow.subject, DrawRow.date).distinct()
    on_closed_days = on_closed_days.where(DrawRow.book == book.number, among(DrawRow.date, closed))
    for reservation, request, day in sorted(session.execute(on_closed_days)) if closed else ():
        risks[reservation, request].append(closed_day(request, day))
    for key, risk in _lot_risks(session, book):
        risks[key] += [] if risk in risks[key] else [risk]
    on_book = HoldRow.book == book.number, holds.IS_HELD, IS_DROPPED
    troubled = among(HoldRow.subject, {request for (_, request), found in risks.items() if found})
    keys = select(HoldRow.reservation, HoldRow.subject).where(*on_book, troubled)
    for reservation, request in session.execute(keys):
        risks[reservation, request].append(dropped(request))
    return risks


def _lot_risks(session: Session, book: BookRow) -> Iterator[tuple[HoldKey, Finding]]:
    """Check the parts of deliveries that come from lots. The plant's own risks must be marked."""
    with_lots = promises.with_lots(session, book) if links.plant_id_of(book) else {}
    items = {part.lot.item_id for terms in with_lots.values() for part in terms.made}
    if not (items and (plant := named_plant(session, book, items))):
        return
    found = lots.promised_lots(session, plant.book, only_safe=True)
    safe = {(each.key[0], each.request_id, each.terms.place) for each in found}
    for key, terms in with_lots.items():
        for day, _, lot in terms.made:
            ready = plant.ready(lot) if (*key, lot) in safe else None
            if not ready or ready > day:
                cause = f"can now ship only from {ready}" if ready else "the plant cannot make now"
                message = f"{key[1]} needs {lot} on {day}, which {cause}; amend it or re-promise"
                yield key, violation("lot_lost", message, key[1], lot.item_id)
            if not plant.days.is_open(day):
                yield key, closed_day(key[1], day)


def closed_day(request: str, day: date | None) -> Finding:
    """Return the finding that a delivery falls on a closed day."""
    return violation("closed_day", f"{request} ships on {day}, which is a closed day", request)


def dropped(request: str) -> Finding:
    """Return the risk of a promise that a re-promise has dropped."""
    message = f"{request} was dropped by a re-promise; amend or release it, or add supply"
    return violation("dropped", message, request)


def lacking_items(risks: Iterable[Data] | None, day: date | None = None) -> set[str]:
    """Return the items that a hold on a supply plan lacks: on any day, or for one delivery."""
    return {
        risk["ids"][1]
        for risk in risks or ()
        if risk["code"] == "short" and (day is None or risk["ids"][2:] in ([], [str(day)]))
    }


def uncovered_lines(
    session: Session, plan: BookRow, items: Collection[str], own_id: str = ""
) -> list[Shipment]:
    """Return the lines of other promises for these items that supply does not cover, negated."""
    rows = session.execute(
        select(DrawRow.key, DrawRow.date, DrawRow.quantity, DrawRow.unit, HoldRow.risks)
        .join(HoldRow)
        .where(DrawRow.book == plan.number, among(DrawRow.key, items))
        .where(holds.IS_AT_RISK, DrawRow.subject != own_id)
    )
    return [
        Shipment(item, day, -quantity, unit)
        for item, day, quantity, unit, risks in rows
        if item in lacking_items(risks, day)
    ]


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


def _take(stocks: Stocks, request: str, draw: Draw, is_split: bool = False) -> list[Finding]:
    """Take a promised line out of the stock, or else return its shortage.

    The shortage of a split promise has the delivery's date as a third id.
    """
    item, day = draw.key, draw.date or date.min
    quantity = convert(draw.quantity, draw.unit, stocks.units.get(item))
    if (missing := quantity - stocks[item].available(day)) > 0:
        message = f"{request} lacks {stocks.units.text(item, missing)} of {item} on {day}"
        return [violation("short", message, request, item, *[str(day)] * is_split)]
    stocks[item] = stocks[item].less(day, quantity)
    return []
