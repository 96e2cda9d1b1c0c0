"""Pause Python's garbage collector while many long-lived objects are made."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_paused() -> Iterator[None]:
    """Records have no reference cycles, and scanning them nearly doubles a large import's time."""
    # If it is off, another thread may be about to switch it on, and that must not be undone.
    if was_running := gc.isenabled():
        gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()
