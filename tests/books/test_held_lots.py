"""Lots are accepted, and then the days go by: nothing is made twice, and nothing is lost."""

from decimal import Decimal

import pytest

from tests.books.erp import PLANT, SCHEDULING, codes, places
from tests.books.plants import by_id, firm_lots, in_kg, item, line, lot, plant, week

W1, W2, W3 = (f"A/L/W{number}" for number in (1, 2, 3))


def solved(erp, document, **stated):
    erp.put(PLANT, document)
    return erp.solve(SCHEDULING | stated)


def conflicts(erp, job, **selection):
    return codes(erp.accept(job, 409, **selection)["conflicts"])


def job_warnings(erp, **stated):
    job = erp.submit(SCHEDULING | stated)
    erp.delete(f"/v1/jobs/{job['id']}")
    return codes(job["warnings"])


def test_a_plan_is_accepted_period_by_period_and_released_in_parts(erp):
    job = solved(erp, plant())
    first = erp.accept(job, until="W1")
    assert (first["plant_id"], first["weight_unit"], by_id(first["lots"])) == ("main", "t", {W1: 4})
    assert erp.accept(job, 200, until="W1")["id"] == first["id"]
    rest = erp.accept(job)
    assert (by_id(rest["lots"]), codes(rest["warnings"])) == (
        {W2: 4, W3: 4},
        [("accepted_before", W1)],
    )
    assert firm_lots(erp) == {W1: 4, W2: 4, W3: 4}
    assert erp.delete(PLANT, 409)["code"] == "book_reserved"
    erp.delete(f"/v1/jobs/{job}", 409)
    erp.release(rest, period_ids=["W3"])
    assert erp.release(first, lot_ids=[W1])["status"] == "released"
    assert firm_lots(erp) == {W2: 4}
    assert by_id(erp.accept(job, lot_ids=[W1, W2])["lots"]) == {W1: 4}


def test_a_selection_that_does_not_fit_the_plan_is_refused(erp):
    job = solved(erp, plant(item(demand=[0, 4, 0])))
    assert erp.accept(job, 409, until="W1")["code"] == "empty_plan"
    assert places(erp.accept(job, 422, until="W9")) == ["/until"]
    assert places(erp.accept(job, 422, lot_ids=[W2, W1])) == ["/lot_ids/1"]
    assert places(erp.accept(job, 422, until="W2", period_ids=["W2"])) == ["/period_ids"]
    assert places(erp.accept(job, 422, slab_ids=["S"])) == ["/slab_ids"]


def test_a_lot_that_grows_pays_one_setup_and_is_fulfilled_as_one(erp):
    first = erp.accept(solved(erp, plant()), until="W1")
    second = erp.accept(solved(erp, plant(item(demand=[9, 4, 4]))), until="W1")
    assert [(each["quantity"], each["lot_size"]) for each in second["lots"]] == [(5, 9)]
    assert (firm_lots(erp), erp.patch(PLANT, {})["at_risk"]) == ({W1: 9}, [])
    (risk,) = erp.patch(PLANT, {"lines": [line(capacity=9)]})["at_risk"]
    assert (risk["reservation_id"], risk["code"]) == (second["id"], "max_overtime")
    receipt = erp.put(PLANT, plant(item(demand=[9, 4, 4], initial_stock=9)), fulfils=W1)
    assert [each["reservation_id"] for each in receipt["fulfilled"]] == [first["id"], second["id"]]
    assert (firm_lots(erp), codes(receipt["warnings"])) == ({}, [("hours_not_booked", W1)])


def test_the_released_base_of_a_grown_lot_can_be_accepted_again(erp):
    first = erp.accept(solved(erp, plant()), until="W1")
    erp.accept(job := solved(erp, plant(item(demand=[9, 4, 4]))), until="W1")
    erp.release(first)
    assert firm_lots(erp) == {W1: 5}
    assert by_id(erp.accept(job, until="W1")["lots"]) == {W1: 4}


def test_the_horizon_rolls_on_and_the_first_week_is_booked(erp):
    held = erp.accept(job := solved(erp, plant()), until="W2")
    for _ in range(2):
        receipt = erp.put(PLANT, plant(weeks=(2, 3, 4)), fulfils=f"{held['id']}:W1")
        assert (receipt["at_risk"], receipt["warnings"], firm_lots(erp)) == ([], [], {W2: 4})
    assert by_id(erp.accept(job)["lots"]) == {W3: 4}
    assert [each["status"] for each in erp.reload(held)["lots"]] == ["fulfilled", "held"]


def test_a_lot_stays_with_its_date_where_the_ids_of_the_periods_roll(erp):
    held = erp.accept(solved(erp, plant(item(demand=[3, 4, 5]))))
    periods = [week(number + 1, f"W{number}") for number in (1, 2, 3)]
    receipt = erp.put(PLANT, plant(item(demand=[4, 5, 6]), periods=periods))
    assert (codes(receipt["at_risk"]), firm_lots(erp)) == ([("unknown_period", W1)], {W1: 4, W2: 5})
    later = erp.accept(erp.solve(SCHEDULING))
    assert (by_id(later["lots"]), later["warnings"]) == ({W3: 6}, [])
    assert held["id"] in erp.patch(PLANT, {}, 422, fulfils="W3")["detail"]


def test_a_period_is_fulfilled_by_its_end_whatever_each_reservation_calls_it(erp):
    def rolled(weeks, *demand):
        periods = [week(number + weeks, f"W{number}") for number in (1, 2, 3)]
        return plant(item(demand=demand), periods=periods)

    erp.accept(solved(erp, rolled(0, 0, 4, 4)), until="W2")
    assert erp.put(PLANT, rolled(1, 6, 4, 4), fulfils=week(1)["end"])["fulfilled"] == []
    erp.accept(erp.solve(SCHEDULING), until="W2")
    receipt = erp.put(PLANT, rolled(2, 4, 4, 4), fulfils=week(2)["end"])
    assert [each["ids"] for each in receipt["fulfilled"]] == [[W2], [W1]]
    assert (receipt["at_risk"], firm_lots(erp)) == ([], {W1: 4})
    assert places(erp.patch(PLANT, {}, 422, fulfils=week(9)["end"])) == ["fulfils"]


def test_the_lot_of_a_thursday_does_not_move_into_the_friday_that_takes_its_id(erp):
    def days(*ends):
        return [week(end / 7, f"W{number}") for number, end in enumerate(ends, 1)]

    erp.accept(solved(erp, plant(item(demand=[5, 3, 4]), periods=days(1, 2, 5))))
    receipt = erp.put(PLANT, plant(item(demand=[3, 4, 4]), periods=days(2, 5, 6)))
    assert (codes(receipt["at_risk"]), firm_lots(erp)) == ([("unknown_period", W1)], {W1: 3, W2: 4})
    assert "fulfil it if it was made" in receipt["at_risk"][0]["message"]


def test_a_job_that_unfreezes_a_period_can_be_accepted(erp):
    job = solved(erp, plant(rules={"frozen_periods": 1}), rules={"frozen_periods": 0})
    assert by_id(erp.accept(job, until="W1")["lots"]) == {W1: 4}


def test_a_lot_stays_in_a_period_whose_end_is_corrected(erp):
    erp.accept(solved(erp, plant()))
    assert erp.patch(PLANT, {"periods": [week(9 / 7, "W1")]})["at_risk"] == []
    assert firm_lots(erp) == {W1: 4, W2: 4, W3: 4}


HOURS = {"capacity": 10, "overtime_cost": 1}


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"periods": list(map(week, (2, 3, 4)))}, "unknown_period"),
        ({"items": [item("B")]}, "unknown_item"),
        ({"lines": [line("M")]}, "unknown_line"),
        ({"lines": [], "periods": [week(n) | HOURS for n in (1, 2, 3)]}, "unknown_line"),
        ({"lines": [line(), line("M")], "items": [item(made_on=[{"line_id": "M"}])]}, "wrong_line"),
    ],
)
def test_a_lot_that_cannot_be_made_is_at_risk_and_left_out_until_it_can(erp, change, code):
    held = erp.accept(job := solved(erp, plant()), until="W1")
    assert codes(erp.put(PLANT, plant() | change)["at_risk"]) == [(code, W1)]
    assert (firm_lots(erp), job_warnings(erp)) == ({}, [("lots_left_out", W1)])
    assert erp.reload(held)["at_risk"]
    assert (erp.put(PLANT, plant())["at_risk"], firm_lots(erp)) == ([], {W1: 4})
    erp.release(held)
    erp.put(PLANT, plant() | change)
    assert conflicts(erp, job, until="W1") == [(code, W1)]


def test_a_lost_shift_puts_the_newest_lots_at_risk_or_costs_overtime(erp):
    old = erp.accept(solved(erp, plant()), until="W1")
    new = erp.accept(solved(erp, plant(item(), item("B"))), until="W1")
    receipt = erp.patch(PLANT, {"lines": [line(capacity=[8, 10, 10], max_overtime=2)]})
    assert (receipt["at_risk"], codes(receipt["warnings"])) == ([], [("more_overtime", "L", "W1")])
    receipt = erp.patch(PLANT, {"lines": [line(capacity=[8, 10, 10])]})
    assert codes(receipt["at_risk"]) == [("max_overtime", "B/L/W1")]
    assert job_warnings(erp) == [("lots_at_risk", "B/L/W1")]
    assert erp.get(f"/v1/jobs/{erp.solve(SCHEDULING)}/result")["status"] == "infeasible"
    erp.release(old)
    assert not erp.reload(new)["at_risk"]


@pytest.mark.parametrize(
    ("change", "fulfils", "warnings"),
    [
        ({"items": [item(initial_stock=4)]}, "W1", [("hours_not_booked", W1)]),
        ({"items": [item(initial_stock=4)], "lines": [line(capacity=[5, 10, 10])]}, "W1", []),
        ({"items": [item(demand=[0, 4, 4])], "rules": {"frozen_periods": 1}}, "W1", []),
        ({"rules": {"firm_lots": [lot(W1, 4)]}}, "W1", []),
        ({}, "W1", [("lot_not_booked", W1), ("hours_not_booked", W1)]),
        ({"items": [item(initial_stock=4)]}, "", [("lot_still_held", W1)]),
        ({"rules": {"firm_lots": [lot(W1, 4)]}}, "", [("lot_still_held", W1)]),
        ({"items": [item(demand=[3, 4, 0])]}, "", [("lots_exceed_demand", "A")]),
    ],
)
def test_an_upload_warns_where_its_figures_and_the_holds_disagree(erp, change, fulfils, warnings):
    erp.accept(solved(erp, plant()), until="W2")
    assert codes(erp.put(PLANT, plant() | change, fulfils=fulfils)["warnings"]) == warnings


def test_a_lot_that_becomes_a_firm_lot_of_the_plant_counts_once(erp):
    first = erp.accept(solved(erp, plant()), until="W1")
    ordered = plant(item(demand=[6, 4, 4]), rules={"firm_lots": [lot(W1, 4)]})
    assert by_id(erp.accept(solved(erp, ordered), until="W1")["lots"]) == {W1: 2}
    assert firm_lots(erp) == {W1: 6}
    assert erp.put(PLANT, ordered, fulfils=first["id"])["warnings"] == []
    assert firm_lots(erp) == {W1: 6}
    erp.accept(erp.solve(SCHEDULING), 200, until="W1")


def test_the_part_by_which_a_lot_grew_may_become_a_firm_lot_of_the_plant(erp):
    erp.accept(solved(erp, plant()), until="W1")
    growth = erp.accept(solved(erp, plant(item(demand=[6, 4, 4]))), until="W1")
    receipt = erp.patch(PLANT, {"rules": {"firm_lots": [lot(W1, 2)]}}, fulfils=growth["id"])
    assert (firm_lots(erp), receipt["warnings"]) == ({W1: 6}, [])


def test_a_stale_plan_never_holds_what_was_made_since(erp):
    job = solved(erp, plant(item(), item("B"), rules={"firm_lots": [lot("B/L/W1", 4)]}))
    erp.accept(erp.solve(SCHEDULING), until="W1")
    erp.put(PLANT, plant(item(initial_stock=4), item("B", initial_stock=4)), fulfils="W1")
    assert by_id(erp.accept(job, until="W2")["lots"]) == {W2: 4, "B/L/W2": 4}
    assert erp.patch(PLANT, {}, fulfils="W1,W3")["fulfilled"] == []


def test_a_late_retry_cannot_fulfil_a_new_lot_in_the_same_place(erp):
    erp.accept(solved(erp, plant()), until="W1")
    erp.put(PLANT, plant(item(demand=[7, 4, 4], initial_stock=4)), fulfils="W1")
    assert by_id(erp.accept(erp.solve(SCHEDULING), until="W1")["lots"]) == {W1: 3}
    for name in ("W1", W1, "W9"):
        assert places(erp.patch(PLANT, {}, 422, fulfils=name)) == ["fulfils"]
    receipt = erp.put(PLANT, plant(weeks=(2, 3, 4)), fulfils="W1")
    assert ([each["ids"] for each in receipt["fulfilled"]], receipt["at_risk"]) == ([[W1]], [])


@pytest.mark.parametrize(
    ("change", "found"),
    [
        ({"lines": [line(capacity=[10, 4, 10])]}, [("max_overtime", W2)]),
        ({"rules": {"frozen_periods": 1}}, [("frozen_period", W1)]),
        ({"rules": {"firm_lots": [lot(W3, 5)]}}, [("firm_lot", W3)]),
        ({"items": [item(min_lot=5)]}, [("min_lot", W1), ("min_lot", W2)]),
        ({"items": [item(initial_stock=5)]}, [("demand_covered", "A")]),
        ({"weight_unit": "lb"}, [("weight_unit", "main")]),
    ],
)
def test_a_stale_plan_is_refused_where_the_plant_no_longer_allows_it(erp, change, found):
    job = solved(erp, plant())
    erp.put(PLANT, plant() | change)
    assert conflicts(erp, job, until="W2") == found
    assert erp.get("/v1/reservations")["items"] == []


def test_a_stale_plan_is_accepted_with_warnings_where_its_lots_are_still_of_use(erp):
    job = solved(erp, plant())
    erp.put(PLANT, plant(item(demand=[4, 4, 5]), lines=[line(capacity=4, max_overtime=1)]))
    found = codes(erp.accept(job, until="W1")["warnings"])
    assert found == [("more_overtime", "L", "W1"), ("demand_unmet", "A")]
    erp.release(erp.accept(job, 200, until="W1"))
    erp.delete(PLANT)
    assert conflicts(erp, job, until="W1") == [("unknown_period", W1)]


def test_two_plans_cannot_make_the_same_demand_in_different_lots(erp):
    late = solved(erp, plant(item(demand=[0, 4, 4])))
    early = erp.solve(SCHEDULING | {"rules": {"firm_lots": [lot(W1, 4)]}})
    erp.accept(early, until="W1")
    assert conflicts(erp, late, until="W2") == [("lot_reserved", W1)]


def test_the_unit_may_change_between_t_and_kg_while_lots_are_held(erp):
    job = solved(erp, plant())
    erp.accept(job, until="W1")
    receipt = erp.put(PLANT, plant(in_kg(item()), weight_unit="kg"))
    assert (codes(receipt["warnings"]), receipt["at_risk"]) == (
        [("weight_unit_changed", "main")],
        [],
    )
    assert by_id(erp.accept(job, until="W2")["lots"]) == {W2: 4}
    assert firm_lots(erp) == {W1: 4000, W2: 4000}
    assert erp.put(PLANT, plant(weight_unit="lb"), 409)["code"] == "book_reserved"
    fine = {"firm_lots": [lot(W3, Decimal("4000.0001"))]}
    erp.accept(erp.solve(SCHEDULING | {"rules": fine}))
    assert erp.put(PLANT, plant(), 409)["code"] == "book_reserved"


def test_a_period_that_has_ended_gets_a_warning_unless_it_is_frozen(erp):
    job = solved(erp, plant(weeks=(-1, 2, 3)))
    assert job_warnings(erp) == [("period_ended", "W-1")]
    assert codes(erp.accept(job)["warnings"]) == [("date_passed", "A/L/W-1")]
    assert job_warnings(erp, rules={"frozen_periods": Decimal("1.0")}) == []


def test_a_plant_without_lines_or_dates_keeps_ids_with_slashes_apart(erp):
    periods = [{"id": "b/c"} | HOURS, {"id": "c"} | HOURS]
    items = item("a", [2, 0]), item("a/b", [0, 3])
    held = erp.accept(solved(erp, plant(*items, periods=periods, lines=[])))
    assert [each["id"] for each in held["lots"]] == [r"a/b\/c", r"a\/b/c"]
    assert erp.patch(PLANT, {}, fulfils="b/c")["fulfilled"][0]["ids"] == [r"a/b\/c"]
    assert firm_lots(erp) == {"a/b/None/c": 3}


def test_a_copy_of_a_plant_under_another_name_gets_a_warning(erp):
    erp.accept(solved(erp, plant()), until="W1")
    assert codes(erp.put("/v1/plants/tuesday", plant())["warnings"]) == [("lot_held_elsewhere", W1)]
    held = erp.accept(erp.solve({"plant_id": "tuesday"}))
    assert codes(held["warnings"]) == [("lot_held_elsewhere", W1)]
    assert erp.put("/v1/plants/south", plant(lines=[line("M")]))["warnings"] == []
