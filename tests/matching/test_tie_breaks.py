"""The quick pass of the tie-breaks, which is all that a large problem gets."""

from decimal import Decimal
from random import Random

import numpy as np
import pytest

from app.planning.matching.model.dislikes import dislikes_of
from app.planning.matching.model.instance import NO_CUTS
from app.planning.matching.solver.annealing import PatternAnnealer
from app.planning.matching.solver.patterns.pattern import Duals
from app.planning.matching.solver.tie_breaks.quick import QuickPass
from tests.matching.mixed_problems import mixed_problem
from tests.matching.plans import cut
from tests.matching.test_exact_methods import solved
from tests.matching.test_steps import long_budget, search_of
from tests.tiny_count import count


def records(**weights):
    return [
        {"id": name} | (own if isinstance(own, dict) else {"weight": own})
        for name, own in weights.items()
    ]


def solution(search, cuts):
    """A cut names a cast by its own id, and gets its first copy."""
    instance, problem = search.instance, search.problem
    slabs = [problem.slabs_and_casts[at].id for at in instance.slabs.source]
    orders = [problem.orders[at].id for at in instance.orders.source]
    unit = search.presolved.weight_unit.size
    rows = [
        (slabs.index(c["slab_id"]), orders.index(c["order_id"]), c["pieces"], c["weight"] / unit)
        for c in cuts
    ]
    return np.array(rows, dtype=np.int64)


LOOSE = {"weight": 6, "weight_max": 10}
PIECES = {"weight": 6, "piece_min": 2, "piece_max": 6}
CASES = {
    "stock is cut before a cast": (
        {"orders": records(A=6), "slabs": records(S=8), "casts": records(C=8)},
        [cut("C", "A", 6)],
        [cut("S", "A", 6)],
    ),
    "a slab is used up": (
        {"orders": records(A=6), "slabs": records(L=20, S=6), "rules": {"min_remnant": 3}},
        [cut("L", "A", 6)],
        [cut("S", "A", 6)],
    ),
    "a slab that costs more is not used up": (
        {
            "orders": records(A=6),
            "slabs": records(L=20, S={"weight": 6, "use_cost": 1}),
            "rules": {"min_remnant": 3},
        },
        [cut("L", "A", 6)],
        [cut("L", "A", 6)],
    ),
    "a second order is served": (
        {"orders": records(A=LOOSE, B=4), "slabs": records(S=10)},
        [cut("S", "A", 10)],
        [cut("S", "A", 6), cut("S", "B", 4)],
    ),
    "over-delivery shrinks as far as it can": (
        {"orders": records(A=LOOSE, B=PIECES), "slabs": records(S=13)},
        [cut("S", "A", 10), cut("S", "B", 3)],
        [cut("S", "A", 7), cut("S", "B", 6)],
    ),
    "identical slabs get their own cuts back": (
        {
            "orders": records(A=6, B=7, N=1),
            "slabs": records(S=8, T=8),
            "baseline": {"assignments": [cut("S", "A", 6), cut("T", "B", 7)]},
        },
        [cut("T", "A", 6), cut("S", "B", 7), cut("S", "N", 1)],
        [cut("S", "A", 6), cut("T", "B", 7), cut("T", "N", 1)],
    ),
    "only the changes that gain stay": (
        {
            "orders": records(A=6, B=6, C=3, D=4),
            "slabs": records(S=6, T=4),
            "baseline": {"assignments": [cut("S", "A", 6), cut("T", "C", 3)]},
        },
        [cut("S", "B", 6), cut("T", "D", 4)],
        [cut("S", "A", 6), cut("T", "D", 4)],
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_quick_pass_picks_as_a_planner_would(name):
    problem, before, after = CASES[name]
    search = search_of(problem)
    cuts = QuickPass(search.presolved, search.model).improve(
        solution(search, before), long_budget()
    )
    assert search.check(cuts).plan.model_dump()["assignments"] == after


def test_the_quick_pass_keeps_every_rule_and_never_makes_a_plan_worse():
    improved = 0
    for seed in range(count(120)):
        problem = mixed_problem(Random(seed), orders=12, slabs=8)
        problem["rules"] |= {"pinned": [], "max_waste": None}
        search = search_of(problem)
        before = PatternAnnealer(search.model, seed).complete(
            search.model, NO_CUTS, no_duals(search)
        )
        if before is not None:
            after = QuickPass(search.presolved, search.model).improve(before, long_budget())
            assert not search.check(after).violations, f"seed {seed}"
            old, new = (
                (
                    -search.model.point(cuts).value,
                    search.model.point(cuts).waste,
                    dislikes_of(search.presolved, cuts).key,
                )
                for cuts in (before, after)
            )
            assert new <= old and new[1] <= old[1], f"seed {seed}"  # noqa: PT018
            improved += new < old
    assert improved >= 5


def no_duals(search):
    zeros = np.zeros(len(search.instance.orders.most))
    return Duals(search.model.coefficients, zeros, zeros)


def test_a_free_change_is_made_only_where_it_gains():
    """A better order takes one slab. The other slabs could be cut in many equal ways."""
    orders = [{"id": f"O{n}", "weight": 3 + n % 8, "route": n % 2} for n in range(64)]
    cuts = [cut(f"S{n // 2}", f"O{n // 2 if n % 2 else 63 - n // 2}", 0) for n in range(64)]
    cuts = [own | {"weight": 3 + int(own["order_id"][1:]) % 8} for own in cuts]
    slabs = [{"id": f"S{n}", "weight": 13} for n in range(32)]
    orders.append({"id": "new", "weight": 13, "priority": 2})
    (plan,) = solved({"orders": orders, "slabs": slabs, "baseline": {"assignments": cuts}}).plans
    assert plan.objective == 33 * 13
    assert sum(own not in plan.model_dump()["assignments"] for own in cuts) == 2


def test_a_large_problem_gets_the_quick_pass_and_the_fewest_pieces():
    order = {"weight": 12, "weight_max": 16, "piece_min": Decimal("0.5"), "piece_max": 8}
    orders = [
        own | {"id": f"{own['id']}{n}", "grade": n}
        for n in range(110)
        for own in records(A=order, B=4)
    ]
    slabs = [
        own | {"id": f"{own['id']}{n}", "grade": n}
        for n in range(110)
        for own in records(S=16, T=3)
    ]
    slabs = [slab | {"use_cost": 9 * slab["id"].startswith("T")} for slab in slabs]
    (plan,) = solved({"orders": orders, "slabs": slabs}).plans
    assert {(own.order_id[0], own.pieces, own.weight) for own in plan.assignments} == {
        ("A", 2, 12),
        ("B", 1, 4),
    }


def test_the_search_for_few_changes_takes_the_largest_numbers():
    orders = [{"id": n, "weight": 10**9 - n % 2, "priority": 10**9} for n in range(30)]
    slabs = [{"id": n, "weight": 10**9} for n in range(15)]
    baseline = {"assignments": [cut("0", "1", 10**9 - 1)]}
    result = solved({"orders": orders, "slabs": slabs, "baseline": baseline})
    assert (result.status, result.objective) == ("optimal", 15 * 10**18)
