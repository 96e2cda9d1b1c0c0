"""The reasons and properties of a plan are true for every plan of every method."""

import random
from typing import get_args

import pytest

from app.planning.promising.kind import KIND
from app.planning.promising.schema.plan import Reason
from app.planning.schema.jsonio import read_json
from app.planning.search.budget import Budget
from tests import manual
from tests.promising.tiny import (
    DAYS,
    WHOLE_METHODS,
    Oracle,
    day,
    number,
    random_problem,
    request,
    row,
    solve,
)


def assert_nothing_can_improve(oracle, plan, dates):
    for promise in plan.promises:
        fitting, on = oracle.fitting(dates, promise.request_id), dates[promise.request_id]
        assert fitting[on] == promise.profit == max(fitting.values())
        assert all(profit < promise.profit for other, profit in fitting.items() if other < on)
    for declined in plan.declined:
        assert all(profit < 0 for profit in oracle.fitting(dates, declined.request_id).values())


def assert_late_promises_name_their_items(oracle, plan, dates):
    for promise in plan.promises:
        name, on = promise.request_id, dates[promise.request_id]
        assert (promise.message is not None) == (promise.days_late > 0)
        earlier = {other: gain for other, gain in oracle.profits(name).items() if other < on}
        as_good = [other for other, gain in earlier.items() if gain >= promise.profit]
        lacking = oracle.missing(dates, name, max(as_good or earlier)) if earlier else {}
        assert set(promise.waits_for) == set(lacking)
        assert all(item in promise.message for item in lacking)


def true_reason(oracle, dates, name):
    own = oracle.requests[name]
    if not oracle.profits(name):
        return "expired"
    if oracle.earliest({}, name) is None:
        return "never_enough"
    if not oracle.fitting({}, name):
        return "too_late"
    if max(oracle.fitting({}, name).values()) < 0:
        table = own.get("profit_by_days_late") or [own["profit"]]
        loses = max(table[: own.get("max_days_late", 99) + 1]) < 0
        return "unprofitable" if loses else "late_penalty"
    fits = any(profit >= 0 for profit in oracle.fitting(dates, name).values())
    return "not_chosen" if fits else "stock_taken"


def assert_declines_are_true(oracle, plan, dates):
    for declined in plan.declined:
        name, reason = declined.request_id, declined.reason
        assert reason == true_reason(oracle, dates, name)
        earliest = oracle.earliest(dates, name)
        assert declined.earliest_date == (None if earliest is None else day(earliest))
        others = dates if reason == "stock_taken" else {}
        pays = reason in ("stock_taken", "late_penalty")
        would_do = [on for on, gain in oracle.profits(name).items() if gain >= 0 or not pays]
        if would_do and reason not in ("unprofitable", "not_chosen"):
            short = {lack.item: lack.quantity for lack in declined.short}
            assert short == oracle.missing(others, name, max(would_do))
        for lack in declined.short:
            enough = (day(on) for on in DAYS if lack.item not in oracle.missing(others, name, on))
            assert lack.until == next(enough, None)
        assert bool(declined.taken_by) == (reason == "stock_taken")
        for taker in declined.taken_by:
            assert taker in dates
            assert taker in declined.message
            assert any(oracle.need(taker, lack.item) for lack in declined.short)


def dates_of(plan):
    return {promise.request_id: number(promise.date) for promise in plan.promises}


@pytest.mark.parametrize("method", WHOLE_METHODS)
def test_every_reported_plan_has_the_four_properties(method):
    reasons = set()
    for seed in range(40):
        document, reports = random_problem(seed, requests=12), []
        problem = KIND.problem.read(document | {"options": {"method": method, "time_limit": 600}})
        result = KIND.solve(problem, Budget.of(problem.options, report=reports.append))
        assert bool(reports) == bool(result.plans)
        oracle = Oracle(document)
        for plan in {id(plan): plan for own in [*reports, result] for plan in own.plans}.values():
            assert_nothing_can_improve(oracle, plan, dates_of(plan))
            assert_late_promises_name_their_items(oracle, plan, dates_of(plan))
            assert_declines_are_true(oracle, plan, dates_of(plan))
            reasons.update(declined.reason for declined in plan.declined)
    assert reasons == set(get_args(Reason)) - {"not_chosen", "closed"}


def test_a_planners_own_plan_is_checked_and_explained_as_the_oracle_would():
    verdicts = set()
    for seed in range(300):
        document, rng = random_problem(seed), random.Random(seed)
        oracle = Oracle(document)
        dates = {name: rng.randint(1, 7) for name in oracle.requests if rng.random() < 0.4}
        promises = [{"request_id": name, "date": day(on)} for name, on in dates.items()]
        verdict = KIND.check(KIND.problem.read(document), KIND.draft.read({"promises": promises}))
        holds = all(
            dates[name] in oracle.fitting(dates, name) if name in dates else not own["required"]
            for name, own in oracle.requests.items()
        )
        verdicts.add(holds)
        assert holds == (not verdict.violations), seed
        if holds:
            assert verdict.plan.objective == sum(oracle.profits(k)[on] for k, on in dates.items())
            assert_late_promises_name_their_items(oracle, verdict.plan, dates)
            assert_declines_are_true(oracle, verdict.plan, dates)
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"lines": {"A": 12}}, "After commitments, there is never enough of A (3 short of 12)."),
        (
            {"lines": {"A": 5}, "max_days_late": 2},
            "A is short by 2 until 2027-01-08, which is after its last allowed date, 2027-01-03. "
            "Beside the other promises, it could ship on 2027-01-08.",
        ),
        (
            {"lines": {"A": 5}, "profit": 10, "late_penalty_per_day": 3},
            "A is short by 2 until 2027-01-08, and after 2027-01-04 it would make a loss. "
            "Beside the other promises, it could ship on 2027-01-08.",
        ),
        (
            {"lines": {"A": 2}, "max_days_late": 0},
            "The stock of A went to first. A is short by 2 until 2027-01-08. "
            "Beside the other promises, it could ship on 2027-01-08.",
        ),
    ],
)
def test_a_decline_reads_as_a_sentence(fields, message):
    document = {
        "supply": [row("A", 4), row("A", 6, 7)],
        "commitments": [row("A", 1, 3)],
        "requests": [request("first", 0, {"A": 3}, profit=99, max_days_late=0)],
    }
    document["requests"].append(request("R", **fields))
    (declined,) = solve(document).plans[0].declined
    assert declined.message == message


def test_the_explained_plan_shows_what_is_left():
    problem = KIND.problem.read(KIND.example())
    explained = KIND.explain(problem, solve(KIND.example()).plans[0])
    assert [tuple(item.model_dump().values()) for item in explained.items] == [
        ("CRC-0.8", 100, 0, 140, 70, 30),
        ("HRC-2.0", 200, 30, 210, 160, 10),
    ]
    assert [(own.item, own.date.day, own.quantity) for own in explained.availability] == [
        ("CRC-0.8", 4, 15),
        ("CRC-0.8", 18, 30),
        ("HRC-2.0", 4, 10),
    ]


def test_the_worked_example_of_the_docs_reads_as_it_is_shown():
    page = (manual.REFERENCE / "promising.md").read_text("utf-8")
    result = solve(read_json(page.split("```json problem promising")[1].split("```")[0]))
    (plan,) = result.plans
    assert (result.status, result.objective) == ("optimal", 15_100)
    for promise in plan.promises:
        assert f"| {promise.request_id} | {promise.date} | {promise.message or ''}" in page
    for declined in plan.declined:
        assert f"| {declined.request_id} | `{declined.reason}` | {declined.message} |" in page
