"""A figure that loses decimals gets a warning, and floating-point error does not."""

from decimal import Decimal, localcontext

import pytest

from app import planning
from app.planning.kinds import KINDS
from app.planning.scheduling.schema.problem import SchedulingProblem
from app.planning.schema.jsonio import write_json
from app.sheets.hints import Hints, Limits
from app.sheets.read import read_file
from app.sheets.write import write_document


def strip_mill(unit_time, **more):
    return {
        "periods": [{"id": "W1", "capacity": 5, "overtime_cost": 100}],
        "items": [{"id": "HRC", "demand": [5_000_000], "unit_time": unit_time} | more],
    }


def rounded(warnings):
    return [(each.message.split("`")[1], *each.ids) for each in warnings if each.code == "rounded"]


def example_with(kind, pointer, value):
    document = part = planning.example(kind) | {"options": {"max_plans": 1}}
    *path, last = (int(key) if key.isdigit() else key for key in pointer.split("/"))
    for key in path:
        part = part.setdefault(key, {}) if isinstance(part, dict) else part[key]
    part[last] = value
    return document


@pytest.mark.parametrize("method", KINDS["scheduling"].problem.methods)
def test_a_unit_time_keeps_nine_decimals(method):
    result = planning.solve("scheduling", strip_mill(0.0000012) | {"options": {"method": method}})
    assert (result.plans[0].periods[0].workload, result.objective) == (6, 100)
    assert rounded(result.warnings) == []


def test_a_tenth_decimal_is_reported_in_the_result_and_in_each_report_of_progress():
    reports = []
    result = planning.solve("scheduling", strip_mill("0.0000012344"), on_progress=reports.append)
    assert result.plans[0].periods[0].workload == Decimal("6.17")
    assert {each.warnings[0].message for each in (reports[0], result)} == {
        "`items.unit_time` has too many decimals for HRC, "
        "and was rounded from 0.0000012344 to 0.000001234."
    }


@pytest.mark.parametrize(
    ("figure", "is_reported"),
    [
        (2.4000000000000004, False),
        (0.1 + 0.2 - 0.3, False),
        (21200.1 - 21200, False),
        (sum([100.1] * 1000), False),
        (123456789.12 + 1e-8, False),
        ("1.2345670000", False),
        (Decimal("1e-999999999"), False),
        (1.2345678, True),
        (" 1.2345678 ", True),
        (Decimal("1.00000001"), True),
        (Decimal("12345678.1234567"), True),
        (1 / 3, True),
        (1e-7, True),
        (-1e-7, True),
        (1e-11, True),
    ],
)
def test_only_a_change_beyond_floating_point_error_is_reported(figure, is_reported):
    for _ in range(2):  # The second reading comes from the number reader's cache.
        problem = SchedulingProblem.read(strip_mill(1, setup_cost=1.0000001, setup_time=figure))
        assert (("items.setup_time", "HRC") in rounded(problem.rounding)) == is_reported
        assert (
            bool(SchedulingProblem.read(strip_mill(1, setup_time=figure)).rounding) == is_reported
        )


@pytest.mark.parametrize(
    ("kind", "pointer", "field"),
    [
        ("matching", "slabs/0/weight", "slabs.weight"),
        ("matching", "slabs/0/quality/surface", "slabs.quality"),
        ("matching", "rules/waste_weight", "rules.waste_weight"),
        ("matching", "rules/max_routes_per_slab", "rules.max_routes_per_slab"),
        ("scheduling", "items/0/schedules/1/workload/2", "items.schedules.workload"),
        ("scheduling", "items/2/demand/0", "items.demand"),
        ("promising", "supply/0/quantity", "supply.quantity"),
        ("promising", "requests/1/lines/0/quantity", "requests.lines.quantity"),
        ("promising", "options/time_limit", "options.time_limit"),
    ],
)
def test_every_kind_names_the_field_and_the_record(kind, pointer, field):
    document = example_with(kind, pointer, Decimal("20.0000004"))
    part, at, *_ = pointer.split("/")
    records = [document[part][int(at)]] if at.isdigit() else []
    expected = [(field, *(record.get("id") or record["item"] for record in records))]
    result = planning.solve(kind, document)
    assert rounded(result.warnings) == expected
    assert rounded(planning.check(kind, document, result.plans[0]).warnings) == expected


def test_many_rounded_records_give_one_short_warning_per_field():
    slabs = [{"id": at, "weight": 20 + 1 / 3, "meta": {"cost": 1 / 3}} for at in range(2000)]
    slabs[7] |= {"weight": 1.0000004, "width": 1200.0000001}
    weight, width = KINDS["matching"].problem.read({"orders": [], "slabs": slabs}).rounding
    assert weight.message == (
        "`slabs.weight` has too many decimals for 0, 1, 2, 3, 4 and 1,995 more, and 2,000 figures "
        "were rounded. The largest relative change is from 1.0000004 to 1."
    )
    assert (len(weight.ids), width.ids) == (100, ["7"])


def test_a_rounded_figure_in_a_planners_plan_is_reported():
    plan = {"choices": [{"item_id": "HRC", "production": [5_000_000.0000004]}]}
    verdict = planning.check("scheduling", strip_mill(0), plan)
    assert (verdict.valid, rounded(verdict.warnings)) == (True, [("choices.production", "HRC")])


def test_the_warnings_are_no_part_of_the_document():
    problem = SchedulingProblem.read(strip_mill(1, setup_time=1.2345678))
    again = SchedulingProblem.read(problem.clean())
    assert (again, write_json(again), again.rounding) == (problem, write_json(problem), ())


def test_the_callers_decimal_context_does_not_change_what_is_read():
    with localcontext(prec=4, rounding="ROUND_DOWN"):
        problem = SchedulingProblem.read(strip_mill(1, setup_time="765.4321987"))
    assert problem.items[0].setup_time == Decimal("765.432199")


@pytest.mark.parametrize("unit_time", ["0.0000012", "0.000000001", "123456.123456789"])
def test_a_workbook_keeps_the_nine_decimals(unit_time):
    file = write_document(
        SchedulingProblem, SchedulingProblem.read(strip_mill(unit_time)).clean(), "xlsx"
    )
    problem = read_file(SchedulingProblem, file, Hints(), Limits(10**6, 10**6)).document()
    assert (problem.items[0].unit_time, problem.rounding) == (Decimal(unit_time), ())
