"""Add the rows of the sheets `made_on` and `demand` to the items that they name."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any

from app.planning.schema.decimals import exactly, tidy
from app.planning.schema.faults import Fault, Path
from app.sheets.cells.text import slug
from app.sheets.cells.units import WEIGHT, is_weight
from app.sheets.faults import Place, quoted
from app.sheets.files.grid import Unreadable
from app.sheets.imported import Imported
from app.sheets.layout import PLANT
from app.sheets.reading import Reading
from app.sheets.scheduling.units import state_weight_unit
from app.sheets.tables.measures import converted
from app.sheets.tables.table import Record, SheetTable


@exactly
def join_sheets(
    imported: Imported[Any], sheets: Sequence[SheetTable], reading: Reading
) -> list[Fault]:
    """Complete the items of `imported`, and return the faults of the joined rows."""
    state_weight_unit(sheets, reading)
    items = _Items(imported)
    for item in items.records:
        if isinstance(lines := item.get("made_on"), list):
            item["made_on"] = [{"line_id": line} for line in lines]
    for sheet in sheets:
        if sheet.table.name == "made_on":
            _join_made_on(items, sheet)
        elif sheet.table.name == "demand":
            _Demand(items, sheet, reading).join()
    return items.faults


class _Items:
    """The raw items, and the faults of the rows that refer to them."""

    def __init__(self, imported: Imported[Any]) -> None:
        self.imported = imported
        self.path = (PLANT, "items") if PLANT in imported.data else ("items",)
        plant = imported.data.get(PLANT, imported.data)
        self.records: list[Record] = plant.get("items", [])
        self.periods: list[Record] = plant.get("periods", [])
        self.faults: list[Fault] = []
        self._places = {item.get("id"): at for at, item in enumerate(self.records)}

    def rows_by_item(self, sheet: SheetTable, field: str) -> dict[int, list[int]]:
        """For the index of each item that the sheet names, the sheet's records for it."""
        rows: dict[int, list[int]] = {}
        for row, record in enumerate(sheet.records):
            if (name := record.get(field)) is None:
                self.refuse(sheet, row, field, "is required")
            elif name in self._places:
                rows.setdefault(self._places[name], []).append(row)
            elif isinstance(name, str):
                self.refuse(sheet, row, field, f"the sheet of items has no item {quoted(name)}")
        return rows

    def refuse(self, sheet: SheetTable, row: int, field: str, cause: str) -> None:
        """Record a fault in one field of a sheet's record."""
        self.faults.append(sheet.place(row, (field,)).fault(cause))


def _join_made_on(items: _Items, sheet: SheetTable) -> None:
    for at, rows in items.rows_by_item(sheet, "item_id").items():
        item = items.records[at]
        if "made_on" in item:
            cause = "the sheet of items also gives this item's made_on; keep only one of the two"
            items.refuse(sheet, rows[0], "item_id", cause)
        entries = (sheet.records[row].items() for row in rows)
        item["made_on"] = [{k: v for k, v in entry if k != "item_id"} for entry in entries]
        items.imported.locate((*items.path, at, "made_on"), partial(_entry_place, sheet, rows))


def _entry_place(sheet: SheetTable, rows: Sequence[int], path: Path) -> Place:
    if path and isinstance(path[0], int):
        return sheet.place(rows[path[0]], path[1:])
    return sheet.place(rows[-1], ("line_id",))


class _Demand:
    """A sheet of demand. Its figures for one item and period are added up."""

    def __init__(self, items: _Items, sheet: SheetTable, reading: Reading) -> None:
        self._items, self._sheet, self._units = items, sheet, reading.units
        periods = items.periods
        self._count = len(periods)
        self._by_id = {str(period.get("id")): at for at, period in enumerate(periods)}
        slugs = [slug(name) for name in self._by_id]
        self._by_slug = {key: at for at, key in enumerate(slugs) if slugs.count(key) == 1}
        ends: list[Any] = [period.get("end") for period in periods]
        self._ends: list[date] = ends if all(isinstance(end, date) for end in ends) else []
        self._has_ends = any(end is not None for end in ends)
        """An end that is missing or unreadable has its own fault, which no row repeats."""
        self._is_grid = sheet.table.column("demand") is not None
        self._by_end = reading.periods_by_end
        meanings = (column.heading.meaning for column in sheet.of("demand"))
        self._headers = {self._by_id.get(each.entry or ""): each.unit for each in meanings}
        """The unit in the header of each period's column."""
        units = (record.get("unit") for record in sheet.records)
        self._row_units = [unit if isinstance(unit, str) else None for unit in units]

    def join(self) -> None:
        """An item that has no row and no figures of its own has no demand."""
        items, sheet = self._items, self._sheet
        if not sheet.of("demand", "period_id", "date"):
            cause = "needs a column period_id or date, or else a column for each period"
            items.faults.append(sheet.cell_place(-1).fault(cause))
        else:
            self._choose_weight_unit()
            for at, rows in items.rows_by_item(sheet, "item").items():
                self._join_item(items.records[at], rows)
        for item in (item for item in items.records if "schedules" not in item):
            item.setdefault("demand", [0] * self._count)
        if unread := [quoted(header) for header in sheet.meta_columns]:
            sheet.mapping.note(f"These columns were not read: {', '.join(unread)}.")

    def _choose_weight_unit(self) -> None:
        """Rows in one unit give the workbook its unit, if nothing else does."""
        units, sheet = self._units, self._sheet
        named = set(map(self._weight_named, {*self._headers.values(), *self._row_units})) - {None}
        if named and not (units.of_weight or units.remembered):
            if len(named) > 1:
                cause = "has several units of weight; say with weight_unit which one the items use"
                self._items.faults.append(sheet.cell_place(-1).fault(cause))
                return
            units.state(WEIGHT, unit := str(named.pop()), sheet.cell_place(-1))
            sheet.mapping.note(
                f"The demand is in {unit}, so `unit_time` and the costs were read as per {unit}. "
                "If they are per another unit, give it as weight_unit."
            )

    def _weight_named(self, unit: str | None) -> str | None:
        """t, kg or lb, or None for another kind of unit. Any other weight is refused."""
        if unit and is_weight(unit):
            return self._units.require_weight(unit, self._sheet.cell_place(-1))
        return None

    def _join_item(self, item: Record, rows: Sequence[int]) -> None:
        refuse = partial(self._items.refuse, self._sheet)
        if own := next((name for name in ("demand", "schedules") if name in item), None):
            cause = f"the sheet of items already gives this item's {own}; keep only one of the two"
            refuse(rows[0], "item", cause)
            return
        demand = item["demand"] = [Decimal(0)] * self._count
        target = self._units.of_weight or self._units.remembered
        kinds: dict[str, str] = {}
        for row in rows:
            for period, quantity in self._figures(row):
                unit = self._row_units[row] or self._headers.get(period)
                weight = self._weight_named(unit)
                amount = converted(quantity, weight, target) if weight and target else quantity
                if unit:
                    kinds.setdefault(WEIGHT if weight else unit.lower(), unit)
                if len(kinds) > 1:
                    amount = Unreadable(f"its item has demand in {' and in '.join(kinds.values())}")
                if isinstance(amount, Unreadable):
                    refuse(row, "unit", amount.cause)
                    return
                demand[period] = tidy(demand[period] + amount)

    def _figures(self, row: int) -> Iterator[tuple[int, Decimal]]:
        """Each period and quantity of a row. The reader has already reported unreadable cells."""
        sheet, record = self._sheet, self._sheet.records[row]
        figures: list[tuple[int | None, Any, Path]] = []
        if not self._is_grid:
            figures = [(self._period_of(row), record.get("quantity"), ("quantity",))]
        elif isinstance(stated := record.get("demand"), list):
            if len(stated) != self._count:
                cause = f"needs one figure for each of the {self._count} periods"
                self._items.refuse(sheet, row, "demand", cause)
                return
            figures = [(at, figure, ("demand", at)) for at, figure in enumerate(stated) if figure]
        for period, quantity, path in figures:
            if quantity is None:
                self._items.faults.append(sheet.place(row, path).fault("is required"))
            elif isinstance(quantity, Decimal) and quantity < 0:
                self._items.faults.append(sheet.place(row, path).fault("must not be negative"))
            elif isinstance(quantity, Decimal) and period is not None:
                yield period, quantity

    def _period_of(self, row: int) -> int | None:
        """A date belongs to the first period that ends on or after it."""
        record, refuse = self._sheet.records[row], partial(self._items.refuse, self._sheet, row)
        name, day = record.get("period_id"), record.get("date")
        if isinstance(name, str):
            name = name if name in self._by_id else self._by_end.get(name, name)
            if (at := self._by_id.get(name, self._by_slug.get(slug(name)))) is None:
                refuse("period_id", f"the sheet of periods has no period {quoted(name)}")
            return at
        if name is None and day is None:
            field = "period_id" if self._sheet.of("period_id") else "date"
            refuse(field, "is required, because demand needs a period or a date")
        if not isinstance(day, date):
            return None
        if not self._ends:
            if (at := self._by_id.get(day.isoformat())) is None and not self._has_ends:
                refuse("date", "cannot be placed in a period; give each period its end")
            return at
        if day > self._ends[-1]:
            cause = f"is after the last period, which ends on {self._ends[-1]}"
            refuse("date", f"{cause}; add periods, or remove the row")
            return None
        return bisect_left(self._ends, day)
