"""Hear of each job's end from PostgreSQL. A waiting client holds no thread and no connection."""

import asyncio
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from uuid import UUID

import psycopg

from app.planning.common.jsonio import read_own_json
from app.service import jobs
from app.service.runner import Runner

_RECONNECT_SECONDS = 0.5


class Endings:
    def __init__(self, runner: Runner, on_ending: Callable[[jobs.Ending], None]) -> None:
        self._runner, self._on_ending = runner, on_ending
        self._waiting: defaultdict[UUID, set[asyncio.Event]] = defaultdict(set)
        self._closing = False

    async def wait(self, job: jobs.Job, seconds: float) -> jobs.Job:
        """The job once it has ended, or as it is after this time."""
        deadline = asyncio.get_running_loop().time() + seconds
        if job.finished_at or not seconds:
            return job
        with self._subscribed(job.id) as news:
            with suppress(TimeoutError):
                while not self._closing:
                    news.clear()
                    if (job := await self._runner.run(jobs.get, job.id)).finished_at:
                        return job
                    async with asyncio.timeout_at(deadline):
                        await news.wait()
            return await self._runner.run(jobs.get, job.id)

    async def listen(self) -> None:
        """Runs until it is cancelled."""
        while True:
            with suppress(psycopg.Error):
                await self._listen_once()
            await asyncio.sleep(_RECONNECT_SECONDS)

    def close(self) -> None:
        """Let all who wait have their answer now, since the server is shutting down."""
        self._closing = True
        self._wake(*self._waiting)

    async def _listen_once(self) -> None:
        parameters = self._runner.database.parameters
        async with await psycopg.AsyncConnection.connect(autocommit=True, **parameters) as line:
            await line.execute(f"LISTEN {jobs.ENDINGS}")
            self._wake(*self._waiting)  # their jobs may have ended while nobody listened
            async for notice in line.notifies():
                ending = jobs.Ending(**read_own_json(notice.payload))
                self._on_ending(ending)
                self._wake(ending.id)

    def _wake(self, *job_ids: UUID) -> None:
        for job_id in job_ids:
            for news in self._waiting.get(job_id, ()):
                news.set()

    @contextmanager
    def _subscribed(self, job_id: UUID) -> Iterator[asyncio.Event]:
        self._waiting[job_id].add(news := asyncio.Event())
        try:
            yield news
        finally:
            self._waiting[job_id].discard(news)
            if not self._waiting[job_id]:
                del self._waiting[job_id]
