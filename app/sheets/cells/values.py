"""From the cells of a column to the values of its field. Each distinct cell is read once."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from app.planning.promising.schema.calendar import short_weekday
from app.planning.schema.faults import InvalidInput
from app.planning.schema.jsonio import read_json
from app.sheets.cells.conventions import Conventions
from app.sheets.cells.dates import DATES, PLACEHOLDERS, implied_order, is_date, is_zero_date
from app.sheets.cells.numbers import NUMBERS, NumberWithUnit, split_unit
from app.sheets.cells.text import NULLS, exact_text, free_text, label, slug
from app.sheets.cells.units import (
    PERCENT,
    SHARE,
    is_currency,
    is_money,
    is_unit,
    length_unit,
    measure_of,
    weight_unit,
)
from app.sheets.faults import quoted
from app.sheets.files.grid import Cell, DateCell, Number, Unreadable, is_blank
from app.sheets.files.number_formats import is_percent, literal_text, plain_text, shows_thousands
from app.sheets.layout import Column, singular

LIST_SEPARATOR = re.compile(r"[;|,\r\n]")

_UNIT_WORDS = {"weight_unit": weight_unit, "length_unit": length_unit}
#: Chemistry is given in percent on both sides, so these are read as they are shown.
_READ_AS_SHOWN = ("specs", "properties")
#: A comma may also be a part of a number or a date.
_SURE_SEPARATOR = re.compile(r"[;|\r\n]")
_STARTS_LIST = re.compile(r"^\[|[;|\r\n]")
_SEVERAL_NUMBERS = re.compile(r"\d[,\s]+\d")
_FLAGS = dict.fromkeys(("yes", "y", "true", "x", "1", "1.0", "ja", "j", "wahr", "oui"), True)
_FLAGS |= dict.fromkeys(("no", "n", "false", "-", "0", "0.0", "nein", "falsch", "non"), False)
#: These words can be a route's name, but they cannot be a number or a date.
_NULLS_OF_FIGURES = NULLS | {"None", "none", "NaN", "nan", "NaT", "NA", "n.a.", "k.A."}


def read_cells(cells: Sequence[Cell], column: Column, conventions: Conventions) -> list[Any]:
    """Each cell's value: None if it is blank or means "none", and `Unreadable` if it has none.

    A number whose cell states a unit is `NumberWithUnit`.
    """
    nulls = _nulls_of(column)
    values: dict[Cell, Any] = {}
    sound: list[Cell] = []
    for cell in dict.fromkeys(cells):
        if isinstance(cell, Unreadable):
            values[cell] = None if column.type == "free" else cell
        elif isinstance(cell, Number) or cell.strip() not in nulls:
            sound.append(cell)
    if column.may_vary:
        lists = dict.fromkeys(cell for cell in sound if _STARTS_LIST.search(label(cell)))
        values |= _lists(list(lists), replace(column, shape="list"), conventions)
        sound = [cell for cell in sound if cell not in lists]
    if column.shape == "one":
        values |= _single_values(sound, column, conventions)
    elif column.shape == "named":
        values |= {cell: _object(label(cell), column) for cell in sound}
    else:
        values |= _lists(sound, column, conventions)
    return list(map(values.get, cells))


def is_flag(cell: Cell) -> bool:
    """Whether a cell holds yes or no, in any spelling."""
    return label(cell).lower() in _FLAGS


def is_null(cell: Cell) -> bool:
    """Whether a cell is blank, or holds a word such as NULL."""
    return is_blank(cell) or (isinstance(cell, str) and cell.strip() in NULLS)


def _nulls_of(column: Column) -> set[str]:
    if column.type == "free":
        return {""}
    nulls = _NULLS_OF_FIGURES if column.type in ("number", "date") else NULLS
    return {"", *nulls} - (set(_FLAGS) if column.type == "flag" else set())


def _single_values(
    cells: Collection[Cell], column: Column, conventions: Conventions
) -> dict[Cell, Any]:
    match column.type:
        case "number":
            return _numbers(cells, column, conventions)
        case "date":
            return _dates(cells, column, conventions)
        case "text":
            texts: dict[Cell, Any] = {cell: exact_text(cell) for cell in cells}
            if not column.may_be_date:
                texts |= _changed_to_dates(cells, column)
            return texts
        case "flag":
            return {cell: _flag(label(cell)) for cell in cells}
        case "word":
            return {cell: _word(label(cell), column) for cell in cells}
    return {cell: free_text(cell) for cell in cells}


def _numbers(cells: Collection[Cell], column: Column, conventions: Conventions) -> dict[Cell, Any]:
    typed = {c: split for c in cells if isinstance(c, str) and (split := split_unit(c))[1]}
    bare = [typed[cell][0] if cell in typed else cell for cell in cells] if typed else cells
    values = NUMBERS.read_column(bare, conventions.decimal)
    for text, (digits, unit) in typed.items():
        values[text] = _with_typed_unit(text, values[digits], unit or "", column)
    for number in (cell for cell in cells if isinstance(cell, Number)):
        values[number] = _with_format(number, values[number], column)
    if column.zero_is_blank:
        zeros = [c for c, v in values.items() if (v.value if type(v) is NumberWithUnit else v) == 0]
        values |= dict.fromkeys(zeros)
    return values


def _with_typed_unit(text: str, value: Any, unit: str, column: Column) -> Any:
    if not isinstance(value, Decimal) or (unit == PERCENT and column.field in _READ_AS_SHOWN):
        return value
    measure = measure_of(column.field)
    if is_currency(unit):
        is_allowed = is_money(column.field)
    else:
        is_allowed = measure is not None and (unit == PERCENT) == (measure == SHARE)
    if not is_allowed or column.shape != "one":
        return Unreadable(f"{quoted(text)} is not a number that {column.name} can be, such as 12.5")
    return NumberWithUnit(value / 100 if unit == PERCENT else value, unit, is_typed=True)


def _with_format(number: Number, value: Decimal, column: Column) -> Any:
    if shows_thousands(number.format):
        fix = "enter the figure that is meant, in a plain format"
        return Unreadable(f"holds {plain_text(number)}, but is shown in thousands; {fix}")
    if column.field in _READ_AS_SHOWN and is_percent(number.format):
        return value * 100
    if column.shape != "one" or not (measure := measure_of(column.field)):
        return value
    unit = literal_text(number.format)
    if measure == SHARE:
        if unit == PERCENT:  # The format only adds the sign, and does not multiply by 100.
            return NumberWithUnit(value / 100, PERCENT, is_typed=False)
        return (
            NumberWithUnit(value, PERCENT, is_typed=False) if is_percent(number.format) else value
        )
    return NumberWithUnit(value, unit, is_typed=False) if unit and is_unit(unit) else value


def _dates(cells: Collection[Cell], column: Column, conventions: Conventions) -> dict[Cell, Any]:
    dated = [cell for cell in cells if not is_zero_date(cell)]
    choice = conventions.dates
    values = DATES.read_column(dated, choice._replace(fixed=choice.fixed or implied_order(dated)))
    # Where version 0.1.0 read such a date as a date, it still is one.
    return {c: day for c, day in values.items() if not (column.is_added and day in PLACEHOLDERS)}


def _changed_to_dates(cells: Collection[Cell], column: Column) -> dict[Cell, Unreadable]:
    """A spreadsheet turns the grade 1.4301 or the id 3-12 into a date as it is typed."""
    fix = "a spreadsheet may have changed it; format the column as text and enter it again"
    return {
        cell: Unreadable(f"is the date {cell}, which is no {column.name}: {fix}")
        for cell in cells
        if type(cell) is DateCell
    }


def _flag(text: str) -> bool | Unreadable:
    flag = _FLAGS.get(text.lower())
    return Unreadable(f"{quoted(text)} is not yes, no or x") if flag is None else flag


def _word(text: str, column: Column) -> str | Unreadable:
    word = _UNIT_WORDS.get(column.field, slug)(text)
    word = short_weekday(word) if column.field == "closed_weekdays" else word
    known = (each for each in column.words if singular(each) == singular(word or ""))
    return next(known, Unreadable(f"{quoted(text)} is not one of {', '.join(column.words)}"))


def _object(text: str, column: Column) -> Any:
    if text.startswith("{"):
        return _json(text)
    return Unreadable(
        f"{quoted(text)} is not a JSON object; give each entry a column of its own, such as "
        f"{column.name}.{column.sample_entries[0]}"
    )


def _json(text: str) -> Any:
    try:
        return read_json(text)
    except InvalidInput as error:
        return Unreadable(str(error))


def _lists(cells: Sequence[Cell], column: Column, conventions: Conventions) -> dict[Cell, Any]:
    """A list is JSON, or entries with semicolons between them."""
    lists = {cell: _json(label(cell)) for cell in cells if label(cell).startswith("[")}
    split = {cell: _entries(cell, column) for cell in cells if cell not in lists}
    distinct = {entry for entries in split.values() for entry in entries}
    values = _single_values(distinct, column, conventions)
    for cell, entries in split.items():
        read = [values.get(entry, entry) for entry in entries]
        lists[cell] = next((each for each in read if isinstance(each, Unreadable)), read)
        if column.type == "number" and (doubt := _doubt(label(cell), len(entries))):
            lists[cell] = doubt
    return lists


def _doubt(numbers: str, count: int) -> Unreadable | None:
    """A number's position in a list gives its meaning, so none may be joined or skipped."""
    if count == 1 and _SEVERAL_NUMBERS.search(numbers):
        return Unreadable("could be one number or several; put semicolons between them")
    if not all(map(str.strip, re.split("[;|]", numbers.rstrip(";| ")))):
        return Unreadable("has a blank among its numbers; write 0 where that is meant")
    return None


def _entries(cell: Cell, column: Column) -> list[Cell]:
    if type(cell) is not str:
        return [cell]
    entries: list[Cell] = []
    for part in _SURE_SEPARATOR.split(label(cell)):
        is_one = column.type == "number" or (column.type == "date" and is_date(part))
        entries += (entry for entry in ([part] if is_one else part.split(",")) if entry.strip())
    return entries
