"""Promising with no job: quote, reserve and amend one request."""

import datetime as dt
from typing import NamedTuple

from pydantic import Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.db.tables.reservations import HoldRow, ReservationRow
from app.planning.promising.explain.warnings import overdue_supply
from app.planning.promising.schema.records import Request, needs_of
from app.planning.schema.faults import Fault, InvalidInput
from app.planning.schema.fields import Day, Text
from app.service.books.hold_rules import risks
from app.service.books.hold_rules.promising import claim_for
from app.service.books.kinds import REQUEST_BOOK, SUPPLY_PLAN
from app.service.books.reservations import history
from app.service.books.responses import LiveReservation, Quote
from app.service.books.storage import holds, repository
from app.service.books.storage.supply import flows
from app.service.errors import Conflict, NotFound


class Enquiry(Request):
    """A request that needs no id."""

    id: Text = "enquiry"
    today: Day = Field(default_factory=dt.date.today)
    """By default, the server's date."""
    ignore_overdue_supply: bool = False
    """Leave out supply that is dated before `today`."""

    def request(self, request_id: str) -> Request:
        fields = {name: v for name, v in self.clean().items() if name in Request.model_fields}
        return Request.model_validate(fields | {"id": request_id})


class LiveRequest(Enquiry):
    id: Text = Field()
    """Yours. It is held once on a supply plan, which makes the call safe to repeat."""


class _Promised(NamedTuple):
    reservation: ReservationRow
    hold: HoldRow

    def is_for(self, request: Request) -> bool:
        before = Request.model_validate(self.hold.terms["request"])
        return before.model_dump() == request.model_dump()


def quote(session: Session, plan_id: str, enquiry: Enquiry) -> Quote:
    """Holds nothing, and waits for no lock."""
    return _quote(session, repository.find(session, SUPPLY_PLAN, plan_id), enquiry)


def _quote(session: Session, book: BookRow, enquiry: Enquiry) -> Quote:
    needs = needs_of(enquiry.lines)
    found, first = flows(session, book, needs), enquiry.first_date(enquiry.today)
    stocks = found.stocks(enquiry.today, enquiry.ignore_overdue_supply)
    if (day := stocks.earliest(needs, first)) and day > enquiry.last_date:
        day = None
    return Quote(
        date=day,
        days_late=(day - enquiry.due).days if day else None,
        short=stocks.short(needs, first),
        warnings=list(overdue_supply(found.supply, enquiry.today, enquiry.ignore_overdue_supply)),
    )


def reserve(
    session: Session, plan_id: str, asked: LiveRequest, who: str
) -> tuple[LiveReservation, bool]:
    """Hold the earliest date. Also tells whether the reservation is new."""
    book, request = repository.lock_one(session, SUPPLY_PLAN, plan_id), asked.request(asked.id)
    if before := _promised(session, book, request.id):
        if before.is_for(request):
            return _shown(session, before.reservation, request), False
        if before.hold.status == "held":
            message = f"{request.id} is held with another body. To change it, use PUT."
            raise Conflict("request_reserved", message, reservation_id=before.reservation.id)
    claim = claim_for(request, _date_for(session, book, asked))
    row = holds.open_reservation(
        session, {book.kind: book}, [claim], who, kind=SUPPLY_PLAN.problem, basis={}
    )
    holds.record_event(session, row.number, "reserved", [request.id], who)
    holds.refresh_reservations(session, [row.number])
    return _shown(session, row, request), True


def amend(
    session: Session, plan_id: str, request_id: str, asked: Enquiry, who: str
) -> LiveReservation:
    """Promise a held request anew, with its own stock free to it, or keep the old promise.

    The same body changes nothing, unless supply has put the promise at risk.
    """
    if "id" in asked.model_fields_set and asked.id != request_id:
        raise InvalidInput([Fault(("id",), f"must be {request_id!r} as in the path, or left out")])
    request = asked.request(request_id)
    before, books = _lock_promise(session, plan_id, request_id)
    row, old_date = before.reservation, before.hold.terms["date"]
    if before.hold.risks or not before.is_for(request):
        holds.delete_draws(session, row.number, books.values(), [request_id])
        day = _date_for(session, books[SUPPLY_PLAN.name], asked)
        holds.change_terms(session, row.number, books, claim_for(request, day))
        holds.record_event(
            session, row.number, "amended", [request_id], who, f"from {old_date} to {day}"
        )
        changed = risks.reassess_flagged(session, [books[SUPPLY_PLAN.name]])
        if request_book := books.get(REQUEST_BOOK.name):
            changed |= risks.assess(session, request_book)
        holds.refresh_reservations(session, {row.number, *changed})
    return _shown(session, row, request)


def _lock_promise(
    session: Session, plan_id: str, request_id: str
) -> tuple[_Promised, repository.Books]:
    """Which books to lock is known only from the promise, so it is read before and after."""
    book = repository.find(session, SUPPLY_PLAN, plan_id)
    if seen := _promised(session, book, request_id):
        books = repository.lock(session, seen.reservation.books)
        now = _promised(session, book, request_id)
        if now and now.hold.status == "held":
            if now.reservation.books != seen.reservation.books:
                raise Conflict("request_changed", f"{request_id} was reserved anew just now.")
            return now, books
    message = f"No request {request_id!r} is held on {repository.title(book)}."
    raise NotFound("request_not_held", message)


def _promised(session: Session, book: BookRow, request_id: str) -> _Promised | None:
    """The request's latest promise that was not released."""
    found = session.execute(
        select(ReservationRow, HoldRow)
        .join(HoldRow)
        .where(HoldRow.book == book.number, HoldRow.subject == request_id)
        .where(HoldRow.status != "released")
        .order_by(HoldRow.reservation.desc())
        .limit(1)
        .execution_options(populate_existing=True)
    ).first()
    return _Promised(*found) if found else None


def _date_for(session: Session, book: BookRow, asked: Enquiry) -> dt.date:
    answer = _quote(session, book, asked)
    if answer.date is None:
        items = ", ".join(shortage.item for shortage in answer.short[:10])
        cause = f"there is not enough of {items}" if items else "its last date is past"
        short = [shortage.model_dump() for shortage in answer.short]
        raise Conflict("cannot_be_met", f"The request cannot be met: {cause}.", short=short)
    return answer.date


def _shown(session: Session, row: ReservationRow, request: Request) -> LiveReservation:
    shown = history.show(session, row, request.id)
    day = shown.promises[0].date
    late = (day - request.due).days
    return LiveReservation(**dict(shown), request_id=request.id, date=day, days_late=late)
