"""A calendar's lists, whose entries people type into one cell each, across or down a sheet."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

from app.planning.promising.schema.calendar import WEEKDAYS, Calendar
from app.sheets.cells.text import label
from app.sheets.files.grid import Cell, Grid, Unreadable, is_blank
from app.sheets.headers.names import Names, near_miss

_ENTRY = re.compile(rf"\d|({'|'.join(WEEKDAYS)})([a-z]*day)?\b", re.IGNORECASE)


def columns_as_rows(grid: Grid, names: Names) -> Grid:
    """Where a list's name stands above its entries, return a row for each column of settings.

    Columns with other headers hold remarks, such as the names of holidays.
    """
    known = [column.name for column in names.table.columns]
    for at, (row, below) in enumerate(pairwise(grid.rows)):
        headers = list(map(label, row))
        pairs = zip(headers, below, strict=True)
        heads_a_list = any(_is_entry(cell) and _list_named(text, names) for text, cell in pairs)
        if heads_a_list and not any(map(_is_entry, row)):
            rows = [
                (header, _joined(each[column] for each in grid.rows[at + 1 :]))
                for column, header in enumerate(headers)
                if names.own(header) or near_miss(header, known)
            ]
            numbers = [grid.row_numbers[at]] * len(rows)
            return replace(grid, rows=rows, row_numbers=numbers, column_numbers=range(2))
    return grid


def with_joined_lists(grid: Grid, names: Names, first: int, value_at: int) -> Grid:
    """Put all entries of each list into its first cell. The settings start in the row `first`.

    A list goes on in the columns without a header, and in rows without a name or with the same one.
    """
    rows, name = [list(row) for row in grid.rows], None
    rows_of: dict[str, list[list[Cell]]] = defaultdict(list)
    for row in rows[first:]:
        text = next(filter(None, map(label, row[:value_at])), "")
        if text and not _is_entry(text):
            name = _list_named(text, names)
        if name:
            rows_of[name].append(row)
    further = range(value_at + 1, len(grid.column_numbers))
    columns = [value_at, *(at for at in further if not first or is_blank(rows[first - 1][at]))]
    for own in rows_of.values():
        entries = _joined(
            cell
            for row in own
            for cell in (*filter(_is_entry, row[:value_at]), *(row[at] for at in columns))
        )
        for row in own:
            row[value_at] = entries if row is own[0] else ""
    return replace(grid, rows=rows)


def _is_entry(cell: Cell) -> bool:
    return bool(_ENTRY.match(label(cell)))


def _list_named(text: str, names: Names) -> str | None:
    meaning = names.own(text)
    return meaning.column.name if meaning and meaning.column.name in Calendar.model_fields else None


def _joined(cells: Iterable[Cell]) -> Cell:
    filled = [cell for cell in cells if not is_blank(cell)]
    if len(filled) == 1:
        return filled[0]
    unreadable = (cell for cell in filled if isinstance(cell, Unreadable))
    return next(unreadable, None) or "; ".join(map(label, filled))
