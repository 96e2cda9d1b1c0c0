"""Reading a problem, checking a planner's plan, and the explanations."""

from decimal import Decimal
from fractions import Fraction

import pytest

from app.planning.scheduling.kind import KIND
from app.planning.schema.faults import InvalidInput
from app.planning.schema.jsonio import read_json, write_json
from tests.scheduling.oracle import candidates, solve, tiny_problem

PLAN = [
    {"item_id": "HRC-2.0", "schedule_id": "daily"},
    {"item_id": "CRC-0.8", "schedule_id": "spread"},
    {"item_id": "GALV-1.2", "production": [40, 60, 30, 50]},
    {"item_id": "PLATE-10", "production": [20, 0, 0, 25]},
]


def example_with(pointer, value):
    document = part = KIND.plain_example()
    *path, last = (int(key) if key.isdigit() else key for key in pointer.split("/")[1:])
    for key in path:
        part = part[key]
    part[last] = value
    return document


def faults_of(document):
    with pytest.raises(InvalidInput) as refusal:
        KIND.problem.read(document)
    return {fault.pointer: fault.message for fault in refusal.value.faults}


def verdict_on(choices, document=None):
    problem = KIND.problem.read(document or KIND.plain_example())
    return KIND.check(problem, KIND.draft.read({"choices": choices}))


@pytest.mark.parametrize(
    ("pointer", "value", "cause"),
    [
        ("/items/0/schedules/1/workload", [1, 2], "each period (4), but item 'HRC-2.0' gives 2"),
        ("/items/2/demand", [1] * 5, "each period (4), but item 'GALV-1.2' gives 5"),
        ("/items/0/schedules", [], "neither schedules nor demand"),
        ("/items/0/demand", [1] * 4, "both schedules and demand"),
        ("/items/0/setup_cost", 5, "goes with demand"),
        ("/items/0/schedules/0/workload/2", -1, "must not be negative"),
        ("/items/0/schedules/0/workload/2", True, "must be a number"),
        ("/items/2/demand/0", Decimal("NaN"), "finite"),
        ("/items/2/demand/0", 10**9 + 1, "at most"),
        ("/items/2/demand", "40", "must be a list"),
        ("/periods/1/capacity", -1, "must not be negative"),
        ("/periods/1/id", "Mon", "more than once"),
        ("/items/1/id", "HRC-2.0", "more than once"),
        ("/items/0/schedules/1/id", "one-run", "more than once"),
        ("/periods/0/max_overtim", 1, "max_overtime"),
    ],
)
def test_bad_input_is_refused_by_name(pointer, value, cause):
    faults = faults_of(example_with(pointer, value))
    assert list(faults) == [pointer]
    assert cause in faults[pointer]


def test_a_row_is_rounded_to_six_decimals():
    row = [Decimal("21.200000000000003"), 0.1, Decimal("1E+2"), 3]
    problem = KIND.problem.read(example_with("/items/2/demand", row))
    assert write_json(problem.items[2].demand) == b"[21.2,0.1,100,3]"


@pytest.mark.parametrize(
    ("items", "method", "pointer"), [(250, "auto", "/items"), (4, "cpsat", "/options/method")]
)
def test_too_many_possible_lots_are_refused(items, method, pointer):
    document = {
        "periods": [{"id": day, "capacity": 1, "overtime_cost": 1} for day in range(400)],
        "items": [{"id": item, "demand": [1] * 400} for item in range(items)],
        "options": {"method": method},
    }
    assert "possible lots" in faults_of(document)[pointer]


@pytest.mark.parametrize(
    ("pointer", "value", "code", "ids"),
    [
        ("/periods/2/overtime_cost", 0, "free_overtime", ["Wed"]),
        ("/items/2/demand", [0] * 4, "no_demand", ["GALV-1.2"]),
        ("/items/3/holding_cost", 0, "free_holding", ["PLATE-10"]),
    ],
)
def test_a_likely_mistake_gets_a_warning(pointer, value, code, ids):
    (warning,) = KIND.warn(KIND.problem.read(example_with(pointer, value)))
    assert (warning.code, warning.ids) == (code, ids)


@pytest.mark.parametrize(("capacity", "codes"), [(9, ["lots_not_split"]), (10, [])])
def test_overtime_comes_with_the_rule_that_lots_are_not_split(capacity, codes):
    periods = [{"id": day, "capacity": capacity, "overtime_cost": 1} for day in "AB"]
    result = solve({"periods": periods, "items": [{"id": "X", "demand": [0, 10]}]})
    assert [warning.code for warning in result.warnings] == codes


def test_a_planners_plan_is_scored():
    verdict = verdict_on(PLAN)
    assert verdict.violations == []
    assert [choice.cost for choice in verdict.plan.choices] == [900, 480, 1040, 660]
    assert [load.workload for load in verdict.plan.periods] == [14.5, 16, 12, 21.5]
    assert (verdict.plan.overtime_cost, verdict.plan.objective) == (1140, 4220)


@pytest.mark.parametrize(
    ("at", "choices", "codes"),
    [
        (0, [], ["missing_choice"]),
        (0, [PLAN[0], PLAN[0]], ["repeated_choice"]),
        (0, [PLAN[0], {"item_id": "X", "schedule_id": "daily"}], ["unknown_item"]),
        (0, [{"schedule_id": "never"}], ["unknown_schedule"]),
        (0, [{"production": [1, 1, 1, 1]}], ["schedule_needed"]),
        (0, [{"schedule_id": "one-run"}], ["max_overtime"]),
        (2, [{"schedule_id": "daily"}], ["unknown_schedule"]),
        (2, [{"production": [180]}], ["wrong_length"]),
        (2, [{"production": [50, 50, 30, 50]}], ["lot_on_stock"]),
        (2, [{"production": [40, 60, 0, 80]}], ["demand_unmet"]),
        (2, [{"production": [40, 60, 30, 51]}], ["overproduction"]),
    ],
)
def test_each_broken_rule_is_named(at, choices, codes):
    changed = [{"item_id": PLAN[at]["item_id"], **choice} for choice in choices]
    verdict = verdict_on(PLAN[:at] + changed + PLAN[at + 1 :])
    assert [violation.code for violation in verdict.violations] == codes


def test_one_of_our_plans_is_a_valid_draft():
    plan = solve(KIND.plain_example()).plans[0]
    verdict = verdict_on(read_json(write_json(plan))["choices"])
    assert (verdict.violations, verdict.plan.objective) == ([], plan.objective)


def test_periods_and_choices_are_explained():
    explained = KIND.explain(KIND.problem.read(KIND.plain_example()), verdict_on(PLAN).plan)
    thursday = explained.periods[3]
    assert (thursday.capacity, thursday.overtime, thursday.overtime_cost) == (12, 9.5, 1140)
    assert [top.item_id for top in thursday.top_items[:2]] == ["PLATE-10", "GALV-1.2"]
    assert [choice.message for choice in explained.choices[:2]] == [
        "Its cheapest schedule, one-run, would save 500, but exceed max_overtime in Mon.",
        "Its cheapest schedule, late, would save 180 and change the cost of overtime by -280. "
        "The total cost would change by -460.",
    ]


@pytest.mark.parametrize("seed", range(30))
def test_a_cheapest_schedule_is_the_cheapest_and_costs_what_it_says(seed):
    document = tiny_problem(seed, demand=0.7, caps=0, periods=7, fine=seed % 3 == 0)
    problem, plan = KIND.problem.read(document), solve(document, method="mlkh").plans[0]
    choices = plan.model_dump()["choices"]
    for at, explained in enumerate(KIND.explain(problem, plan).choices):
        cheapest = explained.cheapest
        assert cheapest.cost == min(cost for cost, _ in candidates(document["items"][at]))
        switched = [*choices[:at], choices[at] | cheapest.model_dump(), *choices[at + 1 :]]
        change = Fraction(verdict_on(switched, document).plan.objective) - Fraction(plan.objective)
        assert change == cheapest.objective_change


def test_a_warning_lists_the_first_hundred_ids_and_counts_the_rest():
    items = [{"id": f"I-{at}", "demand": []} for at in range(250)]
    (warning,) = KIND.warn(KIND.problem.read({"periods": [], "items": items}))
    assert warning.ids == [item["id"] for item in items[:100]]
    assert warning.message.endswith("I-4 and 245 more.")
