"""Promising's newer fields in files: columns, the calendar, a baseline, and a plan's tables."""

import io
from datetime import date
from decimal import Decimal

import openpyxl
import pytest

from app import planning
from app.planning.promising.schema.problem import PromisingProblem
from app.service.books.documents import RequestBook
from app.sheets.write import write_document, write_plan
from tests.promising.tiny import day, request, row
from tests.sheets.files import imported, only_fault, read, workbook

SUPPLY = [["item", "quantity"], ["A", 5]]
REQUESTS = [["id", "due", "item", "quantity"], ["R", "2027-01-04", "A", 4]]
SPLIT = {
    "calendar": {"closed_weekdays": ["sat", "sun"], "closed_dates": [day(5)]},
    "handling_days": 1,
    "supply": [row("A", 6, unit="t"), row("A", 9000, 4, "kg")],
    "requests": [
        request("R", 3, customer="=C", max_deliveries=2, min_delivery=0.2, late_penalty_per_day=0.1)
        | {"lines": [row("A", 10, unit="t")]}
    ],
    "change_cost": 0.5,
    "baseline": {"promises": [{"request_id": "R", "date": day(3)}]},
}


def test_a_problem_with_a_split_baseline_reads_back():
    plan = planning.solve("promising", SPLIT).plans[0]
    problem = PromisingProblem.read(SPLIT | {"baseline": plan.model_dump(), "fewest_changes": True})
    file = imported(PromisingProblem, write_document(PromisingProblem, problem.clean(), "xlsx"))
    assert len(problem.baseline.promises[0].deliveries) == 2
    assert file.document().model_dump() == problem.model_dump()


def test_a_plans_tables_show_its_deliveries_and_moves_and_serve_as_a_baseline():
    plan = planning.explain("promising", SPLIT, planning.solve("promising", SPLIT).plans[0])
    assert write_plan(plan, "csv", "deliveries").decode().split() == [
        "request_id,date,item,quantity,unit",
        "R,2027-01-04,A,6,t",
        "R,2027-01-07,A,4,t",
    ]
    assert b"R,'=C,2027-01-04,2027-01-07," in write_plan(plan, "csv", "moves")
    book = openpyxl.load_workbook(io.BytesIO(write_plan(plan, "xlsx")))
    copied = {name: list(book[name].values) for name in ("promises", "deliveries")}
    problem = read(PromisingProblem, workbook(supply=SUPPLY, requests=REQUESTS, **copied))
    (promise,) = problem["baseline"]["promises"]
    assert [each["lines"][0]["quantity"] for each in promise["deliveries"]] == [6, 4]


def test_a_plan_without_customers_has_the_columns_of_the_first_release():
    problem = {"supply": [row("A", 1)], "requests": [request("R"), request("S")]}
    plan = planning.explain("promising", problem, planning.solve("promising", problem).plans[0])
    assert [write_plan(plan, "csv", name).split()[0] for name in ("promises", "declined")] == [
        b"request_id,date,days_late,profit,waits_for,message",
        b"request_id,reason,message,short,earliest_date,taken_by",
    ]


def test_a_fault_in_a_delivery_names_its_row():
    promises = [["request_id", "date"], ["R", "2027-01-04"]]
    header = ["request_id", "date", "item", "quantity"]
    for name, quantity, column in (("S", 1, "request_id"), ("R", -1, "quantity")):
        deliveries = [header, ["R", "2027-01-04", "A", 1], [name, "2027-01-04", "A", quantity]]
        file = workbook(supply=SUPPLY, requests=REQUESTS, promises=promises, deliveries=deliveries)
        fault = only_fault(PromisingProblem, file)
        assert (fault.sheet, fault.row, fault.column) == ("deliveries", 3, column)


def test_the_users_own_sheets_with_these_names_are_passed_over():
    own = {"Promises": [["Customer", "Said"], ["C", "soon"]], "Deliveries 2026": [["Truck"], ["7"]]}
    assert "baseline" not in read(
        PromisingProblem, workbook(supply=SUPPLY, requests=REQUESTS, **own)
    )


def test_deliveries_without_promises_are_the_users_own_history():
    history = [["request_id", "date", "item", "quantity"], ["OLD", "2026-01-05", "A", 1]]
    file = imported(
        PromisingProblem, workbook(supply=SUPPLY, requests=REQUESTS, Deliveries=history)
    )
    assert (file.document().baseline, file.notes) == (
        None,
        ["The sheet 'Deliveries' was not read."],
    )


def test_a_calendar_is_read_as_people_type_it():
    calendar = [["closed_weekdays", "Saturday, SUN"], ["closed_dates", "24.12.2027; 31.12.2027"]]
    problem = read(PromisingProblem, workbook(supply=SUPPLY, requests=REQUESTS, calendar=calendar))
    assert problem["calendar"] == {
        "closed_weekdays": ["sat", "sun"],
        "closed_dates": [date(2027, 12, 24), date(2027, 12, 31)],
    }


EVE, LAST = date(2027, 12, 24), date(2027, 12, 31)


@pytest.mark.parametrize(
    "calendar",
    [
        [["closed_weekdays", "sat", "sun"], ["closed_dates", EVE, LAST]],
        [["closed_weekdays", "sat"], [None, "sun"], ["closed_dates", EVE], ["Closed dates", LAST]],
        [["closed_weekdays", "sat"], ["sun"], ["closed_dates", EVE], [LAST]],
        [
            ["name", "value", "about"],
            ["closed_weekdays", "sat", "The weekend", "sun"],
            ["closed_dates", EVE, "Christmas Eve"],
            [None, "31.12.2027", "New Year's Eve"],
        ],
        [
            ["Shipping in 2027"],
            ["Closed dates", "Holiday", "Closed weekdays"],
            [EVE, "Christmas Eve", "Saturday"],
            [LAST, None, "Sunday"],
        ],
        [["closed_dates", "closed_weekdays"], ["Fri, 24 Dec 2027", "sat, sun"], ["Dec 31, 2027"]],
        [["closed_weekdays", "sat, sun"], ["closed_dates", "2027-12-24, 2027-12-31"]],
    ],
)
def test_no_entry_of_a_calendar_is_lost_where_each_has_its_own_cell(calendar):
    problem = read(PromisingProblem, workbook(supply=SUPPLY, requests=REQUESTS, calendar=calendar))
    assert problem["calendar"] == {"closed_weekdays": ["sat", "sun"], "closed_dates": [EVE, LAST]}


def test_the_columns_of_a_calendar_may_be_empty():
    for header in (["closed_dates"], ["closed_weekdays", "closed_dates"]):
        file = workbook(supply=SUPPLY, requests=REQUESTS, calendar=[header])
        assert "calendar" not in read(PromisingProblem, file)


def test_a_doubtful_cell_of_a_calendar_is_refused():
    for calendar, text in [
        ([["closed_dates", EVE, "31.13.2027"]], "31.13.2027"),
        ([["closed_dates", "closed_wekdays"], [EVE, "sat"]], "did you mean 'closed_weekdays'"),
        ([["closed_weekdays", "closed_dates"], ["Samstag"]], "'Samstag' is not one of"),
        ([["closed_weekdays", "Holidays"], ["sat", EVE]], "a column that is not read"),
        ([["closed_dates", "until"], [EVE, LAST]], "a column that is not read"),
        ([["name", "value", "until"], ["closed_dates", EVE, LAST]], "a column that is not read"),
        ([["name", "value"], [None, 2], ["closed_dates", EVE]], "has no name"),
    ]:
        file = workbook(supply=SUPPLY, requests=REQUESTS, calendar=calendar)
        assert text in only_fault(PromisingProblem, file).message


def test_the_columns_of_a_request_are_read_or_kept_aside():
    header = "id,due,item,quantity,Customer Name,Max. Part. Deliveries,partial,min_delivery\n"
    (own,) = read(RequestBook, header + "R,2027-01-04,A,4,C,3,x,20%")["requests"]
    fields = own["customer"], own["max_deliveries"], own["partial"], own["min_delivery"]
    assert fields == ("C", 3, True, Decimal("0.2"))
    (own,) = read(RequestBook, header + "R,2027-01-04,A,4,C,3,maybe,25")["requests"]
    assert ("partial" in own, "min_delivery" in own) == (False, False)
    assert (own["meta"]["partial"], own["meta"]["min_delivery"]) == ("maybe", "25")
