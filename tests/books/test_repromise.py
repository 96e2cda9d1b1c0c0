"""Re-promising the held promises of a supply plan."""

import pytest

from tests.books.erp import SUPPLY, codes, day, places, request, row, shipment

PRICED = {"profit": 100, "late_penalty_per_day": 1}


def dates(erp):
    return {name: int(each["date"][-2:]) for name, each in erp.promises().items()}


def at_risk(erp):
    return {name for name, each in erp.promises().items() if each["risks"]}


def moves(erp, job):
    listed = erp.get(f"/v1/jobs/{job}/plans/0")["moves"]
    return [(each["request_id"], each["from_date"], each["to_date"]) for each in listed]


@pytest.fixture
def slipped(erp):
    """One large promise is older than three small ones, and half of their supply comes late."""
    erp.put(SUPPLY, {"supply": [row(60)]})
    erp.reserve(request("BIG", A=30) | {"profit": 9000, "late_penalty_per_day": 500})
    for name in "XYZ":
        erp.reserve(request(name, A=10) | PRICED)
    erp.put(SUPPLY, {"supply": [row(30), row(30, 12)]})
    assert at_risk(erp) == set("XYZ")


@pytest.mark.usefixtures("slipped")
def test_one_customer_moves_and_not_the_three_newest(erp):
    job, before = erp.repromise(), erp.promises()
    assert erp.get(f"/v1/jobs/{job}")["is_repromise"]
    assert erp.get(f"/v1/jobs/{job}/result")["broken_bound"] == 1
    assert moves(erp, job) == [("BIG", day(5), day(12))]
    assert places(erp.accept(job, 422, request_ids=["BIG"])) == ["/request_ids"]
    assert erp.promises() == before
    record = erp.accept(job)
    assert (dates(erp), at_risk(erp)) == ({"BIG": 12, "X": 5, "Y": 5, "Z": 5}, set())
    assert erp.promises()["BIG"]["profit"] == 9000 - 7 * 500
    event = erp.reload(before["BIG"])["history"][-1]
    assert event["action"] == "amended"
    assert f"from {day(5)} to {day(12)}. {record['moves'][0]['message']}" in event["note"]
    assert erp.accept(job, 200) == record
    erp.delete(f"/v1/jobs/{job}")
    assert erp.reload(record) == record


@pytest.mark.usefixtures("slipped")
def test_a_stated_cost_is_weighed_against_profit(erp):
    assert [name for name, *_ in moves(erp, erp.repromise(change_cost=100))] == list("XYZ")


def test_keep_promise_outranks_the_count(erp):
    erp.put(SUPPLY, {"supply": [row(40)]})
    for name in "XY":
        erp.reserve(request(name, A=10))
    erp.reserve(request("BIG", A=20) | {"keep_promise": True})
    erp.put(SUPPLY, {"supply": [row(20), row(20, 12)]})
    erp.accept(erp.repromise())
    assert dates(erp) == {"BIG": 5, "X": 12, "Y": 12}
    erp.put(SUPPLY, {"supply": [row(40, 12)]})
    result = erp.get(f"/v1/jobs/{erp.repromise()}/result")
    assert (result["status"], result["conflicts"][0]["ids"][0]) == ("infeasible", "BIG")


@pytest.mark.usefixtures("slipped")
@pytest.mark.parametrize("change", ["amend", "release", "ship", "repromise"])
def test_a_moved_promise_that_has_changed_is_a_conflict(erp, change):
    job = erp.repromise()
    if change == "amend":
        erp.amend(request("BIG", A=29))
    elif change == "release":
        erp.release(erp.promises()["BIG"])
    elif change == "ship":
        erp.patch(SUPPLY, {"shipped": [shipment("1", "BIG", A=1)]})
    else:
        erp.accept(erp.repromise())
    before = erp.promises()
    assert codes(erp.accept(job, 409)["conflicts"]) == [("promise_changed", "BIG")]
    assert erp.promises() == before


def test_it_never_takes_what_a_new_reservation_has_taken(erp):
    erp.put(SUPPLY, {"supply": [row(10, 9)]})
    erp.reserve(request(A=10) | PRICED)
    erp.put(SUPPLY, {"supply": [row(10), row(10, 9)]})
    job, new = erp.repromise(), erp.reserve(request("N", A=1))
    assert moves(erp, job) == [("R", day(9), day(5))]
    assert codes(erp.accept(job, 409)["conflicts"]) == [("short", "R", "A")]
    erp.release(new)
    erp.reserve(request("N", due=9, A=10))
    erp.accept(job)
    assert (dates(erp), at_risk(erp)) == ({"R": 5, "N": 9}, set())


def test_a_dropped_promise_stays_held_and_at_risk_although_it_is_the_oldest(erp):
    erp.put(SUPPLY, {"supply": [row(40)]})
    for name, quantity in {"BIG": 20, "X": 10, "Y": 10}.items():
        erp.reserve(request(name, A=quantity))
    erp.put(SUPPLY, {"supply": [row(25)]})
    erp.accept(job := erp.repromise())
    assert moves(erp, job) == [("BIG", day(5), None)]
    assert erp.promises()["BIG"]["risks"] == [("short", "BIG", "A"), ("dropped", "BIG")]
    assert (dates(erp), at_risk(erp)) == ({"BIG": 5, "X": 5, "Y": 5}, {"BIG"})
    assert erp.available() == {1: 0}
    assert erp.put(SUPPLY, {"supply": [row(40)]})["at_risk"] == []
    erp.put(SUPPLY, {"supply": [row(20)]})
    job = erp.repromise()
    erp.release(erp.promises()["BIG"])
    assert erp.accept(job)["moves"] == []


def test_a_dropped_promise_does_not_return_after_its_last_date_to_break_another(erp):
    erp.put(SUPPLY, {"supply": [row(10), row(10, 9)]})
    erp.reserve(request("NOW", A=10) | {"max_days_late": 0})
    erp.reserve(request("SAFE", due=9, A=10))
    erp.put(SUPPLY, {"supply": [row(10, 7), row(10, 20)]})
    for today in (1, 8):
        erp.accept(job := erp.repromise(today=day(today)))
        assert moves(erp, job) == [("NOW", day(5), None)]
    assert (dates(erp), at_risk(erp)) == ({"NOW": 5, "SAFE": 9}, {"NOW"})


def test_it_drops_the_fewest_before_it_earns_the_most(erp):
    erp.put(SUPPLY, {"supply": [row(20)]})
    erp.reserve(request("NOW", A=10) | {"max_days_late": 0})
    erp.reserve(request("DEAR", A=10) | {"profit": 1000, "late_penalty_per_day": 900})
    erp.put(SUPPLY, {"supply": [row(10), row(10, 12)]})
    assert moves(erp, erp.repromise()) == [("DEAR", day(5), day(12))]


@pytest.mark.parametrize("limit", [{"max_days_late": 1}, {"profit_by_days_late": [9, 7]}])
def test_an_overdue_promise_is_kept_beyond_its_last_date(erp, limit):
    erp.put(SUPPLY, {"supply": [row(10)]})
    erp.reserve(request(A=10) | limit)
    for today in (8, 9):
        (move,) = erp.accept(erp.repromise(today=day(today)))["moves"]
        assert (move["kept"], move["reason"], dates(erp)) == (True, "date_passed", {"R": today})
    assert erp.promises()["R"]["profit"] == (1 if "max_days_late" in limit else 7)


def test_the_call_is_checked_and_safe_to_repeat(erp):
    path, key = f"{SUPPLY}/repromise", {"Idempotency-Key": "monday"}
    assert erp.post(path, None, 404)["code"] == "book_not_found"
    erp.put(SUPPLY, {"supply": [row(10)]})
    assert erp.post(path, headers=key)["id"] == erp.post(path, headers=key)["id"]
    assert erp.post(path, {"today": day(2)}, 422, headers=key)["code"] == "idempotency_key_reused"
    for body, place in [
        ({"requests": []}, "/requests"),
        ({"change_cost": -1}, "/change_cost"),
        ({"options": {"time_limit": 10**6}}, "/options/time_limit"),
        ({"options": {"method": "tabu"}}, "/options/method"),
    ]:
        assert places(erp.post(path, body, 422)) == [place]
    assert erp.accept(erp.repromise())["moves"] == []
