"""Share a budget's time and threads among tasks."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import accumulate
from math import inf
from threading import Lock
from time import monotonic
from typing import TypeVar

from app.planning.search.budget import Budget

T = TypeVar("T")


def share_out(
    tasks: Sequence[T],
    size: Callable[[T], float],
    work: Callable[[T, Budget], object],
    budget: Budget,
) -> None:
    """Give each task time in step with its size, from the time that is left when it starts.

    The smallest go first, since they tend to end early and leave their time to the others. With
    more threads than tasks, each task gets several.
    """
    queue = sorted(tasks, key=size)
    lanes = min(budget.threads, len(queue))
    to_come = list(accumulate(map(size, reversed(queue))))[::-1]

    def run(at: int) -> None:
        fraction = (
            lanes * size(queue[at]) / max(to_come[at], 1e-9) if len(queue) - at > lanes else 1
        )
        work(queue[at], replace(budget.share(fraction), threads=budget.threads // lanes))

    together([partial(run, at) for at in range(len(queue))], lanes)


def together(calls: Sequence[Callable[[], object]], threads: int) -> None:
    """Make the calls in order, on up to this many threads, and raise what any of them raises."""
    if threads <= 1:
        for call in calls:
            call()
        return
    with ThreadPoolExecutor(threads) as pool:
        for future in [pool.submit(call) for call in calls]:
            future.result()


def pause_after(seconds: float) -> float:
    """Passing on news should take a twentieth of the time, or more where news would go stale."""
    return min(20 * seconds, 2 + 5 * seconds)


class Chore:
    """Work that any thread may ask for at any time, but that should take little of the time.

    It is first due after it has been done with `now`.
    """

    def __init__(self, work: Callable[[], object]) -> None:
        self._work, self._lock, self._due = work, Lock(), inf
        self.seconds = 0.0
        """What it took the last time."""

    def now(self) -> None:
        with self._lock:
            started, self._due = monotonic(), inf
            self._work()
            self.seconds = monotonic() - started
            self._due = monotonic() + pause_after(self.seconds)

    def if_due(self) -> None:
        if monotonic() > self._due:
            self.now()
