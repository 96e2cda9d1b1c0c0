"""Read one record of a book, and make the patch that replaces, adds or removes it."""

from dataclasses import dataclass
from typing import NamedTuple

from pydantic import BaseModel
from sqlalchemy.orm import Session

from app.planning.schema.faults import Fault, refuse_any
from app.service.books.export import summary
from app.service.books.kinds import PLANT, SUPPLY_PLAN, BookKind
from app.service.books.responses import BookSummary
from app.service.books.storage import repository
from app.service.books.storage.repository import Data
from app.service.errors import NotFound
from app.sheets.layout import record_model, singular


class RecordAddress(NamedTuple):
    """Where a record is. Without a `key`, it is a new one."""

    kind: BookKind
    book_id: str
    part: str
    key: str | None = None
    at: int = 0
    """In a supply plan: its place among the item's rows of this part."""

    @property
    def noun(self) -> str:
        return "supply row" if self.part == "supply" else singular(self.part)

    @property
    def can_be_removed(self) -> bool:
        """A patch cannot remove a plant's line or period, because other records refer to them."""
        return self.key is not None and (self.kind != PLANT or self.part == PLANT.parts[0])


@dataclass(frozen=True)
class StoredRecord:
    """A record, with the book's version from before it was read."""

    book: BookSummary
    model: type[BaseModel]
    record: Data
    length_unit: str | None
    periods: list[str]
    """In a plant: the ids of the periods, by which some figures are listed."""


def read_record(session: Session, address: RecordAddress) -> StoredRecord:
    """Return a record, or raise `NotFound`. A new record is empty."""
    kind, book_id, part, key, at = address
    book = repository.find(session, kind, book_id)
    model = record_model(kind.document.model_fields[part]) if part in kind.parts else None
    found = repository.records(session, book, part, [key]) if key else [{}]
    if not model or not 0 <= at < len(found):
        message = f"There is no such {address.noun} in {repository.title(book)}."
        raise NotFound("record_not_found", message)
    periods = repository.records(session, book, "periods") if kind == PLANT else []
    ids = [period["id"] for period in periods]
    return StoredRecord(summary(book), model, found[at], book.settings.get("length_unit"), ids)


def patch_for(session: Session, address: RecordAddress, record: Data | None) -> Data:
    """Return the patch that stores a record, or that removes it if it is None.

    The patch is right only for the version that `read_record` gave, so send that as `If-Match`.
    """
    kind, book_id, part, key, at = address
    book = repository.find(session, kind, book_id)
    keys = [key or (record or {}).get(kind.key, "").replace("\0", "")]
    if kind == SUPPLY_PLAN:  # A patch replaces all rows of an item.
        rows = {name: repository.records(session, book, name, keys) for name in kind.parts}
        at = at if key else len(rows[part])
        rows[part][at : at + 1] = [] if record is None else [record]
        return {"upsert": rows} if any(rows.values()) else {"remove": keys}
    if record is None:
        return {"remove": keys}
    taken = [] if key else repository.records(session, book, part, keys)
    refuse_any(Fault(("id",), f"the {kind.noun} already has {each['id']!r}") for each in taken)
    return {"upsert" if part == kind.parts[0] else part: [record]}
