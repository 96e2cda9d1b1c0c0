"""The ids that we give to jobs and reservations, as callers send them back."""

from uuid import UUID


def read_id(given: str | UUID) -> UUID | None:
    """None for what cannot be one of ours, which is then not found, like any unknown id."""
    try:
        return UUID(str(given))
    except ValueError:
        return None
