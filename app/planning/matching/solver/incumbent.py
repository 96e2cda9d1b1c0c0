"""The best plan and the best bound that the steps of a search have found for one instance."""

from collections.abc import Callable
from fractions import Fraction
from math import floor, isfinite
from threading import Lock
from typing import NamedTuple

import numpy as np

from app.planning.arrays import IntTable
from app.planning.matching.model.instance import NO_CUTS, Instance, Point, point_of
from app.planning.matching.model.objective import least_objective, objective_grid, simple_bound


class Found(NamedTuple):
    cuts: IntTable
    point: Point
    found_by: tuple[str, ...]


class Incumbent:
    """Until there is a plan, `objective` is just below any plan's, so a proof works either way.

    `on_news` is called after each better plan or bound, on the thread that found it.
    """

    def __init__(self, instance: Instance, on_news: Callable[[], object]) -> None:
        self.instance = instance
        self.found: Found | None = None
        self.objective = Fraction(least_objective(instance) - 1)
        self.bound = simple_bound(instance)
        if np.delete(instance.orders.required, instance.pairs.order).any():
            self.bound = floor(self.objective)  # A required order fits no slab.
        self._price = Fraction(instance.waste_price)
        self._offset, self.grain = objective_grid(instance) if self._price % 1 == 0 else (0, 1)
        self._on_news, self._lock = on_news, Lock()

    @property
    def cuts(self) -> IntTable:
        return self.found.cuts if self.found else NO_CUTS

    @property
    def closed(self) -> bool:
        """The plan is proved best or, where there is none, it is proved that none exists.

        At a price of waste that is no whole number, the proof is only to within one step.
        """
        return self.bound <= self.objective

    @property
    def refuted(self) -> bool:
        return self.closed and not self.found

    @property
    def next_objective(self) -> float:
        """A bound below this rules out any better plan."""
        better = self.rounded(self.objective) + self.grain
        return better - 1e-15 * abs(better)

    def rounded(self, bound: float | Fraction) -> int:
        return floor(bound) - (floor(bound) - self._offset) % self.grain

    def offer(self, cuts: IntTable | None, *steps: str, improving: bool = False) -> bool:
        """Keep a plan if it is better. With `improving`, it descends from the plan that is kept."""
        if cuts is None:
            return False
        earlier = self.found.found_by if improving and self.found else ()
        lineage = tuple(dict.fromkeys(earlier + steps))
        return self.adopt(Found(cuts, point_of(self.instance, cuts), lineage))

    def adopt(self, found: Found) -> bool:
        value, waste = found.point
        objective = value - self._price * waste
        with self._lock:
            kept = self.objective, -self.found.point.waste if self.found else 0
            if waste > self.instance.max_waste or (objective, -waste) <= kept:
                return False
            self.found, self.objective = found, objective
        self._on_news()
        return True

    def tighten(self, bound: float) -> None:
        """No plan that is better than the one kept is worth more than this."""
        with self._lock:
            if not bound < self.bound:
                return
            self.bound = floor(self.objective)
            if isfinite(bound):
                self.bound = max(self.bound, self.rounded(bound))
        self._on_news()
