"""`millplan compile`: fill Numba's cache, for example while a container image is built."""

import sys
from argparse import Namespace

from app.settings import CannotStart, Settings
from app.worker.warm import warm_up


def run(_arguments: Namespace, _settings: Settings) -> int:
    """Compile every solver. The exit code is 1 if one of them cannot be loaded."""
    try:
        warm_up()
    except CannotStart as error:
        print(f"millplan: {error}", file=sys.stderr)
        return 1
    return 0
