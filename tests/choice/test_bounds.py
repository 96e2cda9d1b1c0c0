from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from app.planning.choice.best import Best
from app.planning.choice.floats import view_of
from app.planning.choice.lagrange import Lagrangian
from app.planning.choice.parts import narrow
from app.planning.choice.proof import try_proof
from app.planning.choice.relaxation import relax
from app.planning.choice.smoothing import smoothed_duals
from app.planning.choice.task import Task
from app.planning.common.arrays import flags
from tests.choice.tiny import SCALES, budget, optimum, random_choice, selections, stock, worth


def lp_optimum(choice):
    """By HiGHS, on the program written out in full: shares of options, then excess."""
    loads = np.array([choice.loads(np.array([option])) for option in range(choice.options)]).T
    rows, room = np.hstack((loads, -np.eye(choice.limits))), choice.capacity
    if choice.allowance:
        rows = np.vstack((rows, np.append(np.zeros(choice.options), choice.allowance.weight)))
        room = np.append(room, choice.allowance.most)
    owners = np.append(choice.group_of, [-1] * choice.limits)
    result = linprog(
        np.append(-choice.gain, choice.excess_price),
        rows,
        room,
        owners == np.arange(choice.groups)[:, None],
        np.ones(choice.groups),
        [(0, 1)] * choice.options + [(0, min(most, 10**9)) for most in choice.max_excess],
    )
    return -result.fun if result.success else None


@pytest.mark.parametrize("groups", [5, 150])
def test_the_relaxation_is_the_linear_program(groups):
    for seed in range(25):
        choice = random_choice(seed, groups=groups, chains=4)
        relaxation, expected = relax(choice, budget()), lp_optimum(choice)
        assert relaxation.infeasible == (expected is None), seed
        if expected is not None:
            assert relaxation.value == pytest.approx(expected, abs=1e-4), seed
            assert np.add.reduceat(relaxation.shares, choice.first_option[:-1]) == pytest.approx(1)


def test_smoothing_comes_close_to_the_linear_program():
    choice = stock(100)
    view = view_of(choice)
    duals, _ = smoothed_duals(view, 250, budget())
    assert 1 <= Lagrangian.at(view, duals).value / lp_optimum(choice) < 1.001


@pytest.mark.parametrize("scale", SCALES)
def test_no_duals_rule_out_a_selection_that_fits(scale):
    for seed in range(40):
        choice, random = random_choice(seed, scale, groups=4), np.random.default_rng(seed)
        view = view_of(choice)
        guessed = Lagrangian.at(view, random.exponential(size=choice.limits), random.random())
        for lagrangian in (guessed, relax(choice, budget()), relax(choice, budget(seconds=0))):
            for selection in selections(choice):
                if (value := worth(choice, selection)) is not None:
                    assert value <= lagrangian.bound, seed
                    assert lagrangian.could_beat(value - 1)[list(selection)].all(), seed
                    assert not lagrangian.rules_out_all(view), seed


@pytest.mark.parametrize("scale", SCALES)
def test_a_part_scores_its_selections_as_the_whole_does(scale):
    for seed in range(60):
        choice, random = random_choice(seed, scale), np.random.default_rng(seed)
        start = choice.best_options(random.random(choice.options))
        kept = flags(start, choice.options) | (random.random(choice.options) < 0.4)
        part, held_gain = narrow(choice, kept)
        for own in (np.array(own, dtype=np.int64) for own in selections(part.choice)):
            value = part.choice.value(own)
            whole = None if value is None else value + held_gain
            assert whole == worth(choice, part.put(own, start)), seed


def test_a_proof_on_a_shortlist_claims_nothing_of_the_options_left_off():
    unproved = 0
    for seed in range(80):
        choice = replace(random_choice(seed, groups=6, chains=3), allowance=None)
        best = Best(choice)
        if any(best.offer(np.array(selection), []) for selection in selections(choice)):
            task = Task(best, view_of(choice), relax(choice, budget()))
            try_proof(task.narrowed(most_options=6), budget())
            assert best.bound >= optimum(choice), seed
            unproved += not best.proved
    assert unproved
