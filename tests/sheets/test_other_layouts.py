"""Less common forms of totals, units, grades and dates, each with its right reading."""

from datetime import date

import pytest

from app.service.books.documents import Inventory, RequestBook, SupplyPlan
from app.sheets.hints import Hints
from tests.sheets.files import imported, only_fault, read, refusal, workbook

GRADED = "id,weight,grade\nSL-1,10,A36\nSL-2,12,S355\nSL-3,7,A36\n"
RECEIPTS = "item,date,quantity\nHRC,2027-06-01,20\nHRC,2027-06-15,25\n"


def weights(file):
    return [slab["weight"] for slab in read(Inventory, file)["slabs"]]


def quantities(file):
    return [row["quantity"] for row in read(SupplyPlan, file)["supply"]]


@pytest.mark.parametrize(
    "file",
    [
        GRADED + "3,29,",
        GRADED + "Total,29,\nAverage,9.67,\nMax,12,",
        GRADED + "Total,29,\nA36,17,\nS355,12,",
        "Yard,id,weight\nN,4711,10\nN,4712,12\nN,4713,7\nTotal,3,29",
        "Yard,id,weight\nN,SL-1,10\nN,SL-2,12\nN,SL-3,7\nTotal,3 slabs,29",
        "id,weight\nNorth,22\nSL-1,10\nSL-2,12\nSouth,7\nSL-3,7\nGrand Total,29",
        "id,weight\nKopā,29\nSL-1,10\nSL-2,12\nSL-3,7",
        workbook(
            lambda book: book.active.merge_cells("A5:B5"),
            slabs=[
                ["id", "grade", "weight"],
                *([f"SL-{weight}", "A36", weight] for weight in (10, 12, 7)),
                ["Kopā", None, 29],
            ],
        ),
    ],
    ids=range(8),
)
def test_a_summary_is_no_slab(file):
    assert weights(file) == [10, 12, 7]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("S1,20\nX,20", [20, 20]),
        ("0,10\n1,12\n2,22", [10, 12, 22]),
        ("SL-1,10\nSL-2,12\n7,22", [10, 12, 22]),
        ("Remnant,22\nSL-1,10\nSL-2,12\nSL-3,7", [22, 10, 12, 7]),
    ],
)
def test_a_slab_that_resembles_a_summary_is_kept(rows, expected):
    assert weights(f"id,weight\n{rows}") == expected


@pytest.mark.parametrize(
    "rows",
    [
        "HRC kopā,,45\nCRC,2027-06-01,7\nCRC kopā,,7\nPavisam,,52",
        "HRC,NULL,45\nCRC,2027-06-01,7\nCRC,NULL,7\nNULL,NULL,52",
    ],
)
def test_subtotals_of_supply_are_skipped_whatever_their_label(rows):
    assert quantities(RECEIPTS + rows) == [20, 25, 7]


def test_a_last_item_that_adds_up_all_others_gets_a_note():
    (note,) = imported(SupplyPlan, RECEIPTS + "Pavisam,,45").notes
    assert "were read as records: 4" in note


def test_stock_on_hand_before_its_receipts_may_equal_their_sum():
    assert quantities(RECEIPTS.replace("\n", "\nHRC,,45\n", 1)) == [45, 20, 25]


def test_rows_below_a_heading_of_commitments_do_not_become_supply():
    fault = only_fault(SupplyPlan, RECEIPTS + "Open reservations:\nHRC,2027-06-20,5")
    assert (fault.row, "column `type`" in fault.message) == (4, True)


@pytest.mark.parametrize(
    ("file", "hints"),
    [
        (workbook(slabs=[["id", "weight"], ["A", (21200, "#,##0 [$kg-407]")]]), {}),
        ("id,weightinkg\nA,21200", {"columns": "weightinkg:weight"}),
        ("id,weight,unit\nA,21200,kg\nB,900,", {}),
    ],
    ids=range(3),
)
def test_kg_is_read(file, hints):
    assert read(Inventory, file, **hints)["weight_unit"] == "kg"


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        ("id,weight,unit\nS1,21.2,\nS2,24500,kg", "has no unit"),
        ("id,weight\nS1,21200\nS2,24500\nTotal (kg),45700", "speaks of kg"),
        ("id,weight,unit\nS1,21.2,Caster 1", "columns=unit:meta"),
    ],
)
def test_a_unit_in_doubt_is_refused(file, cause):
    assert cause in only_fault(Inventory, file).message


def test_the_unit_of_a_price_is_not_that_of_the_weight():
    assert "weight_unit" not in read(Inventory, "id,weight,Price,Price unit\nA,21.2,0.5,kg")


@pytest.mark.parametrize(
    ("unit", "weight", "notes"), [("kg", 21.2, 1), ("t", 21200, 1), ("kg", 21200, 0), ("t", 21, 0)]
)
def test_weights_that_hardly_fit_the_remembered_unit_get_a_note(unit, weight, notes):
    result = imported(Inventory, f"id,weight\nA,{weight}", remembered=Hints(weight_unit=unit))
    assert len(result.notes) == notes


@pytest.mark.parametrize("grades", ["A36 A36", "A36 A572-50", "X65 X70", "AH36 EH40", "17Г 08Ю"])
def test_grades_under_an_unknown_header_are_asked_about(grades):
    file = "id,weight,Kennung\nA,1,{}\nB,2,{}".format(*grades.split())
    assert refusal(Inventory, file).report.suggested_columns == "Kennung:grade"


def test_a_bay_is_no_grade_and_a_foreign_header_may_be_one():
    assert weights("id,weight,Bay\nA,1,A36") == [1]
    assert (
        refusal(Inventory, "id,weight,Gatunek\nA,1,K1").report.suggested_columns == "Gatunek:grade"
    )


@pytest.mark.parametrize(
    ("header", "cells", "field"),
    [
        ("Wann", ["stock", "stock", "15.06.2027"], "date"),
        ("Production date", ["15.06.2027"], "date"),
        *(("Wann", [cell], "meta") for cell in ("22/2027", "2027-W22", "KW 22", "Juni 2027")),
    ],
)
def test_receipts_do_not_silently_become_stock_on_hand(header, cells, field):
    file = f"item,quantity,{header}\n" + "\n".join(f"HRC,5,{cell}" for cell in cells)
    assert refusal(SupplyPlan, file).report.suggested_columns == f"{header}:{field}"


@pytest.mark.parametrize(("header", "cell"), [("Geändert am", "01.06.2026"), ("Lot", "2026-11")])
def test_a_column_that_plainly_means_something_else_is_no_date(header, cell):
    assert quantities(f"item,quantity,{header}\nHRC,5,{cell}") == [5]


@pytest.mark.parametrize(
    "due",
    [
        *("20270615143000", "15JUN2027", "Tuesday, June 15, 2027", "Di. 15.06.2027"),
        r"\/Date(1813017600000)\/",
    ],
)
def test_a_date_is_read_as_written(due):
    (request,) = read(RequestBook, f"id;due;item;quantity\nR;{due};HRC;5")["requests"]
    assert request["due"] == date(2027, 6, 15)


LINES = "Sales order,Material,Quantity,Due date\nR-1,M-1,10,2027-06-01\n,M-2,20,\n"


@pytest.mark.parametrize("rows", [",Kopā,30,", "R-2,M-1,5,2027-06-02\n,Kopā,35,"])
def test_a_line_with_no_id_that_may_be_a_total_is_refused(rows):
    assert "could be a total" in only_fault(RequestBook, LINES + rows).message


@pytest.mark.parametrize(
    ("row", "is_noted"), [("R-1,Freight,30,", True), (",Freight,1,", False), (",M-3,30,", False)]
)
def test_a_line_that_resembles_a_total_is_kept(row, is_noted):
    book = imported(RequestBook, LINES + row)
    assert len(book.data["requests"][0]["lines"]) == 3
    assert any("equal the sum" in note for note in book.notes) == is_noted
