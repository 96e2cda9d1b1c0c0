"""Items given by demand, where their candidates are too many to list."""

from threading import Event

import numpy as np
import pytest

from app.planning.scheduling.bound import cheapest_alone
from app.planning.scheduling.incumbent import Incumbent
from app.planning.scheduling.kind import KIND
from app.planning.scheduling.lots.generation import generate
from app.planning.scheduling.lots.neighbourhoods import search_around
from app.planning.scheduling.lots.network import Network
from app.planning.scheduling.lots.paths import Stretches, arcs_within, cheapest_paths, graphs_of
from app.planning.scheduling.lots.pool import Pool
from app.planning.scheduling.prepare import prepare
from app.planning.search.budget import Budget
from tests.scheduling.oracle import candidates, solve, tiny_problem, true_front


def mill(items, weeks, hours_an_item, **period):
    random = np.random.default_rng(0)
    capacity = hours_an_item * items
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


def instance_of(document):
    return prepare(KIND.problem.read(document)).instance


@pytest.fixture
def budget():
    return Budget.of(KIND.problem.read({**mill(0, 0, 0), "options": {"time_limit": 600}}).options)


@pytest.mark.parametrize("seed", range(15))
def test_the_paths_are_the_candidates_by_rising_priced_cost(seed):
    document = tiny_problem(seed, demand=1, caps=0, periods=6)
    instance, cost_step, hour_step, _ = prepare(KIND.problem.read(document))
    prices = np.random.default_rng(seed).random(6)
    graphs = graphs_of(instance, prices * float(hour_step / cost_step))
    paths = cheapest_paths(graphs, Stretches.whole(len(document["items"]), 6), most=70)
    for at, item in enumerate(document["items"]):
        costs = sorted(float(cost + prices @ load) for cost, load in candidates(item))
        assert paths.cost[paths.stretch == at] * float(cost_step) == pytest.approx(costs)


@pytest.mark.parametrize("seed", range(15))
def test_pool_and_network_value_a_solution_as_the_instance_does(seed):
    instance = instance_of(tiny_problem(seed, demand=0.7, caps=0, periods=7))
    priced, stretches = cheapest_alone(instance), Stretches.whole(len(instance.demands), 7)
    paths = cheapest_paths(priced.graphs, stretches, most=20)
    pool = Pool.of(instance, stretches, instance.lot_for_lot).with_paths(*paths[:2])
    network = Network(instance, priced.reduced_cost >= 0, arcs_within(priced.graphs, np.inf, 999))
    selection = pool.choice.best_options(np.random.default_rng(seed).random(pool.choice.options))
    solution = pool.solution(selection)
    through_network = network.selection(solution)
    cost = sum(instance.costs(solution))
    assert pool.choice.value(selection) == network.choice.value(through_network) == -cost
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


def test_search_around_closes_most_of_the_gap_over_52_weeks(budget):
    incumbent, random = Incumbent(instance_of(mill(20, 52, 90))), np.random.default_rng(0)
    _, priced = generate(incumbent, budget)
    gap = incumbent.cost - incumbent.bound
    for _ in range(8):
        search_around(incumbent, priced, random, budget)
    assert 0 <= incumbent.cost - incumbent.bound < gap / 2


def test_a_gap_ends_a_run_over_52_weeks():
    result = solve(mill(30, 52, 100), gap=0.02)
    assert (result.stopped_by, result.status) == ("gap", "feasible")
    assert result.gap <= 0.02


def test_52_weeks_that_cannot_fit_are_refuted_by_pricing_alone(budget):
    instance = instance_of(mill(20, 52, 80, max_overtime=0))
    assert not cheapest_alone(instance).stranded
    generate(incumbent := Incumbent(instance), budget)
    assert incumbent.infeasible


def test_a_lot_that_only_splitting_would_fit_is_a_conflict():
    periods = [{"id": day, "capacity": 6, "overtime_cost": 1, "max_overtime": 1} for day in "AB"]
    result = solve({"periods": periods, "items": [{"id": "X", "demand": [0, 10]}]})
    assert (result.status, result.bound, result.plans) == ("infeasible", None, [])
    assert result.conflicts[0].ids == ["A", "B"]
    assert "3 h more would do" in result.conflicts[0].message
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
