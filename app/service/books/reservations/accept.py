"""Accept a plan, and release a reservation. Both calls are safe to repeat."""

from collections.abc import Callable
from typing import NamedTuple, cast
from uuid import UUID

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.db.tables.jobs import JobRow
from app.db.tables.reservations import HoldRow, ReservationRow
from app.planning.promising.schema.plan import PromisingPlan
from app.planning.schema.faults import Fault, refuse_any
from app.planning.schema.result import Plan, warning
from app.planning.schema.words import some
from app.service import jobs
from app.service.books.hold_rules import copies, matching, mill, promising, risks, scheduling
from app.service.books.kinds import INVENTORY, MILL, ORDER_BOOK, PLANT, SUPPLY_PLAN
from app.service.books.reservations import history, repromise
from app.service.books.reservations.draft import Draft, HoldRules, accepted, reservations_of
from app.service.books.reservations.selection import Selection
from app.service.books.responses import Reservation
from app.service.books.storage import holds, links, lots, needs, promises, repository
from app.service.books.storage.repository import Data
from app.service.errors import Conflict
from app.service.jobs import results
from app.settings import Role

_HOLD_RULES: dict[str, HoldRules] = {"matching": matching, "promising": promising}


class _Call(NamedTuple):
    """One call of Accept, with the job's problem and the plan as plain data."""

    job: JobRow
    number: int
    problem: Data
    plan: Data
    selection: Selection
    who: str


#: A reservation, and whether it is new.
_Outcome = tuple[ReservationRow, bool]


def accept(
    session: Session, job_id: UUID | str, number: int, selection: Selection, who: str
) -> tuple[Reservation, bool]:
    """Hold the selected parts of a job's plan, except those that are already held or fulfilled.

    Return the reservation, and whether it is new.
    """
    job = _lock_acceptable_job(session, job_id)
    if job.is_repromise:
        return _accept_repromise(session, job, number, selection, who)
    plan = results.plan_of(session, job, number).model_dump()
    call = _Call(job, number, results.problem_data(session, job), plan, selection, who)
    row, is_new = _ACCEPTORS.get(job.kind, _accept_subjects)(session, call)
    if is_new:
        holds.refresh_reservations(session, {row.number, *_assess_promises(session, row)})
    return history.show(session, row), is_new


def _assess_promises(session: Session, row: ReservationRow) -> set[int]:
    """Assess the promises that depend on a new reservation's books, and warn of new risks.

    The orders of a mill plan are commitments, so they come before a promise on the same steel.
    """
    if row.kind == SUPPLY_PLAN.problem:
        return set()
    books = repository.lock(session, row.books).values()
    plans = links.affected_supply_plans(session, books)

    def at_risk() -> set[str]:
        return {risk.ids[0] for plan in plans for risk in risks.on_book(session, plan)}

    before, changed = at_risk(), risks.of_promises(session, books)
    if ids := sorted(at_risk() - before):
        message = (
            f"The plan's orders need stock or lots that were promised to {some(ids)}. Those "
            "promises are now at risk. Accept the rest of this plan, amend them with `make`, or "
            "release this plan and solve again."
        )
        row.warnings = [*row.warnings, warning("promises_at_risk", message, ids).model_dump()]
        session.flush()
    return changed


def _accept_subjects(session: Session, call: _Call) -> _Outcome:
    job, number, problem, plan, selection, who = call
    rules = _HOLD_RULES[job.kind]
    subjects = _subjects(job, plan) - copies.without_a_book(job, problem, plan)
    if not (asked := set(selection.among(subjects, rules.NOUN, "plan") or subjects)):
        raise _empty_plan()
    draft = Draft(session, job, number)
    chosen = draft.add_subjects(rules, problem, plan, asked)
    if draft.adds_nothing:
        return draft.repeated(), False
    draft.warnings += mill.production_warnings(session, draft.books, problem, plan, chosen)
    return draft.open(rules.basis(problem), who), True


def _accept_lots(session: Session, call: _Call) -> _Outcome:
    job, number, problem, plan, selection, who = call
    basis, planned = scheduling.basis(problem), scheduling.planned_lots(problem, plan)
    periods = {each.place.id: each.place.period_id for each in planned}
    asked = set(selection.among_lots(periods, basis["periods"], "plan"))
    draft, version = Draft(session, job, number), job.sources[PLANT.name]["version"]
    claim = scheduling.LotClaim(session, draft.books[PLANT.name], version, problem, planned, asked)
    draft.add_lots(claim, asked, basis["weight_unit"])
    if not draft.adds_nothing:
        return draft.open(basis, who), True
    if draft.earlier:
        return draft.repeated(), False
    what = "lot but the plant's own firm lots" if asked else "lot"
    where = " in these periods" if selection.until or selection.period_ids else ""
    raise _empty_plan(f"The plan has no {what}{where}, so there is nothing to reserve.")


def _accept_mill(session: Session, call: _Call) -> _Outcome:
    """Hold the cuts and the lots, and record what the orders need from the plant."""
    job, number, problem, plan, selection, who = call
    slabs = _subjects(job, plan) - copies.without_a_book(job, problem, plan)
    basis = mill.basis(problem)
    planned = mill.planned_lots(problem, plan) if PLANT.name in job.sources else []
    periods = {each.place.id: each.place.period_id for each in planned}
    slab_ids, lot_ids = selection.of_mill(slabs, periods, basis["periods"], "plan")
    if selection.until and not selection.slab_ids:
        slab_ids = slabs  # The lots make only what all of the cuts leave.
    draft = Draft(session, job, number)
    chosen = draft.add_subjects(matching, problem, plan["matching"], slab_ids)
    made_twice = mill.production_warnings(session, draft.books, problem, plan["matching"], chosen)
    if (plant := draft.books.get(PLANT.name)) is None:
        if not slab_ids:
            raise _empty_plan()
        draft.warnings += (*made_twice, mill.LOTS_NOT_HELD)
        return (draft.repeated(), False) if draft.adds_nothing else (draft.open(basis, who), True)
    version = job.sources[PLANT.name]["version"]
    claim = mill.MillClaim(session, draft.books, version, problem, plan, chosen, lot_ids)
    draft.add_lots(claim.lots, lot_ids, basis["weight_unit"])
    draft.conflicts += claim.conflicts()
    needed = claim.needs()
    if draft.adds_nothing and (earlier := _same_needs(session, call, draft, plant, needed)):
        return earlier, False
    if not claim.lots.new:  # New lots have had these checks already.
        draft.conflicts += claim.plant_conflicts()
        draft.warnings += claim.lots.unmet_demand() if selection.is_empty else ()
    if claim.leaves_lots_unused():  # The cuts may rightly free a held lot for another order.
        draft.warnings += made_twice
    row = draft.open(basis, who)
    needs.store(session, row, plant, needed)
    return row, True


def _same_needs(
    session: Session, call: _Call, draft: Draft, plant: BookRow, needed: list[needs.OrderNeed]
) -> ReservationRow | None:
    """Return the answer to a mill plan that holds nothing new, or None if its needs are new.

    They may well be new, because opening stock or held lots can cover a new order.
    """
    if own := [row for row in reservations_of(session, call.job, call.number) if row.needs_on]:
        draft.earlier += own
        return draft.repeated()
    if set(needed) != set(needs.by_order(session, plant.number)):
        return None
    if latest := needs.latest_plan(session, plant.number):
        return latest
    if not draft.earlier:
        raise _empty_plan()
    return draft.repeated()


_ACCEPTORS: dict[str, Callable[[Session, _Call], _Outcome]] = {
    PLANT.problem: _accept_lots,
    MILL: _accept_mill,
}


def _empty_plan(message: str = "The plan has nothing to reserve.") -> Conflict:
    return Conflict("empty_plan", message, conflicts=[])


def _subjects(job: JobRow, plan: Data) -> set[str]:
    """Return the slabs or requests of a plan. A mill job may name no book that can hold a slab."""
    if job.kind in _HOLD_RULES:
        return set(_HOLD_RULES[job.kind].subjects(plan))
    has_book = ORDER_BOOK.name in job.sources or INVENTORY.name in job.sources
    return set(matching.subjects(plan["matching"])) if has_book else set()


def _accept_repromise(
    session: Session, job: JobRow, number: int, selection: Selection, who: str
) -> tuple[Reservation, bool]:
    message = "does not apply: the moves of a re-promise depend on each other, so accept them all"
    refuse_any(Fault((name,), message) for name, given in selection if given)
    if earlier := repromise.record_of(session, job, number):
        return history.show(session, earlier), False
    plan = cast(PromisingPlan, results.plan_of(session, job, number))
    record = repromise.accept_moves(
        session, job, number, plan, results.problem_data(session, job), who
    )
    return history.show(session, record), True


def _lock_acceptable_job(session: Session, job_id: UUID | str) -> JobRow:
    """Return the job, and lock it against deletion until this transaction ends."""
    job = jobs.find(session, job_id, lock=True)
    if not job.sources:
        message = "Only a job that names stored data, such as `inventory_id`, can be accepted."
        raise Conflict("not_on_stored_data", message)
    if job.finished_at is None:
        raise jobs.not_ended()
    return job


def is_partly_accepted(session: Session, job: JobRow, number: int, plan: Plan) -> bool:
    """Tell whether some of a plan's slabs, requests or lots are held or fulfilled, but not all."""
    made = reservations_of(session, job, number)
    if job.is_repromise or all(row.status == "released" for row in made):
        return False
    left = _subjects(job, data := plan.model_dump()) - accepted(session, job, number).keys()
    if left and left - copies.without_a_book(job, results.problem_data(session, job), data):
        return True
    if not (source := job.sources.get(PLANT.name)):
        return False
    problem = results.problem_data(session, job)
    if job.kind == MILL:
        problem, data = mill.plant_of(problem), data["scheduling"]
    planned = scheduling.planned_lots(problem, data)
    with repository.read_locked(session, {PLANT.name: source["id"]}) as books:
        ids, book = {each.place.id for each in planned}, books[PLANT.name]
        claim = scheduling.LotClaim(session, book, source["version"], problem, planned, ids)
    return bool(claim.new)


def release(
    session: Session, reservation_id: UUID | str, selection: Selection, who: str, role: Role
) -> Reservation:
    """End a reservation's remaining holds, or only the selected ones."""
    row = history.find(session, reservation_id)
    history.require_right_to_change(row, role)
    holds.offload_for_holds(session, HoldRow.reservation == row.number)
    on_plant, elsewhere = _selected(session, row, selection)
    locked = repository.lock(session, row.books)
    if row.kind == SUPPLY_PLAN.problem:
        locked, on_plant = promises.lots_to_release(session, row.number, locked, elsewhere)
    books = locked.values()
    ended = {
        subject
        for book in books
        for named in [on_plant if book.kind == PLANT.name else elsewhere]
        for subject in holds.end(session, row.number, [book], named, "released")
    }
    ends_needs = row.kind == MILL and needs.end(session, row, is_whole=selection.is_empty)
    if ended or ends_needs:
        holds.record_event(session, row.number, "released", ended, who)
        holds.refresh_reservations(session, {row.number, *risks.reassess_flagged(session, books)})
    return history.show(session, row)


def _selected(
    session: Session, row: ReservationRow, selection: Selection
) -> tuple[list[str] | None, list[str] | None]:
    """Return the selected subjects on the plant, and those on the other books. None means all."""
    query = select(HoldRow.subject, lots.PERIOD_ID).where(HoldRow.reservation == row.number)
    found = session.execute(query).all()
    if row.kind in _HOLD_RULES:
        subjects = {subject for subject, period in found if not period}
        named = selection.among(subjects, _HOLD_RULES[row.kind].NOUN, "reservation")
        return named, named
    periods = {subject: str(period) for subject, period in found if period}
    if row.kind == PLANT.problem:
        return selection.among_lots(periods, row.basis["periods"], "reservation"), []
    slabs = {subject for subject, period in found if not period}
    slab_ids, lot_ids = selection.of_mill(slabs, periods, row.basis["periods"], "reservation")
    return list(lot_ids), list(slab_ids)
