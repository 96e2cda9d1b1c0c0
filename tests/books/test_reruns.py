"""Reruns on a job's snapshot and on the current books, and what Accept makes of a what-if."""

from datetime import date, timedelta

import pytest
from sqlalchemy import text

from app.service.reruns.merge_patch import patch_between, patched
from tests.books import plants
from tests.books.erp import (
    MATCHING,
    MILL,
    ORDERS,
    PLANT,
    PROMISING,
    REQUESTS,
    SCHEDULING,
    SLABS,
    SUPPLY,
    codes,
    day,
    order,
    places,
    request,
    row,
    slab,
)

PAIR = {"slab_id": "S", "order_id": "O"}
PIN = PAIR | {"pieces": 1, "weight": 10}


def problem(erp, job):
    return erp.get(f"/v1/jobs/{job}/problem")


def job_of(erp, job):
    return erp.get(f"/v1/jobs/{job}")


def refused(erp, job, **body):
    return places(erp.post(f"/v1/jobs/{job}/reruns", body, 422))


def conflicts(erp, job):
    return {each["code"] for each in erp.accept(job, 409)["conflicts"]}


@pytest.mark.parametrize(
    ("target", "patch", "result"),
    [  # From the appendix of RFC 7396.
        ({"a": "b", "b": "c"}, {"a": None}, {"b": "c"}),
        ({"a": {"b": "c"}}, {"a": {"b": "d", "c": None}}, {"a": {"b": "d"}}),
        ({"a": [{"b": "c"}]}, {"a": [1]}, {"a": [1]}),
        ({"e": None}, {"a": 1}, {"e": None, "a": 1}),
        ({"a": "b"}, {"a": {"bb": {"ccc": None}}}, {"a": {"bb": {}}}),
    ],
)
def test_a_merge_patch(target, patch, result):
    assert patched(target, patch) == patched(target, patch_between(target, result)) == result


def test_a_what_if_after_accept_sees_the_same_slabs_and_changes_no_book(erp):
    erp.stock_up([order()], [slab(), slab("T", 10)])
    first = erp.solve(MATCHING | {"rules": {"max_routes_per_slab": 1, "min_remnant": 5}})
    erp.accept(first)
    books = erp.get(ORDERS), erp.get(SLABS)
    change = {
        "rules": {"max_routes_per_slab": None, "min_remnant": None},
        "orders": [order("O", 40)],
    }
    second = erp.rerun(first, name="<b>More</b>", change=change, pin=[PIN])

    solved, job = problem(erp, second), job_of(erp, second)
    assert solved["slabs"] == problem(erp, first)["slabs"] != []
    assert solved["rules"] == {"max_routes_per_slab": None, "pinned": [PIN]}
    assert len(solved["baseline"]["assignments"]) == 2
    assert (job["name"], job["parent_id"], job["what_if"]) == ("<b>More</b>", first, ["orders"])
    assert job["sources"] == job_of(erp, first)["sources"]
    assert (erp.get(ORDERS), erp.get(SLABS)) == books
    assert "slab_reserved" in conflicts(erp, second)
    assert job_of(erp, erp.rerun(second))["what_if"] == ["orders"]


def test_a_bad_request_points_at_its_fault_and_stores_nothing(erp):
    erp.stock_up([order()], [slab()])
    job = erp.solve(MATCHING | {"rules": {"pinned": [PIN]}})
    unknown = {"slab_id": "X", "order_id": "O"}
    for books in ("as_solved", "current"):
        for body, place in [
            ({"change": {"rules": {"waste_weight": -1}}}, "/change/rules/waste_weight"),
            ({"change": {"rules": {"colour": 1}}}, "/change/rules/colour"),
            ({"change": {"rules": 5}, "pin": [PIN]}, "/change/rules"),
            ({"change": {"rules": {"urgency": {"factor": 2}}}}, "/change/rules/urgency"),
            ({"change": {"rules": {"forbidden": [unknown]}}}, "/change/rules/forbidden/0/slab_id"),
            ({"change": {"options": {"time_limit": 10**8}}}, "/change/options/time_limit"),
            ({"change": {"options": {"method": "greedy"}}}, "/change/options/method"),
            ({"change": {"baseline": {"job_id": "x"}}}, "/change/baseline/job_id"),
            ({"change": []}, "/change"),
            ({"pin": [PIN, PIN | unknown]}, "/pin/1/slab_id"),
            ({"forbid": [unknown]}, "/forbid/0/slab_id"),
            ({"forbid": [PIN]}, "/forbid/0"),
            ({"plan": 1}, "/plan"),
            ({"name": "n" * 201}, "/name"),
        ]:
            assert refused(erp, job, books=books, **body) == [place], (books, body)
    assert refused(erp, job, change={"slabs": [{"id": "S"}]}) == ["/change/slabs/0/weight"]
    assert refused(erp, job, change={"slabs": [slab(blocked=True)]}) == ["/change"]
    assert refused(erp, job, change={"weight_unit": "kg"}) == ["/change/weight_unit"]
    assert refused(erp, job, change={"inventory_id": "main"}) == ["/change/inventory_id"]
    assert refused(erp, job, books="current", change={"slabs": [slab()]}) == ["/change/slabs"]
    erp.delete(SLABS)
    assert refused(erp, job, books="current") == ["/books"]
    assert places(erp.post("/v1/matching/jobs", MATCHING, 422, name="a\0")) == ["name"]
    assert [each["id"] for each in erp.get("/v1/jobs")["items"]] == [job]


def test_a_rerun_needs_an_ended_job_and_is_safe_to_repeat(erp):
    inline = {"orders": [order()], "slabs": [slab()]}
    first = erp.post("/v1/matching/jobs", inline, 202, name="Monday")
    path, key = f"/v1/jobs/{first['id']}/reruns", {"Idempotency-Key": "k"}
    assert (first["name"], first["parent_id"]) == ("Monday", None)
    assert erp.post(path, None, 409)["code"] == "job_not_ended"
    erp.post(f"/v1/jobs/{first['id']}/stop")
    assert refused(erp, first["id"], plan=0) == ["/plan"]
    answer = erp.send("POST", path, {"books": "current"}, key, name="Again")
    second = answer.json()
    assert (answer.status_code, answer.headers["location"]) == (202, f"/v1/jobs/{second['id']}")
    assert (second["name"], problem(erp, second["id"])) == ("Again", inline)
    erp.delete(f"/v1/jobs/{first['id']}")
    assert erp.post(path, {"books": "current"}, headers=key, name="Again") == second
    assert erp.post(path, {}, 422, headers=key)["code"] == "idempotency_key_reused"
    assert erp.post(path, None, 404)["code"] == "job_not_found"


def test_an_infeasible_job_passes_on_its_baseline(erp):
    erp.stock_up([order()], [slab()])
    first = erp.solve()
    hopeless = erp.rerun(first, change={"orders": [order(required=True)]})
    assert erp.get(f"/v1/jobs/{hopeless}/result")["status"] == "infeasible"
    mended = erp.rerun(hopeless, change={"slabs": [slab(weight=30)]})
    assert erp.changes(mended)["against"] == {"job_id": first, "plan": 0}
    assert job_of(erp, mended)["what_if"] == ["orders", "slabs"]


def test_another_plan_of_the_trade_off_limits_the_waste_unless_the_method_cannot(erp):
    erp.stock_up([order()], [slab(weight=10.5), slab("T", 12)])
    first = erp.solve(MATCHING | {"options": {"threads": 1}})
    result = erp.get(f"/v1/jobs/{first}/result")
    assert ([plan["waste"] for plan in result["plans"]], result["recommended"]) == (
        [0, 0.5, 2.5],
        2,
    )

    def most_waste(job=first, **body):
        return problem(erp, erp.rerun(job, **body)).get("rules", {}).get("max_waste")

    assert most_waste(plan=1) == most_waste(plan=1, books="current") == 0.5
    assert most_waste(plan=2) is most_waste(plan=1, change={"rules": {"max_waste": None}}) is None
    assert most_waste(erp.rerun(first, plan=1), books="current") is None
    greedy = erp.rerun(first, plan=1, change={"options": {"method": "greedy"}})
    assert problem(erp, greedy).keys().isdisjoint({"baseline", "rules"})
    assert codes(job_of(erp, greedy)["warnings"]) == [("baseline_unused",)]
    assert erp.changes(greedy)["against"] == {"job_id": first, "plan": 1}


def test_the_current_books_get_what_was_stated_and_nothing_that_a_snapshot_added(erp, database):
    erp.put(ORDERS, {"orders": [order(), order("P", 10)], "length_unit": "mm"})
    erp.put(SLABS, {"slabs": [slab(), slab("T", 10), slab("U", 10)]})
    cast = {"id": "C", "weight": 10, "use_cost": 5, "width": 10}
    stated = {"casts": [cast], "length_unit": "in", "today": date.today()}
    first = erp.solve(MATCHING | stated)
    pins = [PIN, PIN | {"slab_id": "T"}, PIN | {"slab_id": "U", "order_id": "P"}]
    change = {"rules": {"min_remnant": 5}, "slabs": [slab(), slab("T", 11), slab("U", 10)]}
    second = erp.rerun(first, change=change, pin=pins, forbid=[PAIR | {"slab_id": "C"}])
    with database.transaction() as session:
        assert b"today" not in session.scalar(text("SELECT stated FROM jobs ORDER BY number DESC"))

    in_kg = [
        order(weight=30_000, piece_min=10_000, piece_max=10_000),
        {"id": "P", "weight": 10_000},
    ]
    erp.put(ORDERS, {"orders": in_kg, "weight_unit": "kg"})
    yard = [slab(weight=20_000), slab("U", 10_000, blocked=True)]
    erp.put(SLABS, {"slabs": yard, "weight_unit": "kg"})
    third = erp.rerun(second, books="current", name="Tuesday")
    solved, job = problem(erp, third), job_of(erp, third)
    assert (solved["weight_unit"], solved["length_unit"], solved["casts"]) == ("t", "in", [cast])
    assert solved["today"] == str(date.today())
    assert [each["weight"] for each in solved["slabs"]] == [20, 10]
    assert (solved["rules"]["pinned"], solved["rules"]["min_remnant"]) == ([PIN], 5)
    assert solved["rules"]["forbidden"] == [PAIR | {"slab_id": "C"}]
    assert codes(job["warnings"])[:2] == [
        ("what_if_left_out", "slabs"),
        ("decisions_left_out", "O", "T", "P", "U"),
    ]
    assert (job["what_if"], job["sources"]["inventory"]["version"]) == ([], 2)
    assert erp.accept(third)["job_name"] == "Tuesday"


def test_held_lots_and_the_plants_rules_are_not_taken_for_stated(erp):
    erp.put(PLANT, plants.plant())
    held = erp.accept(erp.solve(SCHEDULING), until="W1")
    erp.patch(PLANT, {"rules": {"frozen_periods": 1}})
    first = erp.solve(SCHEDULING | {"rules": {"firm_lots": [plants.lot("A/L/W2", 2)]}})
    firm = problem(erp, first)["rules"]["firm_lots"]
    second = erp.rerun(first, change={"rules": {"firm_lots": [*firm, plants.lot("A/L/W3", 3)]}})
    assert refused(erp, first, pin=[PIN]) == ["/pin"]
    assert refused(erp, first, change={"rules": {"split_lots": False}}) == [
        "/change/rules/split_lots"
    ]
    erp.release(held)
    erp.put(PLANT, plants.plant(plants.item(demand=(4, 4)), weeks=(1, 3)))
    third = erp.rerun(second, books="current")
    rules = problem(erp, third)["rules"]
    assert rules == {"split_lots": True, "firm_lots": [plants.lot("A/L/W3", 3)]}
    assert codes(job_of(erp, third)["warnings"]) == [("decisions_left_out", "A", "L", "W2")]


def test_held_promises_and_the_calendar_are_not_taken_for_stated(erp):
    erp.put(SUPPLY, {"supply": [row(10)], "handling_days": 1})
    erp.put(REQUESTS, {"requests": [request(A=10)]})
    held = erp.reserve(request("L", A=5))
    second = erp.rerun(erp.solve(PROMISING), change={"handling_days": 3, "change_cost": 2})
    assert job_of(erp, second)["what_if"] == ["handling_days"]
    erp.release(held)
    erp.patch(SUPPLY, {"handling_days": 2})
    solved = problem(erp, erp.rerun(second, books="current"))
    assert (solved["commitments"], solved["handling_days"]) == ([], 2)
    assert (solved["today"], solved["change_cost"]) == (day(1), 2)


def test_a_matching_what_if_holds_nothing_that_the_books_lack(erp):
    erp.stock_up([order(weight=20, grade="G")], [slab(weight=10, grade="G"), slab("T", 10)])
    first = erp.solve()
    heavier = erp.rerun(first, change={"slabs": [slab(grade="G")]})
    assert conflicts(erp, heavier) == {"slab_overfilled"}
    for change, code in [
        ({"slabs": [slab("N", grade="G")]}, "unknown_slab"),
        ({"orders": [order("N")]}, "unknown_order"),
        ({"orders": [order(weight=20)]}, "grade"),
    ]:
        assert conflicts(erp, erp.rerun(first, change=change)) == {code}
    assert erp.get("/v1/reservations")["items"] == []
    erp.patch(SLABS, {"upsert": [slab(grade="G")]})
    assert erp.accept(heavier)["assignments"][0]["weight"] == 20


def test_a_scheduling_what_if_holds_nothing_that_the_plant_lacks(erp):
    item = plants.item(backlog_cost=50, min_lot=6, demand=(12, 0, 0))
    erp.put(PLANT, plants.plant(item))
    first = erp.solve(SCHEDULING)
    for change, code in [
        ({"lines": [plants.line(capacity=20)]}, "max_overtime"),
        ({"items": [item | {"unit_time": 0.5}]}, "max_overtime"),
        ({"items": [item | {"min_lot": 0}]}, "min_lot"),
        ({"items": [item | {"demand": [9, 9, 9]}]}, "demand_covered"),
        ({"items": [plants.item("B")]}, "unknown_item"),
        ({"lines": [plants.line("M")], "rules": None}, "unknown_line"),
    ]:
        assert conflicts(erp, erp.rerun(first, change=change)) == {code}, change
    listed = {"id": "A", "schedules": [{"id": "x", "cost": 1, "workload": [1, 1, 1]}]}
    assert refused(erp, first, change={"items": [listed]}) == ["/change/items/0/schedules"]
    assert erp.get("/v1/reservations")["items"] == []
    erp.accept(erp.rerun(first, change={"lines": [plants.line(capacity=9)]}))


def test_a_promising_what_if_holds_nothing_that_the_books_lack(erp, database):
    erp.put(SUPPLY, {"supply": [row(10, 8)], "calendar": {"closed_dates": [day(8)]}})
    erp.put(REQUESTS, {"requests": [request(A=10)]})
    first = erp.solve(PROMISING)
    for change, code in [
        ({"supply": [row(10)]}, "short"),
        ({"calendar": None}, "closed_day"),
        ({"requests": [request("N", A=10)]}, "unknown_request"),
    ]:
        assert conflicts(erp, erp.rerun(first, change=change)) == {code}
    with database.transaction() as session:
        session.execute(
            text("UPDATE jobs SET created_at = created_at - :age"), {"age": timedelta(20)}
        )
    assert codes(erp.accept(erp.rerun(erp.rerun(first)))["warnings"]) == [("date_passed", "R")]


def test_a_repromise_keeps_the_held_promises_as_its_baseline(erp):
    erp.put(SUPPLY, {"supply": [row(10)]})
    erp.reserve(request(A=10))
    erp.put(SUPPLY, {"supply": [row(4), row(6, 9)]})
    first = erp.repromise()
    asked = problem(erp, first)["requests"][0]
    assert refused(erp, first, change={"baseline": None}) == ["/change/baseline"]
    assert conflicts(erp, erp.rerun(first, change={"supply": [row(10, 7)]})) == {"short"}
    split = erp.rerun(first, change={"requests": [asked | {"partial": True, "max_days_late": 0}]})
    assert conflicts(erp, erp.rerun(split)) == {"promise_changed"}

    priced = erp.rerun(split, change={"change_cost": 0.5})
    assert not problem(erp, priced)["fewest_changes"]
    erp.put(SUPPLY, {"supply": [row(10, 8)]})
    assert refused(erp, priced, books="current", change={"supply": []}) == ["/change/supply"]
    again = erp.rerun(priced, books="current")
    assert job_of(erp, again)["is_repromise"]
    assert (problem(erp, again)["change_cost"], problem(erp, again)["today"]) == (0.5, day(1))
    (moved,) = erp.changes(again)["items"]
    assert (moved["before"]["date"], moved["after"]["date"]) == (day(5), day(8))
    erp.accept(erp.rerun(again))
    assert erp.promises()["R"]["date"] == day(8)


def test_a_mill_what_if_holds_nothing_that_the_books_lack(erp):
    erp.stock_up([plants.mill_order(weight=14, due=1)], [slab(weight=3)])
    item = plants.item("A", None, backlog_cost=50)
    erp.put(PLANT, plants.plant(item, plants.item("B", None)))
    first = erp.solve(MILL)
    for change, code in [
        ({"plant": {"lines": [plants.line(capacity=20)]}}, "max_overtime"),
        ({"slabs": [slab(weight=5)]}, "slab_overfilled"),
        ({"orders": [plants.mill_order(weight=16)]}, "demand_covered"),
        ({"orders": [plants.mill_order(weight=8, item="B")]}, "demand_covered"),
        ({"orders": [plants.mill_order("N")]}, "unknown_order"),
    ]:
        assert conflicts(erp, erp.rerun(first, change=change)) == {code}, change
    assert refused(erp, first, change={"plant": {"weight_unit": "kg"}}) == [
        "/change/plant/weight_unit"
    ]
    assert refused(erp, first, change={"plant": {"lines": [{"id": "L"}]}}) == [
        "/change/plant/lines/0/capacity",
        "/change/plant/lines/0/overtime_cost",
    ]
    assert refused(erp, first, books="current", change={"plant": {"lines": []}}) == [
        "/change/plant"
    ]

    plant = {"lines": [plants.line(capacity=20)], "rules": {"frozen_periods": 0}}
    second = erp.rerun(first, change={"plant": plant}, forbid=[PAIR])
    changes = erp.changes(second)
    assert job_of(erp, second)["what_if"] == ["lines"]
    assert [(each["type"], each["id"]) for each in changes["items"]] == [
        ("order", "O"),
        ("slab", "S"),
        ("item", "A"),
    ]
    assert [changes["items"][0][side]["days_late"] for side in ("before", "after")] == [7, 0]
    assert [totals["to_make"] for totals in changes["totals"].values()] == [11, 14]

    held = erp.accept(first, until="W1")
    third = erp.rerun(first, books="current")
    solved, changes = problem(erp, third), erp.changes(third)
    assert (solved["slabs"], solved["baseline"]["assignments"]) == ([], [])
    assert (changes["against"], changes["items"]) == (None, [])
    erp.release(held)
    solved = problem(erp, erp.rerun(third, books="current"))
    assert (solved["slabs"], solved["plant"]["rules"]["firm_lots"]) == ([slab(weight=3)], [])
    solved = problem(erp, erp.rerun(second, books="current"))
    assert (solved["plant"]["lines"], solved["rules"]) == ([plants.line()], {"forbidden": [PAIR]})
