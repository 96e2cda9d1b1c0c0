"""The profit of a quote, and the warnings about reservations, as a planner meets them."""

from datetime import date, timedelta

from tests.books.erp import PLANT, SLABS, SUPPLY, order, row, slab
from tests.books.plants import item, plant, week
from tests.pages.planner import column, confirm, download, follow, press, rows, says, sheet, solve

TODAY = date.today()


def test_a_quote_and_its_reservation_show_a_loss(page, erp):
    arrival = row(60) | {"date": TODAY + timedelta(days=90)}
    erp.put(SUPPLY, {"supply": [arrival]})
    page.goto(f"/quote?plan=main&due={TODAY + timedelta(days=1)}&item1=A&quantity1=60")
    later = erp.client.get("/books/supply_plan/availability?id=main&today=2099-01-01").text
    assert "2099-01-01</td>" in later
    page.get_by_label("Profit on time").fill("100")
    page.get_by_label("Penalty per day late").fill("10")
    press(page, "Quote")
    says(page, "89 days late, makes a loss of 790.")
    page.get_by_label("Request id").fill("R")
    press(page, "Reserve this date")
    says(page, f"Shipping R on {arrival['date']}, 89 days late, makes a loss of 790.")


def test_a_quote_makes_what_stock_lacks(page, erp):
    erp.put(PLANT, plant(item("A", None)))
    erp.put(SUPPLY, {"supply": [row(2)]})
    page.goto("/books/supply_plan?id=main")
    page.get_by_label("The plant that supplies").select_option("main")
    press(page, "Save the plant")
    page.goto(f"/quote?plan=main&due={(end := week(2)['end'])}&item1=A&quantity1=6")
    says(page, "It cannot ship on any date")
    page.get_by_label("Make if needed").check()
    press(page, "Quote")
    assert rows(page, "#lots") == [["W2", end, "L", "A", "4 t", "5"]]
    page.get_by_label("Request id").fill("R")
    press(page, "Reserve this date")
    assert rows(page, "#lots") == [["R", "W2", end, "L", "A", "4 t", "5", "Held"]]
    page.goto("/books/plant?id=main")
    assert column(page, "#promised_lots", 5) == ["R"]
    assert [each[5:7] for each in rows(page, "#hours")] == [["0", "10"], ["5", "5"], ["0", "10"]]


def test_the_rest_of_a_plan_is_accepted_with_a_warning_of_another_inventory(page, erp):
    erp.stock_up([order(weight=40)], [slab("A"), slab("B")])
    page.goto(f"/jobs/{erp.solve()}")
    plan = page.url
    press(page, "Accept")
    confirm(page, "Release A")
    erp.put("/v1/inventories/tue", erp.get(SLABS))
    stated = {"inventory_id": "tue", "orders": [order("P", 20, slab_ids=["A"])]}
    job = erp.post("/v1/matching/jobs", stated, headers={"Prefer": "wait=60"})["id"]
    erp.post(f"/v1/jobs/{job}/plans/{erp.get(f'/v1/jobs/{job}/result')['recommended']}/accept")
    page.goto(plan)
    says(page, "is accepted in part")
    press(page, "Accept the rest")
    says(page, "The slab A is already held with the same id and weight in the inventory 'tue'.")
    assert [cut[0] for cut in rows(page, "#cuts")] == ["A"]


def test_a_split_quote_is_reserved_and_repromised_after_a_holiday_is_added(page, erp):
    soon, later, holiday_over = (str(TODAY + timedelta(days)) for days in (1, 5, 6))
    erp.put(SUPPLY, {"supply": [row(60), row(40) | {"date": later}]})
    page.goto(f"/quote?plan=main&due={soon}&item1=A&quantity1=100")
    says(page, f"60 of A can ship on {soon}. The rest, 40 of A, can follow on {later}.")
    follow(page, "Quote it in two deliveries")
    assert rows(page, "#deliveries") == [[soon, "60 of A"], [later, "40 of A"]]
    page.get_by_label("Request id").fill("R")
    page.get_by_label("Customer (optional)").fill("<b>Acme</b>")
    page.get_by_label("never drop it").check()
    press(page, "Reserve these deliveries")
    reservation = page.url

    follow(page, "main")
    page.get_by_label("Closed dates").fill(f"{later}, soon")
    press(page, "Save the calendar")
    says(page, "“soon” must be a date")
    page.get_by_label("Closed dates").fill(later)
    press(page, "Save the calendar")
    says(page, f"R ships on {later}, which is a closed day")
    page.get_by_text("Re-promise with a time limit").click()
    page.get_by_label("Job name").fill("Holiday")
    page.get_by_label("Seed").fill("7")
    solve(page, "Start the re-promise")
    says(page, "Holiday")
    problem = erp.get(f"/v1/jobs/{page.url.split('/')[4]}/problem")
    assert (problem["options"]["seed"], problem["requests"][0]["required"]) == (7, True)
    press(page, "Accept")
    assert rows(page, "#moves")[0][:4] == ["R", "<b>Acme</b>", later, holiday_over]

    page.goto(reservation)
    assert rows(page, "#promises")[0][2] == f"{soon}: 60 of A\n{holiday_over}: 40 of A"
    follow(page, "Shipping list")
    listed = sheet(download(page, "Download xlsx"), "shipping_list")
    assert [(str(each[0].date()), each[5]) for each in listed[1:]] == [
        (soon, 60),
        (holiday_over, 40),
    ]
