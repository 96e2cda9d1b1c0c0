"""From a column's cells to its field's values. Each distinct cell is read once."""

import re
from collections.abc import Collection, Sequence
from typing import Any

from app.planning.schema.faults import InvalidInput
from app.planning.schema.jsonio import read_json
from app.sheets.cells.spellings import DATES, NUMBERS, implied_order
from app.sheets.cells.text import exact_text, free_text, label
from app.sheets.cells.units import weight_unit
from app.sheets.faults import quoted
from app.sheets.files.grid import Cell, Number, Unreadable, is_blank
from app.sheets.files.number_formats import plain_text, shows_thousands
from app.sheets.headers.names import slug
from app.sheets.hints import Hints
from app.sheets.layout import Column, singular

LIST_SEPARATOR = re.compile(r"[;|,\r\n]")

_NUMBER_SEPARATOR = re.compile(r"[;|\r\n]")
_SEVERAL_NUMBERS = re.compile(r"\d[,\s]+\d")
_FLAGS = dict.fromkeys(("yes", "y", "true", "x", "1", "1.0", "ja", "j", "wahr", "oui"), True)
_FLAGS |= dict.fromkeys(("no", "n", "false", "-", "0", "0.0", "nein", "falsch", "non"), False)


def read_cells(cells: Sequence[Cell], column: Column, hints: Hints) -> list[Any]:
    """Each cell's value: None where it is blank, `Unreadable` where it has none."""
    filled = [cell for cell in dict.fromkeys(cells) if not is_blank(cell)]
    values: dict[Cell, Any] = {cell: cell for cell in filled if isinstance(cell, Unreadable)}
    sound = [cell for cell in filled if cell not in values] if values else filled
    if column.shape == "one":
        values |= _single_values(sound, column, hints)
    elif column.shape == "named":
        values |= {cell: _object(label(cell), column) for cell in sound}
    else:
        values |= _lists(sound, column, hints)
    return list(map(values.get, cells))


def _single_values(cells: Collection[Cell], column: Column, hints: Hints) -> dict[Cell, Any]:
    match column.type:
        case "number":
            return NUMBERS.settle(cells, hints.decimal) | _shown_in_thousands(cells)
        case "date":
            return DATES.settle(cells, hints.dates or implied_order(cells))
        case "text":
            return {cell: exact_text(cell) for cell in cells}
        case "flag":
            return {cell: _flag(label(cell)) for cell in cells}
        case "word":
            return {cell: _word(label(cell), column) for cell in cells}
    return {cell: free_text(cell) for cell in cells}


def _shown_in_thousands(cells: Collection[Cell]) -> dict[Cell, Unreadable]:
    fix = "enter the figure that is meant, in a plain format"
    return {
        cell: Unreadable(f"holds {plain_text(cell)}, but is shown in thousands; {fix}")
        for cell in cells
        if isinstance(cell, Number) and shows_thousands(cell.format)
    }


def _flag(text: str) -> bool | Unreadable:
    flag = _FLAGS.get(text.lower())
    return Unreadable(f"{quoted(text)} is not yes, no or x") if flag is None else flag


def _word(text: str, column: Column) -> str | Unreadable:
    word = weight_unit(text) if column.field == "weight_unit" else slug(text)
    known = (each for each in column.words if singular(each) == singular(word or ""))
    return next(known, Unreadable(f"{quoted(text)} is not one of {', '.join(column.words)}"))


def _object(text: str, column: Column) -> Any:
    if text.startswith("{"):
        return _json(text)
    return Unreadable(
        f"{quoted(text)} is not a JSON object; give each entry a column such as "
        f"{column.name}.surface, or say what this column is, as in columns={column.name}:grade"
    )


def _json(text: str) -> Any:
    try:
        return read_json(text)
    except InvalidInput as error:
        return Unreadable(str(error))


def _lists(cells: Sequence[Cell], column: Column, hints: Hints) -> dict[Cell, Any]:
    """A list is JSON, or entries with semicolons between them."""
    lists = {cell: _json(label(cell)) for cell in cells if label(cell).startswith("[")}
    split = {cell: _entries(cell, column) for cell in cells if cell not in lists}
    values = _single_values({entry for each in split.values() for entry in each}, column, hints)
    for cell, entries in split.items():
        read = [values.get(entry, entry) for entry in entries]
        lists[cell] = next((each for each in read if isinstance(each, Unreadable)), read)
        if column.type == "number" and (doubt := _doubt(label(cell), len(entries))):
            lists[cell] = doubt
    return lists


def _doubt(numbers: str, count: int) -> Unreadable | None:
    """A number's place in a list gives its meaning, so none may be joined or skipped."""
    if count == 1 and _SEVERAL_NUMBERS.search(numbers):
        return Unreadable("could be one number or several; put semicolons between them")
    if not all(map(str.strip, re.split("[;|]", numbers.rstrip(";| ")))):
        return Unreadable("has a blank among its numbers; write 0 where that is meant")
    return None


def _entries(cell: Cell, column: Column) -> list[Cell]:
    if not isinstance(cell, str):
        return [cell]
    separator = _NUMBER_SEPARATOR if column.type == "number" else LIST_SEPARATOR
    return [entry for entry in separator.split(label(cell)) if entry.strip()]
