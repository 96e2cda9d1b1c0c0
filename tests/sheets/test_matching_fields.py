"""Dates, specs, casts, baselines and units of length in the files of matching."""

import io
from datetime import date
from decimal import Decimal

import openpyxl
import pytest

from app.planning.matching.kind import KIND
from app.service.books.documents import Inventory, OrderBook
from app.sheets.hints import Hints
from app.sheets.read import read_file
from app.sheets.report import RefusedFile
from app.sheets.write import write_document, write_plan, write_template

CUT = {"slab_id": "C#1", "order_id": "O", "pieces": 1, "weight": 5}
SPECS = {"C": {"min": -1, "max": 0.17}, "Rp0.2": {"min": 355}}
ORDER = {"id": "O", "weight": 5, "due": "2027-01-09", "customer": "=Acme", "item": "007"}
SLAB = {"id": "S", "weight": 9, "available_from": "2027-01-02", "blocked": True, "use_cost": -2}
TABLES = {"orders": [["id", "weight (t)"], ["O", 5]], "slabs": [["id", "weight"], ["S", 9]]}


def workbook(**sheets):
    book, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def read(model, raw, **hints):
    file = read_file(model, raw.encode() if isinstance(raw, str) else raw, Hints(**hints))
    return file.document(), " ".join(file.notes)


def assert_reads_back(model, data, format):
    document = model.read(data)
    assert read(model, write_document(model, document.clean(), format)) == (document, "")


@pytest.mark.parametrize("format", ["csv", "xlsx"])
@pytest.mark.parametrize("unit", [None, "mm", "in"])
def test_a_book_reads_back(format, unit):
    for specs in (SPECS, {"C": {}}, {"KV (J)": {"min": 27}}):
        orders = [ORDER | {"specs": specs}, {"id": "P", "weight": 1}]
        assert_reads_back(OrderBook, {"orders": orders, "length_unit": unit}, format)
    for slab in (SLAB | {"properties": {"C": 0, "yield strength": -2}}, {"id": "T", "weight": 1}):
        assert_reads_back(Inventory, {"slabs": [slab], "length_unit": unit}, format)


def test_a_whole_problem_reads_back():
    rules = {"cut_loss": 30, "producible_remainder": True, "age_bonus": 0.001, "change_cost": 2}
    rules |= {"urgency": {"within_days": 7, "factor": 1.5}, "pinned": [CUT]}
    casts = [{"id": "C", "weight": 8, "max_count": 0, "first_copy": 3, "properties": {"C": 0.1}}]
    problem = {"orders": [ORDER], "slabs": [SLAB], "casts": casts, "rules": rules}
    problem |= {"baseline": {"assignments": [CUT]}, "today": "2027-01-04"}
    assert_reads_back(KIND.problem, problem | {"length_unit": "in", "weight_unit": "kg"}, "xlsx")


def test_the_template_shows_every_new_field():
    book = openpyxl.load_workbook(io.BytesIO(write_template(KIND.problem, "xlsx")))
    cells = {sheet.title: {cell for row in sheet.values for cell in row} for sheet in book}
    assert {"due", "specs.carbon.min", "specs.carbon.max"} <= cells["orders"]
    assert {"max_count", "properties.carbon", "use_cost"} <= cells["casts"]
    assert {"urgency_within_days", "urgency_factor", "cut_loss"} <= cells["rules"]
    assert {"today", "length_unit"} <= cells["settings"]
    assert "slab_id" in cells["baseline"]


def test_specs_and_properties_are_read_in_everyday_spellings():
    raw = "id;weight;Specs Carbon max (%);specs.Mn_min;SPECS min Yield Strength\nO;5;0,17%;1,2;355"
    book, notes = read(OrderBook, raw)
    expected = {"carbon": {"max": "0.17"}, "Mn": {"min": "1.2"}, "yield_strength": {"min": 355}}
    assert (
        book.orders[0].specs
        == OrderBook.read({"orders": [ORDER | {"specs": expected}]}).orders[0].specs
    )
    assert "is now read as `specs.carbon.max`. It also stays in `meta`" in notes


def test_a_property_in_a_percent_format_is_read_as_it_is_shown():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (["id", "weight", "properties.carbon"], ["S", 9, 0.0012]):
        book.active.append(row)
    book.active["C2"].number_format = "0.00%"
    book.save(file)
    assert read(Inventory, file.getvalue())[0].slabs[0].properties == {"carbon": Decimal("0.12")}


@pytest.mark.parametrize(
    ("model", "header", "name"),
    [(OrderBook, "Carbon max", "specs.carbon.max"), (Inventory, "Rm (MPa)", "properties.rm")],
)
def test_a_column_of_chemistry_is_read_only_once_it_is_mapped(model, header, name):
    raw, field = f"id,weight,{header}\nA,5,0.17", name.partition(".")[0]
    book, notes = read(model, raw)
    assert notes.endswith(f"columns={header}:{name}")
    assert field not in book.clean()[model.part][0]
    assert field in read(model, raw, columns=f"{header}:{name}")[0].clean()[model.part][0]


def test_the_usual_headers_of_an_erp_system_fill_the_new_fields():
    raw = "Auftrag;Item;Gewicht;Liefertermin;Kunde;Material\n4711;10;5;14.01.2027;Acme;HRC-2"
    (order,) = read(OrderBook, raw)[0].orders
    assert (order.id, order.due, order.customer) == ("4711/10", date(2027, 1, 14), "Acme")
    assert (order.item, order.meta["Kunde"]) == ("HRC-2", "Acme")
    (slab,) = read(Inventory, "Bramme;Gewicht;Gesperrt;Zugangsdatum\nS;9;x;2027-01-02")[0].slabs
    assert (slab.blocked, slab.available_from) == (True, date(2027, 1, 2))


@pytest.mark.parametrize(
    ("model", "header", "cells"),
    [
        (OrderBook, "due", ["KW 3", "2027-01-04"]),
        (OrderBook, "due", ["03/04/2027", "05/06/2027"]),
        (OrderBook, "specs", ["EN 10025", ""]),
        (OrderBook, "specs.carbon.max", ["0.17", "low"]),
        (Inventory, "blocked", ["12.5", "0"]),
        (Inventory, "use_cost", ["1e12", "1"]),
        (Inventory, "length_unit", ["m", "m"]),
        (Inventory, "length_unit", ["mm", "in"]),
    ],
)
def test_a_column_that_cannot_be_its_new_field_goes_to_meta(model, header, cells):
    book, notes = read(model, f"id,weight,{header}\nA,5,{cells[0]}\nB,6,{cells[1]}")
    assert book.clean()[model.part][0] == {"id": "A", "weight": 5, "meta": {header: cells[0]}}
    assert "went to `meta`" in notes
    assert book.length_unit is None


def test_a_swapped_range_in_mapped_columns_is_refused_at_its_cell():
    with pytest.raises(RefusedFile) as refusal:
        read(OrderBook, "id,weight,hi,lo\nA,5,1,2", columns="lo:specs.c.min,hi:specs.c.max")
    assert [(fault.row, fault.column) for fault in refusal.value.faults] == [(2, "lo")]


@pytest.mark.parametrize(
    ("headers", "unit"),
    [
        ("Width (in),Thickness (inches)", "in"),
        ("Breite (mm),thickness", "mm"),
        ("Width (cm),thickness", None),
        ("Width (mm),Thickness (in)", None),
    ],
)
def test_the_headers_give_the_length_unit(headers, unit):
    assert read(Inventory, f"id,weight,{headers}\nS,9,50,2")[0].length_unit == unit


def test_a_setting_in_kg_is_converted_to_the_unit_of_the_tables():
    rules = [["cut_loss", "30 kg"], ["age_bonus (per kg)", 0.000001], ["today", "2027-01-04"]]
    found = read(KIND.problem, workbook(**TABLES, rules=rules))[0].rules
    assert (found.cut_loss, found.age_bonus) == (Decimal("0.03"), Decimal("0.001"))
    with pytest.raises(RefusedFile, match="the tables have no unit"):
        read(KIND.problem, workbook(orders=TABLES["slabs"], slabs=TABLES["slabs"], rules=rules))


def test_the_other_sheets_of_an_older_workbook_are_still_passed_over():
    own = {"Costs": [["a", 1]], "Casts": [["Heat", "Date"], [7, "Monday"]], "Baseline": [["x"]]}
    problem, notes = read(KIND.problem, workbook(**TABLES, **own))
    assert (problem.casts, problem.baseline) == ([], None)
    assert "the sheet 'Casts' needs the columns id and weight" in notes


def test_exports_gain_columns_and_sheets_only_for_the_fields_in_use():
    def headers(document, cut):
        problem = KIND.problem.read({"slabs": [{"id": "S", "weight": 9}]} | document)
        verdict = KIND.check(problem, KIND.draft.read({"assignments": [cut]}))
        file = write_plan(KIND.explain(problem, verdict.plan), "xlsx")
        return {s.title: next(s.values) for s in openpyxl.load_workbook(io.BytesIO(file))}

    plain = headers({"orders": [{"id": "O", "weight": 5}]}, CUT | {"slab_id": "S"})
    assert plain["slabs"][-1] == "cuts"
    assert plain["unfilled"][-1] == "order_ids"
    orders = [ORDER, ORDER | {"id": "P"}]
    full = headers({"orders": orders, "casts": [{"id": "C", "weight": 8}]}, CUT)
    assert full["assignments"] == (*plain["assignments"], "customer", "item")
    assert full["unfilled"] == (*plain["unfilled"], "customer", "item", "due")
    assert full["slabs"] == (*plain["slabs"], "cast_id")
    assert full.keys() - plain.keys() == {"casts"}
    book = write_document(Inventory, {"slabs": [{"id": "S", "weight": 9}]}, "csv")
    assert book.splitlines()[0].endswith(b"route,finished,yield_rate,weight_unit")
