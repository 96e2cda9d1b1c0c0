"""Find the held promises that their request book or their supply plan no longer allows."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from itertools import accumulate

from sqlalchemy import ColumnElement, Date, cast, func, select
from sqlalchemy.orm import Session

from app.db.bulk import among
from app.db.tables.books import BookRow
from app.db.tables.reservations import DrawRow, HoldRow
from app.planning.promising.schema.deliveries import Demand
from app.planning.promising.schema.records import Request
from app.planning.promising.schema.stock import Stocks
from app.planning.promising.schema.units import ItemUnits, are_compatible, convert, stated_units
from app.planning.schema.result import Finding, violation
from app.service.books.production.plant_supply import flows, named_plant
from app.service.books.storage import holds, links, lots, promises, repository
from app.service.books.storage.holds import Draw, HoldKey, Risks
from app.service.books.storage.promise_terms import PromiseTerms
from app.service.books.storage.repository import Data

IS_DROPPED: ColumnElement[bool] = HoldRow.terms.has_key("dropped")


def request_risks(session: Session, book: BookRow) -> Risks:
    """Find the held requests that their request book has removed or changed."""
    held = holds.held_on(session, book)
    current = repository.by_id(session, book, (hold.key[1] for hold in held))
    return {key: list(_changes(terms, current.get(key[1]))) for key, terms, _ in held}


def _changes(terms: Data, current: Data | None) -> Iterator[Finding]:
    name = terms["request"]["id"]
    if current is None:
        yield violation("unknown_request", f"there is no request {name}", name)
    elif current != terms["request"]:
        promise, now = PromiseTerms.read(terms), Request.model_validate(current)
        if not _has_promised_quantities(promise, now):
            message = f"{name} no longer asks for the quantities that are promised"
            yield violation("request_changed", message, name)
        elif len(promise.batches) > now.max_deliveries:
            message = f"{name} no longer allows the {len(promise.batches)} promised deliveries"
            yield violation("request_changed", message, name)
        elif _has_too_small_a_delivery(promise, now):
            message = f"{name} now has a min_delivery that is above a promised delivery"
            yield violation("request_changed", message, name)
        days = [*(day for day, _ in promise.batches), promise.date]
        if wrong := [day for day in days if not now.due <= day <= now.last_date]:
            message = f"{name} is now due on {now.due}, and may not ship on {wrong[0]} as promised"
            yield violation("request_moved", message, name)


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
        risks[reservation, request] += take_from_stock(
            unreserved, request, Draw._make(draw), is_split
        )
    closed = {day for day in {draw.date for draw in drawn} if day and not found.days.is_open(day)}
    on_closed_days = select(DrawRow.reservation, DrawRow.subject, DrawRow.date).distinct()
    on_closed_days = on_closed_days.where(DrawRow.book == book.number, among(DrawRow.date, closed))
    for reservation, request, day in sorted(session.execute(on_closed_days)) if closed else ():
        risks[reservation, request].append(closed_day(request, day))
    for key, risk in _lot_risks(session, book):
        risks[key] += [] if risk in risks[key] else [risk]
    on_book = HoldRow.book == book.number, holds.IS_HELD, IS_DROPPED
    at_risk = among(HoldRow.subject, {request for (_, request), found in risks.items() if found})
    keys = select(HoldRow.reservation, HoldRow.subject).where(*on_book, at_risk)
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


def take_from_stock(
    stocks: Stocks, request: str, draw: Draw, is_split: bool = False
) -> list[Finding]:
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
