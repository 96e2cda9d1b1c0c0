"""Put stored data into a problem that names it: as it is now, less what is reserved."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from sqlalchemy.orm import Session

from app.planning.schema.faults import Fault, refuse_any
from app.planning.schema.fields import read_text
from app.service.books.kinds import BOOK_KINDS, BookKind
from app.service.books.snapshots.netting import open_matching, open_promising
from app.service.books.storage import repository
from app.service.books.storage.repository import Books, Data


class Snapshot(NamedTuple):
    document: Any
    """Raw data still: the problem is validated afterwards, as a whole."""
    sources: dict[str, Data]
    """The `id` and `version` of each book, by kind."""


def kinds_for(problem_kind: str) -> list[BookKind]:
    return [kind for kind in BOOK_KINDS.values() if kind.problem == problem_kind]


def fill_in(session: Session, problem_kind: str, document: Any) -> Snapshot:
    """Lists that the document states itself are left as they are."""
    if not isinstance(document, dict):
        return Snapshot(document, {})
    kinds = kinds_for(problem_kind)
    named = [kind for kind in kinds if document.get(kind.field) is not None]
    fields = {kind.field for kind in kinds}
    rest = {name: value for name, value in document.items() if name not in fields}
    if not named:
        return Snapshot(rest, {})
    refuse_any(fault for kind in named for fault in _naming_faults(kind, document))
    ids = {kind.name: read_text(document[kind.field]) for kind in named}
    with repository.read_locked(session, ids) as books:
        refuse_any(fault for kind in named for fault in _missing(kind, ids[kind.name], books))
        fill = open_matching if problem_kind == "matching" else open_promising
        filled = rest | fill(session, books, rest)
    return Snapshot(filled, {k: {"id": b.id, "version": b.version} for k, b in books.items()})


def _naming_faults(kind: BookKind, document: Data) -> Iterator[Fault]:
    try:
        read_text(document[kind.field])
    except ValueError as error:
        yield Fault((kind.field,), str(error))
    for part in kind.parts:
        if document.get(part) is not None:
            yield Fault((part,), f"comes from the {kind.noun}; give it or {kind.field}, not both")


def _missing(kind: BookKind, book_id: str, books: Books) -> Iterator[Fault]:
    if kind.name not in books or not books[kind.name].stored:
        yield Fault((kind.field,), f"there is no {kind.noun} with the id {book_id!r}")
