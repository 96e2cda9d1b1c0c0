"""The tables of a scheduling workbook that are no lists of the document: `made_on` and `demand`.

Their rows name an item, and `join.py` adds them to that item.
"""

from dataclasses import replace
from functools import cache

from pydantic import BaseModel

from app.planning.scheduling.schema.records import Item, MadeOn
from app.sheets.layout import PLANT, Column, Layout, Table, columns_of, layout_of, record_model

ITEM_ID = Column("item_id", "item_id", "text", required=True)
_ITEM = Column("item", "item", "text", required=True)

MADE_ON = Table(("made_on",), (ITEM_ID, *columns_of(MadeOn)))
#: One row per item and period, or per order line with its date.
DEMAND_ROWS = Table(
    ("demand",),
    (
        _ITEM,
        Column("period_id", "period_id", "text", may_be_date=True),
        Column("date", "date", "date"),
        Column("quantity", "quantity", "number", required=True),
        Column("unit", "unit", "text"),
    ),
)
#: One row per item, and one column per period.
DEMAND_GRID = Table(
    ("demand",),
    (_ITEM, Column("demand", "demand", "number", "periods"), Column("unit", "unit", "text")),
)
#: Version 0.1.0 passed over sheets with these names, and a workbook may use them for other data.
_COMMON_NAMES = frozenset({"lines", "demand", "rules", "lots", "choices"})


def is_scheduling(layout: Layout) -> bool:
    """Whether the layout is that of a scheduling problem, of a plant or of a mill."""
    return layout.has_table("periods")


@cache
def workbook_layout(model: type[BaseModel]) -> Layout:
    """All tables that a document's file may have. Only scheduling has more than its model."""
    layout = layout_of(model)
    if not is_scheduling(layout):
        return layout
    tables = sorted((*layout.tables, MADE_ON, DEMAND_ROWS), key=lambda table: len(table.path))
    if PLANT in model.model_fields:  # Version 0.1.0 had no mills, so no column is lenient.
        tables = [
            replace(table, columns=tuple(replace(each, is_added=False) for each in table.columns))
            for table in tables
        ]
    common = _COMMON_NAMES if is_problem(model) else frozenset()
    return replace(layout, tables=tuple(tables), common_names=common)


def is_problem(model: type[BaseModel]) -> bool:
    """Whether a scheduling document is a problem. Version 0.1.0 had no plants."""
    items = model.model_fields.get("items")
    item = items and record_model(items)
    return item is not None and issubclass(item, Item) and item.needs_demand
