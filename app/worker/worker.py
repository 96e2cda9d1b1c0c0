"""A worker runs one job at a time, so that a queued job goes to the first worker that is free.

A worker has one thread and solves only in child processes, so its heartbeat stops only if the
worker itself stops. Another child process delivers the webhook events.
"""

import logging
import signal
from collections.abc import Callable
from contextlib import closing, suppress
from math import inf
from time import monotonic, sleep
from typing import Concatenate, ParamSpec, TypeVar

import psycopg
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from app.db import queue
from app.db.engine import SESSION_SETUP, Database, DatabaseDown
from app.logs import log_context
from app.planning.kinds import KINDS
from app.service.jobs import attempts
from app.service.jobs.attempts import Attempt
from app.service.jobs.reports import Failure, Report
from app.settings import Settings
from app.worker import machine
from app.worker.solver import Solver, SolverTask
from app.worker.webhooks.sender import Sender

log = logging.getLogger(__name__)

P = ParamSpec("P")
T = TypeVar("T")

_WATCH_SECONDS = 0.1
_IDLE_SECONDS = 0.5


class _PresumedDead(Exception):
    """The other workers have unregistered this one, because its heartbeat stopped."""


class Worker:
    """Takes jobs from the queue and solves them, one at a time."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        # A worker that freezes inside a transaction must not keep its job locked.
        self._database = Database(settings, idle_seconds=settings.stall_seconds / 2)
        self._sender = Sender(settings)
        self._threads = machine.threads(settings)
        self._memory_mb = machine.solver_memory_mb(settings)
        self._id: int | None = None
        self._next_heartbeat = 0.0
        self._drain_deadline = inf

    def run(self) -> None:
        """Take jobs until SIGTERM or SIGINT. Reconnect whenever the database is lost."""
        for stop_signal in (signal.SIGTERM, signal.SIGINT):
            signal.signal(stop_signal, self._drain)
        with closing(self._database), closing(self._sender):
            self._sender.keep_running()
            while not self._draining:
                try:
                    self._take_jobs()
                except (DatabaseDown, psycopg.OperationalError) as error:
                    log.warning("The database is not available: %s", error)
                    sleep(2 * _IDLE_SECONDS)
                except (_PresumedDead, IntegrityError):
                    log.warning("This worker missed its heartbeats, and registers again")
            with suppress(DatabaseDown):
                self._unregister()

    @property
    def _draining(self) -> bool:
        return self._drain_deadline < inf

    def _drain(self, *_: object) -> None:
        self._drain_deadline = min(self._drain_deadline, monotonic() + self._settings.drain_seconds)

    def _take_jobs(self) -> None:
        with psycopg.connect(autocommit=True, **self._database.parameters) as connection:
            connection.execute(SESSION_SETUP)
            connection.execute(f"LISTEN {queue.NEW_TICKETS}")
            # Register under a new id. If the connection broke while a job was being claimed, that
            # job then has no live worker, and is recovered.
            self._unregister()
            self._id = worker = self._transact(queue.register)
            log.info("Ready for jobs", extra={"threads": self._threads})
            while not self._draining:
                if not self._heartbeat():
                    raise _PresumedDead
                if attempt := self._transact(attempts.take, worker):
                    with log_context(job_id=attempt.job_id, attempt=attempt.number):
                        self._run_attempt(attempt)
                list(connection.notifies(timeout=0 if attempt else _IDLE_SECONDS, stop_after=1))

    def _unregister(self) -> None:
        if self._id is not None:
            self._transact(queue.unregister, self._id)

    def _heartbeat(self) -> bool:
        """Send a heartbeat and run maintenance, if they are due.

        Return False if this worker was presumed dead.
        """
        if monotonic() < self._next_heartbeat or self._id is None:
            return True
        self._next_heartbeat = monotonic() + min(self._settings.stall_seconds / 5, 1)
        self._sender.keep_running()
        if registered := self._transact(queue.beat, self._id):
            self._transact(attempts.run_maintenance, self._settings)
        return registered

    def _run_attempt(self, attempt: Attempt) -> None:
        log.info("Job started", extra={"kind": attempt.kind, "method": attempt.method})
        with closing(Solver(self._task(attempt))) as solver:
            if outcome := self._monitor(attempt, solver):
                self._finish(attempt, outcome)
            else:
                self._transact(attempts.requeue, attempt)
                log.info("Job returned to the queue")

    def _task(self, attempt: Attempt) -> SolverTask:
        return SolverTask(
            kind=KINDS[attempt.kind],
            method=attempt.method,
            problem=attempt.read_problem,
            started=monotonic(),
            time_limit=attempt.time_limit,
            threads=self._threads,
            memory_mb=self._memory_mb,
        )

    def _monitor(self, attempt: Attempt, solver: Solver) -> Report | Failure | None:
        """Store the solver's progress and pass on stop requests, until the solver ends.

        Return None if the worker must shut down before then.
        """
        stored, next_sync = None, monotonic() + _WATCH_SECONDS
        while not solver.outcome and monotonic() < self._drain_deadline:
            if monotonic() >= next_sync:
                with suppress(DatabaseDown):
                    self._sync(attempt, solver, None if solver.latest is stored else solver.latest)
                    stored = solver.latest
                next_sync = monotonic() + _WATCH_SECONDS
            solver.watch(_WATCH_SECONDS)
        return solver.outcome

    def _sync(self, attempt: Attempt, solver: Solver, report: Report | None) -> None:
        if not self._transact(attempts.should_continue, attempt):
            solver.stop()
        if report or monotonic() >= self._next_heartbeat:
            self._transact(attempts.record_progress, attempt, solver.seconds, report)
        self._heartbeat()

    def _finish(self, attempt: Attempt, outcome: Report | Failure) -> None:
        """Store the outcome. If the database is down, retry until it is back."""
        while True:
            try:
                counted = self._transact(attempts.finish, attempt, outcome)
                break
            except DatabaseDown:
                if monotonic() >= self._drain_deadline:
                    raise
                sleep(_IDLE_SECONDS)
        if not counted:
            log.info("Result dropped: the job was deleted, or has passed to another worker")
        elif isinstance(outcome, Report):
            log.info("Job succeeded", extra=outcome.progress.model_dump())
        else:
            log.error("Job failed", extra={"code": outcome.code})

    def _transact(
        self, work: Callable[Concatenate[Session, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> T:
        with self._database.transaction() as session:
            return work(session, *args, **kwargs)
