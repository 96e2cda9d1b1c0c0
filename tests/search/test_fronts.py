"""Fronts: keeping, thinning, adding up and searching them."""

from fractions import Fraction
from itertools import product
from random import Random
from time import monotonic

import pytest

from app.planning.search.budget import Budget
from app.planning.search.pareto import Front, combine, thin
from app.planning.search.tradeoff import fill_gaps, find_corners


def random_points(rng, size, scale=1):
    return [(rng.randint(-20, 20) * scale, rng.randint(0, 30) * scale) for _ in range(size)]


def front_of(points):
    front = Front()
    for point in points:
        front.add(*point, point)
    return front


def undominated(points):
    beaten = {p for p in points for q in points if p != q and q[0] <= p[0] and q[1] <= p[1]}
    return sorted(set(points) - beaten, key=lambda point: point[1])


@pytest.mark.parametrize("scale", [1, 10**30])
def test_the_sum_of_fronts_is_the_front_of_all_sums(scale):
    for seed in range(30):
        fronts = [front_of(random_points(Random(3 * seed + n), 6, scale)) for n in range(3)]
        picks, complete = combine(fronts, 1000)
        chosen = [
            [front.entries[at] for front, at in zip(fronts, row, strict=True)] for row in picks
        ]
        every_sum = [tuple(map(sum, zip(*trio, strict=True))) for trio in product(*fronts)]
        assert [tuple(map(sum, zip(*trio, strict=True))) for trio in chosen] == undominated(
            every_sum
        )
        assert complete
        assert len(picks) < 3 or not combine(fronts, 2)[1]


def test_thinning_keeps_the_recommended_plan_then_the_ends_then_the_widest_gap():
    losses, wastes = list(range(10, -1, -1)), list(range(11))
    assert [thin(losses, wastes, 2, most) for most in (1, 3, 4)] == [[2], [2, 0, 10], [2, 0, 10, 6]]
    assert sorted(thin(losses, wastes, 2, 99)) == wastes


@pytest.mark.parametrize("seed", range(20))
def test_prices_and_caps_find_the_complete_front(seed):
    points, front = random_points(Random(seed), 40), Front()
    budget = Budget(monotonic(), monotonic() + 600)

    def at_price(price, _):
        best = min(points, key=lambda point: point[0] + price * point[1])
        front.add(*best, best)

    def within(waste, _):
        for best in sorted(p for p in points if waste is None or p[1] <= waste)[:1]:
            front.add(*best, best)
        return True

    find_corners(front, at_price, Fraction(100), 4, budget)
    assert fill_gaps(front, within, 1, budget)
    assert front.entries == undominated(points)


def test_a_front_is_not_called_complete_without_proof():
    tried = []
    budget = Budget(monotonic(), monotonic() + 600).until(lambda: len(tried) > 20)
    assert not fill_gaps(
        front_of([(5, 0), (1, 9)]), lambda waste, _: tried.append(waste), 1, budget
    )


def test_solves_that_give_up_at_once_can_be_repeated_for_as_long_as_the_budget_lasts():
    """Each round doubles the time for a solve, and a float cannot hold 2**1024."""
    tried = []
    budget = Budget(monotonic(), monotonic() + 600).until(lambda: len(tried) > 2000)
    assert not fill_gaps(front_of([(5, 0)]), lambda waste, _: tried.append(waste), 0.1, budget)
