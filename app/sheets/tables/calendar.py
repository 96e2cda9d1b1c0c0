"""A calendar's lists, whose entries people type into one cell each, across or down a sheet."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import zip_longest

from app.planning.promising.schema.calendar import WEEKDAYS, Calendar
from app.sheets.cells.dates import is_date
from app.sheets.cells.text import label
from app.sheets.files.grid import Cell, Grid, Unreadable, is_blank
from app.sheets.headers.names import Names, near_miss

_ENTRY = re.compile(rf"\d|({'|'.join(WEEKDAYS)})([a-z]*day)?\b", re.IGNORECASE)


def columns_as_rows(grid: Grid, names: Names) -> Grid:
    """Where a list's name stands above its entries, return a row for each column of settings.

    Columns with other headers hold remarks, such as the names of holidays.
    """
    known = [column.name for column in names.table.columns]
    for at, (row, below) in enumerate(zip_longest(grid.rows, grid.rows[1:], fillvalue=())):
        if _heads_lists(row, below, names):
            headers, body = list(map(label, row)), range(at + 1, len(grid.rows))
            read = [
                n for n, text in enumerate(headers) if names.own(text) or near_miss(text, known)
            ]
            _refuse_unread_dates(grid, body, read)
            rows = [(headers[n], _joined(grid.rows[each][n] for each in body)) for n in read]
            numbers = [grid.row_numbers[at]] * len(rows)
            return replace(grid, rows=rows, row_numbers=numbers, column_numbers=range(2))
    return grid


def with_joined_lists(grid: Grid, names: Names, first: int, value_at: int) -> Grid:
    """Put all entries of each list into its first cell. The settings start in the row `first`.

    A list goes on in the columns without a header, and in rows without a name or with the same one.
    """
    rows, name = [list(row) for row in grid.rows], None
    rows_of: dict[str, list[int]] = defaultdict(list)
    for at, row in enumerate(rows[first:], first):
        text = next(filter(None, map(label, row[:value_at])), "")
        if text and not _is_entry(text):
            name = _list_named(text, names)
        if name:
            rows_of[name].append(at)
    further = range(value_at + 1, len(grid.column_numbers))
    columns = [value_at, *(at for at in further if not first or is_blank(rows[first - 1][at]))]
    for places in rows_of.values():
        _refuse_unread_dates(grid, places, {*range(value_at), *columns})
        own = [rows[at] for at in places]
        entries = _joined(
            cell
            for row in own
            for cell in (*filter(_is_entry, row[:value_at]), *(row[at] for at in columns))
        )
        for row in own:
            row[value_at] = entries if row is own[0] else ""
    return replace(grid, rows=rows)


def _heads_lists(row: Sequence[Cell], below: Sequence[Cell], names: Names) -> bool:
    """Tell a row of headers from a list's name beside its entries. A list may be empty."""
    lists = [at for at, cell in enumerate(row) if _list_named(label(cell), names)]
    if not lists or any(map(_is_entry, row)):
        return False
    return len(row) == 1 or len(lists) > 1 or any(map(_is_entry, below[lists[0] : lists[0] + 1]))


def _refuse_unread_dates(grid: Grid, rows: Iterable[int], read: Collection[int]) -> None:
    """A date among the remarks may be a further closed day, or the end of a closed span."""
    for row in rows:
        for column, cell in enumerate(grid.rows[row]):
            if column not in read and is_date(cell):
                grid.place(row, column).refuse(
                    "is a date in a column that is not read; list each closed day under "
                    "closed_dates, and remove any other date"
                )


def _is_entry(cell: Cell) -> bool:
    return bool(_ENTRY.match(label(cell))) or is_date(cell)


def _list_named(text: str, names: Names) -> str | None:
    meaning = names.own(text)
    return meaning.column.name if meaning and meaning.column.name in Calendar.model_fields else None


def _joined(cells: Iterable[Cell]) -> Cell:
    filled = [cell for cell in cells if not is_blank(cell)]
    if len(filled) == 1:
        return filled[0]
    unreadable = (cell for cell in filled if isinstance(cell, Unreadable))
    return next(unreadable, None) or "; ".join(map(label, filled))
