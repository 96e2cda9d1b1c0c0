"""Helper processes. Each is forked to run one function, so all of its memory returns afterwards."""

import multiprocessing
import os
import resource
import signal
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import forkserver
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import TypeVar, cast

import psutil

from app.planning.schema.faults import InvalidInput
from app.planning.schema.garbage import collector_paused
from app.service.errors import MAX_FAULTS, Refusal, TooLarge, Unavailable
from app.settings import MB, CannotStart, Settings

T = TypeVar("T")

_MEMORY_PER_BODY_BYTE = 48
_FREEZE_CHECKS = 10
_SUSPENDED = (psutil.STATUS_STOPPED, psutil.STATUS_TRACING_STOP)
_FORKS = multiprocessing.get_context("forkserver")


def start_fork_server(*modules: str) -> None:
    """Preload these modules in the fork server, so that a helper starts at once."""
    _FORKS.set_forkserver_preload(list(modules))
    try:
        forkserver.ensure_running()
    except OSError as error:
        advice = "Set TMPDIR to a writable folder with a short path."
        raise CannotStart(f"helper processes cannot start: {error}. {advice}") from None


def run_in_helper(function: Callable[[], T], settings: Settings) -> T:
    """Return what the function returns, or raise what it raises. All three must be picklable."""
    parent_end, child_end = _FORKS.Pipe()
    memory_bytes = 500 * MB + _MEMORY_PER_BODY_BYTE * settings.max_body_bytes
    process = _FORKS.Process(target=_child_main, args=(memory_bytes, child_end), daemon=True)
    with parent_end:
        with child_end:
            process.start()
        try:
            parent_end.send(function)
            if _freezes(process, parent_end, settings.stall_seconds):
                process.kill()
                raise Unavailable("helper_frozen", "The request's process froze. Try again.")
            result, error = parent_end.recv()
        except (EOFError, ConnectionError):
            raise _out_of_memory() from None
        finally:
            parent_end.close()  # A child that still waits for its function then exits.
            process.join()
    if error:
        raise error
    return cast(T, result)


def _freezes(child: BaseProcess, pipe: Connection, stall_seconds: float) -> bool:
    """Wait for the child's answer. Return True if the child stays suspended instead."""
    checks = 0
    while checks < _FREEZE_CHECKS and not pipe.poll(stall_seconds / _FREEZE_CHECKS):
        with suppress(psutil.NoSuchProcess):
            checks = checks + 1 if psutil.Process(child.pid).status() in _SUSPENDED else 0
    return checks == _FREEZE_CHECKS


@collector_paused()
def _child_main(memory_bytes: int, parent: Connection) -> None:
    """Run one function in the forked process. Send back (result, None) or (None, error)."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.nice(5)
    _cap_memory(memory_bytes)
    try:
        parent.send((parent.recv()(), None))
    except MemoryError:
        parent.send((None, _out_of_memory()))
    except InvalidInput as error:
        error.shorten(MAX_FAULTS)
        parent.send((None, error))
    except Exception as error:
        if not isinstance(error, Refusal):
            error.add_note(traceback.format_exc())
        parent.send((None, error))


def _cap_memory(more_bytes: int) -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_AS)
    limit = psutil.Process().memory_info().vms + more_bytes
    if sys.platform == "linux" and (soft == resource.RLIM_INFINITY or limit < soft):
        resource.setrlimit(resource.RLIMIT_AS, (limit, hard))


def _out_of_memory() -> TooLarge:
    return TooLarge("out_of_memory", "The request needs more memory than one request may use.")
