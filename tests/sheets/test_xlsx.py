"""Excel's traps, and whole problems as workbooks."""

import io
from datetime import date
from decimal import Decimal

import pytest
import xlsxwriter
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from app.planning.matching.schema.problem import MatchingProblem
from app.planning.scheduling.schema.problem import SchedulingProblem
from app.service.books.documents import Inventory, SupplyPlan
from tests.sheets.files import faults, imported, only_fault, read, workbook

HEADER = ["id", "weight", "grade"]
STOCK = [HEADER, ["A", 21.2, "S1"]]
SLABS = {"slabs": [{"id": "A", "weight": Decimal("21.2"), "grade": "S1"}]}


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        (4711, "4711"),
        ((4711, "000000000"), "000004711"),
        ((4711, '"SL-"00000'), "SL-04711"),
        ((4711, "00\\-000"), "04-711"),
        ((4711, "#,##0"), "4711"),
        ((1.033, "0.0000"), "1.0330"),
        (1.4301, "1.4301"),
        ("1.0330", "1.0330"),
    ],
)
def test_a_number_in_a_text_column_is_read_as_it_is_shown(cell, text):
    assert read(Inventory, workbook(S=[HEADER, ["A", 1, cell]]))["slabs"][0]["grade"] == text


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        (1.033, "may have lost zeros"),
        ((1.033, "0.00"), "may have lost zeros"),
        (1234567890123456789, "only 15 digits"),
        ("#N/A", "spreadsheet error"),
        ("=A2", "no saved result"),
    ],
)
def test_a_cell_whose_value_is_lost_is_refused(cell, cause):
    fault = only_fault(Inventory, workbook(Yard=[[], HEADER, ["A", 1, cell]]))
    assert fault.place == {"sheet": "Yard", "row": 3, "column": "grade"}
    assert cause in fault.message


def with_formula(*result):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        sheet.write_rich_string(1, 0, "A", book.add_format({"bold": True}), "1")
        sheet.write_formula(1, 1, "=20+1.2", None, *result)
    return file.getvalue()


def test_a_formula_gives_its_saved_result_but_no_stand_in():
    assert read(Inventory, with_formula(21.2))["slabs"] == [{"id": "A1", "weight": Decimal("21.2")}]
    assert "no saved result" in only_fault(Inventory, with_formula()).message


def test_a_stored_number_is_exact_and_one_in_text_may_be_ambiguous():
    rows = [HEADER, ["A", (24.501, "0.0")], ["B", 0.1 + 0.2]]
    weights = [slab["weight"] for slab in read(Inventory, workbook(S=rows))["slabs"]]
    assert weights == [Decimal("24.501"), Decimal("0.3")]
    assert only_fault(Inventory, workbook(S=[*rows, ["C", "24.501"]])).row == 4


@pytest.mark.parametrize("change", [None, lambda book: setattr(book, "epoch", CALENDAR_MAC_1904)])
def test_date_cells_in_both_date_systems(change):
    file = workbook(change, S=[["item", "date", "quantity"], ["A", date(2027, 4, 3), 1]])
    assert read(SupplyPlan, file)["supply"][0]["date"] == date(2027, 4, 3)


def test_a_number_format_may_state_the_unit():
    assert read(Inventory, workbook(S=[HEADER, ["A", (900, '#,##0 "kg"')]]))["weight_unit"] == "kg"


def test_a_merged_cell_counts_for_each_row():
    file = workbook(lambda book: book["S"].merge_cells("C2:C3"), S=[*STOCK, ["B", 1]])
    assert [slab["grade"] for slab in read(Inventory, file)["slabs"]] == ["S1", "S1"]


def test_hidden_sheets_are_skipped_and_hidden_rows_read_and_both_are_told():
    def hide(book):
        book["slabs"].sheet_state = "hidden"
        book["Today"].row_dimensions[2].hidden = True

    file = imported(
        Inventory, workbook(hide, Notes=[["Hi"]], slabs=[HEADER, ["X", 1]], Today=STOCK)
    )
    assert file.document().clean() == SLABS
    assert file.notes == [
        "The sheet 'Today' has 1 hidden row(s), all read.",
        "The sheet 'Notes' was not read.",
        "The hidden sheet 'slabs' was not read.",
    ]


def test_two_sheets_that_could_hold_the_book_need_a_choice():
    file = workbook(North=[HEADER], South=STOCK)
    assert "sheet=NAME" in only_fault(Inventory, file).message
    assert read(Inventory, file, sheet="South") == SLABS
    assert "no sheet 'East'" in only_fault(Inventory, file, sheet="East").message


MATCHING = {
    "Orders": [["ID", "Weight (kg)", "Grade"], ["O", 5, "S0"]],
    "Slabs": STOCK,
    "Substitutes": [["Grade", "Substitute"], ["S0", "S1"], ["S0", "S2; S3"]],
    "Pins": [["Slab", "Order", "Pieces", "Weight"], ["A", "O", 1, 5]],
    "Rules": [["Rule", "Value"], ["Max routes per slab", "none"], ["Max waste (kg)", "1,5"]],
    "Options": [["time_limit", 2], ["method", None]],
}


def test_a_whole_matching_problem():
    assert read(MatchingProblem, workbook(**MATCHING)) == SLABS | {
        "orders": [{"id": "O", "weight": 5, "grade": "S0"}],
        "weight_unit": "kg",
        "options": {"time_limit": 2},
        "rules": {
            "grade_substitutes": {"S0": ["S1", "S2", "S3"]},
            "pinned": [{"slab_id": "A", "order_id": "O", "pieces": 1, "weight": 5}],
            "max_routes_per_slab": None,
            "max_waste": Decimal("1.5"),
        },
    }


@pytest.mark.parametrize(
    ("sheet", "rows", "row", "column"),
    [
        ("Slabs", [*STOCK, ["A", 1]], 3, "id"),
        ("Slabs", [["id", "weight (t)"], ["A", 6]], 1, "weight (t)"),
        ("Pins", [["slab_id", "order_id", "pieces", "weight"], ["Z", "O", 1, 5]], 2, "slab_id"),
        ("Rules", [["max_wast", 1]], 1, "A"),
        ("Rules", [["name", "value"], ["yield_rate", 96]], 2, "yield_rate"),
        ("Options", [["method", "magic"]], 1, "method"),
        ("Substitutes", [["grade", "substitutes"], ["S0", "S1"], ["S1"]], 3, "substitutes"),
        ("Forbiden", [["slab_id", "order_id"]], None, None),
    ],
)
def test_a_fault_in_a_problem_names_its_sheet(sheet, rows, row, column):
    fault = only_fault(MatchingProblem, workbook(**MATCHING | {sheet: rows}))
    assert (fault.sheet, fault.row, fault.column) == (sheet, row, column)


def test_a_problem_needs_a_workbook_with_its_sheets():
    assert "xlsx" in only_fault(MatchingProblem, "id,weight\nA,1").message
    assert "no visible sheet" in only_fault(MatchingProblem, workbook(slabs=STOCK)).message


PERIODS = [["id", "capacity", "overtime_cost"], ["Mon", 16, 80], ["Tue", 16, 80]]
ITEMS = ["id", "schedule", "cost", "Workload TUE", "Workload Mon", "demand.Mon", "demand.Tue"]


def test_schedules_and_demand_have_a_column_for_each_period():
    rows = [ITEMS, ["A", "batch", 100, None, 14], ["A", "daily", -5, 7, 6], ["B", *[None] * 5, 60]]
    batch = {"id": "batch", "cost": 100, "workload": [14, 0]}
    daily = {"id": "daily", "cost": -5, "workload": [6, 7]}
    assert read(SchedulingProblem, workbook(items=rows, periods=PERIODS))["items"] == [
        {"id": "A", "schedules": [batch, daily]},
        {"id": "B", "demand": [0, 60]},
    ]
    rows[2][3] = -7
    fault = only_fault(SchedulingProblem, workbook(items=rows, periods=PERIODS))
    assert fault.place == {"sheet": "items", "row": 3, "column": "Workload TUE"}


def test_the_columns_of_periods_must_be_those_of_the_problem():
    file = workbook(items=[["id", "demand.Mon", "demand.Wed"]], periods=PERIODS)
    assert [fault.column for fault in faults(SchedulingProblem, file)] == [
        "demand.Wed",
        "demand.Tue",
    ]
