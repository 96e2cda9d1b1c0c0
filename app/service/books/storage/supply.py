"""Read a supply plan's rows for some items, together with what is reserved of them."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

from sqlalchemy import (
    ARRAY,
    Date,
    Executable,
    Numeric,
    Text,
    any_,
    bindparam,
    column,
    func,
    literal_column,
    select,
    true,
    union_all,
)
from sqlalchemy.orm import Session

from app.db.tables.books import BookRow, RecordRow
from app.db.tables.reservations import DrawRow
from app.planning.promising.schema.calendar import EVERY_DAY, Calendar, ShippingDays
from app.planning.promising.schema.stock import Dated, Shipment, Stocks
from app.planning.promising.schema.units import (
    ItemUnits,
    Measured,
    is_ambiguous,
    stated_units,
    unit_faults,
)
from app.planning.schema.faults import Fault, Path
from app.planning.schema.jsonio import read_own_json, write_json
from app.planning.schema.weight_units import WEIGHT_UNITS
from app.service.books.kinds import PLANT
from app.service.books.storage.repository import Data
from app.service.runner import offload_if_large

_BYTES_PER_ROW = 20
_BOOK, _ITEMS = bindparam("book", type_=RecordRow.book.type), bindparam("items", type_=ARRAY(Text))

_FIELDS = (
    func.json_to_record(RecordRow.body)
    .table_valued(column("date", Date), column("quantity", Numeric), column("unit", Text))
    .render_derived(with_types=True)
)

# A single statement reads one snapshot. It needs no lock to see an upload whole or not at all.
_FLOWS: Executable = union_all(
    select(RecordRow.part, RecordRow.key.label("item"), *_FIELDS.c)
    .join_from(RecordRow, _FIELDS, true())
    .where(RecordRow.book == _BOOK, RecordRow.key == any_(_ITEMS)),
    select(
        literal_column("'reserved'"),
        DrawRow.key,
        DrawRow.date,
        func.sum(DrawRow.quantity),
        DrawRow.unit,
    )
    .where(DrawRow.book == _BOOK, DrawRow.key == any_(_ITEMS))
    .where(DrawRow.subject != bindparam("excluded"))
    .group_by(DrawRow.key, DrawRow.date, DrawRow.unit),
)


class Flows(NamedTuple):
    """The supply, commitments and promises of some items. Each row is in its own unit."""

    supply: Sequence[Dated]
    commitments: Sequence[Dated]
    reserved: Sequence[Dated]
    days: ShippingDays = EVERY_DAY
    made: Collection[str] = ()
    """The items that the supply plan's plant makes. They are counted by weight."""

    def units(self, lines: Iterable[Measured] = ()) -> ItemUnits:
        """Return each item's unit: that of the plan, or else of its promises, or of the lines."""
        return ItemUnits.of(self.supply, self.commitments, self.reserved, lines)

    def stocks(
        self, units: ItemUnits, today: date | None, ignore_overdue_supply: bool = False
    ) -> Stocks:
        """Return what is left for new promises."""
        taken = [*self.commitments, *self.reserved]
        return Stocks(self.supply, taken, units, today, ignore_overdue_supply, self.days)

    def line_faults(
        self, lines: Mapping[Path, Measured], earlier: Mapping[str, set[str]]
    ) -> Iterator[Fault]:
        """Find the lines whose units cannot be combined with these rows.

        `earlier` has further units that a line without a unit could mean, such as its promise's.
        """
        rows, reserved = [*self.supply, *self.commitments], stated_units(self.reserved)
        planned, stated = stated_units(rows), stated_units(lines.values())
        blank = {line.item for line in lines.values() if not line.unit}
        for item in blank | stated.keys():
            units = planned.get(item, set())
            if units.isdisjoint(WEIGHT_UNITS):
                units = units | reserved.get(item, set())
            more = earlier.get(item, ()) if item in blank else ()
            stated[item] = units.union(stated.get(item, ()), more)
        yield from unit_faults(lines.items(), stated)
        doubtful = {row.item for row in rows if row.quantity} - planned.keys()
        for path, line in lines.items():
            if line.item in self.made and line.unit not in (None, *WEIGHT_UNITS):
                message = f"is {line.unit}, but the plant makes {line.item} by weight"
                yield Fault((*path, "unit"), message)
            elif line.unit and line.item in doubtful and is_ambiguous(stated[line.item]):
                doubtful.remove(line.item)
                message = (
                    f"is {line.unit}, but {line.item} is promised or asked for both in t and in "
                    "kg, and its supply states no unit; state the unit in the supply plan"
                )
                yield Fault((*path, "unit"), message)


def rows_in(records: Iterable[Data]) -> Iterator[Measured]:
    """Yield those of some stored or clean rows that state a unit."""
    for row in records:
        if unit := row.get("unit"):
            yield Shipment(row["item"], None, row["quantity"], unit)


def units_in(*lists: Iterable[Data]) -> dict[str, set[str]]:
    """Return the units that lists of stored or clean rows state for each item."""
    return stated_units(rows_in(chain(*lists)))


def own_flows(session: Session, book: BookRow, items: Iterable[str], excluded: str = "") -> Flows:
    """Read the rows of these items only, so the time does not grow with the rest of the plan.

    This leaves out what the plan's plant adds: see `plant_supply.flows`.
    `excluded` is the id of a request whose own hold is left out of what is reserved.
    """
    parts: dict[str, list[Dated]] = {"supply": [], "commitments": [], "reserved": []}
    values = {"book": book.number, "items": list(items), "excluded": excluded}
    rows = session.connection().execute(_FLOWS, values).all()
    offload_if_large(session, len(rows) * _BYTES_PER_ROW)
    for row in rows:  # The fields of a named tuple are much faster to read than those of a `Row`.
        parts[row[0]].append(Shipment._make(row[1:]))
    return Flows(parts["supply"], parts["commitments"], parts["reserved"], shipping_days(book))


def calendar_of(plan: BookRow) -> Data:
    """Return those settings of a supply plan that a promising problem has too."""
    return {name: value for name, value in plan.settings.items() if name != PLANT.field}


def shipping_days(plan: BookRow) -> ShippingDays:
    """Return the open days and the handling time of a supply plan."""
    return _shipping_days(write_json(plan.settings)) if plan.settings else EVERY_DAY


@lru_cache(maxsize=16)
def _shipping_days(stored: bytes) -> ShippingDays:
    """The answer is cached, because every quote needs it and a calendar may be long."""
    settings = read_own_json(stored)
    calendar = Calendar.model_validate(settings.get("calendar", {}))
    return ShippingDays(calendar, settings.get("handling_days", 0))
