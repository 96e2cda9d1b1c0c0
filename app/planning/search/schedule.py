"""Parameter schedules, such as the cooling of an annealing, that end within a budget."""

from collections.abc import Iterator
from typing import NamedTuple

from app.planning.search.budget import Budget


class GeometricSchedule(NamedTuple):
    """A parameter that moves geometrically from its first value to its last."""

    first: float
    last: float

    def at(self, progress: float) -> float:
        """The value at a progress from 0 to 1."""
        return float(self.first ** (1 - progress) * self.last**progress)


def pace(iterations: int, budget: Budget) -> Iterator[float]:
    """The progress of each iteration, up to 1. It follows the clock where the clock is ahead."""
    seconds = budget.remaining
    for done in range(1, iterations + 1):
        if not (remaining := budget.remaining):
            return
        yield max(done / iterations, 1 - remaining / seconds)
