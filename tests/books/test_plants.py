"""A plant as a stored book, and as the source of a scheduling problem."""

from decimal import Decimal
from io import BytesIO

import pytest
from openpyxl import load_workbook

from tests.books.erp import PLANT, SCHEDULING, codes, places
from tests.books.plants import firm_lots, in_kg, item, line, lot, plant, week
from tests.sheets import files

RULES = {"firm_lots": [lot("A/L/W1", 5)], "frozen_periods": 1}
FULL = plant(
    item(made_on=[{"line_id": "L", "unit_time": Decimal("0.5")}], meta={"gauge": "2 mm"}),
    item("L", None),
    lines=[line(capacity=[10, 8, 10]), line("M")],
    rules=RULES,
    options={"time_limit": 3},
    meta={"site": "north"},
)


def counts(receipt):
    return [receipt["changes"][name] for name in ("added", "changed", "removed", "unchanged")]


def test_a_plant_is_stored_listed_and_deleted_with_versions(erp):
    receipt = erp.put(PLANT, FULL, 201)
    assert (receipt["size"], receipt["weight_unit"], counts(receipt)) == (7, "t", [7, 0, 0, 0])
    assert {name: erp.get(PLANT)[name] for name in FULL} == FULL
    assert counts(erp.put(PLANT, erp.get(PLANT), 200, headers={"If-Match": '"1"'})) == [0, 0, 0, 7]
    erp.patch(PLANT, {"remove": ["A"]}, 412, headers={"If-Match": '"1"'})
    assert [each["version"] for each in erp.get("/v1/plants")["items"]] == [2]
    erp.delete(PLANT)
    assert places(erp.submit(SCHEDULING, 422)) == ["/plant_id"]
    assert erp.put(PLANT, plant(), 201)["version"] == 4
    assert "rules" not in erp.get(PLANT)


def test_its_workbook_reads_back_the_same_and_keeps_the_unit(erp):
    erp.put(PLANT, FULL | {"weight_unit": "kg"})
    receipt = erp.put(PLANT, erp.send("GET", PLANT, format="xlsx").content)
    assert (counts(receipt), receipt["changes"]["changed_fields"]) == ([0, 0, 0, 7], {})
    assert receipt["import_settings"]["weight_unit"] == erp.get(PLANT)["weight_unit"] == "kg"
    items = load_workbook(BytesIO(erp.send("GET", PLANT, format="xlsx").content))["items"]
    assert [cell.value.split(" (")[0] for cell in items[1][:2]] == ["id", "demand.W1"]
    assert "xlsx" in erp.get(PLANT, 422, format="csv")["detail"]
    assert "workbook" in erp.put(PLANT, b"id,demand\nA,4\n", 422)["detail"]


@pytest.mark.parametrize("method", ["PUT", "PATCH"])
def test_demand_in_kg_is_converted_to_the_unit_of_the_stored_plant(erp, method):
    sheets = {
        "periods": [["id", "capacity", "overtime_cost"], ["W1", 10, 1]],
        "items": [["id", "initial_stock", "unit_time"], ["A", 3, 2]],
        "demand": [["item", "period", "quantity", "unit"], ["A", "W1", 4500, "kg"]],
    }
    erp.put(PLANT, {"periods": [{"id": "W1", "capacity": 10, "overtime_cost": 1}], "items": []})
    assert erp.call(method, PLANT, files.workbook(**sheets))["weight_unit"] == "t"
    figures = {"demand": [Decimal("4.5")], "initial_stock": 3, "unit_time": 2}
    assert erp.get(PLANT)["items"] == [{"id": "A"} | figures]


def test_a_dry_run_shows_the_changes_and_stores_nothing(erp):
    erp.put(PLANT, plant(item(), item("B")))
    tomorrow = plant(in_kg(item()), in_kg(item("C")), lines=[line(capacity=8)], weight_unit="kg")
    receipt = erp.put(PLANT, tomorrow | {"rules": {"frozen_periods": 1}}, dry_run=True)
    changes = receipt["changes"]
    assert [changes[f"{n}_ids"] for n in ("added", "changed", "removed")] == [["C"], ["L"], ["B"]]
    assert changes["changed_fields"] == {"capacity": 1, "rules": 1}
    assert [each["type"] for each in receipt["records"]] == ["item"] * 2 + ["line"] + ["period"] * 3
    assert (erp.get(PLANT)["version"], erp.get(PLANT)["weight_unit"]) == (1, "t")


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"rules": {"split_lots": False}}, "/rules/split_lots"),
        ({"items": [{"id": "A", "schedules": [{"id": "S"}]}]}, "/items/0/schedules"),
        ({"items": [item(demand=[1])]}, "/items/0/demand"),
        ({"items": [item(made_on=[{"line_id": "X"}])]}, "/items/0/made_on/0/line_id"),
        ({"rules": {"firm_lots": [lot("X/L/W1", 1)]}}, "/rules/firm_lots/0/item_id"),
        ({"periods": [week(2), week(1), week(3)]}, "/periods/1/end"),
        (
            {"options": {"method": "mlkh"}, "lines": [], "periods": [], "items": []},
            "/options/method",
        ),
    ],
)
def test_a_faulty_plant_is_refused_with_a_pointer(erp, change, pointer):
    assert places(erp.put(PLANT, plant() | change, 422)) == [pointer]
    erp.get(PLANT, 404)


def test_a_patch_changes_some_records_and_keeps_the_rest(erp):
    erp.put(PLANT, FULL)
    patch = {
        "upsert": [in_kg(item("B"))],
        "remove": ["L"],
        "lines": [line("M", 4), FULL["lines"][0]],
    }
    receipt = erp.patch(PLANT, patch | {"rules": {"frozen_periods": 2}, "weight_unit": "kg"})
    assert counts(receipt) == [1, 1, 1, 1]
    stored = erp.get(PLANT)
    assert stored["items"] == [FULL["items"][0], item("B", unit_time=1)]
    assert (stored["lines"][1], stored["meta"]) == (line("M", 4), FULL["meta"])
    assert stored["rules"] == RULES | {"frozen_periods": 2}


def test_a_workbook_patches_its_rows_if_it_has_the_same_periods(erp):
    def workbook(document):
        erp.put("/v1/plants/file", document)
        return erp.send("GET", "/v1/plants/file", format="xlsx").content

    erp.put(PLANT, FULL)
    erp.patch(PLANT, workbook(plant(item("B"), rules={"firm_lots": [lot("B/L/W2", 1)]})))
    assert [each["id"] for each in erp.get(PLANT)["items"]] == ["A", "L", "B"]
    assert firm_lots(erp) == {"A/L/W1": 5, "B/L/W2": 1}
    assert places(erp.patch(PLANT, workbook(plant(weeks=(2, 3, 4))), 422)) == ["/periods"]


def test_a_patch_that_does_not_fit_the_plant_stores_nothing(erp):
    erp.put(PLANT, FULL)
    assert places(erp.patch(PLANT, {"upsert": [item("L", [1])]}, 422)) == ["/upsert/0/demand"]
    assert places(erp.patch(PLANT, {"lines": [line("M", [1])]}, 422)) == ["/lines/0/capacity"]
    assert "`upsert`" in erp.patch(PLANT, {"items": [item()]}, 422)["detail"]
    assert "demand of the item 'A'" in erp.patch(PLANT, {"periods": [week(4)]}, 422)["detail"]
    assert "firm_lots.0.item_id" in erp.patch(PLANT, {"remove": ["A"]}, 422)["detail"]
    for unit in ("lb", "kg"):
        patch = {"upsert": [item(initial_stock=Decimal("0.0001"))], "weight_unit": unit}
        assert erp.patch(PLANT, patch, 422)["code"] == "weight_unit"
    assert erp.get(PLANT)["version"] == 1


def test_a_job_gets_the_plant_and_its_own_rules_override_those_of_the_plant(erp):
    erp.put(PLANT, FULL)
    problem = erp.next_problem(SCHEDULING | {"options": {"seed": 2}})
    assert (problem["items"][1]["demand"], problem["weight_unit"]) == ([0, 0, 0], "t")
    assert (problem["rules"]["split_lots"], problem["rules"]["frozen_periods"]) == (True, 1)
    assert problem["options"] == {"time_limit": 3, "seed": 2}
    rules = {"firm_lots": [lot("A/L/W2", 1), lot("A/L/W1", 2)], "frozen_periods": 0}
    assert erp.next_problem(SCHEDULING | {"rules": rules})["rules"]["frozen_periods"] == 0
    assert firm_lots(erp, rules=rules) == {"A/L/W1": 5, "A/L/W2": 1}
    checked = erp.post("/v1/scheduling/check", {"problem": SCHEDULING, "plan": {"lots": []}})
    assert ("firm_lot", "A", "L", "W1") in codes(checked["violations"])


@pytest.mark.parametrize(
    ("stated", "pointer"),
    [
        ({"items": []}, "/items"),
        ({"weight_unit": "kg"}, "/weight_unit"),
        ({"rules": {"split_lots": False}}, "/rules/split_lots"),
        (
            {"rules": {"firm_lots": [lot("A/L/W1", 1), lot("A/L/W9", 1)]}},
            "/rules/firm_lots/1/period_id",
        ),
        ({"rules": {"firm_lots": [7]}}, "/rules/firm_lots/0"),
        ({"rules": {"firm_lots": 7}}, "/rules/firm_lots"),
        ({"rules": {"frozen_periods": "x"}}, "/rules/frozen_periods"),
        ({"rules": {"frozen_periods": "9" * 5000}}, "/rules/frozen_periods"),
        ({"rules": {"split_lots": "false"}}, "/rules/split_lots"),
        ({"rules": {"split_lots": 7}}, "/rules/split_lots"),
        ({"rules": []}, "/rules"),
        ({"options": 3}, "/options"),
    ],
)
def test_a_faulty_job_on_a_plant_is_refused_with_a_pointer(erp, stated, pointer):
    erp.put(PLANT, FULL)
    assert places(erp.submit(SCHEDULING | stated, 422)) == [pointer]
