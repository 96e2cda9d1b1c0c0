"""`millplan worker`: run one worker."""

from argparse import Namespace

from app.cli.migrate import migrate_once_reachable
from app.settings import Settings
from app.worker.warm import allow_temporary_cache, warm_up
from app.worker.worker import Worker


def run(_arguments: Namespace, settings: Settings) -> None:
    """Migrate the database, load the solvers, and take jobs until the process is stopped."""
    migrate_once_reachable(settings)
    allow_temporary_cache()
    warm_up()
    Worker(settings).run()
