"""What a mill problem refuses and warns of, as JSON and as a workbook."""

import io

import openpyxl
import pytest

from app import planning
from app.planning.mill.kind import KIND
from app.planning.mill.schema.problem import MillProblem
from app.sheets.write import write_document, write_plan
from tests.mill.oracle import day
from tests.mill.plans import draft, mill, order
from tests.sheets.files import faults, read, workbook

SMALL = mill([order("X", 8)], [9])


def with_plant(**changes):
    return SMALL | {"plant": SMALL["plant"] | changes}


@pytest.mark.parametrize(
    ("problem", "pointer", "words"),
    [
        (SMALL | {"orders": [order("X", 8) | {"due": None}]}, "/orders/0/due", "order 'X'"),
        (SMALL | {"orders": [order("X", 8, None)]}, "/orders/0/item", "order 'X'"),
        (SMALL | {"orders": [order("X", 8, "C")]}, "/orders/0/item", "order 'X' is for 'C'"),
        (SMALL | {"today": None}, "/today", "must be a date"),
        (SMALL | {"today": day(21)}, "/plant/periods", "have all ended"),
        (with_plant(weight_unit="lb"), "/plant/weight_unit", "does not convert exactly to t"),
        (with_plant(periods=[{"id": "W1"}]), "/plant/periods/0/end", "period 'W1'"),
        (with_plant(periods=[]), "/plant/periods", "must not be empty"),
        (with_plant(rules={"split_lots": False}), "/plant/rules/split_lots", "cannot be false"),
        (with_plant(rules={"frozen_periods": 4}), "/plant/rules/frozen_periods", "at most"),
        (with_plant(items=[{"id": "A"}] * 2), "/plant/items/1/id", "more than once"),
        (with_plant(items=[{"id": "A", "demand": [1]}]), "/plant/items/0/demand", "each period"),
        (with_plant(items=[{"id": "A", "demand": [10**9] * 3}]), "/plant/items/0", "the limit"),
    ],
)
def test_a_refusal_names_the_field_and_the_id(problem, pointer, words):
    with pytest.raises(planning.InvalidInput) as refusal:
        planning.solve("mill", problem)
    (fault,) = refusal.value.faults
    assert fault.pointer == pointer
    assert words in fault.message


def test_warnings():
    assert KIND.warnings(MillProblem.read(SMALL)) == []
    problem = mill([order("X", 8, due=30)], [9], item={"unit_cost": 0})
    problem |= {"rules": {"urgency": {"within_days": 1, "factor": 2}}}
    problem["plant"]["options"] = {"time_limit": 1}
    assert [(each.code, each.ids) for each in KIND.warnings(MillProblem.read(problem))] == [
        ("due_after_horizon", ["X"]),
        ("no_unit_cost", ["A"]),
        ("rule_without_effect", ["urgency"]),
        ("rule_without_effect", ["plant.options"]),
    ]


def test_a_mill_with_every_table_and_two_units_reads_back():
    lot = {"item_id": "A", "line_id": "LA", "period_id": "W1", "quantity": 3}
    problem = with_plant(weight_unit="t", rules={"frozen_periods": 1, "firm_lots": [lot]})
    cuts = draft([("S1", "X", 4)])["matching"]["assignments"]
    problem |= {"weight_unit": "kg", "baseline": {"assignments": cuts, "lots": [lot]}}
    data = MillProblem.read(problem).clean()
    again = read(MillProblem, write_document(MillProblem, data, "xlsx"))
    assert MillProblem.read(again) == MillProblem.read(data)


SHEETS = {
    "orders": [["id", "weight (kg)", "due", "item"], ["X", 8000, day(6), "A"]],
    "slabs": [["id", "weight", "weight_unit"], ["S", 4000, "kg"]],
    "periods": [["id", "end", "capacity", "overtime_cost"], ["W1", day(6), 10, 5]],
    "items": [["id", "unit_time"], ["A", 1]],
    "demand": [["item", "period_id", "quantity", "unit"], ["A", "W1", 2, "t"]],
    "settings": [["name", "value"], ["today", day(0)]],
}


def test_a_workbook_has_one_unit_unless_its_plant_states_its_own():
    problem = read(MillProblem, workbook(**SHEETS))
    assert (problem["weight_unit"], problem["plant"]["items"][0]["demand"]) == ("kg", [2000])
    assert "meta" not in problem["orders"][0]
    in_tonnes = SHEETS | {"items": [["id", "initial_stock (t)"], ["A", 1]]}
    assert "use one unit of weight" in str(faults(MillProblem, workbook(**in_tonnes))[0])
    problem = read(MillProblem, workbook(**in_tonnes, plant=[["plant_weight_unit", "t"]]))
    assert (problem["weight_unit"], problem["plant"]["weight_unit"]) == ("kg", "t")
    assert problem["plant"]["items"][0] == {"id": "A", "initial_stock": 1, "demand": [2]}


def test_a_fault_in_a_workbook_names_its_cell():
    orders = [*SHEETS["orders"], ["Y", 9000, day(6), "C"]]
    (fault,) = faults(MillProblem, workbook(**SHEETS | {"orders": orders}))
    assert fault.place == {"sheet": "orders", "row": 3, "column": "item"}
    (fault,) = faults(MillProblem, workbook(**SHEETS, made_on=[["item_id", "line_id"], ["A", "L"]]))
    assert fault.place == {"sheet": "made_on", "row": 2, "column": "line_id"}


def test_a_plan_is_exported_with_its_orders_cuts_lots_and_totals():
    problem = mill([order("X", 8), order("Y", 4)], [4])
    plan = planning.explain("mill", problem, draft([("S1", "Y", 4)], [("A", 1, 8)]))
    assert write_plan(plan, "csv").decode().splitlines()[1].startswith(f"X,0,8,{day(6)},0,W1,")
    assert write_plan(plan, "csv", "order_lots").decode().splitlines()[1:] == ["X,LA,W1,8"]
    book = openpyxl.load_workbook(io.BytesIO(write_plan(plan, "xlsx", weight_unit="t")))
    assert {"orders", "assignments", "slabs", "lots", "lines", "stock"} <= set(book.sheetnames)
    totals = {name: value for name, value, *_ in book["summary"].values}
    assert (totals["objective"], totals["orders_on_time"], totals["to_make (t)"]) == (80, 2, 8)
