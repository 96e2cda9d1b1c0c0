"""One run of a matching method: its instance, and the archive that takes its plans and bounds."""

from decimal import Decimal
from functools import lru_cache
from typing import Any

import numpy as np

from app.planning.arrays import IntTable
from app.planning.matching.check import Checker
from app.planning.matching.model.instance import ORDER, SLAB, renumber
from app.planning.matching.model.objective import Objective
from app.planning.matching.model.presolve import presolve
from app.planning.matching.schema.plan import Cut, MatchingDraft, MatchingPlan, MatchingResult
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.schema.decimals import exactly, tidy
from app.planning.schema.result import Verdict
from app.planning.search.archive import Score, SolutionArchive
from app.planning.search.budget import Budget

#: The plans of a front share most of their cuts, so a cache saves writing each cut again.
_CACHED_CUTS = 300_000


class MatchingSearch(SolutionArchive[IntTable, MatchingPlan]):
    """The solution archive of matching. Its solutions are tables of cuts for `instance`."""

    kind, result_type = "matching", MatchingResult

    def __init__(self, problem: MatchingProblem, budget: Budget) -> None:
        super().__init__(problem.options, budget)
        self.problem = problem
        self._checker, self._cut = Checker(problem), lru_cache(_CACHED_CUTS)(self._write_cut)
        with budget.statistics.measure("presolve"):
            self.instance, self._pins, self._weight_unit, price_unit = presolve(problem)
            self.model = Objective(self.instance)
        self._value_unit = self._weight_unit.size * price_unit.size
        self._pinned_value = self.model.pinned_value(self._pins)

    def score(self, cuts: IntTable) -> Score | None:
        point = self.model.point(cuts)
        if point.waste > self.instance.max_waste:
            return None
        return Score(self.model.value_at(point), -point.value, point.waste)

    @exactly
    def objective(self, value: int) -> Decimal:
        return tidy((value + self._pinned_value) * self._value_unit)

    def check(self, cuts: IntTable) -> Verdict[MatchingPlan]:
        placed = renumber(cuts, self.instance.slabs.source, self.instance.orders.source)
        placed = np.concatenate([placed, self._pins])
        rows = placed[np.lexsort((placed[:, ORDER], placed[:, SLAB]))].tolist()
        assignments: list[Any] = [self._cut(*row) for row in rows]
        return self._checker.check(MatchingDraft.model_construct(assignments=assignments))

    def _write_cut(self, slab: int, order: int, pieces: int, weight: int) -> Cut:
        return Cut(
            slab_id=self.problem.slabs[slab].id,
            order_id=self.problem.orders[order].id,
            pieces=pieces,
            weight=self._weight_unit.amount(weight),
        )
