"""Two days of a planner who has only the browser and the ERP system's exports."""

from datetime import date, timedelta

from playwright.sync_api import expect

from tests.pages.planner import chosen, column, confirm, follow, press, rows, says, solve

DUE, LATE = (str(date.today() + timedelta(days)) for days in (5, 9))

ORDERS = (
    "id,weight,grade,customer\nSO-1,10,G1,Acme\nSO-2,10,G2,Acme\nSO-3,10,G3,Bolt\nSO-4,10,G5,Bolt"
)
STOCK = """Kolli;Teil;Last;Art;Platz
B1;1;10000;G1;Bay 1
B1;2;10500;G2;Bay 2
B2;1;10000;G4;Bay 3
B3;1;11000;G1;Bay 4
B4;1;10000;G5;Bay 5
"""
REQUESTS = f"id,due,item,quantity,customer\nR-1,{DUE},HRC,30,Acme"
SUPPLY = f"Ware;Wann;Wieviel\nHRC;{DUE};40"


def choose_file(page, label, name, text):
    page.get_by_label(label).set_input_files(chosen(name, text.encode()))


def map_columns(page, **fields):
    for header, field in fields.items():
        page.get_by_role("combobox", name=header, exact=True).select_option(field)


def preview(page, noun, name, text):
    follow(page, "Books")
    choose_file(page, f"{noun.capitalize()} file", name, text)
    press(page, f"Preview the {noun}")


def test_two_days(page):
    first_day(page)
    second_day(page)


def first_day(page):
    page.goto("/")
    follow(page, "New matching job")
    choose_file(page, "Order book file", "orders.csv", ORDERS)
    choose_file(page, "Inventory file", "stock-mon.csv", STOCK + "Total;;51500;;")
    page.get_by_label("Job name").fill("Monday")
    press(page, "Solve")
    says(page, "stock-mon.csv was refused")
    assert page.get_by_role("button", name="Confirm").count() == 0
    expect(page.get_by_role("combobox", name="Platz")).to_have_value("id")  # It is only suggested.
    map_columns(page, Kolli="id", Teil="id", Last="weight", Art="grade")
    page.locator("#inventory-preview").get_by_label("Weight unit").select_option("kg")
    page.get_by_label("Store the inventory as").fill("yard")
    page.keyboard.press("Enter")
    says(page, "creates the new inventory “yard” with 5 records. The weights are in kg.")
    assert column(page, "#inventory-skipped") == ["7"]
    solve(page, "Confirm and solve")
    assert column(page, "#slabs") == ["B1/1", "B1/2", "B4/1"]

    follow(page, "What if…")
    page.get_by_label("Grade substitutes").fill("G3: G4")
    solve(page)
    assert column(page, "#slabs") == ["B2/1"]
    press(page, "Compare")
    assert ["30", "40", "+10"] in [row[1:] for row in rows(page, "#totals")]
    follow(page, "plan 2 of Monday")

    page.get_by_label("Accept B1/1").check()
    page.get_by_label("Accept B1/2").check()
    press(page, "Accept 2 slabs")
    follow(page, "Cut list")
    page.evaluate("() => { window.print = () => (document.title = 'printed'); }")
    page.get_by_role("button", name="Print").click()
    expect(page).to_have_title("printed")
    page.emulate_media(media="print")
    printed = page.locator("#cut-list").inner_text()
    assert [word in printed for word in ("SO-2", "G2", "Bay 2", "B4/1")] == [True] * 3 + [False]
    page.emulate_media(media="screen")

    follow(page, "millplan")
    follow(page, "New promising job")
    choose_file(page, "Request book file", "requests.csv", REQUESTS)
    choose_file(page, "Supply plan file", "supply.csv", SUPPLY)
    press(page, "Solve")
    map_columns(page, Ware="item", Wann="date", Wieviel="quantity")
    press(page, "Update the preview")
    solve(page, "Confirm and solve")
    press(page, "Accept")
    assert rows(page, "#promises")[0][:2] == ["R-1", DUE]


def second_day(page):
    preview(page, "inventory", "stock-tue.csv", STOCK.replace("B1;1;10000;G1;Bay 1\n", ""))
    assert page.locator(".changes dt + dd").all_inner_texts() == ["0", "0", "1", "4"]
    says(page, "Reserved, and at risk after this upload (1)")
    press(page, "Confirm and store")
    preview(page, "supply plan", "supply-tue.csv", SUPPLY.replace(DUE, LATE))
    press(page, "Confirm and store")

    follow(page, "millplan")
    causes = page.locator("#at-risk .cause").all_inner_texts()
    assert causes == ["Cause: there is no slab B1/1.", f"Cause: R-1 lacks 30 of HRC on {DUE}."]
    expect(page.locator("#outdated")).to_contain_text("Inventory yard went from version 1 to 2")
    confirm(page, "Release B1/1")
    solve(page, "Plan again on the current books")
    assert column(page, "#slabs") == ["B3/1", "B4/1"]
    press(page, "Accept")

    follow(page, "millplan")
    solve(page, "Re-promise")
    press(page, "Accept")
    assert rows(page, "#moves")[0][:4] == ["R-1", "Acme", DUE, LATE]

    preview(page, "order book", "orders-tue.csv", ORDERS.replace("SO-2,10,G2,Acme\n", ""))
    page.get_by_label("made by local").last.check()
    press(page, "Update the preview")
    press(page, "Confirm and store")
    says(page, "Fulfilled in reservation")
    follow(page, "millplan")
    assert page.locator("#at-risk").count() == 0
    expect(page.locator("#unbooked")).to_contain_text("has 1 hold on the inventory yard.")
    page.get_by_label("Find an order").fill("acme")
    press(page, "Find")
    held = {row[0].split()[0]: row[-1] for row in rows(page, "#matches")}
    assert f"ships 30 of HRC on {LATE}" in held["R-1"]
    assert "Slab B3/1 is cut for 10 t of SO-1" in held["SO-1"]
