"""Mill jobs on stored books. The plant has 10 hours a week, and a lot of n takes n + 1 of them."""

from decimal import Decimal

import pytest

from app.service import jobs
from app.service.books.reservations.accept import is_partly_accepted
from app.service.jobs import results
from tests.books.erp import MATCHING, MILL, ORDERS, PLANT, SCHEDULING, SLABS, codes, places, slab
from tests.books.plants import by_id, item, line, mill_order, mill_plant, plant, week


@pytest.fixture
def mill(erp):
    """The best plan cuts 3 of O from S, and makes 5 of A in W1 and 6 of B in W2."""
    erp.stock_up([mill_order(), mill_order("P", 6, 2, "B", slab_ids=[])], [slab(weight=3)])
    erp.put(PLANT, mill_plant())
    return erp


def seen(erp, problem=MILL):
    """The orders' weights, the slabs and the firm lots that the next job would get."""
    found = erp.next_problem(problem)
    return (
        {order["id"]: order["weight"] for order in found["orders"]},
        [each["id"] for each in found["slabs"]],
        by_id(found["plant"].get("rules", {}).get("firm_lots", [])),
    )


def contents(reservation):
    return [cut["slab_id"] for cut in reservation["assignments"]], by_id(reservation["lots"])


def to_make(erp, reservation):
    found = erp.reload(reservation).get("to_make")
    return found and {need["order_id"]: need["quantity"] for need in found}


def conflicts(erp, job, **selection):
    before = erp.get("/v1/reservations")
    found = codes(erp.accept(job, 409, **selection)["conflicts"])
    assert erp.get("/v1/reservations") == before
    return found


def warned(erp, problem):
    return codes(erp.submit(problem)["warnings"])


LOTS = {"A/L/W1": 5, "B/L/W2": 6}


def test_each_book_ends_its_own_holds_and_the_next_job_counts_nothing_twice(mill):
    held = mill.accept(job := mill.solve(MILL))
    assert (held["kind"], contents(held), held["warnings"]) == ("mill", (["S"], LOTS), [])
    assert held["assignments"][0]["holds"] == {"inventory": "held", "order_book": "held"}
    assert held["lots"][0]["holds"] == {"plant": "held"}
    assert to_make(mill, held) == {"O": 5, "P": 6}
    assert seen(mill) == ({"O": 5, "P": 6}, [], LOTS)
    assert mill.accept(job, 200)["id"] == mill.accept(mill.solve(MILL), 200)["id"] == held["id"]
    page = mill.client.get(f"/reservations/{held['id']}").text
    assert all(f'id="{table}"' in page for table in ("cuts", "lots", "to_make"))

    mill.patch(SLABS, {"remove": ["S"]}, fulfils=held["id"])
    mill.patch(ORDERS, {"upsert": [mill_order(weight=5)]}, fulfils=held["id"])
    assert seen(mill) == ({"O": 5, "P": 6}, [], LOTS)
    made = [item("A", None, initial_stock=5), item("B", None, initial_stock=6)]
    assert mill.put(PLANT, plant(*made, weeks=[3]), fulfils=held["id"])["warnings"] == []
    assert (mill.reload(held)["status"], seen(mill)) == ("fulfilled", ({"O": 5, "P": 6}, [], {}))
    assert mill.accept(job, 200)["id"] == held["id"]

    assert to_make(mill, held) == {"O": 5, "P": 6}
    mill.patch(ORDERS, {"upsert": [mill_order(weight=2)], "remove": ["P"]})
    assert to_make(mill, held) == {"O": 2}
    assert mill.release(held)["status"] == "fulfilled"
    assert to_make(mill, held) is None


def test_a_plan_is_accepted_and_released_in_parts(mill, database):
    def is_partly():
        with database.transaction() as session:
            row = jobs.find(session, job)
            return is_partly_accepted(session, row, 0, results.plan_of(session, row, 0))

    job = mill.solve(MILL)
    assert places(mill.accept(job, 422, slab_ids=["X"], request_ids=["R"])) == [
        "/request_ids",
        "/slab_ids/0",
    ]
    assert places(mill.accept(job, 422, until="W9")) == ["/until"]
    first = mill.accept(job, until="W1")
    assert contents(first) == (["S"], {"A/L/W1": 5})
    assert is_partly()
    assert mill.accept(job, 200, until="W1")["id"] == first["id"]
    second = mill.accept(job)
    assert contents(second) == ([], {"B/L/W2": 6})
    assert codes(second["warnings"]) == [("accepted_before", "A/L/W1", "S")]
    assert not is_partly()
    assert (to_make(mill, first), to_make(mill, second)) == (None, {"O": 5, "P": 6})
    assert mill.patch(SLABS, {}, fulfils=second["id"])["fulfilled"] == []

    mill.release(first, until="W1")
    assert seen(mill) == ({"O": 5, "P": 6}, [], {"B/L/W2": 6})
    assert mill.release(second, lot_ids=["B/L/W2"])["status"] == "released"
    assert (to_make(mill, first), to_make(mill, second)) == ({"O": 5, "P": 6}, None)
    assert mill.release(first, slab_ids=["S"])["status"] == "released"
    assert (seen(mill), to_make(mill, first)) == (({"O": 8, "P": 6}, ["S"], {}), None)
    assert contents(mill.accept(job, period_ids=["W2"])) == ([], {"B/L/W2": 6})
    assert contents(mill.accept(job, slab_ids=["S"])) == (["S"], {})


def test_a_conflict_on_any_book_holds_nothing_and_a_later_change_is_a_risk(mill):
    job = mill.solve(MILL)
    changes = [
        (SLABS, {"remove": ["S"]}, "unknown_slab", "unknown_slab"),
        (ORDERS, {"upsert": [mill_order(weight=2)]}, "order_overfilled", "order_overfilled"),
        (ORDERS, {"upsert": [mill_order(weight=7)]}, "demand_covered", None),
        (ORDERS, {"remove": ["P"]}, "demand_covered", None),
        (PLANT, {"upsert": [item("B", None, initial_stock=1)]}, "demand_covered", None),
        (PLANT, {"lines": [line(capacity=[10, 6, 10])]}, "max_overtime", "max_overtime"),
    ]
    for path, change, code, _ in changes:
        book = mill.get(path)
        mill.patch(path, change)
        assert code in [found[0] for found in conflicts(mill, job)]
        mill.put(path, book)
    held = mill.accept(job)
    for path, change, _, risk in changes:
        book = mill.get(path)
        at_risk = {each["code"] for each in mill.patch(path, change)["at_risk"]}
        assert risk in at_risk if risk else not at_risk
        assert mill.reload(held)["at_risk"] == bool(risk)
        assert mill.put(path, book)["at_risk"] == []


def test_an_order_is_not_both_cut_and_made(mill):
    no_slab = {"rules": {"forbidden": [{"slab_id": "S", "order_id": "O"}]}}
    cutting, making, matching = mill.solve(MILL), mill.solve(MILL | no_slab), mill.solve(MATCHING)
    held = mill.accept(cutting)
    assert conflicts(mill, making) == [("demand_covered", "A")]
    mill.release(held)

    held = mill.accept(making)
    assert conflicts(mill, cutting) == [("demand_covered", "A")]
    assert conflicts(mill, cutting, slab_ids=["S"]) == [("demand_covered", "A")]
    cut = mill.accept(matching)
    assert codes(cut["warnings"]) == [("order_in_production", "O")]
    assert to_make(mill, held) == {"O": 5, "P": 6}
    mill.release(cut)

    knowing = mill.solve(MILL)
    assert codes(mill.accept(knowing)["warnings"]) == [("order_in_production", "O")]
    assert warned(mill, SCHEDULING) == [("orders_left_out", "O", "P")]


def test_a_cut_may_free_a_held_lot_for_a_new_order(mill):
    mill.put(SLABS, {"slabs": []})
    mill.accept(mill.solve(MILL))
    mill.put(SLABS, {"slabs": [slab(weight=3)]})
    mill.patch(ORDERS, {"upsert": [mill_order("N", 3, slab_ids=[])]})
    held = mill.accept(mill.solve(MILL))
    assert (contents(held), held["warnings"]) == ((["S"], {}), [])
    assert to_make(mill, held) == {"N": 3, "O": 5, "P": 6}


def test_an_order_whose_cuts_reach_its_tolerance_needs_nothing(mill):
    mill.put(ORDERS, {"orders": [mill_order(weight=4, weight_min=3)]})
    held = mill.accept(mill.solve(MILL))
    assert (contents(held), held["to_make"], seen(mill)) == ((["S"], {}), [], ({}, [], {}))
    assert mill.put(PLANT, mill_plant(), fulfils=held["id"])["fulfilled"] == []


def test_opening_stock_is_committed_by_a_plan_that_holds_nothing(erp):
    erp.stock_up([], [])
    erp.put(PLANT, plant(item("A", None, initial_stock=9)))
    assert erp.accept(erp.solve(MILL), 409)["code"] == "empty_plan"
    erp.put(ORDERS, {"orders": [mill_order(weight=4)]})
    older = erp.solve(MILL)
    erp.put(ORDERS, {"orders": [mill_order(weight=3), mill_order("N", 2)]})
    first = erp.accept(newer := erp.solve(MILL))
    assert (first["status"], contents(first)) == ("fulfilled", ([], {}))
    assert "Release all" in erp.client.get(f"/reservations/{first['id']}").text
    for path in (PLANT, ORDERS):
        assert erp.put(path, erp.get(path) | {"weight_unit": "lb"}, 409)["code"] == "book_reserved"
    second = erp.accept(older)
    assert to_make(erp, second) == {"N": 2, "O": 3}
    assert erp.accept(newer, 200)["id"] == first["id"]
    assert erp.release(second)["status"] == "released"
    assert to_make(erp, first) == {"N": 2, "O": 3}


def test_a_plan_without_a_new_lot_is_still_compared_with_its_plant(erp):
    erp.stock_up([mill_order()], [slab(weight=3)])
    erp.put(PLANT, plant(item("A", None, initial_stock=5, holding_cost=0)))
    job = erp.solve(MILL)
    erp.delete(PLANT)
    assert conflicts(erp, job) == [("unknown_plant", "main")]
    erp.put(PLANT, mill_plant(weight_unit="lb"))
    assert conflicts(erp, job) == [("weight_unit", "main")]
    erp.put(PLANT, mill_plant())
    held = erp.accept(job)
    assert (contents(held), codes(held["warnings"])) == ((["S"], {}), [("demand_unmet", "A")])
    erp.delete(PLANT)
    assert erp.accept(job, 200)["id"] == held["id"]


def test_books_in_t_and_in_kg_hold_the_same_weights(mill):
    per_kg = {"unit_time": Decimal("0.001"), "holding_cost": Decimal("0.001")}
    mill.put(PLANT, plant(item("A", None, **per_kg), item("B", None, **per_kg), weight_unit="kg"))
    mill.put(SLABS, {"slabs": [slab(weight=3000)], "weight_unit": "kg"})
    held = mill.accept(mill.solve(MILL))
    assert (held["weight_unit"], contents(held)) == ("t", (["S"], LOTS))
    in_kg = {id: 1000 * quantity for id, quantity in LOTS.items()}
    assert seen(mill, MILL | {"weight_unit": "kg"}) == ({"O": 5000, "P": 6000}, [], in_kg)
    mill.put(ORDERS, {"orders": [mill_order(weight=7000)], "weight_unit": "kg"})
    mill.put(PLANT, mill_plant())
    assert (to_make(mill, held), seen(mill)) == ({"O": 4}, ({"O": 4000}, [], LOTS))


def test_only_the_stored_parts_are_held(mill):
    options = {"options": MILL["options"]}
    held = mill.accept(mill.solve(MATCHING | options | {"plant": mill_plant()}))
    assert (contents(held), codes(held["warnings"])) == ((["S"], {}), [("lots_not_held",)])
    mill.release(held)

    stated = {"orders": [mill_order()], "slabs": [slab(weight=3)]}
    held = mill.accept(mill.solve(SCHEDULING | options | stated))
    assert (contents(held), to_make(mill, held)) == (([], {"A/L/W1": 5}), {"O": 5})
    assert warned(mill, MILL) == [("orders_left_out", "O")]
    mill.release(held)

    casts = {"casts": [{"id": "C", "weight": 2, "max_count": 1}]}
    held = mill.accept(mill.solve(MILL | casts))
    assert contents(held) == (["C#1", "S"], {"A/L/W1": 3, "B/L/W2": 6})
    assert mill.next_problem(MILL | casts)["casts"][0]["first_copy"] == 2


def test_a_job_starts_from_an_earlier_plan_less_its_held_cuts(mill):
    named = MILL | {"baseline": {"job_id": (job := mill.solve(MILL))}}
    assert contents(mill.next_problem(named)["baseline"]) == (["S"], LOTS)
    mill.accept(job)
    assert contents(mill.next_problem(named)["baseline"]) == ([], LOTS)


def test_a_slab_may_have_the_id_of_a_lot(mill):
    mill.put(SLABS, {"slabs": [slab("A/L/W1", 3)]})
    held = mill.accept(mill.solve(MILL))
    assert contents(held) == (["A/L/W1"], LOTS)
    mill.release(held, slab_ids=["A/L/W1"])
    assert seen(mill) == ({"O": 8, "P": 6}, ["A/L/W1"], LOTS)


def test_a_held_lot_in_an_ended_period_counts_as_made(mill):
    mill.accept(mill.solve(MILL))
    later = MILL | {"today": week(2)["end"]}
    assert warned(mill, later) == [("lots_overdue", "W1")]
    plan = mill.get(f"/v1/jobs/{mill.solve(later)}/result")["plans"][0]
    assert by_id(plan["scheduling"]["lots"]) == LOTS


def test_a_refusal_names_the_book_and_the_ids(mill):
    def refusal(problem=MILL):
        return [(e["pointer"], e["message"]) for e in mill.submit(problem, 422)["errors"]]

    assert mill.next_problem(MILL)["today"] == week(0)["end"]
    frozen = mill.next_problem(MILL | {"plant": {"rules": {"frozen_periods": 1}}})
    assert frozen["plant"]["rules"]["frozen_periods"] == 1
    assert refusal(MILL | {"plant": mill_plant()})[0][0] == "/plant"
    unsplit = {"plant": {"rules": {"split_lots": False}}}
    assert refusal(MILL | unsplit)[0][0] == "/plant/rules/split_lots"

    bad = [{"id": "X", "weight": 1}, mill_order("Y", item="Z")]
    mill.patch(ORDERS, {"upsert": bad})
    needs, book = "a mill plan needs the `{}` of each order", "the order book 'main'"
    assert refusal() == [
        ("/order_book_id", f"{needs.format('due')}, and {book} has none for X"),
        ("/order_book_id", f"{needs.format('item')}, and {book} has none for X"),
        (
            "/order_book_id",
            f"{book} has orders for items that the plant 'main' does not make: Y (Z)",
        ),
    ]
    mill.put(PLANT, mill_plant(periods=[{"id": "W1"}], weight_unit="lb"))
    (_, unit), (pointer, end) = refusal()
    assert pointer == "/plant_id"
    assert unit.startswith("the plant 'main' is in lb, and the orders are in t")
    assert end.endswith("the plant 'main' has none for W1")
