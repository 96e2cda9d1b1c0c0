"""The unit of a scheduling workbook's quantities.

`unit_time` and the costs are per unit, so all quantities of an item need one unit, and the whole
workbook has one unit of weight. Only the rows of demand are converted to it.
"""

import re
from collections.abc import Iterator, Sequence

from app.sheets.cells.text import label
from app.sheets.cells.units import QUANTITY, WEIGHT
from app.sheets.faults import Place, quoted
from app.sheets.headers.header import FileColumn
from app.sheets.headers.names import split_header
from app.sheets.reading import Reading
from app.sheets.tables.table import SheetTable

_QUANTITIES = ("demand", "initial_stock", "min_lot", "quantity")
_RATES = ("unit_time", "unit_cost", "holding_cost", "backlog_cost")
_PER = re.compile(r"(?:/| per )\s*([^\W\d_]+)")
_UNIT_HEADERS = re.compile(r"(weight.?)?unit|uom|unit.of.measure|einheit|me", re.IGNORECASE)


def state_weight_unit(sheets: Sequence[SheetTable], reading: Reading) -> None:
    """Record each unit of weight that the sheets name. One that differs from another is refused."""
    units = reading.units
    for sheet in sheets:
        for text, place in _named_units(sheet):
            if unit := units.as_weight(text):
                units.state(WEIGHT, unit, place)
    if (typed := units.stated(QUANTITY)) and units.as_weight(typed):
        units.state(WEIGHT, typed, Place(column="quantity"))
    for sheet in (sheet for sheet in sheets if sheet.table.name == "firm_lots"):
        _require_workbooks_unit(sheet)


def _require_workbooks_unit(sheet: SheetTable) -> None:
    """Firm lots are not converted, so a weight in their column of units must be the workbook's."""
    units = sheet.reading.units
    for source, named in _unit_columns(sheet):
        place = sheet.cell_place(-1, source.header)
        for unit in sorted(filter(None, named)):
            if (own := units.of_weight or units.remembered or unit) != unit:
                place.refuse(f"has firm lots in {unit}; give them in the workbook's unit, {own}")
            units.state(WEIGHT, unit, place)


def _unit_columns(sheet: SheetTable) -> Iterator[tuple[FileColumn, set[str | None]]]:
    """Each unread column of units, with the weights that it names. None is any other unit."""
    for source in sheet.mapping.unused:
        if _UNIT_HEADERS.fullmatch(source.title):
            texts = set(filter(None, map(label, sheet.cells(source))))
            yield source, set(map(sheet.reading.units.as_weight, texts))


def _named_units(sheet: SheetTable) -> Iterator[tuple[str, Place]]:
    """The rows of demand carry their own units, so their header says nothing about the others."""
    for column in sheet.of(*_QUANTITIES, *_RATES) if sheet.table.name != "demand" else ():
        unit = column.heading.meaning.unit or split_header(column.heading.column.title)[1] or ""
        names = _PER.findall(unit) if column.field.name in _RATES else [unit]
        yield from ((name, sheet.cell_place(-1, column.header)) for name in names)
    for source, named in _unit_columns(sheet) if sheet.table.name == "items" else ():
        if len(named) == 1 and (unit := named.pop() or ""):
            sheet.mapping.note(
                f"The column {quoted(source.header)} is now read as `weight_unit`. "
                "It also stays in `meta`."
            )
            yield unit, sheet.cell_place(-1, source.header)
