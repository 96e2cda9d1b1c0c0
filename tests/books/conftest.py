"""All of these tests share one service, whose database is emptied before each test."""

import pytest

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


@pytest.fixture
def database_url(books_url):
    return books_url


@pytest.fixture
def erp(books_client, database, solve_queued):
    wipe(database)
    return Erp(books_client, solve_queued)
