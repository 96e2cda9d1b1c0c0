"""Each local search step by itself."""

from math import inf

import numpy as np
import pytest

from app.planning.mmkp.floats import float_model
from app.planning.mmkp.local_search.annealing import anneal
from app.planning.mmkp.local_search.core import (
    CoreSearch,
    Rows,
    core_of,
    rows_of,
    walk,
    workspace_for,
)
from app.planning.mmkp.local_search.greedy import descend, greedy
from app.planning.mmkp.local_search.related import RelatedRemoval
from app.planning.mmkp.reduction import PricedModel
from app.planning.mmkp.relaxation.solve import relax
from app.planning.search.incumbent import Incumbent
from tests.mmkp.tiny import budget, optimum, random_model, stock, value_of


def whole_core(model):
    """A core of every option, and the rows that it could overload."""
    floats, selection = float_model(model), model.first_option[:-1].copy()
    rows = rows_of(floats, relax(model, budget()))
    others = np.delete(np.arange(model.options), selection)
    core, near = core_of(floats, rows, selection, model.loads(selection).astype(float), others)
    return core, Rows._make(field[near] for field in rows)


def changed(model, selection, *options):
    after = selection.copy()
    after[model.group_of[list(options)]] = options
    return after


def test_each_slot_predicts_the_true_change_of_profit_and_load_after_any_walk():
    for seed in range(40):
        model, rng = random_model(seed, groups=12, chains=3), np.random.default_rng(seed)
        core, rows = whole_core(model)
        found, start = core.selection.copy(), model.profit[core.selection].sum()
        claimed = walk(core, rows, workspace_for(core), 30, -inf, found, rng)
        assert claimed == -inf or start + claimed == value_of(model, found), seed
        for option, profit, delta in zip(core.option, core.profit, core.delta, strict=True):
            after = changed(model, core.selection, option)
            assert profit == model.profit[after].sum() - model.profit[core.selection].sum()
            assert (core.over + delta == model.loads(after)[rows.resource] - rows.threshold).all()


def test_a_move_is_the_best_of_all_single_and_pair_changes():
    for seed in range(8):
        model = random_model(seed, groups=30, chains=4)
        core, rows = whole_core(model)
        start, weights = core.selection.copy(), rows.dual + rows.surcharge

        def score(selection, model=model, rows=rows, weights=weights):
            over = model.loads(selection)[rows.resource] - rows.threshold
            return model.profit[selection].sum() - weights @ over.clip(0)

        pairs = ((one, two) for one in core.option for two in core.option if one <= two)
        expected = max(score(changed(model, start, *pair)) for pair in pairs)
        walk(core, rows, workspace_for(core), 1, inf, start.copy(), np.random.default_rng(0))
        assert score(core.selection) == pytest.approx(expected, rel=1e-4), seed


def test_core_search_alone_reaches_the_optimum_of_tiny_problems():
    for seed in range(40):
        model = random_model(seed, groups=6, chains=3)
        incumbent, expected = Incumbent(model), optimum(model)
        rng = np.random.default_rng(seed)
        search = CoreSearch(PricedModel(incumbent, float_model(model), relax(model, budget())), rng)
        for _ in range(30):
            if expected is None or incumbent.value != expected:
                search.walk(budget())
        assert incumbent.value == (-inf if expected is None else expected), seed


def test_a_descent_never_lowers_the_objective():
    for seed in range(200):
        model, rng = random_model(seed, groups=6), np.random.default_rng(seed)
        start, order = model.first_option[:-1], rng.permutation(model.options)
        if (before := value_of(model, start)) is not None:
            assert (
                value_of(model, descend(model, float_model(model), start, order, budget()))
                >= before
            )


def test_annealing_ends_feasible_and_beats_the_greedy_selection():
    model = stock(150)
    floats, duals, rng = float_model(model), relax(model, budget()).duals, np.random.default_rng(0)
    start = greedy(model, floats, budget())
    found = anneal(model, floats, duals, start, 1000.0, 300, rng, budget())
    assert value_of(model, found) > 1.02 * value_of(model, start)


def test_related_removal_draws_whole_groups_that_share_chains():
    model = stock(150, lines=1)
    options = RelatedRemoval(model, np.ones(model.resources), np.random.default_rng(0)).draw(50)
    groups = set(model.group_of[options])
    chains = model.chain_of[model.entry_resource[np.isin(model.entry_option, options)]]
    assert (len(options), len(set(chains))) == (4 * len(groups), 1)
