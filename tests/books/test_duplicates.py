"""Warnings where the same steel or the same request may be reserved twice."""

from datetime import date, timedelta

import pytest
from sqlalchemy import text

from tests.books.erp import (
    MATCHING,
    ORDERS,
    PROMISING,
    REQUESTS,
    SLABS,
    SUPPLY,
    codes,
    order,
    places,
    request,
    row,
    slab,
)

TUESDAY = "/v1/inventories/tue"


def warned(answer):
    return codes(answer["warnings"])


def job_warnings(erp, job):
    return warned(erp.get(f"/v1/jobs/{job}"))


@pytest.fixture
def held(erp):
    """The slab S of 20 t is held for the order O of 30 t."""
    erp.stock_up([order()], [slab()])
    return erp.accept(erp.solve())


def test_a_slab_that_another_inventory_holds_is_named_by_upload_job_and_accept(erp, held):
    expected = [("slab_held_elsewhere", "S")]
    erp.put(ORDERS, {"orders": [order(weight=40)]})
    receipt = erp.put(TUESDAY, {"slabs": [slab(), slab("T", 5)]})
    assert warned(receipt) == expected
    assert "the inventory 'main'" in receipt["warnings"][0]["message"]
    job = erp.solve(MATCHING | {"inventory_id": "tue"})
    assert job_warnings(erp, job) == expected
    second = erp.accept(job)
    assert warned(second) == warned(erp.reload(second)) == expected
    erp.release(held)
    assert warned(erp.put(TUESDAY, {"slabs": [slab()]})) == []


def test_a_slab_matches_by_its_weight_then_or_now_in_any_unit(erp, held):
    def matches(weight, unit):
        return bool(warned(erp.put(TUESDAY, {"slabs": [slab(weight=weight)], "weight_unit": unit})))

    erp.patch(SLABS, {"upsert": [slab(weight=21)]})
    assert [matches(weight, "t") for weight in (20, 21, 22)] == [True, True, False]
    erp.delete(TUESDAY)
    assert [matches(weight, "kg") for weight in (20, 20_000)] == [False, True]
    assert warned(erp.patch(TUESDAY, {"upsert": [slab("T")]})) == []
    assert warned(erp.patch(TUESDAY, {"upsert": [slab(weight=21_000)]})) != []
    erp.delete(TUESDAY)
    assert not matches(20_000, "lb")


def test_an_order_that_another_order_book_holds_is_named_too(erp, held):
    expected = [("order_held_elsewhere", "O")]
    assert warned(erp.put("/v1/order-books/tue", {"orders": [order()]})) == expected
    erp.patch(SLABS, {"upsert": [slab("T")]})
    job = erp.solve(MATCHING | {"order_book_id": "tue"})
    assert job_warnings(erp, job) == warned(erp.accept(job)) == expected


@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        ({"order_book_id": "main", "slabs": [slab()]}, ("slab_held_elsewhere", "S")),
        ({"inventory_id": "main", "orders": [order()]}, ("order_held_elsewhere", "O")),
    ],
)
def test_a_record_that_a_job_states_again_after_it_was_accepted_is_named(erp, problem, expected):
    erp.stock_up([order()], [slab()])
    assert warned(erp.accept(erp.solve(problem))) == []
    assert warned(erp.submit(problem)) == [expected]


@pytest.fixture
def supply(erp):
    erp.put(SUPPLY, {"supply": [row(100), row(5, item="B")]})


def test_supply_and_requests_that_another_supply_plan_holds_are_named(erp, supply):
    erp.reserve(request("R", A=60))
    erp.reserve(request("Q", A=1))
    path = "/v1/supply-plans/tue"
    assert warned(erp.put(path, {"supply": [row(100, on=2)]})) == []
    assert warned(erp.put(path, erp.get(SUPPLY))) == [("supply_held_elsewhere", "A")]
    erp.put(REQUESTS, {"requests": [request("R", A=60), request("Q", A=2)]})
    job = erp.solve(PROMISING | {"supply_plan_id": "tue"})
    assert job_warnings(erp, job) == warned(erp.accept(job)) == [("request_held_elsewhere", "R")]


def test_a_stated_request_that_is_held_is_left_out_of_the_job(erp, supply):
    erp.reserve(request("7", A=60))
    stated = [request(7, A=60) | {"required": True}, request("Q", A=40)]
    problem = PROMISING | {"request_book_id": None, "requests": stated}
    job = erp.solve(problem)
    assert job_warnings(erp, job) == [("request_reserved", "7")]
    assert [each["request_id"] for each in erp.accept(job)["promises"]] == ["Q"]
    checked = erp.post("/v1/promising/check", {"problem": problem})
    assert warned(checked) == [("request_reserved", "7", "Q")]
    faulty = problem | {"requests": [*stated, request("P", A=-1)]}
    assert places(erp.submit(faulty, 422)) == ["/requests/2/lines/0/quantity"]


def test_a_request_whose_promise_was_fulfilled_is_named_wherever_it_comes_again(erp, supply):
    expected = [("request_fulfilled", "R")]
    erp.put(REQUESTS, {"requests": [request(A=10)]})
    earlier_job = erp.solve(PROMISING)
    erp.reserve(request(A=10))
    assert warned(erp.submit(PROMISING)) == []
    erp.patch(SUPPLY, {"upsert": [row(90)]}, fulfils="R")
    assert warned(erp.submit(PROMISING)) == warned(erp.quote(request(A=5))) == expected
    again = erp.reserve(request(A=5))
    assert warned(again) == expected
    erp.release(again)
    assert warned(erp.accept(earlier_job)) == expected


@pytest.mark.parametrize("today", [{}, {"today": None}])
def test_a_job_on_stored_books_promises_no_date_in_the_past(erp, supply, today):
    stated = {"supply_plan_id": "main", "requests": [request(A=1) | {"due": "2020-01-01"}]}
    before = date.today().isoformat()
    (promise,) = erp.accept(erp.solve(stated | today))["promises"]
    assert before <= promise["date"] <= date.today().isoformat()


@pytest.mark.parametrize(("age", "expected"), [(3, []), (6, [("date_passed", "R")])])
def test_accepting_an_old_plan_warns_of_dates_that_have_passed(
    erp, supply, database, age, expected
):
    erp.put(REQUESTS, {"requests": [request(due=5, A=10)]})
    job = erp.solve(PROMISING)
    with database.transaction() as session:
        aged = text("UPDATE jobs SET created_at = created_at - :age")
        session.execute(aged, {"age": timedelta(days=age)})
    assert warned(erp.accept(job)) == expected
