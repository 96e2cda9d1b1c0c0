"""Keep the units of a supply plan's items, and those of its holds, right across uploads.

After an upload, either all stored rows of an item state a unit, or none does. A hold has a unit
as soon as its item has one. So no stored figure changes its meaning when a later upload changes the
unit or leaves it out.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from sqlalchemy import Text, cast, select
from sqlalchemy.orm import Session

from app.db.bulk import among
from app.db.tables.books import BookRow, RecordRow
from app.db.tables.reservations import DrawRow
from app.planning.promising.explain.warnings import mixed_units
from app.planning.promising.schema.units import ItemUnits, are_compatible, is_ambiguous
from app.planning.schema.result import Finding, warning
from app.planning.schema.weight_units import WEIGHT_UNITS
from app.planning.schema.words import some
from app.service.books.kinds import SUPPLY_PLAN
from app.service.books.storage import holds, promises
from app.service.books.storage.repository import Data, offload_for_records
from app.service.books.storage.supply import own_flows, rows_in, units_in
from app.service.errors import Conflict

#: Supply that grows by this factor in one upload has probably changed from t to kg.
_SUSPECT_GROWTH = 100

_UnitSets = Mapping[str, set[str]]


@dataclass(frozen=True)
class UnitUpdate:
    """What one upload does to the units of the items that it names."""

    document: Data
    """The upload, in which each row without a unit has taken its item's unit."""
    items: Collection[str] = ()
    before: _UnitSets = field(default_factory=dict)
    stated: _UnitSets = field(default_factory=dict)
    units: ItemUnits = field(default_factory=ItemUnits)
    grown: Collection[str] = ()
    """The held items that gain or lose their unit of weight, and whose figures grow a lot."""

    @classmethod
    def of(cls, session: Session, book: BookRow, document: Data) -> "UnitUpdate":
        """Compare an upload with the stored rows. Call this before the rows are replaced."""
        if book.kind != SUPPLY_PLAN.name:
            return cls(document)
        parts = [document.get(part, ()) for part in SUPPLY_PLAN.parts]
        items = {row["item"] for rows in parts for row in rows}
        before, stated = _stored_units(session, book, items), units_in(*parts)
        kept = {item: min(units) for item, units in before.items() if len(units) == 1}
        units = ItemUnits(kept | ItemUnits.of(*map(rows_in, parts)))
        filled = {
            part: [_with_unit(row, units) for row in document[part]]
            for part in SUPPLY_PLAN.parts
            if units and part in document
        }
        doubtful = [
            item for item in units if _has_weight(before, item) != _has_weight(stated, item)
        ]
        grown = _grown(session, book, document, doubtful) if doubtful else ()
        return cls(document | filled, items, before, stated, units, grown)

    def finish(self, session: Session, plan: BookRow) -> list[Finding]:
        """Give units to the holds that remain, or refuse the upload. Return its warnings."""
        if not self.items:
            return []
        held: dict[str, set[str | None]] = defaultdict(set)
        drawn = select(DrawRow.key, DrawRow.unit).where(DrawRow.book == plan.number).distinct()
        for item, unit in session.execute(drawn.order_by(DrawRow.key)):
            if item in self.items:
                held[item].add(unit)
        if causes := {item: cause for item in held if (cause := self._conflict(item, held[item]))}:
            more = f" This also concerns {some(others)}." if (others := list(causes)[1:]) else ""
            raise Conflict("book_reserved", next(iter(causes.values())) + more)
        adopted = {item: unit for item in held if (unit := self._adopted_unit(item, held[item]))}
        if adopted:
            _give_units_to_holds(session, plan, adopted)
        return [*self._warnings(held, adopted), *mixed_units(self.stated)]

    def _conflict(self, item: str, held: set[str | None]) -> str | None:
        """Say why the holds on an item cannot be counted beside its new rows, if that is so."""
        before, stated = self.before.get(item, set()), self.stated.get(item, set())
        unit, weights = self.units.get(item), _weights(held)
        if not are_compatible(held | stated):
            return (
                f"{item} is held in {weights[0]}, so it cannot change to {unit}: lb does not "
                "convert exactly to t or kg. Release or fulfil its promises first."
            )
        if not stated and (is_ambiguous(before) or (not unit and is_ambiguous(held))):
            return f"{item} is held, and was stated both in t and in kg. State its unit."
        if not stated and unit == "t" and item in self.grown:
            return (
                f"{item} is held and was stated in t. This upload states no unit, and has far more "
                "of it, so it may be in kg. State its unit."
            )
        if not weights and (is_ambiguous(stated) or (unit == "kg" and item in self.grown)):
            return (
                f"{item} is held without a unit of weight, and this upload does not show whether "
                "the holds are in t or in kg. First upload its earlier figures with their unit."
            )
        return None

    def _adopted_unit(self, item: str, held: set[str | None]) -> str | None:
        """Return the unit for those holds on an item that have no unit of weight, if it is new."""
        weights = _weights(held)
        unit = weights[0] if weights else self.units.get(item)
        return unit if item in self.units and held - {unit, *weights} else None

    def _warnings(
        self, held: Mapping[str, set[str | None]], adopted: Mapping[str, str]
    ) -> Iterator[Finding]:
        as_held = {
            item: weights[0]
            for item in held
            if item not in self.units and (weights := _weights(held[item]))
        }
        kept = {item: unit for item, unit in self.units.items() if item not in self.stated}
        changed = {
            item: self.units.get(item, "no unit")
            for item, before in self.before.items()
            if item not in kept and self.units.get(item) not in before
        }
        sentences = [
            ("unit_assumed", kept, "state no unit, so they keep the unit that they had"),
            ("unit_assumed", as_held, "state no unit, so they take the unit of their promises"),
            ("unit_changed", changed, "have a new unit, which lines without a unit now take too"),
            ("hold_unit_assumed", adopted, "have promises that now take the unit of the item"),
        ]
        for code, units, predicate in sentences:
            if items := sorted(units):
                listed = some([f"{item} ({units[item]})" for item in items])
                yield warning(code, f"These items {predicate}: {listed}.", items)


def _weights(units: Collection[str | None]) -> list[str]:
    return [unit for unit in WEIGHT_UNITS if unit in units]


def _has_weight(units: _UnitSets, item: str) -> bool:
    return bool(_weights(units.get(item, ())))


def _with_unit(row: Data, units: ItemUnits) -> Data:
    return (
        row if row.get("unit") or row["item"] not in units else row | {"unit": units[row["item"]]}
    )


def _stored_units(session: Session, plan: BookRow, items: Collection[str]) -> _UnitSets:
    """The search for the text is much faster than parsing each row, and most rows have no unit."""
    query = select(RecordRow.key, RecordRow.body["unit"].as_string()).distinct()
    query = query.where(RecordRow.book == plan.number, among(RecordRow.key, items))
    rows = session.execute(query.where(cast(RecordRow.body, Text).contains('"unit":')))
    units = defaultdict(set)
    for item, unit in rows:
        if unit:
            units[item].add(unit)
    return dict(units)


def _grown(session: Session, plan: BookRow, document: Data, items: Collection[str]) -> set[str]:
    """Return those held items of which the upload's figures are far larger than the stored ones."""
    held = {draw.key for draw in holds.drawn(session, plan, items)}
    before, after = defaultdict[str, Decimal](Decimal), defaultdict[str, Decimal](Decimal)
    for row in own_flows(session, plan, held).supply:
        before[row.item] += row.quantity
    for new in document.get("supply", ()):
        after[new["item"]] += new["quantity"]
    return {item for item in held if 0 < _SUSPECT_GROWTH * before[item] <= after[item]}


def _give_units_to_holds(session: Session, plan: BookRow, units: Mapping[str, str]) -> None:
    """Only the holds on the plan change, because the request books are not locked."""
    on_items = DrawRow.book == plan.number, among(DrawRow.key, units)
    request_ids = set(session.scalars(select(DrawRow.subject).where(*on_items)))
    offload_for_records(session, 2 * len(request_ids))
    claims = [
        (each.reservation.number, {plan.kind: plan}, each.terms.beside(units).claim())
        for each in promises.latest(session, plan, request_ids).values()
    ]
    holds.replace_claims(session, claims)
