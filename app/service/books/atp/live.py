"""Reserve and amend one request on a stored supply plan, without a job."""

from collections.abc import Sequence

from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.db.tables.reservations import ReservationRow
from app.planning.promising.schema.deliveries import Batch, Demand
from app.planning.promising.schema.plan import DraftPromise
from app.planning.promising.schema.records import Request
from app.planning.schema.faults import Fault, InvalidInput
from app.planning.schema.result import Finding
from app.planning.schema.words import some
from app.service.books import promise_text
from app.service.books.atp.amendments import keeps
from app.service.books.atp.quotes import Enquiry, LiveRequest, Offer, QuotedDates, quote_on
from app.service.books.hold_rules import promise_warnings, risks
from app.service.books.kinds import PLANT, REQUEST_BOOK, SUPPLY_PLAN
from app.service.books.reservations import history
from app.service.books.responses import LiveReservation, Quote
from app.service.books.storage import holds, links, promised_lots, promises, repository
from app.service.books.storage.promise_terms import PromiseTerms
from app.service.books.storage.promised_lots import PromisedLot
from app.service.errors import Conflict, NotFound
from app.settings import Role


def reserve(
    session: Session, plan_id: str, asked: LiveRequest, who: str
) -> tuple[LiveReservation, bool]:
    """Hold a request as it is quoted. Return the reservation, and whether it is new."""
    plan, request = repository.lock_one(session, SUPPLY_PLAN, plan_id), asked.request(asked.id)
    if earlier := promises.latest(session, plan, [request.id]).get(request.id):
        if asked.repeats(earlier.terms):
            return _response(session, earlier.reservation, request, asked.rounding), False
        if earlier.status == "held":
            message = f"{request.id} is already held with other details. To amend it, use PUT."
            raise Conflict("request_reserved", message, reservation_id=earlier.reservation.id)
    quote, offer = quote_on(session, plan, asked, earlier)
    terms, lots = _require(offer, quote, asked)
    books, claim = {plan.kind: plan}, terms.claim()
    served = promise_warnings.request_warnings(session, books, [request.id], [request])
    warnings = [*quote.warnings, *served]
    row = holds.open_reservation(session, books, [claim], who, kind=SUPPLY_PLAN.problem, basis={})
    note = f"with {_describe(lots)}" if lots else None
    holds.record_event(session, row.number, "reserved", [request.id], who, note)
    holds.refresh_reservations(session, [row.number])
    if lots and (plant_id := links.plant_id_of(plan)):
        plant = repository.find(session, PLANT, plant_id)
        promised_lots.replace(session, plant, (row.number, request.id), lots)
        _name_plant(session, row, plant)
    return _response(session, row, request, warnings), True


def amend(
    session: Session, plan_id: str, request_id: str, asked: Enquiry, who: str, role: Role
) -> LiveReservation:
    """Give a held request new terms, or raise `Conflict` and keep the old ones.

    The same request changes nothing, unless the promise is at risk or can get more than it has.
    """
    if "id" in asked.model_fields_set and asked.id != request_id:
        raise InvalidInput([Fault(("id",), f"must be {request_id!r} as in the path, or left out")])
    request, locked = asked.request(request_id), promises.lock(session, plan_id, [request_id])
    plan = repository.require(locked.plan, SUPPLY_PLAN, plan_id)
    if not (held := locked.held.get(request_id)):
        message = f"No request {request_id!r} is held on {repository.title(plan)}."
        raise NotFound("request_not_held", message)
    row, old, books = held.reservation, held.terms, locked.books_of(request_id)
    history.require_right_to_change(row, role)
    quote, offer = quote_on(session, plan, asked.model_copy(update={"id": request_id}), held)
    new, lots = _require(offer, quote, asked)
    if new is not old:
        holds.replace_claims(session, [(row.number, books, new.claim())])
        if plant := locked.plant:
            promised_lots.replace(session, plant, held.key, lots)
        note = promise_text.change(old, new)
        if lots or old.made:
            note += f"; it now has {_describe(lots)}"
        holds.record_event(session, row.number, "amended", [request_id], who, note)
        changed = risks.reassess_flagged(session, [plant, plan] if plant else [plan])
        if request_book := books.get(REQUEST_BOOK.name):
            changed |= risks.assess(session, request_book)
        holds.refresh_reservations(session, {row.number, *changed})
        if plant and lots:
            _name_plant(session, row, plant)
    return _response(session, row, request, quote.warnings)


def _name_plant(session: Session, row: ReservationRow, plant: BookRow) -> None:
    """Add the plant to a reservation's books. `refresh_reservations` has locked the row."""
    row.books = row.books | {plant.kind: plant.id}
    session.flush()


def _describe(lots: Sequence[PromisedLot]) -> str:
    parts = [f"{lot.quantity:f} {lot.unit} as {lot.place}" for lot in lots]
    return some(parts) if parts else "no lots"


def _require(offer: Offer | None, quote: Quote, asked: Enquiry) -> Offer:
    """Return the offer, or raise `Conflict` if there is none or it is worse than was quoted."""
    if offer is None:
        items = ", ".join(shortage.item for shortage in quote.short[:10])
        first, last = asked.first_date(asked.today), asked.last_date
        if items:
            hours = ", and the plant cannot make the rest in time" if asked.make else ""
            cause = f"there is not enough of {items}{hours}"
        elif last < first:
            cause = f"its last allowed date, {last}, has passed"
        else:
            cause = f"no day from {first} to {last} is open"
        facts = quote.model_dump(include={"short", "split_offer"})
        raise Conflict("cannot_be_met", f"The request cannot be met: {cause}.", **facts)
    if asked.as_quoted:
        _require_as_quoted(offer.terms, asked.as_quoted)
    return offer


def _require_as_quoted(terms: PromiseTerms, quoted: QuotedDates) -> None:
    """A quote without deliveries is for all that has still to ship."""
    promised = [Batch(quoted.date, terms.wanted)]
    if quoted.deliveries:
        draft = DraftPromise(request_id=terms.request.id, **dict(quoted))
        promised = Demand(terms.request, terms.units).batches(draft)
    if not keeps(promised, terms.batches):
        now = promise_text.schedule(terms)
        message = f"The quote no longer holds, so nothing was reserved. It would now ship {now}."
        raise Conflict("quote_changed", message)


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
        customer=promise.customer,
        deliveries=promise.deliveries,
        undelivered=promise.undelivered,
    )
