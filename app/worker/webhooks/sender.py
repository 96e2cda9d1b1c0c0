"""The child process of a worker that delivers events.

It is a process of its own because the worker forks its solvers, and so must have no other thread.
In it, each receiver has its own thread and event loop, so that none can delay another.
"""

import asyncio
import logging
import multiprocessing
import os
import signal
from multiprocessing.process import BaseProcess
from threading import Thread
from time import sleep

from app.db.engine import Database, DatabaseDown
from app.db.outbox import Delivery
from app.logs import log_context
from app.processes import describe_exit
from app.service.webhooks import deliveries
from app.service.webhooks.deliveries import Outcome
from app.settings import Settings, WebhookUrl
from app.worker.webhooks.post import post

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.25
_MOST_AT_ONCE = 8


class Sender:
    """The process that delivers events. There is none if no URL is set."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._child: BaseProcess | None = None

    def keep_running(self) -> None:
        """Start the process, or start it again if it has died. This does not wait."""
        if not self._settings.webhook_urls or (self._child and self._child.is_alive()):
            return
        if self._child:
            cause = describe_exit(self._child.exitcode or 0)
            log.warning("The webhook sender ended (%s); starting it again", cause)
        forks = multiprocessing.get_context("fork")
        child = forks.Process(target=_child_main, args=(self._settings, os.getpid()))
        child.start()
        self._child = child

    def close(self) -> None:
        """Kill the process. Another sender repeats the attempts that it had begun."""
        if self._child:
            self._child.kill()
            self._child.join()


def _child_main(settings: Settings, worker: int) -> None:
    """Deliver until the worker is gone, or until a thread fails."""
    for stop_signal in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop_signal, signal.SIG_IGN)
    database = Database(settings, idle_seconds=settings.stall_seconds / 2)
    threads = [
        Thread(target=_Receiver(url, database, settings).serve, args=(number,), daemon=True)
        for number, url in enumerate(settings.webhook_urls, 1)
    ]
    for thread in threads:
        thread.start()
    while os.getppid() == worker and all(thread.is_alive() for thread in threads):
        sleep(_POLL_SECONDS)
    os._exit(1)  # An ordinary exit would wait for a name lookup that hangs.


class _Receiver:
    """The deliveries to one URL."""

    def __init__(self, url: WebhookUrl, database: Database, settings: Settings) -> None:
        self._url, self._database, self._settings = url, database, settings
        self._fault: str | None = None

    def serve(self, number: int) -> None:
        """Deliver without end. The log names the receiver only by its place in the setting."""
        with log_context(receiver=number):
            try:
                asyncio.run(self._deliver())
            except Exception:
                log.exception("The webhook sender failed")

    async def _deliver(self) -> None:
        attempts: set[asyncio.Task[Outcome]] = set()
        while True:
            ended = {attempt for attempt in attempts if attempt.done()}
            outcomes = [attempt.result() for attempt in ended]
            try:
                due = self._record_and_take(outcomes, _MOST_AT_ONCE - len(attempts - ended))
            except DatabaseDown:  # The worker logs this.
                await asyncio.sleep(4 * _POLL_SECONDS)
                continue
            attempts -= ended
            attempts |= {asyncio.create_task(self._attempt(delivery)) for delivery in due}
            if attempts and not (self._fault and all(each.fault for each in outcomes)):
                await asyncio.wait(attempts, timeout=_POLL_SECONDS, return_when="FIRST_COMPLETED")
            else:  # The full pause also limits the requests to a receiver that fails.
                await asyncio.sleep(_POLL_SECONDS)

    def _record_and_take(self, outcomes: list[Outcome], room: int) -> list[Delivery]:
        with self._database.transaction() as session:
            deliveries.record(session, outcomes)
            return deliveries.take(session, self._url, room, self._settings)

    async def _attempt(self, delivery: Delivery) -> Outcome:
        """Send an event. A receiver that keeps failing in the same way is logged once."""
        outcome = await post(self._url, delivery, self._settings)
        fields = {"event": delivery.message_id, "attempt": delivery.attempt, "fault": outcome.fault}
        if outcome.fault:
            level = logging.DEBUG if outcome.fault == self._fault else logging.WARNING
            log.log(level, "A webhook event was not delivered, and is sent again", extra=fields)
        else:
            level = logging.INFO if self._fault else logging.DEBUG
            log.log(level, "A webhook event was delivered", extra=fields)
        self._fault = outcome.fault
        return outcome
