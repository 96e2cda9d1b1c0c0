"""Load and compile the solvers before any user's clock runs."""

import gc
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from numba.core import event

from app.planning.kinds import KINDS

log = logging.getLogger(__name__)

_COMPILING = "Compiling the solvers. This happens once after an install, and can take minutes."


class _FirstCompile(event.Listener):  # type: ignore[misc]
    def __init__(self, tell: Callable[[str], object]) -> None:
        self._tell, self._told = tell, False

    def on_start(self, _: object) -> None:
        if not self._told:
            self._told = True
            self._tell(_COMPILING)

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def telling_if_compiling(tell: Callable[[str], object]) -> Iterator[None]:
    """Loading from Numba's cache is quick, and passes in silence."""
    with event.install_listener("numba:compile", _FirstCompile(tell)):
        yield


def warm_up() -> bool:
    """Prepare every method. One that fails to load does not keep the others from working."""
    with telling_if_compiling(log.info):
        loaded = [
            _prepare(name, method) for name in KINDS for method in KINDS[name].problem.methods
        ]
    # A forked child would otherwise copy all of this memory in its first collection.
    gc.freeze()
    return all(loaded)


def _prepare(kind: str, method: str) -> bool:
    try:
        KINDS[kind].prepare(method)
    except Exception:
        log.exception("The %s method %s cannot be loaded", kind, method)
        return False
    return True
