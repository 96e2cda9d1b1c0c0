"""The problem of a re-promise: all promises that a supply plan holds, with their dates.

A re-promise plans no lots. A promise keeps the lots that it has, and only what it takes from stock
is planned. If that is not possible, the promise is planned from stock alone.
"""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from sqlalchemy.orm import Session

from app.db.tables.reservations import HoldRow
from app.planning.promising.schema.deliveries import Demand, total_of
from app.planning.promising.schema.records import Request
from app.planning.promising.schema.stock import Shipment
from app.planning.promising.schema.units import as_input
from app.planning.schema.fields import LARGEST
from app.planning.schema.garbage import collector_paused
from app.planning.schema.result import Finding, warning
from app.planning.schema.words import some
from app.service.books.documents import Repromise
from app.service.books.hold_rules import risks
from app.service.books.kinds import SUPPLY_PLAN
from app.service.books.snapshots.build import Snapshot
from app.service.books.snapshots.promising import with_supply
from app.service.books.storage import holds, promises, repository
from app.service.books.storage.promise_parts import allowing
from app.service.books.storage.promise_terms import PromiseTerms
from app.service.books.storage.repository import Data
from app.service.books.storage.supply import calendar_of, shipping_days

#: In the `meta` of the request of a promise that has lots: whether the promise keeps them.
KEEPS_LOTS = "keeps_lots"

#: It replaces the digest of a promise whose request a what-if has changed.
NOT_AS_HELD = "what_if"


class HeldPromises(NamedTuple):
    """The problem of a re-promise, and the state of the promises that it was made from."""

    snapshot: Snapshot
    digests: dict[str, str]


@collector_paused()
def held_promises(session: Session, plan_id: str, asked: Repromise) -> HeldPromises:
    """Read a supply plan as a problem. Each held promise is a request, and is in the baseline."""
    with repository.read_locked(session, {SUPPLY_PLAN.name: plan_id}) as books:
        plan = repository.require(books.get(SUPPLY_PLAN.name), SUPPLY_PLAN, plan_id)
        holds.offload_for_holds(session, HoldRow.book == plan.number, holds.IS_HELD)
        stored, digests = holds.held_on(session, plan), promises.digests(session, plan)
        codes = defaultdict(set)
        for risk in risks.on_book(session, plan):
            codes[risk.ids[0]].add(risk.code)
        first_open = shipping_days(plan).first_open(asked.today) or asked.today
        requests, baseline, left_out = [], [], []
        for terms in (PromiseTerms.read(hold.terms) for hold in stored):
            own_codes = codes[terms.request.id]
            is_overdue = terms.date < asked.today and "dropped" not in own_codes
            request = open_request(terms, first_open if is_overdue else terms.date)
            if planned := _planned(terms, request, own_codes):
                requests.append(planned[0])
                baseline.append(planned[1])
            else:
                left_out.append(terms)
                del digests[request.id]
        own = {"today": asked.today, "requests": requests, "baseline": {"promises": baseline}}
        own |= with_supply(session, plan, own, [x for each in left_out for x in _draws(each)])
    aim = {} if asked.change_cost is not None else {"fewest_changes": True}
    document = asked.clean() | calendar_of(plan) | own | aim
    return HeldPromises(Snapshot(document, books, _left_out_warning(left_out)), digests)


def _planned(terms: PromiseTerms, request: Request, codes: set[str]) -> tuple[Data, Data] | None:
    """Return a promise's request and its row of the baseline, or None if it stays as it is."""
    stated, promise = request.clean(), dict[str, object](request_id=request.id, date=terms.date)
    if terms.made:
        keeps_lots = "lot_lost" not in codes and len(terms.batches) == 1 == len(terms.from_stock)
        if not keeps_lots and codes.isdisjoint({"lot_lost", "short"}):
            return None
        stated["meta"] = (request.meta or {}) | {KEEPS_LOTS: keeps_lots}
        if keeps_lots:
            return stated | _for_stock(terms, request), promise
    if terms.is_split and (listed := Demand(request, terms.units).deliveries(terms.batches)):
        promise["deliveries"] = [each.model_dump() for each in listed]
    return stated, promise


def _for_stock(terms: PromiseTerms, request: Request) -> Data:
    """Return the fields that ask for what a promise's one delivery takes from stock.

    That ships whole. It is due on the promised date, because the lots are timed for that date.
    """
    late = (terms.date - request.due).days
    lines = [
        {"item": item, "quantity": quantity, "unit": unit}
        for item, total in total_of(terms.from_stock).items()
        for quantity, unit in [as_input(total, terms.units.get(item))]
    ]
    fields: Data = {"due": terms.date, "lines": lines, "partial": False, "max_deliveries": 1}
    if request.max_days_late is not None:
        fields["max_days_late"] = request.max_days_late - late
    if request.profit_by_days_late:
        return fields | {"profit_by_days_late": request.profit_by_days_late[late:]}
    return fields | {"profit": max(request.net_profit(late), Decimal(-LARGEST))}


def _draws(terms: PromiseTerms) -> list[Shipment]:
    return [Shipment(*draw) for draw in terms.claim().draws[SUPPLY_PLAN.name]]


def _left_out_warning(left_out: list[PromiseTerms]) -> list[Finding]:
    if not (ids := sorted(terms.request.id for terms in left_out)):
        return []
    message = (
        f"The re-promise leaves {some(ids)} unchanged, because their dates follow from their own "
        "lots. To change one, amend it with `make`."
    )
    return [warning("made_to_order", message, ids)]


def open_request(terms: PromiseTerms, day: date) -> Request:
    """Return the request for what a promise has still to ship, which may ship as late as `day`.

    Its lines state their units, because the item's unit may have changed since the promise.
    """
    request = allowing(terms.open_part(terms.request, terms.units), day)
    if not terms.units:
        return request
    lines = [
        line.model_copy(update={"unit": line.unit or terms.units.get(line.item)})
        for line in request.lines
    ]
    return request.model_copy(update={"lines": lines})
