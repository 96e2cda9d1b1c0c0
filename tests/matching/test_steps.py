"""The steps of `auto`, each by itself: in a whole run, one step would hide another's fault."""

from itertools import product
from random import Random
from time import monotonic

import numpy as np
import pytest

from app.planning.matching.model.aggregation import OrderAggregation
from app.planning.matching.model.instance import FREE_ROUTE, NO_CUTS, cuts_that_fit
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.search import MatchingSearch
from app.planning.matching.solver.component import ComponentSolver, Subsolvers
from app.planning.matching.solver.cpsat import solve_compact
from app.planning.matching.solver.patterns import pricing
from app.planning.matching.solver.patterns.multipliers import surrogate_multipliers
from app.planning.matching.solver.patterns.pattern import (
    PAIR_DUAL,
    BranchingDuals,
    Duals,
    PatternSelection,
    pattern_of,
)
from app.planning.matching.solver.tradeoff import subsets
from app.planning.search.budget import Budget
from tests.tiny_count import count


def long_budget():
    return Budget(monotonic(), monotonic() + 600)


def search_of(document):
    return MatchingSearch(MatchingProblem.read(document), long_budget())


def order(rng, name, free):
    piece, pieces = rng.randint(3, 14), rng.randint(1, 3)
    record = {
        "id": name,
        "weight": piece,
        "route": rng.choice("PQRST"),
        "priority": rng.choice((1, 1, 2)),
    }
    if rng.random() >= free:
        return record
    sizes = {
        "piece_min": piece,
        "piece_max": piece + rng.randint(0, 2),
        "weight": piece * pieces + 1,
    }
    return record | sizes | {"complete": rng.random() < 0.4}


def book(rng, orders, slabs, free=0.5):
    return {
        "orders": [order(rng, f"O{n}", free) for n in range(orders)],
        "slabs": [{"id": f"S{n}", "weight": rng.randint(15, 40)} for n in range(slabs)],
        "rules": {"max_routes_per_slab": rng.choice((1, 2, 2, 3, None))},
    }


def best_pattern_by_enumeration(instance, duals):
    orders, pairs, capacity = instance.orders, instance.pairs, instance.groups.capacity[0]
    rates = orders.terms["priority"][pairs.order] / 10**6 + 1 - duals.weight[pairs.order]
    counts = np.array(list(product(*(range(most + 1) for most in pairs.max_pieces))))
    least = counts * orders.piece_min[pairs.order]
    routes = sum(
        counts[:, pairs.route == route].any(axis=1) for route in set(pairs.route) - {FREE_ROUTE}
    )
    allowed = (least.sum(axis=1) <= capacity) & (routes <= instance.groups.route_limit[0])
    stretch = np.minimum(counts * orders.piece_max[pairs.order], orders.most[pairs.order]) - least
    worth, room = least @ rates - counts @ duals.piece[pairs.order], capacity - least.sum(axis=1)
    for at in np.argsort(-rates)[: (rates > 0).sum()]:
        fill = np.minimum(room, stretch[:, at])
        worth, room = worth + fill * rates[at], room - fill
    return worth[allowed].max() - capacity


@pytest.mark.parametrize(("free", "orders"), [(0, 12), (0.6, 8)])
def test_pricing_finds_the_best_pattern_and_bounds_it_when_stopped_early(free, orders):
    for seed in range(120):
        search = search_of(book(Random(seed), orders, 1, free))
        instance = search.instance
        rng = np.random.default_rng(seed)
        weight, piece = rng.uniform(-0.5, 2.5, (2, orders)) * (
            rng.random((2, orders)) < seed % 3 / 2
        )
        duals = Duals(search.model.coefficients, weight, piece)
        best = best_pattern_by_enumeration(instance, duals)
        branching = BranchingDuals(np.zeros(1), np.zeros(0, PAIR_DUAL), np.zeros(2, int))
        left = instance.orders.most, instance.orders.max_pieces
        floors, least_loads = np.array([-99.0]), search.model.least_loads
        given = pricing.Subproblems(instance, duals, branching, *left, floors, least_loads)
        for effort in (1, 10**6):
            own = pricing.PatternPricing(instance, seed)
            pricing._price(given, np.arange(1), effort, own._work, own._columns)
            (found,) = own._columns.best
            assert found["bound"] >= best - 1e-9, f"seed {seed}"
        assert found["profit"] == pytest.approx(best), f"seed {seed}"
        assert found["bound"] == pytest.approx(best, abs=1e-6), f"seed {seed}"


def best_profit_by_enumeration(objective, duals):
    """The exact objective of every pattern of the only slab, less what the duals charge."""
    instance, orders = objective.instance, objective.instance.orders
    ways = [
        [None]
        + [
            (0, at, pieces, weight)
            for pieces in range(1, most + 1)
            for weight in range(pieces * orders.piece_min[at], pieces * orders.piece_max[at] + 1)
        ]
        for at, most in zip(instance.pairs.order, instance.pairs.max_pieces, strict=True)
    ]
    profits = []
    for rows in product(*ways):
        cuts = [row[1:] for row in rows if row]
        if cuts and len(cuts_that_fit(instance, 0, cuts)) == len(cuts):
            charge = sum(duals.weight[at] * w + duals.piece[at] * n for at, n, w in cuts)
            profits.append(pattern_of(instance, 0, cuts).total(objective.coefficients) - charge)
    return max(profits)


def test_pricing_is_exact_where_a_bonus_pays_for_patterns_that_make_a_loss():
    for seed in range(count(60)):
        random, rng = Random(seed), np.random.default_rng(seed)
        document = book(random, 5, 1, 0.4) | {"today": "2027-01-11"}
        document["slabs"][0] |= {"available_from": "2027-01-01", "use_cost": -100}
        document["rules"] |= {"age_bonus": 0.3, "cut_loss": seed % 3, "min_remnant": seed % 9}
        objective = search_of(document).model
        instance, rate = objective.instance, objective.rates.max()
        duals = Duals(objective.coefficients, *rng.uniform(0, (1 + seed % 4) * rate, (2, 5)))
        best = best_profit_by_enumeration(objective, duals)
        branching = BranchingDuals(np.zeros(1), np.zeros(0, PAIR_DUAL), np.zeros(2, int))
        left, floors = (instance.orders.most, instance.orders.max_pieces), np.array([-1e9])
        given = pricing.Subproblems(
            instance, duals, branching, *left, floors, objective.least_loads
        )
        for effort in (1, 10**6):
            own = pricing.PatternPricing(instance, seed)
            pricing._price(given, np.arange(1), effort, own._work, own._columns)
            (found,) = own._columns.best
            assert found["bound"] >= best - 1e-6, f"seed {seed}"
        assert found["profit"] == pytest.approx(best), f"seed {seed}"
        assert found["bound"] == pytest.approx(best, abs=1e-4), f"seed {seed}"


def checked_objective(search, incumbent):
    """The archive raises an error if the checker finds a violation or another objective."""
    search.offer(incumbent.best.solution, ["test"])
    return search.result().objective


@pytest.mark.parametrize("seed", range(12))
def test_branching_proves_what_cpsat_proves(seed):
    document = book(Random(seed), 9, 4)
    document["rules"] |= [{}, {"min_remnant": 6}, {"max_waste": 3}][seed % 3]
    search = search_of(document)
    tree, compact = search.model.incumbent(), search.model.incumbent()
    ComponentSolver(tree, Subsolvers(search.model, seed)).branch(long_budget().until(tree.done))
    solve_compact(compact, long_budget())
    assert tree.bound == compact.bound == checked_objective(search, tree)


@pytest.mark.parametrize("step", ["dive", "anneal", "cpsat"])
def test_each_step_improves_on_a_bad_plan_and_keeps_every_rule(step):
    search = search_of(book(Random(1), 60, 16))
    solver = ComponentSolver(search.model.incumbent(), Subsolvers(search.model, 0))
    solver.relax(long_budget())
    solver.incumbent = incumbent = search.model.incumbent(start=(NO_CUTS, ["nothing"]))
    getattr(solver, step)(long_budget().until(lambda: incumbent.value > 0))
    assert checked_objective(search, incumbent) == incumbent.value > 0


def test_identical_slabs_are_one_group_and_identical_orders_one_order():
    orders = [{"id": n, "weight": weight} for n, weight in enumerate([4, 4, 3, 4])]
    search = search_of({"orders": orders, "slabs": [{"id": n, "weight": 8} for n in range(2)]})
    aggregation = OrderAggregation(search.instance)
    assert aggregation.instance.groups.first_slab.tolist() == [0, 2]
    assert aggregation.instance.orders.max_pieces.tolist() == [3, 1]
    cuts = [[0, 0, 2, 8], [1, 1, 1, 3], [1, 0, 1, 4]]
    spread = aggregation.disaggregate(np.array(cuts))
    assert aggregation.aggregate(spread).tolist() == sorted(cuts)
    assert sorted(spread.tolist()) == [[0, 0, 1, 4], [0, 1, 1, 4], [1, 2, 1, 3], [1, 3, 1, 4]]


def test_slabs_that_share_a_complete_order_are_left_uncut_together():
    orders = [
        {"id": "A", "weight": 12, "piece_min": 6, "piece_max": 6, "complete": True},
        {"id": "B", "weight": 5},
    ]
    slabs = [{"id": n, "weight": weight} for n, weight in enumerate([7, 8, 9])]
    objective = search_of({"orders": orders, "slabs": slabs}).model
    cuts = np.array([[0, 0, 1, 6], [1, 0, 1, 6], [2, 1, 1, 5]])
    found = list(subsets(objective, cuts, 100))
    assert [point for point, _ in found] == [(0, 0), (12, 3), (17, 7)]
    assert all(objective.point(cuts[kept]) == point for point, kept in found)


def test_pricing_is_exact_where_profits_follow_the_weights():
    """Such a search is long enough to get the table of its dynamic program."""
    tabulated = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        weights, capacity = rng.integers(500, 1500, 60) * 2, 9001 + 500 * seed
        orders = [{"id": n, "weight": weight} for n, weight in enumerate(weights.tolist())]
        slabs, rules = [{"id": "S", "weight": capacity}], {"waste_weight": 0}
        model = search_of({"orders": orders, "slabs": slabs, "rules": rules}).model
        charges = rng.uniform(-9, 9, len(weights))
        best = np.zeros(capacity + 1)
        for weight, charge in zip(weights, charges, strict=True):
            best[weight:] = np.maximum(best[weight:], best[:-weight] + weight - charge)
        duals = Duals(model.coefficients, 0 * charges, charges)
        multipliers = surrogate_multipliers(model)._replace(duals=duals)
        given = pricing.Subproblems.of(
            model, multipliers, PatternSelection(model.instance), np.zeros(1)
        )
        own = pricing.PatternPricing(model.instance, seed)
        pricing._price(given, np.arange(1), 10**8, own._work, own._columns)
        assert own._columns.best[0]["profit"] == pytest.approx(best[-1], abs=1e-4), f"seed {seed}"
        tabulated += own._work.search[0]["width"] > 0
    assert tabulated >= 10


def test_the_surrogate_choice_is_packed_where_every_order_fits_every_slab():
    rng = Random(0)
    sets = [[rng.randint(10, 500) for _ in range(6)] for _ in range(12)]
    wanted = [{"weight": weight, "priority": 2} for own in sets for weight in own]
    others = [{"weight": rng.randint(10, 500), "priority": 1} for _ in range(40)]
    orders = [{"id": n} | order for n, order in enumerate(wanted + others)]
    slabs = [{"id": n, "weight": sum(own)} for n, own in enumerate(sets)]
    search = search_of({"orders": orders, "slabs": slabs})
    solver = ComponentSolver(search.model.incumbent(), Subsolvers(search.model, 0))
    solver.pack_surrogate(long_budget())
    assert checked_objective(search, solver.incumbent) == 2 * sum(map(sum, sets))
