from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import text

import app.db.tables  # noqa: F401
from app.db.base import Base
from app.db.engine import Database
from app.db.migrate import is_ours, migrate
from app.settings import CannotStart, Settings


def differences(database):
    with database.engine.connect() as connection:
        options = {"include_name": is_ours, "compare_server_default": True}
        return compare_metadata(MigrationContext.configure(connection, opts=options), Base.metadata)


def test_the_migrations_make_the_tables_that_the_code_describes(database):
    assert differences(database) == []


def test_several_processes_may_migrate_at_once(new_database):
    with closing(Database(Settings(database_url=new_database("template0")))) as database:
        with ThreadPoolExecutor() as pool:
            list(pool.map(migrate, [database] * 3))
        assert differences(database) == []


def test_a_database_of_a_later_release_is_left_alone(database):
    with database.transaction() as session:
        session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(CannotStart, match="later release"):
        migrate(database)
