"""Units, decimal marks, dates and words for "none", as ERP systems write them."""

from datetime import date, datetime
from decimal import Decimal

import pytest

from app.planning.scheduling.schema.problem import SchedulingProblem
from app.service.books.documents import Inventory, OrderBook, RequestBook, SupplyPlan
from app.sheets.hints import Hints
from tests.sheets.files import imported, only_fault, read, workbook
from tests.sheets.test_write import assert_reads_back

HEADER = ["id", "weight"]


def weights(file, **hints):
    book = read(Inventory, file, **hints)
    return [str(slab["weight"]) for slab in book["slabs"]], book.get("weight_unit")


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        *((f"id;{h}\nA;900", (["900"], "kg")) for h in ("WeightKg", "weightkg", "Gewicht/kg")),
        *(
            (f"id;weight;{h}\nA;900;KG", (["900"], "kg"))
            for h in ("BUn", "ME", "Einheit", "Eh", "")
        ),
        ("id;weight\n;kg\nA;900", (["900"], "kg")),
        ("id;weight\nA;900 kg\nB;950kg", (["900", "950"], "kg")),
        ("id;weight\nA;21,2 t\nB;24", (["21.2", "24"], "t")),
        ("id;Weight (t)\nA;20\nB;900 kg", (["20", "0.9"], "t")),
        ("id;weight;unit\nA;20;TO\nB;24500;KG", (["20", "24.5"], "t")),
        ("id;weight;unit\nA;20;t\nB;900,0005;kg", (["20000", "900.0005"], "kg")),
        ("id;Unrestricted;BUn;Net Weight;Weight Unit\nA;1;ST;900;KG", (["900"], "kg")),
        ("id;Weight (t);Sales Unit\nA;20;KG", (["20"], "t")),
        ("Steel GmbH & Co. KG\nid;weight\nA;20", (["20"], None)),
        (workbook(S=[HEADER, ["A", (20, '0 "t"')], ["B", (900, '0 "kg"')]]), (["20", "0.9"], "t")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_weights_unit_is_read_wherever_it_stands(file, expected):
    assert weights(file) == expected


def test_a_rows_unit_holds_for_all_of_its_weights():
    file = "id;weight;weight_max;unit\nA;20;21;t\nB;900;950;kg\n"
    assert read(OrderBook, file)["orders"][1]["weight_max"] == Decimal("0.95")


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        ("id;weight\nA;21,2 t\nB;24500", "has no unit"),
        ("id;weight;unit\nA;20;t\nB;900;kg\nC;5;", "has no unit"),
        ("id;Weight (kg);unit\nA;20;t\nB;900;kg", "column of units gives t"),
        ("id;Gewicht (1000 kg)\nA;20", "not t, kg or lb"),
        ("id;weight;BUn\nA;20;G", "not t, kg or lb"),
        ("id;Unrestricted;BUn\nA;20;TO\nB;2;ST", "not t, kg or lb"),
        ("id;weight\nA;20 mm", "not t, kg or lb"),
        ("id;weight\nA;20%", "not a number"),
        ("id;weight\nA;20k", "not a number"),
        ("id;weight;width\nA;20;1250 mm\nB;20;1,5 m", "one unit of width"),
    ],
)
def test_a_unit_that_is_in_doubt_is_refused(file, cause):
    assert cause in only_fault(Inventory, file).message


def test_a_ton_is_a_tonne_only_if_the_caller_says_so():
    file = "id,Weight (tons)\nA,20\n"
    assert weights(file, weight_unit="t") == (["20"], "t")
    assert weights(file, remembered=Hints(weight_unit="t")) == (["20"], "t")
    assert "weight_unit=t" in only_fault(Inventory, file).message


@pytest.mark.parametrize(
    "file",
    [
        "id,weight,yield_rate\nA,20,97%",
        "id;weight;Yield rate (%)\nA;20;97",
        "id;weight;Yield rate (%)\nA;20;0,97",
        workbook(S=[[*HEADER, "Yield rate (%)"], ["A", 20, (0.97, "0%")]]),
    ],
    ids=range(4),
)
def test_percent(file):
    assert read(Inventory, file)["slabs"][0]["yield_rate"] == Decimal("0.97")


def test_a_currency_beside_a_profit():
    file = "id;due;item;quantity;profit\nR;2027-01-04;A;1;1.200,50 €\n"
    assert read(RequestBook, file)["requests"][0]["profit"] == Decimal("1200.5")


@pytest.mark.parametrize(
    ("file", "weight"),
    [
        ("id;weight;width\nA;1.250;21,2", "1250"),
        ("id;weight;Value\nA;21,200;10.600,00", "21.2"),
        ('id,weight\nA,"24,5"', "24.5"),
        ('id,Weight (t)\nA,"21,200"\nB,"24,5"', "21.2"),
        ('id,Weight (kg)\nA,"21,200"', "21200"),
    ],
)
def test_another_cell_or_the_unit_shows_the_decimal_mark(file, weight):
    assert weights(file)[0][0] == weight


def test_a_comma_between_commas_may_be_a_decimal_mark():
    assert "decimal=comma" in only_fault(Inventory, 'id,Weight (t)\nA,"21,200"\nB,20').message
    assert "decimal=comma" in imported(Inventory, 'id,weight\nA,"21,200"').notes[0]
    assert "decimal=" in only_fault(Inventory, "id;weight;Norm\nA;21.200;10.25").message


@pytest.mark.parametrize("text", ["NULL", "-", "N/A", "\\N", "0", "0,000"])
def test_words_for_none(text):
    grade = "" if text[0] == "0" else text
    file = f"id;weight;width;grade;route\nA;20;{text};{grade};{grade}\n"
    assert read(Inventory, file)["slabs"] == [{"id": "A", "weight": 20}]


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_an_export_keeps_what_looks_like_none_or_a_total(format):
    texts = ["NULL", "-", "*", "Ergebnis", "A Total", "Page 1", "Rest", "---", "id"]
    slabs = [{"id": t, "weight": 2**n, "grade": t, "meta": {"a": t}} for n, t in enumerate(texts)]
    assert_reads_back(Inventory, {"slabs": slabs}, format)
    row = {"item": "A", "date": "9999-12-31", "quantity": 1}
    assert_reads_back(SupplyPlan, {"supply": [row, row, {"item": "A", "quantity": 2}]}, format)


@pytest.mark.parametrize(
    ("cell", "day"),
    [
        *(
            (text, date(2027, 1, 15))
            for text in (
                *("2027-01-15T23:30:00-05:00", "15.01.2027 14:30", "1/15/2027 2:30:00 PM"),
                *("/Date(1799971200000)/", "/Date(1799967600000+0100)/"),
            )
        ),
        (datetime(2027, 1, 15, 13), date(2027, 1, 15)),
        (date.max, date.max),
        *((text, None) for text in ("00.00.0000", "0000-00-00 00:00:00", "00000000", "NULL", 0)),
    ],
)
def test_dates(cell, day):
    file = workbook(S=[["item", "date", "quantity"], ["A", cell, 1]])
    assert read(SupplyPlan, file)["supply"][0].get("date") == day


def test_another_column_shows_the_order_of_day_and_month():
    file = "item,date,quantity,Created on\nA,03/04/2027,1,12/24/2026\n"
    assert read(SupplyPlan, file)["supply"][0]["date"] == date(2027, 3, 4)


def test_date_cells_beside_text_may_be_swapped():
    rows = [["item", "date", "quantity"], ["A", date(2027, 3, 4), 1], ["B", "13/04/2027", 1]]
    assert "swapped" in imported(SupplyPlan, workbook(S=rows)).notes[0]


def test_a_date_cell_is_the_id_of_a_period_but_not_of_a_slab():
    day = date(2027, 1, 4)
    assert "is no id" in only_fault(Inventory, workbook(S=[HEADER, [day, 20]])).message
    file = workbook(periods=[["id", "capacity", "overtime_cost"], [day, 8, 1]], items=[["id"]])
    assert read(SchedulingProblem, file)["periods"][0]["id"] == "2027-01-04"


@pytest.mark.parametrize(
    ("file", "units"),
    [
        ("item,Quantity (kg)\nA,1\nA,2", ["kg", "kg"]),
        ("item;quantity;BUn\nA;1;TO\nA;2;KG", ["t", "kg"]),
        ("item;quantity\nA;1 t\nB;2 pcs", ["t", "pcs"]),
        ("item;quantity\nA;1\nB;2", [None, None]),
        (workbook(S=[["item", "quantity"], ["A", (1, '0 "kg"')], ["B", 2]]), ["kg", None]),
    ],
    ids=range(5),
)
def test_a_quantity_keeps_its_unit(file, units):
    supply = read(SupplyPlan, file)["supply"]
    assert [(row["quantity"], row.get("unit")) for row in supply] == [(1, units[0]), (2, units[1])]


def test_the_unit_of_a_supply_plans_last_file_is_remembered():
    settings = imported(SupplyPlan, "item,Quantity (kg)\nA,1").report.settings
    assert read(SupplyPlan, "item,quantity\nA,1", remembered=settings)["supply"][0]["unit"] == "kg"


def test_a_column_for_a_newer_field_also_stays_in_meta():
    file = imported(SupplyPlan, "item,quantity,Unit\nA,1,TO\n")
    assert file.data["supply"] == [
        {"item": "A", "quantity": 1, "unit": "t", "meta": {"Unit": "TO"}}
    ]
    assert "now read as `unit`" in file.notes[0]


@pytest.mark.parametrize(
    "file", ["item,quantity,unit\nA,1,#REF!", "item,Quantity (t),unit\nA,1,box"]
)
def test_a_column_that_cannot_be_a_newer_field_goes_to_meta_alone(file):
    result = imported(SupplyPlan, file)
    (row,) = result.document().supply
    assert row.unit in (None, "t")
    assert "unit" in row.meta
    assert "went to `meta`" in result.notes[0]
