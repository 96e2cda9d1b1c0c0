"""Dates, costs, cut loss, casts and baselines, mixed with the other rules, against brute force."""

from collections import Counter
from functools import cache
from math import ceil
from random import Random

import pytest

from app.planning import InvalidInput
from app.planning.matching.model.presolve import presolve
from app.planning.matching.schema.problem import MatchingProblem
from tests.matching.mixed_problems import mixed_problem
from tests.matching.oracle import brute_force, dislikes_of, piece_weights, tiny_problem
from tests.matching.plans import cut
from tests.matching.test_exact_methods import (
    assert_bounds_are_true_when_stopped,
    assert_proves,
    solved,
)
from tests.tiny_count import count


@cache
def case(seed):
    problem = mixed_problem(Random(seed))
    return problem, brute_force(problem)


def point_of(plan):
    return plan.applied_value - plan.slab_cost - plan.change_cost, plan.waste


def cuts_of(plan):
    return plan.model_dump()["assignments"]


def has_too_many_copies(problem):
    """The tie-breaks keep no more of the baseline's copies in mind than `max_count` allows."""
    cuts = problem.get("baseline", {}).get("assignments", []) + problem["rules"].get("pinned", [])
    copies = Counter(name.partition("#")[0] for name in {own["slab_id"] for own in cuts})
    return any(
        0 < cast.get("max_count", 0) < copies[cast["id"]] for cast in problem.get("casts", [])
    )


def assert_planner_would_pick(problem, answer, plan, seed):
    cuts, rules = cuts_of(plan), problem["rules"]
    if point_of(plan) in answer.front and not has_too_many_copies(problem):
        best = answer.dislikes[answer.front.index(point_of(plan))]
        is_baseline = plan.found_by == ["baseline"] and dislikes_of(problem, cuts)[:2] == (0, 0)
        assert is_baseline or dislikes_of(problem, cuts) == best, f"seed {seed}"
    if all(rules.get(name) is not None for name in ("cut_loss", "min_remnant", "age_bonus")):
        return  # A further cut can then earn age bonus, so the figures are not equal.
    exempt = rules.get("pinned", []) + problem.get("baseline", {}).get("assignments", [])
    heaviest = {order["id"]: piece_weights(order, rules)[1] for order in problem["orders"]}
    for own in cuts:
        fewest = ceil(own["weight"] / heaviest[own["order_id"]])
        assert own["pieces"] == fewest or own in exempt, f"seed {seed}"


def test_the_problems_use_every_rule():
    problems = [MatchingProblem.read(mixed_problem(Random(seed))) for seed in range(40)]
    used = {rule for problem in problems for rule in problem.rules_in_use()}
    assert used == set(MatchingProblem.methods["greedy"].refuses)


@pytest.mark.parametrize(
    ("method", "seeds"), [("auto", 60), ("branch-and-price", 40), ("cpsat", 40)]
)
def test_the_optimum_is_proved_and_its_ties_are_broken(method, seeds):
    for seed in range(count(seeds)):
        problem, answer = case(seed)
        result = solved(problem, method=method, threads=1 + seed % 2)
        assert_proves(result, answer, seed)
        for plan in result.plans:
            assert_planner_would_pick(problem, answer, plan, seed)


def test_the_front_equals_the_true_front():
    for seed in range(count(40)):
        problem, answer = case(seed)
        if answer:
            result = solved(problem, max_plans=1000, threads=1 + seed % 2)
            assert list(map(point_of, result.plans)) == answer.front, f"seed {seed}"
            assert result.front_complete, f"seed {seed}"
            for plan in result.plans:
                assert_planner_would_pick(problem, answer, plan, seed)


@pytest.mark.parametrize("method", ["auto", "column-generation"])
def test_the_bound_is_true_whenever_the_run_is_stopped(method):
    assert_bounds_are_true_when_stopped(method, map(case, range(count(100))))


def test_a_best_plan_comes_back_unchanged_also_with_one_of_its_cuts_pinned():
    for seed in range(count(40)):
        problem, answer = case(seed)
        if answer and "baseline" not in problem:
            cuts = cuts_of(solved(problem, method="cpsat").plans[0])
            pins = problem["rules"].get("pinned") or cuts[: seed % 2]
            rules = problem["rules"] | {"pinned": pins, "change_cost": seed % 3}
            result = solved(problem | {"baseline": {"assignments": cuts}, "rules": rules})
            assert cuts_of(result.plans[0]) == cuts, f"seed {seed}"


@pytest.mark.parametrize("method", ["column-generation", "greedy"])
def test_the_order_of_the_rows_does_not_change_a_repeatable_run(method):
    def shuffled(record, random):
        lists = {name: own for name, own in record.items() if isinstance(own, list)}
        return record | {name: random.sample(own, len(own)) for name, own in lists.items()}

    for seed in range(count(15)):
        random = Random(seed)
        if method == "greedy":
            problem = tiny_problem(random, papers_rules=True, orders=14, slabs=6)
        else:
            problem = mixed_problem(random, orders=9, slabs=5)
        other = shuffled(problem, random) | {"rules": shuffled(problem["rules"], random)}
        if "baseline" in problem:
            other["baseline"] = shuffled(problem["baseline"], random)
        first, second = (solved(own, method=method) for own in (problem, other))
        assert first.plans == second.plans, f"seed {seed}"


def test_a_pin_whose_rest_cannot_be_made_is_a_conflict():
    order = {"id": "A", "weight": 22, "piece_min": 8, "piece_max": 12}
    pin = {"slab_id": "S", "order_id": "A", "pieces": 1, "weight": 8}
    rules = {"producible_remainder": True, "pinned": [pin]}
    result = solved({"orders": [order], "slabs": [{"id": "S", "weight": 20}], "rules": rules})
    assert [(c.code, c.ids) for c in result.conflicts] == [("demands_clash", ["S", "A"])]


def test_too_few_casts_for_the_required_orders_are_a_conflict():
    orders = [{"id": name, "weight": 6, "required": True} for name in "AB"]
    casts = [{"id": "C", "weight": 10, "max_count": 1, "use_cost": 500}]
    (conflict,) = solved({"orders": orders, "slabs": [], "casts": casts}).conflicts
    assert conflict.ids == ["A", "B"]


def test_a_large_book_needs_few_copies_in_the_model_and_gets_its_first_plan_from_casts():
    order = {"weight": 500, "piece_min": 1, "piece_max": 2, "required": True}
    orders = [order | {"id": n, "route": n % 3} for n in range(300)]
    problem = {"orders": orders, "slabs": [], "casts": [{"id": "C", "weight": 250}]}
    assert len(presolve(MatchingProblem.read(problem)).instance.slabs.group) == 1203
    (plan,) = solved(problem).plans
    assert plan.waste == 0
    assert {own.slab_id for own in plan.assignments} == {f"C#{n + 1}" for n in range(600)}


def test_a_cast_that_pays_for_each_copy_needs_a_count_if_there_are_very_many_pieces():
    orders = [{"id": "A", "weight": 200_000, "piece_min": 1, "piece_max": 2}]
    problem = {"orders": orders, "slabs": [], "casts": [{"id": "C", "weight": 20, "use_cost": -1}]}
    with pytest.raises(InvalidInput) as refusal:
        solved(problem)
    assert [fault.pointer for fault in refusal.value.faults] == ["/casts/0/max_count"]


def test_new_copies_skip_the_numbers_that_are_spent_pinned_or_kept():
    orders = [{"id": name, "weight": 6} for name in "ABCD"]
    casts = [{"id": "X", "weight": 6, "first_copy": 3}]
    problem = {
        "orders": orders,
        "slabs": [],
        "casts": casts,
        "rules": {"pinned": [cut("X#3", "A", 6)]},
        "baseline": {"assignments": [cut("X#1", "B", 6), cut("X#5", "C", 6)]},
    }
    named = {own.order_id: own.slab_id for own in solved(problem).plans[0].assignments}
    assert (named["A"], named["C"], {named["B"], named["D"]}) == ("X#3", "X#5", {"X#4", "X#6"})


def test_a_copy_keeps_its_name_when_max_count_is_lowered():
    orders = [{"id": name, "weight": weight} for name, weight in zip("AB", (5, 6), strict=True)]
    baseline = {"assignments": [cut("X#1", "A", 5), cut("X#2", "B", 6)]}
    casts = [{"id": "X", "weight": 6, "max_count": 1}]
    (plan,) = solved({"orders": orders, "slabs": [], "casts": casts, "baseline": baseline}).plans
    assert cuts_of(plan) == [cut("X#2", "B", 6)]
