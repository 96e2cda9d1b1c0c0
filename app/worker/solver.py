"""One run of a solver, in a child process that may overrun, crash or use too much memory.

The child is forked from a process that has the solvers loaded, so it needs no time to load them.
All of its memory is returned when it ends.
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
from app.processes import describe_exit, signal_when_orphaned
from app.service.jobs.reports import Failure, Report
from app.settings import MB

log = logging.getLogger(__name__)

#: How long a solver may take to finish, after its time limit and after a stop.
_OVERRUN_SECONDS = 0.6
_STOP_SECONDS = 1.2

_KILLED = Finding(
    code="solver_killed",
    message="The solver did not end in time. This is its best reported result.",
)


@dataclass(frozen=True)
class SolverTask:
    """What a solver process is to solve, and the time and resources that it may use."""

    kind: Kind
    method: str
    problem: Callable[[], Problem]
    """Reads the problem. It is called in the child, and counts against the time limit."""
    started: float
    time_limit: float
    threads: int
    memory_mb: int
    wants_statistics: bool = False


class _SharedFlag:
    """A flag in shared memory. Unlike an event, it has no lock that a killed child could keep."""

    def __init__(self) -> None:
        self._byte = mmap.mmap(-1, 1)

    def set(self) -> None:
        self._byte[0] = 1

    def is_set(self) -> bool:
        return bool(self._byte[0])


class Solver:
    """A solver's child process, and the reports that it has sent.

    Use it from the main thread: an alarm signal kills the child on time, whatever that thread is
    doing.
    """

    def __init__(self, task: SolverTask) -> None:
        self.latest: Report | None = None
        self.outcome: Report | Failure | None = None
        self.statistics = ""
        """The table of the search steps as of the latest report, if the task asks for it."""
        self._task, self._stop, self._overdue = task, _SharedFlag(), False
        self._kill_at = task.started + task.time_limit + _OVERRUN_SECONDS
        forks = multiprocessing.get_context("fork")
        self._pipe, child_end = forks.Pipe(duplex=False)
        self._child = forks.Process(target=_child_main, args=(task, self._stop, child_end))
        with child_end:
            self._child.start()
        signal.signal(signal.SIGALRM, self._kill_overdue)
        self._set_alarm()

    @property
    def seconds(self) -> float:
        """The time since the task started."""
        return round(monotonic() - self._task.started, 3)

    def watch(self, seconds: float) -> None:
        """Wait up to this long for reports, and update `latest` and `outcome`."""
        try:
            while not self.outcome and self._pipe.poll(seconds):
                self._receive(*self._pipe.recv())
                seconds = 0
        except (EOFError, OSError):
            self._handle_exit()
        # A killed child's pipe closes only once its memory is freed, which we need not wait for.
        if not self.outcome and self._overdue and not self._pipe.poll():
            self._handle_exit()
        if not self.outcome and self._resident_bytes() > self._task.memory_mb * MB:
            self._fail(_out_of_memory(self._task))

    def stop(self) -> None:
        """Ask the solver to finish with its best plans. It is killed if it takes too long."""
        self._stop.set()
        self._kill_at = min(self._kill_at, monotonic() + _STOP_SECONDS)
        self._set_alarm()

    def close(self) -> None:
        """Kill the child if it still runs, and release its resources."""
        signal.setitimer(signal.ITIMER_REAL, 0)
        self._child.kill()
        self._child.join()
        self._pipe.close()

    def _receive(self, message: Report | Failure | str, is_final: bool) -> None:
        if isinstance(message, str):
            self.statistics = message
        elif isinstance(message, Failure):
            self._fail(message)
        elif is_final:
            self.outcome = message
        else:
            self.latest = message

    def _handle_exit(self) -> None:
        if self._overdue:
            last = self.latest or Report.empty(self._task.kind.name, self._task.method)
            cause: StoppedBy = "user" if self._stop.is_set() else "time_limit"
            self.outcome = last.as_final(cause, self.seconds, _KILLED)
        else:
            self._child.join()
            message = f"The solver crashed ({describe_exit(self._child.exitcode or 0)})."
            self._fail(Failure(code="solver_crashed", message=message))

    def _fail(self, failure: Failure) -> None:
        """Kill the child. Its latest report stays valid, because its plans passed the checker."""
        self._child.kill()
        log.error("%s", failure.message)
        if self.latest:
            message = f"{failure.message} This is its best reported result."
            warning = Finding(code=failure.code, message=message)
            self.outcome = self.latest.as_final("method", self.seconds, warning)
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


def _child_main(task: SolverTask, stop: _SharedFlag, parent: Connection) -> None:
    """Run the solver in the child. Send each report, and then the final one or a failure."""

    def report(result: Result[Any], is_final: bool = False) -> None:
        if task.wants_statistics:
            parent.send((str(budget.statistics), False))
        parent.send((Report.of(result), is_final))

    _set_up_child()
    os.dup2(2, 1)  # A library's output must not mix with a result on standard output.
    try:
        problem = task.problem()
        budget = Budget.of(
            problem.options, threads=task.threads, started=task.started, stop=stop, report=report
        )
        report(task.kind.solve(problem, budget), is_final=True)
    except MemoryError:
        parent.send((_out_of_memory(task), True))
    except Exception as error:
        log.exception("The solver failed")
        message = f"The solver failed ({type(error).__name__}), which is a fault in millplan."
        parent.send((Failure(code="solver_error", message=message), True))


def _set_up_child() -> None:
    """Let only the parent end this process, and make it the OOM killer's first choice."""
    signal_when_orphaned(signal.SIGKILL)
    for stop_signal in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop_signal, signal.SIG_IGN)
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")


def _out_of_memory(task: SolverTask) -> Failure:
    limit = f"{task.memory_mb:,} MB (MILLPLAN_SOLVER_MEMORY_MB)"
    return Failure(code="solver_out_of_memory", message=f"The solver ran out of memory: {limit}.")
