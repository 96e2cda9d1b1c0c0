"""Items given by demand, where their candidates are too many to list."""

from threading import Event

import numpy as np
import pytest

from app.planning.scheduling.kind import KIND
from app.planning.scheduling.model.scaling import scale
from app.planning.scheduling.solver.unsplit.bound import ignoring_capacity
from app.planning.scheduling.solver.unsplit.generation import generate_columns
from app.planning.scheduling.solver.unsplit.network import PathNetwork
from app.planning.scheduling.solver.unsplit.paths import (
    Stretches,
    arcs_within,
    cheapest_paths,
    graphs_of,
)
from app.planning.scheduling.solver.unsplit.pool import Pool, search_pool
from app.planning.search.budget import Budget
from app.planning.search.incumbent import Incumbent
from tests.scheduling.oracle import candidates, solve, tiny_problem, true_front


def mill(items, weeks, hours_per_item, **period):
    random = np.random.default_rng(0)
    capacity = hours_per_item * items
    return {
        "periods": [
            {"id": f"W{week}", "capacity": capacity, "overtime_cost": 12, **period}
            for week in range(weeks)
        ],
        "items": [
            {
                "id": f"I{item}",
                "demand": (random.integers(20, 180, weeks) * (random.random(weeks) > 0.3)).tolist(),
                "setup_cost": int(random.integers(200, 900)),
                "setup_time": 30,
                "holding_cost": int(random.integers(1, 5)),
            }
            for item in range(items)
        ],
    }


def model_of(document):
    return scale(KIND.problem.read(document))[0]


@pytest.fixture
def budget():
    return Budget.of(KIND.problem.read({**mill(0, 0, 0), "options": {"time_limit": 600}}).options)


@pytest.mark.parametrize("seed", range(15))
def test_the_paths_are_the_candidates_by_rising_priced_cost(seed):
    document = tiny_problem(seed, demand=1, caps=0, periods=6)
    model, (cost_unit, hour_unit, _) = scale(KIND.problem.read(document))
    prices = np.random.default_rng(seed).random(6)
    graphs = graphs_of(model, prices * float(hour_unit / cost_unit))
    paths = cheapest_paths(graphs, Stretches.whole(len(document["items"]), 6), most=70)
    for at, item in enumerate(document["items"]):
        costs = sorted(float(cost + prices @ load) for cost, load in candidates(item))
        assert paths.cost[paths.stretch == at] * float(cost_unit) == pytest.approx(costs)


@pytest.mark.parametrize("seed", range(15))
def test_pool_and_network_value_a_solution_as_the_model_does(seed):
    model = model_of(tiny_problem(seed, demand=0.7, caps=0, periods=7))
    pricing, stretches = ignoring_capacity(model), Stretches.whole(len(model.demands), 7)
    paths = cheapest_paths(pricing.graphs, stretches, most=20)
    pool = Pool.of(model, stretches, model.lot_for_lot).with_paths(*paths[:2])
    network = PathNetwork(
        model, pricing.reduced_cost >= 0, arcs_within(pricing.graphs, np.inf, 999)
    )
    selection = pool.mmkp.best_options(np.random.default_rng(seed).random(pool.mmkp.options))
    solution = pool.solution(selection)
    through_network = network.selection(solution)
    cost = sum(model.costs(solution))
    assert pool.mmkp.value(selection) == network.mmkp.value(through_network) == -cost
    assert (pool.selection(solution) == selection).all()
    assert (network.solution(through_network).made == solution.made).all()


@pytest.mark.parametrize("seed", range(6))
def test_two_items_over_seven_periods_agree_with_brute_force(seed):
    document = tiny_problem(seed, demand=1, caps=0.2, periods=7)
    document["items"] = document["items"][:2]
    for period in document["periods"]:
        period["capacity"] = 4
    result = solve(document, max_plans=1, threads=2)
    assert result.objective == result.bound == min(map(sum, true_front(document)), default=None)


def test_the_pool_search_closes_most_of_the_gap_over_52_weeks(budget):
    incumbent, random = Incumbent(model_of(mill(20, 52, 90))), np.random.default_rng(0)
    _, pricing = generate_columns(incumbent, budget)
    gap = incumbent.bound - incumbent.value
    for _ in range(8):
        search_pool(incumbent, pricing, random, budget)
    assert 0 <= incumbent.bound - incumbent.value < gap / 2


def test_a_gap_ends_a_run_over_52_weeks():
    result = solve(mill(30, 52, 100), gap=0.02)
    assert (result.stopped_by, result.status) == ("gap", "feasible")
    assert result.gap <= 0.02


def test_52_weeks_that_cannot_fit_are_proved_infeasible_by_pricing_alone(budget):
    model = model_of(mill(20, 52, 80, max_overtime=0))
    assert not ignoring_capacity(model).has_item_without_path
    generate_columns(incumbent := Incumbent(model), budget)
    assert incumbent.infeasible


def test_a_lot_that_only_splitting_would_fit_is_a_conflict():
    periods = [{"id": day, "capacity": 6, "overtime_cost": 1, "max_overtime": 1} for day in "AB"]
    result = solve({"periods": periods, "items": [{"id": "X", "demand": [0, 10]}]})
    assert (result.status, result.bound, result.plans) == ("infeasible", None, [])
    assert result.conflicts[0].ids == ["A", "B"]
    assert "Add 3 hours in" in result.conflicts[0].message
    assert [warning.code for warning in result.warnings] == ["lots_not_split"]


@pytest.mark.parametrize("method", ["mvh", "mlkh", "sikh"])
def test_a_heuristic_on_a_pool_is_repeatable_and_has_the_generated_bound(method):
    document = mill(8, 12, 90)
    one, other = (solve(document, method=method, threads=1) for _ in range(2))
    assert one.stopped_by == "method"
    assert (one.plans, one.bound) == (other.plans, other.bound)
    assert one.bound > solve(document, method="argmin").bound


@pytest.mark.parametrize("method", KIND.problem.methods)
def test_a_run_that_is_stopped_at_once_says_so(method):
    problem, stop = KIND.problem.read({**mill(20, 26, 80), "options": {"method": method}}), Event()
    stop.set()
    result = KIND.solve(problem, Budget.of(problem.options, stop=stop))
    assert result.stopped_by == "user"
    assert result.status == ("unknown" if method == "cpsat" else "feasible")
