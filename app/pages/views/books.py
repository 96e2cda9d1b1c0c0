"""What several pages show of stored books."""

from collections.abc import Iterable, Mapping
from typing import Any

from sqlalchemy.orm import Session

from app.service.books import export
from app.service.books.kinds import BOOK_KINDS


def all_books(session: Session) -> list[dict[str, Any]]:
    """The summaries of the stored books of every kind, as rows of a table."""
    return [
        dict(book, kind=kind.name, noun=kind.noun)
        for kind in BOOK_KINDS.values()
        for book in export.all_books(session, kind)
    ]


def record_fields(records: Iterable[Mapping[str, Any]]) -> list[str]:
    """The fields that at least one record fills, with `meta` and `reservation` last."""
    filled = {name: 0 for record in records for name, value in record.items() if value is not None}
    return sorted(filled, key=lambda name: name in ("meta", "reservation"))
