"""Find and lock books, and read and write their records."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from sqlalchemy import ColumnElement, Text, bindparam, cast, delete, func, literal, select, tuple_
from sqlalchemy.dialects.postgresql import aggregate_order_by, insert
from sqlalchemy.orm import Session

from app.db.bulk import among, copy_rows
from app.db.tables.books import BookRow, RecordRow
from app.planning.schema.jsonio import read_own_json, write_json
from app.service.books.kinds import BOOK_KINDS, BookKind
from app.service.books.storage.links import Name, linked
from app.service.errors import NotFound
from app.service.runner import offload_if_large

#: One record, or a whole document, as plain data.
Data = dict[str, Any]
#: Books by the name of their kind.
Books = Mapping[str, BookRow]

#: The selected records as the inside of a JSON list, in the order in which they were uploaded.
BODIES: ColumnElement[str] = func.string_agg(
    cast(RecordRow.body, Text), aggregate_order_by(literal(","), RecordRow.position)
)

_BYTES_PER_RECORD = 150
#: It is built once, because every quote needs it.
_BOOK = select(BookRow).filter_by(kind=bindparam("kind"), id=bindparam("id"))


def title(book: BookRow) -> str:
    """Name a book for a message, as in: the inventory 'yard'."""
    return f"the {BOOK_KINDS[book.kind].noun} {book.id!r}"


def require(book: BookRow | None, kind: BookKind, book_id: str) -> BookRow:
    """Return a book that is stored, or raise `NotFound`."""
    if book is None or not book.stored:
        raise NotFound("book_not_found", f"There is no {kind.noun} with the id {book_id!r}.")
    return book


def find(session: Session, kind: BookKind, book_id: str) -> BookRow:
    """Return a stored book without locking it, or raise `NotFound`."""
    book = session.scalar(_BOOK, {"kind": kind.name, "id": book_id})
    return require(book, kind, book_id)


def lock_all(
    session: Session,
    names: Iterable[Name],
    further: Callable[[Mapping[Name, BookRow]], Iterable[Name]] = lambda _: (),
) -> dict[Name, BookRow]:
    """Lock some books, those that are linked to them, and the `further` ones that they lead to.

    These are known only once the first books are locked, but all books must be locked in one
    order. So if one is missing, this gives up its locks and takes the larger set.
    """
    wanted = set(names)
    session.flush()  # A rollback to the savepoint must not undo earlier changes.
    while True:
        savepoint = session.connection().begin_nested()
        books = _locked(session, wanted)
        needed = linked(session, books.values()).union(further(books))
        if needed <= wanted:
            savepoint.commit()
            return books
        savepoint.rollback()
        wanted |= needed


def _locked(session: Session, names: Iterable[Name], to_read: bool = False) -> dict[Name, BookRow]:
    """Lock books by rising number, and read them again. Deleted books are included."""
    books = session.scalars(
        select(BookRow)
        .where(tuple_(BookRow.kind, BookRow.id).in_(sorted(names)))
        .order_by(BookRow.number)
        .with_for_update(read=to_read, key_share=not to_read)
        .execution_options(populate_existing=True)
    )
    return {(book.kind, book.id): book for book in books}


def lock(session: Session, ids: Mapping[str, str]) -> Books:
    """Lock one book of each of some kinds, and their linked books. Return those that `ids` name."""
    books = lock_all(session, ids.items()).values()
    return {book.kind: book for book in books if ids.get(book.kind) == book.id}


def lock_one(session: Session, kind: BookKind, book_id: str) -> BookRow:
    """Lock a stored book, or raise `NotFound`."""
    return require(lock(session, {kind.name: book_id}).get(kind.name), kind, book_id)


def add_if_missing(session: Session, kind: BookKind, book_id: str, who: str) -> None:
    """Add a row for a book, so that it can be locked. Like a deleted book, it is not `stored`."""
    empty = {"version": 0, "stored": False, "size": 0, "updated_by": who}
    session.execute(
        insert(BookRow).values(kind=kind.name, id=book_id, **empty).on_conflict_do_nothing()
    )


@contextmanager
def read_locked(session: Session, ids: Mapping[str, str]) -> Iterator[Books]:
    """Keep these books and their holds from changing during the block, which must write nothing.

    At the end, a rollback to a savepoint frees the locks, although the transaction goes on.
    The linked books need no lock, because whoever changes them locks these books too.
    """
    savepoint = session.connection().begin_nested()
    books = {kind: book for (kind, _), book in _locked(session, ids.items(), to_read=True).items()}
    offload_for_records(session, sum(book.size for book in books.values()))
    yield books
    savepoint.rollback()


def offload_for_records(session: Session, count: int) -> None:
    """Offload the work to another process if this many records are too large for a thread."""
    offload_if_large(session, count * _BYTES_PER_RECORD)


def records(
    session: Session, book: BookRow, part: str, keys: Iterable[str] | None = None
) -> list[Data]:
    """Return the records of one list of a book, in the order in which they were uploaded."""
    query = select(BODIES).where(RecordRow.book == book.number, RecordRow.part == part)
    if keys is not None:
        query = query.where(among(RecordRow.key, keys))
    found: list[Data] = read_own_json(f"[{session.scalar(query) or ''}]")
    return found


def list_sizes(session: Session, book: BookRow) -> dict[str, int]:
    """Return the number of records in each of a book's lists that has any."""
    query = select(RecordRow.part, func.count()).where(RecordRow.book == book.number)
    return dict(session.execute(query.group_by(RecordRow.part)).all())


def by_id(session: Session, book: BookRow, ids: Iterable[str]) -> dict[str, Data]:
    """Return those of the named orders, slabs or requests that the book has."""
    (part,) = BOOK_KINDS[book.kind].parts
    return {record["id"]: record for record in records(session, book, part, ids)}


def replace_all(session: Session, book: BookRow, document: Data) -> None:
    """Replace all records of a book."""
    session.execute(delete(RecordRow).where(RecordRow.book == book.number))
    book.size = _add(session, book, document, 0, {})


def replace_some(session: Session, book: BookRow, document: Data, gone: Collection[str]) -> None:
    """Delete the records with the keys `gone`, and add new ones. A replaced id keeps its place."""
    in_book = RecordRow.book == book.number
    end = session.scalar(select(func.max(RecordRow.position) + 1).where(in_book)) or 0
    dropped = session.execute(
        delete(RecordRow)
        .where(in_book, among(RecordRow.key, gone))
        .returning(RecordRow.key, RecordRow.position)
        .execution_options(synchronize_session=False)
    ).all()
    places = dict(dropped) if BOOK_KINDS[book.kind].key == "id" else {}
    book.size += _add(session, book, document, end, places) - len(dropped)


def _add(
    session: Session, book: BookRow, document: Data, end: int, places: Mapping[str, int]
) -> int:
    kind, number = BOOK_KINDS[book.kind], book.number
    new = [(part, record) for part in kind.parts for record in document.get(part, ())]
    rows = (
        (number, key := record[kind.key], places.get(key, at), part, write_json(record).decode())
        for at, (part, record) in enumerate(new, end)
    )
    copy_rows(session, RecordRow, "book, key, position, part, body", rows)
    return len(new)
