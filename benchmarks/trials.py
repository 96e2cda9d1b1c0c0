"""One solver on one problem, in a process of its own that is killed if it overruns."""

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

#: For loading, compiling and building a model, all of which are off the clock.
_MOST_SECONDS_TO_START = 900
#: A child of the fork server does not inherit this process's peak memory.
PROCESSES = multiprocessing.get_context("forkserver")


@dataclass(frozen=True)
class Settings:
    kind: str
    solver: str
    time_limit: float
    threads: int
    seed: int = 0
    method: str = "auto"
    max_plans: int = 1

    @property
    def label(self) -> str:
        method = "" if self.method == "auto" else f"-{self.method}"
        return self.solver + method + (f"-{self.max_plans}-plans" if self.max_plans > 1 else "")


class Outcome(NamedTuple):
    status: str
    objective: float | None = None
    bound: float | None = None
    result: bytes | None = None
    """millplan's result document."""


class Progress(NamedTuple):
    seconds: float
    objective: float | None
    bound: float | None


@dataclass
class Trial:
    settings: Settings
    status: str = "crashed"
    """As in a result, or else `killed` or `crashed`."""
    seconds: float = 0
    peak_megabytes: float = 0
    trace: list[Progress] = field(default_factory=list)
    """The last entry is the final one."""


def peak_megabytes() -> float:
    """Of this process so far."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6


class Watch:
    """A solver's clock, and its line to the process that runs the trial."""

    def __init__(self, send: Callable[[tuple[float, float, Outcome]], object]) -> None:
        self._send = send
        self.started = monotonic()

    def start(self) -> None:
        self.started = monotonic()
        self.tell(Outcome("started"))

    def progress(self, objective: float | None, bound: float | None) -> None:
        self.tell(Outcome("running", objective, bound))

    def tell(self, outcome: Outcome) -> None:
        self._send((monotonic() - self.started, peak_megabytes(), outcome))


Solver = Callable[[Settings, Watch], Outcome]


def run_trial(solver: Solver, settings: Settings, grace: float) -> tuple[Trial, bytes | None]:
    """The trial and its result document. It is killed `grace` seconds after its time limit."""
    receiver, sender = PROCESSES.Pipe(duplex=False)
    child = PROCESSES.Process(target=_solve, args=(solver, settings, sender), daemon=True)
    child.start()
    sender.close()
    trial, result = Trial(settings), None
    try:
        with receiver, suppress(EOFError):
            result = _follow(receiver, trial, settings.time_limit + grace)
    finally:
        child.kill()
        child.join()
    return trial, result


def _solve(solver: Solver, settings: Settings, sender: Connection) -> None:
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # HiGHS would print into the table.
    watch = Watch(sender.send)
    watch.tell(solver(settings, watch))


def _follow(receiver: Connection, trial: Trial, most_seconds: float) -> bytes | None:
    deadline = monotonic() + _MOST_SECONDS_TO_START
    while (left := deadline - monotonic()) > 0 and receiver.poll(left):
        trial.seconds, trial.peak_megabytes, outcome = receiver.recv()
        if outcome.status == "started":
            deadline = monotonic() + most_seconds
            continue
        trial.trace.append(Progress(trial.seconds, outcome.objective, outcome.bound))
        if outcome.status != "running":
            trial.status = outcome.status
            return bytes(outcome.result) if outcome.result else None
    trial.status, trial.seconds = "killed", most_seconds
    return None
