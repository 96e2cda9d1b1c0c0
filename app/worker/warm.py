"""Load and compile the solvers in advance, so that no job's time limit is spent on that."""

import gc
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from numba.core import event

from app.planning.kinds import KINDS

log = logging.getLogger(__name__)

_COMPILING = "Compiling the solvers. This happens once after an install, and can take minutes."


class _FirstCompile(event.Listener):  # type: ignore[misc]
    def __init__(self, notify: Callable[[str], object]) -> None:
        self._notify, self._notified = notify, False

    def on_start(self, _: object) -> None:
        if not self._notified:
            self._notified = True
            self._notify(_COMPILING)

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def notify_on_compile(notify: Callable[[str], object]) -> Iterator[None]:
    """Call `notify` once if Numba compiles anything. Loading from its cache does not count."""
    with event.install_listener("numba:compile", _FirstCompile(notify)):
        yield


def warm_up() -> bool:
    """Load every method, and return whether all loaded. One failure does not stop the others."""
    with notify_on_compile(log.info):
        loaded = [
            _prepare(name, method) for name in KINDS for method in KINDS[name].problem.methods
        ]
    # Without this, the first garbage collection in a forked child would copy all of this memory.
    gc.freeze()
    return all(loaded)


def _prepare(kind: str, method: str) -> bool:
    try:
        KINDS[kind].prepare(method)
    except Exception:
        log.exception("The %s method %s cannot be loaded", kind, method)
        return False
    return True
