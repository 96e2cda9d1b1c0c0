"""The whole MMKP solver and its exact methods, against brute force."""

from dataclasses import replace
from math import inf
from threading import Event

import numpy as np
import pytest

from app.planning.mmkp.components import Components
from app.planning.mmkp.exact.branch_and_bound import branch_and_bound, can_branch
from app.planning.mmkp.exact.cpsat import solve_by_cpsat
from app.planning.mmkp.floats import float_model
from app.planning.mmkp.model import MMKP
from app.planning.mmkp.reduction import PricedModel
from app.planning.mmkp.relaxation.solve import relax
from app.planning.mmkp.solve import optimise
from app.planning.search.incumbent import Incumbent, unchanged
from tests.mmkp.tiny import SCALES, budget, optimum, random_model, side_by_side, stock, value_of


def by_branch_and_bound(incumbent, budget):
    floats = float_model(incumbent.model)
    assert can_branch(incumbent.model, floats)
    branch_and_bound(incumbent, floats, budget)


@pytest.mark.parametrize(
    ("solver", "scale"),
    [
        *((solver, scale) for solver in (optimise, solve_by_cpsat) for scale in SCALES),
        (by_branch_and_bound, 1),
        (by_branch_and_bound, 10**5),
    ],
)
def test_tiny_problems_agree_with_brute_force(solver, scale):
    for seed in range(80):
        model = random_model(seed, scale)
        parent = Incumbent(model)
        incumbent, expected = Incumbent(model, parent=parent, lift_bound=unchanged), optimum(model)
        solver(incumbent, budget())
        assert (incumbent.value, incumbent.proved) == (
            -inf if expected is None else expected,
            True,
        ), seed
        if expected is not None:
            assert value_of(model, incumbent.best.solution) == expected == parent.bound, seed


def test_branching_agrees_with_cpsat_beyond_the_reach_of_brute_force():
    for seed in range(25):
        model = random_model(seed, 1000, groups=25, chains=4)
        ours, theirs = Incumbent(model), Incumbent(model)
        by_branch_and_bound(ours, budget())
        solve_by_cpsat(theirs, budget())
        assert ours.proved
        assert (ours.value, ours.infeasible) == (theirs.value, theirs.infeasible), seed


def test_numbers_that_floating_point_cannot_hold_are_not_branched_on():
    model = random_model(1, 10**16, groups=4, chains=2)
    assert not can_branch(model, float_model(model))


@pytest.mark.parametrize("threads", [1, 2])
def test_components_are_proved_one_by_one(threads):
    models = [replace(random_model(seed, groups=5), excess_budget=None) for seed in range(80)]
    optima = [optimum(model) for model in models]
    feasible = [model for model, value in zip(models, optima, strict=True) if value is not None]
    incumbent = Incumbent(side_by_side(feasible))
    optimise(incumbent, budget(threads=threads))
    assert incumbent.value == incumbent.bound == sum(filter(None, optima))


def test_an_improvement_from_splitting_the_model_keeps_the_earlier_steps():
    """The one group consumes nothing, so the split by itself gives it its better option."""
    amounts, zero = np.zeros((2, 1), dtype=np.int64), np.zeros(1, dtype=np.int64)
    model = MMKP.of_table(np.array([0, 2]), np.array([1, 5]), amounts, zero, zero, zero)
    incumbent = Incumbent(model, start=(np.array([0]), ["lp", "annealing"]))
    parts = Components(PricedModel(incumbent, float_model(model), relax(model, budget())))
    with parts.decomposition:
        pass
    assert (incumbent.value, incumbent.found_by) == (5, ("lp", "annealing"))


def test_an_infeasible_component_with_a_feasible_lp_makes_the_whole_infeasible():
    # Three jobs of two hours fit two shifts of three hours only if one job is split.
    amounts, zeros = np.tile([[2, 0], [0, 2]], (3, 1)), np.zeros(2, dtype=np.int64)
    jobs = MMKP.of_table(np.arange(0, 7, 2), np.arange(6), amounts, zeros + 3, zeros, zeros)
    others = [random_model(seed, groups=6, soft=False) for seed in range(20)]
    incumbent = Incumbent(
        side_by_side([jobs, *(other for other in others if optimum(other) is not None)])
    )
    optimise(incumbent, budget())
    assert (incumbent.infeasible, incumbent.best) == (True, None)


@pytest.mark.parametrize("chains", [6, 150], ids=["dense", "sparse"])
def test_two_threads_report_only_true_improvements_until_they_are_stopped(chains):
    model, reported, stop = stock(chains), [], Event()

    def report(selection):
        reported.append((incumbent.value, model.value(selection)))
        if len(reported) == 4:
            stop.set()
        return selection

    incumbent = Incumbent(model, parent=Incumbent(model), lift=report)
    optimise(incumbent, replace(budget(threads=2), stop=stop))
    claimed, true = zip(*reported, strict=True)
    assert len(set(true)) == len(true)
    assert all(value <= most for most, value in reported)
    assert max(claimed) == max(true) == incumbent.value
    assert stop.is_set()
    assert incumbent.value <= incumbent.bound


def test_a_spent_budget_still_gives_a_selection_and_a_bound():
    incumbent = Incumbent(stock(20))
    optimise(incumbent, budget(seconds=0))
    assert (
        0 < value_of(incumbent.model, incumbent.best.solution) == incumbent.value < incumbent.bound
    )
