"""Accept the plan of a re-promise: replace the dates of held promises, all or none.

The promises stay in their reservations. The acceptance itself is recorded as a reservation that
holds nothing.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date

from sqlalchemy import or_, select, update
from sqlalchemy.orm import Session

from app.db.bulk import among
from app.db.tables.books import BookRow
from app.db.tables.jobs import JobRow
from app.db.tables.reservations import HoldRow, ReservationRow
from app.planning.promising.schema.deliveries import Batch, Demand
from app.planning.promising.schema.plan import DraftPromise, PromiseMove, PromisingPlan
from app.planning.promising.schema.stock import Shipment
from app.planning.schema.result import Finding, violation
from app.service.books import promise_text
from app.service.books.hold_rules import promise_risks, promise_warnings, promising, risks
from app.service.books.kinds import SUPPLY_PLAN
from app.service.books.production.plant_supply import flows
from app.service.books.snapshots.repromise import KEEPS_LOTS, NOT_AS_HELD, open_request
from app.service.books.storage import holds, promised_lots, promises, repository
from app.service.books.storage.promise_terms import PromiseTerms
from app.service.books.storage.promises import LockedPromises, StoredPromise
from app.service.books.storage.repository import Data
from app.service.errors import no_longer_fits
from app.service.webhooks import events


def record_of(session: Session, job: JobRow, number: int) -> ReservationRow | None:
    """Return the record of a re-promise's plan, if that was accepted."""
    return session.scalar(select(ReservationRow).filter_by(job_id=job.id, plan=number))


def accept_moves(
    session: Session, job: JobRow, number: int, plan: PromisingPlan, problem: Data, who: str
) -> ReservationRow:
    """Make the moves of a plan, or raise `Conflict`. The caller has locked the job."""
    moves = {move.request_id: move for move in plan.moves or ()}
    repository.offload_for_records(session, 10 * len(moves))
    locked = promises.lock(session, job.sources[SUPPLY_PLAN.name]["id"], moves)
    book, seen = locked.plan, job.repromised or {}
    metas = ((each["id"], each.get("meta") or {}) for each in problem["requests"])
    keeps_lots = {name: meta[KEEPS_LOTS] for name, meta in metas if KEEPS_LOTS in meta}
    from_stock = [name for name, keeps in keeps_lots.items() if not keeps]
    held = locked.held | _changed_in_place(session, book, seen.keys() - moves.keys(), from_stock)
    digests = promises.digests(session, book, held)
    changed = [
        name
        for name in {*moves, *held}
        if digests.get(name) != seen[name] and _is_needed(moves.get(name), held.get(name))
    ]
    _refuse_any([_changed(name, seen[name], held) for name in sorted(changed)])
    held = {name: promise for name, promise in held.items() if digests[name] == seen[name]}
    new = _new_terms(held, plan, from_stock)
    _refuse_any(list(_misfits(session, book, held, new, problem)))
    age = job.snapshot_age
    moved = (new[name].claim() for name in new if not new[name].is_dropped)
    record = ReservationRow(
        kind=job.kind,
        books={book.kind: book.id},
        job_id=job.id,
        plan=number,
        status="fulfilled",
        basis={"moves": [move.model_dump() for name, move in moves.items() if name in held]},
        warnings=[
            x.model_dump() for x in promise_warnings.passed_since_planning(problem, moved, age)
        ],
        created_by=who,
    )
    session.add(record)
    session.flush()
    holds.record_event(session, record.number, "accepted", moves.keys() & held.keys(), who)
    for name in sorted(moves.keys() & held.keys()):
        note = _note(record, held[name].terms, new[name], moves[name])
        holds.record_event(session, held[name].reservation.number, "amended", [name], who, note)
    for name in sorted(name for name in held if held[name].terms.made and not new[name].made):
        note = f"by the re-promise {record.id}: it now ships from stock, and has no lots"
        holds.record_event(session, held[name].reservation.number, "amended", [name], who, note)
        if plant := locked.plant:
            promised_lots.replace(session, plant, held[name].key, ())
    _store(session, locked, held, new)
    events.reservations_changed(session, [record])
    return record


def _changed_in_place(
    session: Session, book: BookRow, kept: set[str], from_stock: Collection[str]
) -> dict[str, StoredPromise]:
    """Return the kept promises that an earlier re-promise dropped, or that give up their lots."""
    changes = or_(promise_risks.IS_DROPPED, among(HoldRow.subject, from_stock))
    query = select(HoldRow.subject).where(HoldRow.book == book.number, holds.IS_HELD, changes)
    names = kept.intersection(session.scalars(query))
    return promises.latest(session, book, names)


def _is_needed(move: PromiseMove | None, now: StoredPromise | None) -> bool:
    """Tell whether the plan depends on a promise being as it was.

    A promise that the plan drops may have ended, because that only frees stock.
    """
    if move is None:
        return bool(now and now.risks)
    return move.to_date is not None or now is not None


def _changed(name: str, digest: str, held: Mapping[str, StoredPromise]) -> Finding:
    if digest == NOT_AS_HELD:
        message = f"this what-if changed the request {name}; amend its promise, and re-promise"
        return violation("promise_changed", message, name)
    what = "has changed" if name in held else "was released or fulfilled"
    return violation("promise_changed", f"the promise for {name} {what} meanwhile", name)


def _new_terms(
    held: Mapping[str, StoredPromise], plan: PromisingPlan, from_stock: Collection[str]
) -> dict[str, PromiseTerms]:
    """A promise that keeps its lots has one delivery, of which the plan has the part from stock."""
    new = {name: replace(promise.terms, is_dropped=True) for name, promise in held.items()}
    for promise in plan.promises:
        if not (terms := new.get(promise.request_id)):
            continue
        if terms.made and promise.request_id not in from_stock:
            batch = Batch(promise.date, terms.outstanding)
            made = [part._replace(date=promise.date) for part in terms.made]
            moved = terms.amended(terms.request, [batch], terms.units)
            new[promise.request_id] = replace(moved, made=made)
        else:
            demand = Demand(open_request(terms, terms.date), terms.units)
            batches = demand.batches(DraftPromise.model_validate(promise.model_dump()))
            new[promise.request_id] = terms.amended(terms.request, batches, terms.units)
    return new


def _misfits(
    session: Session,
    book: BookRow,
    held: Mapping[str, StoredPromise],
    new: Mapping[str, PromiseTerms],
    problem: Data,
) -> Iterator[Finding]:
    """Check the new dates beside everything else that is held now, and against the calendar."""
    moved = {name: terms for name, terms in new.items() if not terms.is_dropped}
    found = flows(session, book, {item for terms in moved.values() for item in terms.outstanding})
    freed = [
        Shipment(item, day, -quantity, promise.terms.units.get(item))
        for promise in held.values()
        for day, quantities in promise.terms.from_stock
        for item, quantity in quantities.items()
    ]
    found = found._replace(reserved=[*found.reserved, *freed])
    today, ignored = date.fromisoformat(problem["today"]), problem.get("ignore_overdue_supply")
    stocks = found.stocks(found.units(), today, bool(ignored))
    yield from promising.shortages(stocks, ((x, t.from_stock, t.units) for x, t in moved.items()))
    for name, terms in moved.items():
        closed = [day for day, _ in terms.batches if not found.days.is_open(day)]
        yield from (promise_risks.closed_day(name, day) for day in closed)


def _refuse_any(conflicts: Sequence[Finding]) -> None:
    if conflicts:
        raise no_longer_fits(conflicts)


def _note(record: ReservationRow, old: PromiseTerms, new: PromiseTerms, move: PromiseMove) -> str:
    what = "no new date was found" if new.is_dropped else promise_text.change(old, new)
    return f"by the re-promise {record.id}: {what}. {move.message}"


def _store(
    session: Session,
    locked: LockedPromises,
    held: Mapping[str, StoredPromise],
    new: Mapping[str, PromiseTerms],
) -> None:
    """Replace the terms and assess the books again, unless that puts a safe promise at risk."""
    plan = locked.plan
    may_be_at_risk = {risk.ids[0] for risk in risks.on_book(session, plan)} | new.keys()
    claims = [
        (held[name].reservation.number, locked.books_of(name), terms.claim())
        if name in locked.held
        else (held[name].reservation.number, {plan.kind: plan}, terms.claim())
        for name, terms in new.items()
    ]
    holds.replace_claims(session, claims)
    changed = {promise.reservation.number for promise in held.values()}
    for book in locked.books.values():
        changed |= risks.assess(session, book)
    _refuse_any(
        [
            violation(risk.code, risk.message, *risk.ids)
            for risk in risks.on_book(session, plan)
            if risk.ids[0] not in may_be_at_risk
        ]
    )
    for name in (name for name, terms in new.items() if terms.is_dropped):
        own = HoldRow.book == plan.number, HoldRow.subject == name, holds.IS_HELD, ~holds.IS_AT_RISK
        found = [promise_risks.dropped(name).model_dump()]
        session.execute(update(HoldRow).where(*own).values(risks=found))
    holds.refresh_reservations(session, changed)
