"""The gate between the methods and the user."""

from decimal import Decimal

import numpy as np
import pytest

from app.planning.common.ledger import BrokenPlan
from app.planning.matching.instance import Point
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.search import Search
from app.planning.search.budget import Budget

ONE_ORDER, BOTH = np.array([[0, 0, 1, 6]]), np.array([[0, 0, 1, 6], [0, 1, 1, 5]])


@pytest.fixture
def reports():
    return []


@pytest.fixture
def search(reports):
    orders = [{"id": "A", "weight": 6}, {"id": "B", "weight": 5}]
    problem = MatchingProblem.read({"orders": orders, "slabs": [{"id": "S", "weight": 10}]})
    return Search(problem, Budget.of(problem.options, report=reports.append))


@pytest.mark.parametrize(("cuts", "point"), [(BOTH, None), (ONE_ORDER, Point(7, 4))])
def test_a_plan_that_breaks_a_rule_or_overstates_itself_never_leaves(search, reports, cuts, point):
    with pytest.raises(BrokenPlan):
        search.offer(cuts, ["faulty"], point)
    assert reports == []


def test_a_bound_that_a_plan_beats_never_leaves(search):
    search.offer(ONE_ORDER, ["sound"])
    with pytest.raises(BrokenPlan, match="beats the bound"):  # noqa: PT012
        search.tighten(1)
        search.ledger.result()


def test_the_first_plan_is_reported_at_once_with_its_lineage_folded(search, reports):
    search.tighten(3)
    search.offer(ONE_ORDER, ["a", "a", "b", "a"])
    (report,) = reports
    assert (report.objective, report.bound, report.gap) == (2, 3, Decimal("0.5"))
    assert (report.stopped_by, report.plans[0].found_by) == (None, ["a", "b", "a"])
