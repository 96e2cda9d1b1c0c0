"""CSV as people and ERP systems save it: the right values, or a refusal with the cause."""

import codecs
from datetime import date
from decimal import Decimal

import pytest

from app.service.books.documents import Inventory, OrderBook, RequestBook, SupplyPlan
from tests.sheets.files import faults, imported, only_fault, read

CLEAN = "id,weight,grade,route\n000004711,21.2,1.0330,geglüht\nSL-2,1250.5,S235JR,\n"
SLABS = [
    {"id": "000004711", "weight": Decimal("21.2"), "grade": "1.0330", "route": "geglüht"},
    {"id": "SL-2", "weight": Decimal("1250.5"), "grade": "S235JR"},
]
GERMAN = CLEAN.replace(",", ";").replace("21.2", "21,2")

FORMS = {
    "clean": CLEAN,
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16 tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 big end": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 no mark": CLEAN.encode("utf-16-le"),
    "windows-1252": CLEAN.encode("cp1252"),
    "loose accents": CLEAN.replace("ü", "u\u0308"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "pipes": CLEAN.replace(",", "|"),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "spaces": CLEAN.replace(",", " , "),
    "titles": "Stock, all yards, week 1\n\n# Exported: 2027-01-04\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,\n \n"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "headers": CLEAN.replace("id,weight,grade", "Slab ID, WEIGHT ,Grade"),
    "forced text": CLEAN.replace("000004711", '="000004711"'),
    "apostrophe": CLEAN.replace("000004711", "'000004711"),
    "thousands comma": CLEAN.replace("1250.5", '"1,250.5"'),
    "thousands point": GERMAN.replace("1250.5", "1.250,5"),
    "thousands space": GERMAN.replace("1250.5", "1\u00a0250,5"),
    "exponent": CLEAN.replace("21.2", "2.12E+01"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_as_the_clean_file(form):
    assert read(Inventory, FORMS[form]) == {"slabs": SLABS}


@pytest.mark.parametrize(
    ("file", "row", "column", "cause"),
    [
        ("id;weight\nA;24.500\nB;21.250\n", 2, "weight", "24.5 with decimal=point, and 24500"),
        ("id;weight\nA;1,5\nB;2,5\nC;3.5\n", 4, "weight", "spelt unlike the rest"),
        ('id,weight,width\nA,"24,5",1.5\n', 2, "weight", "decimal=comma"),
        ("id,weight\nA,24,5\n", 2, "C", "no header"),
        ("id,weight,grade\nA,3,S1\nB,24,5,\n", 3, "D", "more cells than the header"),
        ("id,weight\nA,about 5\n", 2, "weight", "not a number"),
        ("id,weight\nA,5²\n", 2, "weight", "not a number"),
        ("id,weight\nA,1e999999\n", 2, "weight", "not a number"),
        ("Stock\n\nid,Weight (kg)\n\nA,-5\n", 5, "Weight (kg)", "above zero"),
        ("id,weight\nA,\n", 2, "weight", "is required"),
        ("A,1\nid,weight\nB,2\n", 1, "id", "above the header"),
        ("id,weight,grade\nA,1,#N/A\n", 2, "grade", "spreadsheet error"),
        ("id,weight\n1.23457E+11,1\n", 2, "id", "lost digits"),
        ("id,weight,finished\nA,1,maybe\n", 2, "finished", "yes, no or x"),
        ("id,weight,Grdae\nA,1,S1\n", 1, "Grdae", "did you mean 'grade'"),
        ("id,weight,Grade new\nA,1,S1\n", 1, "Grade new", "did you mean 'grade'"),
        ("id,weight,qualty.surface\nA,1,1\n", 1, "qualty.surface", "'quality.surface'"),
        ("id,weight,Quality\nA,1,S235\n", 1, "Quality", "columns=Quality:grade"),
        ("id,weight,Weight\nA,1,2\n", 1, "Weight", "means the same"),
        ("id,Poids,Longueur\nA,1,2\n", 1, "weight", "columns=Yours:weight"),
        ("id,Weight (tons)\nA,1\n", 1, "Weight (tons)", "not t, kg or lb"),
        ("id,weight,unit\nA,1,t\nB,900,lb\n", 3, "unit", "do not convert"),
        ("id,weight,width_min (mm),width_max (m)\nA,1,1,2\n", 1, "width_max (m)", "one unit"),
        ("Stock in kg\nid,weight\nA,900\n", 1, None, "weight_unit="),
        ('id,weight\nA,1\n"B,2\nC,3\n', 3, None, "quote"),
        ("id,weight\nжизнь,1\n".encode("cp1251"), 2, None, "encoding=cp1250"),
        ("id,weight\nü,1\n".encode() + b"\xeb,2\n", 3, None, "not utf-8"),
        ("", 1, None, "no header"),
    ],
)
def test_a_refusal_names_row_column_and_cause(file, row, column, cause):
    fault = only_fault(Inventory, file)
    assert (fault.row, fault.column) == (row, column)
    assert cause in fault.message


def test_faults_of_cells_and_of_validation_come_together():
    found = faults(OrderBook, "id,weight,quality.surface\nA,x,1\nB,0,1\nC,1,-1\n")
    assert [fault.place for fault in found] == [
        {"row": 2, "column": "weight"},
        {"row": 3, "column": "weight"},
        {"row": 4, "column": "quality.surface"},
    ]
    assert str(found[0]) == "row 2, column 'weight': 'x' is not a number, such as 12.5"


@pytest.mark.parametrize(
    ("file", "hints", "weight"),
    [
        ("id,weight\nA,24.500\n", {}, "24.5"),
        ('id,weight\nA,"24,500"\n', {}, "24500"),
        ("id;weight\nA;24.500\nB;1,5\n", {}, "24500"),
        ("id;weight\nA;24.500\nB;0.750\n", {}, "24.5"),
        ("id;weight\nA;24.500\n", {"decimal": "comma"}, "24500"),
        ("id;weight\nA;24.500\n", {"decimal": "point"}, "24.5"),
        ("id;weight\nA;24'500.5\n", {}, "24500.5"),
    ],
)
def test_the_column_or_the_hint_settles_the_decimal_mark(file, hints, weight):
    assert read(Inventory, file, **hints)["slabs"][0]["weight"] == Decimal(weight)


@pytest.mark.parametrize(
    "text",
    [
        *("2027-04-03", "2027/4/3", "20270403", "03.04.2027", "3.4.27", "3 Apr 2027", "03-APR-27"),
        *("April 3, 2027", "3rd April 2027", "2027-04-03 00:00:00", "2027-04-03T00:00Z"),
    ],
)
def test_date_spellings(text):
    assert read(SupplyPlan, f"item;date;quantity\nA;{text};1")["supply"][0]["date"] == date(
        2027, 4, 3
    )


def test_day_and_month_are_settled_by_the_column_or_the_hint():
    file = "item,date,quantity\nA,03/04/2027,1\n"
    assert "2027-03-04 with dates=mdy" in only_fault(SupplyPlan, file).message
    assert read(SupplyPlan, file, dates="mdy")["supply"][0]["date"] == date(2027, 3, 4)
    assert read(SupplyPlan, file + "B,13/04/2027,1")["supply"][0]["date"] == date(2027, 4, 3)
    assert read(SupplyPlan, file + "B,4/13/2027,1")["supply"][0]["date"] == date(2027, 3, 4)


def test_the_hint_also_holds_for_dates_with_points():
    file = "item,date,quantity\nA,03.04.2027,1\n"
    assert read(SupplyPlan, file, dates="mdy")["supply"][0]["date"] == date(2027, 3, 4)


@pytest.mark.parametrize("text", ["31.02.2027", "46391", "2027-01-04 25:30", "soon"])
def test_what_is_no_date_is_refused(text):
    assert "calendar date" in only_fault(SupplyPlan, f"item,date,quantity\nA,{text},1").message


@pytest.mark.parametrize("header", ["Weight (kg)", "weight_kg", "WEIGHT [KG]", "Weight in kg"])
def test_a_header_sets_the_weight_unit_or_must_agree(header):
    file = f"id,{header}\nA,900\n"
    assert read(Inventory, file)["weight_unit"] == "kg"
    assert only_fault(Inventory, file, weight_unit="t").column == header


def test_orders_with_flags_lists_and_levels():
    file = "Order,Weight,Min. weight,Complete,Required,Slab IDs,Quality Surface\n"
    file += "A,5,4,x,No,007; 8,2\n"
    assert read(OrderBook, file)["orders"] == [
        {"id": "A", "weight": 5, "weight_min": 4, "complete": True, "required": False}
        | {"slab_ids": ["007", "8"], "quality": {"surface": 2}}
    ]


def test_unknown_columns_go_to_meta_and_are_listed():
    file = imported(Inventory, "id,weight,Height,Yard\nA,1,0220,\n")
    assert file.meta_columns == ["Height", "Yard"]
    assert file.document().slabs[0].meta == {"Height": "0220"}


def test_our_own_name_outranks_another_word_for_it():
    orders = read(OrderBook, "Order No,id,weight\n4711,4711-10,5\n")["orders"]
    assert orders == [{"id": "4711-10", "weight": 5, "meta": {"Order No": "4711"}}]


def test_columns_maps_a_plants_own_headers():
    file = "Charge;Gewicht (kg);Güte;Trade\nA;900;S1;EU\n"
    slab = {"id": "A", "weight": 900, "grade": "S1", "meta": {"Trade": "EU"}}
    columns = "Charge:id, Gewicht:weight,güte=grade,Trade:meta"
    assert read(Inventory, file, columns=columns) == {"slabs": [slab], "weight_unit": "kg"}
    assert "did you mean 'grade'" in faults(Inventory, file, columns="Güte:grad")[0].message


def test_a_mapping_for_a_column_that_is_not_there_is_refused():
    fault = only_fault(Inventory, "id,weight,Güte\nA,1,S1\n", columns="Guete:grade")
    assert "no column 'Guete'" in fault.message


@pytest.mark.parametrize("hint", [{"columns": "Gewicht"}, {"encoding": "punycode"}])
def test_a_faulty_hint_is_refused_by_name(hint):
    assert only_fault(Inventory, CLEAN, **hint).path == tuple(hint)


def test_a_named_encoding_is_used_and_an_assumed_one_is_told():
    file = "id,weight\nŁódź,1\n".encode("cp1250")
    assert read(Inventory, file, encoding="cp1250")["slabs"][0]["id"] == "Łódź"
    assert "Windows-1252" in imported(Inventory, FORMS["windows-1252"]).notes[0]


LINES = "id,due,item,quantity,Customer,Pos\nR1,2027-01-05,A,1,Acme,10\nR2,2027-01-06,A,2,,\n"


def test_rows_that_share_an_id_are_one_request():
    first, second = read(RequestBook, LINES + "R1,,B,3,Acme,20\n")["requests"]
    assert first["meta"] == {"Customer": "Acme"}
    assert first["lines"] == [
        {"item": "A", "quantity": 1, "meta": {"Pos": "10"}},
        {"item": "B", "quantity": 3, "meta": {"Pos": "20"}},
    ]
    assert second["lines"] == [{"item": "A", "quantity": 2}]


@pytest.mark.parametrize(
    ("row", "column"),
    [("R1,2027-01-09,B,3,,", "due"), ("R1,,B,-1,,", "quantity"), (",2027-01-05,B,3,,", "id")],
)
def test_a_fault_in_a_requests_line_has_that_lines_row(row, column):
    assert only_fault(RequestBook, LINES + row).place == {"row": 4, "column": column}


def test_a_supply_plans_rows_have_a_type():
    file = "type,item,qty\nCommitment,A,1\n,A,2\nsupply,B,3\n"
    assert read(SupplyPlan, file) == {
        "supply": [{"item": "A", "quantity": 2}, {"item": "B", "quantity": 3}],
        "commitments": [{"item": "A", "quantity": 1}],
    }
    assert only_fault(SupplyPlan, file + "commitment,,4").place == {"row": 5, "column": "item"}
    assert only_fault(SupplyPlan, file + "demand,A,4").place == {"row": 5, "column": "type"}
