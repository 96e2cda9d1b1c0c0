"""Totals, headings and footers are skipped with their cause, and no record is taken for one."""

import io
from datetime import date

import pytest
import xlsxwriter

from app.service.books.documents import Inventory, OrderBook, RequestBook, SupplyPlan
from tests.sheets.files import imported, only_fault, read, workbook

TWO = "id;weight\nSL-1;20\nSL-2;25\n"
GRADED = "id;weight;grade\nSL-1;20;S235JR\nSL-2;25;S235JR\n"
RECEIPTS = "item;date;quantity;Plant\nHRC;2027-03-01;20;1000\nHRC;2027-04-01;25;1000\n"
DATED = RECEIPTS.replace(";Plant", "").replace(";1000", "")


def outcome(model, file, part="slabs", field="id", **hints):
    """One field of each record, and the row and cause of each skipped row."""
    result = imported(model, file, **hints)
    values = [record[field] for record in result.document().clean()[part]]
    return values, [(each.row, each.cause) for each in result.report.skipped]


@pytest.mark.parametrize(
    "row",
    [
        *("Total;45", "Total;99", "Total weight;45", "Total: 2 slabs;45", "Sum of stock;45"),
        *("S355 Total;45", "Gesamtergebnis;45", "Zwischensumme:;45", "*;45", "** 1000;45", ";45"),
        *("Итого;45", "合计;45", "Kokku;45", "Everything in the yard;45", "Total;", "Total;#REF!"),
    ],
)
def test_a_total_is_found_by_its_label_or_its_form(row):
    assert outcome(Inventory, TWO + row) == (["SL-1", "SL-2"], [(4, "total")])


@pytest.mark.parametrize(
    "file",
    [
        TWO + "SL-3;45",
        TWO + "4711;45",
        TWO + "TOTAL-3;45",
        TWO + "'Total;45",
        TWO + "Remnant;25",
        TWO + "Remnant;46",
        GRADED + "SL-3;45;",
        GRADED + "Remnant;45;S355J2",
        "id;weight\nA;20\nB;25\nC;45",
        "id;weight;Owner\nSL-1;20;\nSL-2;25;\nSL-3;45;Total",
        "Flag;id;weight\n;SL-1;20\n;SL-2;25\n*;SL-3;45",
    ],
)
def test_a_slab_that_equals_the_sum_above_is_a_slab(file):
    ids, skipped = outcome(Inventory, file)
    assert (len(ids), skipped) == (3, [])


def test_a_word_as_an_id_is_no_sign_of_a_total_where_other_slabs_have_one():
    ids, _ = outcome(Inventory, TWO + "Left;45\nSL-3;9\nSL-4;9\nRight;7")
    assert len(ids) == 6


def test_nested_subtotals_and_a_group_of_one():
    file = GRADED + ";45;S235JR\nSL-3;9;S355J2\n;9;S355J2\n;54;\n"
    totals = [(row, "total") for row in (4, 6, 7)]
    assert outcome(Inventory, file) == (["SL-1", "SL-2", "SL-3"], totals)


def test_a_pivot_table_has_its_subtotals_above_the_groups():
    file = "id;weight;grade\nS235JR;45;\n" + GRADED.partition("\n")[2]
    assert outcome(Inventory, file) == (["SL-1", "SL-2"], [(2, "total")])


def test_a_total_of_tonnes_and_kilograms():
    file = "id;weight;unit\nSL-1;20;t\nSL-2;24500;kg\nKokku;44,5;t\n"
    assert outcome(Inventory, file) == (["SL-1", "SL-2"], [(4, "total")])


def test_a_formula_that_adds_up_its_column_is_a_total():
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for at, row in enumerate([["item", "quantity"], ["HRC", 20], ["HRC", 25], ["HRC"]]):
            sheet.write_row(at, 0, row)
        sheet.write_formula(3, 1, "=SUBTOTAL(9,B2:B3)", None, 45)
    assert outcome(SupplyPlan, file.getvalue(), "supply", "quantity") == ([20, 25], [(4, "total")])


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("Yard North\nSL-3;9", "heading"),
        ("North;\nSL-3;9", "heading"),
        ("Plant:;1000\nSL-3;9", "heading"),
        ("id;weight\nSL-3;9", "page_header"),
        ("-----;-----\nSL-3;9", "ruled_line"),
        ("Page 1 of 2\nSL-3;9", "footer"),
        ("SL-0;0\nSL-3;9", "no_stock"),
    ],
)
def test_other_rows_between_the_records(row, cause):
    assert outcome(Inventory, TWO + row) == (["SL-1", "SL-2", "SL-3"], [(4, cause)])


@pytest.mark.parametrize(
    "row", ["Printed 04.01.2027;14:00;by X", "(2 rows affected)", "Count;2", "*** End of list ***"]
)
def test_footers(row):
    ids, [(number, _)] = outcome(Inventory, TWO + row)
    assert (ids, number) == (["SL-1", "SL-2"], 4)


@pytest.mark.parametrize(
    ("file", "column"),
    [
        (TWO + "SL-3;", "weight"),
        (TWO + "SL-3", "weight"),
        (TWO + "X99;", "weight"),
        (TWO + ";25", "id"),
        (TWO + ";31", "id"),
        (GRADED + "Old slab;;S235JR", "weight"),
        (TWO + "Yard North Total;31", "id"),
    ],
)
def test_a_record_that_lacks_a_cell_is_refused_and_not_skipped(file, column):
    assert only_fault(Inventory, file).place == {"row": 4, "column": column}


def test_a_heading_that_names_a_grade_or_a_unit_is_not_dropped_quietly():
    file = "id;weight\nGrade S355J2\nSL-1;20\n"
    assert "names a grade" in imported(Inventory, file).notes[0]
    assert "weight_unit=" in only_fault(Inventory, TWO + "All weights in kg").message


def test_only_an_erps_order_may_have_a_weight_of_zero():
    assert "above zero" in only_fault(OrderBook, TWO + "SL-3;0").message
    file = "Order;Open Quantity;Unit\n1;20;t\n2;0;t\n"
    assert outcome(OrderBook, file, "orders") == (["1"], [(3, "no_stock")])


@pytest.mark.parametrize(
    ("file", "quantities"),
    [
        (RECEIPTS + "HRC;;45;", [20, 25]),
        (RECEIPTS + "HRC;;45;\nCRC;2027-03-01;7;1000\nCRC;;7;\n;;52;", [20, 25, 7]),
        (RECEIPTS + "HRC Ergebnis;;45;", [20, 25]),
        (RECEIPTS + "HRC;Sum;45;1000", [20, 25]),
        (DATED + "HRC;;45\nCRC;2027-03-01;1\nCRC;2027-03-02;2\nCRC;;3", [20, 25, 1, 2]),
        # Stock on hand may equal the receipts.
        (RECEIPTS + "HRC;;45;1000", [20, 25, 45]),
        (RECEIPTS + "HRC;2027-05-01;45;", [20, 25, 45]),
        (RECEIPTS + "CRC;;45;", [20, 25, 45]),
        (DATED + "HRC;;45\nCRC;;9\nCRC;2027-03-02;2", [20, 25, 45, 9, 2]),
        ("item;date;quantity\nHRC;2027-03-01;20\nHRC;;20", [20, 20]),
        ("item;quantity\nHRC;20\nHRC;25\nHRC;45\nCleaner Total;45", [20, 25, 45, 45]),
    ],
)
def test_subtotals_of_supply(file, quantities):
    assert outcome(SupplyPlan, file, "supply", "quantity")[0] == quantities


def test_stock_on_hand_that_could_be_a_subtotal_is_refused():
    assert "could be a subtotal" in only_fault(SupplyPlan, DATED + "HRC;;45").message
    typed = "type;" + DATED.replace("\nHRC", "\nsupply;HRC") + "supply;HRC;;45"
    assert len(read(SupplyPlan, typed)["supply"]) == 3


LINES = "id;due;item;quantity\nR1;2027-01-15;HRC;20\n"


@pytest.mark.parametrize(
    ("rows", "lines"),
    [
        (";;CRC;20", [2]),
        (";;HRC;20\n;;CRC;1", [3]),
        (";;CRC;5\n;;;25\nR2;2027-01-16;HRC;1", [2, 1]),
        (";;CRC;5\nR1;;;25", [2]),
        ("R2;2027-01-16;HRC;5\n;;HRC;25", [1, 1]),
        ("R2;2027-01-16;;\n;;HRC;5\n;;CRC;6", [1, 2]),
    ],
)
def test_a_row_without_an_id_continues_the_request_above_unless_it_is_a_total(rows, lines):
    assert [len(each["lines"]) for each in read(RequestBook, LINES + rows)["requests"]] == lines


def test_a_row_that_could_be_a_total_or_a_record_is_refused():
    assert "could be a subtotal" in only_fault(RequestBook, LINES + ";;HRC;20").message
    assert "could be a total" in only_fault(Inventory, GRADED + "Kokku;45;S235JR").message


def test_a_further_line_that_lacks_its_quantity_is_refused():
    assert only_fault(RequestBook, LINES + ";;CRC;").place == {"row": 3, "column": "quantity"}


def test_a_merged_quantity_is_refused():
    rows = [["item", "date", "quantity"], ["A", date(2027, 3, 1), 100], ["A", date(2027, 3, 8)]]
    file = workbook(lambda book: book["S"].merge_cells("C2:C3"), S=rows)
    assert "merged" in only_fault(SupplyPlan, file).message
