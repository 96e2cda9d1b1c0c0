"""The table `deliveries` of a promising baseline or plan, which has one row per delivered line."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from app.planning.schema.faults import Fault, Path
from app.sheets.export.rows import Data, value_at
from app.sheets.faults import Place
from app.sheets.imported import Imported
from app.sheets.layout import Column, Layout, Table
from app.sheets.tables.table import SheetTable

_BASELINE = ("baseline", "promises")
_LINE_FIELDS = ("item", "quantity", "unit")
_DELIVERIES = Table(
    ("deliveries",),
    (
        Column("request_id", "request_id", "text", required=True),
        Column("date", "date", "date", required=True),
        Column("item", "item", "text", required=True),
        Column("quantity", "quantity", "number", required=True),
        Column("unit", "unit", "text"),
    ),
)


def with_deliveries(layout: Layout) -> Layout:
    """Add the table to the layout of a document that has promises. Any other stays as it is."""
    if not layout.has_table("promises"):
        return layout
    return replace(layout, tables=(*layout.tables, _DELIVERIES))


def with_delivery_rows(data: Data) -> Data:
    """Add the rows of the table to the data of a problem or a plan."""
    rows = [
        {"request_id": promise["request_id"], "date": delivery["date"], **line}
        for promise in value_at(data, _BASELINE) or data.get("promises") or ()
        for delivery in promise.get("deliveries") or ()
        for line in delivery["lines"] or [{}]
    ]
    return {**data, "deliveries": rows} if rows else data


def without_unused_customers(layout: Layout, data: Data) -> Layout:
    """Leave the column `customer` out of a plan that names none, as version 0.1.0 did."""
    if any("customer" in row for name in ("promises", "declined") for row in data[name]):
        return layout
    tables = (
        replace(table, columns=tuple(each for each in table.columns if each.name != "customer"))
        for table in layout.tables
    )
    return replace(layout, tables=tuple(tables))


def join_deliveries(imported: Imported[Any], sheets: Sequence[SheetTable]) -> Iterator[Fault]:
    """Add the rows of the sheet to their promises in the baseline, and yield the faults."""
    for sheet in (each for each in sheets if each.table.name == _DELIVERIES.name):
        promises = value_at(imported.data, _BASELINE) or []
        place_of = {promise.get("request_id"): at for at, promise in enumerate(promises)}
        rows: dict[int, dict[Any, list[int]]] = {}
        for at, record in enumerate(sheet.records):
            if record.get("request_id") in place_of:
                own = rows.setdefault(place_of[record.get("request_id")], {})
                own.setdefault(record.get("date"), []).append(at)
            else:
                yield sheet.place(at, ("request_id",)).fault("is not on the sheet of promises")
        for at, by_date in rows.items():
            promises[at]["deliveries"] = [_delivery(sheet, own) for own in by_date.values()]
            place = partial(_place, sheet, list(by_date.values()))
            imported.locate((*_BASELINE, at, "deliveries"), place)


def _delivery(sheet: SheetTable, rows: Sequence[int]) -> Data:
    records = [sheet.records[at] for at in rows]
    lines = [{name: record[name] for name in _LINE_FIELDS if name in record} for record in records]
    return {"date": records[0].get("date"), "lines": [line for line in lines if line]}


def _place(sheet: SheetTable, rows: Sequence[Sequence[int]], path: Path) -> Place:
    match path:
        case (int(delivery), "lines", int(line), *field):
            return sheet.place(rows[delivery][line], tuple(field))
        case (int(delivery), *field):
            return sheet.place(rows[delivery][0], tuple(field))
    return sheet.place(rows[0][0], ())
