"""The tables that are written for a scheduling problem, and for an explained plan."""

from dataclasses import replace

from app.sheets.export.rows import Data, records_of
from app.sheets.layout import PLANT, Column, Layout, Table
from app.sheets.scheduling.tables import DEMAND_ROWS, ITEM_ID

_STOCK_FIELDS = ("stock", "backlog")
_BOTTLENECK = Column(
    "bottleneck", "bottleneck", "text", about="Where one more hour would lower the cost most."
)


def problem_tables(layout: Layout, data: Data) -> tuple[Layout, Data]:
    """The demand is on the sheet of items, so only a template has a sheet for it."""
    items = data.get(PLANT, data).get("items") or ()
    made_on = [
        {"item_id": item["id"], **entry} for item in items for entry in item.get("made_on", ())
    ]
    tables = (
        table
        for table in layout.tables
        if not (table == DEMAND_ROWS and items)
        if table.path[0] != "baseline" or records_of(table, data)
    )
    return replace(layout, tables=tuple(tables)), {**data, "made_on": made_on}


def without_schedules(layout: Layout) -> Layout:
    """The items of a plant list no schedules, so its workbook has no columns for them."""
    tables = (
        replace(table, parts=None, columns=tuple(c for c in table.columns if c.level != "part"))
        for table in layout.tables
    )
    return replace(layout, tables=tuple(tables))


def plan_tables(layout: Layout, data: Data) -> tuple[Layout, Data]:
    """`choices` and `periods` keep the columns of version 0.1.0, so the stock has its own table."""
    tables = {table.name: table for table in layout.tables if table.name != "hour_values"}
    columns = tables["choices"].columns
    stock = [column for column in columns if column.name in _STOCK_FIELDS]
    kept = tuple(column for column in columns if column not in stock)
    tables["choices"] = replace(tables["choices"], columns=kept)
    tables["stock"] = Table(("stock",), (ITEM_ID, *stock))
    totals = [setting for setting in layout.settings if not setting[0]]
    derived = {
        "lots": _unsplit_lots(data) if data["lots"] is None else data["lots"],
        "stock": [choice for choice in data["choices"] if choice["stock"] is not None],
        "bottleneck": data["bottleneck"] and data["bottleneck"]["message"],
    }
    return Layout(tuple(tables.values()), (*totals, ((), _BOTTLENECK))), {**data, **derived}


def _unsplit_lots(data: Data) -> list[Data]:
    return [
        {"item_id": each["item_id"], "period_id": period["id"], "quantity": made, "workload": hours}
        for each in data["choices"]
        for period, made, hours in zip(
            data["periods"], each["production"] or (), each["workload"], strict=False
        )
        if made
    ]
