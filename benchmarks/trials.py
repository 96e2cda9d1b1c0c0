"""A trial runs one solver on one problem, in its own process, which is killed if it overruns."""

import multiprocessing
import os
import resource
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from time import monotonic
from typing import NamedTuple

#: The time allowed for loading, compiling and building a model. None of that is measured.
_MOST_SECONDS_TO_START = 900
#: A child of the fork server does not inherit this process's peak memory.
PROCESSES = multiprocessing.get_context("forkserver")


@dataclass(frozen=True)
class TrialSettings:
    """Which solver runs, and with which options."""

    kind: str
    solver: str
    time_limit: float
    threads: int
    seed: int = 0
    method: str = "auto"
    max_plans: int = 1

    @property
    def label(self) -> str:
        """The solver's name in tables, plots and file names."""
        method = "" if self.method == "auto" else f"-{self.method}"
        return self.solver + method + (f"-{self.max_plans}-plans" if self.max_plans > 1 else "")


class SolverOutcome(NamedTuple):
    """What a solver reports, during its run or at the end."""

    status: str
    objective: float | None = None
    bound: float | None = None
    result: bytes | None = None
    """millplan's result document."""


class TracePoint(NamedTuple):
    """The best objective and the best bound at one moment of a trial."""

    seconds: float
    objective: float | None
    bound: float | None


@dataclass
class Trial:
    """The measurements of one run."""

    settings: TrialSettings
    status: str = "crashed"
    """A result's status, or `killed`, or `crashed`."""
    seconds: float = 0
    peak_megabytes: float = 0
    trace: list[TracePoint] = field(default_factory=list)
    """The last point holds the final objective and bound."""


def peak_megabytes() -> float:
    """The peak resident memory of this process so far."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6


class TrialClock:
    """Times a solver, and sends its reports to the parent process."""

    def __init__(self, send: Callable[[tuple[float, float, SolverOutcome]], object]) -> None:
        self._send = send
        self.started = monotonic()

    def start(self) -> None:
        """Start the measured time. The time limit counts from here."""
        self.started = monotonic()
        self.send_outcome(SolverOutcome("started"))

    def progress(self, objective: float | None, bound: float | None) -> None:
        """Report the best objective and bound so far."""
        self.send_outcome(SolverOutcome("running", objective, bound))

    def send_outcome(self, outcome: SolverOutcome) -> None:
        """Send an outcome with the elapsed time and the peak memory."""
        self._send((monotonic() - self.started, peak_megabytes(), outcome))


TrialSolver = Callable[[TrialSettings, TrialClock], SolverOutcome]


def run_trial(
    solver: TrialSolver, settings: TrialSettings, grace: float
) -> tuple[Trial, bytes | None]:
    """Run a trial, and return it with its result document.

    The solver is killed if it is still running `grace` seconds after its time limit.
    """
    receiver, sender = PROCESSES.Pipe(duplex=False)
    child = PROCESSES.Process(target=_solve, args=(solver, settings, sender), daemon=True)
    child.start()
    sender.close()
    trial, result = Trial(settings), None
    try:
        with receiver, suppress(EOFError):
            result = _receive_outcomes(receiver, trial, settings.time_limit + grace)
    finally:
        child.kill()
        child.join()
    return trial, result


def _solve(solver: TrialSolver, settings: TrialSettings, sender: Connection) -> None:
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # HiGHS would print into the table.
    clock = TrialClock(sender.send)
    clock.send_outcome(solver(settings, clock))


def _receive_outcomes(receiver: Connection, trial: Trial, most_seconds: float) -> bytes | None:
    deadline = monotonic() + _MOST_SECONDS_TO_START
    while (left := deadline - monotonic()) > 0 and receiver.poll(left):
        trial.seconds, trial.peak_megabytes, outcome = receiver.recv()
        if outcome.status == "started":
            deadline = monotonic() + most_seconds
            continue
        trial.trace.append(TracePoint(trial.seconds, outcome.objective, outcome.bound))
        if outcome.status != "running":
            trial.status = outcome.status
            return bytes(outcome.result) if outcome.result else None
    trial.status, trial.seconds = "killed", most_seconds
    return None
