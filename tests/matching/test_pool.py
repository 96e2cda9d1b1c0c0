"""The listed patterns, their cuts and their tree. No heuristic helps, so none can hide a fault."""

from math import inf
from random import Random

import numpy as np
import pytest

from app.planning.matching.solver.component import Subsolvers
from app.planning.matching.solver.cpsat import solve_compact
from app.planning.matching.solver.pool.enumeration import list_patterns
from app.planning.matching.solver.pool.program import pool_program
from app.planning.matching.solver.pool.tree import BranchAndCut
from app.planning.search.incumbent import Incumbent
from tests import tiny_count
from tests.matching.test_mixed_rules import case
from tests.matching.test_steps import book, long_budget, search_of


def optimum_of(search):
    incumbent = search.model.incumbent()
    solve_compact(incumbent, long_budget())
    return incumbent.best


def searched(search, cutoff, share=1.0, budget=None, goal=inf):
    """The bound that the pool proves for solutions from `cutoff` on, and the values it finds."""
    model, budget, found = search.model, budget or long_budget(), set()
    generation = Subsolvers(model, 0).generation
    generation.relax(budget, at_root=True)
    root = generation.root
    pool = list_patterns(model, root, share * (root.bound - cutoff), 100_000, budget)
    incumbent, rng = Incumbent(model, lowest=cutoff), np.random.default_rng(0)
    tree = BranchAndCut(
        pool_program(model, pool), incumbent, lambda cuts: found.add(model.value(cuts)), rng
    )
    tree.search(budget.until(lambda: goal in found))
    return incumbent.bound, found


def test_the_pool_keeps_the_optimum_of_brute_force_and_nothing_better():
    solved = tight = 0
    for seed in range(tiny_count.count(50)):
        document, answer = case(seed)
        if answer is None:
            continue
        search = search_of(document)
        best = optimum_of(search).value
        assert search.objective(best) == answer.objective
        # The nearer the cutoff, the more is pruned. A part of the gap makes a partial pool.
        for cutoff, share in ((best, 1.0), (best - 3, 0.3), (best - 3, 1.0)):
            bound, _ = searched(search, cutoff, share)
            assert bound >= best, f"seed {seed}"
        solved, tight = solved + 1, tight + (bound == best)
    # A hole in an order's range, or `max_waste`, can leave a gap that the pool cannot close.
    assert tight >= 0.9 * solved > 0


@pytest.mark.parametrize("rules", [{}, {"min_remnant": 6}, {"cut_loss": 1}])
def test_cuts_and_branches_prove_what_cpsat_proves(rules):
    with_cuts = 0
    for seed in range(tiny_count.count(50) // 10):
        document = book(Random(seed), 9, 4, free=0.7)
        document["slabs"] += [slab | {"id": "twin"} for slab in document["slabs"][: seed % 2]]
        document["rules"] |= rules
        search, budget = search_of(document), long_budget()
        best = optimum_of(search).value
        bound, found = searched(search, best - seed % 3, budget=budget, goal=best)
        assert bound >= best, f"seed {seed}"
        assert best in found, f"seed {seed}"
        assert searched(search, best + 1)[0] == -inf, f"seed {seed}"
        with_cuts += budget.statistics.steps["pool-cuts"].calls > 1
    assert with_cuts


def test_a_listing_that_would_be_too_long_fails():
    search = search_of(book(Random(0), 30, 4))
    generation = Subsolvers(search.model, 0).generation
    generation.relax(long_budget(), at_root=True)
    pool = list_patterns(search.model, generation.root, 10.0, 100_000, long_budget())
    assert (
        list_patterns(search.model, generation.root, 10.0, len(pool.group) - 1, long_budget())
        is None
    )
