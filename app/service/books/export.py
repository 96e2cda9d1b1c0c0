"""List stored books, and read one back as JSON or as a file."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.planning.schema.jsonio import write_json
from app.service.books.kinds import BookKind
from app.service.books.responses import BookSummary
from app.service.books.storage import repository
from app.service.books.storage.repository import Data
from app.service.paging import Page, Paging
from app.sheets.write import Format, write_document


def summary(book: BookRow) -> BookSummary:
    """Describe a book without its records."""
    return BookSummary.model_validate(book, from_attributes=True)


def list_books(session: Session, kind: BookKind, paging: Paging) -> Page[BookSummary]:
    """List the stored books of a kind, ordered by id."""
    query = select(BookRow).where(BookRow.kind == kind.name, BookRow.stored)
    if last := paging.after(str):
        query = query.where(BookRow.id > last)
    rows = session.scalars(query.order_by(BookRow.id).limit(paging.limit + 1)).all()
    return paging.page(rows, lambda book: book.id, summary)


def all_books(session: Session, kind: BookKind) -> list[BookSummary]:
    """The stored books of one kind, by id, without pagination."""
    return list_books(session, kind, Paging(limit=10_000)).items


def get_book(session: Session, kind: BookKind, book_id: str) -> tuple[BookSummary, Data]:
    """Return the book as it was uploaded, including what is reserved."""
    with repository.read_locked(session, {kind.name: book_id}) as books:
        book = repository.require(books.get(kind.name), kind, book_id)
        lists = {part: repository.records(session, book, part) for part in kind.parts}
    about = {"weight_unit": book.weight_unit, "meta": book.meta} | book.settings
    return summary(book), lists | {name: fact for name, fact in about.items() if fact is not None}


def export_book(
    session: Session, kind: BookKind, book_id: str, format: Format | None
) -> tuple[int, bytes]:
    """Return the book's version, and its file or JSON. Either can be uploaded again unchanged."""
    about, document = get_book(session, kind, book_id)
    if format is None:
        return about.version, write_json(about.model_dump(exclude={"weight_unit"}) | document)
    typed = kind.document.model_validate(document).clean()  # turns text into dates
    return about.version, write_document(kind.document, typed, format)
