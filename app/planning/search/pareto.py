"""Pareto fronts of two objectives, both minimised.

The primary objective is minus the applied value, or the schedule cost. The secondary objective is
the waste, or the cost of overtime. A front is ordered by its secondary objective.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from app.planning.arrays import Flags, Ints, IntTable

T = TypeVar("T")


class Front(Generic[T]):
    """Non-dominated entries, by rising secondary objective. No two lie at the same point."""

    def __init__(self) -> None:
        self.primary: list[float] = []
        self.secondary: list[float] = []
        self.entries: list[T] = []

    def __len__(self) -> int:
        return len(self.entries)

    def __iter__(self) -> Iterator[T]:
        return iter(self.entries)

    def copy(self) -> "Front[T]":
        copy = Front[T]()
        copy.primary, copy.secondary = [*self.primary], [*self.secondary]
        copy.entries = [*self.entries]
        return copy

    def covers(self, primary: float, secondary: float) -> bool:
        """Whether some entry is at least as good in both objectives."""
        at = bisect_right(self.secondary, secondary)
        return at > 0 and self.primary[at - 1] <= primary

    def add(self, primary: float, secondary: float, entry: T) -> bool:
        """Keep the entry unless it is covered, and drop the entries that it dominates."""
        if self.covers(primary, secondary):
            return False
        first = last = bisect_left(self.secondary, secondary)
        while last < len(self) and self.primary[last] >= primary:
            last += 1
        self.secondary[first:last] = [secondary]
        self.primary[first:last] = [primary]
        self.entries[first:last] = [entry]
        return True

    def within(self, secondary: float) -> T | None:
        """The best entry whose secondary objective is at most this."""
        at = bisect_right(self.secondary, secondary)
        return self.entries[at - 1] if at else None


def thin(primary: Sequence[float], secondary: Sequence[float], first: int, most: int) -> list[int]:
    """The indices of up to `most` points of a front: `first`, the two ends, then an even spread."""
    kept = list(dict.fromkeys([first, 0, len(primary) - 1]))[:most]
    if len(kept) == min(most, len(primary)):
        return kept
    # A point's place is how far along the front it lies, with each objective scaled to its range.
    down, across = np.array(primary, dtype=float), np.array(secondary, dtype=float)
    place = across / (np.ptp(across) or 1) - down / (np.ptp(down) or 1)
    distance = np.abs(place[:, None] - place[kept]).min(axis=1)
    distance[kept] = -1
    while len(kept) < min(most, len(primary)):
        kept.append(farthest := int(distance.argmax()))
        distance = np.minimum(distance, np.abs(place - place[farthest]))
        distance[farthest] = -1
    return kept


def combine(fronts: Sequence[Front[Any]], most: int) -> tuple[IntTable, bool]:
    """The front of all sums of one entry per front (their Pareto sum). The figures are integers.

    Each row of the table holds one entry's index per front. To limit the work, partial sums are
    thinned to `most` points. The flag is true where none were, so that the result is complete.
    """
    size = sum(max(abs(int(x)) for x in (0, *front.primary, *front.secondary)) for front in fronts)
    dtype = np.int64 if size < 2**62 else object
    primary, secondary = np.zeros(1, dtype), np.zeros(1, dtype)
    choices, complete = [], True
    for front in fronts:
        primary = np.add.outer(np.array(front.primary, dtype), primary).ravel()
        secondary = np.add.outer(np.array(front.secondary, dtype), secondary).ravel()
        kept = _non_dominated(primary, secondary)
        if len(kept) > most:
            kept, complete = kept[np.linspace(0, len(kept) - 1, most).astype(int)], False
        choices.append(np.divmod(kept, max(len(primary) // max(len(front), 1), 1)))
        primary, secondary = primary[kept], secondary[kept]
    picks, row = np.zeros((len(primary), len(fronts)), dtype=np.int64), np.arange(len(primary))
    for at, (entry, earlier) in reversed(list(enumerate(choices))):
        picks[:, at], row = entry[row], earlier[row]
    return picks, complete


def _non_dominated(primary: NDArray[Any], secondary: NDArray[Any]) -> Ints:
    """The indices of the non-dominated points, by rising secondary objective."""
    rising = np.argsort(secondary, kind="stable")
    least = np.minimum.accumulate(primary[rising])
    records: Ints = rising[np.append(True, least[1:] < least[:-1])[: len(rising)]]
    last_of_equals: Flags = np.append(secondary[records[:-1]] < secondary[records[1:]], True)
    return records[last_of_equals[: len(records)]]
