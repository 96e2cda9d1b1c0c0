"""Book the part shipments that the upload of a supply plan reports."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.db.bulk import among, copy_rows
from app.db.tables.books import BookRow
from app.db.tables.reservations import ShipmentRow
from app.planning.promising.schema.records import needs_of
from app.planning.schema.decimals import tidy
from app.planning.schema.faults import Fault, refuse_any
from app.planning.schema.jsonio import write_json
from app.planning.schema.result import Finding, warning
from app.planning.schema.words import some
from app.service.books.documents import PartShipment
from app.service.books.hold_rules import risks
from app.service.books.hold_rules.promising import describe
from app.service.books.storage import holds, repository
from app.service.books.storage.promises import LockedPromises, PromiseTerms, Quantities, Shipped
from app.service.books.storage.supply import flows
from app.service.books.uploads.fulfilment import Target

_Rows = dict[str, Counter[Any]]


@dataclass(frozen=True)
class Booking:
    """What the new shipments of one upload have changed."""

    ids: Sequence[str] = ()
    reservations: Collection[int] = ()
    completed: Sequence[Target] = ()
    """The promises of which nothing remains. The upload fulfils them."""
    rows_before: _Rows = field(default_factory=dict)
    """The supply plan's rows for the shipped items, before the upload replaced them."""

    def warnings(self, session: Session, plan: BookRow) -> Iterator[Finding]:
        """After the upload: warn where the figures do not show that anything has shipped."""
        rows = _rows_by_item(session, plan, self.rows_before) if self.rows_before else {}
        if same := sorted(item for item in rows if rows[item] == self.rows_before[item]):
            message = (
                f"This upload books a shipment of {some(same)}, but leaves the supply and the "
                "commitments unchanged. Unless an earlier upload has deducted the shipped "
                "quantity, it can now be promised again."
            )
            yield warning("shipment_not_deducted", message, same)


def book_shipments(
    session: Session, locked: LockedPromises, shipments: Sequence[PartShipment], who: str
) -> Booking:
    """Take each new shipment off its promise. Call this before the plan's rows are replaced."""
    plan = locked.plan
    new, terms = _apply(session, locked, shipments)
    reservations = {request_id: locked.held[request_id].reservation for request_id in terms}
    rows = []
    for shipment in new:
        quantities, request_id = needs_of(shipment.lines), shipment.request_id
        rows.append((plan.number, shipment.id, request_id, write_json(quantities).decode()))
        number = reservations[request_id].number
        note = f"{describe(quantities)}, in the shipment {shipment.id}"
        holds.record_event(session, number, "shipped", [request_id], who, note)
    copy_rows(session, ShipmentRow, "book, id, request_id, quantities", rows)
    holds.replace_claims(
        session,
        [(row.number, locked.books_of(id), terms[id].claim()) for id, row in reservations.items()],
    )
    request_books = [book for book in locked.books.values() if book is not plan]
    changed = risks.reassess_flagged(session, request_books)
    items = {item for shipment in new for item in needs_of(shipment.lines)}
    return Booking(
        ids=[shipment.id for shipment in new],
        reservations=changed.union(row.number for row in reservations.values()),
        completed=[
            Target(row.number, row.id, request_id)
            for request_id, row in reservations.items()
            if not terms[request_id].outstanding
        ],
        rows_before=_rows_by_item(session, plan, items),
    )


def _apply(
    session: Session, locked: LockedPromises, shipments: Sequence[PartShipment]
) -> tuple[list[PartShipment], dict[str, PromiseTerms]]:
    """Return the shipments that are no repeats, and the terms that they leave for each request."""
    booked = _booked_before(session, locked.plan, [shipment.id for shipment in shipments])
    new, faults = [], []
    terms: dict[str, PromiseTerms] = {}
    for at, shipment in enumerate(shipments):
        request_id, quantities = shipment.request_id, needs_of(shipment.lines)
        if earlier := booked.get(shipment.id):
            if earlier != (request_id, quantities):
                message = (
                    f"the shipment {shipment.id!r} is already booked as {describe(earlier[1])} "
                    f"for {earlier[0]!r}; give another shipment another id"
                )
                faults.append(Fault(("shipped", at, "id"), message))
        elif request_id not in locked.held:
            message = f"no request {request_id!r} is held on {repository.title(locked.plan)}"
            faults.append(Fault(("shipped", at, "request_id"), message))
        else:
            before = terms.get(request_id) or locked.held[request_id].terms
            if excess := list(_excess(before, shipment, at)):
                faults += excess
            else:
                terms[request_id] = before.after(Shipped(shipment.id, quantities))
                booked[shipment.id] = request_id, quantities
                new.append(shipment)
    refuse_any(faults)
    return new, terms


def _booked_before(
    session: Session, plan: BookRow, ids: list[str]
) -> dict[str, tuple[str, Quantities]]:
    query = select(ShipmentRow.id, ShipmentRow.request_id, ShipmentRow.quantities)
    rows = session.execute(query.where(ShipmentRow.book == plan.number, among(ShipmentRow.id, ids)))
    return {id: (request_id, quantities) for id, request_id, quantities in rows}


def _excess(terms: PromiseTerms, shipment: PartShipment, at: int) -> Iterator[Fault]:
    for item, quantity in needs_of(shipment.lines).items():
        if quantity > (held := terms.outstanding.get(item, Decimal(0))):
            message = (
                f"the shipment {shipment.id!r} has {describe({item: quantity})}, "
                f"but {shipment.request_id!r} holds {f'only {tidy(held):f}' if held else 'none'}"
            )
            yield Fault(("shipped", at, "lines"), message)


def _rows_by_item(session: Session, plan: BookRow, items: Collection[str]) -> _Rows:
    found = flows(session, plan, items)
    rows: _Rows = {item: Counter() for item in items}
    for sign, part in ((1, found.supply), (-1, found.commitments)):
        for row in part:
            rows[row.item][row.date, sign * row.quantity] += 1
    return rows
