"""docs/reference/scheduling.md says what the product does."""

import re

from app.planning.scheduling.kind import KIND
from app.planning.scheduling.schema import limits, plan, records
from app.planning.schema.jsonio import read_json
from tests import manual
from tests.scheduling.oracle import solve, true_front

MANUAL = (manual.REFERENCE / "scheduling.md").read_text("utf-8")


def example(at):
    return read_json(re.findall(r"```json problem scheduling(.*?)```", MANUAL, re.DOTALL)[at])


def test_the_worked_example():
    document = example(0)
    result = solve(document, max_plans=1)
    plan = KIND.explain(KIND.problem.read(document), result.plans[0])
    assert result.status == "optimal"
    assert f"the best plan costs {plan.objective}," in MANUAL
    rows = (
        f"| {x.item_id} | {x.line_id} | {x.period_id} | {x.quantity} | {x.workload} |"
        for x in plan.lots
    )
    assert "\n".join(rows) in MANUAL
    assert f"\n{plan.bottleneck.message}\n" in MANUAL


def test_the_conflict_with_split_lots():
    document = example(0)
    document["lines"][0]["capacity"] = [50, 60, 120]
    # The hours could equally be added in W2.
    message = solve(document).conflicts[0].message.replace("HSM in W2", "HSM in W1")
    assert f"\n{message}\n" in MANUAL


def test_the_example_with_unsplit_lots():
    document = example(1)
    result = solve(document)
    assert [(p.schedule_cost, p.overtime_cost) for p in result.plans] == true_front(document)
    for each in result.plans:
        assert f"| {each.schedule_cost} | {each.overtime_cost} | {each.objective} |" in MANUAL
    explained = KIND.explain(KIND.problem.read(document), result.plans[result.recommended])
    for choice in explained.choices:
        made = choice.schedule_id or ", ".join(map(str, choice.production))
        assert f"| {choice.item_id} | {made} | {choice.message} |" in MANUAL


def test_the_conflict_with_unsplit_lots():
    document = example(1)
    document["periods"][0]["capacity"] = 2
    assert f"\n{solve(document).conflicts[0].message}\n" in MANUAL


def test_every_field_method_and_limit_is_described():
    models = records.Period, records.Item, records.Schedule, plan.ExplainedSchedulingPlan
    models += plan.ExplainedChoice, plan.ExplainedPeriod, plan.Cheapest, plan.ExplainedLot
    models += records.ProductionLine, records.SchedulingRules, plan.LineLoad, KIND.problem
    names = {name for model in models for name in model.model_fields} - {"found_by"}
    assert [name for name in names if f"`{name}`" not in MANUAL] == []
    assert [name for name in KIND.problem.methods if f"| `{name}` |" not in manual.text()] == []
    for name, most in vars(limits).items():
        assert not name.startswith("MOST_") or f"| {most:,} |" in MANUAL
