"""Accept a plan, and release what is reserved. Repeating either changes nothing more."""

import hashlib
from collections.abc import Collection, Sequence
from typing import Protocol
from uuid import UUID

from pydantic import Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from app.db.tables.jobs import JobRow
from app.db.tables.reservations import HoldRow, ReservationRow
from app.planning.schema.documents import Document
from app.planning.schema.faults import Fault, refuse_any
from app.planning.schema.fields import Text
from app.planning.schema.jsonio import write_json
from app.planning.schema.result import Finding
from app.service import jobs, results
from app.service.books.hold_rules import matching, promising, risks
from app.service.books.reservations import history
from app.service.books.responses import Reservation
from app.service.books.storage import holds, repository
from app.service.books.storage.repository import Books, Data
from app.service.errors import Conflict


class _Reserver(Protocol):
    """How one kind's plans are reserved. A subject is a slab or a request."""

    NOUN: str

    def subjects(self, plan: Data) -> list[str]: ...

    def basis(self, problem: Data) -> Data: ...

    def claim(
        self, session: Session, books: Books, problem: Data, plan: Data, chosen: Collection[str]
    ) -> tuple[list[holds.Claim], list[Finding]]: ...


_RESERVERS: dict[str, _Reserver] = {"matching": matching, "promising": promising}


class Selection(Document):
    """With neither list, it is everything."""

    slab_ids: list[Text] | None = Field(None, min_length=1)
    request_ids: list[Text] | None = Field(None, min_length=1)

    def among(self, known: Collection[str], noun: str, whole: str) -> list[str] | None:
        """The ids that are named, or None for all. Each must be known."""
        field = f"{noun}_ids"
        faults = [
            Fault((name,), f"does not apply, since the {whole} is of {noun}s; use {field}")
            for name, given in self
            if given and name != field
        ]
        named: list[str] | None = getattr(self, field)
        faults += [
            Fault((field, at), f"the {whole} has no {noun} {name!r}")
            for at, name in enumerate(named or ())
            if name not in known
        ]
        refuse_any(faults)
        return named


def accept(
    session: Session, job_id: UUID | str, number: int, selection: Selection, who: str
) -> tuple[Reservation, bool]:
    """Reserve a job's plan, or those parts that earlier calls have not. Also: whether it is new."""
    job = _acceptable(session, job_id)
    reserver = _RESERVERS[job.kind]
    plan = results.plan_of(session, job, number).model_dump()
    problem = results.problem_of(session, job).clean()
    subjects = set(reserver.subjects(plan))
    asked = set(selection.among(subjects, reserver.NOUN, "plan") or subjects)
    if not asked:
        raise Conflict("empty_plan", "The plan has nothing to reserve.", conflicts=[])
    books = repository.lock(session, {kind: source["id"] for kind, source in job.sources.items()})
    digest = hashlib.sha256(write_json(sorted(asked))).hexdigest()
    same, chosen = _accepted_before(session, job, number, asked, digest)
    if same:
        return history.show(session, same), False
    claims, conflicts = reserver.claim(session, books, problem, plan, chosen)
    if conflicts:
        raise _no_longer_fits(conflicts)
    about = {"kind": job.kind, "job_id": job.id, "plan": number, "selection": digest}
    row = holds.open_reservation(
        session, books, claims, who, basis=reserver.basis(problem), **about
    )
    holds.record_event(session, row.number, "accepted", chosen, who)
    holds.refresh_reservations(session, [row.number])
    return history.show(session, row), True


def _acceptable(session: Session, job_id: UUID | str) -> JobRow:
    """The job, kept from being deleted until this transaction ends."""
    job = jobs.find(session, job_id, lock=True)
    if not job.sources:
        message = "Only a job that names stored data, such as `inventory_id`, can be accepted."
        raise Conflict("not_on_stored_data", message)
    if job.finished_at is None:
        raise Conflict("job_not_ended", "Its plans may still change: wait for the job, or stop it.")
    return job


def _accepted_before(
    session: Session, job: JobRow, number: int, asked: set[str], digest: str
) -> tuple[ReservationRow | None, set[str]]:
    """The reservation that this call repeats, or else what is still to be reserved."""
    ours = ReservationRow.job_id == job.id, ReservationRow.plan == number
    earlier = session.scalars(
        select(ReservationRow)
        .where(*ours, ReservationRow.status != "released")
        .order_by(ReservationRow.number)
    ).all()
    if same := next((row for row in earlier if row.selection == digest), None):
        return same, set()
    for row in earlier:
        kept = HoldRow.reservation == row.number, HoldRow.status != "released"
        if not (asked := asked - set(session.scalars(select(HoldRow.subject).where(*kept)))):
            return row, asked
    return None, asked


def _no_longer_fits(conflicts: Sequence[Finding]) -> Conflict:
    more = f" (and {len(conflicts) - 1:,} more)" if conflicts[1:] else ""
    message = f"The plan no longer fits the stored data: {conflicts[0].message}{more}."
    return Conflict("plan_conflicts", message, conflicts=[each.model_dump() for each in conflicts])


def release(
    session: Session, reservation_id: UUID | str, selection: Selection, who: str
) -> Reservation:
    """End the holds that are left, of all slabs or requests or of those named."""
    row = history.find(session, reservation_id)
    holds.offload_for_holds(session, own := HoldRow.reservation == row.number)
    subjects = set(session.scalars(select(HoldRow.subject).where(own)))
    named = selection.among(subjects, _RESERVERS[row.kind].NOUN, "reservation")
    books = repository.lock(session, row.books).values()
    if ended := holds.end(session, row.number, books, named, "released"):
        holds.record_event(session, row.number, "released", ended, who)
        holds.refresh_reservations(session, {row.number, *risks.reassess_flagged(session, books)})
    return history.show(session, row)
