"""One real PostgreSQL for the session, a fresh database for each test, and services on it."""

import gc
import multiprocessing
import os
from contextlib import ExitStack, closing
from itertools import count

import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict

from app.db import queue
from app.db.embedded import embedded_server, embedded_url
from app.db.engine import Database
from app.db.migrate import migrate
from app.planning.kinds import KINDS
from app.planning.search.budget import Budget
from app.service.helpers import start_fork_server
from app.service.jobs import attempts
from app.service.jobs.reports import Report
from app.settings import Settings
from tests.running import Processes, served

_NUMBERS = count()
#: Without these in the fork server, each offloaded call would import them anew.
_PRELOADED = ["app.web", "app.pages.preload"]
multiprocessing.set_forkserver_preload(_PRELOADED)  # A test of a benchmark may start it first.


def pytest_collection_finish():
    """Without this, each full garbage collection would go through all the imported modules."""
    gc.collect()
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def _no_settings_from_outside():
    with pytest.MonkeyPatch.context() as patch:
        for name in Settings.model_fields:
            patch.delenv(f"MILLPLAN_{name.upper()}", raising=False)
        yield


@pytest.fixture(scope="session")
def new_database(tmp_path_factory):
    """`new_database()` returns the URL of a migrated database, or an empty one for "template0"."""
    settings = Settings(data_dir=tmp_path_factory.mktemp("data"))
    url = embedded_url(settings)
    start_fork_server(*_PRELOADED)

    def create(template="migrated", name=None):
        name = name or f"test_{os.getpid()}_{next(_NUMBERS)}"
        admin.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        return url.replace("/postgres?", f"/{name}?")

    with embedded_server(settings), psycopg.connect(url, autocommit=True) as admin:
        admin.execute("ALTER SYSTEM SET fsync = off")
        admin.execute("SELECT pg_reload_conf()")
        with closing(Database(Settings(database_url=create("template0", "migrated")))) as template:
            migrate(template)
        yield create


@pytest.fixture
def database_url(new_database):
    url = new_database()
    yield url
    with psycopg.connect(url, dbname="postgres", autocommit=True) as admin:
        admin.execute(f"DROP DATABASE {conninfo_to_dict(url)['dbname']} WITH (FORCE)")


@pytest.fixture
def settings(database_url):
    return Settings(database_url=database_url)


@pytest.fixture
def database(settings):
    with closing(Database(settings)) as database:
        yield database


@pytest.fixture
def new_client(database_url):
    """`new_client(**settings)`: a client of an API with no workers, on a thread of this process."""
    with ExitStack() as stack:
        yield lambda **given: stack.enter_context(
            served(Settings(database_url=database_url, **given))
        )


@pytest.fixture
def client(new_client):
    return new_client()


@pytest.fixture
def solve_queued(database):
    """`solve_queued()` solves each queued job in this process, as a worker would."""

    def solve_next():
        with database.transaction() as session:
            attempt = attempts.take(session, worker := queue.register(session))
            if attempt:
                kind = KINDS[attempt.kind]
                kind.prepare(attempt.method)
                problem = attempt.read_problem()
                result = kind.solve(problem, Budget.of(problem.options))
                attempts.finish(session, attempt, Report.of(result))
            queue.unregister(session, worker)
        return attempt

    return lambda: list(iter(solve_next, None))


@pytest.fixture
def processes(database_url, tmp_path):
    """Starts real `millplan` processes on the test's database, and ends them after it."""
    with closing(Processes(tmp_path, database_url=database_url)) as processes:
        yield processes
