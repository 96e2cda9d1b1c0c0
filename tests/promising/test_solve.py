from decimal import Decimal
from functools import cache
from itertools import combinations

import pytest

from app.planning.promising.kind import KIND
from app.planning.promising.model.build import build_model
from app.planning.search.budget import Budget
from tests.promising.tiny import WHOLE_METHODS, Oracle, day, random_problem, request, row, solve

every_method = pytest.mark.parametrize("method", WHOLE_METHODS)


@cache
def optimum(seed):
    return Oracle(random_problem(seed)).best()


@every_method
def test_agrees_with_brute_force(method):
    statuses = set()
    for seed in range(120 if method == "auto" else 40):
        result, best = solve(random_problem(seed), method), optimum(seed)
        statuses.add(result.status)
        if best is None:
            assert (result.status, result.plans) == ("infeasible", []), seed
        elif method in ("auto", "cpsat"):
            assert (result.status, result.objective) == ("optimal", best), seed
        else:
            assert result.objective <= best <= result.bound, seed
    assert {"infeasible", "optimal"} <= statuses


def test_every_conflict_is_infeasible_and_the_first_is_of_minimum_size():
    sizes = set()
    for seed in range(150):
        document = random_problem(seed)
        document["requests"] = [own | {"required": True} for own in document["requests"]]
        oracle, conflicts = Oracle(document), solve(document, "greedy").conflicts
        for conflict in conflicts:
            assert oracle.best(conflict.ids) is None, seed
        if conflicts:
            sizes.add(size := len(conflicts[0].ids))
            smaller = combinations(oracle.requests, size - 1)
            assert all(oracle.best(list(names)) is not None for names in smaller), seed
    assert {1, 2, 3} <= sizes


def test_a_conflict_names_its_requests_and_its_item():
    sizes = {"small": 1, "large": 6, "larger": 7}
    requests = [request(name, 0, {"A": size}, required=True) for name, size in sizes.items()]
    (conflict,) = solve({"supply": [row("A", 10)], "requests": requests}).conflicts
    assert (conflict.code, conflict.ids) == ("required_clash", ["large", "larger"])
    assert "need 13 of A, but only 10" in conflict.message


@every_method
def test_decimals_are_exact(method):
    def promised(second):
        requests = [request("1", 0, {"A": 3106.40}), request("2", 0, {"A": second})]
        return solve({"supply": [row("A", 3140)], "requests": requests}, method).objective

    assert (promised(33.60), promised(33.600001)) == (2, 1)


@every_method
@pytest.mark.parametrize(
    ("document", "objective"),
    [
        ({"supply": [], "requests": []}, 0),
        ({"supply": [], "requests": [request("no supply")]}, 0),
        ({"supply": [], "requests": [request("asks for nothing", 0, {"A": 0})]}, 1),
        ({"supply": [row("A", 1)], "requests": [request("loss", profit=-4, required=True)]}, -4),
    ],
)
def test_trivial_problems_are_proved(method, document, objective):
    result = solve(document, method)
    assert (result.status, result.objective, result.front_complete) == ("optimal", objective, True)


@every_method
def test_the_largest_numbers_do_not_overflow(method):
    penalty, late = Decimal("999999999.999999"), 2_900_000
    requests = [
        request("1", 0, {"A": penalty}, profit=0, late_penalty_per_day=penalty, required=True),
        request("2", 0, {"A": 1e-6}, profit=1e-6),
    ]
    supply = [row("A", 10**9, late)] * 10_000
    assert solve({"supply": supply, "requests": requests}, method).objective == (
        Decimal("0.000001") - late * penalty
    )


def test_a_horizon_of_years_has_no_more_options_than_one_of_weeks():
    def options(stretch):
        supply = [row(item, 1, stretch * week) for item in "AB" for week in (0, 7, 14)]
        supply += [row("other", 1, on) for on in range(30)]
        problem = KIND.problem.read({"supply": supply, "requests": [request("R")]})
        return len(build_model(problem).instance.day)

    assert options(1) == options(500) == 4


def test_a_promise_waits_for_a_profit_that_rises():
    rising = request("R", profit_by_days_late=[5, 2, 9, 9])
    (promise,) = solve({"supply": [row("A", 1)], "requests": [rising]}).plans[0].promises
    assert (promise.date, promise.profit, promise.waits_for) == (day(2), 9, [])


def test_greedy_takes_the_most_profit_for_the_quantity_and_the_searches_improve_on_it():
    requests = [request("dense", 0, {"A": 6}, profit=7), request("big", 0, {"A": 10}, profit=10)]
    document = {"supply": [row("A", 10)], "requests": requests}
    assert (solve(document, "greedy").objective, solve(document, "tabu").objective) == (7, 10)
    requests[0]["profit"] = Decimal("6.1")
    assert solve(document, "ant-colony").objective == 10


@pytest.mark.parametrize("method", ["greedy", "tabu", "ant-colony"])
def test_a_run_that_finishes_is_repeatable(method):
    first, second = (solve(random_problem(2, requests=40), method, seed=5) for _ in range(2))
    assert first.stopped_by == "method"
    assert first.plans == second.plans


@every_method
def test_a_run_with_no_time_still_has_a_plan_and_a_bound(method):
    problem = KIND.problem.read(KIND.example() | {"options": {"method": method}})
    result = KIND.solve(problem, Budget(started=0, deadline=0))
    assert result.stopped_by == "time_limit"
    assert 0 < result.objective <= 17_600 <= result.bound
