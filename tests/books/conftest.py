"""All of these tests share one service, whose database is emptied before each test."""

from contextlib import closing

import pytest

from app.db.engine import Database
from app.settings import Settings
from tests.books.erp import Erp, wipe
from tests.running import served


@pytest.fixture(scope="session")
def books_url(new_database):
    return new_database()


@pytest.fixture(scope="session")
def books_client(books_url):
    with served(Settings(database_url=books_url)) as client:
        yield client


@pytest.fixture(scope="session")
def books_database(books_url):
    with closing(Database(Settings(database_url=books_url))) as database:
        yield database


@pytest.fixture
def database_url(books_url):
    return books_url


@pytest.fixture
def database(books_database):
    return books_database


@pytest.fixture
def erp(books_client, database, solve_queued):
    wipe(database)
    return Erp(books_client, solve_queued)
