"""What-ifs and comparisons. `test_two_days.py` changes a rule, and plans again on new books."""

from datetime import date

from playwright.sync_api import expect

from tests.books import plants
from tests.books.erp import MILL, PLANT, SUPPLY, day, request, row, slab
from tests.pages.planner import follow, press, rows, says

QUICK = {"Prefer": "wait=60"}


def open_record(page, id):
    follow(page, "What if…")
    page.get_by_label("Id of a record").fill(id.lower())
    press(page.get_by_role("search", name="Records of this job"), "Search")
    follow(page, id)


def solve(page):
    press(page, "Solve")
    page.wait_for_url("**/changes*")


def file_name(erp, path):
    return erp.client.get(f"{path}?format=csv").headers["content-disposition"].split('"')[1]


def totals(page):
    return {label: figures for label, *figures in rows(page, "#totals")}


def test_the_hours_and_the_orders_of_a_mill_are_changed_and_compared(page, erp):
    erp.stock_up([plants.mill_order("<O>", weight=14)], [slab(weight=3)])
    erp.put(PLANT, plants.plant(plants.item("A", None, backlog_cost=50)))
    first = erp.post("/v1/mill/jobs", MILL, headers=QUICK, name='<i>Mö "1"</i>')["id"]
    page.goto(f"/jobs/{first}")
    expect(page.locator("h1")).to_contain_text('<i>Mö "1"</i>')
    for path, end in (("download", "plan-1"), ("lists/cut_list", "plan-1-cut-list")):
        assert file_name(erp, f"/jobs/{first}/plans/0/{path}") == f"i-Mo-1-i-{first[:8]}-{end}.csv"

    open_record(page, "L")
    page.get_by_label("Capacity in W1").fill("-1")
    press(page, "Solve")
    assert rows(page, "[role=alert]") == [["Capacity in W1", "must not be negative"]]
    page.get_by_label("Capacity in W1").fill("12")
    solve(page)
    expect(page.locator("h1")).to_have_text("Changes in Line L: capacity in W1 10 → 12")
    assert totals(page)["Orders late"] == ["1", "0", "\N{MINUS SIGN}1"]
    assert "7 days late" in rows(page, "#orders")[0][2]
    assert (rows(page, "#slabs"), len(rows(page, "#items"))) == ([], 1)
    assert erp.get(PLANT)["version"] == 1
    follow(page, "Open the plan")
    says(page, "It differs from the stored books in its lines.")
    press(page, "Accept")
    says(page, "needs 12 h, but has 10 h")

    page.go_back()
    open_record(page, "S")
    page.get_by_label("Leave this slab out").check()
    page.get_by_text("Also change a rule").click()
    page.get_by_label("Routes on a slab").select_option("no limit")
    page.get_by_label("Job name").fill("No surplus")
    solve(page)
    assert rows(page, "#slabs")[0][:3] == ["S", "Gone", "<O>: 3 t"]
    job = erp.get("/v1/jobs")["items"][0]
    assert erp.get(f"/v1/jobs/{job['id']}/problem")["rules"] == {"max_routes_per_slab": None}
    page.get_by_label("Job", exact=True).select_option(first)
    press(page, "Compare")
    says(page, 'Before: plan 1 of <i>Mö "1"</i>')
    assert totals(page)["To make, t"] == ["11", "14", "+3"]
    follow(page, "Jobs")
    assert rows(page, "#jobs")[0][0] == "No surplus What-if"


def test_a_repromise_without_a_plan_is_tried_with_an_earlier_receipt(page, erp):
    erp.put(SUPPLY, {"supply": [row(10)]})
    held = erp.reserve(request(A=10) | {"required": True, "max_days_late": 3})
    name = f"promising-{held['created_at'][:10]}-{held['id'][:8]}-shipping-list-{date.today()}.csv"
    assert file_name(erp, f"/reservations/{held['id']}/lists/shipping_list") == name
    erp.put(SUPPLY, {"supply": [row(10, 20)]})
    job = erp.post(f"{SUPPLY}/repromise", {"today": day(1)}, headers=QUICK)["id"]
    page.goto(f"/jobs/{job}")
    says(page, "No plan is possible")
    open_record(page, "A")
    page.get_by_label("Date", exact=True).fill(day(7))
    solve(page)
    assert rows(page, "#requests") == [["R", "Changed", f"{day(5)}: 10 of A", f"{day(7)}: 10 of A"]]

    follow(page, "What if…")
    follow(page, "New receipt")
    page.get_by_label("Item", exact=True).fill("A")
    page.get_by_label("Quantity", exact=True).fill("10")
    solve(page)
    says(page, "Changes in New receipt of A")
    assert rows(page, "#requests") == [["R", "Changed", f"{day(7)}: 10 of A", f"{day(5)}: 10 of A"]]
