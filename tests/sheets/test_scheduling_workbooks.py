"""Workbooks with lines, made_on, firm lots and a sheet of demand."""

from datetime import date
from decimal import Decimal
from random import Random

import pytest

from app.planning.scheduling.schema.problem import SchedulingProblem
from app.planning.schema.faults import InvalidInput
from app.sheets.write import write_plan, write_template
from tests.scheduling.split_oracle import tiny_split_problem
from tests.sheets.files import imported, only_fault, read, workbook
from tests.sheets.test_write import assert_reads_back, explained, sheets_of

WEEKS = [["id", "end"], *([f"W{week}", date(2027, 1, 3 + 7 * week)] for week in (1, 2, 3))]
LINES = [["id", "capacity", "overtime_cost"], ["HSM", 120, 80], ["CRM", 90, 60]]
ITEMS = [["id", "setup_cost"], ["HRC", 500], ["CRC", 400]]
ROWS = [["item", "period", "quantity"], ["HRC", "W1", 400], ["HRC", "W3", 50]]
OLD_PERIODS = [["id", "capacity", "overtime_cost"], ["Mon", 8, 5], ["Tue", 8, 5]]
OLD_ITEMS = [["id", "demand.Mon", "demand.Tue"], ["A", 1, 2]]


def plant(**sheets):
    return workbook(**{"periods": WEEKS, "lines": LINES, "items": ITEMS, "demand": ROWS} | sheets)


def demand_in(file, **hints):
    return [item["demand"] for item in read(SchedulingProblem, file, **hints)["items"]]


@pytest.mark.parametrize("seed", range(12))
def test_an_exported_problem_imports_unchanged(seed):
    document = tiny_split_problem(seed) | {"weight_unit": "kg"}
    for line in document.get("lines", ()):  # A list with no cap in it reads back as no cap.
        if isinstance(caps := line["max_overtime"], list) and set(caps) == {None}:
            line["max_overtime"] = None
    for day, period in enumerate(document["periods"], 1):
        period["end"] = date(2027, 1, day)
    document["baseline"] = {"lots": [{"item_id": "A", "period_id": "P0", "quantity": 2}]}
    assert_reads_back(SchedulingProblem, document, "xlsx")


def test_the_template_splits_lots_and_has_every_sheet():
    raw = write_template(SchedulingProblem, "xlsx")
    assert {"lines", "made_on", "demand", "firm_lots"} <= set(sheets_of(raw))
    assert read(SchedulingProblem, raw)["rules"]["split_lots"] is True


@pytest.mark.parametrize(
    "rows",
    [
        ROWS,
        [["Material", "Week", "Demand"], ["HRC", "w1", 150], ["HRC", "W1", 250], ["HRC", "W3", 50]],
        [["item", "date", "quantity"], ["HRC", "2026-12-01", 400], ["HRC", "2027-01-18", 50]],
        [["item", "Due date", "Qty"], ["HRC", date(2027, 1, 10), 400], ["HRC", "24.01.2027", 50]],
        [["Forecast, made up"], [], *ROWS, ["Total", None, 450]],
        [["Item", "W1", "W2", "W3", "Sum"], ["HRC", 400, None, 50, 450], ["Total", 400, 0, 50]],
        [["item_id", "demand.W3", "demand.W2", "demand.W1"], ["HRC", 50, 0, 400], ["CRC"]],
        [["ID", *(end for _, end in WEEKS[1:])], ["HRC", 400, 0, 50]],
        [[None, "W1", "W2", "W3"], ["HRC", 400, 0, 50]],
        [["Row Labels", "W1", "W2", "W3"], ["HRC", 400, None, 50]],
        [ROWS[0], ["HRC", WEEKS[1][1], 400], ROWS[2]],
    ],
)
def test_demand_may_be_rows_or_a_grid(rows):
    assert demand_in(plant(demand=rows)) == [[400, 0, 50], [0, 0, 0]]


def test_the_sheet_of_items_may_name_its_columns_by_the_periods():
    items = [["id", "demand", "W1", "W2", "W3"], ["HRC", None, 400, None, 50]]
    assert demand_in(workbook(periods=WEEKS, lines=LINES, items=items)) == [[400, 0, 50]]


@pytest.mark.parametrize("seed", range(20))
def test_no_row_of_demand_is_taken_for_a_total(seed):
    random, names = Random(seed), ["HRC-1", "HRC-2", "CRC-3", "Plate"]
    rows = [
        [name, f"W{week}", random.choice([50, 50, 100, 200])]
        for name in names
        for week in (1, 2, 3)
        for _ in range(random.randint(0, 2))
    ]
    file = plant(items=[["id"], *zip(names)], demand=[ROWS[0], *rows])
    assert sum(map(sum, demand_in(file))) == sum(row[2] for row in rows)


def test_rows_of_demand_are_converted_to_the_unit_of_the_items():
    rows = [[*ROWS[0], "unit"], ["HRC", "W1", 1500, "kg"], ["HRC", "W1", 2, "t"]]
    items = [["id", "unit_time (h/t)"], ["HRC", 0.1]]
    problem = read(SchedulingProblem, plant(items=items, demand=rows))
    assert (problem["weight_unit"], problem["items"][0]["demand"][0]) == ("t", Decimal("3.5"))
    assert demand_in(plant(demand=rows), weight_unit="kg")[0][0] == 3500
    assert "several units of weight" in only_fault(SchedulingProblem, plant(demand=rows)).message


def test_firm_lots_in_another_unit_are_refused():
    lots = [["item", "line", "period", "quantity", "unit"], ["HRC", "HSM", "W1", 5000, "kg"]]
    file = plant(firm_lots=lots)
    assert "firm lots in kg" in only_fault(SchedulingProblem, file, weight_unit="t").message
    assert read(SchedulingProblem, file)["weight_unit"] == "kg"


def test_demand_under_dates_that_end_no_period_is_refused():
    file = workbook(periods=WEEKS, lines=LINES, items=[["id", date(2027, 1, 4)], ["HRC", 5]])
    with pytest.raises(InvalidInput) as refusal:
        read(SchedulingProblem, file)
    assert any("no period '2027-01-04'" in fault.message for fault in refusal.value.faults)


def test_a_faulty_end_is_not_reported_again_for_each_row_of_demand():
    rows = [["item", "date", "quantity"], ["HRC", date(2027, 1, 5), 4]]
    file = plant(periods=[*WEEKS[:3], ["W3", "soon"]], demand=rows)
    assert only_fault(SchedulingProblem, file).column == "end"


def test_each_column_of_a_grid_has_its_own_unit():
    grid = [["item", "W1 (kg)", "W2 (t)", "W3"], ["HRC", 500, 2, 3]]
    assert demand_in(plant(demand=grid), weight_unit="t")[0] == [0.5, 2, 3]


@pytest.mark.parametrize(
    ("units", "cause"),
    [(("t", "pcs"), "in t and in pcs"), (("t", "g"), "'g' is not t"), (("lb", "lb"), "exactly")],
)
def test_demand_that_does_not_convert_is_refused(units, cause):
    rows = [[*row, unit] for row, unit in zip(ROWS, ("unit", *units), strict=True)]
    assert cause in only_fault(SchedulingProblem, plant(demand=rows), weight_unit="t").message


def test_a_stated_unit_outranks_that_of_the_previous_file():
    file = plant(settings=[["weight_unit", "kg"]])
    earlier = imported(SchedulingProblem, plant(), weight_unit="t").report.settings
    problem = imported(SchedulingProblem, file, remembered=earlier).document()
    assert (problem.weight_unit, problem.items[0].demand[0]) == ("kg", 400)


def test_a_line_has_one_figure_a_list_or_exceptions():
    lines = [
        ["Line", "Capacity (h)", "capacity.W2", "overtime_cost", "max_overtime.W3"],
        ["HSM", 120, 40, "80; 80; 95", None],
        ["CRM", 90, None, 60, 0],
    ]
    assert read(SchedulingProblem, plant(lines=lines))["lines"] == [
        {"id": "HSM", "capacity": [120, 40, 120], "overtime_cost": [80, 80, 95]},
        {"id": "CRM", "capacity": 90, "overtime_cost": 60, "max_overtime": [None, None, 0]},
    ]


def test_made_on_is_a_column_or_a_sheet():
    items = [["id", "made_on"], ["HRC", "HSM; CRM"], ["CRC"]]
    made_on = [["Item", "Line", "Unit time"], ["CRC", "CRM", 0.25]]
    problem = read(SchedulingProblem, plant(items=items, made_on=made_on))
    assert [item["made_on"] for item in problem["items"]] == [
        [{"line_id": "HSM"}, {"line_id": "CRM"}],
        [{"line_id": "CRM", "unit_time": Decimal("0.25")}],
    ]


FIRM = ["item", "line", "period", "quantity"]
DATED = ["item", "date", "quantity"]


@pytest.mark.parametrize(
    ("sheet", "rows", "row", "column", "cause"),
    [
        ("demand", [*ROWS, ["HRX", "W1", 5]], 4, "item", "has no item 'HRX'"),
        ("demand", [*ROWS, ["HRC", "W9", 5]], 4, "period", "has no period 'W9'"),
        ("demand", [*ROWS, ["HRC", "W2", -5]], 4, "quantity", "must not be negative"),
        ("demand", [*ROWS, ["HRC", "W2", None]], 4, "quantity", "is required"),
        ("demand", [*ROWS, ["CRC", None, 5]], 4, "period", "needs a period or a date"),
        ("demand", [DATED, ["HRC", "2027-01-25", 5]], 2, "date", "ends on 2027-01-24"),
        ("demand", [["item", "quantity"], ["HRC", 5]], 1, None, "needs a column period_id"),
        ("demand", [["item", "W1", "W2", "W3", "W4"], ["HRC", 5]], 1, "W4", "no period 'W4'"),
        ("demand", [["item", "W1", "W3"], ["HRC", 5]], 1, "demand.W2", "is missing"),
        ("demand", [["item", "W1", "W2", "W3"], ["HRC", 5, -1]], 2, "W2", "not be negative"),
        ("made_on", [FIRM[:2], ["HRC", "HSM"], ["HRC", "X"]], 3, "line", "no line with the id"),
        ("made_on", [FIRM[:2], ["HRC", "HSM"], ["HRC", "HSM"]], 3, "line", "more than once"),
        ("made_on", [FIRM[:2], ["X", "HSM"]], 2, "item", "has no item 'X'"),
        ("items", [["id", "made_on"], ["HRC", "X"]], 2, "made_on", "no line with the id 'X'"),
        ("items", [["id", "min_lot"], ["HRC", "large"]], 2, "min_lot", "is not a number"),
        ("firm_lots", [FIRM, ["X", "HSM", "W1", 5]], 2, "item", "no item with the id 'X'"),
        ("lines", [LINES[0], ["HSM", "1; 2", 5]], 2, "capacity", "for each period (3)"),
        ("periods", [*WEEKS, ["W4", date(2027, 1, 1)]], 5, "end", "must be after 2027-01-24"),
    ],
)
def test_a_fault_names_its_cell(sheet, rows, row, column, cause):
    fault = only_fault(SchedulingProblem, plant(**{sheet: rows}))
    assert (fault.sheet, fault.row, fault.column) == (sheet, row, column)
    assert cause in fault.message


def test_two_units_of_weight_are_refused():
    items = [["id", "initial_stock (kg)", "holding_cost (EUR/t)"], ["HRC", 5, 1]]
    assert "use one unit of weight" in only_fault(SchedulingProblem, plant(items=items)).message


@pytest.mark.parametrize(
    "sheets",
    [
        {"Demand": [["item", "period", "quantity"], ["A", "Mon", 99]]},
        {"Demand history": [["x"]], "Lots 2026": [["x"]]},
        {"Lines": [["Line", "Supervisor"], ["1", "day shift"]]},
        {"Rules": [["Never plan on Sundays"]], "Lots": [["Lot", "Heat"], [1, 2]]},
        {"items": [["Weights in kg"], [*OLD_ITEMS[0], "Unit"], [*OLD_ITEMS[1], "pcs"]]},
        {"items": [[*OLD_ITEMS[0], "min_lot"], [*OLD_ITEMS[1], "one pallet"]]},
    ],
)
def test_a_workbook_of_the_first_release_keeps_its_meaning(sheets):
    file = imported(
        SchedulingProblem, workbook(**{"periods": OLD_PERIODS, "items": OLD_ITEMS} | sheets)
    )
    problem = file.document()
    assert (problem.splits_lots, problem.items[0].demand) == (False, [1, 2])
    assert file.notes


def test_a_column_that_is_now_read_also_stays_in_meta():
    items = [[*OLD_ITEMS[0], "Initial stock", "Unit"], [*OLD_ITEMS[1], 1, "KG"]]
    file = imported(SchedulingProblem, workbook(periods=OLD_PERIODS, items=items))
    problem = file.document()
    assert (problem.items[0].initial_stock, problem.weight_unit) == (1, "kg")
    assert problem.items[0].meta == {"Initial stock": "1", "Unit": "KG"}
    assert sum("is now read as" in note for note in file.notes) == 2


def test_a_plan_has_sheets_of_lots_lines_and_stock():
    lot = {"item_id": "HRC", "line_id": "HSM", "period_id": "W1", "quantity": 450}
    plan = explained("scheduling", read(SchedulingProblem, plant()), {"lots": [lot]})
    sheets = sheets_of(write_plan(plan, "xlsx"))
    assert list(sheets) == ["choices", "periods", "lots", "lines", "stock", "summary"]
    assert sheets["lots"][1][:5] == ("HRC", "HSM", "W1", 450, 450)
    assert sheets["stock"][1] == ("HRC", 50, 50, 0, 0, 0, 0)
    assert ("bottleneck", plan.bottleneck.message) in [row[:2] for row in sheets["summary"]]


def test_the_sheets_of_a_plan_are_a_baseline_after_the_horizon_has_moved():
    lots = [
        {"item_id": "HRC", "line_id": "HSM", "period_id": week, "quantity": quantity}
        for week, quantity in (("W1", 400), ("W3", 50))
    ]
    plan = explained("scheduling", read(SchedulingProblem, plant()), {"lots": lots})
    old = sheets_of(write_plan(plan, "xlsx"))
    periods = [WEEKS[0], *WEEKS[2:], ["W4", date(2027, 1, 31)]]
    file = plant(periods=periods, demand=ROWS[::2], lots=old["lots"], choices=old["choices"])
    baseline = read(SchedulingProblem, file)["baseline"]
    assert (baseline["lots"], baseline["choices"][0]["production"]) == (lots, [0, 50, 0])


def test_the_tables_of_the_first_release_keep_their_columns():
    problem = read(SchedulingProblem, workbook(periods=OLD_PERIODS, items=OLD_ITEMS))
    plan = explained("scheduling", problem, {"choices": [{"item_id": "A", "production": [3, 0]}]})
    choices, periods, lots = (
        write_plan(plan, "csv", table).decode().splitlines() for table in (None, "periods", "lots")
    )
    assert choices[0] == (
        "item_id,schedule_id,production.Mon,production.Tue,cost,workload.Mon,workload.Tue,"
        "cheapest,message"
    )
    assert periods[0] == "id,workload,overtime,capacity,overtime_cost,top_items"
    assert lots[1:] == ["A,,Mon,3,3,,"]


def test_a_row_of_units_counts_as_the_headers_would():
    lines = [["id", "capacity (h)", "overtime_cost"], ["-", "h", "$/h"], ["HSM", 120, 80]]
    header, record = ["id", "setup_cost", "unit_time", "initial_stock"], ["HRC", 500, 2, 70]
    demand = [["item", "W1", "W2", "W3"], [None, "t", "t", "kg"], ["HRC", 4, 0, 50]]
    items = [header, [None, "EUR", "[h/kg]", "kg"], record]
    problem = read(SchedulingProblem, plant(lines=lines, items=items, demand=demand))
    (item,) = problem["items"]
    assert (problem["weight_unit"], problem["lines"][0]["capacity"]) == ("kg", 120)
    assert (item["initial_stock"], item["demand"]) == (70, [4000, 0, 50])
    for items, cause in [
        ([header, [None, None, "min/t"], record], "is not hours"),
        ([header, [None, None, "h/t", "kg"], record], "use one unit of weight"),
        ([["id", "initial_stock (t)"], [None, "kg"], ["HRC", 70]], "remove one of them"),
    ]:
        assert cause in only_fault(SchedulingProblem, plant(items=items)).message


def test_a_list_on_the_sheet_of_demand_needs_every_period():
    def file(figures):
        return plant(demand=[["item", "Plan"], ["HRC", figures]])

    assert demand_in(file("4; 0; 5"), columns="Plan:demand")[0] == [4, 0, 5]
    fault = only_fault(SchedulingProblem, file("4; 5"), columns="Plan:demand")
    assert (fault.row, fault.column) == (2, "Plan")
