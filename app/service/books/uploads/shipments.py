"""Book the part shipments that the upload of a supply plan reports."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.db.bulk import among, copy_rows
from app.db.tables.books import BookRow
from app.db.tables.reservations import ShipmentRow
from app.planning.promising.schema.deliveries import Quantities
from app.planning.promising.schema.units import (
    ItemUnits,
    are_compatible,
    convert,
    stated_units,
    unit_faults,
)
from app.planning.schema.faults import Fault, refuse_any
from app.planning.schema.jsonio import write_json
from app.planning.schema.result import Finding, warning
from app.planning.schema.words import some
from app.service.books.documents import PartShipment
from app.service.books.hold_rules import risks
from app.service.books.kinds import REQUEST_BOOK, SUPPLY_PLAN
from app.service.books.promise_text import describe
from app.service.books.storage import holds, repository
from app.service.books.storage.promise_terms import PromiseTerms, Shipped
from app.service.books.storage.promises import LockedPromises
from app.service.books.storage.repository import Data
from app.service.books.storage.supply import own_flows, rows_in, units_in
from app.service.books.uploads.fulfilment import Target

_Rows = dict[str, Counter[Any]]


class _Booked(NamedTuple):
    """A shipment as it is stored, in the units of its promise."""

    request_id: str
    quantities: Quantities
    units: ItemUnits

    def is_repeated_by(self, shipment: PartShipment) -> bool:
        units = ItemUnits(ItemUnits.of(shipment.lines) | self.units)
        return (self.request_id, self.quantities) == (
            shipment.request_id,
            units.needs(shipment.lines),
        ) and all(are_compatible({line.unit, units.get(line.item)}) for line in shipment.lines)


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
    session: Session,
    locked: LockedPromises,
    shipments: Sequence[PartShipment],
    uploaded: Data,
    who: str,
) -> Booking:
    """Take each new shipment off its promise. Call this before the plan's rows are replaced."""
    plan = locked.plan
    new, terms = _apply(session, locked, shipments, uploaded)
    reservations = {request_id: locked.held[request_id].reservation for request_id in terms}
    rows = []
    for id, (request_id, quantities, units) in new.items():
        rows.append(
            (plan.number, id, request_id, *(write_json(x).decode() for x in (quantities, units)))
        )
        number = reservations[request_id].number
        note = f"{describe(quantities, units)}, in the shipment {id}"
        holds.record_event(session, number, "shipped", [request_id], who, note)
    copy_rows(session, ShipmentRow, "book, id, request_id, quantities, units", rows)
    holds.replace_claims(
        session,
        [(row.number, locked.books_of(id), terms[id].claim()) for id, row in reservations.items()],
    )
    request_books = [book for book in locked.books.values() if book.kind == REQUEST_BOOK.name]
    changed = risks.reassess_flagged(session, request_books)
    items = {item for shipment in new.values() for item in shipment.quantities}
    return Booking(
        ids=list(new),
        reservations=changed.union(row.number for row in reservations.values()),
        completed=[
            Target(row.number, row.id, request_id)
            for request_id, row in reservations.items()
            if not terms[request_id].outstanding
        ],
        rows_before=_rows_by_item(session, plan, items),
    )


def _apply(
    session: Session, locked: LockedPromises, shipments: Sequence[PartShipment], uploaded: Data
) -> tuple[dict[str, _Booked], dict[str, PromiseTerms]]:
    """Return the shipments that are no repeats, and the terms that they leave for each request."""
    booked = _booked_before(session, locked.plan, [shipment.id for shipment in shipments])
    parts = [uploaded.get(part, ()) for part in SUPPLY_PLAN.parts]
    stored = own_flows(session, locked.plan, {x.item for each in shipments for x in each.lines})
    stated = stated_units([*stored.supply, *stored.commitments]) | units_in(*parts)
    plan_units = ItemUnits.of(*map(rows_in, parts))
    new, faults = {}, []
    terms: dict[str, PromiseTerms] = {}
    for at, shipment in enumerate(shipments):
        request_id = shipment.request_id
        if earlier := booked.get(shipment.id):
            if not earlier.is_repeated_by(shipment):
                message = (
                    f"the shipment {shipment.id!r} is already booked as "
                    f"{describe(earlier.quantities, earlier.units)} for {earlier.request_id!r}; "
                    "give another shipment another id"
                )
                faults.append(Fault(("shipped", at, "id"), message))
        elif request_id not in locked.held:
            message = f"no request {request_id!r} is held on {repository.title(locked.plan)}"
            faults.append(Fault(("shipped", at, "request_id"), message))
        else:
            before = terms.get(request_id) or locked.held[request_id].terms
            shipped = _in_units_of(before, shipment, plan_units)
            unclear = list(_unit_faults(before, shipment, stated, at))
            if wrong := unclear or list(_excess(before, shipment.id, shipped, at)):
                faults += wrong
            else:
                terms[request_id] = before.after(Shipped(shipment.id, shipped.quantities))
                booked[shipment.id] = new[shipment.id] = shipped
    refuse_any(faults)
    return new, terms


def _booked_before(session: Session, plan: BookRow, ids: list[str]) -> dict[str, _Booked]:
    own = ShipmentRow.book == plan.number, among(ShipmentRow.id, ids)
    rows = session.scalars(select(ShipmentRow).where(*own))
    return {row.id: _Booked(row.request_id, row.quantities, ItemUnits(row.units)) for row in rows}


def _in_units_of(terms: PromiseTerms, shipment: PartShipment, plan_units: ItemUnits) -> _Booked:
    """A promise without a unit is read in that of the upload, or else in that of the shipment."""
    planned = {x.item: plan_units[x.item] for x in shipment.lines if x.item in plan_units}
    units = terms.units_beside(ItemUnits.of(shipment.lines) | planned)
    return _Booked(shipment.request_id, units.needs(shipment.lines), units)


def _unit_faults(
    terms: PromiseTerms, shipment: PartShipment, planned: Mapping[str, set[str]], at: int
) -> Iterator[Fault]:
    sources = planned, terms.stated_units, stated_units(shipment.lines)
    items = {line.item for line in shipment.lines}
    stated = {item: {unit for units in sources for unit in units.get(item, ())} for item in items}
    lines = ((("shipped", at, "lines", n), line) for n, line in enumerate(shipment.lines))
    return unit_faults(lines, stated)


def _excess(terms: PromiseTerms, id: str, shipped: _Booked, at: int) -> Iterator[Fault]:
    request_id, quantities, units = shipped
    for item, quantity in quantities.items():
        if quantity > (held := terms.outstanding.get(item, Decimal(0))):
            message = (
                f"the shipment {id!r} has {describe({item: quantity}, units)}, "
                f"but {request_id!r} holds {f'only {units.text(item, held)}' if held else 'none'}"
            )
            yield Fault(("shipped", at, "lines"), message)


def _rows_by_item(session: Session, plan: BookRow, items: Collection[str]) -> _Rows:
    found = own_flows(session, plan, items)
    rows: _Rows = {item: Counter() for item in items}
    for sign, part in ((1, found.supply), (-1, found.commitments)):
        for row in part:
            rows[row.item][row.date, sign * convert(row.quantity, row.unit, "kg")] += 1
    return rows
