"""A limit on the memory that large requests and answers hold, and its return to the system."""

import asyncio
import ctypes
import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

from app.service.errors import TooLarge, Unavailable
from app.settings import MB

#: Changes the number of bytes that one request holds by this amount, or refuses the request.
Reserve = Callable[[int], None]

#: Reserves memory for the body of the current request, until its route returns.
reserve_for_body: ContextVar[Reserve] = ContextVar("reserve_for_body")

#: A client that sends or reads nothing for this long loses its request, and so frees its memory.
CLIENT_SILENCE_SECONDS = 60.0

#: A body up to this size is not counted, so that a quote or a reservation is never refused.
_SMALL_BYTES = 100_000
_BYTES_BETWEEN_COLLECTIONS = 16 * MB
_LIBC = ctypes.CDLL(None)
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


class MemoryLimit:
    """A number of bytes that all requests share. Use it only on the event loop."""

    def __init__(self, limit_bytes: int, subject: str) -> None:
        self.limit_bytes, self._subject = limit_bytes, subject
        self._held = self._uncollected = 0

    @contextmanager
    def share(self) -> Iterator[Reserve]:
        """Yield the function with which one request reserves memory, until the block ends."""
        size = 0

        def reserve(more_bytes: int) -> None:
            nonlocal size
            self._resize(size, size + more_bytes)
            size += more_bytes

        try:
            yield reserve
        finally:
            self._held -= _counted(size)
            self._uncollected += _counted(size)
            if self._uncollected >= _BYTES_BETWEEN_COLLECTIONS:
                self._uncollected = 0
                asyncio.get_running_loop().call_soon(_return_to_system)

    def _resize(self, old: int, new: int) -> None:
        held = self._held - _counted(old) + _counted(new)
        if held > self.limit_bytes:
            limit = f"the limit of {self.limit_bytes / MB:g} MB (MILLPLAN_MAX_BUFFERED_MB)"
            if new > self.limit_bytes:
                raise TooLarge("body_too_large", f"The uncompressed data exceeds {limit}.")
            message = f"The large {self._subject} in progress would exceed {limit}. Try again soon."
            raise Unavailable("memory_full", message)
        self._held = held


def _counted(size_bytes: int) -> int:
    return size_bytes if size_bytes > _SMALL_BYTES else 0


def prepare_process() -> None:
    """Call this once the application is built, so that freeing memory is quick and complete."""
    gc.freeze()  # A collection then skips all loaded modules.
    with suppress(AttributeError):
        # By default, glibc raises both thresholds whenever a large block is freed. It then keeps
        # up to 64 MB in each of its heaps.
        _LIBC.mallopt(_M_MMAP_THRESHOLD, MB)
        _LIBC.mallopt(_M_TRIM_THRESHOLD, 4 * MB)


def _return_to_system() -> None:
    """An exception can hold a body in a reference cycle, and Python collects by count, not size."""
    gc.collect()
    with suppress(AttributeError):
        _LIBC.malloc_trim(0)
