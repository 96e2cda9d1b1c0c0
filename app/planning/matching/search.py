"""What a matching method works with: the instance, and where to hand in plans and bounds."""

from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from app.planning.arrays import IntTable
from app.planning.matching.check import Checker
from app.planning.matching.model.aggregation import Twins
from app.planning.matching.model.instance import ORDER, SLAB, WEIGHT, point_of, renumber
from app.planning.matching.model.presolve import prepare
from app.planning.matching.schema.plan import Cut, MatchingDraft, MatchingPlan, MatchingResult
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.schema.decimals import exactly, tidy
from app.planning.schema.result import Verdict
from app.planning.search.archive import Score, SolutionArchive
from app.planning.search.budget import Budget

#: The plans of a front share most of their cuts, which are then written only once.
_CUTS_KEPT = 300_000


class MatchingSearch(SolutionArchive[IntTable, MatchingPlan]):
    """One run of a matching method. Its solutions are tables of cuts for `instance`."""

    kind, result_type = "matching", MatchingResult

    def __init__(self, problem: MatchingProblem, budget: Budget) -> None:
        super().__init__(problem.options, budget)
        self.problem = problem
        self._checker, self._cut = Checker(problem), lru_cache(_CUTS_KEPT)(self._written)
        prepared = prepare(problem)
        self.instance = prepared.instance
        self._pins, self._step = prepared.pins, prepared.weight_step
        self._value_step = self._step.size * prepared.priority_step.size
        priority = self.instance.orders.priority[self._pins[:, ORDER]].astype(object)
        self._pinned_value = int(np.dot(priority, self._pins[:, WEIGHT].astype(object)))

    @cached_property
    def twins(self) -> Twins:
        return Twins(self.instance)

    def score(self, cuts: IntTable) -> Score:
        value, waste = point_of(self.instance, cuts)
        return Score(value - int(self.instance.waste_price) * waste, -value, waste)

    @exactly
    def objective(self, value: int) -> Decimal:
        return tidy((value + self._pinned_value) * self._value_step)

    def check(self, cuts: IntTable) -> Verdict[MatchingPlan]:
        placed = renumber(cuts, self.instance.slabs.source, self.instance.orders.source)
        placed = np.concatenate([placed, self._pins])
        rows = placed[np.lexsort((placed[:, ORDER], placed[:, SLAB]))].tolist()
        assignments: list[Any] = [self._cut(*row) for row in rows]
        return self._checker.check(MatchingDraft.model_construct(assignments=assignments))

    def _written(self, slab: int, order: int, pieces: int, weight: int) -> Cut:
        return Cut(
            slab_id=self.problem.slabs[slab].id,
            order_id=self.problem.orders[order].id,
            pieces=pieces,
            weight=self._step.amount(weight),
        )
