"""`app.planning` as a program would use it."""

import json
from threading import Event

import pytest

from app import planning

every_kind = pytest.mark.parametrize("kind", ["matching", "scheduling", "promising", "mill"])


@every_kind
def test_a_solved_plan_passes_the_check_and_can_be_explained(kind):
    problem, seen = planning.example(kind), []
    result = planning.solve(kind, problem, on_progress=seen.append)
    plan = result.plans[result.recommended]
    verdict = planning.check(kind, problem, plan.model_dump())
    assert (result.status, verdict.violations) == ("feasible" if kind == "mill" else "optimal", [])
    assert verdict.plan.objective == result.objective
    assert planning.explain(kind, problem, plan).objective == result.objective
    assert seen[0].stopped_by is None


@every_kind
def test_check_and_explain_take_every_form_of_a_plan_that_the_library_returns(kind):
    problem = planning.example(kind)
    result = planning.solve(kind, problem | {"options": {"max_plans": 1}})
    solved = result.plans[0]
    returned = [solved, planning.explain(kind, problem, solved)]
    returned += [planning.check(kind, problem, solved).plan]
    documents = [plan.model_dump() for plan in returned]
    documents += [json.loads(plan.model_dump_json()) for plan in returned]
    for plan in returned + documents:
        verdict = planning.check(kind, problem, plan)
        assert (verdict.valid, verdict.model_dump()["valid"]) == (True, True)
        assert verdict.plan.objective == result.objective
        assert planning.explain(kind, problem, plan).objective == result.objective


def test_a_plan_that_breaks_a_rule_is_not_valid_and_is_not_explained():
    problem = {"orders": [{"id": "A", "weight": 6}], "slabs": [{"id": "S", "weight": 5}]}
    plan = {"assignments": [{"slab_id": "S", "order_id": "A", "pieces": 1, "weight": 6}]}
    assert planning.check("matching", problem, plan).valid is False
    with pytest.raises(planning.InvalidInput):
        planning.explain("matching", problem, plan)


def test_a_run_that_is_stopped_at_once_still_has_a_plan():
    stop = Event()
    stop.set()
    result = planning.solve("matching", planning.example("matching"), stop=stop)
    assert result.stopped_by == "user"
    assert 0 < result.objective <= result.bound


def test_floats_are_read_as_they_were_written():
    orders = [{"id": 1, "weight": 0.1}, {"id": 2, "weight": 0.2}]
    result = planning.solve("matching", {"orders": orders, "slabs": [{"id": 3, "weight": 0.3}]})
    assert (str(result.objective), result.plans[0].waste) == ("0.3", 0)


def test_bad_input_is_refused_with_its_pointer():
    with pytest.raises(planning.InvalidInput) as refusal:
        planning.solve("matching", {"orders": [{"id": "A", "weight": -1}], "slabs": []})
    assert [fault.pointer for fault in refusal.value.faults] == ["/orders/0/weight"]


def test_an_unknown_kind_is_refused_with_the_nearest():
    with pytest.raises(planning.InvalidInput, match="did you mean 'matching'"):
        planning.example("maching")
