"""Limit how often a search passes on its progress."""

from collections.abc import Callable
from contextvars import Context
from math import inf
from threading import Lock, RLock, Timer
from time import monotonic

#: A pause is this many times as long as the work, so that the work takes 5% of one thread.
_PAUSE_FACTOR = 20
#: Slow work gets a shorter pause than that, or the progress that users see would be stale.
_LONGEST_PAUSE_SECONDS, _LONGEST_PAUSE_FACTOR = 2, 5


class Throttle:
    """Run some work when it is requested, but with a pause after each run.

    A request during the pause is not lost: a timer thread runs the work when the pause ends. An
    error on that thread is raised by the next call of any method. The owner must call `close`.
    """

    def __init__(self, work: Callable[[], object], least_pause: float = 0.0) -> None:
        self.seconds = 0.0
        """How long the last run took."""
        self._work, self._least_pause = work, least_pause
        self._due, self._requested, self._closed = -inf, False, False
        self._timer: Timer | None = None
        self._error: BaseException | None = None
        self._state, self._running = Lock(), RLock()

    def request(self) -> None:
        """Run the work now if no pause is in force, and otherwise after the pause."""
        self._raise_error()
        with self._state:
            self._requested = True
            if self._closed or monotonic() < self._due:
                self._start_timer()
                return
            self._due = inf
        self.run_now()

    def run_now(self) -> None:
        """Run the work on this thread, whether or not a pause is in force."""
        self._raise_error()
        with self._running:
            with self._state:
                if self._closed:
                    return
                self._due, self._requested = inf, False
                self._cancel_timer()
            started = monotonic()
            # In an empty context, the statistics do not credit this work to the caller's step.
            Context().run(self._work)
            self.seconds = seconds = monotonic() - started
            longest = _LONGEST_PAUSE_SECONDS + _LONGEST_PAUSE_FACTOR * seconds
            pause = max(min(_PAUSE_FACTOR * seconds, longest), self._least_pause)
            with self._state:
                self._due = monotonic() + pause
                self._start_timer()

    def close(self) -> None:
        """Wait for a run that is in progress, and drop all further requests."""
        with self._running, self._state:
            self._closed = True
            self._cancel_timer()
        self._raise_error()

    def _start_timer(self) -> None:
        if self._requested and not (self._timer or self._closed or self._due == inf):
            self._timer = Timer(self._due - monotonic(), self._run_late)
            self._timer.daemon = True
            self._timer.start()

    def _cancel_timer(self) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer = None

    def _run_late(self) -> None:
        with self._running:
            try:
                self.run_now()
            except BaseException as error:
                self._error = error

    def _raise_error(self) -> None:
        if self._error:
            raise self._error
