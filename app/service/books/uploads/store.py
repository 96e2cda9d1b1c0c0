"""Replace, patch and delete books. An upload and its effects on holds are one transaction."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.db.tables.reservations import HoldRow
from app.planning.schema.result import Finding
from app.planning.schema.words import some
from app.service.books.documents import PartShipment
from app.service.books.export import summary
from app.service.books.hold_rules import cut_risks, duplicates, risks
from app.service.books.kinds import INVENTORY, PLANT, SUPPLY_PLAN, BookKind
from app.service.books.lengths import (
    exactly_in,
    length_unit_change,
    length_unit_of,
    unconverted_patch,
)
from app.service.books.responses import Changes, Receipt
from app.service.books.storage import holds, links, promises, repository
from app.service.books.storage.repository import Data
from app.service.books.units import DEFAULT_UNIT, convertible, in_unit
from app.service.books.uploads import named_plants
from app.service.books.uploads.calendars import update_calendar
from app.service.books.uploads.changes import compare, lost_restrictions
from app.service.books.uploads.conditions import check_conditions
from app.service.books.uploads.fulfilment import find_targets, fulfil
from app.service.books.uploads.import_settings import parse_with_settings
from app.service.books.uploads.parse import ParsedUpload, parse_book, parse_patch
from app.service.books.uploads.plant_patch import patched
from app.service.books.uploads.plants import PlantUpdate
from app.service.books.uploads.shipments import Booking, book_shipments
from app.service.books.uploads.supply_units import UnitUpdate
from app.service.errors import Conflict, Unprocessable
from app.service.file_reports import column_readings, skipped_rows
from app.service.uploads import Upload, limit_records
from app.sheets.hints import Hints
from app.sheets.layout import singular

_RECORDS_IN_A_DRY_RUN = 10


@dataclass(frozen=True)
class Change:
    """Which book is changed, by whom, and under which conditions."""

    kind: BookKind
    book_id: str
    who: str
    if_match: str | None = None
    """The HTTP header: `*`, or versions that are separated by commas and may be in quotes."""
    fulfils: Sequence[str] = ()
    shipments: Sequence[PartShipment] = ()
    """Part shipments on a supply plan that come beside the upload, as they do from a form."""
    dry_run: bool = False
    """Whether the upload only reports what it would do."""
    if_none_match: str | None = None
    """The HTTP header, in the form of `if_match`. With `*`, the book must be new."""

    @property
    def book_name(self) -> links.Name:
        return self.kind.name, self.book_id


def put_book(session: Session, change: Change, upload: Upload, hints: Hints) -> Receipt:
    """Store a whole book, or replace it."""
    return replace_book(session, change, read_book(session, change, upload, hints))


def read_book(session: Session, change: Change, upload: Upload, hints: Hints) -> ParsedUpload:
    """The first step of `put_book`: parse the upload with the book's import settings."""
    return parse_with_settings(session, parse_book, change.kind, change.book_id, upload, hints)


def replace_book(session: Session, change: Change, parsed: ParsedUpload) -> Receipt:
    """The second step of `put_book`: lock the book and replace its records."""
    return _apply(session, change, parsed, lambda: _replace_all(session, change, parsed))


def patch_book(session: Session, change: Change, upload: Upload, hints: Hints) -> Receipt:
    """Add, replace and remove some records of a stored book."""
    return update_book(session, change, read_patch(session, change, upload, hints), upload)


def read_patch(session: Session, change: Change, upload: Upload, hints: Hints) -> ParsedUpload:
    """The first step of `patch_book`: parse the upload with the book's import settings."""
    return parse_with_settings(session, parse_patch, change.kind, change.book_id, upload, hints)


def update_book(session: Session, change: Change, parsed: ParsedUpload, upload: Upload) -> Receipt:
    """The second step of `patch_book`: lock the book and change some of its records."""
    if change.kind == PLANT:
        return _apply(
            session, change, parsed, lambda: _patch_plant(session, change, parsed, upload)
        )
    limit = min(change.kind.most, upload.settings.max_records)
    return _apply(session, change, parsed, lambda: _replace_some(session, change, parsed, limit))


def delete_book(session: Session, change: Change) -> None:
    """Delete a book on which nothing is held."""
    book = repository.lock_one(session, change.kind, change.book_id)
    check_conditions(book, change.if_match, change.if_none_match)
    if holders := sorted(set(holds.holders(session, book).values())):
        message = f"Part of {repository.title(book)} is reserved. Release or fulfil that first."
        raise Conflict("book_reserved", message, reservation_ids=holders[:100])
    named_plants.check_deletion(session, book)
    repository.replace_all(session, book, {})
    book.import_settings, book.settings = None, {}
    _raise_version(session, book, change.who, stored=False)
    holds.refresh_reservations(session, risks.of_promises(session, [book]))


def books_named_by(change: Change, parsed: ParsedUpload) -> dict[str, str]:
    """Return the id of the book that an upload changes, and of the plant that it names, by kind."""
    plant_id = parsed.document.get(PLANT.field)
    return {change.kind.name: change.book_id} | ({PLANT.name: plant_id} if plant_id else {})


def _apply(
    session: Session, change: Change, parsed: ParsedUpload, write: Callable[[], Receipt]
) -> Receipt:
    """A dry run writes too, and then rolls back. So it cannot differ from the real upload."""
    if not change.dry_run:
        return write()
    with session.begin_nested() as savepoint:
        receipt = write()
        savepoint.rollback()
    records = _first_records(change.kind, parsed.document)
    undone = {"dry_run": True, "version": receipt.version - 1, "records": records}
    return receipt.model_copy(update=undone)


def _first_records(kind: BookKind, document: Data) -> list[Data]:
    """In a book of several lists, each record gets a `type`, such as `commitment` or `line`."""
    return [
        record | ({"type": singular(part)} if kind.parts[1:] else {})
        for part in kind.parts
        for record in document.get(part, [])[:_RECORDS_IN_A_DRY_RUN]
    ]


def _replace_all(session: Session, change: Change, parsed: ParsedUpload) -> Receipt:
    repository.add_if_missing(session, change.kind, change.book_id, change.who)
    book, booking = _lock_and_ship(session, change, parsed, may_be_new=True)
    old_unit = book.weight_unit if book.stored else None
    old_lengths = length_unit_of(book)
    if old_lengths and parsed.is_file and not parsed.document.get("length_unit"):
        parsed = replace(parsed, document=parsed.document | {"length_unit": old_lengths})
    updates = PlantUpdate if change.kind == PLANT else UnitUpdate
    update = updates.of(session, book, parsed.document)
    if change.kind.has_weights:
        unstated = old_unit if parsed.is_file and old_unit else DEFAULT_UNIT
        book.weight_unit = parsed.document.get("weight_unit", unstated)
    changes = compare(session, book, update.document, old_unit)
    repository.replace_all(session, book, update.document)
    settings = book.settings
    book.meta, book.settings = parsed.document.get("meta"), change.kind.settings_in(parsed.document)
    warnings = [*parsed.warnings, *_unit_change(book, old_unit, parsed)]
    warnings += length_unit_change(book, old_lengths)
    warnings += update_calendar(book, settings, parsed, is_patch=False)
    return _finish(session, book, change, parsed, update, changes, booking, warnings, old_unit)


def _replace_some(session: Session, change: Change, parsed: ParsedUpload, limit: int) -> Receipt:
    kind = change.kind
    book, booking = _lock_and_ship(session, change, parsed, may_be_new=False)
    update = UnitUpdate.of(session, book, _in_unit_of(book, kind, parsed.document))
    upserts = update.document
    keys = {record[kind.key] for part in kind.parts for record in upserts.get(part, ())}
    warnings = [*parsed.warnings, *unconverted_patch(book, parsed.document.get("length_unit"))]
    if kind == SUPPLY_PLAN:
        warnings += _dropped_commitments(session, book, upserts, keys)
        warnings += update_calendar(book, book.settings, parsed, is_patch=True)
    keys.update(parsed.remove)
    changes = compare(session, book, upserts, book.weight_unit, keys)
    repository.replace_some(session, book, upserts, keys)
    if book.size > limit:
        message = f"The {kind.noun} would have {book.size:,} records; the limit is {limit:,}."
        raise Unprocessable("too_many_records", message)
    return _finish(
        session, book, change, parsed, update, changes, booking, warnings, book.weight_unit
    )


def _patch_plant(session: Session, change: Change, parsed: ParsedUpload, upload: Upload) -> Receipt:
    book, _ = _lock_and_ship(session, change, parsed, may_be_new=False)
    limit_records(document := patched(session, book, parsed), upload.settings)
    receipt = _replace_all(session, change, replace(parsed, document=document))
    sent = sum(len(parsed.document.get(part, ())) for part in PLANT.parts)
    unchanged = sent - receipt.changes.added - receipt.changes.changed
    changes = receipt.changes.model_copy(update={"unchanged": unchanged})
    return receipt.model_copy(update={"changes": changes})


def _lock_and_ship(
    session: Session, change: Change, parsed: ParsedUpload, *, may_be_new: bool
) -> tuple[BookRow, Booking]:
    """Lock the book, check its version, and book the upload's part shipments."""
    kind, shipments = change.kind, [*parsed.shipments, *change.shipments]
    request_ids = {shipment.request_id for shipment in shipments}
    ids = books_named_by(change, parsed)
    locked = promises.lock(session, change.book_id, request_ids, ids.items()) if shipments else None
    books = locked.books if locked else repository.lock_all(session, ids.items())
    book = books.get((kind.name, change.book_id))
    if not (book and may_be_new):
        book = repository.require(book, kind, change.book_id)
    check_conditions(book, change.if_match, change.if_none_match)
    if plant_id := parsed.document.get(PLANT.field):
        named_plants.require_plant(books.get((PLANT.name, plant_id)), plant_id)
    if not locked:
        return book, Booking()
    return book, book_shipments(session, locked, shipments, parsed.document, change.who)


def _raise_version(session: Session, book: BookRow, who: str, *, stored: bool) -> None:
    now = session.execute(select(func.clock_timestamp())).scalar_one()
    book.version, book.stored, book.updated_by, book.updated_at = book.version + 1, stored, who, now


def _unit_change(book: BookRow, old_unit: str | None, parsed: ParsedUpload) -> Iterator[Finding]:
    if old_unit and old_unit != book.weight_unit:
        message = (
            f"This upload changes the weight unit of {repository.title(book)} "
            f"from {old_unit} to {book.weight_unit}."
        )
        if "weight_unit" not in parsed.document:
            message += (
                f" JSON that states no `weight_unit` is in {DEFAULT_UNIT}."
                f" If these weights are in {old_unit}, state that and upload them again."
            )
        yield Finding(code="weight_unit_changed", message=message, ids=[book.id])


def _in_unit_of(book: BookRow, kind: BookKind, document: Data) -> Data:
    if length_unit := document.get("length_unit"):
        records = exactly_in(document[kind.parts[0]], length_unit, length_unit_of(book))
        document = document | {kind.parts[0]: records}
    unit = document.get("weight_unit") or book.weight_unit
    if unit == book.weight_unit:
        return document
    if not convertible(unit, book.weight_unit):
        title = repository.title(book)
        message = f"These weights are in {unit}, and {title} is in {book.weight_unit}."
        raise Unprocessable("weight_unit", message)
    (part,) = kind.parts
    return {part: in_unit(document[part], unit, book.weight_unit, "give it in the book's unit")}


def _dropped_commitments(
    session: Session, book: BookRow, upserts: Data, items: set[str]
) -> Iterator[Finding]:
    uncommitted = items - {row["item"] for row in upserts.get("commitments", ())}
    rows = repository.records(session, book, "commitments", uncommitted)
    if lost := sorted({row["item"] for row in rows}):
        message = (
            f"The commitments of {some(lost)} were removed, "
            "because an upsert replaces all rows of each item that it names."
        )
        yield Finding(code="commitments_dropped", message=message, ids=lost)


def _finish(
    session: Session,
    book: BookRow,
    change: Change,
    parsed: ParsedUpload,
    update: UnitUpdate | PlantUpdate,
    changes: Changes,
    booking: Booking,
    warnings: list[Finding],
    old_unit: str | None,
) -> Receipt:
    """Once the records are written: end the fulfilled holds, and assess the remaining ones."""
    created = not book.stored
    if parsed.is_file:
        book.import_settings = parsed.report.settings.model_dump(exclude_none=True)
    _raise_version(session, book, change.who, stored=True)
    targets = [*booking.completed, *find_targets(session, book, change.fulfils)]
    fulfilled = fulfil(session, book, targets, change.who)
    still_held = HoldRow.book == book.number, holds.IS_HELD
    if not convertible(old_unit, book.weight_unit) and holds.count(session, *still_held):
        message = (
            f"The {change.kind.noun} cannot change from {old_unit} to {book.weight_unit} "
            "while part of it is reserved."
        )
        raise Conflict("book_reserved", message)
    named_plants.check_upload(session, book, old_unit)
    named_plants.move_claims_to_stock(session, book, set(fulfilled))
    if change.kind == INVENTORY:
        warnings += cut_risks.uncut_slabs(session, book, fulfilled)
    columns = column_readings(parsed.report)
    warnings += lost_restrictions(changes, columns)
    warnings += update.finish(session, book)
    warnings += (each for shipment in change.shipments for each in shipment.rounding)
    warnings += booking.warnings(session, book)
    warnings += duplicates.in_upload(session, book, update.document)
    changed = {*booking.reservations, *fulfilled, *risks.assess(session, book)}
    holds.refresh_reservations(session, changed)
    assessed = [book, *links.affected_supply_plans(session, [book])]
    return Receipt(
        **dict(summary(book)),
        created=created,
        changes=changes,
        columns=columns,
        skipped=skipped_rows(parsed.report),
        skipped_count=len(parsed.report.skipped),
        shipped=list(booking.ids),
        fulfilled=list(fulfilled.values()),
        at_risk=[risk for each in assessed for risk in risks.on_book(session, each)],
        warnings=warnings,
    )
