"""The steps of the search for split lots, the baseline, and the answers on larger problems."""

from decimal import Decimal
from math import inf
from time import monotonic

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import coo_array

from app import planning
from app.planning.scheduling.kind import KIND
from app.planning.scheduling.model.split_scaling import scale_split
from app.planning.scheduling.schema.normal_form import normalise
from app.planning.scheduling.schema.problem import SchedulingProblem
from app.planning.scheduling.solver.split.annealing import Effort, anneal
from app.planning.scheduling.solver.split.ascent import Guide
from app.planning.scheduling.solver.split.bound import Relaxation
from app.planning.scheduling.solver.split.flows import flow_network, load
from app.planning.scheduling.solver.split.moves import make_moves, walk_from
from app.planning.scheduling.solver.split.plant import Part, rank
from app.planning.search.budget import Budget
from benchmarks.quality.problems import listed_schedules, lot_sizing, parallel_lines, split_lots
from tests.scheduling.oracle import solve, tiny_problem
from tests.scheduling.split_oracle import tiny_split_problem, true_front
from tests.tiny_count import count


def prepared(document):
    model, resolutions, _ = scale_split(normalise(SchedulingProblem.read(document)))
    relaxation = Relaxation(model, 10**5)
    pricing = relaxation.price(np.zeros(len(model.capacity)))
    guide = Guide.of(relaxation.plant, pricing, [pricing.solution.made > 0])
    return model, resolutions, relaxation.plant, guide


def annealed(plant, guide, start, seed):
    periods, rng = range(plant.need.shape[1]), np.random.default_rng(seed)
    return anneal(plant, guide, start, periods, Effort(0.5, 60), rng, Budget(monotonic(), inf))


def with_every_rule(items, periods):
    document = parallel_lines(items, periods, 3)
    for number, item in enumerate(document["items"]):
        item["made_on"][1] |= {"unit_time": Decimal("0.73") + Decimal(number) / 50, "unit_cost": 1}
        if number % 3 == 0:
            del item["backlog_cost"]
    firm = [{"item_id": f"P-{k}", "line_id": f"L{k % 3}", "period_id": f"W{k}"} for k in range(5)]
    lots = [lot | {"quantity": 40} for lot in firm]
    return document | {"rules": {"firm_lots": lots, "frozen_periods": 1}}


@pytest.mark.parametrize("seed", range(5))
def test_the_simplex_is_still_optimal_after_many_moves(seed):
    """Lines with different unit times give cycles with gains. HiGHS solves the same LP."""
    _, _, plant, guide = prepared(with_every_rule(9, 8))
    rng, net, highest = np.random.default_rng(seed), flow_network(plant), np.full(24, 1e4)
    walk = walk_from(guide.solution.made > 0, guide.solution.picks, guide.patterns, 0, 8)
    assert load(plant, net, walk.setups, walk.picks, 0 * highest, highest * guide.hour_cost)
    make_moves(plant, net, walk, guide.setup_cost, 3000, inf, 0 * highest, rng)
    arcs, columns = net.arcs, np.tile(np.arange(len(net.arcs)), 2)
    entries = np.append(arcs["at_head"], arcs["at_tail"])
    matrix = coo_array((entries, (np.append(arcs["head"], arcs["tail"]), columns))).tocsr()[:-1]
    setup_hours = np.zeros((3, 8))
    np.add.at(setup_hours, plant.line, plant.setup_time * walk.setups)
    sides = np.append(np.diff(plant.need, prepend=0), plant.capacity - setup_hours.ravel())
    bounds = np.column_stack((arcs["lower"], arcs["upper"]))
    optimum = linprog(arcs["cost"], A_eq=matrix, b_eq=sides, bounds=bounds).fun
    assert (walk.setups != (guide.solution.made > 0)).sum() > 10
    setup_cost = plant.setup_cost[walk.setups].sum()
    assert net.totals[0]["objective"] == pytest.approx(optimum + setup_cost, rel=1e-9)


def test_the_annealing_alone_finds_nearly_every_tiny_optimum():
    found = tried = 0
    for seed in range(4000, 4000 + count(60)):
        document = tiny_split_problem(seed)
        if (front := true_front(document)) and any("demand" in i for i in document["items"]):
            model, resolutions, plant, guide = prepared(document)
            value = model.value(annealed(plant, guide, guide.solution, seed))
            found += value is not None and -value * resolutions.cost == min(map(sum, front))
            tried += 1
    assert found >= 0.85 * tried


@pytest.mark.parametrize("window", [slice(0, 4), slice(3, 7), slice(6, 10)])
def test_a_part_never_overstates_a_gain(window):
    model, _, plant, guide = prepared(with_every_rule(12, 10))
    start = annealed(plant, guide, guide.solution, 0)
    start.made[:, 2] += np.where(start.made[:, 2] > 0, 30, 0)
    part = Part(plant, start, np.arange(1, 11), np.arange(0), window)
    own = guide._replace(
        duals=guide.duals[part.resources], patterns=guide.patterns[:, part.routes, window].copy()
    )
    found = annealed(part.plant, own, start=part.start, seed=1)
    gain = rank(part.plant, part.start).cost - rank(part.plant, found).cost
    assert rank(plant, start).cost - rank(plant, part.lift(found)).cost >= gain - 1e-6
    assert (model.stock(part.lift(found))[~model.may_owe] >= 0).all()


def mixed():
    document = split_lots(8, 10, 200, None)
    return document | {"items": document["items"] + renamed(listed_schedules(6, 5, 10, 1)["items"])}


def renamed(items):
    return [item | {"id": f"listed-{item['id']}"} for item in items]


@pytest.mark.parametrize(
    "make", [lambda: with_every_rule(12, 10), lambda: with_every_rule(45, 24), mixed]
)
def test_a_larger_plant_gets_a_valid_plan_on_two_threads(make):
    document = make()
    result = solve(document, time_limit=60, gap=0.15, threads=2)
    assert result.gap <= Decimal("0.15")
    assert all(planning.check("scheduling", document, plan).valid for plan in result.plans)
    assert [choice.item_id for choice in result.plans[0].choices] == [
        item["id"] for item in document["items"]
    ]


def test_an_hour_is_worth_the_holding_cost_that_it_saves():
    """Four units are made a period early, and one more hour in W2 lets two of them wait."""
    document = {
        "periods": [{"id": name, "capacity": 5, "overtime_cost": 9} for name in ("W1", "W2")],
        "items": [{"id": "A", "demand": [0, 14], "unit_time": 0.5, "holding_cost": 3}],
        "rules": {"split_lots": True},
    }
    (plan,) = solve(document, max_plans=1).plans
    assert [lot.quantity for lot in plan.lots] == [4, 10]
    assert [(each.period_id, each.value) for each in plan.hour_values] == [("W2", 6)]


def test_a_larger_plant_that_lacks_hours_is_proved_infeasible():
    problem = SchedulingProblem.read(split_lots(12, 12, 50, 0) | {"options": {"time_limit": 2}})
    budget = Budget.of(problem.options)
    result = KIND.solve(problem, budget.until(lambda: "conflict" in budget.statistics.steps))
    assert result.status == "infeasible"
    assert "leaves demand unmet" in result.conflicts[0].message
    assert "to make a plan possible" in result.conflicts[0].message


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("max_plans", [1, 20])
def test_a_baseline_that_nothing_beats_comes_back_unchanged(split, max_plans):
    """Both plans cost 4: two setups, or one setup with stock and overtime."""
    item = {"id": "A", "demand": [1, 1], "setup_cost": 2, "holding_cost": 1}
    periods = [{"id": name, "capacity": 1, "overtime_cost": 1} for name in ("W1", "W2")]
    document = {"periods": periods, "items": [item], "rules": {"split_lots": split}}
    for production in ([1, 1], [2, 0]):
        baseline = {"choices": [{"item_id": "A", "production": production}]}
        result = solve(document | {"baseline": baseline}, max_plans=max_plans)
        plan = result.plans[result.recommended]
        assert (plan.choices[0].production, plan.found_by) == (production, ["baseline"])


@pytest.mark.parametrize("seed", range(count(15)))
@pytest.mark.parametrize("make", [tiny_problem, tiny_split_problem])
def test_the_plan_of_another_problem_is_a_harmless_baseline(make, seed):
    document, plans = make(seed), solve(make(seed + 1), max_plans=1).plans
    baseline = plans[0].model_dump() if plans else {"lots": []}
    expected = solve(document, max_plans=1)
    assert solve(document | {"baseline": baseline}, max_plans=1).objective == expected.objective
    if expected.plans:
        again = solve(document | {"baseline": expected.plans[0].model_dump()}, max_plans=1)
        assert again.plans[0].choices == expected.plans[0].choices
        assert again.plans[0].found_by == ["baseline"]


def test_a_baseline_that_no_longer_meets_the_demand_is_repaired():
    document = lot_sizing(40, 24, 110, 0) | {"rules": {"split_lots": True}}
    baseline = solve(document, gap=0.2, max_plans=1).plans[0].model_dump()
    for item in document["items"][::3]:
        item["demand"][12] += 50
    result = solve(document | {"baseline": baseline}, gap=0.2, max_plans=1)
    assert planning.check("scheduling", document, result.plans[0]).valid


def test_a_baseline_whose_lots_add_up_to_more_than_64_bits_is_harmless():
    item = {"id": "A", "demand": ["1.000001"] * 40, "unit_time": 0, "unit_cost": 1}
    problem = {
        "periods": [{"id": at, "capacity": 1, "overtime_cost": 0} for at in range(40)],
        "items": [item | {"holding_cost": 1, "backlog_cost": 0}],
        "baseline": {"choices": [{"item_id": "A", "production": [4 * 10**11] * 40}]},
    }
    assert str(planning.solve("scheduling", problem).objective) == "40.00004"
