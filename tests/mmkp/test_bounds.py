"""Bounds, reduced costs and restrictions, against an LP solver and brute force."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from app.planning.arrays import flags
from app.planning.mmkp.exact.proof import try_proof
from app.planning.mmkp.floats import float_model
from app.planning.mmkp.reduction import PricedModel, Restriction
from app.planning.mmkp.relaxation.lagrangian import Lagrangian
from app.planning.mmkp.relaxation.smoothing import smoothed_duals
from app.planning.mmkp.relaxation.solve import relax
from app.planning.search.incumbent import Incumbent
from tests.mmkp.tiny import SCALES, budget, optimum, random_model, selections, stock, value_of


def lp_optimum(model):
    """Solve the full LP with HiGHS. Its columns are the options' shares, and then the excess."""
    loads = np.array([model.loads(np.array([option])) for option in range(model.options)]).T
    rows, room = np.hstack((loads, -np.eye(model.resources))), model.capacity
    if model.excess_budget:
        rows = np.vstack((rows, np.append(np.zeros(model.options), model.excess_budget.weight)))
        room = np.append(room, model.excess_budget.most)
    owners = np.append(model.group_of, [-1] * model.resources)
    result = linprog(
        np.append(-model.profit, model.excess_price),
        rows,
        room,
        owners == np.arange(model.groups)[:, None],
        np.ones(model.groups),
        [(0, 1)] * model.options + [(0, min(most, 10**9)) for most in model.max_excess],
    )
    return -result.fun if result.success else None


@pytest.mark.parametrize("groups", [5, 150])
def test_the_relaxation_is_the_linear_program(groups):
    for seed in range(25):
        model = random_model(seed, groups=groups, chains=4)
        relaxation, expected = relax(model, budget()), lp_optimum(model)
        assert relaxation.infeasible == (expected is None), seed
        if expected is not None:
            assert relaxation.value == pytest.approx(expected, abs=1e-4), seed
            assert np.add.reduceat(relaxation.shares, model.first_option[:-1]) == pytest.approx(1)


def test_smoothing_comes_close_to_the_linear_program():
    model = stock(100)
    floats = float_model(model)
    duals, _ = smoothed_duals(floats, 250, budget())
    assert 1 <= Lagrangian.at(floats, duals).value / lp_optimum(model) < 1.001


@pytest.mark.parametrize("scale", SCALES)
def test_no_duals_cut_off_a_feasible_selection(scale):
    for seed in range(40):
        model, rng = random_model(seed, scale, groups=4), np.random.default_rng(seed)
        floats = float_model(model)
        guessed = Lagrangian.at(floats, rng.exponential(size=model.resources), rng.random())
        for lagrangian in (guessed, relax(model, budget()), relax(model, budget(seconds=0))):
            for selection in selections(model):
                if (value := value_of(model, selection)) is not None:
                    assert value <= lagrangian.bound, seed
                    assert lagrangian.could_beat(value - 1)[list(selection)].all(), seed
                    assert not lagrangian.proves_infeasible(floats), seed


@pytest.mark.parametrize("scale", SCALES)
def test_a_restriction_scores_its_selections_as_the_whole_does(scale):
    for seed in range(60):
        model, rng = random_model(seed, scale), np.random.default_rng(seed)
        start = model.best_options(rng.random(model.options))
        kept = flags(start, model.options) | (rng.random(model.options) < 0.4)
        restriction = Restriction.to_options(model, kept)
        for own in (np.array(own, dtype=np.int64) for own in selections(restriction.model)):
            value = restriction.model.value(own)
            whole = None if value is None else value + restriction.fixed_profit
            assert whole == value_of(model, restriction.lift(own, start)), seed


def test_a_proof_on_a_shortlist_gives_a_bound_that_also_holds_for_the_dropped_options():
    unproved = 0
    for seed in range(80):
        model = replace(random_model(seed, groups=6, chains=3), excess_budget=None)
        incumbent = Incumbent(model)
        if any(incumbent.offer(np.array(selection), []) for selection in selections(model)):
            priced = PricedModel(incumbent, float_model(model), relax(model, budget()))
            try_proof(priced.reduced(most_options=6), budget())
            assert incumbent.bound >= optimum(model), seed
            unproved += not incumbent.proved
    assert unproved
