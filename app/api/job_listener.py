"""Learn of finished jobs through PostgreSQL's LISTEN and NOTIFY.

A client that waits for a job therefore holds no thread and no database connection.
"""

import asyncio
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from uuid import UUID

import psycopg

from app.db.engine import SESSION_SETUP
from app.planning.schema.jsonio import read_own_json
from app.service import jobs
from app.service.runner import Runner

_RECONNECT_SECONDS = 0.5


class JobCompletionListener:
    """Listens for finished jobs, and wakes the requests that wait for them."""

    def __init__(self, runner: Runner, on_completion: Callable[[jobs.JobCompletion], None]) -> None:
        self._runner, self._on_completion = runner, on_completion
        self._waiting: defaultdict[UUID, set[asyncio.Event]] = defaultdict(set)
        self._closing = False

    async def wait(self, job: jobs.Job, seconds: float) -> jobs.Job:
        """Return the job when it has finished, or in its current state after `seconds`."""
        deadline = asyncio.get_running_loop().time() + seconds
        if job.finished_at or not seconds:
            return job
        with self._subscribed(job.id) as event:
            with suppress(TimeoutError):
                while not self._closing:
                    event.clear()
                    if (job := await self._runner.run(jobs.get, job.id)).finished_at:
                        return job
                    async with asyncio.timeout_at(deadline):
                        await event.wait()
            return await self._runner.run(jobs.get, job.id)

    async def listen(self) -> None:
        """Listen for notifications until the task is cancelled. Reconnect after an error."""
        while True:
            with suppress(psycopg.Error):
                await self._listen_once()
            await asyncio.sleep(_RECONNECT_SECONDS)

    def close(self) -> None:
        """Wake all waiting requests now, because the server is shutting down."""
        self._closing = True
        self._wake(*self._waiting)

    async def _listen_once(self) -> None:
        parameters = self._runner.database.parameters
        async with await psycopg.AsyncConnection.connect(
            autocommit=True, **parameters
        ) as connection:
            await connection.execute(SESSION_SETUP)
            await connection.execute(f"LISTEN {jobs.COMPLETION_CHANNEL}")
            self._wake(*self._waiting)  # A job may have finished while we were not connected.
            async for notification in connection.notifies():
                completion = jobs.JobCompletion(**read_own_json(notification.payload))
                self._on_completion(completion)
                self._wake(completion.id)

    def _wake(self, *job_ids: UUID) -> None:
        for job_id in job_ids:
            for event in self._waiting.get(job_id, ()):
                event.set()

    @contextmanager
    def _subscribed(self, job_id: UUID) -> Iterator[asyncio.Event]:
        self._waiting[job_id].add(event := asyncio.Event())
        try:
            yield event
        finally:
            self._waiting[job_id].discard(event)
            if not self._waiting[job_id]:
                del self._waiting[job_id]
