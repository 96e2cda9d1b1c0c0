"""The time, the threads and the stop signal that a run must keep to."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import wraps
from threading import Event
from time import monotonic
from typing import Any, ParamSpec, Protocol, Self, TypeVar

from app.planning.schema.problem import Options
from app.planning.schema.result import Result
from app.planning.search.statistics import Statistics

A = ParamSpec("A")
R = TypeVar("R")


class Signal(Protocol):
    """An event of `threading` or of `multiprocessing`."""

    def is_set(self) -> bool: ...


@dataclass(frozen=True)
class _Either:
    signal: Signal
    condition: Callable[[], bool]

    def is_set(self) -> bool:
        return self.signal.is_set() or self.condition()


@dataclass(frozen=True)
class Budget:
    """What a run or one of its steps may use. Reading a budget has no side effect.

    Times are readings of `time.monotonic`.
    """

    started: float
    deadline: float
    threads: int = 1
    seed: int = 0
    stop: Signal = field(default_factory=Event)
    report: Callable[[Result[Any]], None] | None = None
    """The solution archive passes the checked result so far to this function."""
    statistics: Statistics = field(default_factory=Statistics)
    switched_off: frozenset[str] = frozenset()
    """The search steps to leave out. The quality gate uses this to measure what a step wins."""

    @classmethod
    def of(
        cls,
        options: Options,
        *,
        threads: int = 1,
        started: float | None = None,
        stop: Signal | None = None,
        report: Callable[[Result[Any]], None] | None = None,
    ) -> Self:
        """The budget that `options` ask for. `threads` applies where they name no number."""
        started = monotonic() if started is None else started
        deadline = started + float(options.time_limit)
        threads = options.threads or threads
        return cls(started, deadline, threads, options.seed, stop or Event(), report)

    @property
    def elapsed(self) -> float:
        return monotonic() - self.started

    @property
    def remaining(self) -> float:
        """The seconds until the deadline, or 0 once the stop signal is set."""
        return 0.0 if self.stop.is_set() else max(self.deadline - monotonic(), 0.0)

    @property
    def spent(self) -> bool:
        return self.remaining == 0

    def within(self, seconds: float) -> Self:
        """The same budget, ending after `seconds` at the latest."""
        return replace(self, deadline=min(self.deadline, monotonic() + seconds))

    def share(self, fraction: float) -> Self:
        """A fraction of the time that is left."""
        return self.within(self.remaining * fraction)

    def until(self, condition: Callable[[], bool]) -> Self:
        """The same budget, spent as soon as a condition holds. The condition must only read."""
        return replace(self, stop=_Either(self.stop, condition))

    def alone(self) -> Self:
        """The same budget for one thread."""
        return replace(self, threads=1)


def search_step(name: str) -> Callable[[Callable[A, R]], Callable[A, R | None]]:
    """Mark a function that takes a `Budget` as a named step of a search.

    Each call is counted in the budget's statistics. The call is skipped, and returns None, where
    the budget is spent or has the step switched off.
    """

    def decorate(function: Callable[A, R]) -> Callable[A, R | None]:
        @wraps(function)
        def step(*args: A.args, **kwargs: A.kwargs) -> R | None:
            budget = next(value for value in (*args, *kwargs.values()) if isinstance(value, Budget))
            if budget.spent or name in budget.switched_off:
                return None
            with budget.statistics.measure(name):
                return function(*args, **kwargs)

        return step

    return decorate
