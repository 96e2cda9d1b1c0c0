"""Sheets of single values, such as rules and options: a name and its value on each row."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from app.planning.schema.documents import did_you_mean
from app.sheets.cells.conventions import Conventions
from app.sheets.cells.numbers import NumberWithUnit
from app.sheets.cells.spellings import Choice
from app.sheets.cells.text import label, slug
from app.sheets.cells.units import SHARE, measure_of
from app.sheets.cells.values import read_cells
from app.sheets.faults import Place, quoted
from app.sheets.files.grid import Cell, Grid, Unreadable, is_blank
from app.sheets.headers.names import Meaning, Names
from app.sheets.hints import Hints
from app.sheets.layout import SETTINGS, Layout, Table
from app.sheets.tables.calendar import columns_as_rows, with_joined_lists
from app.sheets.tables.measures import as_share

NAME, VALUE, NO_LIMIT = "name", "value", "none"

_MOST_ROWS = 200
_NULLS = (NO_LIMIT, "null", "unlimited", "no_limit")


class Setting(NamedTuple):
    """A single value of a document, and the cell that it came from."""

    path: tuple[str, ...]
    value: Any
    """`Unreadable` where the row is faulty."""
    place: Place
    unit: str | None = None


def read_settings(grid: Grid, layout: Layout, hints: Hints) -> Iterator[Setting]:
    """Any setting may stand on any of these sheets. A blank value leaves the default."""
    paths = {column: (*path, column.field) for path, column in layout.settings}
    names = Names(Table((SETTINGS,), tuple(paths)))
    grid = columns_as_rows(grid, names)
    if len(grid.rows) > _MOST_ROWS:
        grid.place(_MOST_ROWS).refuse(f"is past the limit of {_MOST_ROWS} rows of settings")
    first, value_at = _start(grid)
    grid = with_joined_lists(grid, names, first, value_at)
    for at, row in enumerate(grid.rows[first:], first):
        name = next(filter(None, map(label, row[:value_at])), "")
        cell = row[value_at] if row[value_at:] else ""
        if is_blank(cell):
            continue
        if (meaning := names.own(name)) and meaning.entry is None:
            value, unit = _value(cell, meaning, hints)
            yield Setting(paths[meaning.column], value, grid.place(at, name), unit)
        else:
            hint = did_you_mean(name, (column.name for column in paths))
            what = f"{quoted(name)} is not a known setting" if name else "has no name for its value"
            cause = Unreadable(f"{what}; {hint}")
            yield Setting((), cause, grid.place(at, value_at - 1))


def _start(grid: Grid) -> tuple[int, int]:
    """The first row of settings and the column of values. The header may be left out."""
    for at, row in enumerate(grid.rows):
        words = [slug(label(cell)) for cell in row]
        if VALUE in words[1:]:
            return at + 1, words.index(VALUE, 1)
    if len(grid.column_numbers) == 1:
        grid.place(0, 0).refuse(f"this sheet needs two columns, {NAME} and {VALUE}")
    return 0, 1


def _value(cell: Cell, meaning: Meaning, hints: Hints) -> tuple[Any, str | None]:
    """The value, and the unit that its cell or its name states."""
    column = meaning.column
    if column.null_counts and slug(label(cell)) in _NULLS:
        return None, meaning.unit
    conventions = Conventions(Choice(hints.decimal), Choice(hints.dates), {}, [])
    (value,) = read_cells([cell], column, conventions)
    if value is None and column.null_counts:
        return Unreadable(f"{quoted(label(cell))} is unclear; write {NO_LIMIT} for no limit"), None
    if measure_of(column.field) == SHARE:
        is_percent = isinstance(value, Decimal) and value > 1
        return as_share(value, meaning.unit, column.field, is_percent), None
    if not isinstance(value, NumberWithUnit):
        return value, meaning.unit
    if meaning.unit and slug(meaning.unit) != slug(value.unit):
        return Unreadable(f"is in {value.unit}, but its name gives {meaning.unit}"), None
    return value.value, value.unit
