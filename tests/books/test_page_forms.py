"""The forms that change one record or one promise, and that check one cut, sent over HTTP."""

import re
from html import unescape

from tests.books.erp import (
    MATCHING,
    ORDERS,
    PLANT,
    REQUESTS,
    SLABS,
    SUPPLY,
    day,
    lines,
    order,
    request,
    row,
    slab,
)
from tests.books.plants import item, line, plant


def save(erp, kind, version, values, status=200, **query):
    params = {"id": "main", "version": version} | query
    reply = erp.client.post(f"/books/{kind}/record", params=params, data=values)
    assert reply.status_code == status, reply.text
    return unescape(reply.text)


def inputs(page):
    return {
        n: unescape(v) for n, v in re.findall(r'<input[^>]* name="(.*?)"[^>]* value="(.*?)"', page)
    }


def test_a_record_is_changed_added_and_removed_only_on_the_version_that_was_seen(erp):
    first = order("O", specs={"carbon": {"max": 1}, "si": {"min": 0}}, slab_ids=[])
    erp.put(ORDERS, {"orders": [first, order("P")], "weight_unit": "kg", "length_unit": "in"})
    values = {"weight": "40", "specs.0.max": "", "more": "specs.mn.max: 2\r\nmeta.a.b: c: d"}
    save(erp, "order_book", 1, values, key="O")
    changes = {"weight": 40, "specs": {"si": {"min": 0}, "mn": {"max": 2}}, "meta": {"a.b": "c: d"}}
    book = erp.get(ORDERS)
    assert book["orders"] == [first | changes, order("P")]
    assert (book["weight_unit"], book["length_unit"]) == ("kg", "in")

    stale = save(erp, "order_book", 1, {"weight": "50"}, 412, key="O")
    assert inputs(stale)["weight"] == "40"
    faulty = save(erp, "order_book", 2, {"piece_min": "11"}, 422, key="O")
    assert ("<td>Piece min</td>" in faulty, inputs(faulty)["piece_min"]) == (True, "11")
    assert "already has 'P'" in save(erp, "order_book", 2, {"id": "P", "weight": "1"}, 422)
    assert "must start with" in save(erp, "order_book", 2, {"more": "colour: red"}, 422, key="O")
    assert "is required" in save(erp, "order_book", 2, {"id": "", "weight": "1"}, 422)
    save(erp, "order_book", 2, {"id": "Q", "weight": "1"})
    save(erp, "order_book", 3, {}, key="O", remove=True)
    assert erp.get(ORDERS)["orders"] == [order("P"), {"id": "Q", "weight": 1}]
    save(erp, "order_book", 4, {}, 404, key="O")


def test_a_row_of_supply_a_request_and_a_plant_keep_all_that_is_not_changed(erp):
    others = {"commitments": [row(3)], "handling_days": 2}
    erp.put(SUPPLY, {"supply": [row(1), row(2, on=5)]} | others)
    save(erp, "supply_plan", 1, {"date": day(9)}, key="A", at=1)
    save(erp, "supply_plan", 2, {"item": "A", "quantity": "4"})
    save(erp, "supply_plan", 3, {}, key="A", remove=True)
    assert erp.get(SUPPLY).items() >= ({"supply": [row(2, on=9), row(4)]} | others).items()

    erp.put(REQUESTS, {"requests": [request(A=1, B=2)]})
    values = {
        "lines.0.item": "",
        "lines.0.quantity": "",
        "lines.2.item": "C",
        "lines.2.quantity": "3",
    }
    save(erp, "request_book", 1, values, key="R")
    assert erp.get(REQUESTS)["requests"] == [request(B=2, C=3)]

    stored = plant(item("A"), item("B", None), rules={"frozen_periods": 1})
    erp.put(PLANT, stored)
    save(erp, "plant", 1, {"capacity.1": "2", "max_overtime": ""}, part="lines", key="L")
    save(erp, "plant", 2, {"demand.2": "5", "made_on.0.line_id": "L"}, key="B")
    stored["lines"] = [
        {"id": "L", "capacity": [10, 2, 10], "overtime_cost": line()["overtime_cost"]}
    ]
    stored["items"][1] = item("B", [0, 0, 5], made_on=[{"line_id": "L"}])
    assert erp.get(PLANT).items() >= stored.items()
    assert "Line id 1" in save(erp, "plant", 3, {"made_on.0.line_id": "M"}, 422, key="B")
    save(erp, "plant", 3, {}, 404, part="lines", key="L", remove=True)


def test_a_promise_is_amended_only_as_it_was_quoted(erp):
    def post(values, status=200):
        reply = erp.client.post(address, data=values)
        assert reply.status_code == status, reply.text
        return reply.text

    erp.put(SUPPLY, {"supply": [row(10)]})
    asked = request(A=4) | {"due": "2999-01-01", "meta": {"a": [1]}}
    erp.reserve(asked)
    address = "/promises/amend?plan=main&request=R"
    opened = inputs(erp.client.get(address).text)
    assert "cannot ship" in post(opened | {"lines.0.quantity": "11"})
    quoted = inputs(post(opened | {"lines.0.quantity": "6"})) | {"action": "amend"}
    post(quoted | {"lines.0.quantity": "7"}, 409)
    erp.put(SUPPLY, {"supply": [row(4), row(6) | {"date": "2999-02-01"}]})
    post(quoted, 409)
    assert erp.promises()["R"]["lines"] == lines(A=4)

    erp.put(SUPPLY, {"supply": [row(10)]})
    post(quoted, 303)
    erp.reserve(asked | {"lines": lines(A=6)}, 200)  # It is the same request, with its `meta`.
    assert inputs(post(opened | {"due": "2999-03-01"}, 409))["lines.0.quantity"] == "6"


def test_the_checker_answers_for_a_slab_of_the_planners_choice(erp):
    def answer(**query):
        page = erp.client.get(address, params={"order": "B"} | query).text
        return unescape(page), "with this cut pinned" in page

    orders = [order("A", 20, priority=2, grade="G"), order("B", 10, grade="G")]
    erp.stock_up(orders, [slab("S", grade="G"), slab("BIG", 90, grade="G"), slab("X", grade="H")])
    rules = {"forbidden": [{"slab_id": "BIG", "order_id": "A"}]}
    address = f"/jobs/{erp.solve(MATCHING | {'rules': rules})}/plans/0/assign"
    for query, text, can_pin in [
        ({"slab": "BIG"}, "the waste from 0 to 80 t", True),
        ({"slab": "S"}, "30 is cut from S, which can give 20", True),
        ({"slab": "X"}, "X does not serve the grade G", False),
        ({"slab": "<b>"}, "there is no slab <b>", False),
        ({"slab": "BIG", "weight": "20"}, "B gets 20, above its maximum", False),
        ({"slab": "BIG", "weight": "-1"}, "must be above zero", False),
    ]:
        page, is_offered = answer(**query)
        assert (text in page, is_offered) == (True, can_pin), query


def test_a_file_updates_some_records_and_a_hold_is_booked_without_a_file(erp):
    erp.stock_up([order()], [slab("S"), slab("T", 1)])
    reservation = erp.accept(erp.solve())
    file = {"inventory": ("cut.csv", b"id,weight\nS,2\n")}
    preview = erp.client.post("/books/inventory?id=main", files=file).headers["location"]
    form = {"inventory.id": "main", "inventory.partial": "on"}
    erp.client.post(preview, data=form)
    erp.client.post(
        preview, data=inputs(erp.client.get(preview).text) | form | {"action": "confirm"}
    )
    assert erp.get(SLABS)["slabs"] == [slab("S", 2), slab("T", 1)]

    address = f"/reservations/{reservation['id']}/fulfil?kind=inventory&version="
    assert [erp.client.post(address + version).status_code for version in "12"] == [412, 303]
    holds = erp.reload(reservation)["assignments"][0]["holds"]
    assert holds == {"inventory": "fulfilled", "order_book": "held"}


def test_a_new_job_starts_from_the_last_one_on_its_books(erp):
    def form(query=""):
        page = erp.client.get(f"/new/matching?{query}").text
        return re.findall(r'value="(\w+)" selected', page), inputs(page)["rules.yield_rate"]

    erp.stock_up([order()], [slab()])
    erp.put("/v1/inventories/north", {"slabs": []})
    erp.submit(MATCHING | {"rules": {"yield_rate": 0.9}})
    erp.submit(MATCHING | {"inventory_id": "north", "rules": {"yield_rate": 0.8}})
    erp.submit({"orders": [], "slabs": [], "rules": {"yield_rate": 0.7}})
    assert form() == (["main", "north"], "0.8")
    assert form("inventory_id=main") == (["main", "main"], "0.9")
    assert form("like=nothing") == ([], "")
    checked = erp.client.post("/new/matching", data=MATCHING | {"action": "check"})
    assert "The problem is valid" in checked.text
    assert len(erp.get("/v1/jobs")["items"]) == 3
