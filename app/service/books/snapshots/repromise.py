"""The problem of a re-promise: all promises that a supply plan holds, with their dates."""

from datetime import date
from typing import NamedTuple

from sqlalchemy.orm import Session

from app.db.tables.reservations import HoldRow
from app.planning.promising.schema.deliveries import Demand
from app.planning.promising.schema.records import Request
from app.planning.schema.garbage import collector_paused
from app.service.books.documents import Repromise
from app.service.books.hold_rules import risks
from app.service.books.kinds import SUPPLY_PLAN
from app.service.books.snapshots.build import Snapshot
from app.service.books.storage import holds, promises, repository
from app.service.books.storage.promise_terms import PromiseTerms, allowing
from app.service.books.storage.repository import Data
from app.service.books.storage.supply import shipping_days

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
        lists = {part: repository.records(session, plan, part) for part in SUPPLY_PLAN.parts}
        stored, digests = holds.held_on(session, plan), promises.digests(session, plan)
        dropped = {risk.ids[0] for risk in risks.on_book(session, plan) if risk.code == "dropped"}
    first_open = shipping_days(plan).first_open(asked.today) or asked.today
    requests, baseline = [], []
    for terms in (PromiseTerms.read(hold.terms) for hold in stored):
        is_overdue = terms.date < asked.today and terms.request.id not in dropped
        request = open_request(terms, first_open if is_overdue else terms.date)
        requests.append(request.clean())
        promise: Data = {"request_id": request.id, "date": terms.date}
        if terms.is_split and (listed := Demand(request, terms.units).deliveries(terms.batches)):
            promise["deliveries"] = [each.model_dump() for each in listed]
        baseline.append(promise)
    own = {"today": asked.today, "requests": requests, "baseline": {"promises": baseline}}
    aim = {} if asked.change_cost is not None else {"fewest_changes": True}
    return HeldPromises(Snapshot(asked.clean() | lists | plan.settings | own | aim, books), digests)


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
