"""The service works the same, whatever defaults a plant's database has."""

from contextlib import closing
from datetime import UTC, datetime

import pytest
from sqlalchemy import text

from app.db.engine import Database
from app.settings import Settings
from tests.books.erp import SUPPLY, Erp, day, request, row, set_database_defaults

UNUSUAL = {
    "default_transaction_isolation": "serializable",
    "synchronous_commit": "off",
    "TimeZone": "Asia/Kathmandu",
    "DateStyle": "German, DMY",
    "IntervalStyle": "iso_8601",
    "client_encoding": "LATIN1",
    "extra_float_digits": "-12",
    "standard_conforming_strings": "off",
    "array_nulls": "off",
    "bytea_output": "escape",
    "statement_timeout": "7s",
    "lock_timeout": "1ms",
    "transaction_timeout": "7s",
    "idle_in_transaction_session_timeout": "7s",
    "idle_session_timeout": "7s",
}


@pytest.fixture
def database_url(new_database):
    return new_database()


@pytest.fixture
def database(settings):
    with closing(Database(settings)) as database:
        yield database


def shown(url, *names):
    with closing(Database(Settings(database_url=url))) as database:
        database.engine.connect().close()  # the settings must outlast a rollback
        with database.transaction() as session:
            return [session.scalar(text(f"SHOW {name}")) for name in names]


def test_a_day_goes_as_usual_on_a_database_with_unusual_defaults(
    database_url, new_client, solve_queued
):
    set_database_defaults(database_url, **UNUSUAL)
    erp, name = Erp(new_client(), solve_queued), "Ø\\€'钢"
    erp.put(SUPPLY, {"supply": [row(5, on=3), row(5, on=13)]})
    held = erp.reserve(request(name, A=6))
    assert (held["request_id"], held["date"]) == (name, day(13))
    assert datetime.fromisoformat(held["created_at"]).tzinfo == UTC
    job = erp.solve({"supply_plan_id": "main", "today": day(1), "requests": [request(due=1, A=4)]})
    assert erp.accept(job)["promises"][0]["date"] == day(3)
    timeouts = [name for name in UNUSUAL if name.endswith("_timeout")]
    assert shown(database_url, *timeouts) == ["0"] * len(timeouts)
    assert shown(database_url, "synchronous_commit") == ["on"]


def test_stricter_durability_and_a_time_limit_in_the_url_are_kept(database_url):
    set_database_defaults(database_url, synchronous_commit="remote_apply")
    url = f"{database_url}&options=-c%20statement_timeout%3D90s"
    assert shown(url, "synchronous_commit", "statement_timeout") == ["remote_apply", "90s"]


def test_a_read_only_database_answers_reads_and_refuses_changes_with_503(database_url, new_client):
    Erp(new_client()).put(SUPPLY, {"supply": [row(5)]})
    set_database_defaults(database_url, default_transaction_read_only="on")
    erp = Erp(new_client())
    assert erp.quote(request(A=5))["date"] == day(5)
    erp.reserve(request(A=5), 503)
