"""Statistics for each search step: its calls, its time and the improvements that it found."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from threading import Lock
from time import monotonic


@dataclass
class StepStatistics:
    """The totals of one search step, over all threads."""

    calls: int = 0
    seconds: float = 0.0
    """This leaves out the time of the steps that it called."""
    solutions: int = 0
    """How often it improved the best solution of the problem, or of one of its components."""
    bounds: int = 0
    """How often it improved such a bound."""


_RUNNING: ContextVar[StepStatistics | None] = ContextVar("running_step", default=None)
_LOCK = Lock()


class Statistics:
    """The statistics of one run, by the name of the step. Threads may share them."""

    def __init__(self) -> None:
        self.steps: dict[str, StepStatistics] = defaultdict(StepStatistics)

    @contextmanager
    def measure(self, name: str) -> Iterator[None]:
        """Count a block, and the improvements that it finds, as one call of a step."""
        with _LOCK:
            step, caller = self.steps[name], _RUNNING.get()
        token, started = _RUNNING.set(step), monotonic()
        try:
            yield
        finally:
            _RUNNING.reset(token)
            seconds = monotonic() - started
            with _LOCK:
                step.calls += 1
                step.seconds += seconds
                if caller:
                    caller.seconds -= seconds

    def __str__(self) -> str:
        """A table for people, with the steps in the order of their first calls."""
        lines = [f"{'step':24}{'calls':>9}{'seconds':>10}{'better plans':>14}{'better bounds':>15}"]
        with _LOCK:
            lines += [
                f"{name:24}{step.calls:9,}{step.seconds:10.3f}{step.solutions:14,}{step.bounds:15,}"
                for name, step in self.steps.items()
            ]
        return "\n".join(lines)


def credit_running_step(*, solutions: int = 0, bounds: int = 0) -> None:
    """Count an improvement for the step that this thread is running, if there is one."""
    if step := _RUNNING.get():
        with _LOCK:
            step.solutions += solutions
            step.bounds += bounds
