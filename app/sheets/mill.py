"""The sheets of a mill plan: its orders, and those of matching and of scheduling."""

from dataclasses import replace

from app.planning.matching.schema.plan import ExplainedMatchingPlan
from app.planning.mill.schema.plan import ExplainedMillPlan, MillSummary, OrderLot
from app.planning.scheduling.schema.plan import ExplainedSchedulingPlan
from app.sheets.export.rows import Data
from app.sheets.layout import Column, Layout, Table, columns_of, layout_of
from app.sheets.scheduling.export import plan_tables

_ORDER_LOTS = Table(
    ("order_lots",), (Column("order_id", "order_id", "text"), *columns_of(OrderLot))
)
#: The totals of the two parts that are costs of the whole plan, or weights.
_OF_PARTS = ("waste", "remnant", "slab_cost", "change_cost", "schedule_cost", "bottleneck")


def mill_tables(data: Data) -> tuple[Layout, Data]:
    """The tables of an explained plan, as if it were flat. An order's cuts are in `assignments`."""
    cutting, own = layout_of(ExplainedMatchingPlan), layout_of(ExplainedMillPlan)
    making, schedule = plan_tables(layout_of(ExplainedSchedulingPlan), data["scheduling"])
    (orders,) = (table for table in own.tables if table.path == ("orders",))
    columns = tuple(column for column in orders.columns if column.name not in ("slabs", "lots"))
    totals = (
        *(setting for setting in own.settings if not setting[0]),
        *(((), column) for column in columns_of(MillSummary)),
        *(each for each in (*cutting.settings, *making.settings) if each[1].name in _OF_PARTS),
    )
    tables = replace(orders, columns=columns), _ORDER_LOTS, *cutting.tables, *making.tables
    lots = [{"order_id": row["order_id"], **lot} for row in data["orders"] for lot in row["lots"]]
    flat = {**data["matching"], **schedule, **data["summary"], **data, "order_lots": lots}
    return Layout(tables, totals), flat
