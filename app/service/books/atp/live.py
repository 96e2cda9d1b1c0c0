"""Reserve and amend one request on a stored supply plan, without a job."""

import datetime as dt
from collections.abc import Sequence

from sqlalchemy.orm import Session

from app.db.tables.reservations import ReservationRow
from app.planning.promising.schema.records import Request
from app.planning.schema.faults import Fault, InvalidInput
from app.planning.schema.result import Finding
from app.service.books.atp.quotes import Enquiry, LiveRequest, quote_on
from app.service.books.hold_rules import promising, risks
from app.service.books.kinds import REQUEST_BOOK, SUPPLY_PLAN
from app.service.books.reservations import history
from app.service.books.responses import LiveReservation, Quote
from app.service.books.storage import holds, promises, repository
from app.service.books.storage.promises import PromiseTerms
from app.service.errors import Conflict, NotFound


def reserve(
    session: Session, plan_id: str, asked: LiveRequest, who: str
) -> tuple[LiveReservation, bool]:
    """Hold a request for its earliest date. Return the reservation, and whether it is new."""
    plan, request = repository.lock_one(session, SUPPLY_PLAN, plan_id), asked.request(asked.id)
    if earlier := promises.latest(session, plan, [request.id]).get(request.id):
        if earlier.terms.is_for(request):
            return _response(session, earlier.reservation, request, asked.rounding), False
        if earlier.status == "held":
            message = f"{request.id} is already held with other details. To amend it, use PUT."
            raise Conflict("request_reserved", message, reservation_id=earlier.reservation.id)
    quote, units = quote_on(session, plan, asked, earlier)
    books, claim = {plan.kind: plan}, PromiseTerms.of(request, _date_of(quote), units).claim()
    served = promising.request_warnings(session, books, [request.id], [request])
    warnings = [*quote.warnings, *served]
    row = holds.open_reservation(session, books, [claim], who, kind=SUPPLY_PLAN.problem, basis={})
    holds.record_event(session, row.number, "reserved", [request.id], who)
    holds.refresh_reservations(session, [row.number])
    return _response(session, row, request, warnings), True


def amend(
    session: Session, plan_id: str, request_id: str, asked: Enquiry, who: str
) -> LiveReservation:
    """Give a held request new terms, or raise `Conflict` and keep the old ones.

    The same request changes nothing, unless supply has put the promise at risk.
    """
    if "id" in asked.model_fields_set and asked.id != request_id:
        raise InvalidInput([Fault(("id",), f"must be {request_id!r} as in the path, or left out")])
    request, locked = asked.request(request_id), promises.lock(session, plan_id, [request_id])
    plan = repository.require(locked.plan, SUPPLY_PLAN, plan_id)
    if not (held := locked.held.get(request_id)):
        message = f"No request {request_id!r} is held on {repository.title(plan)}."
        raise NotFound("request_not_held", message)
    row, old, books = held.reservation, held.terms, locked.books_of(request_id)
    quote, units = quote_on(session, plan, asked.model_copy(update={"id": request_id}), held)
    if held.risks or not old.is_for(request):
        new = old.amended(request, _date_of(quote), units)
        holds.replace_claims(session, [(row.number, books, new.claim())])
        holds.record_event(session, row.number, "amended", [request_id], who, _change(old, new))
        changed = risks.reassess_flagged(session, [plan])
        if request_book := books.get(REQUEST_BOOK.name):
            changed |= risks.assess(session, request_book)
        holds.refresh_reservations(session, {row.number, *changed})
    return _response(session, row, request, quote.warnings)


def _change(old: PromiseTerms, new: PromiseTerms) -> str:
    dates = f"from {old.date} to {new.date}"
    if new.outstanding == old.outstanding:
        return dates
    was, now = (
        promising.describe(terms.outstanding, terms.units) or "nothing" for terms in (old, new)
    )
    return f"{dates}, and from {was} to {now}"


def _date_of(quote: Quote) -> dt.date:
    if quote.date is None:
        items = ", ".join(shortage.item for shortage in quote.short[:10])
        cause = f"there is not enough of {items}" if items else "its last date has passed"
        short = [shortage.model_dump() for shortage in quote.short]
        raise Conflict("cannot_be_met", f"The request cannot be met: {cause}.", short=short)
    return quote.date


def _response(
    session: Session, row: ReservationRow, request: Request, warnings: Sequence[Finding]
) -> LiveReservation:
    shown = history.show(session, row, request.id)
    (promise,) = shown.promises
    distinct = {each.message: each for each in (*shown.warnings, *warnings)}
    return LiveReservation(
        **dict(shown) | {"warnings": list(distinct.values())},
        request_id=request.id,
        date=promise.date,
        days_late=(promise.date - request.due).days,
        profit=promise.profit,
    )
