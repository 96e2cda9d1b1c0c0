"""Calls that wait for a locked book, and processes that freeze while they hold a lock."""

import asyncio
import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from app.db.engine import Database, DatabaseDown, driver_connection
from app.db.heartbeat import new_api_id
from app.planning.schema.jsonio import write_json
from app.service.books.kinds import SUPPLY_PLAN
from app.service.books.storage import repository
from app.service.runner import OFFLOAD_BYTES, Runner, offload_if_large
from app.settings import Settings
from tests.books.erp import PROMISING, REQUESTS, SUPPLY, Erp, day, request, row
from tests.running import until
from tests.service.problems import refusal

OTHER = "/v1/supply-plans/other"


def large(body):
    return write_json(body).ljust(OFFLOAD_BYTES)


def lock(session, plan_id="main"):
    return repository.lock_one(session, SUPPLY_PLAN, plan_id).id


def test_calls_that_wait_for_one_book_leave_threads_and_helpers_to_the_others(
    erp, new_client, database
):
    erp.put(SUPPLY, {"supply": [row(50)]})
    erp.put(REQUESTS, {"requests": [request("Q", A=5)]})
    held = [erp.reserve(request(f"R{n}", A=1))["id"] for n in range(8)]
    job, erp = erp.solve(PROMISING), Erp(new_client(database_connections=1, max_lock_wait=90))
    calls = [
        *(("POST", f"/v1/reservations/{id}/release", None) for id in held[:5]),
        *(("POST", f"/v1/reservations/{id}/release", large({})) for id in held[5:]),
        *[("POST", f"/v1/jobs/{job}/plans/0/accept", None)] * 3,
        *[("POST", f"{SUPPLY}/reservations", request("N", A=2) | {"today": day(1)})] * 3,
        *[("PATCH", SUPPLY, large({})), ("PATCH", SUPPLY, {}), ("GET", SUPPLY, None)],
    ]
    with ThreadPoolExecutor(len(calls)) as pool, database.transaction() as session:
        lock(session)
        waiting = [pool.submit(erp.send, *call) for call in calls]
        blocked = (
            "SELECT count(*) FROM pg_locks WHERE pg_backend_pid() = ANY(pg_blocking_pids(pid))"
        )
        until(lambda: driver_connection(session).execute(blocked).fetchone()[0])
        erp.put(OTHER, large({"supply": [row(5)]}), 201)
        erp.post(f"{OTHER}/reservations", request(A=5) | {"today": day(1)}, 201)
        assert erp.quote(request("X", A=42))["date"] == day(5)
        assert not any(call.done() for call in waiting)
    assert sorted(call.result().status_code for call in waiting) == [200] * 15 + [201] * 2
    assert (erp.available(), erp.get(SUPPLY)["version"]) == ({1: 50 - 5 - 2}, 3)


def test_a_wait_for_a_lock_ends_with_a_refusal_that_may_be_repeated(erp, new_client, database):
    erp.put(SUPPLY, {"supply": [row(5)]})
    erp = Erp(new_client(max_lock_wait=0.05))
    calls = [("POST", f"{SUPPLY}/reservations", request(A=1) | {"today": day(1)})] * 3
    calls += [("PUT", SUPPLY, large({"supply": []})), ("GET", SUPPLY, None)]
    with ThreadPoolExecutor(len(calls)) as pool, database.transaction() as session:
        lock(session)
        for answer in pool.map(lambda call: erp.send(*call), calls):
            assert "MILLPLAN_MAX_LOCK_WAIT" in refusal(answer, 503, "lock_timeout")["detail"]
            assert answer.headers["Retry-After"]
    erp.call(*calls[0], 201)
    assert erp.available() == {1: 4}


def compute_with_lock(session, plan_id, seconds):
    offload_if_large(session, OFFLOAD_BYTES)
    lock(session, plan_id)
    time.sleep(seconds)
    return lock(session, plan_id)


def freeze_with_lock(session, plan_id):
    offload_if_large(session, OFFLOAD_BYTES)
    lock(session, plan_id)
    os.kill(os.getpid(), signal.SIGSTOP)


def test_a_frozen_process_loses_its_locks_and_one_that_computes_keeps_them(erp, database_url):
    """The frozen API process stops in the middle of a statement, where no idle limit applies."""
    for name in ("frozen-api", "frozen-helper", "slow"):
        erp.put(f"/v1/supply-plans/{name}", {"supply": []})
    settings = Settings(database_url=database_url, stall_seconds=1.5)
    first, second, outcomes = Runner(settings), Runner(settings), []

    async def scenario():
        beating = [asyncio.create_task(each.send_heartbeats()) for each in (first, second)]
        outcomes[:] = await asyncio.gather(
            second.run(lock, "frozen-api"),
            first.run(compute_with_lock, "slow", 2),
            first.run(freeze_with_lock, "frozen-helper"),
            return_exceptions=True,
        )
        outcomes.append(await second.run(lock, "frozen-helper"))
        assert not any(task.done() for task in beating)

    def run_while_frozen():
        with closing(Database(settings, api_id=new_api_id())) as api, api.transaction() as session:
            lock(session, "frozen-api")
            with driver_connection(session).cursor().copy("COPY book_records FROM STDIN"):
                asyncio.run(scenario())

    with closing(first.database), closing(second.database), pytest.raises(DatabaseDown):
        run_while_frozen()
    assert outcomes.pop(2).code == "helper_frozen"
    assert outcomes == ["frozen-api", "slow", "frozen-helper"]
