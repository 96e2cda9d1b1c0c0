"""The web server of `millplan serve`, and the message that it prints when it is ready."""

import asyncio
import logging
import socket
import sys
from argparse import Namespace
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import uvicorn
from fastapi import FastAPI

from app.api import memory
from app.cli import example
from app.cli.migrate import migrate_once_reachable
from app.db.engine import DatabaseDown
from app.planning.schema.jsonio import read_own_json
from app.service import health
from app.service.books.kinds import SUPPLY_PLAN
from app.service.helpers import start_fork_server
from app.service.jobs import Job, results
from app.service.jobs.reports import summary_line
from app.service.runner import Runner
from app.settings import Settings
from app.web import create_app

log = logging.getLogger(__name__)


def serve_http(
    listener: socket.socket,
    arguments: Namespace,
    settings: Settings,
    on_shutdown: Callable[[], None],
) -> None:
    """Migrate the database, and then serve HTTP until the process is asked to stop."""
    migrate_once_reachable(settings)
    app = create_app(settings, has_workers=arguments.workers > 0)
    memory.prepare_process()
    start_fork_server("app.web", "app.pages.preload")
    _Server(app, _url(listener), arguments.example, on_shutdown).run([listener])


class _Server(uvicorn.Server):
    def __init__(
        self, app: FastAPI, url: str, has_example: bool, on_shutdown: Callable[[], None]
    ) -> None:
        self._app, self._url, self._on_shutdown = app, url, on_shutdown
        self._has_example = has_example
        self._runner: Runner = app.state.runner
        grace = int(self._runner.settings.drain_seconds) + 1
        quiet: dict[str, Any] = {"log_config": None, "access_log": False, "server_header": False}
        super().__init__(uvicorn.Config(app, ws="none", timeout_graceful_shutdown=grace, **quiet))

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        log.info("Listening on %s", self._url)
        self._announcement = asyncio.create_task(self._announce_ready())

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._announcement.cancel()
        self._on_shutdown()
        self._app.state.job_listener.close()
        await super().shutdown(sockets)

    async def _announce_ready(self) -> None:
        while self._app.state.has_workers and not await self._has_ready_worker():
            await asyncio.sleep(0.2)
        log.info("Ready")
        if self._has_example or sys.stdout.isatty():
            await self._show_links()

    async def _show_links(self) -> None:
        links = {"Pages": self._url + "/", "API": self._url + "/docs"}
        try:
            lines = (await self._solve_example() if self._has_example else {}) | links
        except Exception as error:  # Nobody awaits this task, so the error would not be seen.
            log.exception("The example failed")
            lines = {"Example": f"failed: {error}"} | links
        print("millplan is ready. Ctrl-C stops it.")
        print(*(f"  {name:8} {line}" for name, line in lines.items()), sep="\n", flush=True)

    async def _has_ready_worker(self) -> bool:
        with suppress(DatabaseDown):
            return (await self._runner.run(health.queue_status, self._runner.settings)).workers > 0
        return False

    async def _solve_example(self) -> dict[str, str]:
        runner, settings = self._runner, self._runner.settings
        first = await runner.run(example.matching_job, settings)
        lines = await self._report(first, "Example", "Chart")
        lines["Result"] = f"{self._url}/v1/jobs/{first.id}/result"
        if job := await runner.run(example.mill_job, settings):
            lines |= await self._report(job, "Mill", "Plan")
            lines["Quote"] = f"{self._url}/quote?plan={example.BOOK_IDS[SUPPLY_PLAN]}"
        return lines

    async def _report(self, job: Job, name: str, link_name: str) -> dict[str, str]:
        """Wait for a job. Return a line with its outcome, and a line with its page."""
        job = await self._app.state.job_listener.wait(job, 3 * job.time_limit)
        outcome: str = job.status
        if job.status == "succeeded":
            result = await self._runner.run(results.result_json, job.id)
            outcome = summary_line(read_own_json(result))
        return {name: outcome, link_name: f"{self._url}/jobs/{job.id}"}


def _url(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
