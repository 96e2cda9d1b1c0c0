"""The preview of an upload: in a browser, and its pending files over HTTP."""

import gzip

import pytest
from markupsafe import escape
from playwright.sync_api import expect
from sqlalchemy import text

from app.pages.forms.column_choices import with_choices
from app.pages.views import upload_preview
from app.planning.matching.schema.problem import MatchingProblem
from app.service import pending_uploads
from app.service.jobs import attempts
from app.service.paging import Paging
from app.sheets.write import write_example
from tests.books.erp import SLABS, SUPPLY, order, request, row, slab
from tests.pages.planner import chosen, column, press, rows, says, solve, workbook

YARD = b"id,weight\nSL-1,9\n"


def preview_inventory(page, name, content):
    page.goto("/books")
    page.get_by_label("Inventory file").set_input_files(chosen(name, content))
    press(page, "Preview the inventory")


def field_of(page, header):
    return page.get_by_role("combobox", name=header, exact=True)


def changes(page):
    return page.locator(".changes dt + dd").all_inner_texts()


def test_only_what_was_previewed_is_stored(page, erp):
    erp.put(SLABS, {"slabs": [slab("SL-1")]})
    preview_inventory(page, "yard.csv", b"id,weight,Rest\nSL-1,9,7\n")
    field_of(page, "Rest").select_option("weight")
    press(page, "Confirm and store")
    says(page, "Nothing is stored yet")
    assert rows(page, "#inventory-records") == [["SL-1", "7"]]
    expect(field_of(page, "weight")).to_have_value("meta")

    erp.put(SLABS, {"slabs": [slab("SL-1"), slab("SL-2")]})
    press(page, "Confirm and store")
    says(page, "has changed since the preview")
    assert (changes(page), erp.get(SLABS)["version"]) == (["0", "1", "1", "0"], 2)
    press(page, "Confirm and store")
    assert [each["weight"] for each in erp.get(SLABS)["slabs"]] == [7]


def test_a_jobs_files_are_stored_together_with_the_job_or_not_at_all(page, erp):
    page.goto("/new/matching")
    orders = workbook("orders.xlsx", [{"id": "SO-1", "weight": 9}])
    page.get_by_label("Order book file").set_input_files(orders)
    page.get_by_label("Inventory file").set_input_files(chosen("yard.csv", b"id,Weight\nA,1\nB,-2"))
    page.get_by_label("Yield rate").fill("7")
    press(page, "Solve")
    assert rows(page, "[role=alert]") == [["3", "Weight", "must be above zero (at least 0.000001)"]]

    page.get_by_label("Use another file instead of yard.csv").set_input_files(chosen("2.csv", YARD))
    press(page, "Update the preview")
    press(page, "Confirm and solve")
    assert rows(page, "[role=alert]") == [["Yield rate", "must be at most 1"]]
    for path in ("/v1/jobs", "/v1/inventories", "/v1/order-books"):
        assert erp.get(path)["items"] == []

    page.get_by_label("Yield rate").fill("1")
    solve(page, "Confirm and solve")
    says(page, "Inventory yard, version 1")
    assert column(page, "#slabs") == ["SL-1"]


def test_a_files_text_stays_text_and_cancel_stores_nothing(page, erp):
    markup = "<b>\"'</b><script>alert(1)</script>"
    file = workbook("<i>.xlsx", [{"id": markup, "weight": 1, markup: markup}])
    preview_inventory(page, file["name"], file["buffer"])
    field_of(page, markup).select_option("grade")
    press(page, "Update the preview")
    assert rows(page, "#inventory-records") == [[markup, "1", markup]]
    assert page.locator("main :is(script, b, i)").count() == 0
    address = page.url
    press(page, "Cancel")
    says(page, "No books yet")
    page.goto(address)
    says(page, "This upload has expired or was cancelled.")


def test_part_shipments_are_entered_in_the_preview_or_without_a_file(page, erp):
    def enter(shipment, quantity):
        page.locator("summary", has_text="Part shipments").click()
        for label, value in {"Shipment": shipment, "Request": "R", "Item": "A"}.items():
            page.get_by_label(f"{label} 2").fill(value)
        page.get_by_label("Quantity 2").fill(quantity)

    def held():
        return erp.reload(reservation)["promises"][0]["lines"][0]["quantity"]

    erp.put(SUPPLY, {"supply": [row(100)]})
    reservation = erp.reserve(request(A=60))
    page.goto("/books/supply_plan?id=main")
    page.get_by_label("New file").set_input_files(chosen("s.csv", b"item,quantity\nA,70\n"))
    press(page, "Preview")
    enter("D-1", "20")
    press(page, "Update the preview")
    says(page, "The upload books as shipped: D-1.")
    assert held() == 60
    press(page, "Confirm and store")
    assert held() == 40

    enter("D-2", "41")
    press(page, "Book the shipments")
    says(page, "holds only 40")
    page.get_by_label("Quantity 2").fill("10")
    press(page, "Book the shipments")
    assert held() == 30


@pytest.fixture
def client(erp):
    return erp.client


def start(client, name="yard.csv", content=YARD):
    reply = client.post("/books/new/inventory", files={"inventory": (name, content)})
    assert reply.status_code == 303, reply.text
    return reply.headers["location"]


def confirm_new(client, address, name="yard"):
    form = {"action": "confirm", "revision": "1", "previewed_version.inventory": ""}
    return client.post(address, data=form | {"inventory.id": name})


def pending_files(database):
    with database.transaction() as session:
        return session.scalars(text("SELECT name FROM pending_files ORDER BY name")).all()


def test_another_api_process_confirms_an_upload_and_a_repeat_stores_it_once(new_client, database):
    first, second = new_client(), new_client()
    address = start(first, "yard.csv.gz", gzip.compress(YARD))
    (result,) = {confirm_new(each, address).headers["location"] for each in (second, first)}
    assert "Stored 1 record as version 1" in first.get(result).text
    assert first.get(address).headers["location"] == result
    assert (first.get("/v1/inventories/yard").json()["version"], pending_files(database)) == (1, [])


def test_a_book_that_appears_after_the_preview_is_not_replaced(client):
    address = start(client)
    client.put("/v1/inventories/yard", json={"slabs": []})
    assert confirm_new(client, address).status_code == 412
    assert client.get("/v1/inventories/yard").json()["size"] == 0


def test_the_default_is_the_stored_book_whose_name_is_most_like_the_files(client):
    for name in ("north", "south"):
        client.put(f"/v1/inventories/{name}", json={"slabs": []})
    assert "inventory “north”" in client.get(start(client, "North-Tue.csv")).text


def test_a_preview_offers_the_reservations_that_hold_its_book_however_many_others_there_are(
    erp, monkeypatch
):
    monkeypatch.setattr(upload_preview, "_MOST_RESERVATIONS", Paging(limit=1))
    erp.stock_up([order()], [slab()])
    cuts = erp.accept(erp.solve())["id"]
    erp.put(SUPPLY, {"supply": [row(9)]})
    erp.reserve(request(A=1))
    assert f"inventory.fulfils.{cuts}" in erp.client.get(start(erp.client)).text
    erp.put(SLABS, {"slabs": []}, fulfils=cuts)
    assert "inventory.fulfils" not in erp.client.get(start(erp.client)).text


def test_the_preview_of_a_whole_problem_takes_an_earlier_plan_and_shows_the_warnings(erp):
    problem = {"orders": [order(grade="G")], "slabs": [slab(grade="H")]}
    files = {"problem": ("it.xlsx", write_example(MatchingProblem, problem))}
    form = {"baseline": f"/jobs/{erp.solve(problem)}/plans/0"}
    page = erp.client.post("/new/matching", files=files, data=form, follow_redirects=True).text
    assert "Confirm and solve" in page
    warnings = erp.post("/v1/matching/check", {"problem": problem})["warnings"]
    assert escape(warnings[0]["message"]) in page


def test_only_its_owner_sees_a_pending_upload(new_client):
    anna, ben = (new_client(api_keys="anna:a,ben:b") for _ in range(2))
    anna.post("/sign-in", data={"key": "a"})
    ben.post("/sign-in", data={"key": "b"})
    address = start(anna)
    replies = ben.get(address), confirm_new(ben, address), ben.post(f"{address}/cancel")
    assert [reply.status_code for reply in (*replies, anna.get(address))] == [404, 404, 404, 200]


def test_a_pending_upload_expires(new_client, database, settings):
    client = new_client()
    old, _ = start(client, "old.csv"), start(client, "new.csv")
    with database.transaction() as session:
        age = text("UPDATE pending_uploads SET changed_at = changed_at - :age WHERE id = :id")
        session.execute(age, {"age": pending_uploads.LIFETIME, "id": old.rpartition("/")[2]})
    assert confirm_new(client, old, "old").status_code == 404
    with database.transaction() as session:
        attempts.run_maintenance(session, settings)
    assert pending_files(database) == ["new.csv"]


def test_the_oldest_pending_uploads_make_room_for_a_new_one(new_client, database):
    client = new_client(max_body_mb=0.01)
    for number in range(10):
        start(client, f"{number}.csv", b" " * 9000)
    assert pending_files(database) == [f"{number}.csv" for number in range(2, 10)]


@pytest.mark.parametrize("name", ["a/b", "..", "a\0b", " "])
def test_a_name_that_the_api_could_not_address_is_refused(client, name):
    address = start(client)
    client.post(address, data={"inventory.id": name})
    assert "Store as" in client.get(address).text
    form = {"action": "confirm", "revision": "2", "inventory.id": name}
    assert client.post(address, data=form).status_code == 422
    assert client.get("/v1/inventories").json()["items"] == []


@pytest.mark.parametrize(
    ("stated", "columns", "expected"),
    [
        ("B:id,A:id", "A:id>id B:id>id", "B:id,A:id"),
        ("", "A:id>id B:meta>id C:weight>weight", "A:id,B:id"),
        ("A:id,B:id", "A:id>meta B:id>id", "A:meta,B:id"),
        ("C:grade,a:weight", "A:weight>weight B:meta>weight", "C:grade,A:meta,B:weight"),
        ("", "A:weight>weight:field B:meta>meta", "A:weight"),
        ("", "A:weight>weight:field B:meta>weight", "A:meta,B:weight"),
        ("", "A:id>id:field B:meta>id", "A:id,B:id"),
        ("", "A:id>id:whole_id B:meta>meta", "A:id"),
        ("", "A:meta>id B:meta>id C:id>id:whole_id", "A:id,B:id,C:meta"),
    ],
)
def test_only_changed_columns_and_those_that_they_affect_are_stated(stated, columns, expected):
    posted = {}
    for at, each in enumerate(columns.replace(">", ":").split()):
        names = (f"1.{at}.{name}" for name in ("header", "previewed", "field", "suggestion"))
        posted |= dict(zip(names, each.split(":"), strict=False))
    assert with_choices(stated, posted) == expected
