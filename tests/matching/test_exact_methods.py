"""`auto` and the other methods that honour every rule, against brute force."""

from decimal import Decimal
from functools import cache
from itertools import count
from random import Random

import pytest

from app import planning
from tests import tiny_count
from tests.matching.oracle import brute_force, tiny_problem


@cache
def case(seed, one_piece):
    problem = tiny_problem(Random(seed), one_piece=one_piece)
    return problem, brute_force(problem)


def solved(problem, stop=None, **options):
    options = {"time_limit": 600, "max_plans": 1} | options
    return planning.solve("matching", problem | {"options": options}, stop=stop)


def assert_proves(result, answer, seed):
    expected = (
        ("optimal", answer.objective, answer.objective) if answer else ("infeasible", None, None)
    )
    assert (result.status, result.objective, result.bound) == expected, f"seed {seed}"
    assert result.stopped_by == "proof", f"seed {seed}"


@pytest.mark.parametrize(
    ("method", "one_piece", "seeds"),
    [
        ("auto", True, 100),
        ("auto", False, 80),
        ("branch-and-price", False, 80),
        ("cpsat", False, 50),
    ],
)
def test_the_optimum_or_infeasibility_is_proved(method, one_piece, seeds):
    for seed in range(tiny_count.count(seeds)):
        problem, answer = case(seed, one_piece)
        if seed % 4 > 1:  # The order of the records must not matter.
            lists = ((name, problem[name]) for name in ("orders", "slabs"))
            problem = problem | {name: Random(seed).sample(own, len(own)) for name, own in lists}
        assert_proves(solved(problem, method=method, threads=1 + seed % 2), answer, seed)


def test_the_front_equals_the_true_front():
    inside_the_hull = 0
    for seed in range(tiny_count.count(120)):
        problem, answer = case(seed, False)
        if answer:
            result = solved(problem, max_plans=1000, threads=1 + seed % 2)
            assert [(p.applied_value, p.waste) for p in result.plans] == answer.front, (
                f"seed {seed}"
            )
            assert result.front_complete, f"seed {seed}"
            inside_the_hull += has_unsupported_point(answer.front)
    assert inside_the_hull >= 3


def has_unsupported_point(front):
    trios = zip(front, front[1:], front[2:], strict=False)
    return any((b[0] - a[0]) * (c[1] - b[1]) < (c[0] - b[0]) * (b[1] - a[1]) for a, b, c in trios)


class StopAfterChecks:
    def __init__(self, checks):
        self.checks, self.seen = checks, count()

    def is_set(self):
        return next(self.seen) >= self.checks


@pytest.mark.parametrize("method", ["auto", "column-generation"])
def test_the_bound_is_true_whenever_the_run_is_stopped(method):
    cases = (case(seed, False) for seed in range(tiny_count.count(120)))
    assert_bounds_are_true_when_stopped(method, cases)


def assert_bounds_are_true_when_stopped(method, cases):
    unproved = 0
    for seed, (problem, answer) in enumerate(cases):
        result = solved(problem, StopAfterChecks(seed % 40), method=method)
        if answer:
            assert result.bound >= answer.objective, f"seed {seed}"
            unproved += result.status != "optimal"
        else:
            assert result.status in ("infeasible", "unknown"), f"seed {seed}"
    assert unproved >= 10


def test_a_conflict_is_infeasible_and_irreducible():
    def requiring(problem, ids):
        return problem | {"orders": [o | {"required": o["id"] in ids} for o in problem["orders"]]}

    sizes = []
    for seed in range(60):
        problem = tiny_problem(Random(seed), papers_rules=True, orders=4, slabs=3)
        problem = requiring(problem, [order["id"] for order in problem["orders"]])
        for conflict in solved(problem).conflicts:
            ids = set(conflict.ids)
            assert brute_force(requiring(problem, ids)) is None, f"seed {seed}"
            assert all(brute_force(requiring(problem, ids - {one})) for one in ids), f"seed {seed}"
            sizes.append(len(ids))
    assert max(sizes) > 1


SLAB = {"id": "S", "weight": 10}
TWO_ORDERS = [{"id": "A", "weight": 6}, {"id": "B", "weight": 6}, {"id": "C", "weight": 1}]


def pin(order):
    return {"slab_id": "S", "order_id": order, "pieces": 1, "weight": 6}


@pytest.mark.parametrize(
    ("rules", "required", "ids", "sentence"),
    [
        ({"pinned": [pin("A"), pin("B")]}, "", ["S", "A", "B"], "12 is cut from S"),
        (
            {"pinned": [pin("A")]},
            "BC",
            ["B", "S", "A"],
            "required order B and keep the pin of A on S",
        ),
        ({"max_waste": 2}, "A", ["A"], "required order A and keep waste within 2 t"),
    ],
)
def test_a_conflict_names_the_demands_that_cannot_all_hold(rules, required, ids, sentence):
    orders = [order | {"required": order["id"] in required} for order in TWO_ORDERS]
    result = solved({"orders": orders, "slabs": [SLAB], "rules": rules})
    assert (result.status, result.plans) == ("infeasible", [])
    assert [conflict.ids for conflict in result.conflicts] == [ids]
    assert sentence in result.conflicts[0].message


@pytest.mark.parametrize("method", ["auto", "branch-and-price", "column-generation", "cpsat"])
@pytest.mark.parametrize(("orders", "slabs"), [([], []), (TWO_ORDERS, []), ([], [SLAB])])
def test_an_empty_list_gives_an_empty_plan(method, orders, slabs):
    result = solved({"orders": orders, "slabs": slabs}, method=method, max_plans=20)
    assert (result.status, [plan.assignments for plan in result.plans]) == ("optimal", [[]])


@pytest.mark.parametrize("method", ["auto", "cpsat"])
def test_the_largest_and_finest_numbers_give_a_right_plan_and_a_true_bound(method):
    weight, priority = Decimal("499999999.999999"), Decimal("999999999.999999")
    orders = [{"id": n, "weight": weight - n, "priority": priority - n} for n in range(3)]
    problem = {"orders": orders, "slabs": [{"id": "S", "weight": 10**9}]}
    result = solved(problem, method=method, time_limit=1 if method == "auto" else 600)
    assert [cut.order_id for cut in result.plans[0].assignments] == ["0", "1"]
    assert result.objective <= result.bound


def test_a_run_ends_at_the_gap_that_it_is_given():
    result = solved(planning.example("matching"), gap=10, max_plans=20)
    assert (result.stopped_by, result.status) == ("gap", "feasible")
