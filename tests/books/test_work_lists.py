"""The cut list, the production list and the shipping list of a plan and of a reservation."""

import io
from decimal import Decimal

import openpyxl

from tests.books.erp import (
    MATCHING,
    ORDERS,
    PLANT,
    PROMISING,
    REQUESTS,
    SCHEDULING,
    SLABS,
    SUPPLY,
    day,
    order,
    request,
    row,
    shipment,
    slab,
)
from tests.books.plants import MAKE, dated_plant, item, line, plant
from tests.mill.plans import mill
from tests.mill.plans import order as mill_order


def cells(rows, *names):
    return [tuple(each[name] for name in names) for each in rows]


def sheets(erp, path, **more):
    book = openpyxl.load_workbook(io.BytesIO(erp.send("GET", path, format="xlsx", **more).content))
    assert {cell.data_type for sheet in book for each in sheet for cell in each} <= set("snd")
    return {sheet.title: list(sheet.values) for sheet in book}


def test_the_yard_cuts_from_a_list_that_shrinks_with_its_reservation(erp):
    asked = {"customer": "=Acme", "due": day(9), "route": "black", "meta": {"Customer": "=Acme"}}
    thirds = {"grade": "G", "piece_min": 3, "piece_max": 4, "route": "tinned"}
    where = {"Bay": "=1+1", "heat": {"no": 7, "tests": ["a", "b"]}}
    erp.stock_up(
        [order("O", 10, grade="G", **asked), order("P", 10, **thirds), order("Q", 10, grade="H")],
        [slab("S", 26, grade="G", width=1250, meta=where), slab("T", 11, grade="H")],
    )
    job = erp.solve(MATCHING | {"rules": {"min_remnant": 5, "cut_loss": Decimal("0.1")}})
    book = sheets(erp, f"/v1/jobs/{job}/plans/0")
    assert list(book) == ["cut_list", "assignments", "slabs", "unfilled", "summary"]
    header, *rows = book["cut_list"]
    assert header == (
        *("Slab", "Slab: Bay", "Slab: heat.no", "Slab: heat.tests", "Grade", "Width (mm)"),
        *("Slab weight (t)", "Order", "Customer", "Due", "Route", "Pieces", "Piece weight (t)"),
        *("Cut weight (t)", "Remnant (t)", "Waste (t)"),
    )
    assert rows[0][:9] == ("S", "=1+1", "7", "a; b", "G", 1250, 26, "O", "=Acme")
    assert [each[-5:] for each in rows] == [
        (1, 10, 10, None, None),
        (3, 3.333, 10, 5.6, 0.4),
        (1, 10, 10, 0, 1),
    ]
    file = erp.send("GET", f"/v1/jobs/{job}/plans/0/lists", format="csv").text.splitlines()
    assert [each.split(",")[1] for each in file[:2]] == ["slab_meta.Bay", "'=1+1"]
    erp.get(f"/v1/jobs/{job}/plans/0/lists", 422, format="csv", table="shipping_list")

    erp.patch(SLABS, {"upsert": [slab("T", 12, grade="H")]})
    held = erp.accept(job)
    lists = f"/v1/reservations/{held['id']}/lists"
    *same, reweighed = erp.get(lists)["cut_list"]
    assert same == erp.get(f"/v1/jobs/{job}/plans/0/lists")["cut_list"][:2]
    assert (reweighed["slab_weight"], reweighed["waste"]) == (12, 2)
    erp.put(SLABS, {"slabs": [slab("S", 26, grade="G", meta={"Bay": "South"})]})
    assert cells(erp.get(lists)["cut_list"], "slab_id", "slab_meta", "at_risk")[1:] == [
        ("S", {"Bay": "South"}, False),
        ("T", {}, True),
    ]
    erp.release(held, slab_ids=["T"])
    assert cells(erp.get(lists)["cut_list"], "order_id") == [("O",), ("P",)]
    erp.put(SLABS, {"slabs": []}, fulfils=held["id"])
    assert erp.reload(held)["status"] == "held"  # The order book has not booked the cuts yet.
    assert erp.get(lists)["cut_list"] == []
    erp.put(ORDERS, {"orders": []}, fulfils=held["id"])
    erp.delete(f"/v1/jobs/{job}")
    assert [len(rows) for rows in sheets(erp, lists).values()] == [1]


def test_each_line_gets_its_lots_and_a_reservation_lists_only_its_own_part(erp):
    items = [
        item("A", made_on=[{"line_id": "M"}], meta={"Recipe": "R7"}),
        item("B", (0, 2, 0), made_on=[{"line_id": "L"}]),
    ]
    erp.put(PLANT, plant(*items, lines=[line("L"), line("M")]))
    job = erp.solve(SCHEDULING)
    names = "line_id", "period_id", "item_id", "quantity", "hours"
    assert cells(erp.get(f"/v1/jobs/{job}/plans/0/lists")["production_list"], *names)[:2] == [
        ("L", "W2", "B", 2, 3),
        ("M", "W1", "A", 4, 5),
    ]
    erp.accept(job, until="W1")
    erp.put(PLANT, plant(items[0] | {"demand": [6, 4, 4]}, lines=[line("L"), line("M")]))
    held = erp.accept(erp.solve(SCHEDULING), until="W1")
    header, lot = sheets(erp, f"/v1/reservations/{held['id']}/lists")["production_list"]
    assert header[3:] == ("Item", "Quantity", "Whole lot", "Unit", "Hours", "Item: Recipe")
    assert lot[3:] == ("A", 2, 6, "t", 7, "R7")


def test_listed_schedules_and_whole_lots_have_a_production_list_too(erp, solve_queued):
    periods = [{"id": name, "capacity": 9, "overtime_cost": 1} for name in ("Mon", "Tue")]
    listed = {"id": "A", "schedules": [{"id": "late", "cost": 1, "workload": [0, 5]}]}
    items = [listed, {"id": "B", "demand": [2, 0]}]
    job = erp.post("/v1/scheduling/jobs", {"periods": periods, "items": items})["id"]
    solve_queued()
    rows = erp.get(f"/v1/jobs/{job}/plans/0/lists")["production_list"]
    assert cells(rows, "period_id", "item_id", "schedule_id", "quantity", "hours") == [
        ("Mon", "B", None, 2, 2),
        ("Tue", "A", "late", None, 5),
    ]


def test_a_mill_in_two_units_states_each_on_its_own_sheets(erp, solve_queued):
    problem = mill([mill_order("X", 12), mill_order("Y", 5)], [12], item={"unit_time": 0.001})
    problem["plant"]["weight_unit"] = "kg"
    job = erp.post("/v1/mill/jobs", problem)["id"]
    solve_queued()
    book = sheets(erp, f"/v1/jobs/{job}/plans/0")
    assert list(book)[:3] == ["cut_list", "production_list", "orders"]
    assert book["production_list"][1][3:6] == ("A", 5000, "kg")
    assert (book["lots"][0][3], book["orders"][0][2]) == ("quantity (kg)", "to_make (t)")
    assert "overtime (h)" in [each[0] for each in book["summary"]]
    texts = [cell for rows in book.values() for each in rows for cell in each]
    assert [text for text in texts if "_id:" in str(text) or str(text).startswith(("{", "["))] == []


def test_a_promise_lists_the_lots_that_are_made_for_it(erp):
    erp.put(PLANT, dated_plant())
    erp.put(SUPPLY, {"supply": [], "plant_id": "main"})
    held = erp.reserve(request(due=20, A=4) | MAKE)
    lists = erp.get(f"/v1/reservations/{held['id']}/lists")
    assert cells(lists["production_list"], "request_id", "quantity", "hours") == [("R", 4, 5)]
    assert cells(lists["shipping_list"], "date", "quantity") == [(day(20), 4)]


def test_each_day_ships_its_lines_less_what_has_shipped(erp):
    erp.put(SUPPLY, {"supply": [row(8) | {"unit": "t"}, row(9, 11)]})
    positions = [row(4) | {"meta": {"Pos": "10"}}, row(6) | {"meta": {"Pos": "20"}}]
    terms = {"max_deliveries": 2, "profit": 90, "late_penalty_per_day": 1, "meta": {"Dock": "3"}}
    whole = request("S", 12) | {"lines": positions[:1]}
    erp.put(REQUESTS, {"requests": [whole, request() | terms | {"lines": positions}]})
    job = erp.solve(PROMISING)
    names = "date", "request_id", "due", "quantity", "unit", "request_meta", "line_meta"
    planned = cells(erp.get(f"/v1/jobs/{job}/plans/0/lists")["shipping_list"], *names)
    assert planned == [
        (day(5), "R", day(5), 8, "t", {"Dock": "3"}, {"Pos": "10; 20"}),
        (day(11), "R", day(5), 2, "t", {"Dock": "3"}, {"Pos": "10; 20"}),
        (day(12), "S", day(12), 4, "t", {}, {"Pos": "10"}),
    ]
    lists = f"/v1/reservations/{erp.accept(job)['id']}/lists"
    assert cells(erp.get(lists)["shipping_list"], *names) == planned
    erp.put(SUPPLY, {"supply": [row(9, 11) | {"unit": "t"}], "shipped": [shipment("D1", A=8)]})
    assert cells(erp.get(lists)["shipping_list"], *names) == planned[1:]
