"""The holds of one slab, request or lot, as a sentence with its risks."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple
from uuid import UUID

from sqlalchemy import ColumnElement, select, tuple_
from sqlalchemy.orm import Session

from app.db.tables.reservations import HoldRow, HoldStatus, ReservationRow
from app.planning.schema.result import Answer, Finding
from app.planning.schema.words import some
from app.service.books.kinds import SUPPLY_PLAN
from app.service.books.promise_text import schedule
from app.service.books.reservations.history import overall_status
from app.service.books.storage.holds import IS_AT_RISK
from app.service.books.storage.promise_terms import PromiseTerms
from app.service.books.storage.repository import Data


class HoldSummary(Answer):
    """What a reservation holds of one slab, request or lot."""

    reservation_id: UUID
    job_id: UUID | None
    """The job whose plan was accepted. It is null for a live promise."""
    type: Literal["slab", "request", "lot"]
    id: str
    status: HoldStatus
    supply_plan_id: str | None
    """For a request: the supply plan on which its promise is made."""
    message: str
    risks: list[Finding]


class FoundHold(NamedTuple):
    """A summary, with what it was made from."""

    summary: HoldSummary
    terms: Data
    books: set[int]
    """The numbers of its books, whether it is still held on them or not."""


def summarize_holds(session: Session, *conditions: ColumnElement[bool]) -> Iterator[FoundHold]:
    """Yield the holds that meet some conditions, the oldest first."""
    own = HoldRow.subject, HoldRow.status, HoldRow.terms, HoldRow.risks, HoldRow.book
    unit = ReservationRow.basis["weight_unit"].astext.label("unit")
    holder = ReservationRow.id, ReservationRow.job_id, ReservationRow.books, unit
    query = select(*own, *holder).join(ReservationRow)
    grouped: dict[tuple[UUID, str, str], list[Any]] = defaultdict(list)
    order = HoldRow.reservation, HoldRow.subject, HoldRow.book
    for row in session.execute(query.where(*conditions).order_by(*order)):
        grouped[row.id, *_name(row.subject, row.terms)].append(row)
    for (reservation_id, type, subject), rows in grouped.items():
        summary = HoldSummary(
            reservation_id=reservation_id,
            job_id=rows[0].job_id,
            type=type,
            id=subject,
            status=overall_status({row.status for row in rows}),
            supply_plan_id=rows[0].books.get(SUPPLY_PLAN.name),
            message=_describe(subject, rows[0].terms, rows[0].unit),
            risks=[risk for row in rows for risk in row.risks or ()],
        )
        yield FoundHold(summary, rows[0].terms, {row.book for row in rows})


def first_at_risk(session: Session, where: ColumnElement[bool], most: int) -> list[HoldSummary]:
    """Return the oldest holds at risk that meet a condition."""
    key = HoldRow.reservation, HoldRow.subject
    first = select(*key).where(where, IS_AT_RISK).order_by(*key).limit(most).correlate(None)
    found = summarize_holds(session, where, IS_AT_RISK, tuple_(*key).in_(first))
    return [hold.summary for hold in found]


def _name(subject: str, terms: Data) -> tuple[str, str]:
    """A lot that is made for one promise is a part of that promise."""
    if request_id := terms.get("lot", {}).get("request_id"):
        return "request", request_id
    return "slab" if "cuts" in terms else "lot" if "lot" in terms else "request", subject


def _describe(subject: str, terms: Data, unit: str | None) -> str:
    if "cuts" in terms:
        cuts = [f"{cut['weight']} {unit} of {cut['order_id']}" for cut in terms["cuts"]]
        return f"Slab {subject} is cut for {some(cuts, len(cuts))}."
    if lot := terms.get("lot"):
        size = f"{lot['quantity']} {lot.get('unit') or unit}"
        if "request_id" in lot:
            return f"Request {subject} has a lot of {size} in {lot['period_id']}."
        return f"Lot {subject} has {size}."
    customer = terms["request"].get("customer")
    name = f"{subject} for {customer}" if customer else subject
    return f"Request {name} ships {schedule(PromiseTerms.read(terms))}."
