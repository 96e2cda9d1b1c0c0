"""Read reservations, with their holds and their history."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any
from uuid import UUID

from sqlalchemy import ColumnElement, or_, select
from sqlalchemy.orm import Session

from app.db.bulk import among
from app.db.tables.books import BookRow
from app.db.tables.reservations import EventRow, HoldRow, HoldStatus, ReservationRow
from app.planning.schema.decimals import tidy
from app.planning.schema.result import Finding
from app.service.books.hold_rules import promise_warnings
from app.service.books.kinds import BOOK_KINDS
from app.service.books.responses import (
    Event,
    Reservation,
    ReservationSummary,
    ReservedCut,
    ReservedLot,
    ReservedNeed,
    ReservedPromise,
    Risk,
)
from app.service.books.storage import holds, needs
from app.service.books.storage.lots import REQUEST_ID
from app.service.books.storage.promise_terms import PromiseTerms, shown_fields
from app.service.books.storage.repository import Data
from app.service.books.units import size_of
from app.service.errors import Forbidden, NotFound
from app.service.ids import read_id
from app.service.paging import Page, Paging
from app.settings import Role, allows

#: Holds by their subject, and by whether that is a lot: a mill's slab may have the id of a lot.
_Grouped = dict[tuple[str, bool], list[Any]]

_STATUS_PRECEDENCE: tuple[HoldStatus, ...] = ("held", "fulfilled", "released")
_FIRST_TIME, _LAST_TIME = datetime.min.replace(tzinfo=UTC), datetime.max.replace(tzinfo=UTC)


@dataclass(frozen=True)
class Filter:
    """The conditions by which reservations are listed."""

    changed_since: datetime | None = None
    """A time without a time zone is in UTC."""
    status: HoldStatus | None = None
    at_risk: bool | None = None
    job_id: UUID | None = None
    held_on: tuple[str, str] | None = None
    """The kind and the id of a book on which they still hold something."""

    def conditions(self) -> Iterator[ColumnElement[bool]]:
        if since := self.changed_since:
            since = min(max(since.replace(tzinfo=since.tzinfo or UTC), _FIRST_TIME), _LAST_TIME)
            yield ReservationRow.changed_at >= since.astimezone(UTC)
        for name in ("status", "at_risk", "job_id"):
            if (value := getattr(self, name)) is not None:
                yield getattr(ReservationRow, name) == value
        if self.held_on:
            kind, book_id = self.held_on
            on_book = select(HoldRow.reservation).join(BookRow).filter_by(kind=kind, id=book_id)
            yield ReservationRow.number.in_(on_book.where(holds.IS_HELD))


def find(session: Session, reservation_id: UUID | str) -> ReservationRow:
    """Return a reservation's row, or raise `NotFound`."""
    if row := session.scalar(select(ReservationRow).filter_by(id=read_id(reservation_id))):
        return row
    message = f"There is no reservation with the id {str(reservation_id)!r}."
    raise NotFound("reservation_not_found", message)


def role_to_change(job_id: UUID | None) -> Role:
    """Sales may amend and release live promises, which have no job, but no accepted plan."""
    return "planner" if job_id else "sales"


def require_right_to_change(row: ReservationRow, role: Role) -> None:
    """Refuse to amend or release a reservation for a role that may not."""
    if not allows(role, role_to_change(row.job_id)):
        message = "This belongs to an accepted plan, so only a planner may amend or release it."
        raise Forbidden("forbidden", message)


def get_reservation(session: Session, reservation_id: UUID | str) -> Reservation:
    """Return a whole reservation."""
    return show(session, find(session, reservation_id))


def get_summary(session: Session, reservation_id: UUID | str) -> ReservationSummary:
    """Return a reservation without its contents."""
    return _summary(find(session, reservation_id))


def list_summaries(session: Session, only: Filter, paging: Paging) -> Page[ReservationSummary]:
    """List reservations without their contents, the newest first."""
    return paging.page(_listed(session, only, paging), lambda row: row.number, _summary)


def list_reservations(session: Session, only: Filter, paging: Paging) -> Page[Reservation]:
    """List whole reservations, the newest first."""
    rows = _listed(session, only, paging)
    shown = _in_full(session, rows[: paging.limit], None)
    return paging.page(rows, lambda row: row.number, lambda row: shown[row.number])


def show(session: Session, row: ReservationRow, subject: str | None = None) -> Reservation:
    """Return a reservation with this transaction's changes: whole, or for one slab or request."""
    session.refresh(row)
    return _in_full(session, [row], subject)[row.number]


def accepted_ids(session: Session, job_id: UUID, plan: int) -> set[str]:
    """Return the slabs, requests and lots that a plan's reservations hold or have fulfilled."""
    query = select(HoldRow.subject).join(ReservationRow).filter_by(job_id=job_id, plan=plan)
    return set(session.scalars(query.where(HoldRow.status != "released")))


def overall_status(statuses: Collection[HoldStatus]) -> HoldStatus:
    """`held` while any hold is. After that, `fulfilled` if any hold was, or else `released`."""
    return next(status for status in _STATUS_PRECEDENCE if status in statuses)


def _listed(session: Session, only: Filter, paging: Paging) -> Sequence[ReservationRow]:
    query = select(ReservationRow).where(*only.conditions())
    return paging.newest_first(session, query, ReservationRow.number)


def _summary(row: ReservationRow) -> ReservationSummary:
    own = {name: getattr(row, name, None) for name in ReservationSummary.model_fields}
    books = {BOOK_KINDS[kind].field: book_id for kind, book_id in row.books.items()}
    return ReservationSummary(**own | books | {"weight_unit": row.basis.get("weight_unit")})


def _in_full(
    session: Session, rows: Sequence[ReservationRow], subject: str | None
) -> dict[int, Reservation]:
    numbers = [row.number for row in rows]
    held, events = _holds(session, numbers, subject), _events(session, numbers, subject)
    return {
        row.number: Reservation(
            **dict(_summary(row)),
            **_contents(row, held[row.number], subject),
            history=events[row.number],
            moves=row.basis.get("moves"),
            to_make=_to_make(session, row),
        )
        for row in rows
    }


def _to_make(session: Session, row: ReservationRow) -> list[ReservedNeed] | None:
    if row.needs_on is None or needs.latest_plan(session, row.needs_on) is not row:
        return None
    size = size_of(row.basis["weight_unit"])
    return [
        ReservedNeed(order_id=order_id, item=item, end=end, quantity=tidy(quantity / size))
        for _, order_id, item, end, quantity in needs.by_order(session, row.needs_on)
    ]


def _holds(session: Session, numbers: list[int], subject: str | None) -> dict[int, _Grouped]:
    """Return the holds, grouped by reservation and then by slab, request or lot."""
    wanted = [among(HoldRow.reservation, numbers)]
    if subject is not None:
        wanted.append(or_(HoldRow.subject == subject, among(REQUEST_ID, [subject])))
    holds.offload_for_holds(session, *wanted)
    columns = HoldRow.reservation, HoldRow.subject, HoldRow.status, HoldRow.terms, HoldRow.risks
    query = select(*columns, BookRow.kind).join(BookRow).where(*wanted)
    grouped: dict[int, _Grouped] = defaultdict(lambda: defaultdict(list))
    for hold in session.execute(query.order_by(HoldRow.subject, BookRow.kind)):
        grouped[hold.reservation][hold.subject, "lot" in hold.terms].append(hold)
    return grouped


def _contents(row: ReservationRow, by_subject: _Grouped, subject: str | None) -> Data:
    cuts, promises, lots, risks = [], [], [], []
    warnings = [Finding(**each) for each in row.warnings if subject in (None, *each["ids"])]
    for own in by_subject.values():
        statuses, terms = {hold.kind: hold.status for hold in own}, own[-1].terms
        status = overall_status(statuses.values())
        cuts += [ReservedCut(**cut, status=status, holds=statuses) for cut in terms.get("cuts", ())]
        if lot := terms.get("lot"):
            lots.append(ReservedLot(id=own[0].subject, **lot, status=status, holds=statuses))
        if "request" in terms:
            promises.append(ReservedPromise(**shown_fields(terms), status=status, holds=statuses))
            if status == "held" and promises[-1].profit < 0:
                warnings += promise_warnings.loss_warning(PromiseTerms.read(terms))
        for hold in own:
            risks += [Risk(reservation_id=row.id, book=hold.kind, **r) for r in hold.risks or ()]
    order = {period: at for at, period in enumerate(row.basis.get("periods", ()))}
    lots.sort(key=lambda lot: (order.get(lot.period_id, 0), *_place_of(lot)))
    contents = {"assignments": cuts, "promises": promises, "lots": lots}
    return contents | {"risks": risks, "warnings": warnings}


def _place_of(lot: ReservedLot) -> tuple[date, str, str]:
    """The lots of promises have no plan that orders their periods, but they all have an end."""
    return lot.end or date.min, lot.line_id or "", lot.item_id


def _events(session: Session, numbers: list[int], subject: str | None) -> dict[int, list[Event]]:
    query = select(EventRow).where(among(EventRow.reservation, numbers))
    if subject is not None:
        query = query.where(EventRow.subjects.contains([subject]))
    grouped = defaultdict(list)
    for row in session.scalars(query.order_by(EventRow.number)):
        ids = row.subjects if subject is None else [subject]
        event = Event(action=row.action, by=row.done_by, at=row.done_at, ids=ids, note=row.note)
        grouped[row.reservation].append(event)
    return grouped
