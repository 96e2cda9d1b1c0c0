"""Capable-to-promise. The plant has 10 hours a week, and a lot of n takes n + 1 of them."""

from decimal import Decimal

import pytest

from tests.books.erp import (
    MILL,
    ORDERS,
    PLANT,
    PROMISING,
    REQUESTS,
    SCHEDULING,
    SUPPLY,
    codes,
    day,
    places,
    request,
    row,
    schedule,
    shipment,
)
from tests.books.plants import (
    MAKE,
    by_id,
    capacity,
    dated_plant,
    firm_lots,
    item,
    line,
    lot,
    mill_order,
)

NAMED = {"plant_id": "main"}
SPLIT = {"max_deliveries": 2}


def link(erp, plant=None, *supply, **more):
    erp.put(PLANT, plant or dated_plant())
    erp.put(SUPPLY, {"supply": list(supply)} | NAMED | more)


def outcome(answer):
    """The day of the month, and the lots that are or would be held."""
    held = [each for each in answer["lots"] if each.get("status", "held") == "held"]
    return answer["date"] and int(answer["date"][-2:]), by_id(held)


def stock(erp, *supply, **more):
    return erp.put(SUPPLY, {"supply": list(supply)} | NAMED | more)


def hours(erp, *by_week):
    return erp.patch(PLANT, {"lines": [line(capacity=list(by_week))]})


def risks(erp):
    return {name: each["risks"] for name, each in erp.promises().items() if each["risks"]}


def test_a_plant_is_named_once_and_stays_fit_to_be_named(erp):
    assert places(erp.put(SUPPLY, {"supply": []} | NAMED, 422)) == ["/plant_id"]
    undated = dated_plant(periods=[{"id": name} for name in "XYZ"])
    erp.put(PLANT, undated)
    assert "no `end`" in erp.put(SUPPLY, {"supply": []} | NAMED, 422)["errors"][0]["message"]
    erp.get(SUPPLY, 404)
    link(erp, None, row(5))
    assert erp.put("/v1/supply-plans/other", {"supply": []} | NAMED, 409)["code"] == "plant_named"
    assert erp.delete(PLANT, 409)["code"] == erp.put(PLANT, undated, 409)["code"] == "plant_named"

    workbook = erp.send("GET", SUPPLY, format="xlsx").content
    assert codes(erp.put(SUPPLY, {"supply": []})["warnings"]) == [("plant_removed", "main")]
    assert places(erp.quote(request(A=1) | MAKE, 422)) == ["/make"]
    erp.put(SUPPLY, workbook)
    erp.put(SUPPLY, b"item,quantity\nA,2\n")
    assert erp.get(SUPPLY)["plant_id"] == "main"

    held = erp.reserve(request(A=5) | MAKE)
    refusals = erp.patch(SUPPLY, {"plant_id": None}, 409), erp.put(SUPPLY, {"supply": []}, 409)
    assert [each["reservation_ids"] for each in refusals] == [[held["id"]]] * 2
    erp.patch(SUPPLY, {}, fulfils="R")
    assert erp.delete(SUPPLY, 409)["code"] == "book_reserved"
    erp.release(held, request_ids=["R"])
    erp.delete(SUPPLY)
    erp.delete(PLANT)


def test_units_convert_exactly_or_are_refused(erp):
    link(erp, None, row(2))
    in_kg = dated_plant(item("A", None, unit_time=Decimal("0.001")), weight_unit="kg")
    assert "state the unit" in erp.put(PLANT, in_kg, 409)["detail"]
    for unit in ("lb", "pcs"):
        erp.put(SUPPLY, {"supply": [row(2) | {"unit": unit}]} | NAMED, 422)
        asked = request() | {"lines": [row(1) | {"unit": unit}]} | MAKE
        assert places(erp.quote(asked, 422)) == ["/lines/0/unit"]
    stock(erp, row(1500) | {"unit": "kg"})
    held = erp.reserve(request(due=7, A=6000) | MAKE)
    assert (*outcome(held), held["lots"][0]["unit"]) == (7, {"A/L/W1": Decimal("4.5")}, "t")
    assert erp.put(PLANT, in_kg)["at_risk"] == []
    assert capacity(erp) == [Decimal("4.5"), 10, 10]
    assert outcome(erp.amend(request(due=7, A=5999) | MAKE)) == (7, {"A/L/W1": 4499})


def test_held_lots_are_supply_and_demand_is_committed_everywhere(erp):
    link(erp, dated_plant(item("A", [0, 4, 0], min_lot=9, initial_stock=1)), row(1))
    assert erp.available() == {1: 0}
    plan = erp.accept(erp.solve(SCHEDULING))
    assert by_id(plan["lots"]) == {"A/L/W2": 9}
    assert erp.available() == {1: 1, 14: 6}
    assert outcome(erp.reserve(request("OLD", A=1))) == (5, {})
    erp.put(REQUESTS, {"requests": [request("JOB", A=2)]})
    first, second = erp.solve(PROMISING), erp.solve(PROMISING)
    assert erp.accept(first)["promises"][0]["date"] == day(14)
    assert outcome(erp.reserve(request("NEW", A=3))) == (14, {})
    assert erp.get(f"/v1/jobs/{erp.repromise()}/plans/0")["moves"] == []

    more = erp.patch(PLANT, {"upsert": [item("A", [0, 5, 0], min_lot=9)]})
    assert codes(more["at_risk"]) == [("short", "NEW", "A")]
    assert hours(erp, 10, 5, 10)["at_risk"][0]["code"] == "max_overtime"
    assert risks(erp).keys() == {"OLD", "JOB", "NEW"}
    hours(erp, 10, 10, 10)
    erp.release(erp.promises()["JOB"])
    assert risks(erp) == {}
    erp.release(plan)
    assert risks(erp).keys() == {"OLD", "NEW"}
    assert codes(erp.accept(second, 409)["conflicts"]) == [("short", "JOB", "A")]
    erp.accept(plan["job_id"])
    assert risks(erp) == {}


def test_the_orders_of_a_mill_plan_are_committed_as_far_as_they_are_covered(erp):
    orders = [mill_order("O", 8) | {"due": day(7)}, mill_order("P", 6) | {"due": day(21)}]
    erp.stock_up(orders, [])
    link(erp, dated_plant(item("A", None, initial_stock=3, min_lot=6)), row(5), handling_days=1)
    job = erp.solve(MILL | {"today": day(1)})
    erp.reserve(request(A=4))
    plan = erp.accept(job, until="W1")
    assert (by_id(plan["lots"]), codes(plan["warnings"])) == (
        {"A/L/W1": 6},
        [("demand_unmet", "A"), ("promises_at_risk", "R")],
    )
    erp.amend(request(A=2))
    assert (erp.available(), risks(erp)) == ({1: 0}, {})
    erp.accept(job)
    assert erp.available() == {1: 0, 22: 1}

    erp.put(ORDERS, {"orders": orders[1:]})
    assert erp.available() == {1: 3, 22: 9}
    erp.reserve(request("Q", A=9))
    assert codes(erp.put(ORDERS, {"orders": orders})["at_risk"]) == [("short", "Q", "A")]
    erp.delete(ORDERS)
    assert risks(erp) == {}


def test_a_lot_that_became_a_production_order_still_serves_its_order(erp):
    erp.stock_up([mill_order("O", 8) | {"due": day(7)}], [])
    link(erp, None, row(2))
    plan = erp.accept(erp.solve(MILL | {"today": day(1)}))
    erp.patch(PLANT, {"rules": {"firm_lots": [lot("A/L/W1", 8)]}}, fulfils=plan["id"])
    assert erp.available() == {1: 2}
    stock(erp, row(2), row(8, 7))
    assert erp.available() == {1: 2}


def test_lots_serve_their_promise_alone_and_take_hours_from_jobs(erp):
    link(erp, dated_plant(item("A", None, min_lot=4), item("B", [0, 6, 0])), row(2))
    stale, asked = erp.solve(SCHEDULING), request(due=15, A=3) | MAKE
    held = erp.reserve(asked | {"as_quoted": (quote := erp.quote(asked))})
    assert outcome(held) == outcome(quote) == (15, {"A/L/W2": 4})
    assert (held["plant_id"], quote["short"], quote["lots"][0]["hours"]) == ("main", [], 5)
    assert erp.reserve(asked, 200)["lots"] == held["lots"]
    assert erp.reserve(asked | {"make": False}, 409)["code"] == "request_reserved"
    assert (erp.available(), capacity(erp), firm_lots(erp)) == ({1: 0}, [10, 5, 10], {})
    assert codes(erp.accept(stale, 409)["conflicts"]) == [("max_overtime", "B/L/W2")]
    erp.patch(PLANT, {"lines": [line(max_overtime=None)]})
    assert codes(erp.accept(stale, 409)["conflicts"]) == [("hours_reserved", "B/L/W2")]
    unknown = erp.quote(request("Q", A=1, X=1) | MAKE)
    assert (outcome(unknown), codes(unknown["warnings"])) == ((None, {}), [("not_made", "X")])

    erp.release(held, 422, request_ids=[held["lots"][0]["id"]])
    assert erp.release(held)["lots"][0]["status"] == "released"
    assert (erp.available(), capacity(erp)) == ({1: 2}, [10, 10, 10])
    erp.accept(stale)
    assert outcome(erp.quote(asked)) == (15, {"A/L/W1": 4})


def test_a_plant_without_lines_loses_the_hours_of_its_periods(erp):
    periods = [{"id": "W1", "end": day(7), "capacity": 10, "overtime_cost": 1}]
    link(erp, {"periods": periods, "items": [item("A", None, unit_time=Decimal("0.333333333"))]})
    assert erp.reserve(request(A=1) | MAKE)["lots"][0]["id"] == "A/W1@R"
    assert erp.next_problem(SCHEDULING)["periods"][0]["capacity"] == Decimal("8.666666")


def test_lost_hours_put_the_newest_promises_at_risk(erp):
    link(erp, None, row(1, item="X"))
    for name, quantity in {"P": 2, "Q": 3, "R": 1}.items():
        erp.reserve(request(name, 7, A=quantity) | MAKE)
    lost = erp.patch(PLANT, {"lines": [line(capacity=[8, 10, 10], max_overtime=None)]})
    assert codes(lost["at_risk"]) == [("lot_lost", "A/L/W1@R"), ("lot_lost", "R", "A")]
    assert (capacity(erp), erp.submit(SCHEDULING)["warnings"]) == ([0, 10, 10], [])
    erp.release(erp.promises()["P"])
    assert erp.get("/v1/reservations", at_risk=True)["items"] == []
    assert codes(erp.patch(SUPPLY, {"handling_days": 1})["at_risk"]) == [
        ("lot_lost", name, "A") for name in "QR"
    ]
    assert outcome(erp.amend(request("Q", 7, A=3))) == (8, {"A/L/W1": 3})
    closed = erp.patch(SUPPLY, {"handling_days": 0, "calendar": {"closed_dates": [day(7)]}})
    assert codes(closed["at_risk"]) == [("closed_day", "R")]
    erp.put(PLANT, dated_plant(item("B", None)))
    assert risks(erp).keys() == {"Q", "R"}


@pytest.mark.parametrize("name", ["{id}", "R", "W1", "{id}:W1", "A/L/W1@R"])
def test_a_fulfilled_lot_becomes_a_claim_on_stock(erp, name):
    link(erp, None, row(2))
    held = erp.reserve(request(due=10, A=7) | MAKE)
    done = erp.patch(PLANT, {}, fulfils=name.format(**held))
    assert codes(done["warnings"]) == [("hours_not_booked", "A/L/W1@R")]
    assert codes(done["at_risk"]) == [("short", "R", "A")]
    assert (stock(erp, row(8))["at_risk"], erp.available()) == ([], {1: 1})
    more = erp.amend(request(due=10, A=10) | MAKE)
    assert [each["id"] for each in more["lots"]] == ["A/L/W1@R", "A/L/W1@R@2"]


def test_amendments_shrink_move_and_keep_lots(erp):
    link(erp, None, row(2))
    erp.reserve(request(due=14, A=14) | MAKE)
    assert outcome(erp.amend(request(due=14, A=14) | MAKE)) == (14, {"A/L/W1": 3, "A/L/W2": 9})
    assert outcome(erp.amend(request(due=14, A=8))) == (14, {"A/L/W2": 6})
    assert erp.amend(request(due=14, A=9), 409)["code"] == "cannot_be_met"
    assert outcome(erp.amend(request(due=21, A=9) | MAKE)) == (21, {"A/L/W3": 7})
    assert outcome(erp.amend(request(due=7, A=9) | MAKE)) == (7, {"A/L/W1": 7})
    assert capacity(erp) == [2, 10, 10]

    erp.patch(PLANT, {"upsert": [item("A", None, min_lot=20)]})
    assert outcome(erp.amend(request(due=7, A=9) | MAKE | SPLIT)) == (7, {"A/L/W1": 7})
    erp.put(PLANT, dated_plant(rules={"frozen_periods": 1}))
    stock(erp, row(9))
    assert outcome(erp.amend(request(due=14, A=8) | MAKE)) == (14, {"A/L/W1": 7})
    assert erp.available() == {1: 8}
    erp.put(PLANT, dated_plant())
    assert outcome(erp.amend(request(due=14, A=8))) == (14, {})
    assert (erp.available(), capacity(erp)) == ({1: 1}, [10, 10, 10])


def test_a_promise_of_an_accepted_plan_gets_lots_of_its_own(erp):
    link(erp, None, row(4))
    erp.put(REQUESTS, {"requests": [request("R", 7, A=2), request("Q", 7, A=2)]})
    held = erp.accept(erp.solve(PROMISING))
    for name in "RQ":
        assert outcome(erp.amend(request(name, 7, A=5) | MAKE)) == (7, {"A/L/W1": 3})
    released = erp.release(held, request_ids=["R"])
    assert [each["status"] for each in released["lots"]] == ["held", "released"]
    assert (erp.available(), capacity(erp)) == ({1: 2}, [6, 10, 10])


def test_a_shipment_comes_from_stock_first_and_a_lot_serves_once(erp):
    link(erp, None, row(3))
    asked = request(due=7, A=16) | MAKE | SPLIT
    held = erp.reserve(asked)
    assert (schedule(held), outcome(held)[1]) == (
        {7: {"A": 12}, 14: {"A": 4}},
        {"A/L/W1": 9, "A/L/W2": 4},
    )
    assert stock(erp, row(1), shipped=[shipment("D1", A=2)])["at_risk"] == []
    assert erp.available() == {1: 0}
    assert stock(erp, shipped=[shipment("D2", A=10)])["at_risk"] == []
    more = erp.amend(request(due=7, A=6) | MAKE | SPLIT)
    assert outcome(more) == (21, {"A/L/W1": 9, "A/L/W2": 4, "A/L/W3": 2})
    assert erp.patch(PLANT, {}, fulfils="W1")["at_risk"] == []
    stock(erp, shipped=[shipment("D3", A=6)])
    assert erp.reload(held)["status"] == "held"
    erp.patch(PLANT, {}, fulfils=held["id"])
    assert erp.reload(held)["status"] == "fulfilled"


def test_a_repromise_keeps_lots_or_replaces_them_by_stock(erp):
    link(erp, None, row(2))
    erp.reserve(request("MIXED", 7, A=6) | MAKE | {"max_days_late": 9})
    erp.reserve(request("MADE", 14, A=5) | MAKE)
    erp.reserve(request("LOST", 21, A=4) | MAKE)
    hours(erp, 10, 10, 0)
    stock(erp, row(2, 9), row(4, 20))
    assert risks(erp).keys() == {"MIXED", "LOST"}
    job = erp.repromise()
    assert codes(erp.get(f"/v1/jobs/{job}")["warnings"]) == [("made_to_order", "MADE")]
    moves = erp.accept(job)["moves"]
    assert [(each["request_id"], each["to_date"]) for each in moves] == [("MIXED", day(9))]
    assert {name: schedule(each) for name, each in erp.promises().items()} == {
        "MIXED": {9: {"A": 6}},
        "MADE": {14: {"A": 5}},
        "LOST": {21: {"A": 4}},
    }
    assert erp.get("/v1/reservations", at_risk=True)["items"] == []
    hours(erp, 10, 10, 10)
    assert (erp.available(), capacity(erp)) == ({1: 0}, [5, 4, 10])
