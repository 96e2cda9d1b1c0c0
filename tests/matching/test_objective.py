"""Every solver and every bound follows the objective's linear form, also when it has new terms."""

from fractions import Fraction
from itertools import product
from random import Random

import numpy as np
import pytest

from app.planning.matching.model import objective as objectives
from app.planning.matching.model.objective import Objective
from app.planning.matching.model.presolve import presolve
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.solver.component import ComponentSolver, Subsolvers
from app.planning.search.budget import Budget


def tiny_problem(rng):
    return MatchingProblem.read(
        {
            "orders": [
                {"id": n, "weight": 2 * rng.randint(1, 6), "priority": rng.choice((1, 3))}
                | {"required": rng.random() < 0.15}
                for n in range(4)
            ],
            "slabs": [{"id": n, "weight": rng.choice((12, 16, 16))} for n in range(3)],
            "rules": {"min_remnant": rng.choice((None, 4, 7))},
            "options": {"time_limit": 600},
        }
    )


def with_slab_terms(value, rng):
    """The value, with made-up terms for each slab: for its use, its load and its remnant."""
    terms = np.array([[rng.choice((0, 0, -6, 3)), *rng.choices((0, 0, 1, -1), k=2)] for _ in "abc"])

    def changed(instance):
        own = terms[instance.slabs.source[instance.groups.first_slab[:-1]]].astype(object)
        return value(instance)._replace(
            per_slab=own[:, 0], per_load=own[:, 1], per_remnant=own[:, 2]
        )

    return changed


def all_solutions(instance):
    weights, slabs = instance.orders.most, len(instance.slabs.group)
    capacity = instance.groups.capacity[instance.slabs.group]
    for places in product(*(range(-(not needed), slabs) for needed in instance.orders.required)):
        rows = [(slab, at, 1, weights[at]) for at, slab in enumerate(places) if slab >= 0]
        cuts = np.array(rows, dtype=np.int64).reshape(-1, 4)
        if (np.bincount(cuts[:, 0], cuts[:, 3], slabs) <= capacity).all():
            yield cuts


@pytest.mark.parametrize("seed", range(40))
def test_new_terms_and_fractional_prices_give_true_bounds_and_proofs(seed, monkeypatch):
    rng = Random(seed)
    problem, price = tiny_problem(rng), Fraction(rng.randint(0, 5), rng.randint(1, 3))
    monkeypatch.setattr(objectives, "_value", with_slab_terms(objectives._value, rng))
    objective = Objective(presolve(problem).instance, price)
    values = {objective.value(cuts) for cuts in all_solutions(objective.instance)}
    unsolved = objective.incumbent()
    assert unsolved.cutoff <= min(values) <= max(values) <= unsolved.bound
    assert all(unsolved.grid.round_down(value) == value for value in values)
    for step in (ComponentSolver.branch, ComponentSolver.cpsat):
        incumbent = objective.incumbent()
        solver = ComponentSolver(incumbent, Subsolvers(objective, seed))
        step(solver, Budget.of(problem.options).until(incumbent.done))
        assert incumbent.value == incumbent.bound == max(values)


def test_slabs_with_different_terms_are_not_grouped():
    slabs = [{"id": n, "weight": 8, "use_cost": cost} for n, cost in enumerate([1, 2, 1])]
    orders = [{"id": n, "weight": 5} for n in range(3)]
    slabs = presolve(MatchingProblem.read({"orders": orders, "slabs": slabs})).instance.slabs
    assert (slabs.source.tolist(), slabs.group.tolist()) == ([0, 2, 1], [0, 0, 1])
