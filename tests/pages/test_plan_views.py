"""A plan by order, its lists on paper, and accepting some of it, in a browser."""

from playwright.sync_api import expect

from tests.books.erp import MILL, PLANT, REQUESTS, SUPPLY, day, request, row
from tests.mill.plans import mill, order
from tests.pages.planner import column, download, figures, follow, press, rows, says, sheet, solve
from tests.pages.test_matching import new_job

NAME = "<b>S.1</b>\n&"


def test_some_slabs_are_ticked_across_pages_accepted_and_printed(page, erp):
    slabs = [{"id": f"SL-{n}", "weight": 11, "grade": f"G{n}"} for n in range(1, 27)]
    orders = [{"id": f"SO-{n}", "weight": 11, "grade": f"G{n}"} for n in range(1, 27)]
    slabs[-1] |= {"id": NAME, "meta": {"<i>Bay": "<i>North"}}
    orders += [
        {"id": "later", "weight": 90, "grade": "G1", "due": "2027-03-01"},
        {"id": "soon", "weight": 5, "grade": "X", "due": "2027-01-05"},
    ]
    erp.stock_up(orders, slabs)
    new_job(page, Today="2027-01-04")
    plan = page.url
    page.get_by_label("Accept SL-2", exact=True).check()
    follow(page, "Next")
    page.locator("#slabs .accepts").check()

    follow(page, "Unfilled orders 2")
    assert [each[:1] + each[2:] for each in rows(page, "#reasons")] == [
        ["Grade", "1", "1", "5"],
        ["Size", "1", "0", "90"],
    ]
    assert column(page, "#unfilled", 1) == ["2027-01-05\nUrgent", "2027-03-01"]
    follow(page.locator("#reasons"), "Size")
    assert column(page, "#unfilled") == ["later"]
    page.goto(f"{plan}?show=orders&orders_id=SO-1")
    assert rows(page, "#orders") == [["SO-1", "", "11", "11", "SL-1: 11 t", "Filled"]]
    follow(page, "SL-1")
    assert column(page, "#slabs") == ["SL-1"]

    press(page, "Accept 2 slabs")
    follow(page, "Cut list")
    page.emulate_media(media="print")
    printed = [" ".join(" ".join(each).split()) for each in rows(page, "#cut-list")]
    assert printed[1:] == [
        "SO-2 1 11 11",
        "<b>S.1</b> & G26 11 t Nothing left <i>Bay: <i>North",
        "SO-26 1 11 11",
    ]
    expect(page.get_by_role("navigation")).to_be_hidden()
    page.emulate_media(media="screen")
    page.get_by_label("Search the list").fill("north")
    press(page.locator("main"), "Search")
    assert column(page, "#cut-list")[1:] == ["SO-26"]
    assert [each[0] for each in sheet(download(page, "Download xlsx"), "cut_list")[1:]] == [
        "SL-2",
        NAME,
    ]

    page.goto(plan)
    expect(page.get_by_label("SL-2 is accepted")).to_be_checked()
    expect(page.locator("#accept")).to_have_text("Accept the rest")


def test_a_promising_plan_opens_on_the_item_that_delays_most(page, erp):
    erp.put(SUPPLY, {"supply": [row(9, 6), row(9, 20, "B"), row(9, item="C")]})
    erp.put(REQUESTS, {"requests": [request("R", A=1), request("S", B=2, C=1)]})
    page.goto("/new/promising?request_book_id=main&supply_plan_id=main")
    page.get_by_label("Today").fill(day(1))
    solve(page)
    says(page, "B after this plan")
    expect(page.locator("#causes li").first).to_have_text("B delays 1 request by 15 days.")
    assert rows(page, "#promises")[1][:4] == ["S", "2 of B\n1 of C", day(5), day(20)]
    page.get_by_label("Accept S").check()
    press(page, "Accept the ticked")
    follow(page, "Shipping list")
    assert [each[:4] for each in rows(page, ".work-list")] == [
        ["S", day(5), "B", "2"],
        ["S", "", "C", "1"],
    ]


def test_a_mill_plan_opens_with_its_totals_and_leads_to_orders_cuts_and_load(page, erp):
    orders = [order("cut", 12), order("made", 10), order("late", 15, due=7)]
    problem = mill(orders, [12], item={"backlog_cost": 1})
    erp.stock_up(orders, problem["slabs"])
    erp.put(PLANT, problem["plant"])
    job = erp.post(
        "/v1/mill/jobs", MILL | {"today": problem["today"]}, headers={"Prefer": "wait=60"}
    )
    page.goto(f"/jobs/{job['id']}")
    shown = {label.strip(): text for label, text in figures(page).items()}
    asked = "On time", "Late", "From surplus", "To make", "Overtime"
    assert [shown[label] for label in asked] == ["2", "1", "12 t", "25 t", "0 h"]
    says(page, "Best plan found")
    says(page, "With no surplus slab, the best plan found costs")
    follow(page, "Late")
    late, why = rows(page, "#orders")
    assert "days late" in late[-1]
    assert "LA" in why[1]
    assert (late[0], late[4].splitlines()[:2]) == ("late", ["LA, W2: 10 t", "LA, W3: 5 t"])
    follow(page, "Show all orders")
    follow(page, "S1")
    says(page, "Only S1 is shown.")
    follow(page, "Regular")
    assert column(page, "#loads", 2)[:3] == ["10", "10", "5"]

    plan = page.url
    page.get_by_label("Accept A/LA/W2").check()
    expect(page.get_by_label("Accept W1")).to_be_disabled()
    follow(page, "Slabs to cut 1")
    page.get_by_label("Accept S1").check()
    press(page, "Accept 1 lot and 1 slab")
    follow(page, "Production list")
    assert [each[1:4] for each in rows(page, ".work-list")] == [["A", "10 t", "10"]]
    page.goto(plan)
    page.get_by_label("Periods to accept").select_option("W1")
    press(page, "Accept")
    follow(page, "Production list")
    assert column(page, ".work-list")[0].startswith("W1")
