"""Each heuristic on a problem that can be solved on paper, and the invariants of them all."""

from random import Random

import numpy as np
import pytest

from app.planning.matching.model.presolve import presolve
from app.planning.matching.papers.constructors import CONSTRUCTORS
from app.planning.matching.papers.context import SavedPacking, fixed_split
from app.planning.matching.papers.improvers import IMPROVERS, empty_unprofitable
from app.planning.matching.papers.methods import multi_key_filter
from tests.matching.named_packing import NamedPacking, document
from tests.matching.oracle import tiny_problem

HEURISTICS = CONSTRUCTORS | IMPROVERS
MOVES = ["exchange", "replace-single", "replace-pair", "rearrange"]


def only(weight, slabs):
    return {"weight": weight, "slab_ids": list(slabs)}


def after(name, problem, start=None, seed=0):
    packing = NamedPacking(problem, start, seed)
    packing.apply(HEURISTICS[name])
    return packing.plan()


def outcomes(name, problem, start=None):
    """The plans that a random heuristic makes, one for each of many seeds."""
    return [after(name, problem, start, seed) for seed in range(60)]


@pytest.mark.parametrize(
    ("name", "plan"),
    [
        # b does not fit beside a on L, and goes to S. Both then have room for c: S 3, L 2.
        ("greedy-knapsack", {"S": "bc", "L": "a"}),
        ("greedy-item", {"S": "bc", "L": "a"}),
        ("assign-remaining", {"S": "bc", "L": "a"}),
        ("greedy-minrc", {"S": "b", "L": "ac"}),
    ],
)
def test_first_fit_takes_the_smallest_slab_and_best_fit_the_fullest(name, plan):
    assert after(name, document({"S": 8, "L": 11}, {"a": 9, "b": 5, "c": 2})) == plan


def test_maxrc_takes_the_slab_with_the_most_residual_capacity():
    problem = document({"S": 8, "L": 11}, {"a": 5, "b": 4, "c": 3})
    assert after("greedy-maxrc", problem) == {"L": "ac", "S": "b"}


def test_minsd_avoids_the_slab_that_other_orders_need():
    # Surplus demand: S 5 - 6, L 5 + 4 + 3 - 7.
    problem = document({"S": 6, "L": 7}, {"a": 5, "b": only(4, "L"), "c": only(3, "L")})
    assert after("greedy-minsd", problem) == {"S": "a", "L": "bc"}
    problem = document({"S": 6, "L": 7}, {"a": 5, "b": only(4, "S"), "c": only(2, "S")})
    assert after("greedy-minsd", problem) == {"L": "a", "S": "bc"}


@pytest.mark.parametrize("name", ["successive-assign", "lp-greedy", "lp-round"])
def test_matchings_and_flows_leave_a_slab_to_the_order_that_has_no_other(name):
    problem = document({"S": 5, "L": 6}, {"a": 5, "b": only(5, "S")})
    assert after("greedy-item", problem) == {"S": "a"}
    assert after(name, problem) == {"S": "b", "L": "a"}


def test_a_matching_gives_pieces_of_one_order_to_several_slabs():
    orders = {"a": {"weight": 10, "piece_min": 5, "piece_max": 5}, "b": 1}
    assert after("successive-assign", document({"S": 5, "L": 5}, orders)) == {"S": "a", "L": "a"}


def test_lp_round_follows_the_largest_fraction_where_lp_greedy_takes_the_smallest_slab():
    # The one flow that places everything has b and c on S, d and e on L, and a as 1 on S and 3 on
    # L. Their routes then keep c and e out, so a fits on either slab.
    orders = {"a": 4, "b": only(2, "S"), "d": only(2, "L")}
    orders |= {"c": only(3, "S") | {"route": "P"}, "e": only(3, "L") | {"route": "P"}}
    orders["b"]["priority"] = orders["d"]["priority"] = 2
    problem = document({"S": 6, "L": 8}, orders, max_routes_per_slab=1)
    assert after("lp-round", problem) == {"S": "b", "L": "ad"}
    assert after("lp-greedy", problem) == {"S": "ab", "L": "d"}


@pytest.mark.parametrize("name", ["random-weight", "random-degree"])
def test_a_random_constructor_sometimes_lets_the_lighter_pieces_go_first(name):
    plans = outcomes(name, document({"S": 10}, {"a": 6, "b": 5, "c": 5}))
    assert {plan["S"] for plan in plans} == {"a", "bc"}


def test_exchange_swaps_to_let_a_new_piece_in():
    problem = document({"S": 10, "L": 11}, {"a": 8, "b": 5, "c": only(5, "S")})
    assert after("exchange", problem, {"S": "a", "L": "b"}) == {"S": "bc", "L": "a"}


def test_rearrange_aggregates_capacity_even_where_nothing_new_fits():
    problem, start = document({"S": 10, "L": 11}, {"a": 8, "b": 9}), {"S": "a", "L": "b"}
    assert after("rearrange", problem, start) == {"S": "b", "L": "a"}
    assert after("exchange", problem, start) == start


def test_replace_single_replaces_one_piece_by_two():
    problem = document({"S": 10}, {"a": 7, "b": 6, "c": 4})
    assert after("replace-single", problem, {"S": "a"}) == {"S": "bc"}


def test_replace_pair_does_what_no_single_replacement_can():
    problem, start = document({"S": 10}, {"a": 4, "b": 4, "c": 9}), {"S": "ab"}
    assert after("replace-single", problem, start) == start
    assert after("replace-pair", problem, start) == {"S": "c"}


def test_a_replacement_keeps_the_route_limit_and_follows_priority():
    orders = {"a": 7, "b": {"weight": 6, "route": "P"}, "c": {"weight": 4, "route": "Q"}}
    problem = document({"S": 10}, orders, max_routes_per_slab=1)
    assert after("replace-single", problem, {"S": "a"}) == {"S": "a"}
    problem["orders"][2]["priority"] = 3
    assert after("replace-single", problem, {"S": "a"}) == {"S": "c"}


def test_empty_takes_the_worst_slab_first_and_never_a_full_one():
    problem = document({"S": 10, "M": 11, "L": 12}, {"a": 10, "b": 8, "c": 1})
    plans = outcomes("empty", problem, {"S": "a", "M": "b", "L": "c"})
    assert {"".join(sorted(plan)) for plan in plans} == {"LMS", "MS", "S"}


def test_a_slab_is_emptied_and_reassigned_with_probability_one_minus_utilisation():
    plans = outcomes("empty-and-reassign", document({"S": 2, "L": 10}, {"a": 2}), {"L": "a"})
    assert plans.count({"S": "a"}) + plans.count({"L": "a"}) == 60
    assert 40 <= plans.count({"S": "a"}) <= 56


@pytest.mark.parametrize(
    ("name", "plan"),
    [("pack-again-ffd", {"S": "bc", "L": "a"}), ("pack-again-bfd", {"S": "b", "L": "ac"})],
)
def test_packing_again_uses_the_same_pieces(name, plan):
    problem = document({"S": 8, "L": 11, "X": 20}, {"a": 9, "b": 5, "c": 2, "d": 1})
    assert after(name, problem, {"X": "abc"}) == plan


def test_a_slab_is_unprofitable_when_its_waste_costs_more_than_its_pieces_bring():
    packing = NamedPacking(document({"S": 10, "L": 11}, {"a": 5, "b": 5}), {"S": "a", "L": "b"})
    packing.apply(empty_unprofitable)
    assert packing.plan() == {"S": "a"}


def test_the_filter_ranks_first_the_match_that_is_worst_by_every_key():
    problem = document({"S": 10, "L": 11}, {"a": 9, "b": 2})
    context = NamedPacking(problem, {"S": "a", "L": "b"}).context
    ranked = multi_key_filter(context, context.used_edges_of(context.all_slabs))
    assert context.orders["weight"][context.edges["order"][ranked]].tolist() == [2, 9]


def test_the_fixed_split_is_even_or_else_of_the_largest_pieces():
    orders = {
        "even": {"weight": 30, "piece_min": 4, "piece_max": 7},
        "blocked": {"weight": 13, "piece_min": 5, "piece_max": 6},
        "whole": {"weight": 8, "weight_min": 7, "weight_max": 9},
    }
    weight, pieces = fixed_split(
        presolve(NamedPacking(document({"S": 50}, orders)).problem).instance.orders
    )
    assert sorted(zip(weight.tolist(), pieces.tolist(), strict=True)) == [(6, 2), (6, 5), (9, 1)]


@pytest.mark.parametrize("seed", range(40))
def test_plans_stay_valid_and_a_predicted_gain_is_the_real_gain(seed):
    rng = Random(seed)
    packing = NamedPacking(tiny_problem(rng, papers_rules=True, orders=14, slabs=5), seed=seed)
    context, value_step = packing.context, packing.search.objective(1)
    for name in rng.sample([*HEURISTICS, *MOVES], len(HEURISTICS) + len(MOVES)):
        # A poor plan, so that moves have something to gain.
        edges = context.random.permutation(len(context.edges))
        context.load(SavedPacking(edges, np.ones_like(edges)))
        before = packing.checked()
        predicted = packing.apply(HEURISTICS[name])
        plan, (value, waste) = packing.checked(), context.point
        assert (plan.applied_value, plan.waste) == (value * value_step, waste * packing.step)
        if name in MOVES:
            assert plan.objective - before.objective == int(predicted) * value_step
