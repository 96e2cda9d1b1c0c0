"""A held promise keeps its claim to its stock, and a quote for it answers as the amendment does."""

import pytest

from tests.books.erp import PROMISING, REQUESTS, SUPPLY, codes, day, request, row, shipment


def supply(erp, on_hand):
    later = [row(100, on=20), row(9, on=8, item="B")]
    return erp.put(SUPPLY, {"supply": [row(on_hand), *later]})


def amended(erp, body):
    """Amend a promise, and check that a quote for it has given the same answer just before."""
    quote, held = erp.quote(body), erp.amend(body)
    assert quote["reservation_id"] == held["id"]
    for name in ("date", "days_late", "profit", "warnings"):
        assert quote[name] == held[name]
    return held


@pytest.fixture
def short_supply(erp):
    """R holds 60 and Q holds 40 on the 5th. Then supply falls to 70, which puts Q at risk."""
    supply(erp, 100)
    erp.reserve(request("R", A=60))
    erp.reserve(request("Q", A=40))
    assert codes(supply(erp, 70)["at_risk"]) == [("short", "Q", "A")]


@pytest.mark.parametrize(
    ("body", "date"),
    [
        (request(A=50), 5),
        (request(A=60), 5),
        (request(A=60) | {"profit": 7, "max_days_late": 0}, 5),
        (request(due=2, A=50), 5),
        (request(due=2, A=30), 2),
        (request(due=7, A=60), 7),
        (request(A=60, B=1), 8),
        (request(A=61), 20),
        (request("Q", A=10), 5),
        (request("Q", A=11), 20),
        (request("Q", A=40), 20),
    ],
)
def test_a_promise_gets_a_later_date_only_for_what_it_does_not_have(erp, short_supply, body, date):
    held = amended(erp, body)
    assert (held["date"], held["at_risk"]) == (day(date), False)


def test_a_quote_lists_as_short_only_what_the_held_request_lacks(erp, short_supply):
    assert erp.quote(request(A=50))["short"] == []
    assert erp.quote(request(A=50, B=1))["short"] == [{"item": "B", "quantity": 1, "until": day(8)}]
    assert erp.quote(request(due=2, A=50))["short"][0]["until"] == day(5)
    assert erp.quote(request(A=50, unheard_of=1))["date"] is None
    assert erp.quote(request("new", A=50))["date"] == day(20)


def test_a_promise_at_risk_that_asks_for_less_gets_only_stock_that_is_uncovered(erp):
    supply(erp, 140)
    for name, quantity in {"R": 60, "Q": 40, "P": 30, "O": 10}.items():
        erp.reserve(request(name, A=quantity))
    assert [risk["ids"][0] for risk in supply(erp, 80)["at_risk"]] == ["Q", "P"]
    assert erp.quote(request("Q", A=11))["date"] == day(20)
    assert amended(erp, request("Q", A=10))["date"] == day(5)
    assert codes(supply(erp, 80)["at_risk"]) == [("short", "P", "A")]


def test_a_promise_that_lacks_one_item_keeps_its_claim_to_the_others(erp):
    erp.put(SUPPLY, {"supply": [row(100), row(9, item="B")]})
    erp.reserve(request("R", A=60, B=9))
    erp.reserve(request("Q", A=40))
    supply(erp, 70)
    assert amended(erp, request("R", A=60, B=9))["date"] == day(8)


def test_a_request_that_has_shrunk_in_its_book_keeps_its_date(erp):
    supply(erp, 100)
    erp.put(REQUESTS, {"requests": [request(A=60)]})
    erp.accept(erp.solve(PROMISING))
    erp.reserve(request("Q", A=40))
    supply(erp, 70)
    assert erp.put(REQUESTS, {"requests": [request(A=50)]})["at_risk"]
    assert amended(erp, request(A=50))["date"] == day(5)


def test_a_later_date_does_not_cost_a_promise_its_place_in_an_accepted_plan(erp):
    supply(erp, 100)
    erp.put(REQUESTS, {"requests": [request("R", A=60), request("Q", due=6, A=40)]})
    erp.accept(erp.solve(PROMISING))
    assert codes(supply(erp, 70)["at_risk"]) == [("short", "Q", "A")]
    for due, quantity in ((8, 60), (9, 50)):
        held = amended(erp, request(due=due, A=quantity))
        assert held["date"] == day(due)
        assert codes(supply(erp, 70)["at_risk"]) == [("short", "Q", "A")]
    body = {"upsert": [row(60), row(100, on=20)], "shipped": [shipment("1", A=10)]}
    assert codes(erp.patch(SUPPLY, body)["at_risk"]) == [("short", "Q", "A")]


def test_an_overdue_promise_keeps_its_date_with_a_warning(erp, short_supply):
    held = amended(erp, request(A=50) | {"today": day(6)})
    assert (held["date"], codes(held["warnings"])) == (day(5), [("date_passed", "R")])


def test_the_same_request_is_quoted_for_its_held_date_when_supply_has_improved(erp):
    supply(erp, 0)
    erp.reserve(request(A=60))
    supply(erp, 60)
    assert amended(erp, request(A=60))["date"] == day(20)
    assert amended(erp, request(A=59))["date"] == day(5)


def test_a_quote_without_an_id_is_never_taken_for_a_held_request(erp):
    supply(erp, 100)
    erp.reserve(request("enquiry", A=100))
    quote = erp.quote(request(A=100) | {"id": None})
    assert (quote["date"], quote["reservation_id"]) == (day(20), None)


@pytest.mark.parametrize(
    ("terms", "profit"),
    [
        ({"profit": 100, "late_penalty_per_day": 10}, -50),
        ({"profit": 150, "late_penalty_per_day": 10}, 0),
        ({"profit": -1, "required": True}, -1),
        ({"profit_by_days_late": [9] * 15 + [-3]}, -3),
        ({}, 1),
    ],
)
def test_quotes_and_live_promises_state_the_profit_and_warn_of_a_loss(erp, terms, profit):
    supply(erp, 0)
    body, warnings = request(A=60) | terms, [("loss", "R")] * (profit < 0)
    for answer in (erp.quote(body), held := erp.reserve(body), erp.reserve(body, 200)):
        assert (answer["profit"], codes(answer["warnings"])) == (profit, warnings)
    stored = erp.reload(held)
    assert (stored["promises"][0]["profit"], codes(stored["warnings"])) == (profit, warnings)
    assert erp.quote(request("Q", A=41) | terms)["profit"] is None


def test_an_amendment_that_turns_a_profit_into_a_loss_says_so(erp):
    supply(erp, 60)
    terms = {"profit": 100, "late_penalty_per_day": 10}
    assert erp.reserve(request(A=60) | terms)["warnings"] == []
    (loss,) = amended(erp, request(A=61) | terms)["warnings"]
    assert loss["message"] == f"Shipping R on {day(20)}, 15 days late, makes a loss of 50."
