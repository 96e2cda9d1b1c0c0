"""From a document's data to rows of plain values, in the columns that the reader knows."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import islice
from typing import Any

from app.planning.schema.fields import LONGEST_TEXT
from app.planning.schema.jsonio import write_json
from app.sheets.cells.text import Identifier, exact_text, slug
from app.sheets.cells.units import WEIGHT, measure_of
from app.sheets.cells.values import LIST_SEPARATOR
from app.sheets.headers.properties import entry_in, holds_properties
from app.sheets.layout import SETTINGS, Column, Layout, Table
from app.sheets.report import META
from app.sheets.tables.settings import NAME, NO_LIMIT, VALUE

Data = Mapping[str, Any]

#: The most columns over which the entries of one field are spread.
MOST_SPREAD = 200


@dataclass(frozen=True)
class Sheet:
    """A table of plain values that is ready to be saved."""

    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    text_columns: Sequence[int] = ()
    """The columns in which a spreadsheet must keep what people type as text."""
    displayed_units: Mapping[int, str] = field(default_factory=dict)
    """For some columns, a unit that a spreadsheet displays after the header's text."""
    is_for_print: bool = False


def value_at(data: Any, path: Sequence[str], default: Any = None) -> Any:
    """The value at a path in nested objects."""
    for key in path:
        if not isinstance(data, Mapping) or key not in data:
            return default
        data = data[key]
    return data


def records_of(table: Table, data: Data) -> list[Data]:
    """The records that a document holds for one of its tables."""
    held = value_at(data, table.path) or ()
    if table.is_mapping:
        fields = [column.field for column in table.columns]
        return [dict(zip(fields, pair, strict=True)) for pair in dict(held).items()]
    return list(held)


def table_sheet(
    table: Table,
    records: Sequence[Data],
    periods: Sequence[str] = (),
    unit: str | None = None,
    length_unit: str | None = None,
) -> Sheet:
    """A row for each record or each of its parts. The headers state the units that are given."""
    pairs = [(record, part) for record in records for part in record.get(table.parts or "") or [{}]]
    header: list[str] = []
    columns: list[list[Any]] = []
    texts = []
    for column in (column for column in table.columns if column.is_written):
        values = [pair[column.level == "part"].get(column.field) for pair in pairs]
        if column.is_sparse and all(value is None for value in values):
            continue
        for name, cells in _spread(column, values, periods):
            texts += [len(header)] if column.type in ("text", "free") else []
            is_length = length_unit and measure_of(name) in ("width", "thickness")
            header.append(f"{name} ({length_unit})" if is_length else _with_unit(name, unit))
            columns.append(cells)
    if META not in header and any(column.is_added for column in table.columns):
        # This column tells the reader that the file states all of its meta itself.
        header.append(META)
        columns.append([None] * len(pairs))
    return Sheet(table.sheet_name, header, list(zip(*columns, strict=True)), texts)


def settings_sheets(layout: Layout, data: Data, unit: str | None = None) -> list[Sheet]:
    """A sheet for each group of single values, such as the rules."""
    rows: dict[str, list[tuple[str, Any, str]]] = {}
    for path, column in layout.settings:
        value = value_at(data, (*path, column.field), ...)
        cell = NO_LIMIT if value is None and column.null_counts else None
        if value is not None and value is not ...:
            cell = _cell(value, column)
        name = _with_unit(column.name, unit)
        rows.setdefault(path[0] if path else SETTINGS, []).append((name, cell, column.about))
    return [Sheet(name, (NAME, VALUE, "about"), rows[name]) for name in rows]


def _with_unit(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit and measure_of(name) == WEIGHT else name


def _spread(
    column: Column, values: list[Any], periods: Sequence[str]
) -> Iterator[tuple[str, list[Any]]]:
    """The headers and cells for one field."""
    if holds_properties(column):
        yield from _property_columns(column, values)
    elif column.shape == "named":
        yield from _named_columns(column, values)
    elif column.shape == "periods" and periods and all(map(_fits_header, periods)):
        for at, period in enumerate(periods):
            yield f"{column.name}.{period}", [value[at] if value else None for value in values]
    elif column.may_vary and list in map(type, values) and all(map(_fits_header, periods)):
        yield column.name, [None if isinstance(value, list) else value for value in values]
        for at, period in enumerate(periods):
            yield f"{column.name}.{period}", [v[at] if type(v) is list else None for v in values]
    else:
        yield column.name, [None if value is None else _cell(value, column) for value in values]


def _named_columns(column: Column, values: list[Any]) -> Iterator[tuple[str, list[Any]]]:
    """A column for each entry that reads back from one, and the other entries as JSON."""
    is_meta = column.type == "free"
    fits: dict[str, bool] = {}
    for key, value in (entry for entries in values if entries for entry in entries.items()):
        if key not in fits:
            fits[key] = _fits_header(key) and (is_meta or slug(key) == key)
        fits[key] &= not is_meta or (isinstance(value, str) and bool(value.strip()))
    spread = dict.fromkeys(islice((key for key in fits if fits[key]), MOST_SPREAD))
    if not values and not is_meta:
        yield f"{column.name}.surface", []
    for key in spread:
        yield f"{column.name}.{key}", [entries.get(key) if entries else None for entries in values]
    if len(spread) < len(fits) or {} in values:
        rests = [
            {k: v for k, v in (entries or {}).items() if k not in spread} for entries in values
        ]
        cells = zip(rests, values, strict=True)
        yield column.name, [_json(rest) if rest or whole == {} else None for rest, whole in cells]


def _property_columns(column: Column, values: list[Any]) -> Iterator[tuple[str, list[Any]]]:
    """A column for each property or each end of a spec, or else all of them as JSON."""
    rows = [dict(_flat_entries(entries or {})) for entries in values]
    names = dict.fromkeys(name for row in rows for name in row)
    is_plain = len(names) <= MOST_SPREAD and all(
        _fits_header(name) and entry_in(name, column, keeps_spelling=True) == name for name in names
    )
    if not is_plain or any(map(_has_open_spec, values)):
        yield column.name, [_json(entries) if entries else None for entries in values]
        return
    for name in names if values else column.sample_entries:
        yield f"{column.name}.{name}", [row.get(name) for row in rows]


def _has_open_spec(entries: Data | None) -> bool:
    """A spec with neither end only asks that the property be stated. No cell can say that."""
    specs = (spec for spec in (entries or {}).values() if isinstance(spec, dict))
    return any(spec.get("min") is None and spec.get("max") is None for spec in specs)


def _flat_entries(entries: Data) -> Iterator[tuple[str, Any]]:
    for name, value in entries.items():
        if not isinstance(value, dict):
            yield name, value
        else:
            yield from ((f"{name}.{end}", value.get(end)) for end in ("min", "max"))


def _fits_header(entry: str) -> bool:
    return entry[:1].isalnum() and len(entry) <= LONGEST_TEXT and exact_text(entry) == entry


def _cell(value: Any, column: Column) -> Any:
    if column.type == "date" and isinstance(value, str):
        return date.fromisoformat(value)
    if column.type == "free" and column.shape != "named":
        return value
    if isinstance(value, list) and value and all(map(_fits_list, value)):
        return Identifier("; ".join(value))
    if isinstance(value, str):
        return Identifier(value)
    return _json(value) if isinstance(value, list | dict) else value


def _fits_list(entry: Any) -> bool:
    is_plain = isinstance(entry, str) and entry[:1].isalnum() and exact_text(entry) == entry
    return is_plain and not LIST_SEPARATOR.search(entry)


def _json(value: Any) -> str:
    return write_json(value).decode()
