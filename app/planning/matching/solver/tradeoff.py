"""The trade-off of applied value against waste: each part's front, and their exact sum."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from itertools import takewhile
from threading import Lock
from time import monotonic
from typing import TypeVar

import numpy as np

from app.planning.common.threads import Chore, share_out
from app.planning.matching.model.instance import UNLIMITED, Instance
from app.planning.matching.solver.component import Part
from app.planning.matching.solver.components import Parts
from app.planning.matching.solver.incumbent import Found
from app.planning.matching.solver.subsets import subsets
from app.planning.search.budget import Budget
from app.planning.search.pareto import Front, combine, thin
from app.planning.search.tradeoff import fill_gaps, find_corners

T = TypeVar("T")

_CORNERS = 10
_LEAST_SECONDS_A_BUDGET = 0.02
#: The sum of whole fronts is worked out exactly up to this many points.
_LARGEST_FRONT = 20_000
#: With many parts it has fewer points, so that points times parts stays within this.
_LARGEST_TABLE = 1_000_000
#: Plans that need no search are still gathered for so many seconds once the budget is spent.
_GRACE = 0.2


class _PartFront:
    """Solves one part again and again, at other prices and budgets, with the same patterns."""

    def __init__(self, part: Part, points: int, on_news: Callable[[], object]) -> None:
        self.front: Front[Found] = Front()
        self.whole = False
        self.size = len(part.instance.slabs.group) + 1
        self._part, self._points, self._on_news = part, points, on_news
        self._lock = Lock()
        if part.incumbent.found:
            self._add(part.incumbent.found)

    def copy(self) -> Front[Found]:
        with self._lock:
            return self.front.copy()

    def trace(self, budget: Budget) -> None:
        if self.whole:
            return
        instance = self._part.instance
        fullest = int(instance.groups.capacity.max(initial=1))
        steepest = Fraction(int(instance.orders.priority.max(initial=0)) * min(fullest, 1000) + 1)
        seconds = max(budget.remaining / self._points / 4, _LEAST_SECONDS_A_BUDGET)
        find_corners(self.front, self._at_price, steepest, _CORNERS, budget.share(0.4))
        self.whole = fill_gaps(self.front, self._within, seconds, budget)

    def harvest(self, part: Part) -> None:
        """Add the part's plan, and the plans that cut more or fewer of the same slabs."""
        if (found := part.incumbent.found) is None:
            return
        self._add(found)
        fuller = part.with_every_slab_cut()
        lineage = tuple(dict.fromkeys([*found.found_by, "trade-off"]))
        for point, kept in subsets(part.instance, fuller, self._points):
            if not self.front.covers(-point.value, point.waste):
                self._add(Found(fuller[kept], point, lineage))
        self._on_news()

    def _add(self, found: Found) -> None:
        if found.point.waste <= self._part.instance.max_waste:
            with self._lock:
                self.front.add(-found.point.value, found.point.waste, found)

    def _at_price(self, price: Fraction, budget: Budget) -> None:
        start = min(self.front, key=lambda found: price * found.point.waste - found.point.value)
        self._solve(self._part.instance._replace(waste_price=float(price)), start, budget)

    def _within(self, waste: int | None, budget: Budget) -> bool:
        instance = self._part.instance
        waste = min(UNLIMITED if waste is None else waste, instance.max_waste)
        aimed = instance._replace(waste_price=0.0, max_waste=waste)
        return self._solve(aimed, self.front.within(waste), budget)

    def _solve(self, aimed: Instance, start: Found | None, budget: Budget) -> bool:
        part = Part(self._part.tools, aimed)
        if start:
            part.incumbent.adopt(start)
        part.by_patterns(budget.share(0.6))
        part.by_plans(budget)
        if part.incumbent.found is not start:
            self.harvest(part)
        return part.incumbent.closed


class Fronts:
    """Every part must have a plan. The first, rough front is handed in at once."""

    def __init__(self, parts: Parts) -> None:
        self._parts, self._search = parts, parts.search
        self._plans = self._search.problem.options.max_plans
        self._points = min(max(2 * self._plans, 64), _LARGEST_FRONT)
        self._news = Chore(self._publish)
        self._fronts = [_PartFront(part, self._points, self._news.if_due) for part in parts.parts]
        for front, part in self._in_time(zip(self._fronts, parts.parts, strict=True)):
            front.harvest(part)
        self._news.now()

    def trace(self, budget: Budget) -> None:
        """In rounds, so that a part which needs longer gets the time that others leave."""
        while not self._search.front_complete and (budget.remaining > 2 * self._news.seconds):
            unfinished = [front for front in self._fronts if not front.whole]
            own = budget.within(budget.remaining - 2 * self._news.seconds)
            share_out(unfinished, lambda front: front.size, _PartFront.trace, own)
            self._news.now()
            if not unfinished:
                break

    def _in_time(self, items: Iterable[T]) -> Iterator[T]:
        until = monotonic() + self._search.budget.remaining + _GRACE
        return takewhile(lambda _: monotonic() < until, items)

    def _publish(self) -> None:
        whole = all(front.whole for front in self._fronts)
        fronts = [front.copy() for front in self._fronts]
        wanted = _LARGEST_FRONT if whole else 8 * self._points
        picks, exact = combine(fronts, min(wanted, _LARGEST_TABLE // max(len(fronts), 1)))
        sums = np.zeros((len(picks), 2), dtype=object)
        for front, pick in zip(fronts, picks.T, strict=True):
            sums += np.array([front.primary, front.secondary], dtype=object).T[pick]
        allowed = sums[:, 1] <= self._search.instance.max_waste
        picks, (losses, wastes) = picks[allowed], sums[allowed].T
        if not len(picks):
            return
        best = int(np.argmin(losses + int(self._search.instance.waste_price) * wastes))
        rows = thin(losses.tolist(), wastes.tolist(), best, self._plans)
        if whole and exact:
            # These push out each plan that was handed in earlier, and is not on the front.
            rows += [bisect_right(wastes, waste) - 1 for waste in self._search.snapshot().secondary]
        offered = 0
        for row in self._in_time(rows):
            self._parts.offer([f.entries[at] for f, at in zip(fronts, picks[row], strict=True)])
            offered += 1
        if whole and exact and offered == len(rows):
            self._search.prove_front()
