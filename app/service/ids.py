"""Parsing of the ids of jobs and reservations."""

from uuid import UUID


def read_id(given: str | UUID) -> UUID | None:
    """Parse a UUID. An invalid one gives None, so that it is treated like any unknown id."""
    try:
        return UUID(str(given))
    except ValueError:
        return None
