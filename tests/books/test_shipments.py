"""Part shipments: `shipped` in the upload of a supply plan."""

from decimal import Decimal

import pytest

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
    shipment,
)


@pytest.fixture(autouse=True)
def _supply(erp):
    erp.put(SUPPLY, {"supply": [row(100), row(10, item="B")]})


def upload(erp, on_hand, *shipped, status=200, **params):
    body = {"supply": [row(on_hand), row(10, item="B")], "shipped": list(shipped)}
    return erp.put(SUPPLY, body, status, **params)


def promise(erp, reservation):
    return erp.reload(reservation)["promises"][0]


def test_a_part_shipment_counts_once_and_the_rest_stays_held(erp):
    held, _ = erp.reserve(request(A=60)), erp.reserve(request("Q", A=40))
    for booked in (["DN-1"], []):
        receipt = upload(erp, 80, shipment("DN-1", A=20), shipment("DN-1", A=20))
        assert (receipt["shipped"], receipt["at_risk"], receipt["warnings"]) == (booked, [], [])
        assert erp.available() == {1: 0}
    assert "shipped" not in erp.get(SUPPLY)
    assert promise(erp, held)["lines"] == lines(A=40)
    assert promise(erp, held)["shipments"] == [{"id": "DN-1", "lines": lines(A=20)}]
    events = [(event["action"], event["note"]) for event in erp.reload(held)["history"]]
    assert events == [("reserved", None), ("shipped", "20 of A, in the shipment DN-1")]
    erp.release(held)
    assert erp.available() == {1: 40}


def test_an_amendment_ships_nothing_later_than_was_quoted(erp):
    erp.reserve(request(A=60))
    erp.patch(SUPPLY, {"upsert": [row(80), row(10, 9)], "shipped": [shipment("DN-1", A=20)]})
    asked = request(A=70)
    quoted = asked | {"as_quoted": erp.quote(asked)}
    other = erp.reserve(request("Q", A=20))
    assert erp.amend(quoted, 409)["code"] == "quote_changed"
    assert erp.amend(request(A=60) | {"as_quoted": {"date": day(5)}})["date"] == day(5)
    erp.release(other)
    assert erp.amend(quoted)["promises"][0]["lines"] == lines(A=70)


@pytest.mark.parametrize("as_lists", [False, True])
def test_the_promise_is_fulfilled_when_nothing_remains(erp, as_lists):
    held = erp.reserve(request(A=Decimal("0.3"), B=5))
    assert upload(erp, 99, shipment("1", A=Decimal("0.1")))["fulfilled"] == []
    rows = [row(98), row(5, item="B")]
    last = [shipment("2", A=Decimal("0.2")), shipment("3", B=5)]
    for ended in ([{"reservation_id": held["id"], "ids": ["R"]}], []):
        body = {"upsert": {"supply": rows} if as_lists else rows, "shipped": last}
        assert erp.patch(SUPPLY, body)["fulfilled"] == ended
    assert erp.reload(held)["status"] == "fulfilled"
    assert (erp.available(), erp.available("B")) == ({1: 98}, {1: 5})


def test_one_upload_may_ship_a_part_and_fulfil_the_rest(erp):
    held = erp.reserve(request(A=60))
    upload(erp, 40, shipment("1", A=20), fulfils="R")
    assert (erp.reload(held)["status"], erp.available()) == ("fulfilled", {1: 40})


@pytest.mark.parametrize(
    ("shipped", "place"),
    [
        ([shipment("2", A=41)], "/shipped/0/lines"),
        ([shipment("2", A=30), shipment("3", A=11)], "/shipped/1/lines"),
        ([shipment("2", B=1)], "/shipped/0/lines"),
        ([shipment("2", A=0)], "/shipped/0/lines"),
        ([shipment("2", A=-1)], "/shipped/0/lines/0/quantity"),
        ([shipment("2", "unknown", A=1)], "/shipped/0/request_id"),
        ([shipment("2", "released", A=1)], "/shipped/0/request_id"),
        ([shipment("1", A=21)], "/shipped/0/id"),
        ([shipment("1", "Q", A=20)], "/shipped/0/id"),
        ([shipment("2", A=1), shipment("2", A=2)], "/shipped/1/id"),
    ],
)
def test_a_wrong_shipment_is_refused_and_nothing_is_stored(erp, shipped, place):
    erp.release(erp.reserve(request("released", A=1)))
    held, _ = erp.reserve(request(A=60)), erp.reserve(request("Q", A=20))
    upload(erp, 80, shipment("1", A=20))
    before = erp.get(SUPPLY), erp.reload(held)
    assert places(upload(erp, 1, *shipped, status=422)) == [place]
    assert (erp.get(SUPPLY), erp.reload(held)) == before


def test_a_shipment_needs_its_supply_plan_and_the_right_version(erp):
    erp.reserve(request(A=60))
    body, other = {"supply": [], "shipped": [shipment("1", A=20)]}, "/v1/supply-plans/other"
    assert places(erp.put(other, body, 422)) == ["/shipped/0/request_id"]
    erp.patch(other, {"shipped": body["shipped"]}, 404)
    erp.put(SUPPLY, body, 412, headers={"If-Match": '"7"'})
    assert erp.available() == {1: 40}


def test_a_shipment_that_the_figures_do_not_show_gets_a_warning(erp):
    erp.reserve(request(A=60))
    receipt = erp.patch(SUPPLY, {"shipped": [shipment("1", A=20)]})
    assert codes(receipt["warnings"]) == [("shipment_not_deducted", "A")]


def test_what_has_shipped_is_not_held_again_by_a_repeat_or_an_amendment(erp):
    held = erp.reserve(request(A=60, B=4))
    upload(erp, 80, shipment("1", A=20))
    assert erp.reserve(request(A=60, B=4), 200)["id"] == held["id"]
    for unchanged in (request(A=60, B=4), request(due=6, A=60, B=2)):
        assert codes(erp.amend(unchanged)["warnings"]) == [("part_shipped", "R")]
        assert erp.available() == {1: 40}
    assert erp.amend(request(A=30))["promises"][0]["lines"] == lines(A=30)
    assert erp.available() == {1: 50}


def test_reserving_again_after_a_shipment_and_a_release_gets_a_warning(erp):
    held = erp.reserve(request(A=60))
    upload(erp, 80, shipment("1", A=20))
    erp.release(held)
    assert codes(erp.reserve(request(A=60))["warnings"]) == [("part_shipped", "R")]


def test_a_request_book_may_lag_behind_the_shipments_or_run_ahead(erp):
    def risks(listed):
        return codes(erp.put(REQUESTS, {"requests": [request(A=listed)]})["at_risk"])

    risks(60)
    held = erp.accept(erp.solve(PROMISING))
    assert risks(40) == [("request_changed", "R")]
    upload(erp, 80, shipment("1", A=20))
    assert not erp.reload(held)["at_risk"]
    upload(erp, 70, shipment("2", A=10))
    assert [bool(risks(listed)) for listed in (30, 40, 50, 60)] == [False, False, True, False]
    assert [each["quantity"] for each in erp.next_problem(PROMISING)["commitments"]] == [30]
    assert promise(erp, held)["date"] == day(5)
    erp.release(held)
    assert codes(erp.submit(PROMISING)["warnings"]) == [("part_shipped", "R")]
