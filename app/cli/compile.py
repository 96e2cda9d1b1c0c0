"""`millplan compile`: fill Numba's cache, for example while a container image is built."""

from argparse import Namespace

from app.settings import Settings
from app.worker.warm import warm_up


def run(_arguments: Namespace, _settings: Settings) -> int:
    """Compile every solver. The exit code is 1 if one of them cannot be loaded."""
    return 0 if warm_up() else 1
