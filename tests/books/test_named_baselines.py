"""A baseline may name the plan of an earlier job."""

from uuid import uuid4

import pytest

from app.planning.kinds import KINDS
from tests.books.erp import MATCHING, order, places, slab

CUT = {"slab_id": "S", "order_id": "O", "pieces": 2, "weight": 20}


@pytest.fixture
def job(erp):
    erp.stock_up([order()], [slab()])
    return erp.solve()


@pytest.mark.parametrize(
    ("kind", "rows", "key"),
    [("scheduling", "choices", "item_id"), ("promising", "promises", "date")],
)
def test_the_named_plan_is_stored_as_the_baseline(erp, solve_queued, kind, rows, key):
    problem = KINDS[kind].example() | {"options": {"method": "cpsat", "max_plans": 1}}
    first = erp.post(f"/v1/{kind}/jobs", problem)["id"]
    solve_queued()
    earlier = erp.get(f"/v1/jobs/{first}/plans/0")[rows]
    named = KINDS[kind].example() | {"baseline": {"job_id": first, "plan": 0}}
    second = erp.post(f"/v1/{kind}/jobs", named)["id"]
    stored = erp.get(f"/v1/jobs/{second}/problem")["baseline"][rows]
    assert [row[key] for row in stored] == [row[key] for row in earlier] != []


def test_the_default_is_the_recommended_plan_in_the_unit_of_the_new_problem(erp, job):
    named = MATCHING | {"baseline": {"job_id": job}}
    assert erp.next_problem(named)["baseline"] == {"assignments": [CUT]}
    in_kg = erp.next_problem(named | {"weight_unit": "kg"})
    assert in_kg["baseline"] == {"assignments": [CUT | {"weight": 20_000}]}
    problem = named | {"rules": {"change_cost": 3}}
    checked = erp.post("/v1/matching/check", {"problem": problem, "plan": {"assignments": []}})
    assert checked["plan"]["change_cost"] == 3


def test_a_reference_that_leads_to_no_plan_is_refused(erp, job):
    def refusal(baseline, kind="matching", **more):
        problem = KINDS[kind].example() | {"baseline": baseline} | more
        found = erp.post(f"/v1/{kind}/jobs", problem, 422)
        return f"{places(found)[0]} {found['errors'][0]['message']}"

    assert refusal({"job_id": str(uuid4())}).startswith("/baseline/job_id there is no job")
    assert refusal({"job_id": "yesterday"}).startswith("/baseline/job_id there is no job")
    assert refusal({"plan": 0}) == "/baseline/job_id is required"
    assert refusal({"job_id": job, "plan": 1}).startswith("/baseline/plan names no plan")
    assert refusal({"job_id": job, "assignments": []}).startswith("/baseline/assignments is not")
    assert "names a matching job" in refusal({"job_id": job}, "promising")
    assert "does not convert exactly to lb" in refusal({"job_id": job}, weight_unit="lb")
    assert "may still change" in refusal({"job_id": erp.submit()["id"]})
