"""A lot is made, and the ERP uploads the plant and the supply plan in either order."""

from tests.books.erp import PLANT, SCHEDULING, SUPPLY, codes, request, row
from tests.books.plants import MAKE, item, plant, week

NAMED = {"plant_id": "main"}


def doubled(erp, *supply, **params):
    """The lots of which an upload of the supply plan warns. A patch must warn of the same."""
    patch = erp.patch(SUPPLY, {"upsert": list(supply)}, dry_run=True)
    whole = erp.put(SUPPLY, {"supply": list(supply)} | NAMED, **params)
    found = [ids for code, *ids in codes(whole["warnings"]) if code == "lot_still_held"]
    assert found == [ids for code, *ids in codes(patch["warnings"]) if code == "lot_still_held"]
    return found[0] if found else []


def test_supply_that_may_include_a_held_lot_gets_a_warning(erp):
    erp.put(PLANT, plant(item(), item("B", None)))
    erp.put(SUPPLY, {"supply": [row(2) | {"unit": "t"}]} | NAMED)
    erp.accept(erp.solve(SCHEDULING))
    erp.reserve(request(B=3) | MAKE | {"due": week(1)["end"], "today": week(0)["end"]})

    assert doubled(erp, row(2000) | {"unit": "kg"}, row(9, item="X"), dry_run=True) == []
    assert doubled(erp, row(2), row(4, 7), dry_run=True) == ["A/L/W1"]
    assert doubled(erp, row(6), row(3, item="B"), dry_run=True) == ["A/L/W1", "B/L/W1@R"]

    erp.patch(PLANT, {}, fulfils="A/L/W1")
    assert doubled(erp, row(6), row(3, item="B")) == ["B/L/W1@R"]
    assert doubled(erp, row(6), row(3, item="B")) == []
    assert doubled(erp, row(10)) == ["A/L/W2"]


def test_a_held_lot_of_an_ended_period_gets_the_warning_even_if_the_stock_falls(erp):
    erp.put(PLANT, plant(weeks=(-1, 1, 2)))
    erp.put(SUPPLY, {"supply": [row(5)]} | NAMED)
    erp.accept(erp.solve(SCHEDULING))
    assert doubled(erp, row(1)) == ["A/L/W-1"]
