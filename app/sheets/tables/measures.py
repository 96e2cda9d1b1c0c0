"""The unit of each figure in a table: from its cell, its row, its header, or the caller.

Weights in t and in kg are converted to one unit. Quantities keep their units, in the field `unit`.
Other figures are not converted, so all figures of one kind must have the same unit.
"""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from app.planning.schema.decimals import FINEST
from app.planning.schema.weight_units import KG_PER_TONNE
from app.sheets.cells.numbers import NumberWithUnit
from app.sheets.cells.units import PERCENT, QUANTITY, SHARE, WEIGHT, is_unit, measure_of
from app.sheets.faults import Place, quoted
from app.sheets.files.grid import Unreadable
from app.sheets.headers.mapping import Heading
from app.sheets.headers.names import Meaning
from app.sheets.tables.columns import ReadColumn, SheetColumns

#: A figure with no unit takes that of the others only if it is within this factor of them.
_SIMILAR_SIZE = 10
#: A figure that is this much larger or smaller than all others is likely to be in another unit.
_OTHER_UNIT = 200

RowUnits = list[str | None]


def apply_units(sheet: SheetColumns) -> None:
    """Replace each `NumberWithUnit` value by a plain number, and record the units of the table."""
    numbers = [column for column in sheet.columns if column.field.type == "number"]
    weights = [column for column in numbers if measure_of(column.field.field) == WEIGHT]
    if weights:
        _Weights(sheet, sorted(weights, key=lambda column: column.field.name != WEIGHT)).convert()
    for column in (column for column in numbers if column not in weights):
        measure = measure_of(column.field.field)
        if measure == QUANTITY and sheet.table.column("unit"):
            _fill_unit_field(sheet, column)
        elif measure == SHARE:
            _read_shares(column)
        else:
            _require_one_unit(sheet, column, measure)
        if _has_units(column):
            column.values = list(map(_without_unit, column.values))


def converted(quantity: Decimal, unit: str, target: str) -> Decimal | Unreadable:
    """A weight in another unit. Nothing is rounded."""
    if unit == target:
        return quantity
    if "lb" in (unit, target):
        return Unreadable(f"is in {unit}, which does not convert exactly to {target}")
    return quantity * KG_PER_TONNE if unit == "t" else quantity / KG_PER_TONNE


def in_weight_unit(value: Any, unit: str, target: str, measure: str) -> Any:
    """Convert a weight, or a price per weight, that a setting states in its own unit."""
    if unit == target or not isinstance(value, Decimal):
        return value
    number = converted(value, *((unit, target) if measure == WEIGHT else (target, unit)))
    if isinstance(number, Unreadable):
        return Unreadable(f"is given for {unit}, which does not convert exactly to {target}")
    if abs(number) < 10**12 and round(number, 12) % FINEST:
        return Unreadable(f"has more than six decimals for weights in {target}")
    return number


def as_share(value: Any, unit: str | None, field: str, are_percent: bool) -> Any:
    """A share under a header that may say `%`. `are_percent` says that its column goes above 1."""
    if isinstance(value, NumberWithUnit):
        return value.value
    if not isinstance(value, Decimal) or not unit or unit.lower() in ("share", "fraction"):
        return value
    if unit.lower() in (PERCENT, "percent", "prozent") and are_percent:
        return value / 100
    # A yield of less than 1% is not meant, so such a figure is a share already.
    if field == "yield_rate":
        return value
    return Unreadable(f"{value} in {quoted(unit)} is not a share; write it as 0.01, or as 1%")


def _without_unit(value: Any) -> Any:
    return value.value if isinstance(value, NumberWithUnit) else value


def _has_units(column: ReadColumn) -> bool:
    return NumberWithUnit in set(map(type, column.values))


def _read_shares(column: ReadColumn) -> None:
    unit, field = column.heading.meaning.unit, column.field.field
    if unit:
        are_percent = any(isinstance(value, Decimal) and value > 1 for value in column.values)
        column.values = [as_share(value, unit, field, are_percent) for value in column.values]


def _require_one_unit(sheet: SheetColumns, column: ReadColumn, measure: str | None) -> None:
    """`measure` is None for money, whose currency only has to be the same within a column."""
    units, seen = sheet.reading.units, set()
    if measure and (unit := column.heading.meaning.unit):
        units.state(measure, unit, sheet.cell_place(-1, column.header))
    for row, value in enumerate(column.values if _has_units(column) else ()):
        if isinstance(value, NumberWithUnit) and value.unit not in seen:
            seen.add(value.unit)
            units.state(
                measure or column.field.name, value.unit, sheet.cell_place(row, column.header)
            )
    if seen and measure and not column.heading.meaning.unit:
        for row in _unlike_the_others(column.values):
            column.values[row] = _no_unit(min(seen))


def _unlike_the_others(values: Sequence[Any]) -> Iterator[int]:
    """The rows whose figure has no unit, and is far from all figures that have a typed one."""
    typed = [
        abs(each.value) for each in values if isinstance(each, NumberWithUnit) and each.is_typed
    ]
    if typed:
        least, most = min(typed) / _SIMILAR_SIZE, max(typed) * _SIMILAR_SIZE
        for row, value in enumerate(values):
            if isinstance(value, Decimal) and value and not least <= abs(value) <= most:
                yield row


def _no_unit(others: str) -> Unreadable:
    return Unreadable(f"has no unit, while other rows are in {others}; give its unit")


def _fill_unit_field(sheet: SheetColumns, quantity: ReadColumn) -> None:
    """A cell's own unit comes first, then the column of units, and then the header."""
    units, field = sheet.reading.units, sheet.table.column("unit")
    header = quantity.heading.meaning.unit
    header = header if header and (is_unit(header) or not header.isalpha()) else None
    column = next(iter(sheet.of("unit")), None)
    texts: list[Any] = column.values if column else [None] * len(quantity.values)
    if header and column and (other := _contradicting(sheet, texts, header)):
        cause = f"gives the unit {quoted(other)}, but the header gives {quoted(header)}"
        if not column.heading.is_lenient:
            sheet.cell_place(texts.index(other), column.header).refuse(cause)
        sheet.mapping.note(f"The column {quoted(column.header)} went to `meta`: it {cause}.")
        sheet.drop(column)
        column, texts = None, [None] * len(texts)
    if _has_units(quantity):
        pairs = zip(quantity.values, texts, strict=True)
        texts = [value.unit if isinstance(value, NumberWithUnit) else text for value, text in pairs]
    # Demand takes the unit of its workbook, which another sheet may state.
    is_stated = column or any(texts) or sheet.table.name == "demand"
    default = header or units.given or (None if is_stated else units.remembered)
    if default and not (header or units.given):
        sheet.mapping.note(
            f"The file was read with weight_unit={default}, as the previous file was."
        )
    names: dict[Any, Any] = {
        text: units.as_weight(text) or text if isinstance(text, str) else text
        for text in {*texts, default}
    }
    values: list[Any] = [names[text or default] for text in texts]
    if set(values) in ({"t"}, {"kg"}, {"lb"}):
        sheet.reading.learned["weight_unit"] = str(values[0])
    elif any(values):
        sheet.reading.learned["weight_unit"] = ""
    if column:
        column.values = values
    elif field and any(values):
        heading = Heading(quantity.heading.column, Meaning(field), "stated")
        sheet.columns.append(ReadColumn(heading, values))


def _contradicting(sheet: SheetColumns, texts: Sequence[Any], header: str) -> str | None:
    def plain(text: str) -> str:
        return sheet.reading.units.as_weight(text) or text.lower()

    stated = (text for text in dict.fromkeys(texts) if isinstance(text, str))
    return next((text for text in stated if plain(text) != plain(header)), None)


class _Weights:
    """The columns of weights in one table. The first is the record's own weight."""

    def __init__(self, sheet: SheetColumns, columns: Sequence[ReadColumn]) -> None:
        self._sheet, self._columns, self._units = sheet, columns, sheet.reading.units
        self._found: dict[str, Place] = {}
        """Each unit that a row or a cell states, and where it first does."""
        self._names: dict[str, str] = {}

    def convert(self) -> None:
        sheet, units = self._sheet, self._units
        for column in self._columns:
            if unit := column.heading.meaning.unit:
                units.state(WEIGHT, unit, sheet.cell_place(-1, column.header))
        by_row = self._of_unit_column()
        own = {column: self._of_cells(column) for column in self._columns if _has_units(column)}
        is_typed = any(isinstance(v, NumberWithUnit) and v.is_typed for c in own for v in c.values)
        sheet.states_weight_unit = bool(self._found or self._columns[0].heading.meaning.unit)
        if len(self._found) > 1 or is_typed:
            self._convert_rows(by_row, own)
            return
        for unit, place in self._found.items():
            if not units.of_weight and not own and None in by_row:
                self._refuse_other_sizes(by_row, unit)
            units.state(WEIGHT, unit, place)
        for column in own:
            column.values = list(map(_without_unit, column.values))

    def _refuse_other_sizes(self, by_row: RowUnits, unit: str) -> None:
        """One row may state the unit for all, but 21.2 beside 24,500 kg is not in kg."""
        values = self._columns[0].values
        figures = {row: value for row, value in enumerate(values) if isinstance(value, Decimal)}
        if stated := [value for row, value in figures.items() if by_row[row]]:
            least, most = min(stated) / _OTHER_UNIT, max(stated) * _OTHER_UNIT
            for row, value in figures.items():
                if not by_row[row] and not least <= value <= most:
                    values[row] = _no_unit(unit)

    def _unit(self, text: str, row: int, column: ReadColumn) -> str:
        if text not in self._names:
            place = self._sheet.cell_place(row, column.header)
            self._names[text] = self._units.require_weight(text, place)
            self._found.setdefault(self._names[text], place)
        return self._names[text]

    def _of_unit_column(self) -> RowUnits:
        for column in self._sheet.of("weight_unit"):
            return [
                self._unit(text, row, column) if isinstance(text, str) else None
                for row, text in enumerate(column.values)
            ]
        return [None] * len(self._sheet.rows)

    def _of_cells(self, column: ReadColumn) -> RowUnits:
        return [
            self._unit(value.unit, row, column) if isinstance(value, NumberWithUnit) else None
            for row, value in enumerate(column.values)
        ]

    def _convert_rows(self, by_row: RowUnits, own: dict[ReadColumn, RowUnits]) -> None:
        declared, main = self._units.of_weight, self._columns[0]
        if "lb" in (everything := {*self._found, declared} - {None}) and len(everything) > 1:
            other = min(unit for unit in everything if unit and unit != "lb")
            place = self._found.get("lb") or self._found[other]
            place.refuse(f"the file has weights in lb and in {other}, which do not convert exactly")
        self._refuse_contradictions(by_row, own.get(main))
        if main in own:
            by_row = [cell or row for cell, row in zip(own[main], by_row, strict=True)]
        fallback = declared or self._units.remembered
        if not fallback and len(self._found) == 1:
            fallback = next(iter(self._found))
            for row in (row for row in _unlike_the_others(main.values) if not by_row[row]):
                main.values[row] = _no_unit(fallback)
        figures = {c: self._with_units(c, own.get(c), by_row, fallback) for c in self._columns}
        target = declared or self._exact_unit(list(figures.values()))
        for column, values in figures.items():
            column.values = [_exactly_in(value, target) for value in values]
        self._units.state(WEIGHT, target, next(iter(self._found.values())))

    def _refuse_contradictions(self, by_row: RowUnits, by_cell: RowUnits | None) -> None:
        main = self._columns[0]
        header = self._units.as_weight(main.heading.meaning.unit or "")
        for row, unit in enumerate(by_row):
            other = (by_cell[row] if by_cell else None) or header
            if unit and other and unit != other:
                cause = f"is in {other}, but the column of units gives {unit}"
                self._sheet.cell_place(row, main.header).refuse(cause)

    def _with_units(
        self, column: ReadColumn, own: RowUnits | None, by_row: RowUnits, fallback: str | None
    ) -> list[Any]:
        header = self._units.as_weight(column.heading.meaning.unit or "")
        values = []
        for row, value in enumerate(column.values):
            unit = (own[row] if own else None) or header or by_row[row] or fallback
            number = _without_unit(value)
            if isinstance(number, Decimal):
                number = NumberWithUnit(number, unit, False) if unit else _no_unit("t and kg")
            values.append(number)
        return values

    def _exact_unit(self, columns: Sequence[Sequence[Any]]) -> str:
        """Mixed weights become tonnes, unless one of them would then have to be rounded."""
        figures = [
            value for values in columns for value in values if isinstance(value, NumberWithUnit)
        ]
        if len(units := {figure.unit for figure in figures} or set(self._found)) == 1:
            return units.pop()
        return "kg" if any(isinstance(_exactly_in(f, "t"), Unreadable) for f in figures) else "t"


def _exactly_in(value: Any, target: str) -> Any:
    if not isinstance(value, NumberWithUnit) or value.unit == target:
        return _without_unit(value)
    number = converted(value.value, value.unit, target)
    # A spreadsheet's 0.1 + 0.2 has digits far beyond those that anyone typed.
    if isinstance(number, Decimal) and abs(number) < 10**12 and round(number, 9) % FINEST:
        return Unreadable(f"has more than six decimals in {target}; give all weights in kg")
    return number
