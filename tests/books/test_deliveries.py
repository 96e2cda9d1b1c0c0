"""Split and partial promises on a stored supply plan."""

from decimal import Decimal

from tests.books.erp import (
    PROMISING,
    REQUESTS,
    SUPPLY,
    codes,
    day,
    lines,
    places,
    request,
    row,
    schedule,
    shipment,
)

TWO = {"max_deliveries": 2}
PRICED = {"profit": 1000, "late_penalty_per_day": 10}


def test_a_quote_offers_what_can_ship_on_time_and_the_date_of_the_rest(erp):
    erp.put(SUPPLY, {"supply": [row(99), row(50, 11), row(5, item="B")]})
    assert "split_offer" not in erp.quote(request(A=99))
    offer = {"date": day(5), "lines": lines(A=99, B=5), "rest_date": day(11), "rest": lines(A=1)}
    quote = erp.quote(request(A=100, B=5))
    assert (quote["date"], quote["split_offer"]) == (day(11), offer)
    assert "deliveries" not in quote
    assert erp.reserve(request(A=100, B=5) | {"max_days_late": 0}, 409)["split_offer"] == offer
    never = erp.quote(request(A=200))["split_offer"]
    assert (never["lines"], never["rest_date"], never["rest"]) == (lines(A=99), None, lines(A=101))


def test_a_split_promise_holds_each_delivery_on_its_own_date(erp):
    erp.put(SUPPLY, {"supply": [row(60), row(50, 11)]})
    asked = request(A=100) | TWO | PRICED | {"customer": "=Acme"}
    quote, held = erp.quote(asked), erp.reserve(asked)
    assert schedule(quote) == schedule(held) == {5: {"A": 60}, 11: {"A": 40}}
    assert (held["date"], held["days_late"], held["customer"]) == (day(11), 6, "=Acme")
    assert held["profit"] == quote["profit"] == 600 + 376
    assert erp.reserve(asked, 200)["promises"] == held["promises"]
    assert erp.available() == {1: 0, 11: 10}
    commitments = erp.next_problem({"supply_plan_id": "main", "requests": []})["commitments"]
    assert [(each["date"], each["quantity"]) for each in commitments] == [
        (day(5), 60),
        (day(11), 40),
    ]
    file = erp.send("GET", f"/v1/reservations/{held['id']}/deliveries").text
    assert [each.split(",")[::2] for each in file.splitlines()[1:]] == [
        [day(5), "'=Acme", "60", "false"],
        [day(11), "'=Acme", "40", "false"],
    ]


def test_deliveries_are_shown_in_the_unit_of_the_request(erp):
    tonnes = [row(Decimal("0.6")) | {"unit": "t"}, row(1, 11) | {"unit": "t"}]
    erp.put(SUPPLY, {"supply": tonnes})
    held = erp.reserve(request() | TWO | {"lines": [row(1000) | {"unit": "kg"}]})
    assert schedule(held) == {5: {"A": 600}, 11: {"A": 400}}
    erp.put(SUPPLY, {"supply": [row(600) | {"unit": "kg"}, row(1000, 12) | {"unit": "kg"}]})
    erp.accept(erp.repromise())
    assert schedule(erp.promises()["R"]) == {5: {"A": 600}, 12: {"A": 400}}
    assert erp.available() == {1: 0, 12: 600}


def test_contradictory_terms_are_refused(erp):
    erp.put(SUPPLY, {"supply": [row(1)]})
    for terms in ({"partial": True, "required": True}, {"min_delivery": 2}, {"max_deliveries": 0}):
        assert places(erp.reserve(request(A=1) | terms, 422)) == [f"/{next(iter(terms))}"]


def test_nothing_less_or_later_than_the_quote_is_reserved(erp):
    erp.put(SUPPLY, {"supply": [row(60), row(50, 11)]})
    quote = erp.quote(asked := request(A=100) | TWO)
    other = erp.reserve(request("Q", A=1))
    assert erp.reserve(asked | {"as_quoted": quote}, 409)["code"] == "quote_changed"
    erp.release(other)
    assert schedule(erp.reserve(asked | {"as_quoted": quote})) == schedule(quote)


def test_only_the_delivery_that_lacks_stock_is_at_risk(erp):
    erp.put(SUPPLY, {"supply": [row(60), row(40, 11)]})
    erp.reserve(asked := request(A=100) | TWO)
    receipt = erp.put(SUPPLY, {"supply": [row(60), row(40, 15)]})
    assert codes(receipt["at_risk"]) == [("short", "R", "A", day(11))]
    amended = erp.amend(asked)
    assert (schedule(amended), amended["at_risk"]) == ({5: {"A": 60}, 15: {"A": 40}}, False)
    assert amended["history"][-1]["note"] == (
        f"from 60 of A on {day(5)}, then 40 of A on {day(11)}; "
        f"to 60 of A on {day(5)}, then 40 of A on {day(15)}"
    )


def test_an_amendment_delays_no_part_of_a_safe_promise(erp):
    erp.put(SUPPLY, {"supply": [row(10), row(90, 20)]})
    erp.reserve(asked := request(A=100) | TWO)
    erp.put(SUPPLY, {"supply": [row(10), row(80, 6), row(90, 20)]})
    assert schedule(erp.amend(asked | {"customer": "Acme"})) == {5: {"A": 10}, 20: {"A": 90}}
    three = erp.amend(asked | {"max_deliveries": 3})
    assert schedule(three) == {5: {"A": 10}, 6: {"A": 80}, 20: {"A": 10}}
    assert schedule(erp.amend(request(A=50) | TWO)) == {5: {"A": 10}, 6: {"A": 40}}


def test_a_shipment_comes_off_the_earliest_deliveries_and_uses_them_up(erp):
    erp.put(SUPPLY, {"supply": [row(60), row(40, 11)]})
    held = erp.reserve(asked := request(A=100) | TWO | PRICED | {"min_delivery": Decimal("0.4")})
    erp.put(SUPPLY, {"supply": [row(10), row(40, 11)], "shipped": [shipment("1", A=50)]})
    assert schedule(erp.promises()["R"]) == {5: {"A": 10}, 11: {"A": 40}}
    assert erp.get(f"/v1/jobs/{erp.repromise()}/plans/0")["moves"] == []
    erp.put(SUPPLY, {"supply": [row(20, 11), row(15, 14)], "shipped": [shipment("2", A=15)]})
    promise = erp.promises()["R"]
    assert (schedule(promise), promise["lines"]) == ({11: {"A": 35}}, lines(A=35))
    assert promise["profit"] == held["profit"]
    amended = erp.amend(asked)
    assert (amended["date"], "deliveries" in amended) == (day(14), False)
    assert erp.put(SUPPLY, {"supply": [], "shipped": [shipment("3", A=35)]})["fulfilled"]


def test_what_has_shipped_keeps_its_profit_and_only_the_rest_is_weighed(erp):
    erp.put(SUPPLY, {"supply": [row(90), row(20, 11)]})
    erp.reserve(asked := request(A=100) | TWO | PRICED)
    erp.reserve(request("Q", due=11, A=10) | {"profit": 100, "late_penalty_per_day": 2})
    erp.put(SUPPLY, {"supply": [row(10, 11), row(10, 14)], "shipped": [shipment("1", A=90)]})
    job = erp.repromise()
    assert erp.get(f"/v1/jobs/{job}/result")["objective"] == 91 + 100
    erp.accept(job)
    promise = erp.promises()["R"]
    assert (promise["date"], promise["profit"]) == (day(14), 900 + 91)
    erp.put(SUPPLY, {"supply": [row(20, 15)]})
    assert erp.amend(asked)["profit"] == 900 + 90


def test_the_same_amendment_tops_up_a_partial_promise_without_delaying_it(erp):
    erp.put(SUPPLY, {"supply": [row(60)]})
    held = erp.reserve(asked := request(A=100) | PRICED | {"partial": True})
    assert (schedule(held), held["undelivered"]) == ({5: {"A": 60}}, lines(A=40))
    assert (held["promises"][0]["lines"], held["profit"]) == (lines(A=60), 600)
    assert len(erp.amend(asked)["history"]) == 1
    erp.put(SUPPLY, {"supply": [row(80), row(20, 20)]})
    assert schedule(erp.amend(asked)) == {5: {"A": 80}}
    full = erp.amend(asked | TWO)
    assert (schedule(full), "undelivered" in full) == ({5: {"A": 80}, 20: {"A": 20}}, False)


def test_the_rest_of_an_accepted_partial_promise_is_planned_by_a_repromise(erp):
    erp.put(SUPPLY, {"supply": [row(30), row(30, 8)]})
    erp.put(REQUESTS, {"requests": [asked := request(A=100) | TWO | PRICED | {"partial": True}]})
    (promise,) = erp.accept(erp.solve(PROMISING))["promises"]
    assert (schedule(promise), promise["profit"]) == ({5: {"A": 30}, 8: {"A": 30}}, 300 + 291)
    job = erp.submit(PROMISING)
    assert codes(job["warnings"]) == [("request_partly_held", "R")]
    assert erp.get(f"/v1/jobs/{job['id']}/problem")["requests"] == []

    def risks(changes):
        return codes(erp.put(REQUESTS, {"requests": [asked | changes]})["at_risk"])

    assert risks({"partial": False}) == risks({"max_deliveries": 1}) == [("request_changed", "R")]
    assert risks({"min_delivery": Decimal("0.31")}) == [("request_changed", "R")]
    assert risks({"min_delivery": Decimal("0.3")}) == []
    assert risks({"due": day(6)}) == [("request_moved", "R")]
    assert risks({"lines": lines(A=60)}) == risks({"customer": "Acme"}) == []
    erp.put(SUPPLY, {"supply": [row(30), row(90, 8)]})
    erp.accept(erp.repromise())
    promise = erp.promises()["R"]
    assert (schedule(promise), promise["risks"]) == ({5: {"A": 30}, 8: {"A": 70}}, [])


def test_a_part_of_a_split_plan_is_accepted_only_while_each_delivery_fits(erp):
    erp.put(SUPPLY, {"supply": [row(10), row(20, 8)]})
    dear = request("Q", A=Decimal("2.5")) | {"max_days_late": 0, "profit": 500}
    erp.put(REQUESTS, {"requests": [request(A=20) | TWO | PRICED, dear]})
    job, other = erp.solve(PROMISING), erp.reserve(request("L", A=5))
    assert codes(erp.accept(job, 409, request_ids=["R"])["conflicts"]) == [("short", "R", "A")]
    erp.release(other)
    (promise,) = erp.accept(job, request_ids=["R"])["promises"]
    assert schedule(promise) == {5: {"A": Decimal("7.5")}, 8: {"A": Decimal("12.5")}}
