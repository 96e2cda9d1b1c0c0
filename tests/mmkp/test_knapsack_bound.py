"""The knapsack bound, its knapsack solver, and the search that its solution guides."""

from dataclasses import replace
from itertools import product
from math import inf

import numpy as np
import pytest

from app.planning.mmkp.floats import float_model
from app.planning.mmkp.local_search.rins import Rins
from app.planning.mmkp.model import MMKP
from app.planning.mmkp.params import PARAMS
from app.planning.mmkp.reduction import offer_changes
from app.planning.mmkp.relaxation import decomposition
from app.planning.mmkp.relaxation.knapsack import Knapsacks, pack
from app.planning.mmkp.relaxation.solve import relax
from app.planning.search.incumbent import Incumbent
from tests.mmkp.tiny import budget, offsets, optimum, random_model, stock
from tests.tiny_count import count


def bound_of(model, seconds=120):
    duals = relax(model, budget()).duals
    return decomposition.knapsack_bound(model, float_model(model), duals, budget(seconds))


@pytest.mark.parametrize("nodes", [3, 10_000])
def test_a_knapsacks_bound_is_true_and_is_the_optimum_where_the_search_ends(nodes):
    rng = np.random.default_rng(0)
    first = offsets(rng.integers(0, 8, 300))
    weight, profit = rng.integers([[1], [0]], 20, (2, first[-1])).astype(float)
    capacity, price = rng.integers(-3, 50, 300).astype(float), rng.choice([0, 0.5, 2, inf], 300)
    sacks = Knapsacks.of(first, weight, capacity)
    pack(sacks, profit[::-1].copy(), price, nodes)  # An earlier call must not matter.
    pack(sacks, profit, price, nodes)
    for sack, own in enumerate(map(slice, first, first[1:])):

        def worth(packed, sack=sack, own=own):
            over = weight[own] @ packed - capacity[sack]
            return profit[own] @ packed - (price[sack] * over if over > 0 else 0)

        best = max(map(worth, product((0, 1), repeat=own.stop - own.start)))
        assert sacks.bound[sack] >= best
        assert nodes == 3 or sacks.bound[sack] == worth(sacks.packed[own]) == best


@pytest.mark.parametrize(("whole", "most", "scale"), [(1, 99, 1), (2, 8, 1), (5, 99, 10**9)])
def test_the_bound_is_true_and_often_beats_the_linear_program(monkeypatch, whole, most, scale):
    quick = replace(PARAMS, whole_knapsacks_per_chain=whole, decomposition_iterations=80)
    monkeypatch.setattr(decomposition, "PARAMS", replace(quick, most_knapsack_entries=most))
    stronger = 0
    for seed in range(count(30)):
        model = random_model(seed, scale, groups=5, chains=3, soft=False)
        lightest = model.loads(model.best_options(-np.diff(model.first_entry)))
        model = replace(model, capacity=np.maximum(model.capacity // 2, lightest))
        bound = bound_of(model).bound
        assert bound >= optimum(model), seed
        stronger += bound < relax(model, budget()).value - 0.1 * scale
    assert stronger >= 5


def test_two_requests_cannot_share_a_rare_item():
    """Each needs 2 of the 3 in stock. The LP ships one and a half of them."""
    amounts, zero = np.array([[2], [0], [2], [0]]), np.zeros(1, dtype=np.int64)
    model = MMKP.of_table(
        offsets([2, 2]), np.array([100, 0, 100, 0]), amounts, zero + 3, zero, zero
    )
    assert (relax(model, budget()).bound, int(bound_of(model).bound)) == (150, 100)


def test_numbers_that_floating_point_cannot_hold_get_no_bound():
    assert bound_of(random_model(1, 10**16, groups=4, chains=2, soft=False)) is None


def test_rins_reaches_the_optimum_of_a_small_model():
    model = stock(4, groups=7, lines=2)
    incumbent = Incumbent(model, start=(model.first_option[1:] - 1, ["nothing"]))
    rins = Rins(incumbent, bound_of(model).shares, np.random.default_rng(0))
    for _ in range(5):
        rins.step(budget())
    assert (incumbent.value, incumbent.found_by) == (optimum(model), ("nothing", "rins"))


def test_changes_join_another_threads_improvement_or_else_compete_with_it():
    def after(capacity):
        amounts, zero = np.array([[0], [1], [0], [1]]), np.zeros(1, dtype=np.int64)
        profit = np.array([0, 3, 0, 5])
        model = MMKP.of_table(offsets([2, 2]), profit, amounts, zero + capacity, zero, zero)
        incumbent = Incumbent(model, start=(np.array([1, 2]), []))
        offer_changes(incumbent, np.array([0, 2]), np.array([0, 3]), "step")
        return incumbent.value

    assert (after(capacity=2), after(capacity=1)) == (8, 5)
