"""The reservation that one Accept is about to make. It is stored whole, or not at all."""

import hashlib
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import timedelta
from typing import Protocol

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.db.bulk import among
from app.db.tables.books import BookRow
from app.db.tables.jobs import JobRow
from app.db.tables.reservations import HoldRow, ReservationRow
from app.planning.schema.jsonio import write_json
from app.planning.schema.result import Finding, warning
from app.planning.schema.words import some
from app.service.books.hold_rules import copies
from app.service.books.hold_rules.scheduling import LotClaim
from app.service.books.kinds import PLANT
from app.service.books.storage import holds, repository
from app.service.books.storage.repository import Books, Data
from app.service.errors import no_longer_fits


class HoldRules(Protocol):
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


class Draft:
    """Collects the claims, conflicts and warnings of one Accept. It locks the job's books."""

    def __init__(self, session: Session, job: JobRow, number: int) -> None:
        self._session, self._job, self._number = session, job, number
        self.books = repository.lock(session, {kind: s["id"] for kind, s in job.sources.items()})
        self.claims: list[holds.Claim] = []
        self.conflicts: list[Finding] = []
        self.warnings: list[Finding] = []
        self.earlier: list[ReservationRow] = []
        """The reservations that already have some of what was asked for."""
        self._asked: list[str] = []
        self._left_out: dict[str, ReservationRow] = {}

    @property
    def adds_nothing(self) -> bool:
        """Whether all that was asked for is held or fulfilled already."""
        return not (self.claims or self.conflicts)

    def add_subjects(
        self, rules: HoldRules, problem: Data, plan: Data, asked: Collection[str]
    ) -> set[str]:
        """Claim those of these slabs or requests that are not accepted yet, and return them."""
        session, job = self._session, self._job
        found = accepted(session, job, self._number)
        earlier = {name: found[name] for name in asked if name in found}
        self._note(asked, earlier.values(), earlier)
        if not (chosen := set(asked) - earlier.keys()):
            return chosen
        books = {kind: book for kind, book in self.books.items() if kind != PLANT.name}
        claims, conflicts = rules.claim(session, books, problem, plan, chosen)
        spent = copies.used_number_conflicts(
            session, books, problem, chosen, (job.id, self._number)
        )
        self.claims += claims
        self.conflicts += spent + conflicts
        if not self.conflicts:
            age = job.snapshot_age
            self.warnings += rules.accept_warnings(session, books, problem, claims, age)
        return chosen

    def add_lots(self, claim: LotClaim, asked: Collection[str], unit: str) -> None:
        """Claim what is not held yet of these lots. A reservation of any job may hold the rest."""
        covered = claim.covered.items()
        earlier = {name: self._session.get_one(ReservationRow, holder) for name, holder in covered}
        held_since = {name: earlier[name] for name in earlier.keys() - claim.firm_in_job()}
        self._note(asked, earlier.values(), held_since)
        if claim.new:
            self.claims += claim.claims(unit)
            self.conflicts += claim.conflicts()
        if claim.new and not self.conflicts:
            self.warnings += claim.warnings(self._session)

    def repeated(self) -> ReservationRow:
        """Return the reservation that the same call made, or else the latest earlier one."""
        digest = self._digest()
        return max(self.earlier, key=lambda row: (row.selection == digest, row.number))

    def open(self, basis: Data, who: str) -> ReservationRow:
        """Store the reservation and its holds, or refuse the plan. The caller then refreshes it."""
        if self.conflicts:
            raise no_longer_fits(self.conflicts)
        row = holds.open_reservation(
            self._session,
            self.books,
            self.claims,
            who,
            kind=self._job.kind,
            job_id=self._job.id,
            plan=self._number,
            selection=self._digest(),
            basis=basis,
            warnings=[each.model_dump() for each in (*self.warnings, *self._accepted_before())],
        )
        subjects = (each.subject for each in self.claims)
        holds.record_event(self._session, row.number, "accepted", subjects, who)
        return row

    def _note(
        self,
        asked: Iterable[str],
        earlier: Iterable[ReservationRow],
        left_out: Mapping[str, ReservationRow],
    ) -> None:
        self._asked += asked
        self.earlier += earlier
        self._left_out |= left_out

    def _digest(self) -> str:
        return hashlib.sha256(write_json(sorted(self._asked))).hexdigest()

    def _accepted_before(self) -> Iterator[Finding]:
        if names := sorted(self._left_out):
            ids = sorted({str(row.id) for row in self._left_out.values()})
            message = (
                f"This reservation leaves out {some(names)}, which an earlier call accepted. "
                f"See the reservation{'s' if ids[1:] else ''} {some(ids)}."
            )
            yield warning("accepted_before", message, names)


def reservations_of(session: Session, job: JobRow, number: int) -> Sequence[ReservationRow]:
    """Return all reservations that were made of a plan."""
    return session.scalars(select(ReservationRow).filter_by(job_id=job.id, plan=number)).all()


def accepted(session: Session, job: JobRow, number: int) -> dict[str, ReservationRow]:
    """Return the reservation of each slab or request of a plan that is held or fulfilled."""
    rows = {row.number: row for row in reservations_of(session, job, number)}
    query = select(HoldRow.subject, HoldRow.reservation).join(BookRow)
    not_released = among(HoldRow.reservation, rows), HoldRow.status != "released"
    found = session.execute(query.where(*not_released, BookRow.kind != PLANT.name))
    return {subject: rows[reservation] for subject, reservation in found}
