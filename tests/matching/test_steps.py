"""The steps of `auto`, each by itself: in a whole run, one step would hide another's fault."""

from itertools import product
from random import Random
from time import monotonic

import numpy as np
import pytest

from app.planning.matching.model.aggregation import Twins
from app.planning.matching.model.instance import FREE_ROUTE, NO_CUTS, point_of
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.search import MatchingSearch
from app.planning.matching.solver.component import Part, Tools
from app.planning.matching.solver.cpsat import solve_whole
from app.planning.matching.solver.incumbent import Incumbent
from app.planning.matching.solver.patterns.pricing import TOLL, Open, Prices, finds_for, price
from app.planning.matching.solver.patterns.sack import knapsack_for
from app.planning.matching.solver.subsets import subsets
from app.planning.search.budget import Budget


def no_hurry():
    return Budget(monotonic(), monotonic() + 600)


def search_of(document):
    return MatchingSearch(MatchingProblem.read(document), no_hurry())


def order(rng, name, free):
    piece, pieces = rng.randint(3, 14), rng.randint(1, 3)
    wishes = {
        "id": name,
        "weight": piece,
        "route": rng.choice("PQRST"),
        "priority": rng.choice((1, 1, 2)),
    }
    if rng.random() >= free:
        return wishes
    sizes = {
        "piece_min": piece,
        "piece_max": piece + rng.randint(0, 2),
        "weight": piece * pieces + 1,
    }
    return wishes | sizes | {"complete": rng.random() < 0.4}


def book(rng, orders, slabs, free=0.5):
    return {
        "orders": [order(rng, f"O{n}", free) for n in range(orders)],
        "slabs": [{"id": f"S{n}", "weight": rng.randint(15, 40)} for n in range(slabs)],
        "rules": {"max_routes_per_slab": rng.choice((1, 2, 2, 3, None))},
    }


def best_pattern_by_enumeration(instance, prices):
    orders, pairs, capacity = instance.orders, instance.pairs, instance.groups.capacity[0]
    rates = orders.priority[pairs.order] + prices.waste - prices.weight[pairs.order]
    counts = np.array(list(product(*(range(most + 1) for most in pairs.max_pieces))))
    least = counts * orders.piece_min[pairs.order]
    routes = sum(
        counts[:, pairs.route == route].any(axis=1) for route in set(pairs.route) - {FREE_ROUTE}
    )
    allowed = (least.sum(axis=1) <= capacity) & (routes <= instance.groups.route_limit[0])
    stretch = np.minimum(counts * orders.piece_max[pairs.order], orders.most[pairs.order]) - least
    worth, room = least @ rates - counts @ prices.piece[pairs.order], capacity - least.sum(axis=1)
    for at in np.argsort(-rates)[: (rates > 0).sum()]:
        fill = np.minimum(room, stretch[:, at])
        worth, room = worth + fill * rates[at], room - fill
    return worth[allowed].max() - prices.waste * capacity


@pytest.mark.parametrize(("free", "orders"), [(0, 12), (0.6, 8)])
def test_pricing_finds_the_best_pattern_and_bounds_it_when_cut_short(free, orders):
    for seed in range(120):
        instance = search_of(book(Random(seed), orders, 1, free)).instance
        rng = np.random.default_rng(seed)
        weight, piece = rng.uniform(-0.5, 2.5, (2, orders)) * (
            rng.random((2, orders)) < seed % 3 / 2
        )
        prices = Prices(weight, piece, np.zeros(1), np.zeros(0, TOLL), np.zeros(2, int), 1.0)
        best = best_pattern_by_enumeration(instance, prices)
        left, finds = Open(instance.orders.most, instance.orders.max_pieces), finds_for(instance)
        for effort in (1, 10**6):
            sack = knapsack_for(instance, seed)
            price(instance, np.arange(1), prices, left, np.array([-99.0]), effort, sack, finds)
            assert finds.best["bound"][0] >= best - 1e-9, f"seed {seed}"
        assert finds.best["worth"][0] == pytest.approx(best), f"seed {seed}"
        assert finds.best["bound"][0] == pytest.approx(best, abs=1e-6), f"seed {seed}"


def checked_objective(search, cuts):
    """The ledger raises if the checker finds a broken rule, or another objective."""
    search.offer(cuts, ["test"])
    return search.result().objective


@pytest.mark.parametrize("seed", range(12))
def test_branching_proves_what_cpsat_proves(seed):
    document = book(Random(seed), 9, 4)
    document["rules"] |= [{}, {"min_remnant": 6}, {"max_waste": 3}][seed % 3]
    search = search_of(document)
    part, compact = (
        Part(Tools(search.instance, seed), search.instance),
        Incumbent(search.instance, lambda: None),
    )
    part.branch(no_hurry())
    solve_whole(compact, no_hurry())
    assert part.incumbent.bound == compact.bound == checked_objective(search, part.incumbent.cuts)


@pytest.mark.parametrize("step", [Part.dive, Part.anneal, Part.cpsat])
def test_each_step_improves_on_a_bad_plan_and_keeps_every_rule(step):
    search = search_of(book(Random(1), 60, 16))
    part = Part(Tools(search.instance, 0), search.instance)
    part.relax(no_hurry())
    part.incumbent = Incumbent(search.instance, lambda: None)
    part.incumbent.offer(NO_CUTS, "nothing")
    step(part, no_hurry().until(lambda: part.incumbent.objective > 0))
    assert checked_objective(search, part.incumbent.cuts) == part.incumbent.objective > 0


def test_identical_slabs_are_one_group_and_identical_orders_one_order():
    orders = [{"id": n, "weight": weight} for n, weight in enumerate([4, 4, 3, 4])]
    search = search_of({"orders": orders, "slabs": [{"id": n, "weight": 8} for n in range(2)]})
    twins = Twins(search.instance)
    assert twins.instance.groups.first_slab.tolist() == [0, 2]
    assert twins.instance.orders.max_pieces.tolist() == [3, 1]
    spread = twins.spread(np.array([[0, 0, 2, 8], [1, 1, 1, 3], [1, 0, 1, 4]]))
    assert sorted(spread.tolist()) == [[0, 0, 1, 4], [0, 1, 1, 4], [1, 2, 1, 3], [1, 3, 1, 4]]


def test_slabs_that_share_a_complete_order_are_left_uncut_together():
    orders = [
        {"id": "A", "weight": 12, "piece_min": 6, "piece_max": 6, "complete": True},
        {"id": "B", "weight": 5},
    ]
    slabs = [{"id": n, "weight": weight} for n, weight in enumerate([7, 8, 9])]
    instance = search_of({"orders": orders, "slabs": slabs}).instance
    cuts = np.array([[0, 0, 1, 6], [1, 0, 1, 6], [2, 1, 1, 5]])
    found = list(subsets(instance, cuts, 100))
    assert [point for point, _ in found] == [(0, 0), (12, 3), (17, 7)]
    assert all(point_of(instance, cuts[kept]) == point for point, kept in found)
