"""Runs each piece of work in a transaction of its own, where it cannot hold up other requests.

Light work runs on a thread. Parsing a large document would hold Python's lock for seconds, so work
that finds itself heavy is rolled back and run again, whole, in a process forked for it. Its
function, arguments and answer must therefore be picklable, and a large answer is best bytes.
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
from app.planning.common.collector import collector_paused
from app.planning.common.faults import InvalidInput
from app.service.errors import MAX_FAULTS, Refusal, TooLarge
from app.settings import MB, Settings

P = ParamSpec("P")
T = TypeVar("T")

#: JSON of this size takes a few hundredths of a second to read and validate.
OFFLOAD_BYTES = 200_000

_HEAVY_AT_ONCE = 2
_MEMORY_PER_BODY_BYTE = 48
_FORKS = multiprocessing.get_context("forkserver")


class _Heavy(Exception):
    """The work must not share this process."""


@dataclass(frozen=True)
class _Call:
    work: Callable[..., Any]
    args: tuple[Any, ...]
    kwargs: dict[str, Any]

    def __call__(self, session: Session) -> Any:
        return self.work(session, *self.args, **self.kwargs)


def offload_if_large(session: Session, size_bytes: int) -> None:
    """Declare that the work is about to handle this much JSON, or the like of it."""
    if size_bytes >= OFFLOAD_BYTES and session.info.get("shares_process"):
        raise _Heavy


def prepare_forks(*modules: str) -> None:
    """Load these modules once, in the background, so that heavy work starts at once."""
    _FORKS.set_forkserver_preload(list(modules))
    forkserver.ensure_running()


class Runner:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = Database(settings)
        self.unpacking = CapacityLimiter(_HEAVY_AT_ONCE)
        self._light = CapacityLimiter(settings.database_connections)
        self._heavy = CapacityLimiter(_HEAVY_AT_ONCE)

    async def run(
        self, work: Callable[Concatenate[Session, P], T], /, *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """Return `work(session, ...)` once its transaction is committed."""
        call = _Call(work, args, kwargs)
        try:
            answer: T = await to_thread.run_sync(self._here, call, limiter=self._light)
        except _Heavy:
            answer = await to_thread.run_sync(self._apart, call, limiter=self._heavy)
        return answer

    def _here(self, call: _Call) -> Any:
        with self.database.transaction() as session:
            session.info["shares_process"] = True
            return call(session)

    def _apart(self, call: _Call) -> Any:
        ours, theirs = _FORKS.Pipe()
        process = _FORKS.Process(target=_answer, args=(self.settings, theirs), daemon=True)
        with ours:
            with theirs:
                process.start()
            try:
                ours.send(call)
                answer, error = ours.recv()
            except (EOFError, ConnectionError):
                raise _out_of_memory() from None
            finally:
                process.join()
        if error:
            raise error
        return answer


@collector_paused()
def _answer(settings: Settings, parent: Connection) -> None:
    """The forked process: send back (answer, None) or (None, error)."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.nice(5)
    _cap_memory(500 * MB + _MEMORY_PER_BODY_BYTE * settings.max_body_bytes)
    try:
        with closing(Database(settings)) as database, database.transaction() as session:
            answer = parent.recv()(session)
        parent.send((answer, None))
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
    most = psutil.Process().memory_info().vms + more_bytes
    if sys.platform == "linux" and (soft == resource.RLIM_INFINITY or most < soft):
        resource.setrlimit(resource.RLIMIT_AS, (most, hard))


def _out_of_memory() -> TooLarge:
    return TooLarge("out_of_memory", "This needs more memory than one request may use.")
