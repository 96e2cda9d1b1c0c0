"""Cooling schedules that reach their end within a budget."""

from collections.abc import Iterator

from app.planning.arrays import Floats, FloatTable
from app.planning.search.budget import Budget


def pace(steps: int, budget: Budget) -> Iterator[float]:
    """How far along each step is, up to 1. The clock counts only where the steps fall behind it."""
    seconds = budget.remaining
    for done in range(1, steps + 1):
        if not (remaining := budget.remaining):
            return
        yield max(done / steps, 1 - remaining / seconds)


def between(schedule: FloatTable, progress: float) -> Floats:
    """Settings that move geometrically from the schedule's first row to its second."""
    settings: Floats = schedule[0] ** (1 - progress) * schedule[1] ** progress
    return settings
