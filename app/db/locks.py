"""The keys of our advisory locks. They stand in one place so that no two are the same."""

from enum import Enum

_PREFIX = int.from_bytes(b"mill") << 32


class Lock(Enum):
    """The key of a PostgreSQL advisory lock."""

    MIGRATION = _PREFIX + 1
    SUBMISSION = _PREFIX + 2
    UPKEEP = _PREFIX + 3
