"""Migrate a database's schema to this release."""

from importlib import resources
from pathlib import Path

from alembic import command, op
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import func, select

from app.db.engine import Database
from app.db.locks import Lock
from app.settings import CannotStart


def migrate(database: Database, revision: str = "head") -> None:
    """Apply the missing revisions. If several processes do this at once, they take turns."""
    config = Config()
    config.set_main_option("script_location", str(_scripts()).replace("%", "%%"))
    with database.transaction() as turn, database.engine.connect() as connection:
        turn.execute(select(func.pg_advisory_xact_lock(Lock.MIGRATION.value)))
        config.attributes["connection"] = connection
        try:
            command.upgrade(config, revision)
        except CommandError as error:
            raise CannotStart(
                f"the database is from a later release of millplan: {error}"
            ) from None


def is_ours(name: str | None, kind: str, _parents: object) -> bool:
    """Tell Alembic's `include_name` to skip the queue's tables, which our classes do not map."""
    return kind != "table" or not (name or "").startswith("procrastinate_")


def install_queue(first: str, last: str) -> None:
    """Apply Procrastinate's SQL files from one version to another. Revisions call this."""
    files = (resources.files("procrastinate.sql") / "migrations").iterdir()
    for file in sorted(files, key=lambda file: file.name):
        if first <= file.name[: len(first)] <= last:
            op.get_bind().exec_driver_sql(file.read_text("utf-8").replace("%", "%%"))


def _scripts() -> Path:
    """Return the folder of the revisions: beside this file in a wheel, or at a checkout's top."""
    packaged = Path(__file__).with_name("migrations")
    return packaged if packaged.is_dir() else Path(__file__).parents[2] / "migrations"
