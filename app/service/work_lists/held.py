"""The work lists of a reservation, which have only what it still holds."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any
from uuid import UUID

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.db.tables.reservations import HoldRow, ReservationRow
from app.planning.promising.schema.plan import Delivery
from app.planning.promising.schema.records import Request
from app.planning.schema.garbage import collector_paused
from app.service import jobs, results
from app.service.books.kinds import INVENTORY, ORDER_BOOK, PLANT, SUPPLY_PLAN, BookKind
from app.service.books.reservations import history
from app.service.books.responses import Holding, Reservation, ReservedPromise
from app.service.books.storage import repository
from app.service.books.storage.holds import IS_AT_RISK, IS_HELD
from app.service.work_lists.documents import (
    LISTS_OF_KIND,
    CutListRow,
    ListName,
    OwnColumns,
    ProductionListRow,
    ShippingListRow,
    WorkLists,
)
from app.service.work_lists.rows import by_date, delivery_rows, lists_of, own_columns


def list_names(reservation: Reservation) -> tuple[ListName, ...]:
    """The lists of a reservation. A promise has lots too, if some of it must be made."""
    names = LISTS_OF_KIND[reservation.kind]
    is_made = reservation.lots and "production_list" not in names
    return (*names, "production_list") if is_made else names


@collector_paused()
def reservation_lists(session: Session, reservation_id: UUID | str) -> WorkLists:
    """The figures are those of the accepted plan. The own columns are the books' present ones."""
    held = _Held(session, history.find(session, reservation_id))
    reservation, planned = held.reservation, held.plan_lists()
    names = list_names(reservation)
    lots = held.lots(planned.production_list or ())
    return WorkLists(
        weight_unit=reservation.weight_unit if "cut_list" in names else None,
        length_unit=planned.length_unit,
        cut_list=held.cuts(planned.cut_list or ()) if "cut_list" in names else None,
        production_list=lots if "production_list" in names else None,
        shipping_list=by_date(held.shipments()) if "shipping_list" in names else None,
    )


def _is_held(part: Holding, book: BookKind) -> bool:
    """The hold on the book of the steel itself tells whether the work is still to be done."""
    return part.holds.get(book.name, part.status) == "held"


class _Held:
    def __init__(self, session: Session, row: ReservationRow) -> None:
        self._session, self._row = session, row
        self.reservation: Reservation = history.show(session, row)
        self._is_own = HoldRow.reservation == row.number
        self._at_risk = set(
            session.scalars(select(HoldRow.subject).where(self._is_own, IS_AT_RISK))
        )

    def plan_lists(self) -> WorkLists:
        """A job is kept for as long as its plan is held. A promise's terms need no plan."""
        row = self._row
        if row.live_job_id is None or row.plan is None or row.kind == SUPPLY_PLAN.problem:
            return WorkLists()
        job = jobs.find(self._session, row.live_job_id)
        plan = results.plan_of(self._session, job, row.plan)
        return lists_of(results.problem_of(self._session, job), plan)

    def cuts(self, planned: Sequence[CutListRow]) -> list[CutListRow]:
        held = {cut.slab_id for cut in self.reservation.assignments if _is_held(cut, INVENTORY)}
        rows = [row for row in planned if row.slab_id in held]
        slabs = self._own_columns(INVENTORY, held)
        orders = self._own_columns(ORDER_BOOK, {row.order_id for row in rows})
        return [
            row.model_copy(
                update={
                    "slab_meta": slabs.get(row.slab_id, row.slab_meta),
                    "order_meta": orders.get(row.order_id, row.order_meta),
                    "at_risk": row.slab_id in self._at_risk,
                }
            )
            for row in rows
        ]

    def lots(self, planned: Sequence[ProductionListRow]) -> list[ProductionListRow]:
        lots = [lot for lot in self.reservation.lots if _is_held(lot, PLANT)]
        items = self._own_columns(PLANT, {lot.item_id for lot in lots})
        hours = {(row.item_id, row.line_id, row.period_id): row.hours for row in planned}
        return [
            ProductionListRow(
                line_id=lot.line_id,
                period_id=lot.period_id,
                period_end=lot.end,
                item_id=lot.item_id,
                request_id=lot.request_id,
                quantity=lot.quantity,
                whole_lot=None if lot.lot_size == lot.quantity else lot.lot_size,
                unit=lot.unit or self.reservation.weight_unit,
                hours=lot.hours or hours.get((lot.item_id, lot.line_id, lot.period_id)),
                at_risk=lot.id in self._at_risk,
                item_meta=items.get(lot.item_id, {}),
            )
            for lot in sorted(lots, key=lambda lot: lot.line_id or "")
        ]

    def shipments(self) -> Iterator[ShippingListRow]:
        query = select(HoldRow.subject, HoldRow.terms["request"]).where(self._is_own, IS_HELD)
        stated: dict[str, Any] = {name: each for name, each in self._session.execute(query) if each}
        for promise in self.reservation.promises:
            if _is_held(promise, SUPPLY_PLAN) and promise.request_id in stated:
                request = Request.model_validate(stated[promise.request_id])
                deliveries: Sequence[Delivery | ReservedPromise] = promise.deliveries or [promise]
                at_risk = request.id in self._at_risk
                for each in deliveries:
                    yield from delivery_rows(request, each.date, each.lines, {}, at_risk=at_risk)

    def _own_columns(self, kind: BookKind, ids: Collection[str]) -> dict[str, OwnColumns]:
        if kind.name not in self._row.books:
            return {}
        with repository.read_locked(
            self._session, {kind.name: self._row.books[kind.name]}
        ) as books:
            found = repository.records(self._session, books[kind.name], kind.parts[0], ids)
        return {record["id"]: own_columns(record) for record in found}
