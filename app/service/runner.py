"""Runs each service call in its own transaction, without blocking other requests.

A call first runs on a thread. Parsing a large document would hold Python's global interpreter lock
for seconds, so a call that meets one is offloaded: it is rolled back, and then run again from its
start in a forked process. Its function, arguments and return value must therefore be picklable. A
large return value is cheapest as bytes.
"""

import multiprocessing
import os
import resource
import signal
import sys
import traceback
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from multiprocessing import forkserver
from multiprocessing.connection import Connection
from typing import Any, Concatenate, ParamSpec, TypeVar

import psutil
from anyio import CapacityLimiter, to_thread
from sqlalchemy.orm import Session

from app.db.engine import Database, DatabaseDown
from app.planning.schema.faults import InvalidInput
from app.planning.schema.garbage import collector_paused
from app.service.errors import MAX_FAULTS, Refusal, TooLarge
from app.settings import MB, Settings

P = ParamSpec("P")
T = TypeVar("T")

#: JSON of this size takes a few hundredths of a second to read and validate.
OFFLOAD_BYTES = 200_000

_MAX_OFFLOADED = 2
_MEMORY_PER_BODY_BYTE = 48
_FORKS = multiprocessing.get_context("forkserver")


class _NeedsOffload(Exception):
    """The call is too large to run in the API process."""


@dataclass(frozen=True)
class _Call:
    function: Callable[..., Any]
    args: tuple[Any, ...]
    kwargs: dict[str, Any]

    def __call__(self, session: Session) -> Any:
        return self.function(session, *self.args, **self.kwargs)


def offload_if_large(session: Session, size_bytes: int) -> None:
    """Restart the current call in a forked process if it is about to handle much data.

    `size_bytes` is the size of that data as JSON.
    """
    if size_bytes >= OFFLOAD_BYTES and session.info.get("in_api_process"):
        raise _NeedsOffload


def start_fork_server(*modules: str) -> None:
    """Preload these modules in the fork server, so that an offloaded call starts at once."""
    _FORKS.set_forkserver_preload(list(modules))
    forkserver.ensure_running()


class Runner:
    """Runs service functions for the routes, on threads or in forked processes."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = Database(settings)
        self.decompression = CapacityLimiter(_MAX_OFFLOADED)
        self._threads = CapacityLimiter(settings.database_connections)
        self._processes = CapacityLimiter(_MAX_OFFLOADED)

    async def run(
        self, function: Callable[Concatenate[Session, P], T], /, *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """Call `function(session, ...)`, commit its transaction, and return its result."""
        call = _Call(function, args, kwargs)
        try:
            result: T = await to_thread.run_sync(self._run_in_thread, call, limiter=self._threads)
        except _NeedsOffload:
            result = await to_thread.run_sync(self._run_in_process, call, limiter=self._processes)
        return result

    def _run_in_thread(self, call: _Call) -> Any:
        with self.database.transaction() as session:
            session.info["in_api_process"] = True
            return call(session)

    def _run_in_process(self, call: _Call) -> Any:
        parent_end, child_end = _FORKS.Pipe()
        process = _FORKS.Process(target=_child_main, args=(self.settings, child_end), daemon=True)
        with parent_end:
            with child_end:
                process.start()
            try:
                parent_end.send(call)
                result, error = parent_end.recv()
            except (EOFError, ConnectionError):
                raise _out_of_memory() from None
            finally:
                parent_end.close()  # A child that still waits for its call then exits.
                process.join()
        if error:
            raise error
        return result


@collector_paused()
def _child_main(settings: Settings, parent: Connection) -> None:
    """Run one call in the forked process. Send back (result, None) or (None, error)."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.nice(5)
    _cap_memory(500 * MB + _MEMORY_PER_BODY_BYTE * settings.max_body_bytes)
    try:
        with closing(Database(settings)) as database, database.transaction() as session:
            result = parent.recv()(session)
        parent.send((result, None))
    except MemoryError:
        parent.send((None, _out_of_memory()))
    except InvalidInput as error:
        error.shorten(MAX_FAULTS)
        parent.send((None, error))
    except Exception as error:
        if not isinstance(error, Refusal | DatabaseDown):
            error.add_note(traceback.format_exc())
        parent.send((None, error))


def _cap_memory(more_bytes: int) -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_AS)
    limit = psutil.Process().memory_info().vms + more_bytes
    if sys.platform == "linux" and (soft == resource.RLIM_INFINITY or limit < soft):
        resource.setrlimit(resource.RLIMIT_AS, (limit, hard))


def _out_of_memory() -> TooLarge:
    return TooLarge("out_of_memory", "The request needs more memory than one request may use.")
