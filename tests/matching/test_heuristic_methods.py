"""`greedy`, `backjump` and `ateam`, from a problem to a checked result."""

from random import Random
from threading import Event

import pytest

from app.planning.matching.papers.constructors import CONSTRUCTORS
from app.planning.matching.papers.improvers import IMPROVERS
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.solve import solve
from app.planning.search.budget import Budget
from tests.matching.named_packing import document
from tests.matching.oracle import brute_force, tiny_problem
from tests.matching.plans import judge

every_method = pytest.mark.parametrize("method", ["greedy", "backjump", "ateam"])


def solved(document, method, stop=None, **options):
    options = {"method": method, "time_limit": 600} | options
    problem = MatchingProblem.read(document | {"options": options})
    result = solve(problem, Budget.of(problem.options, stop=stop))
    for plan in result.plans:
        assert not judge(problem, [cut.model_dump() for cut in plan.assignments]).violations
    return result


def points(result):
    return [(plan.applied_value, plan.waste) for plan in result.plans]


@every_method
@pytest.mark.parametrize("seed", range(25))
def test_plans_are_valid_and_the_bound_holds_for_the_problem_as_stated(method, seed):
    problem = tiny_problem(Random(seed), papers_rules=True, orders=5, slabs=3)
    result = solved(problem, method)
    assert 0 <= result.objective <= brute_force(problem).objective <= result.bound


@pytest.mark.parametrize("method", ["backjump", "ateam"])
def test_the_search_finds_a_small_front(method):
    # a is the heaviest and goes first, but b and c fill S. Then a on L adds 7 and wastes 6.
    orders = {"a": 7, "b": {"weight": 6, "slab_ids": ["S"]}, "c": {"weight": 4, "slab_ids": ["S"]}}
    result = solved(document({"S": 10, "L": 13}, orders), method)
    assert points(result) == [(10, 0), (17, 6)]
    assert (result.objective, result.stopped_by) == (11, "method")


def test_a_lineage_is_a_constructor_and_then_each_heuristic_once():
    rng = Random(1)
    slabs = {f"S{n}": rng.randint(150, 300) for n in range(3)}
    problem = document(slabs, {f"O{n}": rng.randint(40, 120) for n in range(7)})
    result = solved(problem, "ateam", seed=3)
    assert any(len(plan.found_by) > 1 for plan in result.plans)
    for constructor, *later in (plan.found_by for plan in result.plans):
        assert constructor in CONSTRUCTORS
        assert len(set(later) & {*CONSTRUCTORS, *IMPROVERS}) == len(later)
    assert solved(problem, "ateam", seed=3).plans == result.plans


@every_method
@pytest.mark.parametrize(("slabs", "orders"), [({}, {}), ({"S": 1}, {}), ({"S": 1}, {"a": 2})])
def test_where_nothing_fits_the_plan_is_empty(method, slabs, orders):
    result = solved(document(slabs, orders), method)
    assert (result.status, points(result)) == ("optimal", [(0, 0)])


@every_method
def test_a_run_that_is_stopped_at_once_still_has_a_plan(method):
    stop = Event()
    stop.set()
    result = solved(document({"S": 10}, {"a": 7, "b": 6}), method, stop)
    assert (result.objective, result.stopped_by) == (4, "user")


@every_method
def test_an_order_of_many_pieces_fills_its_slabs_to_the_last_piece(method):
    orders = {"a": {"weight": 1000, "piece_min": 1, "piece_max": 1}}
    result = solved(document({"S": 400, "L": 500}, orders), method)
    assert result.objective == 900
