"""The units of the columns whose headers `table_sheet` writes without one."""

from dataclasses import replace

from app.sheets.cells.units import measure_of
from app.sheets.export.rows import Sheet
from app.sheets.released import had_no_unit

_HOURS = "h"
_WEIGHTS = ("usable_weight", "leftover", "applied", "remaining")
#: The quantities of scheduling. They are weights if the plant has a `weight_unit`.
_QUANTITIES = ("demand", "initial_stock", "min_lot", "production", "stock", "backlog")
_QUANTITIES_OF_LOTS = ("quantity", "firm_quantity")


def with_units(sheet: Sheet, weight_unit: str | None, plant_unit: str | None = None) -> Sheet:
    """Add the units to the headers. Only a mill's plant may have a unit of its own.

    Programs find the columns of version 0.1.0 by their headers, and a header that names a period
    must end with it. So these cells keep their text, and their format displays the unit.
    """
    header, displayed = list(sheet.header), {}
    for at, name in enumerate(sheet.header):
        field, dot, _ = name.partition(".")
        if unit := _unit_of(field, weight_unit, plant_unit or weight_unit):
            if dot or had_no_unit(sheet.name, field):
                displayed[at] = unit
            else:
                header[at] = f"{name} ({unit})"
    return replace(sheet, header=header, displayed_units=displayed)


def with_unit_columns(sheet: Sheet) -> Sheet:
    """Add a last column for each unit that is only displayed, so that programs can read it too."""
    units = [
        unit
        for unit in dict.fromkeys(sheet.displayed_units.values())
        if not any(name.endswith(f" ({unit})") for name in sheet.header)
    ]
    names = ["time_unit" if unit == _HOURS else "weight_unit" for unit in units]
    rows = [(*row, *units) for row in sheet.rows] if units else sheet.rows
    return replace(sheet, header=[*sheet.header, *names], rows=rows)


def as_summary(totals: Sheet) -> Sheet:
    """A plan's totals, with the unit after each name of hours. The weights have theirs already."""
    rows = [(f"{row[0]} ({_HOURS})", *row[1:]) if _is_time(row[0]) else row for row in totals.rows]
    return replace(totals, name="summary", rows=rows)


def _is_time(field: str) -> bool:
    return field == "overtime" or measure_of(field) == "time"


def _unit_of(field: str, weight_unit: str | None, plant_unit: str | None) -> str | None:
    if field == "unit_time":
        return f"{_HOURS}/{plant_unit or 'unit'}"
    if _is_time(field):
        return _HOURS
    if field in _WEIGHTS:
        return weight_unit
    return plant_unit if field in (*_QUANTITIES, *_QUANTITIES_OF_LOTS) else None
