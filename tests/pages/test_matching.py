"""A planner's day with slabs, in a browser."""

import pytest
from playwright.sync_api import expect

from app.pages.forms.casts import read_casts
from app.planning import InvalidInput
from tests.books.erp import MATCHING, ORDERS, SLABS
from tests.pages.planner import (
    column,
    confirm,
    download,
    figures,
    follow,
    press,
    rows,
    says,
    solve,
    unfilled,
    workbook,
)

# Each order fits one slab, and leaves 0, 1 and 4 t of it. The best plan cuts all three.
BOOK = [{"id": f"SO-{n}", "weight": 10, "grade": f"G{n}", "route": "black"} for n in (1, 2, 3)]
YARD = [{"id": f"SL-{n}", "weight": w, "grade": f"G{n}"} for n, w in [(1, 10), (2, 11), (3, 14)]]


def new_job(page, **fields):
    page.goto("/new/matching?order_book_id=main&inventory_id=main")
    for label, value in fields.items():
        page.get_by_label(label, exact=True).fill(value)
    solve(page)


def open_plan(page, erp):
    """Solve the stored books without the form, which is quicker."""
    page.goto(f"/jobs/{erp.solve(MATCHING | {'options': {}})}")


def problem_on(page, erp):
    return erp.get(f"/v1/jobs/{page.url.split('/')[4]}/problem")


def test_cuts_are_pinned_forbidden_and_freed_again(page, erp):
    erp.stock_up(BOOK, YARD)
    open_plan(page, erp)
    page.get_by_label("SO-3 on SL-3").select_option("Pin")
    page.get_by_label("SO-1 on SL-1").select_option("Forbid")
    solve(page, "Solve again")
    assert column(page, "#slabs") == ["SL-2", "SL-3"]
    assert unfilled(page)[0][::3] == ["SO-1", "Forbidden"]
    follow(page, "Previous plan")
    assert column(page, "#slabs") == ["SL-3"]
    expect(page.get_by_label("SO-3 on SL-3")).to_have_value("pin")

    page.get_by_label("SO-3 on SL-3").select_option("Free")
    page.get_by_label("Allow SO-1 on SL-1").check()
    page.get_by_label("Most waste").clear()
    solve(page, "Solve again")
    assert problem_on(page, erp)["rules"] == {"pinned": [], "forbidden": []}

    page.get_by_label("SO-1 on SL-1").select_option("Forbid")
    follow(page, "Unfilled orders 0")
    expect(page.get_by_role("button", name="Accept")).to_be_disabled()
    page.get_by_role("button", name="Drop the changes").click()
    press(page, "Accept")
    assert column(page, "#cuts") == ["SL-1", "SL-2", "SL-3"]

    open_plan(page, erp)
    says(page, "This plan cuts no slab.")
    assert page.get_by_role("button", name="Accept").count() == 0


def test_pins_are_kept_while_the_table_is_searched(page, erp):
    def search(words):
        page.get_by_label("Search slabs").fill(words)
        press(page.locator("#slabs"), "Search")

    erp.stock_up(BOOK, YARD)
    open_plan(page, erp)
    page.get_by_label("SO-1 on SL-1").select_option("Forbid")
    page.get_by_label("SO-2 on SL-2").select_option("Pin")
    search("SL-2")
    expect(page.get_by_label("SO-2 on SL-2")).to_have_value("pin")
    page.get_by_label("SO-2 on SL-2").select_option("Free")
    search("SL-3")
    page.get_by_label("SO-3 on SL-3").select_option("Pin")
    page.go_back()
    page.go_back()
    expect(page.get_by_label("SO-2 on SL-2")).to_have_value("free")
    expect(page.get_by_label("SO-3 on SL-3")).to_have_value("pin")
    search("SL-2")
    says(page, "Changes chosen: 2.")
    solve(page, "Solve again")
    rules = problem_on(page, erp)["rules"]
    assert [pin["order_id"] for pin in rules["pinned"]] == ["SO-3"]
    assert rules["forbidden"] == [{"slab_id": "SL-1", "order_id": "SO-1"}]


def test_the_rules_of_the_form_reach_the_plan_and_the_next_job_like_it(page, erp):
    erp.stock_up([order | {"grade": "X"} for order in BOOK], YARD)
    new_job(page, **{"Grade substitutes": "X: G2, G3", "Smallest remnant": "3", "Time limit": "42"})
    assert column(page, "#slabs", -1) == ["1\nwaste", "4\nremnant"]
    assert page.locator(".bar .waste").count() == page.locator(".bar .remnant").count() == 1
    first = problem_on(page, erp)
    assert first["options"] == {"time_limit": 42}

    follow(page, "New job like this")
    page.get_by_label("Routes on a slab").select_option("no limit")
    solve(page)
    rules = first["rules"] | {"max_routes_per_slab": None}
    assert problem_on(page, erp) == first | {"rules": rules}
    follow(page, "New job like this")
    expect(page.get_by_label("Routes on a slab")).to_have_value("no limit")


def test_a_plan_whose_slab_is_taken_says_so_until_that_is_released(page, erp):
    erp.stock_up(BOOK, YARD)
    open_plan(page, erp)
    best = page.url
    follow(page, "Previous plan")
    press(page, "Accept")
    first = page.url
    page.goto(best)
    press(page, "Accept")
    says(page, "SL-2 is held by the reservation")

    page.goto(first)
    confirm(page, "Release SL-2")
    assert [cell.split()[0] for cell in column(page, "#cuts", -1)] == ["Held", "Released"]
    confirm(page, "Release all")
    page.goto(best)
    press(page, "Accept")
    follow(page, "Reservations")
    assert column(page, "#reservations", 2) == ["Held"]
    follow(page, "All")
    assert column(page, "#reservations", 2) == ["Held", "Released"]


def test_a_book_is_replaced_only_on_purpose(page, erp):
    erp.put(SLABS, {"slabs": YARD})
    page.goto("/books")
    page.get_by_label("Inventory file").set_input_files(workbook("main.xlsx", YARD[:1]))
    press(page, "Preview the inventory")
    says(page, "The file removes most of what “main” has now.")
    assert erp.get(SLABS)["size"] == 3

    press(page, "Confirm and store")
    assert rows(page, "#slabs") == [["SL-1", "10", "G1"]]
    assert b"SL-1" in download(page, "CSV")

    erp.put(SLABS, {"slabs": YARD})
    confirm(page, "Delete")
    says(page, "it is now at version 3")
    page.goto("/books/inventory?id=main")
    confirm(page, "Delete")
    says(page, "No books yet")


def test_a_table_searches_sorts_and_pages(page, erp):
    erp.put(ORDERS, {"orders": [{"id": f"SO-{n}", "weight": 100 - n} for n in range(60)]})
    page.goto("/books")
    follow(page, "main")
    follow(page, "Weight")
    follow(page, "Last")
    assert column(page, "#orders") == [f"SO-{n}" for n in range(9, -1, -1)]
    page.get_by_label("Search orders").fill("so-1")
    press(page, "Search")
    assert column(page, "#orders") == [f"SO-{n}" for n in [*range(19, 9, -1), 1]]


def test_ids_that_look_like_markup_or_addresses_stay_text(page, erp):
    name = "<script>alert(1)</script>\"'/../?&#"
    orders = [{"id": name, "weight": 9, "route": name}, {"id": "<b>", "weight": 1, "grade": name}]
    page.goto("/new/matching")
    page.get_by_label("Order book file").set_input_files(workbook("orders.xlsx", orders))
    page.get_by_label("Inventory file").set_input_files(workbook("<i>.xlsx", orders[:1]))
    press(page, "Solve")
    page.get_by_label("Store the order book as").fill(book := name.replace("/", ""))
    press(page, "Update the preview")
    solve(page, "Confirm and solve")
    assert (column(page, "#slabs"), unfilled(page)[0][0]) == ([name], "<b>")
    press(page, "Accept")
    confirm(page, f"Release {name}")
    follow(page, book)
    assert page.get_by_role("heading", level=1).inner_text() == f"Order book {book}"
    assert page.locator("main :is(script, b, i)").count() == 0


def test_a_plan_says_what_it_was_matched_on_and_its_front_is_reached_by_keyboard(page, erp):
    erp.stock_up(BOOK, YARD)
    open_plan(page, erp)
    heading = page.locator("header.heading")
    expect(heading).to_contain_text("Matched on grade")
    expect(heading).not_to_contain_text("not checked")
    page.get_by_text("Delete", exact=True).focus()
    page.keyboard.press("Tab")
    expect(page.get_by_role("link", name="Plan 1.")).to_be_focused()
    page.keyboard.press("Enter")
    says(page, "Plan 1 of 3")

    erp.stock_up([{"id": "SO-1", "weight": 10}], YARD)
    open_plan(page, erp)
    expect(heading.locator("h1")).to_contain_text("Best possible plan Grades not checked")
    expect(heading).to_contain_text("No order states a grade")
    expect(heading).not_to_contain_text("Matched on")


def test_casts_and_dates_go_from_the_form_to_the_plan_and_its_reservation(page, erp):
    dated = {"due": "2027-01-08", "customer": "<b>Acme</b>", "item": "HRC"}
    late = {"id": "SL-9", "weight": 10, "grade": "G3", "available_from": "2027-01-10"}
    erp.stock_up([order | dated for order in BOOK], [YARD[0], late])
    casts = "id,weight,grade,use_cost,max_count\nC,10.5,G2,2,1"
    rules = {"Today": "2027-01-04", "Urgent within": "7", "Urgency factor": "2"}
    new_job(page, **rules, **{"Slabs that can be cast": casts, "Loss per cut": "0.1"})
    assert rows(page, "#casts") == [["C", "1", "10.5", "10", "C#1"]]
    assert (figures(page)["Slabs to cast"], figures(page)["Slab cost"]) == ("1", "2")
    assert rows(page, "#slabs")[1][-2:] == ["0.1", "0.4\nwaste"]
    says(page, "HRC, for <b>Acme</b>")
    (row,) = unfilled(page)
    assert row[:4] == ["SO-3", "<b>Acme</b>", "HRC", "2027-01-08\nUrgent"]
    assert "SL-9 arrives 2 days too late" in row[-1]

    first, plan_page = problem_on(page, erp), page.url
    page.get_by_label("SO-2 on C#1").select_option("Forbid")
    page.get_by_label("Cost of a change").fill("3")
    solve(page, "Solve again")
    again = problem_on(page, erp)
    assert [cut["slab_id"] for cut in again["baseline"]["assignments"]] == ["SL-1", "C#1"]
    assert again["rules"]["forbidden"] == [{"slab_id": "C", "order_id": "SO-2"}]
    assert (again["rules"]["change_cost"], again["today"]) == (3, "2027-01-04")

    page.goto(plan_page)
    follow(page, "New job like this")
    page.get_by_label("Earlier plan").fill(plan_page)
    solve(page)
    like = problem_on(page, erp)
    assert (like["casts"], like["rules"]) == (first["casts"], first["rules"])
    assert like["baseline"] == again["baseline"]


@pytest.mark.parametrize(
    ("table", "cause"),
    [("id,weight,colour\nC,9,red", "no field"), ("id,weight (kg)\nC,9", "leave the units out")],
)
def test_a_table_of_casts_that_would_be_misread_is_refused(table, cause):
    with pytest.raises(InvalidInput, match=cause):
        read_casts(table)
