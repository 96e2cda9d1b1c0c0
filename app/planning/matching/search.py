"""What a matching method works with: the instance, and where to hand in plans and bounds."""

from collections.abc import Iterable
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from app.planning.arrays import IntTable
from app.planning.common.ledger import Ledger
from app.planning.matching.check import Checker
from app.planning.matching.instance import ORDER, SLAB, WEIGHT, Point, point_of, renumber
from app.planning.matching.prepare import prepare
from app.planning.matching.schema.plan import Cut, MatchingDraft, MatchingPlan, MatchingResult
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.twins import Twins
from app.planning.schema.decimals import exactly, tidy
from app.planning.schema.result import Verdict
from app.planning.search.budget import Budget

#: The plans of a front share most of their cuts, which are then written only once.
_CUTS_KEPT = 300_000


class Search:
    def __init__(self, problem: MatchingProblem, budget: Budget) -> None:
        self.problem = problem
        self.ledger: Ledger[IntTable, MatchingPlan] = Ledger(
            MatchingResult, "matching", "max", problem.options, budget, self._judge
        )
        self._checker, self._cut = Checker(problem), lru_cache(_CUTS_KEPT)(self._written)
        prepared = prepare(problem)
        self.instance = prepared.instance
        self._pins, self._step = prepared.pins, prepared.weight_step
        self._value_step = self._step.size * prepared.priority_step.size
        priority = self.instance.orders.priority[self._pins[:, ORDER]].astype(object)
        self._pinned_value = int(np.dot(priority, self._pins[:, WEIGHT].astype(object)))

    @property
    def budget(self) -> Budget:
        return self.ledger.budget

    @cached_property
    def twins(self) -> Twins:
        return Twins(self.instance)

    def offer(self, cuts: IntTable, found_by: Iterable[str], point: Point | None = None) -> bool:
        """Hand in a solution of `instance`. It is kept unless one that is kept is as good."""
        point = point or point_of(self.instance, cuts)
        objective = self._worth(point.value - int(self.instance.waste_price) * point.waste)
        return self.ledger.offer(cuts, objective, found_by, self._trade_off(point))

    def lacks(self, point: Point) -> bool:
        """Whether a solution at this point would be kept."""
        return not self.ledger.covers(*self._trade_off(point))

    def kept_wastes(self) -> list[int]:
        """Of the solutions that are kept, in steps."""
        return [
            int(waste / self._step.size) for waste in map(Decimal, [*self.ledger.front.secondary])
        ]

    def tighten(self, bound: int) -> None:
        """Hand in a bound on the objective of `instance`."""
        self.ledger.tighten(self._worth(bound))

    def _trade_off(self, point: Point) -> tuple[Decimal, Decimal]:
        return self._worth(point.value).copy_negate(), self._step.amount(point.waste)

    @exactly
    def _worth(self, amount: int) -> Decimal:
        return tidy((amount + self._pinned_value) * self._value_step)

    def _judge(self, cuts: IntTable) -> Verdict[MatchingPlan]:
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
