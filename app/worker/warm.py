"""Load and compile the solvers in advance, so that no job's time limit is spent on that."""

import gc
import logging
import os
import shutil
import signal
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from subprocess import DEVNULL
from tempfile import TemporaryDirectory

from numba.core import caching, config, event

from app.planning.kinds import KINDS
from app.processes import Child, start_child
from app.settings import CannotStart

log = logging.getLogger(__name__)

_COMPILING = "Compiling the solvers. This happens once after an install, and can take minutes."
#: The two halves share no kernel, and take about equally long to compile.
_OWN_KINDS, _OTHER_KINDS = ("matching",), ("scheduling", "promising")
_USUAL_LOCATORS = "UserProvidedCacheLocator,InTreeCacheLocator,UserWideCacheLocator"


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


class TemporaryCacheLocator(caching.InTreeCacheLocator):  # type: ignore[misc]
    """Keeps compiled code in a temporary folder, which starts as a copy of a read-only cache."""

    def __init__(self, function: Callable[..., object], file: str) -> None:
        super().__init__(function, file)
        subpath = self.get_suitable_cache_subpath(file)
        in_tree, folder = Path(self._cache_path), Path(_temporary_folder().name, subpath)
        self._cache_path: str = str(folder)
        if not folder.exists():
            folder.mkdir()
            read_only = Path(config.CACHE_DIR, subpath) if config.CACHE_DIR else in_tree
            with suppress(OSError):
                for compiled in read_only.glob("*.nb[ic]"):
                    shutil.copyfile(compiled, folder / compiled.name)


@cache
def _temporary_folder() -> TemporaryDirectory[str]:
    """Python removes the folder when this process exits."""
    folder = TemporaryDirectory(prefix="millplan-solvers-")
    log.warning(
        "No cache of compiled solvers is writable, so %s is used, and the next start may have to "
        "compile them again. Set NUMBA_CACHE_DIR to a writable folder.",
        folder.name,
    )
    return folder


def allow_temporary_cache() -> None:
    """Let Numba use a temporary folder where it can write to none of its usual ones."""
    usual = config.CACHE_LOCATOR_CLASSES or _USUAL_LOCATORS
    config.CACHE_LOCATOR_CLASSES = f"{usual},{__name__}.{TemporaryCacheLocator.__name__}"


def warm_up() -> None:
    """Load every method, or raise `CannotStart` with the cause."""
    with notify_on_compile(log.info):
        with _second_compiler(_OTHER_KINDS):
            _load(_OWN_KINDS)
        _load(KINDS)
    # Without this, the first garbage collection in a forked child would copy all of this memory.
    gc.freeze()


def _load(names: Iterable[str]) -> None:
    for kind in (KINDS[name] for name in names):
        for method in kind.problem.methods:
            try:
                kind.prepare(method)
            except Exception as error:
                message = f"the {kind.name} method {method} cannot be loaded"
                log.exception("The solvers cannot be loaded")
                raise CannotStart(f"{message}: {type(error).__name__}: {error}") from error


@contextmanager
def _second_compiler(kinds: Iterable[str]) -> Iterator[None]:
    """Once Numba compiles, start a second process for these kinds. Wait for it at the end.

    Numba compiles on one core only. If the second process fails, this one later does its work.
    """
    children: list[Child] = []

    def start(_: str) -> None:
        command = [sys.executable, "-P", "-m", __name__, *kinds]
        same_path = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
        with suppress(OSError):
            children.append(start_child(command, signal.SIGKILL, env=same_path, stderr=DEVNULL))

    try:
        with notify_on_compile(start):
            yield
        for child in children:
            child.wait()
    finally:
        for child in children:
            child.kill()
            child.wait()


if __name__ == "__main__":
    _load(sys.argv[1:])
