"""A problem as its parts: they share the time and the threads, and their plans add up."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from app.planning.common.threads import Chore, share_out, together
from app.planning.matching.model.instance import NO_CUTS, Point, renumber, split
from app.planning.matching.search import MatchingSearch
from app.planning.matching.solver.component import Part, Tools
from app.planning.matching.solver.incumbent import Found
from app.planning.search.budget import Budget

#: A step of the search, on one part.
Work = Callable[[Part, Budget], object]

#: A part costs some milliseconds, however small it is, so the time limit sets how many there are.
_PARTS_A_SECOND, _PARTS_AT_ANY_LIMIT, _MOST_PARTS = 50, 100, 1000


class Parts:
    """Each part gets its greedy plan at once. Without `apart`, the whole is the one part."""

    def __init__(self, search: MatchingSearch, *, apart: bool) -> None:
        self.search = search
        self.handed_in: Found | None = None
        """The best plan that was, with identical orders still merged."""
        affordable = int(_PARTS_A_SECOND * search.problem.options.time_limit)
        most = min(max(affordable, _PARTS_AT_ANY_LIMIT), _MOST_PARTS)
        instances = split(search.twins.instance, most) if apart else [search.twins.instance]
        self._news = Chore(self._publish)
        seed = search.budget.seed
        self.parts = [Part(Tools(own, seed), own, self._news.if_due) for own in instances]
        for part in self.parts:
            part.greedy()
        self._news.now()

    @property
    def refuted(self) -> bool:
        return any(part.incumbent.refuted for part in self.parts)

    @property
    def planned(self) -> bool:
        return all(part.incumbent.found for part in self.parts)

    @property
    def waste(self) -> int:
        """Of the parts' best plans together. Each keeps to `max_waste` only by itself."""
        return sum(part.incumbent.found.point.waste for part in self.parts if part.incumbent.found)

    @property
    def open(self) -> list[Part]:
        done = self.search.done() or self.refuted
        return [] if done else [part for part in self.parts if not part.incumbent.closed]

    def take_over(self, others: "Parts") -> None:
        """As the whole, go on from the best plan that its parts have handed in."""
        if others.handed_in:
            self.parts[0].incumbent.adopt(others.handed_in)

    def take(self, steps: Sequence[Work], budget: Budget) -> None:
        """Take the steps side by side on each part that is open."""
        share_out(
            [(part, step) for part in self.open for step in steps],
            lambda task: len(task[0].instance.slabs.group) + 1,
            lambda task, own: task[1](task[0], own),
            budget.until(self.search.done),
        )
        self._news.now()

    def finish(self, step: Work, budget: Budget) -> None:
        """Take a step to its end on each part in turn, so that no plan depends on the clock."""
        budget = budget.until(self.search.done)
        together([partial(step, part, budget.alone()) for part in self.open], budget.threads)
        self._news.now()

    def settle(self, steps: Sequence[Work], budget: Budget) -> None:
        """Take the steps in rounds, each longer than the last, until no part is open."""
        seconds = 0.02
        while (parts := self.open) and not budget.spent:
            wanted = seconds * sum(1 + len(part.instance.slabs.group) / 50 for part in parts)
            self.take(steps, budget if 2 * wanted > budget.remaining else budget.within(wanted))
            seconds *= 1.6

    def offer(self, plans: Sequence[Found]) -> None:
        """Hand in the sum of one plan for each part, if it keeps to `max_waste`."""
        point = Point(sum(p.point.value for p in plans), sum(p.point.waste for p in plans))
        if point.waste <= self.search.instance.max_waste and not self.search.front.covers(
            -point.value, point.waste
        ):
            cuts = [
                renumber(plan.cuts, own.slabs.source, own.orders.source)
                for plan, own in zip(plans, (part.instance for part in self.parts), strict=True)
            ]
            steps = dict.fromkeys(step for plan in plans for step in plan.found_by)
            found = Found(np.concatenate([NO_CUTS, *cuts]), point, tuple(steps or ["greedy"]))
            best = self.search.best
            self.search.offer(self.search.twins.spread(found.cuts), found.found_by)
            if self.search.best is not best:
                self.handed_in = found

    def _publish(self) -> None:
        plans = [part.incumbent.found for part in self.parts if part.incumbent.found]
        if len(plans) == len(self.parts):
            self.offer(plans)
        self.search.tighten(sum(part.incumbent.bound for part in self.parts))
