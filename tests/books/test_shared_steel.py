"""Orders and live promises that could count on the same stock or lot. A lot of n takes n + 1 h."""

import pytest

from tests.books.erp import MILL, ORDERS, PLANT, SCHEDULING, SUPPLY, codes, day, request, row
from tests.books.plants import MAKE, by_id, dated_plant, item, line, mill_order

JOB = MILL | {"today": day(1)}


def order(id, weight, due, item="A"):
    return mill_order(id, weight, item=item) | {"due": day(due)}


def books(erp, orders, plant, *supply):
    erp.stock_up(orders, [])
    erp.put(PLANT, plant)
    erp.put(SUPPLY, {"supply": list(supply), "plant_id": "main"})


def accepted_lots(erp, problem=JOB):
    held = erp.accept(erp.solve(problem))
    assert (held["warnings"], erp.get("/v1/reservations", at_risk=True)["items"]) == ([], [])
    return by_id(held["lots"])


@pytest.mark.parametrize(("on_hand", "lots"), [(10, {"A/L/W2": 4}), (14, {})])
def test_a_job_leaves_a_promise_its_opening_stock(erp, on_hand, lots):
    """The order is late, because the line has no hours in W1."""
    stocked = item("A", None, initial_stock=10, backlog_cost=9)
    plant = dated_plant(stocked, lines=[line(capacity=[0, 10, 10])])
    books(erp, [order("O", 8, 7)], plant, row(on_hand))
    erp.reserve(request(A=6))
    assert accepted_lots(erp) == lots
    assert erp.available() == {1: 0}
    assert codes(erp.submit(JOB)["warnings"]) == [("stock_promised", "A")]


def test_a_job_leaves_a_promise_its_part_of_a_held_lot(erp):
    plant = dated_plant(item("A", None, initial_stock=2, min_lot=7))
    books(erp, [order("O", 2, 7), order("P", 3, 14)], plant, row(2000) | {"unit": "kg"})
    assert accepted_lots(erp) == {"A/L/W2": 7}
    erp.reserve(request(due=14, A=4000))
    erp.patch(ORDERS, {"upsert": [order("N", 4, 21)]})
    assert accepted_lots(erp) == {"A/L/W3": 7}
    (seen,) = erp.next_problem(SCHEDULING)["items"]
    assert (seen["initial_stock"], seen["demand"]) == (2, [0, 4, 0])


def test_a_lot_that_was_made_for_a_promise_stays_with_it(erp):
    books(erp, [order("P", 9, 21)], dated_plant())
    erp.reserve(request(due=10, A=5) | MAKE)
    assert accepted_lots(erp) == {"A/L/W3": 9}
    made = {"upsert": [item("A", None, initial_stock=5)], "rules": {"frozen_periods": 1}}
    assert erp.patch(PLANT, made, fulfils="W1")["warnings"] == []
    erp.patch(ORDERS, {"upsert": [order("O", 5, 14)]})
    erp.patch(SUPPLY, {"upsert": [row(5)]})
    assert accepted_lots(erp) == {"A/L/W2": 5}


def test_an_order_that_ships_before_its_period_ends_keeps_its_stock(erp):
    plant = dated_plant(item("A", None, initial_stock=8, min_lot=7))
    books(erp, [order("O", 8, 3), order("P", 1, 7)], plant, row(8))
    assert accepted_lots(erp) == {"A/L/W1": 7}
    assert erp.available() == {1: 0, 7: 6}


@pytest.mark.parametrize("changed", [order("O", 2, 7), order("O", 8, 7, "B")])
def test_a_what_if_does_not_free_the_lot_of_a_stored_order(erp, changed):
    plant = dated_plant(item("A", None), item("B", None, initial_stock=8))
    books(erp, [order("O", 8, 7)], plant, row(8, item="B"))
    erp.accept(erp.solve(JOB))
    what_if = erp.rerun(erp.solve(JOB), change={"orders": [changed]})
    erp.post(f"/v1/jobs/{what_if}/plans/0/accept")
    assert (erp.available(), erp.available("B")) == ({1: 0}, {1: 8})


def test_a_changed_order_is_warned_of_and_another_item_frees_its_steel(erp):
    stocked = [item(name, None, initial_stock=8) for name in "AB"]
    books(erp, [order("O", 5, 14)], dated_plant(*stocked), row(8), row(8, item="B"))
    erp.accept(erp.solve(JOB))
    changed = [("order_changed", "O")]
    for new, unit, warnings, free in [
        (order("O", 4000, 21), "kg", [], 4),
        (order("O", 6, 21), "t", changed, 3),
        (order("O", 6, 7), "t", changed, 3),
        (order("O", 6, 7) | {"item": None}, "t", [], 3),
        (order("O", 6, 7), "t", [], 3),
        (order("O", 6, 7, "B"), "t", changed, 8),
    ]:
        receipt = erp.patch(ORDERS, {"upsert": [new], "weight_unit": unit})
        assert (codes(receipt["warnings"]), erp.available()) == (warnings, {1: free})
    erp.accept(erp.solve(JOB))
    assert (erp.available(), erp.available("B")) == ({1: 8}, {1: 2})
    for weight, warnings in (6000, []), (6001, changed):
        in_kg = {"orders": [order("O", weight, 7, "B")], "weight_unit": "kg"}
        found = codes(erp.put(ORDERS, in_kg, dry_run=True)["warnings"])
        assert found == [*warnings, ("weight_unit_changed", "main")]
