from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest
from sqlalchemy import text

from app.service.books.storage import repository
from tests.books.erp import PROMISING, REQUESTS, SUPPLY, codes, day, places, request, row
from tests.running import until

ON_TIME = {"max_days_late": 0}


@pytest.fixture(autouse=True)
def _supply(erp):
    erp.put(SUPPLY, {"supply": [row(100), row(50, on=10), row(5, on=7, item="B")]})


@pytest.fixture
def job(erp):
    """Its plan promises 60 to R and 40 to Q on the 5th."""
    erp.put(REQUESTS, {"requests": [request("R", A=60), request("Q", A=40)]})
    return erp.solve(PROMISING)


def open_requests(erp):
    return [each["id"] for each in erp.next_problem(PROMISING)["requests"]]


def test_a_quote_gives_the_first_date_for_all_lines_and_holds_nothing(erp):
    quote = erp.quote(request(A=120, B=5))
    assert (quote["date"], quote["days_late"]) == (day(10), 5)
    assert quote["short"] == [
        {"item": "A", "quantity": 20, "until": day(10)},
        {"item": "B", "quantity": 5, "until": day(7)},
    ]
    assert erp.quote(request(A=120) | ON_TIME)["date"] is None
    assert erp.quote(request(unheard_of=1))["date"] is None
    assert erp.available() == {1: 100, 10: 150}


def test_a_quote_never_takes_stock_that_a_later_promise_needs(erp):
    erp.reserve(request("later", due=8, A=70))
    assert erp.quote(request(due=2, A=30))["date"] == day(2)
    assert erp.quote(request(due=2, A=31))["date"] == day(10)
    assert erp.available() == {1: 30, 10: 80}


def test_a_quote_is_answered_while_many_promises_wait_for_an_upload(erp, database):
    waiting = text("SELECT count(*) FROM pg_locks WHERE NOT granted")
    with ThreadPoolExecutor(20) as pool, database.transaction() as upload:
        repository.lock(upload, {"supply_plan": "main"})
        promises = [pool.submit(erp.reserve, request(f"R{n}", A=1)) for n in range(20)]
        until(lambda: upload.scalar(waiting))
        for _ in range(10):
            assert erp.quote(request(A=100))["date"] == day(5)
    assert {promise.result()["date"] for promise in promises} == {day(5)}


def test_today_is_the_servers_and_overdue_supply_gets_a_warning(erp):
    before = date.today().isoformat()
    quote = erp.quote(request(A=1) | {"due": "2020-01-01", "today": None})
    assert before <= quote["date"] <= date.today().isoformat()
    late = request(B=5) | {"today": day(9)}
    assert codes(erp.quote(late)["warnings"]) == [("overdue_supply", "B")]
    assert erp.quote(late | {"ignore_overdue_supply": True})["date"] is None


def test_availability_is_paged_by_item(erp):
    first = erp.get(f"{SUPPLY}/availability", limit=1, today=day(1))
    rest = erp.get(f"{SUPPLY}/availability", limit=1, today=day(1), cursor=first["next_cursor"])
    assert [each["item"] for each in first["items"]] == ["A", "A"]
    assert (rest["items"], rest["next_cursor"]) == ([row(0, 1, "B"), row(5, 7, "B")], None)


def test_a_reservation_is_made_once_or_not_at_all(erp):
    held = erp.reserve(request(A=60))
    assert erp.reserve(request(A=60) | {"profit": 1, "today": day(9)}, 200) == held
    assert erp.reserve(request(A=61), 409)["code"] == "request_reserved"
    assert erp.reserve(request("Q", A=1, B=6), 409)["short"][0]["item"] == "B"
    assert places(erp.reserve(request(A=1) | {"id": None}, 422)) == ["/id"]
    assert erp.available() == {1: 40, 10: 90}
    erp.release(held)
    assert erp.reserve(request(A=60))["id"] != held["id"]


def test_an_amendment_may_use_its_own_stock_or_else_keeps_the_old_promise(erp):
    held = erp.reserve(request("SO/1", A=60))
    amended = erp.amend(request("SO/1", A=100))
    assert (amended["id"], amended["date"]) == (held["id"], day(5))
    erp.amend(request("SO/1", A=101) | ON_TIME, 409)
    assert erp.amend(request("SO/1", A=100)) == amended
    assert erp.available() == {1: 0, 10: 50}
    erp.amend(request("other", A=1), 404)
    erp.put(f"{SUPPLY}/reservations/SO/1", request("other", A=1), 422)


def test_delayed_supply_puts_the_newest_promise_at_risk_until_it_is_moved(erp):
    older, newer = erp.reserve(request("R", A=60)), erp.reserve(request("Q", A=40))
    receipt = erp.patch(SUPPLY, {"upsert": [row(70), row(80, on=10)]})
    assert codes(receipt["at_risk"]) == [("short", "Q", "A")]
    assert [erp.reload(held)["at_risk"] for held in (older, newer)] == [False, True]
    moved = erp.amend(request("Q", A=40))
    assert (moved["date"], moved["at_risk"]) == (day(10), False)


def test_a_promise_that_the_erp_has_booked_counts_once(erp):
    held = erp.reserve(request("R,1", A=60))
    for _ in range(2):
        erp.put(SUPPLY, {"supply": [row(100)], "commitments": [row(60, on=5)]}, fulfils="R,1")
        again = erp.reserve(request("R,1", A=60), 200)
        assert (again["id"], again["status"]) == (held["id"], "fulfilled")
        assert erp.available() == {1: 40}


def test_an_accepted_plan_is_seen_by_quotes_and_by_the_next_job(erp, job):
    held = erp.accept(job)
    assert erp.available() == {1: 0, 10: 50}
    problem = erp.next_problem(PROMISING)
    assert problem["requests"] == []
    assert problem["commitments"] == [row(100, on=5) | {"meta": {"reserved": True}}]
    assert erp.reserve(request("R", A=60), 200)["id"] == held["id"]
    erp.release(held, request_ids=["Q"])
    assert (open_requests(erp), erp.available()) == (["Q"], {1: 40, 10: 90})
    erp.accept(job)
    assert (open_requests(erp), erp.available()) == ([], {1: 0, 10: 50})


def test_a_request_that_was_promised_live_is_not_promised_again(erp, job):
    erp.reserve(request("R", A=60))
    assert open_requests(erp) == ["Q"]
    assert codes(erp.accept(job, 409)["conflicts"]) == [("request_reserved", "R")]
    erp.accept(job, request_ids=["Q"])


def test_accept_names_the_supply_and_the_requests_that_have_changed(erp, job):
    taken = erp.reserve(request("live", A=1))
    ((code, _, item),) = codes(erp.accept(job, 409)["conflicts"])
    assert (code, item) == ("short", "A")
    erp.release(taken)
    erp.put(REQUESTS, {"requests": [request("R", due=6, A=60)]})
    conflicts = codes(erp.accept(job, 409)["conflicts"])
    assert conflicts == [("unknown_request", "Q"), ("before_due", "R")]


def test_a_changed_request_is_at_risk_until_its_promise_is_amended(erp, job):
    held = erp.accept(job)
    receipt = erp.put(REQUESTS, {"requests": [changed := request("R", due=6, A=50)]})
    assert codes(receipt["at_risk"]) == [
        ("unknown_request", "Q"),
        ("request_changed", "R"),
        ("request_moved", "R"),
    ]
    assert erp.amend(changed)["risks"] == []
    assert erp.patch(REQUESTS, {}, fulfils="Q")["at_risk"] == []
    assert not erp.reload(held)["at_risk"]
    assert erp.available() == {1: 10, 10: 60}
