"""The solution archive lets only checked plans and true bounds reach the user."""

import time
from decimal import Decimal

import numpy as np
import pytest

from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.search import MatchingSearch
from app.planning.search import archive
from app.planning.search.archive import BrokenPlan, Score
from app.planning.search.budget import Budget

ONE_ORDER, BOTH = np.array([[0, 0, 1, 6]]), np.array([[0, 0, 1, 6], [0, 1, 1, 5]])


@pytest.fixture
def reports():
    return []


@pytest.fixture
def search(reports):
    orders = [{"id": "A", "weight": 6}, {"id": "B", "weight": 5}]
    problem = MatchingProblem.read({"orders": orders, "slabs": [{"id": "S", "weight": 10}]})
    with MatchingSearch(problem, Budget.of(problem.options, report=reports.append)) as search:
        yield search


@pytest.mark.parametrize(
    ("cuts", "score"), [(BOTH, Score(12, -11, -1)), (ONE_ORDER, Score(3, -7, 4))]
)
def test_an_infeasible_or_overvalued_plan_is_never_reported(search, reports, cuts, score):
    search.score = lambda _: score
    with pytest.raises(BrokenPlan):
        search.offer(cuts, ["faulty"])
    assert reports == []


def test_a_bound_that_a_plan_beats_is_never_reported(search):
    search.offer(ONE_ORDER, ["sound"])
    with pytest.raises(BrokenPlan, match="beats the bound"):  # noqa: PT012
        search.tighten(1)
        search.result()


def test_the_first_plan_is_reported_at_once_and_names_a_repeated_step_once(search, reports):
    search.tighten(3)
    search.offer(ONE_ORDER, ["a", "a", "b", "a"])
    (report,) = reports
    assert (report.objective, report.bound, report.gap) == (2, 3, Decimal("0.5"))
    assert (report.stopped_by, report.plans[0].found_by) == (None, ["a", "b", "a"])


def test_one_slow_check_takes_no_time_from_the_search_but_two_do(search, monkeypatch):
    """The clock jumps by 2 s in each check, as if the process had to wait for a processor."""
    lost, check = [], search.check
    monkeypatch.setattr(archive, "monotonic", lambda: time.monotonic() + sum(lost))
    search.check = lambda solution: (lost.append(2), check(solution))[1]
    deadline = search.budget.deadline
    search.offer(ONE_ORDER, ["first"])
    assert deadline - search.budget.deadline < 1
    earlier_budget = search.budget
    search._plan(archive.Entry(ONE_ORDER, search.best.value, []))
    assert deadline - search.budget.deadline > 2
    lost.append(deadline - time.monotonic() - sum(lost) - 1)
    assert earlier_budget.spent
