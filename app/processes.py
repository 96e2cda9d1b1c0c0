"""Child processes that are restarted when they die, and that end when their parent ends."""

import ctypes
import logging
import signal
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from threading import Event, Lock, Thread
from typing import Any

import psutil

log = logging.getLogger(__name__)

_LIBC = ctypes.CDLL(None)
_PR_SET_PDEATHSIG = 1
_RESTART_PAUSE = 0.5

Child = subprocess.Popen[bytes]


def start_child(command: Sequence[str], orphaned: signal.Signals, **options: Any) -> Child:
    """Start a child that, on Linux, gets a signal when the calling thread ends for any reason.

    It has its own session, so that Ctrl-C reaches only the parent, which stops things in order.
    """
    options["preexec_fn"] = partial(signal_when_orphaned, orphaned)
    return subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True, **options)


def signal_when_orphaned(stop_signal: signal.Signals) -> None:
    """On Linux, ask the kernel to send this process a signal when its parent dies."""
    if sys.platform == "linux":
        _LIBC.prctl(_PR_SET_PDEATHSIG, int(stop_signal))


class SupervisedProcess:
    """A child process that is restarted whenever it exits, until `stop` is called."""

    def __init__(self, name: str, start: Callable[[], Child], stop_signal: signal.Signals) -> None:
        self.deaths = 0
        self._name, self._start, self._stop_signal = name, start, stop_signal
        self._child: Child | None = None
        self._stopping, self._lock = Event(), Lock()
        self._supervisor = Thread(target=self._supervise, daemon=True)
        self._supervisor.start()

    def ask_to_stop(self) -> None:
        """Send the stop signal to the process, and do not restart it. This does not wait."""
        with self._lock:
            if self._child and not self._stopping.is_set():
                self._child.send_signal(self._stop_signal)
            self._stopping.set()

    def stop(self, seconds: float) -> None:
        """Ask the process to end, and kill it if it takes longer than this."""
        self.ask_to_stop()
        self._supervisor.join(seconds)
        if self._child:
            self._child.kill()
        self._supervisor.join()

    def _supervise(self) -> None:
        while not self._stopping.is_set():
            cause = self._run_once()
            if not self._stopping.is_set():
                self.deaths += 1
                log.warning("%s ended (%s); starting it again", self._name, cause)
                self._stopping.wait(_RESTART_PAUSE)

    def _run_once(self) -> str:
        with self._lock:
            if self._stopping.is_set():
                return "stopped"
            try:
                self._child = self._start()
            except OSError as error:
                return str(error)
        return describe_exit(self._child.wait())


def end_all_children() -> None:
    """Kill and reap whatever is left, such as the helpers that `multiprocessing` starts."""
    children = psutil.Process().children()
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            process.kill()
    psutil.wait_procs(children, timeout=1)


def describe_exit(code: int) -> str:
    """Describe a process's exit code. A negative code is the number of a signal."""
    return f"exit code {code}" if code >= 0 else f"signal {-code}, {signal.strsignal(-code)}"
