"""Accept a plan, and release a reservation. Both calls are safe to repeat."""

import hashlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import timedelta
from typing import Protocol, cast
from uuid import UUID

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.db.bulk import among
from app.db.tables.jobs import JobRow
from app.db.tables.reservations import HoldRow, ReservationRow
from app.planning.promising.schema.plan import PromisingPlan
from app.planning.schema.faults import Fault, refuse_any
from app.planning.schema.jsonio import read_own_json, write_json
from app.planning.schema.result import Finding, Plan, warning
from app.planning.schema.words import some
from app.service import jobs, results
from app.service.books.hold_rules import copies, matching, promising, risks, scheduling
from app.service.books.kinds import PLANT
from app.service.books.reservations import history, repromise
from app.service.books.reservations.selection import Selection
from app.service.books.responses import Reservation
from app.service.books.storage import holds, lots, repository
from app.service.books.storage.repository import Books, Data
from app.service.errors import Conflict, no_longer_fits
from app.service.runner import offload_if_large


class _HoldRules(Protocol):
    """The rules for holding one kind of plan. A subject is a slab or a request."""

    NOUN: str

    def subjects(self, plan: Data) -> list[str]: ...

    def basis(self, problem: Data) -> Data: ...

    def claim(
        self, session: Session, books: Books, problem: Data, plan: Data, chosen: Collection[str]
    ) -> tuple[list[holds.Claim], list[Finding]]: ...

    def accept_warnings(
        self,
        session: Session,
        books: Books,
        problem: Data,
        claims: Sequence[holds.Claim],
        age: timedelta,
    ) -> Iterator[Finding]: ...


_HOLD_RULES: dict[str, _HoldRules] = {"matching": matching, "promising": promising}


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
    problem = _clean_problem(session, job)
    if job.kind == PLANT.problem:
        return _accept_lots(session, job, number, problem, plan, selection, who)
    rules = _HOLD_RULES[job.kind]
    subjects = set(rules.subjects(plan)) - copies.without_a_book(job, problem, plan)
    asked = set(selection.among(subjects, rules.NOUN, "plan") or subjects)
    if not asked:
        raise Conflict("empty_plan", "The plan has nothing to reserve.", conflicts=[])
    books = _lock_books(session, job)
    earlier = {name: row for name, row in _accepted(session, job, number).items() if name in asked}
    if not (chosen := asked - set(earlier)):
        return _repeated(session, earlier, asked), False
    claims, conflicts = rules.claim(session, books, problem, plan, chosen)
    spent = copies.used_number_conflicts(session, books, problem, chosen, (job.id, number))
    if spent or conflicts:
        raise no_longer_fits(spent + conflicts)
    age = job.snapshot_age
    warnings = [*rules.accept_warnings(session, books, problem, claims, age), *_left_out(earlier)]
    basis = rules.basis(problem)
    return _reserve(session, job, number, asked, books, claims, basis, warnings, who), True


def _accept_lots(
    session: Session,
    job: JobRow,
    number: int,
    problem: Data,
    plan: Data,
    selection: Selection,
    who: str,
) -> tuple[Reservation, bool]:
    """A lot is held by quantity, so a reservation of any job may hold it already, or part of it."""
    basis, planned = scheduling.basis(problem), scheduling.planned_lots(problem, plan)
    periods = {each.place.id: each.place.period_id for each in planned}
    asked = set(selection.among_lots(periods, basis["periods"], "plan"))
    books = _lock_books(session, job)
    version = job.sources[PLANT.name]["version"]
    claim = scheduling.LotClaim(session, books[PLANT.name], version, problem, planned, asked)
    covered = claim.covered.items()
    earlier = {name: session.get_one(ReservationRow, holder) for name, holder in covered}
    if not (claim.new or earlier):
        what = "lot but the plant's own firm lots" if asked else "lot"
        where = " in these periods" if selection.until or selection.period_ids else ""
        message = f"The plan has no {what}{where}, so there is nothing to reserve."
        raise Conflict("empty_plan", message, conflicts=[])
    if not claim.new:
        return _repeated(session, earlier, asked), False
    if conflicts := claim.conflicts():
        raise no_longer_fits(conflicts)
    held_since = {name: earlier[name] for name in earlier.keys() - claim.firm_in_job()}
    warnings = [*claim.warnings(session), *_left_out(held_since)]
    return _reserve(session, job, number, asked, books, claim.claims(), basis, warnings, who), True


def _lock_books(session: Session, job: JobRow) -> Books:
    return repository.lock(session, {kind: source["id"] for kind, source in job.sources.items()})


def _digest(asked: Collection[str]) -> str:
    return hashlib.sha256(write_json(sorted(asked))).hexdigest()


def _repeated(
    session: Session, earlier: Mapping[str, ReservationRow], asked: Collection[str]
) -> Reservation:
    """Return the reservation that the same call made, or else the latest of the earlier ones."""
    digest = _digest(asked)
    repeated = max(earlier.values(), key=lambda row: (row.selection == digest, row.number))
    return history.show(session, repeated)


def _reserve(
    session: Session,
    job: JobRow,
    number: int,
    asked: Collection[str],
    books: Books,
    claims: Sequence[holds.Claim],
    basis: Data,
    warnings: Sequence[Finding],
    who: str,
) -> Reservation:
    row = holds.open_reservation(
        session,
        books,
        claims,
        who,
        kind=job.kind,
        job_id=job.id,
        plan=number,
        selection=_digest(asked),
        basis=basis,
        warnings=[each.model_dump() for each in warnings],
    )
    holds.record_event(session, row.number, "accepted", (each.subject for each in claims), who)
    holds.refresh_reservations(session, [row.number])
    return history.show(session, row)


def _accept_repromise(
    session: Session, job: JobRow, number: int, selection: Selection, who: str
) -> tuple[Reservation, bool]:
    message = "does not apply: the moves of a re-promise depend on each other, so accept them all"
    refuse_any(Fault((name,), message) for name, given in selection if given)
    if earlier := repromise.record_of(session, job, number):
        return history.show(session, earlier), False
    plan = cast(PromisingPlan, results.plan_of(session, job, number))
    record = repromise.accept_moves(session, job, number, plan, _clean_problem(session, job), who)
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


def _clean_problem(session: Session, job: JobRow) -> Data:
    """The problem is stored in its clean form, so it need not be validated again."""
    offload_if_large(session, len(stored := results.problem_json(session, job.id)))
    problem: Data = read_own_json(stored)
    return problem


def is_partly_accepted(session: Session, job: JobRow, number: int, plan: Plan) -> bool:
    """Tell whether some of a plan's slabs, requests or lots are held or fulfilled, but not all."""
    accepted = _accepted(session, job, number)
    if not accepted:
        return False
    if job.kind == PLANT.problem:
        problem, source = _clean_problem(session, job), job.sources[PLANT.name]
        planned = scheduling.planned_lots(problem, plan.model_dump())
        with repository.read_locked(session, {PLANT.name: source["id"]}) as books:
            ids, book = {each.place.id for each in planned}, books[PLANT.name]
            claim = scheduling.LotClaim(session, book, source["version"], problem, planned, ids)
        return bool(claim.new)
    left = set(_HOLD_RULES[job.kind].subjects(data := plan.model_dump())) - accepted.keys()
    return bool(left and left - copies.without_a_book(job, _clean_problem(session, job), data))


def _accepted(session: Session, job: JobRow, number: int) -> dict[str, ReservationRow]:
    """Return the reservation of each slab or request of a plan that is held or fulfilled."""
    ours = select(ReservationRow).filter_by(job_id=job.id, plan=number)
    rows = {row.number: row for row in session.scalars(ours)}
    not_released = among(HoldRow.reservation, rows), HoldRow.status != "released"
    found = session.execute(select(HoldRow.subject, HoldRow.reservation).where(*not_released))
    return {subject: rows[reservation] for subject, reservation in found}


def _left_out(earlier: Mapping[str, ReservationRow]) -> Iterator[Finding]:
    if names := sorted(earlier):
        ids = sorted({str(row.id) for row in earlier.values()})
        message = (
            f"This reservation leaves out {some(names)}, which an earlier call accepted. "
            f"See the reservation{'s' if ids[1:] else ''} {some(ids)}."
        )
        yield warning("accepted_before", message, names)


def release(
    session: Session, reservation_id: UUID | str, selection: Selection, who: str
) -> Reservation:
    """End a reservation's remaining holds, or only the selected ones."""
    row = history.find(session, reservation_id)
    holds.offload_for_holds(session, own := HoldRow.reservation == row.number)
    named: list[str] | None
    if row.kind == PLANT.problem:
        found = session.execute(select(HoldRow.subject, lots.PERIOD_ID).where(own))
        periods = {subject: str(period) for subject, period in found}
        named = selection.among_lots(periods, row.basis["periods"], "reservation")
    else:
        subjects = set(session.scalars(select(HoldRow.subject).where(own)))
        named = selection.among(subjects, _HOLD_RULES[row.kind].NOUN, "reservation")
    books = repository.lock(session, row.books).values()
    if ended := holds.end(session, row.number, books, named, "released"):
        holds.record_event(session, row.number, "released", ended, who)
        holds.refresh_reservations(session, {row.number, *risks.reassess_flagged(session, books)})
    return history.show(session, row)
