"""Problems with split lots: how they are read, checked and explained."""

from collections import Counter
from copy import deepcopy
from decimal import Decimal
from random import Random

import pytest

from app import planning
from app.planning.scheduling.explain.conflicts import capacity_conflict
from app.planning.scheduling.kind import KIND
from app.planning.scheduling.schema.normal_form import normalise
from app.planning.schema.decimals import exactly
from tests.scheduling.oracle import solve
from tests.scheduling.split_oracle import offers, tiny_split_problem, ways
from tests.scheduling.test_documents import faults_of
from tests.tiny_count import count


def lot(item, line, period, quantity):
    return {"item_id": item, "line_id": line, "period_id": period, "quantity": quantity}


PLANT = {
    "periods": [{"id": f"W{at}", "end": f"2027-01-{3 + 7 * at}"} for at in (1, 2, 3)],
    "lines": [
        {"id": "HSM", "capacity": [10, 10, 4], "overtime_cost": 80, "max_overtime": 2},
        {"id": "CRM", "capacity": 8, "overtime_cost": 60},
    ],
    "items": [
        {"id": "HRC", "demand": [30, 90, 60], "initial_stock": 25, "min_lot": 20, "unit_time": 0.1}
        | {"setup_time": 1, "setup_cost": 100, "holding_cost": 2, "unit_cost": 4}
        | {"made_on": [{"line_id": "HSM"}, {"line_id": "CRM", "unit_cost": 5}]},
        {"id": "CRC", "demand": [5, 0, 2.5], "backlog_cost": 3, "unit_cost": 10}
        | {"made_on": [{"line_id": "CRM"}]},
    ],
    "rules": {"firm_lots": [lot("HRC", "HSM", "W1", 10)], "frozen_periods": 1},
    "weight_unit": "t",
}
LOTS = [
    lot("HRC", "HSM", "W1", 10),
    lot("HRC", "HSM", "W2", 105),
    lot("HRC", "HSM", "W3", 20),
    lot("HRC", "CRM", "W3", 25),
    lot("CRC", "CRM", "W2", 6),
]


def plant_with(pointer, value):
    document = part = deepcopy(PLANT)
    *path, last = (int(key) if key.isdigit() else key for key in pointer.split("/")[1:])
    for key in path:
        part = part[key]
    part[slice(last, last + 1) if type(last) is int else last] = (
        [value] if type(last) is int else value
    )
    return document


@pytest.mark.parametrize(
    ("pointer", "value", "cause"),
    [
        ("/lines/0/capacity", [1, 2], "each period (3), but line 'HSM' gives 2"),
        ("/lines/0/capacity/1", -1, "must not be negative"),
        ("/lines/0/capacity/1", None, "must be a number"),
        ("/lines/1/overtime_cost", "high", "must be a number"),
        ("/lines/1/max_overtime", [1], "each period (3)"),
        ("/lines/1/capacty", 1, "did you mean 'capacity'"),
        ("/periods/0/capacity", 5, "belongs on the lines"),
        ("/periods/1/end", None, "because period 'W1' has an end"),
        ("/periods/2/end", "2027-01-17", "must be after 2027-01-17"),
        ("/items/0/made_on/1/line_id", "X", "there is no line with the id 'X'"),
        ("/items/1/made_on", [{"line_id": "CRM"}] * 2, "names the line 'CRM' more than once"),
        ("/items/0/initial_stock", -1, "must not be negative"),
        ("/rules/split_lots", False, "uses `lines`, `made_on`, `unit_cost`"),
        ("/rules/frozen_periods", 4, "at most the number of periods (3)"),
        ("/rules/firm_lots/0/item_id", "X", "there is no item with the id 'X'"),
        ("/rules/firm_lots/0/period_id", "X", "there is no period with the id 'X'"),
        ("/rules/firm_lots/0/line_id", None, "because the problem has lines"),
        ("/rules/firm_lots/0/quantity", 0, "must be above zero"),
        ("/rules/firm_lots/1", lot("HRC", "HSM", "W1", 1), "already has a firm lot"),
        ("/weight_unit", "ton", "must be 't', 'kg' or 'lb'"),
    ],
)
def test_bad_input_is_refused_by_name(pointer, value, cause):
    faults = faults_of(plant_with(pointer, value))
    assert list(faults) == [pointer]
    assert cause in faults[pointer]


def test_records_that_do_not_go_together_are_refused():
    wrong_line = plant_with("/rules/firm_lots/0/item_id", "CRC")
    assert "not made on line 'HSM'" in faults_of(wrong_line)["/rules/firm_lots/0/line_id"]
    listed = {"id": "L", "schedules": [{"id": "a", "cost": 1, "workload": [1, 1, 1]}]}
    assert "with lines" in faults_of(plant_with("/items/2", listed))["/items/2/schedules"]
    faults = faults_of(plant_with("/lines", []))
    assert faults["/periods/0/capacity"] == "is required"
    assert faults["/items/0/made_on/0/line_id"].endswith("the problem has no lines")


def test_too_many_setups_are_refused():
    document = {
        "periods": [{"id": at} for at in range(101)],
        "lines": [{"id": at, "capacity": 1, "overtime_cost": 1} for at in range(100)],
        "items": [{"id": at, "demand": [1] * 101} for at in range(100)],
    }
    assert "1,010,000 combinations" in faults_of(document)["/items"]


@pytest.mark.parametrize(
    ("fields", "rules", "splits"),
    [
        ({"unit_cost": 0, "min_lot": 0, "made_on": []}, {"frozen_periods": 0}, None),
        ({}, {"split_lots": True}, "split_lots"),
        ({"backlog_cost": 0}, {}, "backlog_cost"),
        ({"initial_stock": 1}, {}, "initial_stock"),
        ({}, {"frozen_periods": 1}, "frozen_periods"),
    ],
)
def test_a_new_rule_splits_lots_and_the_papers_methods_refuse_it(fields, rules, splits):
    document = {
        "periods": [{"id": "A", "capacity": 1, "overtime_cost": 1, "end": "2027-01-04"}],
        "items": [{"id": "X", "demand": [1], **fields}],
        "rules": rules,
        "weight_unit": "t",
    }
    assert KIND.problem.read(document).splits_lots == bool(splits)
    for method in ("mlkh", "sikh", "mvh", "argmin") if splits else ():
        message = faults_of(document | {"options": {"method": method}})["/options/method"]
        assert message == f"{method} cannot honour `{splits}`; these methods can: auto, cpsat"


def test_the_step_is_the_finest_decimal_place_that_is_used():
    document = plant_with("/items/0/demand", [Decimal("30.00"), 900, 0])
    assert [item.step for item in normalise(KIND.problem.read(document)).items] == [
        1,
        Decimal("0.1"),
    ]


@pytest.mark.parametrize(
    ("pointer", "value", "code", "ids"),
    [
        ("/lines/1/overtime_cost", [1, 0, 0], "free_overtime", ["CRM"]),
        ("/items/1/backlog_cost", 0, "free_backlog", ["CRC"]),
        ("/lines/2", {"id": "New", "capacity": 1, "overtime_cost": 1}, "unused_line", ["New"]),
    ],
)
def test_a_likely_mistake_gets_a_warning(pointer, value, code, ids):
    (warning,) = KIND.warn(KIND.problem.read(plant_with(pointer, value)))
    assert (warning.code, warning.ids) == (code, ids)


@pytest.mark.parametrize(
    ("at", "lots", "codes"),
    [
        (4, [lot("CRC", "CRM", "W2", 0)], []),
        (4, [lot("X", "CRM", "W2", 1)], ["unknown_item"]),
        (4, [lot("CRC", "X", "W2", 1)], ["unknown_line"]),
        (4, [lot("CRC", "CRM", "X", 1)], ["unknown_period"]),
        (4, [lot("CRC", None, "W2", 1)], ["line_needed"]),
        (4, [lot("CRC", "HSM", "W2", 1)], ["wrong_line"]),
        (4, [LOTS[4], LOTS[4]], ["repeated_lot"]),
        (4, [lot("CRC", "CRM", "W2", 0.25)], ["lot_step"]),
        (4, [lot("CRC", "CRM", "W1", 5)], ["frozen_period"]),
        (0, [lot("HRC", "HSM", "W1", 30)], ["frozen_period"]),
        (0, [lot("HRC", "HSM", "W1", 9)], ["firm_lot"]),
        (2, [lot("HRC", "HSM", "W3", 19)], ["min_lot"]),
        (2, [], ["demand_unmet"]),
        (1, [lot("HRC", "HSM", "W2", 111)], ["max_overtime"]),
    ],
)
def test_each_broken_rule_is_named(at, lots, codes):
    verdict = planning.check("scheduling", PLANT, {"lots": LOTS[:at] + lots + LOTS[at + 1 :]})
    assert [violation.code for violation in verdict.violations] == codes


def test_production_stands_for_lots_only_where_the_line_is_certain():
    def codes(**draft):
        return [each.code for each in planning.check("scheduling", PLANT, draft).violations]

    made = {"HRC": [10, 105, 45], "CRC": [0, 7, 0]}
    choices = [{"item_id": item, "production": row} for item, row in made.items()]
    assert codes(choices=choices) == ["lots_needed"]
    assert codes(choices=choices, lots=LOTS) == ["production_differs"]


def test_a_plan_is_scored_and_explained():
    plan = planning.explain("scheduling", PLANT, {"lots": LOTS})
    parts = plan.setup_cost, plan.unit_cost, plan.holding_cost, plan.backlog_cost
    assert parts == (400, 540 + 125 + 60 + 15, 60, Decimal("19.5"))
    assert (plan.schedule_cost, plan.overtime_cost) == (sum(parts), 120)
    assert [(choice.stock, choice.backlog) for choice in plan.choices] == [
        ([5, 20, 5], [0, 0, 0]),
        ([0, 1, 0], [5, 0, 1.5]),
    ]
    assert [choice.message for choice in plan.choices] == [
        "It is made in 4 lots on HSM and CRM. The plan ends with 5 t in stock.",
        "It is made in 1 lot on CRM. Demand is owed at the end of W1 and W3, up to 5 t. "
        "The plan never delivers 1.5 t.",
    ]
    first = plan.lots[0]
    assert (first.workload, first.firm_quantity, str(first.end)) == (2, 10, "2027-01-10")
    assert [(load.setups, load.hour_value) for load in plan.lines[:3]] == [
        (1, None),
        (1, 80),
        (1, None),
    ]
    assert plan.bottleneck.message == (
        "The bottleneck is line HSM in W2, with a load of 11.5 hours against 10 regular hours. "
        "One more regular hour there would save about 80."
    )
    assert planning.check("scheduling", PLANT, plan).valid


@pytest.mark.parametrize("seed", range(count(60)))
@exactly
def test_the_checker_and_the_explanation_agree_with_brute_force(seed):
    document, random = tiny_split_problem(seed, fine=seed % 4 == 0), Random(seed)
    document["items"] = [item for item in document["items"] if "demand" in item]
    found = {item["id"]: list(ways(document, item)) for item in document["items"]}
    if not all(found.values()):
        assert (
            capacity_conflict(normalise(KIND.problem.read(document)), [], {}, 0).code
            == "frozen_periods"
        )
        return
    chosen = {name: random.choice(options) for name, options in found.items()}
    lots = [lot(name, *slot, made) for name, way in chosen.items() for slot, made in way[2].items()]
    verdict = planning.check("scheduling", document, {"lots": lots})
    plan = planning.explain("scheduling", document, verdict.plan)
    assert [choice.cost for choice in plan.choices] == [way[0] for way in chosen.values()]
    assert plan.schedule_cost == (
        plan.setup_cost + plan.unit_cost + plan.holding_cost + plan.backlog_cost
    )
    setups, broken = Counter(slot for way in chosen.values() for slot in way[2]), 0
    for at, (slot, (capacity, price, cap)) in enumerate(offers(document).items()):
        load, hours = plan.lines[at], sum(way[1][at] for way in chosen.values())
        assert (load.line_id, load.period_id, load.setups) == (*slot, setups[slot])
        assert (load.workload, load.overtime_cost) == (hours, max(hours - capacity, 0) * price)
        broken += cap is not None and hours > capacity + cap
    assert [violation.code for violation in verdict.violations] == ["max_overtime"] * broken
    for item, choice in zip(document["items"], plan.choices, strict=True):
        net = item.get("initial_stock", 0)
        for at, due in enumerate(item["demand"]):
            net += choice.production[at] - due
            assert (choice.stock[at], choice.backlog[at]) == (max(net, 0), max(-net, 0))


@pytest.mark.parametrize("seed", range(count(16)))
def test_one_more_hour_at_the_bottleneck_saves_at_least_what_it_is_said_to(seed):
    """The value counts fractions of a step, so each item gets a step far shorter than an hour."""
    document = tiny_split_problem(seed)
    for item in (item for item in document["items"] if "demand" in item):
        item["min_lot"] = item.get("min_lot", 0) + Decimal("0.0001")
    if not (result := solve(document, max_plans=1)).plans:
        return
    place = planning.explain("scheduling", document, result.plans[0]).bottleneck
    if place and place.hour_value:
        at = int(place.period_id[1:])
        holder = document["lines"][int(place.line_id[1:])] if place.line_id else None
        if holder is None:
            document["periods"][at]["capacity"] += 1
        else:
            hours = [
                offer[0] for (line, _), offer in offers(document).items() if line == holder["id"]
            ]
            holder["capacity"] = [old + (period == at) for period, old in enumerate(hours)]
        saving = result.objective - solve(document, max_plans=1).objective
        assert saving >= place.hour_value - Decimal("0.01")


def test_the_warning_about_unsplit_lots_names_the_rule_that_helps():
    periods = [{"id": day, "capacity": 6, "overtime_cost": 1, "max_overtime": 0} for day in "AB"]
    document = {"periods": periods, "items": [{"id": "X", "demand": [0, 10]}]}
    unsplit, split = solve(document), solve(document | {"rules": {"split_lots": True}})
    assert unsplit.status == "infeasible"
    assert "rules.split_lots" in unsplit.warnings[0].message
    assert (split.status, split.warnings) == ("optimal", [])


def test_a_conflict_names_the_demand_and_the_hours():
    problem = KIND.problem.read(plant_with("/rules/firm_lots/0/quantity", 120))
    extra = {(0, 0): Decimal(1), (0, 2): Decimal("2.5")}
    conflict = capacity_conflict(normalise(problem), [("HRC", "W3", Decimal(7))], extra, Decimal(3))
    assert conflict.message == (
        "No plan stays within the capacity and max_overtime. The firm lots alone need too many "
        "hours on line HSM in W1. The closest plan that was found leaves demand unmet: 7 t of HRC "
        "in W3. Add 1 hour on line HSM in W1 and 2.5 hours on line HSM in W3 to make a plan "
        "possible. That is 3.5 hours in total. The minimum is at least 3 hours."
    )
    assert conflict.ids == ["HRC", "W3", "HSM", "W1"]
    problem = KIND.problem.read(plant_with("/rules/firm_lots", []))
    frozen = capacity_conflict(normalise(problem), [], {}, 0)
    assert (frozen.code, frozen.ids) == ("frozen_periods", ["HRC", "W1"])
    assert "5 t of HRC in W1" in frozen.message
