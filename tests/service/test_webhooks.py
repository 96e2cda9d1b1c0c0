"""Which events are stored, and that each one arrives. All receivers are the tests' own."""

import asyncio
import json
import socket
import time
from base64 import b64encode
from contextlib import contextmanager
from email.utils import formatdate
from itertools import chain, repeat

import psutil
import psycopg
import pytest
from jsonschema_rs import Draft202012Validator
from prometheus_client.parser import text_string_to_metric_families
from psycopg.conninfo import conninfo_to_dict
from standardwebhooks import Webhook

from app.db import outbox, queue
from app.service.books.reservations import history
from app.service.books.storage import holds
from app.service.jobs import attempts
from app.service.jobs.reports import Failure
from app.service.webhooks import deliveries
from app.settings import Settings
from app.worker.webhooks.post import post
from tests.books.erp import PROMISING, REQUESTS, SUPPLY, Erp, request, row, shipment, wipe
from tests.openapi import published
from tests.running import served, until
from tests.service.problems import SMALL, endless, submit
from tests.service.receiver import OK, SECRET, receiving

FAILS = b"HTTP/1.1 500 Oops\r\nContent-Length: 7\r\n\r\nhunter2"
REDIRECTS = b"HTTP/1.1 307 Moved\r\nLocation: /moved\r\nContent-Length: 0\r\n\r\n"
HANGS = None
DOCUMENT = published.read()


@pytest.fixture(scope="module")
def flaky():
    with receiving() as receiver:
        yield receiver


@pytest.fixture(scope="module")
def steady():
    with receiving() as receiver:
        yield receiver


@pytest.fixture(scope="module")
def hooks(flaky, steady):
    urls = f"http://erp:hunter2%2C@{flaky.address}/in?token=hunter2, http://{steady.address}"
    return {"webhook_urls": urls, "webhook_secret": SECRET, "webhook_timeout_seconds": 0.3}


@pytest.fixture(scope="module")
def settings(database_url, hooks):
    return Settings(database_url=database_url, **hooks)


@pytest.fixture(scope="module")
def database_url(new_database):
    return new_database()


@pytest.fixture(scope="module")
def service(settings):
    with served(settings) as client:
        yield client


@pytest.fixture
def erp(service, database, solve_queued, flaky):
    wipe(database)
    flaky.requests.clear()
    return Erp(service, solve_queued)


@pytest.fixture
def stored(database, settings):
    """`stored()` takes the waiting events from the queue, and checks them against OpenAPI."""

    def take_all():
        with database.transaction() as session:
            first, second = (
                deliveries.take(session, x, 99, settings) for x in settings.webhook_urls
            )
            outbox.remove(session, first + second)
        assert sorted(each[2:] for each in first) == sorted(each[2:] for each in second)
        events = [json.loads(each.body) for each in first]
        for event in events:
            body = DOCUMENT["webhooks"][event["type"]]["post"]["requestBody"]
            schema = body["content"]["application/json"]["schema"]
            Draft202012Validator(schema | {"components": DOCUMENT["components"]}).validate(event)
        return events

    return take_all


def metric(erp, name):
    families = text_string_to_metric_families(erp.client.get("/metrics").text)
    samples = [sample for each in families if each.name == name for sample in each.samples]
    return {sample.labels["receiver"]: sample.value for sample in samples}


def test_each_end_of_a_job_is_one_event(erp, stored, database, settings, solve_queued):
    def ending(job):
        (event,), data = stored(), {"id": job.split("/")[-1], "kind": "matching", "name": None}
        assert event["type"] == "job.finished"
        assert data.items() < event["data"].items()
        return event["data"]["status"], event["timestamp"]

    def take():
        with database.transaction() as session:
            return attempts.take(session, queue.register(session))

    job = submit(erp.client, SMALL | {"options": {"method": "cpsat", "max_plans": 1}})
    assert stored() == []
    solve_queued()
    assert ending(job) == ("succeeded", erp.get(job)["finished_at"])
    erp.post(f"{job}/stop")
    erp.delete(job)
    assert stored() == []

    erp.post(f"{(job := submit(erp.client))}/stop")
    assert ending(job)[0] == "cancelled"
    erp.delete(job := submit(erp.client))
    assert ending(job)[0] == "cancelled"

    job, attempt = submit(erp.client), take()
    with database.transaction() as session:
        attempts.finish(session, attempt, Failure(code="solver_error", message="Made up."))
    assert ending(job)[0] == "failed"

    job = submit(erp.client)
    for _ in range(settings.max_attempts):
        assert stored() == []
        lost = take().worker
        with database.transaction() as session:
            queue.unregister(session, lost)
            attempts.run_maintenance(session, settings)
    assert (ending(job)[0], erp.get(job)["error"]["code"]) == ("failed", "worker_lost")


def test_each_change_of_a_reservation_is_one_event(erp, stored, database):
    def changed(*reservations):
        """Exactly these have an event, with their present state. Return that state."""
        events = [each for each in stored() if each["type"] == "reservation.changed"]
        assert sorted(x["data"]["id"] for x in events) == sorted(x["id"] for x in reservations)
        for event in events:
            now = erp.reload(event["data"])
            assert event["data"].items() <= now.items()
            assert event["timestamp"] == now["changed_at"]
        return [(each["data"]["status"], each["data"]["at_risk"]) for each in events]

    erp.put(SUPPLY, {"supply": [row(30)]})
    erp.put(REQUESTS, {"requests": [request(f"R{n}", A=5) for n in range(3)]})
    plan = erp.accept(job := erp.solve(PROMISING))
    assert changed(plan) == [("held", False)]
    live = erp.reserve(request("L", A=10))
    changed(live)
    erp.amend(request("L", A=15))
    changed(live)

    erp.accept(job, 200)
    erp.reserve(request("L", A=15), 200)
    erp.amend(request("L", A=99), 409)
    erp.put(SUPPLY, {"supply": [row(30)]})
    assert erp.put(SUPPLY, {"supply": [row(1)]}, dry_run=True)["at_risk"]
    changed()

    erp.put(SUPPLY, {"supply": [row(20), row(10, on=9)]})
    assert changed(live) == [("held", True)]
    erp.put(SUPPLY, {"supply": [row(30)]})
    assert changed(live) == [("held", False)]
    erp.put(SUPPLY, {"supply": [row(15), row(15, on=9)]})
    changed(live)
    record = erp.accept(erp.repromise())
    changed(live, record)

    erp.put(SUPPLY, {"supply": [row(28)], "shipped": [shipment("S", "L", A=2)]})
    changed(live)
    erp.put(SUPPLY, {"supply": [row(15)]}, fulfils="L")
    assert changed(live) == [("fulfilled", False)]
    erp.release(plan, request_ids=["R0"])
    assert changed(plan) == [("held", False)]
    erp.release(plan)
    assert changed(plan) == [("released", False)]

    with database.transaction() as session:  # as the pages do when they store two books at once
        for _ in range(2):
            holds.refresh_reservations(session, [history.find(session, plan["id"]).number])
    changed(plan)


def test_the_backlog_is_measured_and_old_events_are_dropped(erp, database, settings, caplog):
    def maintain(**changes):
        with database.transaction() as session:
            attempts.run_maintenance(session, settings.model_copy(update=changes))

    erp.delete(submit(erp.client))
    queued = submit(erp.client)
    maintain()
    assert metric(erp, "millplan_webhook_backlog") == {"1": 1, "2": 1}
    assert metric(erp, "millplan_webhook_age_seconds")["1"] > 0
    maintain(webhook_keep_hours=1e-9, webhook_urls=[])
    assert metric(erp, "millplan_webhook_backlog") == {"1": 0, "2": 0}
    assert [each.events for each in caplog.records if "dropped" in each.message] == [2]
    with database.transaction() as session:
        assert queued.endswith(str(attempts.take(session, queue.register(session)).job_id))


def test_pauses_grow_to_a_limit_and_the_first_retry_comes_within_ten_seconds():
    pause, first = deliveries.pause_after, deliveries.timeout_of(1, Settings())
    assert max(first + pause(1, 0), pause(1, 10**6)) < 10
    pauses = [pause(attempt, 0) for attempt in range(1, 11)]
    assert pauses == sorted(pauses)
    assert 300 < pause(10**6, 0) <= 600
    assert (pause(2, 90), pause(2, 10**6)) == (90, 3600)


def _drips():
    for byte in chain([b"HTTP/1.1 200 OK\r\nSlow: "], repeat(b"a")):
        yield byte
        time.sleep(0.01)


def test_only_a_2xx_confirms_and_no_answer_is_read_without_end(flaky, hooks):
    other_secret = "whsec_" + b64encode(b"the next made-up secret...").decode()
    settings = Settings(**hooks | {"webhook_secret": f"{other_secret},{SECRET}"})

    def send(answer, url=settings.webhook_urls[0], seconds=60):
        flaky.answer = answer
        patient = settings.model_copy(update={"webhook_timeout_seconds": seconds})
        return asyncio.run(post(url, outbox.Delivery(1, 1, "msg_1", '{"ü":1}'), patient))[1:]

    assert send(OK) == (None, 0)
    got = flaky.requests[-1]
    assert Webhook(other_secret).verify(got.body, dict(got.headers)) == {"ü": 1}
    assert (got.path, got.headers["Host"]) == ("/in?token=hunter2", flaky.address)
    assert got.headers["Authorization"] == "Basic " + b64encode(b"erp:hunter2,").decode()

    assert send(b"HTTP/1.1 100 Continue\r\n\r\n" + OK) == (None, 0)
    assert send(lambda: chain([b"HTTP/1.0 200 OK\r\n\r\n"], repeat(b"a" * 999))) == (None, 0)
    assert send(b"HTTP/1.0 429 Slow\r\nRetry-After: 30\r\n\r\n") == ("The status is 429", 30)
    assert send(b"HTTP/1.0 503 Down\r\nRetry-After: soon\r\n\r\n") == ("The status is 503", 0)
    later = formatdate(time.time() + 7200, usegmt=True).encode()
    assert 3600 < send(b"HTTP/1.0 503 Down\r\nRetry-After: %b\r\n\r\n" % later)[1] <= 7200
    assert "64 KB" in send(lambda: repeat(b"HTTP/1.1 100 Continue\r\n\r\n" * 99))[0]
    for broken in (b"", b"hunter2\r\n\r\n"):
        assert send(broken)[0] == "The receiver closed the connection, or did not answer in HTTP"
    assert send(_drips, seconds=0.1)[0] == "No answer came in time"
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        dead = Settings(**hooks | {"webhook_urls": f"http://127.0.0.1:{closed.getsockname()[1]}"})
        assert send(OK, *dead.webhook_urls)[0] == "The connection failed: Connection refused"


@contextmanager
def unreachable(database_url):
    """End all connections to a database, and refuse new ones."""
    name = conninfo_to_dict(database_url)["dbname"]
    with psycopg.connect(database_url, dbname="postgres", autocommit=True) as admin:
        admin.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
        try:
            ending = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = %s"
            admin.execute(ending, [name])
            yield
        finally:
            admin.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")


def test_every_event_arrives_though_a_receiver_a_worker_and_the_database_fail(
    erp, processes, flaky, steady, hooks, database_url
):
    def reserve(name, answer):
        """The steady receiver gets the event, whatever the other does with it."""
        flaky.answer = answer
        made.append(id := erp.reserve(request(name, A=1))["id"])
        for got in (lambda: steady.got(OK), lambda: flaky.got(answer)):
            until(lambda got=got: id in [event["data"]["id"] for event in got().values()])

    made, options = [], hooks | {"stall_seconds": 1, "log_level": "DEBUG"}
    erp.put(SUPPLY, {"supply": [row(30)]})
    first = processes.worker(**options)
    (sender,) = first.children()
    job = submit(erp.client, endless(), "promising")
    until(lambda: erp.get(job)["status"] == "running")
    reserve("A", FAILS)
    sender.kill()
    reserve("B", REDIRECTS)
    reserve("C", HANGS)
    assert erp.get(job)["status"] == "running"

    children = first.children()
    first.kill()
    made.append(erp.reserve(request("D", A=1))["id"])
    second = processes.start("worker", **options)
    made.append(erp.post(f"{job}/stop")["id"])
    until(lambda: not any(map(_runs, children)))
    assert metric(erp, "millplan_webhook_backlog")["1"] >= 4
    until(lambda: erp.get(job)["finished_at"])
    with unreachable(database_url):
        flaky.answer = OK
        until(lambda: "not currently accepting connections" in second.log.read_text())
    until(lambda: metric(erp, "millplan_webhook_backlog") == {"1": 0, "2": 0})

    assert flaky.got(OK) == steady.got(OK)
    assert sorted(event["data"]["id"] for event in flaky.got(OK).values()) == sorted(made)
    for answer in (FAILS, REDIRECTS, HANGS):
        assert flaky.got(answer).items() <= flaky.got(OK).items(), "a retry is the same event"
    assert {each.path for each in flaky.requests} == {"/in?token=hunter2"}

    children = second.children()
    second.terminate()
    assert (second.wait(60), any(map(_runs, children))) == (0, False)
    written = first.log.read_text() + second.log.read_text() + erp.client.get("/metrics").text
    assert written.count("The webhook sender ended") == 1, "only the killed one"
    assert "The status is 307" in written
    assert [
        secret for secret in ("hunter2", SECRET[6:], "made-up secret") if secret in written
    ] == []


def _runs(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
