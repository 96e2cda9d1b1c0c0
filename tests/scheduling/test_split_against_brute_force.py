"""`auto` and `cpsat` with split lots, and their parts, against brute force on tiny problems."""

import re
from decimal import Decimal
from itertools import count as counter

import numpy as np
import pytest

from app.planning.scheduling.model.split_scaling import scale_split
from app.planning.scheduling.schema.normal_form import normalise
from app.planning.scheduling.schema.problem import SchedulingProblem
from app.planning.scheduling.solve import solve as solve_within
from app.planning.scheduling.solver.split.bound import Relaxation
from app.planning.search.budget import Budget
from tests.scheduling.oracle import solve
from tests.scheduling.split_oracle import least_extra_hours, tiny_split_problem, true_front
from tests.tiny_count import count


def cases(default, first):
    return [(first + seed, seed % 5 == 4) for seed in range(count(default))]


def optimum(document):
    return min(map(sum, true_front(document)), default=None)


def assert_conflict_is_true(document, result):
    (conflict,) = result.conflicts
    if (least := least_extra_hours(document)) is None:
        assert conflict.code == "frozen_periods"
        return
    if any("demand" in item for item in document["items"]):
        assert re.search("leaves demand unmet|firm lots alone|listed schedules", conflict.message)
    stated = re.search(r"That is (\S+)", conflict.message) or re.search(
        r"Add (\S+)", conflict.message
    )
    assert Decimal(stated[1]) == least
    assert conflict.message.endswith("This is the minimum.")


@pytest.mark.parametrize("method", ["auto", "cpsat"])
@pytest.mark.parametrize(("seed", "fine"), [*cases(40, 0), (339, True)])
def test_the_best_plan_is_found_and_proved(seed, fine, method):
    document = tiny_split_problem(seed, fine=fine)
    best, result = optimum(document), solve(document, method=method, max_plans=1)
    assert (result.objective, result.bound, result.stopped_by) == (best, best, "proof")
    assert result.status == ("infeasible" if best is None else "optimal")
    if best is None:
        assert_conflict_is_true(document, result)


@pytest.mark.parametrize(("seed", "fine"), cases(20, 1000))
def test_auto_finds_and_proves_the_whole_front(seed, fine):
    document = tiny_split_problem(seed, fine=fine)
    front, result = true_front(document), solve(document, max_plans=1000)
    assert [(plan.schedule_cost, plan.overtime_cost) for plan in result.plans] == front
    assert (result.stopped_by, result.front_complete) == ("proof", bool(front))


class StopAfter:
    """A stop signal that is set once it has been read so many times."""

    def __init__(self, reads):
        self._reads, self._counter = reads, counter()

    def is_set(self):
        return next(self._counter) >= self._reads


@pytest.mark.parametrize(("seed", "fine"), cases(40, 2000))
def test_no_bound_is_false_when_the_run_is_stopped_early(seed, fine):
    document, reports = tiny_split_problem(seed, fine=fine), []
    problem, best = SchedulingProblem.read(document), optimum(document)
    budget = Budget.of(problem.options, stop=StopAfter(seed * 7 % 150), report=reports.append)
    for result in [solve_within(problem, budget), *reports]:
        if best is None:
            assert not result.plans
        else:
            assert result.status != "infeasible"
            assert result.bound <= best <= (result.objective if result.plans else best)


@pytest.mark.parametrize(("seed", "fine"), cases(60, 3000))
def test_the_lagrangian_bound_holds_at_any_duals_and_is_exact_for_one_item(seed, fine):
    document, rng = tiny_split_problem(seed, fine=fine), np.random.default_rng(seed)
    if seed % 2:  # With one item and no overtime, the relaxation leaves out nothing.
        item = next((item for item in document["items"] if "demand" in item), None)
        document["items"] = [item] if item else []
        rules = document["rules"]
        rules["firm_lots"] = [lot for lot in rules["firm_lots"] if lot["item_id"] == item["id"]]
        for record in document.get("lines", document["periods"]):
            record["overtime_cost"] = 0
    if (best := optimum(document)) is None:
        return
    model, resolutions, _ = scale_split(normalise(SchedulingProblem.read(document)))
    best, hour = best / resolutions.cost, float(resolutions.hours / resolutions.cost)
    if seed % 2:
        bound = Relaxation(model, 10**6).price(np.zeros(len(model.capacity))).least_cost
        assert bound == pytest.approx(float(best), abs=1e-6)
    for work in (0, 100, 10**6):
        relaxation = Relaxation(model, work)
        for scale in (0, 0.3, 1, 3, 10):
            duals = rng.random(len(model.capacity)) * scale * hour
            assert -relaxation.price(duals).bound <= best
