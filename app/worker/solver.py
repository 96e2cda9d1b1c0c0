"""One run of a solver, in a child process that may overrun, crash or swell without harm.

The child is forked from a process that has the solvers loaded, so it is warm from its first moment
and all of its memory is returned at its end.
"""

import logging
import mmap
import multiprocessing
import os
import signal
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from time import monotonic
from typing import Any

import psutil

from app.planning.kind import Kind
from app.planning.schema.problem import Problem
from app.planning.schema.result import Finding, Result, StoppedBy
from app.planning.search.budget import Budget
from app.processes import signal_when_orphaned, told_exit
from app.service.reports import Failure, Report
from app.settings import MB

log = logging.getLogger(__name__)

#: How long a solver may take to wrap up, after its time limit and after a stop.
_OVERRUN_SECONDS = 0.6
_STOP_SECONDS = 1.2

_KILLED = Finding(
    code="solver_killed",
    message="The solver did not end in time. This is the best that it had reported.",
)


@dataclass(frozen=True)
class Task:
    kind: Kind
    method: str
    problem: Callable[[], Problem]
    """Called in the child, on the clock."""
    started: float
    time_limit: float
    threads: int
    memory_mb: int
    wants_statistics: bool = False


class _Flag:
    """Shared with a child. Unlike an event it has no lock that a killed child could keep."""

    def __init__(self) -> None:
        self._byte = mmap.mmap(-1, 1)

    def set(self) -> None:
        self._byte[0] = 1

    def is_set(self) -> bool:
        return bool(self._byte[0])


class Solver:
    """Use it from the main thread: an alarm kills the child on time, whatever that thread does."""

    def __init__(self, task: Task) -> None:
        self.latest: Report | None = None
        self.outcome: Report | Failure | None = None
        self.statistics = ""
        """The table of the search steps as of the latest report, if the task asks for it."""
        self._task, self._stop, self._overdue = task, _Flag(), False
        self._kill_at = task.started + task.time_limit + _OVERRUN_SECONDS
        forks = multiprocessing.get_context("fork")
        self._pipe, theirs = forks.Pipe(duplex=False)
        self._child = forks.Process(target=_solve, args=(task, self._stop, theirs))
        with theirs:
            self._child.start()
        signal.signal(signal.SIGALRM, self._kill_overdue)
        self._set_alarm()

    @property
    def seconds(self) -> float:
        return round(monotonic() - self._task.started, 3)

    def watch(self, seconds: float) -> None:
        """Wait up to this long for news, and bring `latest` and `outcome` up to date."""
        try:
            while not self.outcome and self._pipe.poll(seconds):
                self._hear(*self._pipe.recv())
                seconds = 0
        except (EOFError, OSError):
            self._mourn()
        # A killed child's pipe closes only once its memory is freed, which we need not wait for.
        if not self.outcome and self._overdue and not self._pipe.poll():
            self._mourn()
        if not self.outcome and self._resident_bytes() > self._task.memory_mb * MB:
            self._give_up(_out_of_memory(self._task))

    def stop(self) -> None:
        self._stop.set()
        self._kill_at = min(self._kill_at, monotonic() + _STOP_SECONDS)
        self._set_alarm()

    def close(self) -> None:
        signal.setitimer(signal.ITIMER_REAL, 0)
        self._child.kill()
        self._child.join()
        self._pipe.close()

    def _hear(self, news: Report | Failure | str, is_last: bool) -> None:
        if isinstance(news, str):
            self.statistics = news
        elif isinstance(news, Failure):
            self._give_up(news)
        elif is_last:
            self.outcome = news
        else:
            self.latest = news

    def _mourn(self) -> None:
        if self._overdue:
            last = self.latest or Report.blank(self._task.kind.name, self._task.method)
            cause: StoppedBy = "user" if self._stop.is_set() else "time_limit"
            self.outcome = last.as_last(cause, self.seconds, _KILLED)
        else:
            self._child.join()
            message = f"The solver crashed ({told_exit(self._child.exitcode or 0)})."
            self._give_up(Failure(code="solver_crashed", message=message))

    def _give_up(self, failure: Failure) -> None:
        """Every plan that was reported has passed the checker, so the latest still stands."""
        self._child.kill()
        log.error("%s", failure.message)
        if self.latest:
            message = f"{failure.message} This is the best that it had reported."
            warning = Finding(code=failure.code, message=message)
            self.outcome = self.latest.as_last("method", self.seconds, warning)
        else:
            self.outcome = failure

    def _resident_bytes(self) -> int:
        with suppress(psutil.Error):
            return psutil.Process(self._child.pid).memory_info().rss
        return 0

    def _set_alarm(self) -> None:
        signal.setitimer(signal.ITIMER_REAL, max(self._kill_at - monotonic(), 0.001))

    def _kill_overdue(self, *_: object) -> None:
        self._overdue = True
        self._child.kill()


def _solve(task: Task, stop: _Flag, parent: Connection) -> None:
    """The child: send each report, and then the final one or a failure."""

    def report(result: Result[Any], is_last: bool = False) -> None:
        if task.wants_statistics:
            parent.send((str(budget.statistics), False))
        parent.send((Report.of(result), is_last))

    _leave_to_parent()
    os.dup2(2, 1)  # what a library prints must not end up in a result on standard output
    try:
        problem = task.problem()
        budget = Budget.of(
            problem.options, threads=task.threads, started=task.started, stop=stop, report=report
        )
        report(task.kind.solve(problem, budget), is_last=True)
    except MemoryError:
        parent.send((_out_of_memory(task), True))
    except Exception as error:
        log.exception("The solver failed")
        message = f"The solver failed ({type(error).__name__}), which is a fault in millplan."
        parent.send((Failure(code="solver_error", message=message), True))


def _leave_to_parent() -> None:
    """The parent decides when the child ends. Short of memory, the system picks the child."""
    signal_when_orphaned(signal.SIGKILL)
    for ending in (signal.SIGINT, signal.SIGTERM):
        signal.signal(ending, signal.SIG_IGN)
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")


def _out_of_memory(task: Task) -> Failure:
    limit = f"{task.memory_mb:,} MB (MILLPLAN_SOLVER_MEMORY_MB)"
    return Failure(code="solver_out_of_memory", message=f"The solver ran out of memory: {limit}.")
