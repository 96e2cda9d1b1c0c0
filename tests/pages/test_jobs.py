"""The examples, a running job, and the other two kinds, in a browser."""

from datetime import date, timedelta

from playwright.sync_api import expect

from app.planning.schema.jsonio import write_json
from tests.books.erp import REQUESTS, SUPPLY
from tests.pages.planner import (
    chosen,
    column,
    confirm,
    download,
    figures,
    follow,
    press,
    rows,
    says,
    solve,
    try_example,
    unfilled,
)
from tests.service.problems import endless

SOON, LATER = (str(date.today() + timedelta(days)) for days in (10, 14))
ARRIVALS = [{"item": "HRC", "quantity": 40}, {"item": "HRC", "date": LATER, "quantity": 60}]


def submit_file(page, kind, problem):
    page.goto(f"/new/{kind}")
    page.get_by_text("Or a whole problem in one file").click()
    page.get_by_label("Whole problem").set_input_files(chosen("it.json", write_json(problem)))
    press(page, "Solve")


def test_the_matching_example_is_solved_and_deleted(page):
    try_example(page, "Matching")
    assert any(row[0] == "SO-10" and "Grade" in row for row in unfilled(page))
    assert b"SL-3" in download(page, "CSV")
    says(page, "Only a job on stored books can be accepted.")
    confirm(page, "Delete")
    says(page, "No jobs yet.")


def test_the_promising_example_gives_reasons_and_availability(page):
    try_example(page, "Promising")
    (late,) = (row for row in rows(page, "#promises") if row[0] == "R-1")
    assert [late[1], *late[3:6]] == ["Customer A", "2027-01-05", "2027-01-11", "6 days late"]
    assert all(column(page, "#declined", 5))
    assert len(column(page, "#promises") + column(page, "#declined")) == 5
    follow(page.locator("#items"), "HRC-2.0")
    expect(page.locator("#chart")).to_contain_text("10 from 2027-01-04")


def test_a_plan_shows_its_deliveries_and_the_promises_that_change(page):
    lines = [{"item": "A", "quantity": 10}]
    terms = {"due": "2027-01-04", "lines": lines, "profit": 100, "late_penalty_per_day": 1}
    problem = {
        "supply": [{"item": "A", "quantity": 16}, lines[0] | {"date": "2027-01-09"}],
        "calendar": {"closed_weekdays": ["sat", "sun"]},
        "requests": [
            terms | {"id": "R"},
            terms | {"id": "S", "customer": "<b>", "max_deliveries": 2},
        ],
        "baseline": {"promises": [{"request_id": name, "date": "2027-01-04"} for name in "RS"]},
        "fewest_changes": True,
    }
    submit_file(page, "promising", problem)
    says(page, "Promises that change")
    why = "The stock of A went to R. A is short by 4 on 2027-01-04."
    assert rows(page, "#moves") == [["S", "<b>", "2027-01-04", "2027-01-11", "Broken", why]]
    assert [row[2:] for row in rows(page, "#deliveries")] == [
        ["2027-01-04", "A", "6"],
        ["2027-01-11", "A", "4"],
    ]


def test_a_schedule_from_the_example_workbook_marks_its_overtime(page):
    page.goto("/new/scheduling")
    page.get_by_text("Or a whole problem in one file").click()
    example = chosen("week.xlsx", download(page, "made-up example", -1))
    page.get_by_label("Whole problem").set_input_files(example)
    page.get_by_label("Time limit").fill("60")
    press(page, "Solve")
    says(page, "Columns of the sheet “periods”")
    solve(page, "Confirm and solve")
    page.locator(".point").last.click()
    page.wait_for_url(f"**/plans/{page.locator('.point').count() - 1}")
    in_overtime = [hours for hours in column(page, "#periods", 3) if hours != "0"]
    assert page.locator(".chart .overtime").count() == len(in_overtime) > 0
    assert figures(page)["Periods in overtime"] == f"{len(in_overtime)} of 4"


def test_a_running_job_is_watched_and_stopped(page, new_page, erp):
    submit_file(page, "promising", endless())
    start = new_page(erp.client)
    expect(start.locator("#jobs")).to_contain_text("Running")
    expect(page.get_by_role("img", name="The best plan and the bound over time")).to_be_visible()
    bar = page.get_by_role("progressbar")
    expect(bar).not_to_have_attribute("value", bar.get_attribute("value"))
    solve(page, "Stop")
    says(page, "was stopped")
    expect(start.locator("#jobs")).to_contain_text("Succeeded")


def test_an_infeasible_problem_names_its_conflicts(page):
    orders = [{"id": name, "weight": 10, "required": True} for name in ("SO-1", "SO-2")]
    submit_file(page, "matching", {"orders": orders, "slabs": [{"id": "SL-1", "weight": 15}]})
    says(page, "No plan is possible")
    expect(page.get_by_role("region", name="Requirements that conflict")).to_contain_text("SO-2")
    page.goto("/jobs")
    assert column(page, "#jobs", 4) == ["No plan"]


def test_a_plan_of_promises_is_accepted_and_a_quote_counts_it(page, erp):
    erp.put(SUPPLY, {"supply": ARRIVALS})
    wanted = {"id": "R-1", "due": SOON, "lines": [{"item": "HRC", "quantity": 30}]}
    erp.put(REQUESTS, {"requests": [wanted]})
    page.goto("/new/promising?request_book_id=main&supply_plan_id=main")
    solve(page)
    press(page, "Accept")
    assert rows(page, "#promises")[0][:3] == ["R-1", SOON, "30 of HRC"]

    follow(page, "Quote")
    page.get_by_label("Due", exact=True).fill(SOON)
    page.get_by_label("Item 1").fill("HRC")
    page.get_by_label("Quantity 1").fill("71")
    press(page, "Quote")
    says(page, "It cannot ship on any date")
    page.get_by_label("Quantity 1").fill("25")
    press(page, "Quote")
    says(page, f"It can ship on {LATER} 4 days late")
    says(page, f"HRC is 15 short until {LATER}.")
    page.get_by_label("Request id").fill("R-2")
    press(page, "Reserve this date")
    assert rows(page, "#promises")[0][:3] == ["R-2", LATER, "25 of HRC"]


def test_the_pages_show_each_quantity_with_its_unit(page, erp):
    erp.put(SUPPLY, {"supply": [{"item": "HRC", "quantity": 24_500, "unit": "kg"}]})
    page.goto(f"/quote?plan=main&due={SOON}&item1=HRC&quantity1=500")
    says(page, "500 kg of HRC")
    page.get_by_label("Unit 1").fill("t")
    press(page, "Quote")
    says(page, "HRC is 475,500 kg short")
    page.get_by_label("Quantity 1").fill("24")
    press(page, "Quote")
    page.get_by_label("Request id").fill("R-1")
    press(page, "Reserve this date")
    assert rows(page, "#promises")[0][2] == "24 t of HRC"

    wanted = {"id": "R-2", "due": SOON, "lines": [{"item": "HRC", "quantity": 0.2, "unit": "t"}]}
    erp.put(REQUESTS, {"requests": [wanted]})
    page.goto("/new/promising?request_book_id=main&supply_plan_id=main")
    solve(page)
    assert rows(page, "#items") == [["HRC", "24,500", "24,000", "200", "200", "300", "kg"]]
    says(page, "300 kg from")


def test_no_later_date_is_reserved_than_was_quoted(page, erp):
    erp.put(SUPPLY, {"supply": ARRIVALS})
    page.goto(f"/quote?plan=main&due={SOON}&item1=HRC&quantity1=40")
    says(page, f"It can ship on {SOON}")
    first = {"id": "first", "due": SOON, "lines": [{"item": "HRC", "quantity": 1}]}
    erp.post(f"{SUPPLY}/reservations", first)
    page.get_by_label("Request id").fill("second")
    press(page, "Reserve this date")
    says(page, f"nothing was reserved. It would now ship 40 of HRC on {LATER}.")
    assert len(erp.get("/v1/reservations")["items"]) == 1
