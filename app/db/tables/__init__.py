"""The tables, with one file per subject. Importing this package adds them to `Base.metadata`."""

from app.db.tables import books, jobs, reservations

__all__ = ["books", "jobs", "reservations"]
