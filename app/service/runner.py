"""Runs each service call in its own transaction, without blocking other requests.

A call first runs on a thread. Parsing a large document would hold Python's global interpreter lock
for seconds, so a call that meets one is offloaded: it is rolled back, and then run again from its
start in a forked process. Its function, arguments and return value must therefore be picklable. A
large return value is cheapest as bytes.

A call that meets a taken lock is rolled back too, so that it frees its thread or process and its
connection. It joins a queue of the calls that were blocked at the same statement. Only the first of
each queue tries again, on threads and a process that are set aside for that. So a function may run
several times, and must change neither its arguments nor anything outside its transaction.
"""

import asyncio
import logging
import multiprocessing
import os
import resource
import signal
import sys
import traceback
from collections.abc import AsyncIterator, Callable, Hashable
from contextlib import asynccontextmanager, closing, suppress
from dataclasses import dataclass
from multiprocessing import forkserver
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from time import monotonic
from typing import Any, Concatenate, ParamSpec, TypeVar
from weakref import WeakValueDictionary

import psutil
from anyio import CapacityLimiter, to_thread
from sqlalchemy.orm import Session

from app.db import heartbeat
from app.db.engine import SPARE_CONNECTIONS, Database, DatabaseDown, LockTaken
from app.planning.schema.faults import InvalidInput
from app.planning.schema.garbage import collector_paused
from app.service.errors import MAX_FAULTS, Refusal, TooLarge, Unavailable
from app.settings import MB, Settings

log = logging.getLogger(__name__)

P = ParamSpec("P")
T = TypeVar("T")

#: JSON of this size takes a few hundredths of a second to read and validate.
OFFLOAD_BYTES = 200_000

_MAX_OFFLOADED = 2
_MEMORY_PER_BODY_BYTE = 48
_LARGE_ROW_BYTES = 2 * MB
_FREEZE_CHECKS = 10
_SUSPENDED = (psutil.STATUS_STOPPED, psutil.STATUS_TRACING_STOP)
_FORKS = multiprocessing.get_context("forkserver")


class _NeedsOffload(Exception):
    """The call is too large to run in the API process."""


@dataclass(frozen=True)
class _Blocked:
    """The outcome of a call that gave up waiting for a lock."""

    statement: str


@dataclass(frozen=True)
class _Pool:
    """Threads and processes, and how long a call may keep one while it waits for a lock.

    A process waits longer than a thread, because its call has more work to repeat.
    """

    threads: CapacityLimiter
    processes: CapacityLimiter
    thread_lock_seconds: float | None
    """None means the few milliseconds that each connection of the API waits by default."""
    process_lock_seconds: float


@dataclass
class _Call:
    function: Callable[..., Any]
    args: tuple[Any, ...]
    kwargs: dict[str, Any]
    is_large: bool = False

    def __call__(self, session: Session) -> Any:
        return self.function(session, *self.args, **self.kwargs)


def offload_if_large(session: Session, size_bytes: int) -> None:
    """Restart the current call in a forked process if it is about to handle much data.

    `size_bytes` is the size of that data as JSON.
    """
    if size_bytes >= OFFLOAD_BYTES and session.info.get("in_api_process"):
        raise _NeedsOffload


def offload_for_row(session: Session, size_bytes: int) -> None:
    """Offload a call that reads or writes a large row, even if it does not parse the row.

    The driver needs several times the row's size, and keeps its buffers with the connection.
    """
    if size_bytes >= _LARGE_ROW_BYTES:
        offload_if_large(session, size_bytes)


def start_fork_server(*modules: str) -> None:
    """Preload these modules in the fork server, so that an offloaded call starts at once."""
    _FORKS.set_forkserver_preload(list(modules))
    forkserver.ensure_running()


class Runner:
    """Runs service functions for the routes, on threads or in forked processes."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self._api_id = settings, heartbeat.new_api_id()
        self.database = Database(settings, api_id=self._api_id)
        self.decompression = CapacityLimiter(_MAX_OFFLOADED)
        self._first_tries = _Pool(
            CapacityLimiter(settings.database_connections),
            CapacityLimiter(_MAX_OFFLOADED),
            thread_lock_seconds=None,
            process_lock_seconds=0.2,
        )
        self._retries = _Pool(
            CapacityLimiter(SPARE_CONNECTIONS - 1),  # The heartbeat uses one.
            CapacityLimiter(1),
            thread_lock_seconds=0.25,
            process_lock_seconds=min(5, settings.max_lock_wait),
        )
        self._queues: WeakValueDictionary[Hashable, asyncio.Lock] = WeakValueDictionary()

    async def run(
        self, function: Callable[Concatenate[Session, P], T], /, *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """Call `function(session, ...)`, commit its transaction, and return its result."""
        result: T = await self._run(_Call(function, args, kwargs), self.settings.max_lock_wait)
        return result

    async def run_in_turn(
        self,
        subject: Hashable,
        function: Callable[Concatenate[Session, P], T],
        /,
        *args: P.args,
        **kwargs: P.kwargs,
    ) -> T:
        """Like `run`, but only after this process's earlier calls on the same subject have ended.

        Use it for calls that would wait for each other's locks. Together they then take only one
        thread or helper. Correctness rests on the database's locks alone.
        """
        deadline = monotonic() + self.settings.max_lock_wait
        async with self._turn(subject, deadline):
            result: T = await self._run(_Call(function, args, kwargs), deadline - monotonic())
        return result

    async def send_heartbeats(self) -> None:
        """Show that this process is not frozen, until the task is cancelled."""
        stall_seconds, thread = self.settings.stall_seconds, CapacityLimiter(1)
        while True:
            await asyncio.sleep(min(stall_seconds / 5, 1))
            try:
                beat = _Call(heartbeat.beat, (stall_seconds,), {})
                await to_thread.run_sync(self._run_in_thread, beat, None, limiter=thread)
            except DatabaseDown:
                pass
            except Exception:
                log.exception("The heartbeat failed")

    async def _run(self, call: _Call, wait_seconds: float) -> Any:
        outcome = await self._try(call, self._first_tries)
        if isinstance(outcome, _Blocked):
            deadline = monotonic() + wait_seconds
            async with self._turn(outcome, deadline):
                while isinstance(outcome := await self._try(call, self._retries), _Blocked):
                    if monotonic() >= deadline:
                        raise self._waited_too_long()
        return outcome

    @asynccontextmanager
    async def _turn(self, subject: Hashable, deadline: float) -> AsyncIterator[None]:
        queue = self._queues.setdefault(subject, asyncio.Lock())
        try:
            async with asyncio.timeout(deadline - monotonic()):
                await queue.acquire()
        except TimeoutError:
            raise self._waited_too_long() from None
        try:
            yield
        finally:
            queue.release()

    def _waited_too_long(self) -> Unavailable:
        limit = f"{self.settings.max_lock_wait:g} s (MILLPLAN_MAX_LOCK_WAIT)"
        message = (
            f"Other requests have kept this book or job busy for more than {limit}. "
            "Nothing was changed. Try again."
        )
        return Unavailable("lock_timeout", message)

    async def _try(self, call: _Call, pool: _Pool) -> Any:
        if not call.is_large:
            outcome = await to_thread.run_sync(
                self._run_in_thread, call, pool.thread_lock_seconds, limiter=pool.threads
            )
            if not call.is_large:
                return outcome
        return await to_thread.run_sync(
            self._run_in_process, call, pool.process_lock_seconds, limiter=pool.processes
        )

    def _run_in_thread(self, call: _Call, lock_seconds: float | None) -> Any:
        """An exception that left the thread would keep the call's data in a reference cycle."""
        try:
            with self.database.transaction(lock_seconds) as session:
                session.info["in_api_process"] = True
                result = call(session)
                if isinstance(result, bytes) and len(result) >= _LARGE_ROW_BYTES:
                    session.connection().detach()  # This closes it, and so frees its buffers.
                return result
        except _NeedsOffload:
            call.is_large = True
            return None
        except LockTaken as taken:
            return _Blocked(str(taken))

    def _run_in_process(self, call: _Call, lock_seconds: float) -> Any:
        parent_end, child_end = _FORKS.Pipe()
        arguments = self.settings, self._api_id, lock_seconds, child_end
        process = _FORKS.Process(target=_child_main, args=arguments, daemon=True)
        with parent_end:
            with child_end:
                process.start()
            try:
                parent_end.send(call)
                if _freezes(process, parent_end, self.settings.stall_seconds):
                    process.kill()
                    raise Unavailable("helper_frozen", "The request's process froze. Try again.")
                result, error = parent_end.recv()
            except (EOFError, ConnectionError):
                raise _out_of_memory() from None
            finally:
                parent_end.close()  # A child that still waits for its call then exits.
                process.join()
        if error:
            raise error
        return result


def _freezes(child: BaseProcess, pipe: Connection, stall_seconds: float) -> bool:
    """Wait for the child's answer. Return True if the child stays suspended instead."""
    checks = 0
    while checks < _FREEZE_CHECKS and not pipe.poll(stall_seconds / _FREEZE_CHECKS):
        with suppress(psutil.NoSuchProcess):
            checks = checks + 1 if psutil.Process(child.pid).status() in _SUSPENDED else 0
    return checks == _FREEZE_CHECKS


@collector_paused()
def _child_main(settings: Settings, api_id: str, lock_seconds: float, parent: Connection) -> None:
    """Run one call in the forked process. Send back (result, None) or (None, error)."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.nice(5)
    _cap_memory(500 * MB + _MEMORY_PER_BODY_BYTE * settings.max_body_bytes)
    try:
        call, database = parent.recv(), Database(settings, api_id=api_id)
        with closing(database), database.transaction(lock_seconds) as session:
            result = call(session)
        parent.send((result, None))
    except LockTaken as taken:
        parent.send((_Blocked(str(taken)), None))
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
