"""The few rows of a table that may be totals, found quickly by their keys and blank cells."""

import re
from collections.abc import Collection, Iterable, Sequence

from app.sheets.cells.row_labels import COUNTED, STATISTIC, total_label
from app.sheets.cells.values import is_null
from app.sheets.files.grid import Cell, Number
from app.sheets.tables.body import Body

_HAS_DIGIT = re.compile(r"\d")
_SHORT_CODE = re.compile(r"[A-Za-z]{1,2}")


def group_names(body: Body) -> set[str]:
    """The grades and routes, which a subtotal may have in place of an id."""
    columns = [each.column for each in body.mapping.of("grade", "route") if body.has_ids]
    return {cell.strip() for column in columns for cell in set(column.cells) if type(cell) is str}


def rows_with_odd_keys(body: Body, rows: Sequence[int], groups: Collection[str]) -> set[int]:
    """The rows whose key is a word or a phrase among codes, or is the name of a group."""
    if body.mapping.is_our_layout or not body.mapping.of("weight", "quantity"):
        return set()
    keys = [key for key in body.key_sample if not (total_label(key) or STATISTIC.fullmatch(key))]
    has_digits = 2 * sum(bool(_HAS_DIGIT.search(key)) for key in keys) >= len(keys)
    has_no_spaces = 2 * sum(" " not in key for key in keys) >= len(keys)
    odd = {
        cell
        for cell in _without_codes(body.key.cells).union(set(groups).intersection(body.key.cells))
        if type(cell) is str
        and (text := cell.strip())
        and not text.startswith("'")
        and (
            (has_no_spaces and " " in text)
            or (has_digits and not _HAS_DIGIT.search(text) and not _SHORT_CODE.fullmatch(text))
            or (text in groups and not text.isdecimal())
        )
    }
    return {row for row in rows if body.key.cells[row] in odd} if odd else set()


def rows_with_counts_as_keys(body: Body, rows: Sequence[int]) -> set[int]:
    """The rows whose id may be a number of records, where most other ids cannot be that."""
    digits = len(str(len(rows)))

    def is_count(text: str) -> bool:
        return len(text) <= digits and text.isdecimal() and text[0] != "0"

    counts = sum(map(is_count, body.key_sample))
    if body.mapping.is_our_layout or not (body.has_ids and 0 < 2 * counts < len(body.key_sample)):
        return set()
    return {row for row in rows if is_count(body.text(row))}


def marked_rows(body: Body, rows: Sequence[int]) -> set[int]:
    """The rows that lack a required cell, or that have a total's label or formula."""
    found: set[int] = set()
    for column in body.required if body.has_ids else body.columns:
        is_needed = column in body.required and (not body.line or column in (body.key, body.line))
        marked = {
            cell
            for cell in _without_codes(column.cells)
            if (is_needed and is_null(cell))
            or (isinstance(cell, Number) and cell.is_sum)
            or (column is not body.amount and isinstance(cell, str) and _may_be_label(cell))
        }
        if marked:
            found.update(row for row in rows if column.cells[row] in marked)
    return found


def _without_codes(cells: Iterable[Cell]) -> set[Cell]:
    """Leave out the texts that end in a digit and have no space or colon, as most ids do."""
    return {
        cell
        for cell in cells
        if type(cell) is not str or not cell[-1:].isdigit() or " " in cell or ":" in cell
    }


def _may_be_label(text: str) -> bool:
    return bool(total_label(text) or COUNTED.fullmatch(text))
