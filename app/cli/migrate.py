"""`millplan migrate`: upgrade the database. `serve` and `worker` also do so when they start."""

import logging
from argparse import Namespace
from contextlib import ExitStack, closing
from time import sleep

from app.db.embedded import embedded_server, is_running
from app.db.engine import Database, DatabaseDown
from app.db.migrate import migrate
from app.settings import CannotStart, Settings

log = logging.getLogger(__name__)


def run(_arguments: Namespace, settings: Settings) -> None:
    """Apply the migrations, and start the embedded database for that if it is needed."""
    with ExitStack() as stack:
        if not settings.database_url and not is_running(settings):
            stack.enter_context(embedded_server(settings))
        try:
            migrate(stack.enter_context(closing(Database(settings))))
        except DatabaseDown as error:
            raise CannotStart(f"cannot reach the database: {error}") from None
    log.info("The database is up to date")


def migrate_once_reachable(settings: Settings) -> None:
    """Wait for the database and then migrate it, so that processes may start in any order."""
    with closing(Database(settings)) as database:
        while True:
            try:
                return migrate(database)
            except DatabaseDown as error:
                awaited = "the database" if settings.database_url else "`millplan serve`"
                log.warning("Waiting for %s: %s", awaited, error)
                sleep(1)
