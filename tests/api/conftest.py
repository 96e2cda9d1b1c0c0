"""These tests share one service and one database, which is emptied before each test."""

from contextlib import closing

import pytest

from app.db.engine import Database
from app.settings import Settings
from tests.books.erp import wipe
from tests.running import served


@pytest.fixture(scope="session")
def api_settings(new_database):
    return Settings(database_url=new_database())


@pytest.fixture(scope="session")
def api_client(api_settings):
    with served(api_settings) as client:
        yield client


@pytest.fixture
def database_url(api_settings):
    with closing(Database(api_settings)) as database:
        wipe(database)
    return api_settings.database_url.get_secret_value()


@pytest.fixture
def client(api_client, database_url):
    return api_client
