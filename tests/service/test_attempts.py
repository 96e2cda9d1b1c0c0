"""The fencing of a job's row, at moments that are too short to hit with real processes."""

import pytest

from app.db import queue
from app.planning.schema.jsonio import read_json
from app.service import jobs
from app.service.jobs import attempts, results
from app.service.jobs.reports import Failure, Progress, Report
from tests.service.problems import submit


@pytest.fixture
def transact(database):
    def in_a_transaction(work, *arguments):
        with database.transaction() as session:
            return work(session, *arguments)

    return in_a_transaction


@pytest.fixture
def take(transact):
    return lambda: transact(attempts.take, transact(queue.register))


@pytest.fixture
def lose(transact, settings):
    def lose_worker(attempt):
        transact(queue.unregister, attempt.worker)
        transact(attempts.run_maintenance, settings)

    return lose_worker


def report(objective):
    return Report(Progress(seconds=1, objective=objective), b'{"warnings":[],"n":%d}' % objective)


def test_an_earlier_attempt_can_write_nothing(client, transact, take, lose):
    submit(client)
    lose(old := take())
    assert not transact(attempts.finish, old, report(1)), "while the job is queued again"
    new = take()
    transact(attempts.record_progress, old, 1.0, report(1))
    transact(attempts.requeue, old)
    assert transact(jobs.get, new.job_id).progress.objective is None

    assert transact(attempts.finish, new, report(2))
    for late in (old, new):
        assert not transact(attempts.finish, late, Failure(code="solver_error", message=""))
    assert transact(results.result_json, new.job_id) == report(2).result
    assert take() is None


def test_a_requeued_job_keeps_its_place_and_loses_no_attempt(client, transact, take):
    first, _ = submit(client), submit(client)
    for _ in range(5):
        transact(attempts.requeue, attempt := take())
        assert first.endswith(str(attempt.job_id))


def test_a_stopped_job_whose_worker_dies_keeps_its_plans(client, transact, take, lose):
    submit(client)
    attempt = take()
    transact(attempts.record_progress, attempt, 1.0, report(7))
    transact(jobs.stop, attempt.job_id)
    lose(attempt)
    result = read_json(transact(results.result_json, attempt.job_id))
    assert (result["n"], result["stopped_by"]) == (7, "user")
    assert transact(jobs.get, attempt.job_id).status == "succeeded"
    assert take() is None


def test_the_history_is_thinned_and_keeps_its_first_and_last_points(
    client, transact, take, monkeypatch
):
    monkeypatch.setattr(attempts, "_MAX_HISTORY_POINTS", 6)
    submit(client)
    attempt = take()
    for objective in range(20):
        transact(attempts.record_progress, attempt, 1.0, report(objective))
    points = [point.objective for point in transact(jobs.history, attempt.job_id)]
    assert (points[0], points[-1], sorted(points)) == (0, 19, points)
    assert len(points) <= 6
