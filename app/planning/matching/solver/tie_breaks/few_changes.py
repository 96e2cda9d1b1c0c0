"""Where changes cost nothing, a second search finds an equally good plan with few of them."""

from collections import Counter
from dataclasses import replace
from decimal import Decimal

import numpy as np

from app.planning.arrays import IntTable
from app.planning.matching.model.instance import ORDER, SLAB, UNLIMITED, Instance
from app.planning.matching.search import MatchingSearch
from app.planning.matching.solver.components import MatchingComponents
from app.planning.matching.solver.params import PARAMS
from app.planning.schema.decimals import FINEST
from app.planning.schema.fields import LARGEST
from app.planning.search.budget import Budget, search_step
from app.planning.search.statistics import Statistics


@search_step("few-changes")
def with_few_changes(search: MatchingSearch, budget: Budget) -> IntTable | None:
    """The best solution at a tiny `change_cost`. It is a proposal, which may be worth less."""
    problem, instance = search.problem, search.instance
    slab_value = search.objective(int(instance.groups.capacity.mean() * search.model.highest_rate))
    cost = (slab_value - search.objective(0)) * Decimal(PARAMS.tiny_change_cost)
    cost = FINEST * max(int(min(cost, LARGEST) / FINEST), 1)
    rules = problem.rules.model_copy(update={"change_cost": cost})
    quiet = replace(budget, report=None, statistics=Statistics())
    with (
        MatchingSearch(problem.model_copy(update={"rules": rules}), quiet) as trial,
        MatchingComponents(trial, as_one=instance.max_waste != UNLIMITED) as components,
    ):
        components.optimise(quiet)
    if trial.best is None:
        return None
    # The cost has split the groups of identical slabs, so the slabs have other numbers.
    number = {key: slab for slab, key in enumerate(_slab_keys(instance))}
    slabs = np.array([number.get(key, -1) for key in _slab_keys(trial.instance)], dtype=np.int64)
    cuts = np.column_stack([slabs[trial.best.solution[:, SLAB]], trial.best.solution[:, ORDER:]])
    known: IntTable = cuts[cuts[:, SLAB] >= 0]
    return known


def _slab_keys(instance: Instance) -> list[tuple[int, int]]:
    """Each slab's record, and its place among the copies of that record."""
    seen, keys = Counter[int](), []
    for source in instance.slabs.source.tolist():
        keys.append((source, seen[source]))
        seen[source] += 1
    return keys
