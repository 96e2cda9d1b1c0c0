"""Runs each service call in its own transaction, without blocking other requests.

A call first runs on a thread. Parsing a large document would hold Python's global interpreter lock
for seconds, so a call that meets one is offloaded: it is rolled back, and then run again from its
start in a helper process. Its function, arguments and return value must therefore be picklable. A
large return value is cheapest as bytes. The largest calls never get the last helper, so a call that
is only just too large for a thread does not wait for them.

A call that meets a taken lock is rolled back too, so that it frees its thread or helper and its
connection. It joins a queue of the calls that were blocked at the same statement. Only the first of
each queue tries again, on threads and helpers that are set aside for that. So a function may run
several times, and must change neither its arguments nor anything outside its transaction.
"""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable, Hashable
from contextlib import asynccontextmanager, closing, nullcontext
from dataclasses import dataclass
from functools import partial
from math import ceil, inf
from time import monotonic
from typing import Any, Concatenate, ParamSpec, TypeVar
from weakref import WeakValueDictionary

from anyio import CapacityLimiter, to_thread
from sqlalchemy.orm import Session

from app.db import heartbeat
from app.db.engine import SPARE_CONNECTIONS, Database, DatabaseDown, LockTaken
from app.service.errors import Unavailable
from app.service.helpers import run_in_helper
from app.settings import MB, Settings

log = logging.getLogger(__name__)

P = ParamSpec("P")
T = TypeVar("T")

#: JSON of this size takes a few hundredths of a second to read and validate.
OFFLOAD_BYTES = 200_000
#: A call that handles this much JSON may take seconds.
LONG_CALL_BYTES = 1 * MB

_LARGE_ROW_BYTES = 2 * MB


class _NeedsOffload(Exception):
    """The call is too large for its thread or helper. The argument is its size in bytes."""


@dataclass(frozen=True)
class _Blocked:
    """The outcome of a call that gave up waiting for a lock."""

    statement: str


@dataclass(frozen=True)
class _Outgrown:
    """The outcome of a call that must be offloaded."""

    size_bytes: int


@dataclass(frozen=True)
class _Pool:
    """Threads and helpers, and how long a call may keep one while it waits for a lock.

    A helper waits longer than a thread, because its call has more work to repeat.
    """

    threads: CapacityLimiter
    writers: CapacityLimiter
    """The threads that calls in turn may take. A burst of them would otherwise delay all quotes."""
    helpers: CapacityLimiter
    long_calls: CapacityLimiter
    """The helpers that long calls may take."""
    thread_lock_seconds: float | None
    """None means the few milliseconds that each connection of the API waits by default."""
    helper_lock_seconds: float


@dataclass
class _Call:
    function: Callable[..., Any]
    args: tuple[Any, ...]
    kwargs: dict[str, Any]
    is_in_turn: bool = False
    size_bytes: int = 0
    """The size of the data that it is known to handle."""

    def run(self, database: Database, lock_seconds: float | None) -> Any:
        """Return the result, or else `_Outgrown` or `_Blocked`.

        An exception that left a thread would keep the call's data in a reference cycle.
        """
        limits = (OFFLOAD_BYTES, LONG_CALL_BYTES, inf)
        try:
            with database.transaction(lock_seconds) as session:
                session.info["offload_bytes"] = next(x for x in limits if x > self.size_bytes)
                result = self.function(session, *self.args, **self.kwargs)
                if isinstance(result, bytes) and len(result) >= _LARGE_ROW_BYTES:
                    session.connection().detach()  # This closes it, and so frees its buffers.
                return result
        except _NeedsOffload as needed:
            return _Outgrown(*needed.args)
        except LockTaken as taken:
            return _Blocked(str(taken))

    def run_alone(self, settings: Settings, api_id: str, lock_seconds: float) -> Any:
        """Like `run`, in a process that has no connection yet."""
        with closing(Database(settings, api_id=api_id)) as database:
            return self.run(database, lock_seconds)


def offload_if_large(session: Session, size_bytes: int) -> None:
    """Restart the current call in a helper process if it is about to handle much data.

    `size_bytes` is the size of that data as JSON.
    """
    if size_bytes >= session.info.get("offload_bytes", inf):
        raise _NeedsOffload(size_bytes)


def offload_for_row(session: Session, size_bytes: int) -> None:
    """Offload a call that reads or writes a large row, even if it does not parse the row.

    The driver needs several times the row's size, and keeps its buffers with the connection.
    """
    if size_bytes >= _LARGE_ROW_BYTES:
        offload_if_large(session, size_bytes)


class Runner:
    """Runs service functions for the routes, on threads or in helper processes."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self._api_id = settings, heartbeat.new_api_id()
        self.database = Database(settings, api_id=self._api_id)
        self.decompression = CapacityLimiter(2)
        self._first_tries = _Pool(
            threads=CapacityLimiter(settings.database_connections),
            writers=CapacityLimiter(ceil(settings.database_connections / 4)),
            helpers=CapacityLimiter(3),
            long_calls=CapacityLimiter(2),
            thread_lock_seconds=None,
            helper_lock_seconds=0.2,
        )
        self._retries = _Pool(
            threads=CapacityLimiter(SPARE_CONNECTIONS - 1),  # The heartbeat uses one.
            writers=CapacityLimiter(inf),
            helpers=CapacityLimiter(2),
            long_calls=CapacityLimiter(1),
            thread_lock_seconds=0.25,
            helper_lock_seconds=min(5, settings.max_lock_wait),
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
        call = _Call(function, args, kwargs, is_in_turn=True)
        deadline = monotonic() + self.settings.max_lock_wait
        async with self._turn(subject, deadline):
            result: T = await self._run(call, deadline - monotonic())
        return result

    async def send_heartbeats(self) -> None:
        """Show that this process is not frozen, until the task is cancelled."""
        stall_seconds, thread = self.settings.stall_seconds, CapacityLimiter(1)
        while True:
            await asyncio.sleep(min(stall_seconds / 5, 1))
            try:
                beat = _Call(heartbeat.end_frozen_transactions, (stall_seconds,), {})
                await to_thread.run_sync(beat.run, self.database, None, limiter=thread)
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
        while isinstance(outcome := await self._dispatch(call, pool), _Outgrown):
            call.size_bytes = outcome.size_bytes
        return outcome

    async def _dispatch(self, call: _Call, pool: _Pool) -> Any:
        if call.size_bytes < OFFLOAD_BYTES:
            async with pool.writers if call.is_in_turn else nullcontext():
                return await to_thread.run_sync(
                    call.run, self.database, pool.thread_lock_seconds, limiter=pool.threads
                )
        work = partial(call.run_alone, self.settings, self._api_id, pool.helper_lock_seconds)
        async with pool.long_calls if call.size_bytes >= LONG_CALL_BYTES else nullcontext():
            return await to_thread.run_sync(
                run_in_helper, work, self.settings, limiter=pool.helpers
            )
