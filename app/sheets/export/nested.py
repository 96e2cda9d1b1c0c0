"""What is nested in a plan's rows, as a workbook shows it. CSV has it as JSON."""

from dataclasses import replace
from typing import NamedTuple

from pydantic import BaseModel

from app.planning.promising.schema.plan import Shortage
from app.planning.scheduling.schema.plan import Cheapest
from app.sheets.export.rows import Data
from app.sheets.layout import Layout, Table, columns_of


class _Nested(NamedTuple):
    table: str
    field: str
    id: str
    """The cell keeps only this field of each nested record."""
    own_sheet: tuple[str, type[BaseModel]] | None = None
    """The name of a sheet for the nested records, and their model, if no other sheet has them."""


_NESTED = (
    _Nested("slabs", "cuts", "order_id"),
    _Nested("periods", "top_items", "item_id"),
    _Nested("choices", "cheapest", "schedule_id", ("cheapest", Cheapest)),
    _Nested("declined", "short", "item", ("shortages", Shortage)),
)


def without_nested_cells(layout: Layout, data: Data) -> tuple[Layout, Data]:
    """Leave only ids in such cells. A new sheet's first column is that of the rows' own sheet."""
    tables, flat = {table.name: table for table in layout.tables}, dict(data)
    for name, field, id, own_sheet in (each for each in _NESTED if each.table in tables):
        key, rows = tables[name].columns[0], data[name]
        parts = [[row[field]] if isinstance(row[field], dict) else row[field] or [] for row in rows]
        pairs = list(zip(rows, parts, strict=True))
        flat[name] = [row | {field: [p[id] for p in own if p[id]]} for row, own in pairs]
        if own_sheet and any(parts):
            sheet, model = own_sheet
            tables[sheet] = Table((sheet,), (key, *columns_of(model)))
            flat[sheet] = [{key.field: row[key.field]} | p for row, own in pairs for p in own]
    return replace(layout, tables=tuple(tables.values())), flat
