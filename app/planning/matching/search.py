"""One run of a matching method: its instance, and the archive that takes its plans and bounds."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from functools import lru_cache
from typing import Any

import numpy as np

from app.planning.arrays import IntTable
from app.planning.matching.check import Checker
from app.planning.matching.model.instance import ORDER, SLAB, applied_weights
from app.planning.matching.model.names import slab_names
from app.planning.matching.model.objective import Objective
from app.planning.matching.model.pieces import with_fewest_pieces
from app.planning.matching.model.presolve import presolve
from app.planning.matching.model.remainders import is_short
from app.planning.matching.schema.plan import Cut, MatchingDraft, MatchingPlan, MatchingResult
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.schema.decimals import DECIMALS, exactly, tidy
from app.planning.schema.result import Verdict
from app.planning.search.archive import Entry, Score, SolutionArchive
from app.planning.search.budget import Budget
from app.planning.search.pareto import Front, thin

#: The plans of a front share most of their cuts, so a cache saves writing each cut again.
_CACHED_CUTS = 300_000

_Entry = Entry[IntTable, MatchingPlan]


class MatchingSearch(SolutionArchive[IntTable, MatchingPlan]):
    """The solution archive of matching. Its solutions are tables of cuts for `instance`."""

    kind, result_type = "matching", MatchingResult

    def __init__(self, problem: MatchingProblem, budget: Budget) -> None:
        super().__init__(problem.options, budget)
        self.problem, self._held_back = problem, 0.0
        self._checker, self._cut = Checker(problem), lru_cache(_CACHED_CUTS)(self._write_cut)
        with budget.statistics.measure("presolve"):
            self.presolved = presolved = presolve(problem)
            self.instance, self.baseline = presolved.instance, presolved.baseline
            self.model = Objective(self.instance)
        self._value_unit = Decimal(self.instance.prices.value_unit).scaleb(-3 * DECIMALS)
        self._intact_baseline: _Entry | None = None
        self._constant = self.model.pinned_value(presolved.pins)
        self._constant -= self.model.change_price * presolved.charged_slabs

    @property
    def budget(self) -> Budget:
        budget = super().budget
        return replace(budget, deadline=budget.deadline - self._held_back)

    @contextmanager
    def holding_back(self, seconds: float) -> Iterator[None]:
        """Inside this block, the budget ends so much earlier."""
        self._held_back = seconds
        yield
        self._held_back = 0.0

    def offer(self, cuts: IntTable, found_by: Iterable[str], *, on_front: bool = False) -> bool:
        """Offer the solution with the fewest pieces. `on_front` keeps it on a proved front."""
        cuts = with_fewest_pieces(self.model, cuts, self.baseline.cuts, keep_value=on_front)
        return super().offer(cuts, found_by)

    def offer_baseline(self) -> None:
        """Offer what is still valid of the baseline, if that is a plan by itself."""
        cuts, orders = self.baseline.start, self.instance.orders
        applied = applied_weights(self.instance, cuts)
        is_plan = self.problem.baseline and not is_short(orders, applied).any()
        if is_plan and self.offer(cuts, ["baseline"]) and self.baseline.is_intact:
            self._intact_baseline = self.best

    def recommend_baseline(self) -> None:
        """If the whole baseline is valid and no plan has a higher objective, recommend it."""
        with self._lock:
            entry = self._intact_baseline
            if not (entry and self.best and entry.value == self.best.value):
                return
            if any(own is entry for own in self.front):
                self.best = entry
            elif self.options.max_plans == 1:  # Another plan wastes less, but waste has no price.
                point = self.model.point(entry.solution)
                self.best, self.front = entry, Front()
                self.front.add(-point.value, point.waste, entry)

    def recommend(self, key: Callable[[IntTable], Any]) -> None:
        """Of the plans with the highest objective, take the least key, and then the least waste."""
        with self._lock:
            self.best = min(self._ties(), key=lambda entry: key(entry.solution), default=None)

    def entries_to_return(self) -> list[_Entry]:
        """The solutions that the result would have now, and those that could be recommended."""
        with self._lock:
            front, ties = self.front, self._ties()[: self.options.max_plans + 1]
            first = next(at for at, entry in enumerate(front) if entry is ties[0])
            spread = thin(front.primary, front.secondary, first, self.options.max_plans)
            return list({id(e): e for e in (*ties, *(front.entries[at] for at in spread))}.values())

    def exchange(self, entry: _Entry, cuts: IntTable, step: str) -> None:
        """Put a solution in the place of another. It must have no less value and no more waste."""
        cuts = with_fewest_pieces(self.model, cuts, self.baseline.cuts, keep_value=True)
        new = _Entry(cuts, entry.value, [*entry.found_by, step])
        if self.score(cuts) != self.score(entry.solution):
            self.offer(cuts, new.found_by)
            return
        with self._lock:
            self.front.entries = [new if own is entry else own for own in self.front]
            self.best = new if self.best is entry else self.best

    def _ties(self) -> list[_Entry]:
        return [entry for entry in self.front if self.best and entry.value == self.best.value]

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
        names = slab_names(self.problem, self.presolved, placed)
        rank = np.zeros(len(self.instance.slabs.group), dtype=np.int64)
        rank[list(names)] = np.arange(len(names))
        rows = placed[np.lexsort((placed[:, ORDER], rank[placed[:, SLAB]]))].tolist()
        assignments: list[Any] = [self._cut(names[slab], *cut) for slab, *cut in rows]
        return self._checker.check(MatchingDraft.model_construct(assignments=assignments))

    def _write_cut(self, slab_id: str, order: int, pieces: int, weight: int) -> Cut:
        stated = self.problem.orders[self.instance.orders.source[order]]
        return Cut(
            slab_id=slab_id,
            order_id=stated.id,
            pieces=pieces,
            weight=self.presolved.weight_unit.amount(weight),
        ).labelled(stated)
