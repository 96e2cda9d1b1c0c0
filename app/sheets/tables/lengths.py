"""The `length_unit` of a file: from a setting, from the headers, or from a column of its own."""

from collections.abc import Sequence

from app.sheets.cells.units import Units, length_unit
from app.sheets.faults import quoted
from app.sheets.tables import checks
from app.sheets.tables.columns import SheetColumns
from app.sheets.tables.settings import Setting

LENGTH_UNIT = "length_unit"

_MEASURES = ("width", "thickness")


def set_aside_unclear_column(sheet: SheetColumns) -> None:
    """A column of length units is read only if its rows agree with each other and the headers."""
    for column in sheet.of(LENGTH_UNIT):
        stated = {unit for unit in column.values if isinstance(unit, str)}
        if stated and len(found := stated | _in_headers(sheet.reading.units)) > 1:
            cause = f"the file has lengths in {' and in '.join(sorted(found))}"
            if not column.heading.is_lenient:
                sheet.cell_place(-1, column.header).refuse(f"{cause}; use one unit")
            checks.set_aside(sheet, column, cause)


def length_unit_of(
    sheets: Sequence[SheetColumns], units: Units, setting: Setting | None
) -> str | None:
    """The one unit that the file states, if that is mm or in. Other units stay mere labels."""
    columns = (column for sheet in sheets for column in sheet.of(LENGTH_UNIT))
    found = _in_headers(units) | {u for c in columns for u in c.values if isinstance(u, str)}
    if setting and (others := found - {setting.value}):
        setting.place.refuse(f"is {setting.value}, but a column is in {quoted(min(others))}")
    if setting:
        return str(setting.value)
    return length_unit(found.pop()) if len(found) == 1 else None


def _in_headers(units: Units) -> set[str]:
    return {length_unit(unit) or unit for unit in map(units.stated, _MEASURES) if unit}
