"""How calls share threads and helper processes, and what becomes of those of a frozen process."""

import asyncio
import os
import time
from concurrent.futures import Future
from contextlib import closing
from threading import Event, Lock, Thread

import anyio
import pytest
from sqlalchemy import func, select

from app.db.engine import DatabaseDown
from app.service.jobs import attempts
from app.service.runner import LONG_CALL_BYTES, OFFLOAD_BYTES, Runner, offload_if_large
from tests.running import until


def process_id(session, size_bytes, unused=None):
    offload_if_large(session, size_bytes)
    return os.getpid()


def run(settings, *arguments):
    """The call runs on a daemon thread, so that a hang fails the test and does not stop the run."""
    runner, outcome = Runner(settings), Future()

    def call():
        try:
            outcome.set_result(anyio.run(runner.run, process_id, *arguments))
        except Exception as error:
            outcome.set_exception(error)

    Thread(target=call, daemon=True).start()
    with closing(runner.database):
        return outcome.result(timeout=60)


def test_a_call_that_cannot_be_sent_to_its_process_fails_and_does_not_hang(settings):
    assert run(settings, OFFLOAD_BYTES - 1, Lock()) == os.getpid()
    with pytest.raises(TypeError, match="cannot pickle"):
        run(settings, OFFLOAD_BYTES, Lock())


def long_call(session, folder):
    """Its whole size shows only once it is in a helper. It ends when the test allows that."""
    for size_bytes in (OFFLOAD_BYTES, LONG_CALL_BYTES):
        offload_if_large(session, size_bytes)
    (folder / f"started-{os.getpid()}").touch()
    while not (folder / "end").exists():
        time.sleep(0.01)


def test_long_calls_leave_a_helper_to_the_others(settings, tmp_path):
    async def scenario():
        calls = asyncio.gather(*(runner.run(long_call, tmp_path) for _ in range(3)))
        try:
            async with asyncio.timeout(60):
                while len(list(tmp_path.glob("started-*"))) < 2:
                    await asyncio.sleep(0.01)
                assert await runner.run(process_id, OFFLOAD_BYTES) != os.getpid()
            assert len(list(tmp_path.glob("started-*"))) == 2
        finally:
            (tmp_path / "end").touch()
            await calls

    runner = Runner(settings)
    with closing(runner.database):
        asyncio.run(scenario())


def test_writers_leave_threads_to_the_readers(settings):
    async def scenario():
        turns = range(settings.database_connections)
        writers = asyncio.gather(*(runner.run_in_turn(n, lambda _: end.wait()) for n in turns))
        try:
            await asyncio.sleep(0.05)
            assert await asyncio.wait_for(runner.run(process_id, 0), 60) == os.getpid()
        finally:
            end.set()
            await writers

    runner, end = Runner(settings), Event()
    with closing(runner.database):
        asyncio.run(scenario())


def test_a_worker_too_ends_the_transaction_of_a_frozen_api_process(settings, database):
    def is_ended():
        with database.transaction() as session:
            attempts.run_maintenance(session, settings.model_copy(update={"stall_seconds": 0.01}))
            return session.scalar(select(func.pg_try_advisory_xact_lock(1)))

    def freeze_with_lock():
        with closing(Runner(settings).database) as api, api.transaction() as session:
            session.execute(select(func.pg_advisory_xact_lock(1)))
            until(is_ended)

    with pytest.raises(DatabaseDown):
        freeze_with_lock()
