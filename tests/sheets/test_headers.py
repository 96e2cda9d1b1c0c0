"""Usual headers, the caller's mapping, the remembered mapping, and the questions about columns."""

from datetime import date

import pytest

from app.planning.kinds import KINDS
from app.service.books.documents import Inventory, OrderBook, RequestBook, SupplyPlan
from app.sheets.headers.usual import _DATA
from app.sheets.hints import Hints, columns_value
from app.sheets.scheduling.tables import workbook_layout
from app.sheets.write import write_document
from tests.sheets.files import faults, imported, only_fault, read, refusal, workbook


@pytest.mark.parametrize("header", ["Güte", "GUETE", "Werkstoff", "Steel grade", "Material"])
def test_a_grade_under_its_usual_headers(header):
    (slab,) = read(Inventory, f"id;weight;{header}\nA;20;S355J2\n")["slabs"]
    assert slab == {"id": "A", "weight": 20, "grade": "S355J2"}


@pytest.mark.parametrize("header", ["ETA", "Datum", "Due", "Liefertermin", "Available from"])
def test_a_receipts_date_under_its_usual_headers(header):
    (row,) = read(SupplyPlan, f"item,quantity,{header}\nA,1,2027-06-01\n")["supply"]
    assert row["date"] == date(2027, 6, 1)


def test_a_german_stock_list():
    file = "Brammen-Nr.;Gewicht in kg;Breite von;Breite bis;Dicke (mm)\nA;900;1000;1200;220\n"
    slab = {"id": "A", "weight": 900, "width_min": 1000, "width_max": 1200, "thickness": 220}
    assert read(Inventory, file) == {"slabs": [slab], "weight_unit": "kg", "length_unit": "mm"}


@pytest.mark.parametrize(
    ("model", "file", "suggestion"),
    [
        (Inventory, "id;weight;Kennung\nA;20;S235JR", "Kennung:grade"),
        (Inventory, "id;weight;Mat\nA;20;1.4301", "Mat:grade"),
        (Inventory, "id;weight;\nA;20;DC01", "Column C:grade"),
        (Inventory, "id;weight;Breite kalt\nA;20;1250", "Breite kalt:width"),
        (Inventory, "id;weight;Surface quality\nA;20;2", "Surface quality:quality.surface"),
        (Inventory, "weight;id;Eh\n900;A;KG", "Eh:weight_unit"),
        (Inventory, "Lot,Quantity,Reserved Quantity,UoM\nA,900,0,kg", "Quantity:weight"),
        (Inventory, "Batch;Lagerort;weight\nA;1;5\nA;2;6", "Batch:id,Lagerort:id"),
        (OrderBook, "Order;Pos;weight\n1;10;5\n1;20;6", "Order:id,Pos:id"),
        (OrderBook, "id;weight;Priority\nA;5;High", "Priority:meta"),
        (SupplyPlan, "item;quantity;Livraison\nA;1;15.01.2027", "Livraison:date"),
        (SupplyPlan, "item;quantity;Type\nA;1;Item", "Type:meta"),
        (
            RequestBook,
            "Sales Order;Delivery Date;Item Code;Qty\n1;15.01.2027;A;1\n1;16.01.2027;B;1",
            "Sales Order:id,Delivery Date:id,Delivery Date:due",
        ),
    ],
)
def test_a_column_in_doubt_is_refused_with_the_value_that_settles_it(model, file, suggestion):
    error = refusal(model, file)
    assert error.report.suggested_columns == suggestion
    assert [fault.message.rpartition("columns=")[2] for fault in error.faults] == [suggestion]
    assert read(model, file, columns=suggestion)


@pytest.mark.parametrize(
    ("model", "header", "cell"),
    [
        (SupplyPlan, "Created on", "2026-12-01"),
        (SupplyPlan, "Document Date", "2026-12-01"),
        (SupplyPlan, "Angelegt am", "01.12.2026"),
        (SupplyPlan, "MRP Type", "PD"),
        (Inventory, "Material", "SLAB-235"),
        (Inventory, "In Quality Insp.", "0"),
        (Inventory, "Quality Inspection", "0"),
        (Inventory, "Quantity", "1"),
        (Inventory, "Exchange rate", "1.0850"),
        (Inventory, "Bin", "C45"),
        (Inventory, "BUn", "ST"),
        (Inventory, "Charge", "7"),
        (Inventory, "Remark", "#N/A"),
    ],
)
def test_a_column_that_means_something_else_goes_to_meta(model, header, cell):
    start = "id;weight" if model is Inventory else "item;quantity"
    (record,) = next(iter(read(model, f"{start};{header}\nA;20;{cell}\n").values()))
    assert (record.pop("meta"), list(record.values())) == ({header: cell}, ["A", 20])


@pytest.mark.parametrize("cell", ["week 23", "46402"])
def test_a_receipts_date_that_cannot_be_read_is_not_dropped(cell):
    assert "usual header" in only_fault(SupplyPlan, f"item,quantity,ETA\nA,1,{cell}").message
    assert not refusal(SupplyPlan, f"item,quantity,date\nA,1,{cell}").report.suggested_columns


def test_one_refusal_names_all_that_must_be_settled():
    file = "Nr;Poids;Kennung;width\nA;21.200;S235JR;1.250\n"
    error = refusal(Inventory, file, columns="Nr:id")
    assert error.report.suggested_columns == "Nr:id,Poids:weight,Kennung:grade"
    assert sum("decimal=comma" in fault.message for fault in error.faults) == 2
    columns = [
        (each.header, each.field, each.first_values) for each in error.report.tables[0].columns
    ]
    assert columns[:2] == [("Nr", "id", ["A"]), ("Poids", "weight", ["21.200"])]
    assert read(Inventory, file, columns=error.report.suggested_columns, decimal="comma")


SALES = "Sales Document;Item;Material;Delivery Date;Order Quantity;Unit\n7;10;HRC;15.01.2027;20;t\n"


def test_a_stated_mapping_wins_over_a_headers_own_name():
    file = "id;due;Item;Coil;quantity\n7;15.01.2027;a;HRC;20\n"
    (request,) = read(RequestBook, file, columns="Coil:item")["requests"]
    assert (request["lines"][0]["item"], request["meta"]) == ("HRC", {"Item": "a"})


def test_saps_item_is_the_position():
    assert read(RequestBook, SALES)["requests"][0]["lines"][0]["item"] == "HRC"
    assert read(OrderBook, SALES)["orders"][0]["id"] == "7/10"


def test_the_columns_of_an_id_are_joined_in_the_order_given():
    file = "Order;Pos;weight\n7;10;1\n;20;2\n"
    orders = read(OrderBook, file, columns="Order:id,Pos:id")["orders"]
    assert [order["id"] for order in orders] == ["7/10", "7/20"]
    first_row = file.rpartition("\n;")[0]
    assert read(OrderBook, first_row, columns="Pos:id,Order:id")["orders"][0]["id"] == "10/7"
    assert "lacks one" in only_fault(OrderBook, file + "8;;9", columns="Order:id,Pos:id").message


def test_repeated_headers_are_told_apart():
    file = "id;weight;Code;Code\nA;20;x;y\n"
    assert read(Inventory, file)["slabs"][0]["meta"] == {"Code": "x", "Code #2": "y"}
    columns = columns_value([("Code #2", "grade")])
    assert read(Inventory, file, columns=columns)["slabs"][0]["grade"] == "y"


def test_a_record_with_the_words_of_a_header_is_not_the_header():
    file = "Product;Batch;Unit;On Hand\nSlab;A;kg;900\n"
    assert read(Inventory, file)["slabs"][0]["id"] == "A"


def test_a_misspelt_mapping_does_not_fall_back_on_a_usual_header():
    (fault,) = faults(Inventory, "id;Gewicht;Rest\nA;20;5\n", columns="Rset:weight")
    assert "no column 'Rset'" in fault.message


def test_the_open_quantity_beside_our_own_name_gets_a_note():
    file = imported(RequestBook, "id;due;item;Qty;Qty to Deliver\n1;2027-01-04;A;9;4\n")
    assert "columns=Qty to Deliver:quantity" in file.notes[0]


def test_the_next_file_is_read_with_the_settings_of_the_last():
    first = imported(
        Inventory, "Nr;Poids (kg);Mat\nA;900,5;x\n", columns="Nr:id,Poids:weight,Mat:grade"
    )
    second = imported(Inventory, "Nr;Poids\nB;21.200\n", remembered=first.report.settings)
    assert second.document().clean() == {
        "slabs": [{"id": "B", "weight": 21200}],
        "weight_unit": "kg",
    }
    assert second.report.settings == first.report.settings


REMEMBERED = Hints(
    columns="Nr:id,Mat:grade", decimal="comma", encoding="cp1250", sheet="Old", weight_unit="kg"
)


@pytest.mark.parametrize(
    "file",
    [
        "id;Nr;Weight (t)\nÜ;7;21.2\n",
        workbook(New=[["id", "Weight (t)"], ["Ü", 21.2]]),
        write_document(
            Inventory, {"slabs": [{"id": "Ü", "weight": 21.2}], "weight_unit": "t"}, "csv"
        ),
    ],
    ids=["csv", "xlsx", "export"],
)
def test_what_a_file_shows_outranks_what_is_remembered(file):
    book = read(Inventory, file, remembered=REMEMBERED)
    assert (book["slabs"][0]["id"], float(book["slabs"][0]["weight"])) == ("Ü", 21.2)
    assert book["weight_unit"] == "t"


def test_the_callers_mapping_replaces_only_what_it_names():
    file = imported(
        Inventory, "Nr;weight;Mat;Alt\nA;1;x;y\n", remembered=REMEMBERED, columns="Alt:grade"
    )
    assert file.data["slabs"] == [{"id": "A", "weight": 1, "grade": "y", "meta": {"Mat": "x"}}]
    assert file.report.settings.columns == "Alt:grade,Nr:id"


def test_a_header_that_a_mapping_displaced_stays_displaced():
    file = "id;Charge;weight\n1;A;20\n"
    settings = imported(Inventory, file, columns="Charge:id").report.settings
    assert read(Inventory, file, remembered=settings)["slabs"][0]["id"] == "A"


def test_the_list_of_usual_headers_has_only_known_keys():
    tables = {
        table.name for kind in KINDS.values() for table in workbook_layout(kind.problem).tables
    }
    for names, fields in _DATA.items():
        if names != "words":
            assert tables.intersection(names.split())
            assert all(
                set(f) <= {"read", "if_unit", "ask", "within", "warn"} for f in fields.values()
            )
