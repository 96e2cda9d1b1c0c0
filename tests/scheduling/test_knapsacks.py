"""The paper's machinery, against a linear programming solver and brute force."""

from itertools import pairwise, product
from statistics import mean

import numpy as np
import pytest
from scipy.optimize import linprog

from app.planning.scheduling.papers import zero_one
from app.planning.scheduling.papers.knapsack import ScheduleTable, knapsack_of, lsmck
from app.planning.scheduling.papers.multipliers import ml, only, si, sl, solve_surrogate
from app.planning.scheduling.papers.zero_one import smck
from app.planning.schema.problem import Options
from app.planning.search.budget import Budget
from benchmarks import surrogate

SEEDS = range(25)


@pytest.fixture
def budget():
    return Budget.of(Options.read({"time_limit": 600}))


def random_table(seed, periods, caps=0.3):
    random = np.random.default_rng(seed)
    first = np.cumsum([0, *random.integers(1, 5, 5)])
    return ScheduleTable(
        first,
        random.integers(-10, 30, first[-1]).astype(float),
        random.integers(0, 12, (first[-1], periods)).astype(float),
        random.integers(20, 32, periods).astype(float),
        np.where(random.random(periods) < caps, random.integers(0, 6, periods), np.inf),
        random.integers(0, 9, periods).astype(float),
    )


def linear_optimum(table, rows):
    """With the periods' constraints combined by `rows`."""
    options, sets = len(table.cost), len(table.first_option) - 1
    owner = np.repeat(np.arange(sets), np.diff(table.first_option))
    answer = linprog(
        np.append(table.cost, table.overtime_price),
        np.hstack((rows @ table.workload.T, -rows)),
        rows @ table.capacity,
        np.hstack((owner == np.arange(sets)[:, None], np.zeros((sets, rows.shape[1])))),
        np.ones(sets),
        [(0, 1)] * options + [(0, cap) for cap in table.max_overtime],
    )
    return answer.fun if answer.success else np.inf


def cost_of(table, multipliers, picks):
    """In the surrogate problem, which buys each unit of weight where it is cheapest."""
    excess = multipliers @ (table.workload[list(picks)].sum(axis=0) - table.capacity)
    cost = table.cost[list(picks)].sum()
    for period in sorted(
        np.flatnonzero(multipliers), key=lambda h: table.overtime_price[h] / multipliers[h]
    ):
        hours = np.clip(excess / multipliers[period], 0, table.max_overtime[period])
        cost += hours * table.overtime_price[period]
        excess -= hours * multipliers[period]
    return cost if excess < 1e-9 else np.inf


def integer_optimum(table, multipliers):
    choices = product(*(range(*ends) for ends in pairwise(table.first_option)))
    return min(cost_of(table, multipliers, picks) for picks in choices)


@pytest.mark.parametrize("seed", SEEDS)
def test_lsmck_solves_the_linear_knapsack(seed):
    table, multipliers = random_table(seed, 3, 0.6), np.random.default_rng(seed).dirichlet([1] * 3)
    solution = lsmck(knapsack_of(table, multipliers)[0])
    assert solution.value == pytest.approx(linear_optimum(table, multipliers[None]), abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_smck_solves_the_0_1_knapsack(seed, budget):
    table, multipliers = random_table(seed, 3, 0.6), np.random.default_rng(seed).dirichlet([1] * 3)
    solution, optimum = (
        smck(knapsack_of(table, multipliers)[0], budget),
        integer_optimum(table, multipliers),
    )
    assert solution.value == pytest.approx(optimum, abs=1e-6)
    assert cost_of(table, multipliers, solution.picks) == pytest.approx(optimum)


@pytest.mark.parametrize("seed", SEEDS)
def test_smck_still_gives_a_bound_when_it_gives_up(seed, budget, monkeypatch):
    monkeypatch.setattr(zero_one, "_MOST_PAIRS", 4)
    table, multipliers = random_table(seed, 2, caps=0), np.array([0.4, 0.6])
    knapsack = knapsack_of(table, multipliers)[0]
    bound = smck(knapsack, budget).value
    assert lsmck(knapsack).value - 1e-6 <= bound <= integer_optimum(table, multipliers)


@pytest.mark.parametrize("seed", SEEDS)
def test_sl_reaches_the_linear_bound_of_two_periods(seed, budget):
    table = random_table(seed, 2, caps=0)
    alone = [solve_surrogate(table, only(table, period), lsmck) for period in (0, 1)]
    tighter = int(alone[1].solution.value > alone[0].solution.value)
    found = sl(table, alone[tighter], 1 - tighter, budget, lambda _: None)
    assert found.solution.value == pytest.approx(linear_optimum(table, np.eye(2)), abs=0.05)


@pytest.mark.parametrize("seed", range(10))
def test_si_is_as_tight_as_any_multipliers(seed, budget):
    table = random_table(seed, 2, caps=0)
    shares = np.linspace(0, 1, 41)
    bounds = [smck(knapsack_of(table, np.array([s, 1 - s]))[0], budget).value for s in shares]
    found = si(table, budget)
    assert max(bounds) - 1e-5 <= found.solution.value <= integer_optimum(table, found.multipliers)


@pytest.mark.parametrize("seed", SEEDS)
def test_ml_lies_between_the_tightest_period_and_the_linear_bound(seed, budget):
    table = random_table(seed, 4)
    tightest = max(linear_optimum(table, row[None]) for row in np.eye(4))
    found = ml(table, 32, budget, lambda _: None)
    assert tightest - 1e-6 <= found.solution.value <= linear_optimum(table, np.eye(4)) + 1e-6


def test_on_the_papers_recipe_mlkh_is_within_5_percent_and_auto_proves():
    methods = (*surrogate.BASELINES, "mlkh", "auto")
    runs = [surrogate.solve(surrogate.recipe(surrogate.ROWS[0], s), methods) for s in range(5)]
    assert mean(surrogate.deviations(run)[-1] for run in runs) < 5
    for run in runs:
        assert run["auto"].status == "optimal"
        assert run["argmin"].bound < run["mlkh"].bound == run["sikh"].bound <= run["auto"].objective
        assert max(run["mlkh"].objective, run["mvh"].objective) < run["argmin"].objective
