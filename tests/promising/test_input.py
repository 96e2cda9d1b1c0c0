from datetime import date

import pytest

from app.planning.promising.kind import KIND
from app.planning.promising.schema.calendar import WEEKDAYS
from app.planning.schema.faults import InvalidInput
from app.planning.schema.jsonio import read_json, write_json
from tests.promising.tiny import day, request, row, solve


def read(**fields):
    return KIND.problem.read({"supply": [], "requests": []} | fields)


@pytest.mark.parametrize(
    ("fields", "pointer", "words"),
    [
        ({"today": "2027-02-30"}, "/today", "not a date in the calendar"),
        ({"today": "2027-02-03T25:00:00"}, "/today", "not a date in the calendar"),
        ({"supply": [row("A", -1)]}, "/supply/0/quantity", "negative"),
        ({"commitments": [row("A", -1)]}, "/commitments/0/quantity", "negative"),
        ({"requests": [request("R", 0, {"A": -1})]}, "/requests/0/lines/0/quantity", "negative"),
        ({"requests": [request("R") | {"lines": []}]}, "/requests/0/lines", "empty"),
        ({"requests": [request("7"), request(7)]}, "/requests/1/id", "more than once"),
        ({"requests": [request("R", max_days_late=1.5)]}, "/requests/0/max_days_late", "whole"),
        ({"requests": [request("R", partial=True, required=True)]}, "/requests/0/partial", "whole"),
        ({"requests": [request("R", min_delivery=1.5)]}, "/requests/0/min_delivery", "at most 1"),
        ({"requests": [request("R", min_delivery=-0.1)]}, "/requests/0/min_delivery", "negative"),
        ({"requests": [request("R", max_deliveries=0)]}, "/requests/0/max_deliveries", "least 1"),
        ({"calendar": {"closed_weekdays": list(WEEKDAYS)}}, "/calendar/closed_weekdays", "seven"),
        ({"calendar": {"closed_weekdays": ["sam"]}}, "/calendar/closed_weekdays/0", "'sat'"),
        ({"handling_days": 366}, "/handling_days", "at most 365"),
        ({"change_cost": -1}, "/change_cost", "negative"),
        ({"requests": [request("R", proft=3)]}, "/requests/0/proft", "'profit'"),
        *(
            (
                {"requests": [request("R", profit_by_days_late=table, **more)]},
                "/requests/0/profit_by_days_late",
                words,
            )
            for table, more, words in [
                ([3], {"profit": 1}, "replaces profit"),
                ([3], {"late_penalty_per_day": 2}, "replaces late_penalty_per_day"),
                ([], {}, "empty"),
            ]
        ),
        (
            {"requests": [request(at, 0, {"A": 10**9}) for at in range(1001)]},
            "/requests",
            "the limit is 1,000,000,000,000",
        ),
    ],
)
def test_bad_input_is_refused_by_name(fields, pointer, words):
    with pytest.raises(InvalidInput) as refusal:
        read(**fields)
    (fault,) = refusal.value.faults
    assert fault.pointer == pointer
    assert words in fault.message


def test_too_many_dates_are_refused_until_lateness_is_limited():
    supply = [row("A", 1, on) for on in range(5000)]
    with pytest.raises(InvalidInput, match="Set max_days_late"):
        read(supply=supply, requests=[request(at) for at in range(4001)])
    assert read(supply=supply, requests=[request(at, max_days_late=99) for at in range(4001)])


def test_a_date_time_at_midnight_is_its_date():
    assert read(today="2027-01-04T00:00:00Z").today == date(2027, 1, 4)


def test_a_null_profit_does_not_clash_with_a_table_and_the_clean_form_reads_back():
    problem = read(requests=[request("R", profit=None, profit_by_days_late=[3, 2])])
    assert KIND.problem.read(read_json(write_json(problem.clean()))) == problem


def test_two_lines_for_one_item_add_up():
    twice = request("R") | {"lines": [row("A", 3), row("A", 3)]}
    (declined,) = solve({"supply": [row("A", 5)], "requests": [twice]}).plans[0].declined
    assert [(lack.item, lack.quantity) for lack in declined.short] == [("A", 1)]


@pytest.mark.parametrize(
    ("asked", "supplied", "warned"),
    [
        ("hrc-2.0", "HRC-2.0", True),
        ("HRC 2 ", "HRC2", True),
        ("4711", "000004711", True),
        ("M-12", "M-0012", True),
        ("1.330", "1.0330", False),
        ("101", "1001", False),
    ],
)
def test_an_item_with_no_supply_is_declined_with_a_hint_at_a_similar_item(asked, supplied, warned):
    result = solve({"supply": [row(supplied, 5)], "requests": [request("R", 0, {asked: 1})]})
    assert result.plans[0].declined[0].reason == "never_enough"
    expected = [("similar_items", [asked, supplied])] * warned
    assert [(warning.code, warning.ids) for warning in result.warnings] == expected


@pytest.mark.parametrize("ignore", [False, True])
def test_overdue_supply_is_warned_of_and_can_be_left_out(ignore):
    document = {"today": day(3), "supply": [row("A", 1, 2), row("B", 1, 3), row("C", 1)]}
    result = solve(document | {"requests": [request("R")], "ignore_overdue_supply": ignore})
    assert [(own.code, own.ids) for own in result.warnings] == [("overdue_supply", ["A"])]
    assert result.objective == (0 if ignore else 1)


def test_a_shortage_that_the_commitments_cause_is_a_warning_and_promises_come_after_it():
    document = {"supply": [row("A", 2), row("A", 9, 5)], "commitments": [row("A", 6, 3)]}
    result = solve(document | {"requests": [request("R")]})
    (warning,) = result.warnings
    assert (warning.code, warning.ids) == ("overcommitted", ["A"])
    assert "by 4 on 2027-01-04" in warning.message
    assert result.plans[0].promises[0].date == day(5)


@pytest.mark.parametrize(
    ("dates", "code", "ids"),
    [
        ([("must", 2), ("nobody", 2)], "unknown_request", ["nobody"]),
        ([("must", 2), ("must", 3)], "repeated_request", ["must"]),
        ([("must", 1)], "before_today", ["must"]),
        ([("must", 6), ("may", 2)], "before_due", ["may"]),
        ([("must", 2), ("may", 6)], "too_late", ["may"]),
        ([("must", 2), ("may", 4)], "short", ["must", "may"]),
        ([("may", 4)], "required", ["must"]),
    ],
)
def test_each_broken_rule_of_a_draft_is_named(dates, code, ids):
    requests = [request("must", required=True), request("may", 3, max_days_late=2)]
    problem = read(today=day(2), supply=[row("A", 1), row("A", 1, 5)], requests=requests)
    draft = KIND.draft.read({"promises": [{"request_id": k, "date": day(on)} for k, on in dates]})
    assert [(own.code, own.ids) for own in KIND.check(problem, draft).violations] == [(code, ids)]


def test_our_own_plan_is_a_valid_draft():
    (plan,) = solve(KIND.example()).plans
    verdict = KIND.check(read(**KIND.example()), KIND.draft.read(read_json(write_json(plan))))
    assert verdict.violations == []
    assert verdict.plan == plan.model_copy(update={"found_by": []})
