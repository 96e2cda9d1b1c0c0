"""The work lists of a reservation, which have only what it still holds."""

from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from typing import TypeVar
from uuid import UUID

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.db.tables.jobs import JobRow
from app.db.tables.reservations import HoldRow, ReservationRow
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.schema.records import Steel
from app.planning.promising.schema.plan import Delivery
from app.planning.promising.schema.records import Request
from app.planning.schema.garbage import collector_paused
from app.planning.schema.problem import Problem
from app.service import jobs
from app.service.books.kinds import INVENTORY, ORDER_BOOK, PLANT, SUPPLY_PLAN, BookKind
from app.service.books.reservations import history
from app.service.books.responses import Holding, Reservation, ReservedPromise
from app.service.books.storage import repository
from app.service.books.storage.holds import IS_AT_RISK, IS_HELD
from app.service.books.storage.repository import Data
from app.service.jobs import results
from app.service.work_lists.documents import (
    LISTS_OF_KIND,
    ListName,
    ProductionListRow,
    ShippingListRow,
    WorkLists,
)
from app.service.work_lists.rows import by_date, delivery_rows, lot_rows, own_columns, with_cuts

S = TypeVar("S", bound=Steel)


def list_names(reservation: Reservation) -> tuple[ListName, ...]:
    """The lists of a reservation. A promise has lots too, if some of it must be made."""
    names = LISTS_OF_KIND[reservation.kind]
    is_made = reservation.lots and "production_list" not in names
    return (*names, "production_list") if is_made else names


@collector_paused()
def reservation_lists(session: Session, reservation_id: UUID | str) -> WorkLists:
    """The figures are those that were accepted. The own columns are the books' present ones."""
    held = _Held(session, history.find(session, reservation_id))
    names = list_names(held.reservation)
    lists = held.with_cuts() if "cut_list" in names else WorkLists()
    others = {
        "production_list": held.lots() if "production_list" in names else None,
        "shipping_list": by_date(held.shipments()) if "shipping_list" in names else None,
    }
    return lists.model_copy(update=others)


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

    def with_cuts(self) -> WorkLists:
        """The slabs and orders are as Accept found them, which may differ from the job's."""
        cuts = [cut for cut in self.reservation.assignments if _is_held(cut, INVENTORY)]
        if not cuts or not isinstance(problem := self._problem, MatchingProblem):
            return WorkLists(weight_unit=self.reservation.weight_unit, cut_list=[])
        terms = self._terms().values()
        slabs = [each["slab"] for each in terms if "slab" in each]
        orders = [order for each in terms for order in each.get("orders", ())]
        accepted = {
            "slabs": self._replaced(problem.slabs, slabs, INVENTORY),
            "orders": self._replaced(problem.orders, orders, ORDER_BOOK),
        }
        lists = with_cuts(problem.model_copy(update=accepted), cuts)
        rows = [
            row.model_copy(update={"at_risk": True}) if row.slab_id in self._at_risk else row
            for row in lists.cut_list or ()
        ]
        return lists.model_copy(update={"cut_list": rows})

    def lots(self) -> list[ProductionListRow]:
        """A promise's lot states its own hours. Those of a plan's lot are in the plan."""
        lots = [lot for lot in self.reservation.lots if _is_held(lot, PLANT)]
        items = self._records(PLANT, {lot.item_id for lot in lots})
        planned = []
        if not all(lot.request_id for lot in lots):
            plan = results.plan_of(self._session, self._job, self._row.plan or 0)
            planned = lot_rows(self._problem, plan)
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
                item_meta=own_columns(items.get(lot.item_id, {})),
            )
            for lot in sorted(lots, key=lambda lot: lot.line_id or "")
        ]

    def shipments(self) -> Iterator[ShippingListRow]:
        stated = self._terms()
        for promise in self.reservation.promises:
            if _is_held(promise, SUPPLY_PLAN) and promise.request_id in stated:
                request = Request.model_validate(stated[promise.request_id]["request"])
                deliveries: Sequence[Delivery | ReservedPromise] = promise.deliveries or [promise]
                at_risk = request.id in self._at_risk
                for each in deliveries:
                    yield from delivery_rows(request, each.date, each.lines, {}, at_risk=at_risk)

    @cached_property
    def _job(self) -> JobRow:
        """A job is kept for as long as anything of its plan is held."""
        return jobs.find(self._session, self._row.job_id or "")

    @cached_property
    def _problem(self) -> Problem:
        return results.problem_of(self._session, self._job)

    def _terms(self) -> dict[str, Data]:
        """The terms of each slab and request that is held. A supply plan's come last, and win."""
        query = select(HoldRow.subject, HoldRow.terms).join(BookRow).order_by(BookRow.kind)
        found = query.where(self._is_own, IS_HELD, BookRow.kind != PLANT.name)
        return dict(self._session.execute(found).all())

    def _replaced(self, planned: Sequence[S], accepted: list[Data], kind: BookKind) -> list[S]:
        """A hold's terms have no `meta`, so it comes from the book or else from the job."""
        by_id = {record["id"]: record for record in accepted}
        now = self._records(kind, by_id)
        return [
            each.model_validate(by_id[each.id] | {"meta": now.get(each.id, vars(each)).get("meta")})
            if each.id in by_id
            else each
            for each in planned
        ]

    def _records(self, kind: BookKind, ids: Collection[str]) -> dict[str, Data]:
        if (book_id := self._row.books.get(kind.name)) is None:
            return {}
        with repository.read_locked(self._session, {kind.name: book_id}) as books:
            found = repository.records(self._session, books[kind.name], kind.parts[0], ids)
        return {record["id"]: record for record in found}
