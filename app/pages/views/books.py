"""What several pages show of stored books."""

from collections.abc import Iterable, Mapping
from typing import Any

from sqlalchemy.orm import Session

from app.service.books import export
from app.service.books.kinds import BOOK_KINDS, BookKind
from app.service.books.reservations import history
from app.service.books.responses import ReservationSummary
from app.service.paging import Paging

_MAX_RESERVATIONS = Paging(limit=1000)


def all_books(session: Session) -> list[dict[str, Any]]:
    """The summaries of the stored books of every kind, as rows of a table."""
    return [
        dict(book, kind=kind.name, noun=kind.noun)
        for kind in BOOK_KINDS.values()
        for book in export.all_books(session, kind)
    ]


def held_reservations(session: Session, kind: BookKind, book_id: str) -> list[ReservationSummary]:
    """The newest reservations that were made on a book and still hold something."""
    held = history.list_summaries(session, history.Filter(status="held"), _MAX_RESERVATIONS)
    return [each for each in held.items if getattr(each, kind.field) == book_id]


def record_fields(records: Iterable[Mapping[str, Any]]) -> list[str]:
    """The fields that at least one record fills, with `meta` and `reservation` last."""
    filled = {name: 0 for record in records for name, value in record.items() if value is not None}
    return sorted(filled, key=lambda name: name in ("meta", "reservation"))
