"""One run of a matching method: its instance, and the archive that takes its plans and bounds."""

from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache
from typing import Any

import numpy as np

from app.planning.arrays import Ints, IntTable, distinct
from app.planning.matching.check import Checker
from app.planning.matching.model.instance import ORDER, SLAB, applied_weights
from app.planning.matching.model.objective import Objective
from app.planning.matching.model.pieces import with_fewest_pieces
from app.planning.matching.model.presolve import presolve
from app.planning.matching.model.remainders import is_short
from app.planning.matching.schema.casts import copy_names
from app.planning.matching.schema.plan import Cut, MatchingDraft, MatchingPlan, MatchingResult
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.schema.decimals import DECIMALS, exactly, tidy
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
        self.problem, self._records = problem, problem.slabs_and_casts
        self._checker, self._cut = Checker(problem), lru_cache(_CACHED_CUTS)(self._write_cut)
        with budget.statistics.measure("presolve"):
            self.presolved = presolved = presolve(problem)
            self.instance, self.baseline = presolved.instance, presolved.baseline
            self.model = Objective(self.instance)
        self._value_unit = Decimal(self.instance.prices.value_unit).scaleb(-3 * DECIMALS)
        self._constant = self.model.pinned_value(presolved.pins)
        self._constant -= self.model.change_price * presolved.charged_slabs

    def offer(self, cuts: IntTable, found_by: Iterable[str], *, on_front: bool = False) -> bool:
        """Offer the solution with the fewest pieces. `on_front` keeps it on a proved front."""
        cuts = with_fewest_pieces(self.model, cuts, self.baseline.cuts, keep_value=on_front)
        return super().offer(cuts, found_by)

    def offer_baseline(self) -> None:
        """Offer what is still valid of the baseline, if that is a plan by itself."""
        if self.problem.baseline and self.fills_orders(self.baseline.start):
            self.offer(self.baseline.start, ["baseline"])

    def fills_orders(self, cuts: IntTable) -> bool:
        """Whether no order gets less than it must."""
        return not is_short(self.instance.orders, applied_weights(self.instance, cuts)).any()

    def score(self, cuts: IntTable) -> Score | None:
        point = self.model.point(cuts)
        if not self.model.allows(cuts, point):
            return None
        return Score(self.model.value_at(point), -point.value, point.waste)

    @exactly
    def objective(self, value: int) -> Decimal:
        return tidy((value + self._constant) * self._value_unit)

    def check(self, cuts: IntTable) -> Verdict[MatchingPlan]:
        """The plan lists its cuts by the slab's id and then by the order's, with the casts last."""
        placed = np.concatenate([cuts, self.presolved.pins])
        names = self._names(distinct(placed[:, SLAB]))
        rank = np.zeros(len(self.instance.slabs.group), dtype=np.int64)
        rank[list(names)] = np.arange(len(names))
        rows = placed[np.lexsort((placed[:, ORDER], rank[placed[:, SLAB]]))].tolist()
        assignments: list[Any] = [self._cut(names[slab], *cut) for slab, *cut in rows]
        return self._checker.check(MatchingDraft.model_construct(assignments=assignments))

    def _names(self, slabs: Ints) -> dict[int, str]:
        """The name of each slab, in the order of the plan. A new copy gets the next free number."""
        named, keyed = self.presolved.names, []
        taken = {named[slab] for slab in slabs.tolist() if slab in named}
        new_names = {c.id: copy_names(c.id, c.first_copy, taken) for c in self.problem.casts}
        for slab, at in zip(
            slabs.tolist(), self.instance.slabs.source[slabs].tolist(), strict=True
        ):
            name = own = self._records[at].id
            if is_cast := own in new_names:
                name = named.get(slab) or next(new_names[own])
            keyed.append((is_cast, len(own), own, len(name), name, slab))
        return {slab: name for *_, name, slab in sorted(keyed)}

    def _write_cut(self, slab_id: str, order: int, pieces: int, weight: int) -> Cut:
        return Cut(
            slab_id=slab_id,
            order_id=self.problem.orders[self.instance.orders.source[order]].id,
            pieces=pieces,
            weight=self.presolved.weight_unit.amount(weight),
        )
