"""The tables, with one file per subject. Importing this package adds them to `Base.metadata`."""

from app.db.tables import books, jobs, pending_uploads, reservations

__all__ = ["books", "jobs", "pending_uploads", "reservations"]
