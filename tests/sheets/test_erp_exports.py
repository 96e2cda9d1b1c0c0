"""The lists of four ERP systems need at most one round of mapping, and none on the next day."""

import pytest

from app.planning.schema.faults import InvalidInput
from app.service.books.documents import Inventory, OrderBook, RequestBook, SupplyPlan
from tests.sheets import erp_exports as erp
from tests.sheets.files import imported, read

#: The lists that need a round of mapping, with the value that the refusal suggests.
MAPPINGS = {erp.dynamics_stock: "Available physical:weight", erp.dynamics_orders: "No.:item"}


def two_days(model, export):
    """The books of two days, and the suggestion that the first day needed."""
    suggestion = None
    try:
        first = imported(model, export())
    except InvalidInput as refusal:
        suggestion = refusal.report.suggested_columns
        first = imported(model, export(), columns=suggestion)
    second = read(model, export(day=1), remembered=first.report.settings)
    return first.document().clean(), second, suggestion


def tonnes(figure, unit):
    return float(figure / 1000 if unit == "kg" else figure)


@pytest.mark.parametrize("export", erp.STOCK_LISTS)
def test_a_stock_list(export):
    *books, suggestion = two_days(Inventory, export)
    assert suggestion == MAPPINGS.get(export)
    for day, book in enumerate(books):
        slabs = {slab["id"]: tonnes(slab["weight"], book["weight_unit"]) for slab in book["slabs"]}
        assert slabs == {"0000004711": 21.2 + day, "0000004712": 24.5, "0000004713": 18}


@pytest.mark.parametrize("export", erp.ORDER_LISTS)
def test_an_order_list(export):
    *books, suggestion = two_days(RequestBook, export)
    assert suggestion == MAPPINGS.get(export)
    for day, book in enumerate(books):
        lines = [
            (
                request["id"],
                request["due"].day,
                each["item"],
                tonnes(each["quantity"], each.get("unit")),
            )
            for request in book["requests"]
            for each in request["lines"]
        ]
        assert lines == [
            ("5001", 15, "HRC", 20 + day),
            ("5001", 15, "CRC", 5),
            ("5002", 22, "HRC", 8),
        ]


@pytest.mark.parametrize("export", erp.ORDER_LISTS)
def test_an_order_list_as_orders_for_slabs(export):
    for day, book in enumerate(two_days(OrderBook, export)[:2]):
        assert len({order["id"] for order in book["orders"]}) == 3
        assert [order["weight"] for order in book["orders"]] == [20 + day, 5, 8]


@pytest.mark.parametrize("export", erp.STOCK_LISTS)
def test_a_stock_list_as_supply(export):
    for day, book in enumerate(two_days(SupplyPlan, export)[:2]):
        stock = [tonnes(row["quantity"], row["unit"]) for row in book["supply"] if row["quantity"]]
        assert stock == [21.2 + day, 24.5, 18]
        assert not any("date" in row for row in book["supply"])
