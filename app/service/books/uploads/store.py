"""Replace, amend and delete books. An upload and what it fulfils are stored whole, or not."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.db.tables.reservations import HoldRow
from app.planning.schema.result import Finding
from app.service.books.export import summary
from app.service.books.hold_rules import matching, risks
from app.service.books.kinds import INVENTORY, SUPPLY_PLAN, BookKind
from app.service.books.responses import Receipt
from app.service.books.storage import holds, repository
from app.service.books.storage.repository import Data
from app.service.books.units import convertible, in_unit
from app.service.books.uploads.fulfilment import fulfil
from app.service.books.uploads.parse import Incoming, read_book, read_patch
from app.service.errors import Conflict, Outdated, Unprocessable
from app.service.uploads import Upload
from app.sheets.hints import Hints


@dataclass(frozen=True)
class Change:
    """Which book is changed, by whom, and on what terms."""

    kind: BookKind
    book_id: str
    who: str
    if_match: str | None = None
    """As the HTTP header: versions, in quotes or not and with commas between, or `*`."""
    fulfils: Sequence[str] = ()


def put_book(session: Session, change: Change, upload: Upload, hints: Hints) -> Receipt:
    upload.offload_if_large(session)
    incoming = read_book(change.kind, upload, hints)
    book = repository.lock_or_add(session, change.kind, change.book_id, change.who)
    _check_version(book, change)
    created, old_unit = not book.stored, book.weight_unit
    repository.replace_all(session, book, incoming.document)
    book.meta = incoming.document.get("meta")
    if change.kind.has_weights:
        book.weight_unit = incoming.document.get("weight_unit", "t")
    return _finish(session, book, change, incoming, old_unit, created)


def patch_book(session: Session, change: Change, upload: Upload, hints: Hints) -> Receipt:
    upload.offload_if_large(session)
    kind, incoming = change.kind, read_patch(change.kind, upload, hints)
    book = repository.lock_one(session, kind, change.book_id)
    _check_version(book, change)
    upserts = _in_unit_of(book, kind, incoming.document)
    keys = {record[kind.key] for part in kind.parts for record in upserts.get(part, ())}
    if kind == SUPPLY_PLAN:
        dropped = _dropped_commitments(session, book, upserts, keys)
        incoming = replace(incoming, warnings=[*incoming.warnings, *dropped])
    repository.replace_some(session, book, upserts, keys.union(incoming.remove))
    if book.size > (most := min(kind.most, upload.settings.max_records)):
        message = f"The {kind.noun} would have {book.size:,} records; the limit is {most:,}."
        raise Unprocessable("too_many_records", message)
    return _finish(session, book, change, incoming, book.weight_unit, created=False)


def delete_book(session: Session, change: Change) -> None:
    book = repository.lock_one(session, change.kind, change.book_id)
    _check_version(book, change)
    if holders := sorted(set(holds.holders(session, book).values())):
        message = f"Part of {repository.title(book)} is reserved. Release or fulfil that first."
        raise Conflict("book_reserved", message, reservation_ids=holders[:100])
    repository.replace_all(session, book, {})
    _stamp(session, book, change.who, stored=False)


def _check_version(book: BookRow, change: Change) -> None:
    if change.if_match is None:
        return
    tags = {tag.strip().removeprefix("W/").strip('"') for tag in change.if_match.split(",")}
    if not book.stored:
        raise Outdated(
            "version_mismatch", f"`If-Match` is given, but {repository.title(book)} is new."
        )
    if tags.isdisjoint({"*", str(book.version)}):
        message = f"The {change.kind.noun} has changed: it is now at version {book.version}."
        raise Outdated("version_mismatch", message, version=book.version)


def _stamp(session: Session, book: BookRow, who: str, *, stored: bool) -> None:
    now = session.execute(select(func.clock_timestamp())).scalar_one()
    book.version, book.stored, book.updated_by, book.updated_at = book.version + 1, stored, who, now


def _in_unit_of(book: BookRow, kind: BookKind, document: Data) -> Data:
    unit = document.get("weight_unit") or book.weight_unit
    if unit == book.weight_unit:
        return document
    if not convertible(unit, book.weight_unit):
        message = (
            f"These weights are in {unit}, and {repository.title(book)} is in {book.weight_unit}."
        )
        raise Unprocessable("weight_unit", message)
    (part,) = kind.parts
    return {part: in_unit(document[part], unit, book.weight_unit, "give it in the book's unit")}


def _dropped_commitments(
    session: Session, book: BookRow, upserts: Data, items: set[str]
) -> Iterator[Finding]:
    bare = items - {row["item"] for row in upserts.get("commitments", ())}
    if lost := sorted(
        {row["item"] for row in repository.records(session, book, "commitments", bare)}
    ):
        message = "These items had commitments, which are gone: an upsert replaces a whole item."
        yield Finding(code="commitments_dropped", message=message, ids=lost)


def _finish(
    session: Session,
    book: BookRow,
    change: Change,
    incoming: Incoming,
    old_unit: str | None,
    created: bool,
) -> Receipt:
    _stamp(session, book, change.who, stored=True)
    fulfilled = fulfil(session, book, change.fulfils, change.who)
    still_held = HoldRow.book == book.number, holds.IS_HELD
    if not convertible(old_unit, book.weight_unit) and holds.count(session, *still_held):
        message = f"While it is reserved, it cannot change from {old_unit} to {book.weight_unit}."
        raise Conflict("book_reserved", message)
    uncut = list(matching.uncut(session, book, fulfilled)) if change.kind == INVENTORY else []
    holds.refresh_reservations(session, {*fulfilled, *risks.assess(session, book)})
    return Receipt(
        **dict(summary(book)),
        created=created,
        fulfilled=list(fulfilled.values()),
        at_risk=risks.on_book(session, book),
        warnings=[*incoming.warnings, *uncut],
    )
