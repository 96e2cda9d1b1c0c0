"""docs/reference/matching.md says what the product does."""

import re
from typing import get_args

from app import planning
from app.planning.matching.kind import KIND
from app.planning.matching.schema import limits
from app.planning.matching.schema.plan import Attribute, Reason, Unfilled, UsedCast, UsedSlab
from app.planning.matching.schema.records import Cast, Order, Rules
from app.planning.schema.jsonio import read_json
from tests import manual
from tests.matching.oracle import brute_force
from tests.matching.plans import cut, judge

MANUAL = (manual.REFERENCE / "matching.md").read_text("utf-8")


def test_the_worked_example():
    document = read_json(re.search(r"```json problem matching(.*?)```", MANUAL, re.DOTALL)[1])
    assert brute_force(document)[:2] == (19, [(0, 0), (21, 2), (30, 13)])
    problem = KIND.problem.read(document)
    plan = judge(problem, [cut("SL-1", "SO-1", 18, 3), cut("SL-1", "SO-2", 3)]).plan
    assert plan.objective == 19
    for unfilled in KIND.explain(problem, plan).unfilled:
        assert f"| {unfilled.order_id} | `{unfilled.reason}` | {unfilled.message} |" in MANUAL


def test_the_example_of_casts():
    document = read_json(re.findall(r"```json problem matching(.*?)```", MANUAL, re.DOTALL)[1])
    document["options"] = {"method": "cpsat", "max_plans": 1}
    cuts = planning.solve("matching", document).plans[0].assignments
    assert {each.slab_id for each in cuts} == {"SL-1", "C20#1", "C10#1"}
    assert {each.customer for each in cuts} == {"Harbour Cranes"}


def test_every_field_reason_and_limit_is_described():
    fields = [
        name
        for model in (Order, Cast, Rules, UsedSlab, UsedCast, Unfilled)
        for name in model.model_fields
    ]
    codes = *get_args(Reason), *get_args(Attribute)
    assert [name for name in (*fields, *codes) if f"`{name}`" not in MANUAL] == []
    for name, most in vars(limits).items():
        assert not name.startswith("MOST_") or f"| {most:,} |" in MANUAL
