"""Dates, specs, cut loss, length units, casts and baselines on stored books."""

from datetime import date
from decimal import Decimal

import pytest
from sqlalchemy import text

from tests.books.erp import MATCHING, ORDERS, SLABS, codes, day, order, places, slab

ORDER = order(due=day(10), specs={"C": {"max": 0.17}}, customer="Acme")
SLAB = slab(weight=20.5, available_from=day(5), properties={"C": 0.12})
DATED = MATCHING | {"today": day(1), "rules": {"cut_loss": 0.2}}
CASTING = MATCHING | {"casts": [{"id": "C", "weight": 10, "use_cost": 1}]}


def cut(slab_id, weight=10):
    return {"slab_id": slab_id, "order_id": "O", "pieces": weight // 10, "weight": weight}


def held_slabs(reservation):
    return {each["slab_id"]: list(each["holds"]) for each in reservation["assignments"]}


def test_today_defaults_to_the_date_of_the_server(erp):
    erp.stock_up([ORDER], [SLAB])
    before, problem = date.today(), erp.next_problem(MATCHING | {"rules": {"age_bonus": 0.01}})
    assert problem["today"] in (str(before), str(date.today()))
    assert erp.next_problem(DATED)["today"] == day(1)


@pytest.mark.parametrize(
    ("path", "record", "change", "risk"),
    [
        (SLABS, SLAB, {"blocked": True}, ("blocked", "S")),
        (SLABS, SLAB, {"available_from": day(11)}, ("available_from", "S", "O")),
        (SLABS, SLAB, {"properties": {"C": 0.18}}, ("specs", "S", "O")),
        (SLABS, SLAB, {"weight": 20.1}, ("slab_overfilled", "S")),
        (ORDERS, ORDER, {"due": day(4)}, ("available_from", "S", "O")),
        (ORDERS, ORDER, {"specs": {"C": {"min": 0.13}}}, ("specs", "S", "O")),
    ],
)
def test_a_change_that_breaks_a_new_rule_is_a_conflict_or_a_risk(erp, path, record, change, risk):
    erp.stock_up([ORDER], [SLAB])
    job = erp.solve(DATED)
    erp.patch(path, {"upsert": [record | change]})
    assert codes(erp.accept(job, 409)["conflicts"]) == [risk]
    erp.patch(path, {"upsert": [record]})
    held = erp.accept(job)
    assert held["assignments"][0]["customer"] == "Acme"
    assert codes(erp.patch(path, {"upsert": [record | change]})["at_risk"]) == [risk]
    assert erp.patch(path, {"upsert": [record]})["at_risk"] == []


@pytest.mark.parametrize("last", [ORDERS, SLABS])
def test_two_dates_that_clash_only_together_are_a_risk(erp, last):
    erp.stock_up([ORDER], [SLAB])
    erp.accept(erp.solve(DATED))
    moved = {ORDERS: ORDER | {"due": day(7)}, SLABS: SLAB | {"available_from": day(8)}}
    risks = [
        erp.patch(path, {"upsert": [moved[path]]})["at_risk"]
        for path in sorted(moved, key=last.__eq__)
    ]
    assert list(map(codes, risks)) == [[], [("available_from", "S", "O")]]


def test_books_in_inches_and_in_millimetres_are_converted_exactly(erp):
    erp.put(ORDERS, {"orders": [order(width=50)], "length_unit": "in"})
    erp.put(SLABS, {"slabs": [slab(width=1270)], "length_unit": "mm"})
    casts = [{"id": "C", "weight": 5, "thickness": "0.5"}]
    problem = erp.next_problem(MATCHING | {"casts": casts, "length_unit": "in"})
    lengths = problem["orders"][0]["width"], problem["casts"][0]["thickness"]
    assert (problem["length_unit"], *lengths) == ("mm", 1270, Decimal("12.7"))
    erp.accept(erp.solve())
    assert erp.patch(SLABS, {"upsert": [slab(width=50)], "length_unit": "in"})["at_risk"] == []
    assert erp.get(SLABS)["slabs"][0]["width"] == 1270
    inexact = {"upsert": [order(width=1271)], "length_unit": "mm"}
    assert places(erp.patch(ORDERS, inexact, 422)) == ["/length_unit"]
    receipt = erp.put(ORDERS, {"orders": [order(width=1270)], "length_unit": "mm"})
    assert (codes(receipt["warnings"]), receipt["at_risk"]) == (
        [("length_unit_changed", "main")],
        [],
    )
    receipt = erp.put(ORDERS, {"orders": [order(width=50.001)], "length_unit": "in"})
    assert codes(receipt["at_risk"]) == [("width", "S", "O")]


def test_a_book_with_no_length_unit_is_in_that_of_the_other(erp):
    erp.put(ORDERS, {"orders": [order(width=50)], "length_unit": "in"})
    erp.put(SLABS, {"slabs": [slab(width=50)]})
    assert erp.next_problem()["slabs"][0]["width"] == 50
    assert codes(erp.submit()["warnings"]) == [("length_unit_assumed", "main")]


def test_a_copy_is_held_on_the_order_book_and_its_number_is_not_used_again(erp):
    erp.stock_up([order(slab_ids=["S", "C"])], [slab()])
    job, rival = erp.solve(CASTING), erp.solve(CASTING)
    held = erp.accept(job)
    assert held_slabs(held) == {"C#1": ["order_book"], "S": ["inventory", "order_book"]}
    assert erp.put(ORDERS, {"orders": [order(slab_ids=["S", "C"])]})["at_risk"] == []
    assert codes(erp.put(ORDERS, {"orders": [order(slab_ids=["S"])]})["at_risk"]) == [
        ("slab_ids", "C#1", "O")
    ]
    erp.put(ORDERS, {"orders": [order()]})
    erp.release(held)
    assert codes(erp.accept(rival, 409)["conflicts"]) == [("copy_used", "C#1")]
    erp.release(erp.accept(job))
    pinned = CASTING | {"rules": {"pinned": [cut("C#1")]}}
    assert "such as 'C#2'" in erp.submit(pinned, 422)["detail"]
    assert set(held_slabs(erp.accept(erp.solve(CASTING)))) == {"C#2", "S"}


def test_a_copy_that_has_arrived_is_free_only_once_its_hold_is_fulfilled(erp):
    erp.stock_up([order(weight=10)], [])
    held = erp.accept(erp.solve(CASTING))
    erp.put(SLABS, {"slabs": [slab("C#1", 10)]})
    assert erp.next_problem(CASTING)["slabs"] == []
    erp.put(ORDERS, {"orders": []}, fulfils=held["id"])
    assert erp.reload(held)["status"] == "fulfilled"
    problem = erp.next_problem(CASTING)
    assert (problem["slabs"], problem["casts"][0]["first_copy"]) == ([slab("C#1", 10)], 2)


def test_pins_and_a_baseline_lose_the_cuts_that_are_held(erp):
    erp.stock_up([order(weight=40)], [slab()])
    job = erp.solve(CASTING)
    erp.accept(job, slab_ids=["S", "C#2"])
    rules = {"pinned": [cut("S", 20), cut("C#1"), cut("C#2")], "change_cost": 1}
    problem = erp.next_problem(CASTING | {"rules": rules, "baseline": {"job_id": job}})
    assert problem["baseline"]["assignments"] == problem["rules"]["pinned"] == [cut("C#1")]


def test_without_an_order_book_only_the_slabs_in_stock_are_held(erp):
    erp.put(SLABS, {"slabs": [slab()]})
    job = erp.solve({"inventory_id": "main", "orders": [order()], "casts": CASTING["casts"]})
    held = erp.accept(job)
    assert (held_slabs(held), codes(held["warnings"])) == (
        {"S": ["inventory"]},
        [("casts_not_held",)],
    )
    assert erp.accept(job, 200) == held


def test_two_plans_may_not_together_leave_a_rest_that_cannot_be_made(erp):
    pieces = {"id": "O", "weight": 15, "piece_min": 4, "piece_max": 6}
    erp.stock_up([pieces], [slab("A", 6), slab("B", 6)])
    jobs = [
        erp.solve(MATCHING | {"rules": {"producible_remainder": True, "forbidden": [ban]}})
        for ban in ({"slab_id": name, "order_id": "O"} for name in "AB")
    ]
    erp.accept(jobs[0])
    assert codes(erp.accept(jobs[1], 409)["conflicts"]) == [("producible_remainder", "O")]


@pytest.mark.parametrize("rule", ["complete", "producible_remainder"])
def test_copies_that_cannot_be_held_still_count_for_their_orders(erp, rule):
    erp.put(SLABS, {"slabs": [slab(weight=12)]})
    pieces = order(weight=22, piece_min=5.5, piece_max=6, complete=rule == "complete")
    casts, rules = [slab("C", 11, use_cost=2)], {"producible_remainder": rule != "complete"}
    job = erp.solve({"inventory_id": "main", "orders": [pieces], "casts": casts, "rules": rules})
    assert held_slabs(erp.accept(job)) == {"S": ["inventory"]}


@pytest.mark.parametrize("first", ["copy", "stock"])
def test_a_copy_that_has_arrived_is_not_held_as_a_copy_and_as_stock(erp, first):
    erp.stock_up([order(weight=10)], [])
    jobs = {"copy": erp.solve(CASTING)}
    erp.release(erp.accept(jobs["copy"]))
    erp.stock_up([order(weight=10), order("P", 10, priority=2)], [slab("C#1", 10)])
    jobs["stock"] = erp.solve()
    erp.accept(jobs.pop(first))
    assert codes(erp.accept(*jobs.values(), 409)["conflicts"]) == [("slab_reserved", "C#1")]


def test_a_new_copy_does_not_take_the_name_of_a_held_slab(erp):
    erp.stock_up([order(weight=20)], [slab("C#1", 10)])
    erp.accept(erp.solve())
    assert set(held_slabs(erp.accept(erp.solve(CASTING)))) == {"C#2"}


def test_a_book_with_no_length_unit_is_refused_between_two_units(erp):
    erp.put(ORDERS, {"orders": [order(width=50)]})
    erp.put(SLABS, {"slabs": [slab(width=1270)], "length_unit": "mm"})
    assert places(erp.submit(MATCHING | {"length_unit": "in"}, 422)) == ["/order_book_id"]
    erp.put(ORDERS, {"orders": [order()]})
    erp.submit(MATCHING | {"length_unit": "in"})


def test_a_patch_in_inches_on_a_book_with_no_length_unit_gets_a_warning(erp):
    erp.put(SLABS, {"slabs": [slab(width=1270)]})
    receipt = erp.patch(SLABS, {"upsert": [slab("T", width=50)], "length_unit": "in"})
    assert codes(receipt["warnings"]) == [("length_unit_assumed", "main")]


def test_costs_in_a_book_whose_weights_are_converted_get_a_warning(erp):
    erp.put(ORDERS, {"orders": [order(priority=2)]})
    erp.put(SLABS, {"slabs": [slab(weight=20_000)], "weight_unit": "kg"})
    assert erp.submit()["warnings"] == []
    erp.put(SLABS, {"slabs": [slab(weight=20_000, use_cost=500)], "weight_unit": "kg"})
    for unit, field in [("t", "use_cost"), ("kg", "priority")]:
        (found,) = erp.submit(MATCHING | {"weight_unit": unit})["warnings"]
        assert (found["code"], f"its `{field}`" in found["message"]) == ("cost_not_converted", True)


def test_a_slab_that_has_arrived_is_not_late_for_a_hold_of_the_first_release(erp, database):
    erp.stock_up([order()], [slab()])
    erp.accept(erp.solve())
    with database.transaction() as session:
        session.execute(text("UPDATE reservations SET basis = basis - 'today'"))
    erp.put(ORDERS, {"orders": [order(due="2020-01-01")]})
    assert erp.put(SLABS, {"slabs": [slab(available_from="2020-01-05")]})["at_risk"] == []


def test_a_file_that_unblocks_slabs_by_one_unreadable_cell_says_so(erp):
    def warned(cells, **parameters):
        file = "id,weight,Blocked\nS,20,{}\nT,20,{}\n".format(*cells).encode()
        return [each for each in codes(erp.put(SLABS, file, **parameters)["warnings"]) if each[1:]]

    assert warned(["x", ""]) == warned(["", "x"]) == []
    assert warned(["ask QA", "x"], dry_run=True) == [
        ("unknown_columns", "Blocked"),
        ("restriction_removed", "blocked"),
    ]
    erp.put(SLABS, b"id,weight,Blocked\nS,20,ask QA\nT,20,x\n", 422, columns="Blocked:blocked")
    assert erp.put(SLABS, {"slabs": [slab("T")]})["warnings"] == []


def test_a_fault_in_a_baseline_points_past_the_cuts_that_are_held(erp):
    erp.stock_up([order()], [slab()])
    erp.accept(erp.solve())
    baseline = {"assignments": [cut("S", 20), cut("T") | {"pieces": 0}]}
    refusal = erp.submit(MATCHING | {"baseline": baseline}, 422)
    assert places(refusal) == ["/baseline/assignments/1/pieces"]
