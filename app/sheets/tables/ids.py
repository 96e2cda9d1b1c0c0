"""Ids that are made of several columns, and rows that continue the record above them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

from app.sheets.cells.text import label
from app.sheets.faults import quoted
from app.sheets.files.grid import Unreadable, is_blank
from app.sheets.headers.header import FileColumn
from app.sheets.headers.mapping import Heading
from app.sheets.headers.names import split_header
from app.sheets.headers.recognition import position_column
from app.sheets.headers.usual import usual_key, words
from app.sheets.tables.columns import ReadColumn, SheetColumns

_JOIN = "/"


def complete_ids(sheet: SheetColumns) -> None:
    """Leave one column of ids, which gives each row the id of its record."""
    if not (parts := sheet.of("id")):
        return
    for part in parts[1:]:  # A date may tell the lines of one order apart.
        field = replace(part.field, may_be_date=True)
        meaning = replace(part.heading.meaning, column=field)
        part.values = sheet.read(replace(part.heading, meaning=meaning)).values
    if None in parts[0].values:
        _continue_records(sheet, parts)
    if parts[1:]:
        parts[0].values = list(map(_joined, *(part.values for part in parts)))
        sheet.columns = [column for column in sheet.columns if column not in parts[1:]]


def _joined(*parts: Any) -> Any:
    if all(isinstance(part, str) for part in parts):
        return _JOIN.join(parts)
    if faulty := next((part for part in parts if isinstance(part, Unreadable)), None):
        return faulty
    return Unreadable("lacks one of the cells that make up its id") if any(parts) else None


def _continue_records(sheet: SheetColumns, parts: Sequence[ReadColumn]) -> None:
    """A row continues the one above if it has a line, but nothing that a record must have."""
    ids = parts[0].values
    lines = [*parts[1:], *(column for column in sheet.columns if column.field.level == "part")]
    heads = [c for c in sheet.columns if c.field.required and c.field.level == "record"]
    heads = [column for column in heads if column not in lines and column.field.type != "number"]
    rows = [
        row
        for row in range(1, len(ids))
        if all(column.values[row] is None for column in heads)
        and any(column.values[row] is not None for column in lines)
    ]
    # Where each line is a record of its own, it takes the cells that no such line has.
    inherited = [
        column
        for column in (sheet.columns if parts[1:] else parts)
        if column is parts[0] or all(column.values[row] is None for row in rows)
        if column in heads or column.field.type == "date" or column.field.field == "customer"
    ]
    for column in inherited:
        for row in rows:
            column.values[row] = column.values[row - 1]


def question_repeated_ids(sheet: SheetColumns) -> None:
    """Where rows share an id but cannot be one record, suggest a column that tells them apart."""
    if len(headings := sheet.mapping.of("id")) != 1:
        return
    ids, dues = sheet.of("id")[0].values, sheet.of("due")
    if sheet.table.parts and not dues:
        return
    # The lines of one request may share its id, as long as they share its date.
    kinds: Sequence[Any] = dues[0].values if sheet.table.parts else range(len(ids))
    if sheet.table.name == "orders":  # Odoo gives the id only on an order's first line.
        ids = list(accumulate(ids, lambda above, own: own or above))
    if len(set(ids)) == len(ids) or (row := _first_clash(ids, kinds)) is None:
        return
    for column in _separating_columns(sheet):
        texts = list(map(label, sheet.cells(column)))
        is_filled = not any(map(is_blank, texts))
        if is_filled and _first_clash(list(zip(ids, texts, strict=True)), kinds) is None:
            _suggest_id(sheet, headings[0], column, row)
            return


def _first_clash(ids: Sequence[Any], kinds: Sequence[Any]) -> int | None:
    seen: dict[Any, Any] = {}
    for row, (key, kind) in enumerate(zip(ids, kinds, strict=True)):
        if key is not None and kind is not None and seen.setdefault(key, kind) != kind:
            return row
    return None


def _separating_columns(sheet: SheetColumns) -> Iterator[FileColumn]:
    mapping = sheet.mapping
    if sheet.table.name == "slabs":
        places = words("location")
        yield from (c for c in mapping.unused if usual_key(split_header(c.title)[0]) in places)
    elif sheet.table.name in ("orders", "requests"):
        yield from filter(None, [position_column(mapping)])
        if sheet.table.parts and mapping.of("id")[0].source == "own":
            return
        yield from (
            heading.column for heading in mapping.of("due" if sheet.table.parts else "item")
        )
        yield from (
            c for c in mapping.unused if usual_key(c.title.rpartition("/")[2]) in words("product")
        )


def _suggest_id(sheet: SheetColumns, heading: Heading, column: FileColumn, row: int) -> None:
    header, mapping = heading.column.header, sheet.mapping
    also = [
        (column.header, each.meaning.name) for each in mapping.headings if each.column is column
    ]
    shared = " with another date" if sheet.table.parts else ""
    cause = f"an earlier row has this id{shared}; is {quoted(column.header)} part of the id?"
    mapping.ask(
        sheet.cell_place(row, header), cause, [(header, "id"), (column.header, "id"), *also]
    )
    mapping.add(column, heading.meaning.column, "suggested")
