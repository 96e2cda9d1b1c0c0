"""Replace, patch and delete books. An upload and its effects on holds are one transaction."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.planning.schema.documents import most_entries
from app.service.books.documents import PartShipment
from app.service.books.export import summary
from app.service.books.hold_rules import cut_risks, duplicates, mill, risks
from app.service.books.kinds import INVENTORY, PLANT, SUPPLY_PLAN, BookKind
from app.service.books.lengths import length_unit_of
from app.service.books.responses import Changes, Receipt
from app.service.books.storage import holds, links, promises, repository
from app.service.books.storage.repository import Data
from app.service.books.units import DEFAULT_UNIT
from app.service.books.uploads import book_units, named_plants, removals
from app.service.books.uploads.changes import compare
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
from app.settings import Settings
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
    return _apply(
        session, change, parsed, lambda write: write.replace_all(parsed.document), may_be_new=True
    )


def patch_book(session: Session, change: Change, upload: Upload, hints: Hints) -> Receipt:
    """Add, replace and remove some records of a stored book."""
    return update_book(session, change, read_patch(session, change, upload, hints), upload)


def read_patch(session: Session, change: Change, upload: Upload, hints: Hints) -> ParsedUpload:
    """The first step of `patch_book`: parse the upload with the book's import settings."""
    return parse_with_settings(session, parse_patch, change.kind, change.book_id, upload, hints)


def update_book(session: Session, change: Change, parsed: ParsedUpload, upload: Upload) -> Receipt:
    """The second step of `patch_book`: lock the book and change some of its records."""
    patch = _Write.patch_plant if change.kind == PLANT else _Write.replace_some
    return _apply(session, change, parsed, lambda write: patch(write, upload.settings))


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
    session: Session,
    change: Change,
    parsed: ParsedUpload,
    write: Callable[["_Write"], Receipt],
    *,
    may_be_new: bool = False,
) -> Receipt:
    """A dry run writes too, and then rolls back. So it cannot differ from the real upload."""
    if not change.dry_run:
        return write(_Write(session, change, parsed, may_be_new))
    with session.begin_nested() as savepoint:
        receipt = write(_Write(session, change, parsed, may_be_new))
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


class _Write:
    """One upload on its locked book. Each public method writes the upload in its own way."""

    def __init__(
        self, session: Session, change: Change, parsed: ParsedUpload, may_be_new: bool
    ) -> None:
        self._session, self._change, self._parsed = session, change, parsed
        self._book, self._booking = _lock_and_ship(session, change, parsed, may_be_new)
        self._old_unit = self._book.weight_unit if self._book.stored else None
        self._old_settings = self._book.settings
        self._warnings = list(parsed.warnings)

    def replace_all(self, document: Data) -> Receipt:
        """JSON replaces the book's units and settings too. A file keeps those that it leaves out.

        An ERP system's export has no place for them. Only a plant's workbook has all of them.
        """
        session, book, kind, is_file = (
            self._session,
            self._book,
            self._change.kind,
            self._parsed.is_file,
        )
        update = (PlantUpdate if kind == PLANT else UnitUpdate).of(session, book, document)
        if kind.has_weights:
            unstated = self._old_unit if is_file and self._old_unit else DEFAULT_UNIT
            unit = document.get("weight_unit", unstated)
            self._warnings += mill.changed_orders(session, book, document, unit)
            book.weight_unit = unit
        old_length, kept = length_unit_of(book), book.settings if is_file and kind != PLANT else {}
        book.meta, book.settings = document.get("meta"), kind.settings_in(kept | document)
        self._warnings += book_units.unit_changes(book, self._old_unit, old_length, document)
        if kind == SUPPLY_PLAN:
            self._warnings += removals.lost_settings(book, self._old_settings, document)
            self._warnings += named_plants.lots_counted_twice(session, book, update.document)
        changes = compare(session, book, update.document, self._old_unit, self._old_settings)
        repository.replace_all(session, book, update.document)
        return self._finish(update, changes)

    def replace_some(self, settings: Settings) -> Receipt:
        """Write a patch of any book but a plant."""
        session, book, kind, patch = (
            self._session,
            self._book,
            self._change.kind,
            self._parsed.document,
        )
        update = UnitUpdate.of(session, book, book_units.in_units_of(book, patch))
        upserts = update.document
        self._warnings += book_units.unconverted_lengths(book, patch)
        self._warnings += mill.changed_orders(session, book, upserts, book.weight_unit)
        if kind == SUPPLY_PLAN:
            book.settings = kind.settings_in(book.settings | patch)
            self._warnings += removals.lost_commitments(session, book, upserts)
            self._warnings += named_plants.lots_counted_twice(session, book, upserts)
        keys = {record[kind.key] for part in kind.parts for record in upserts.get(part, ())}
        keys.update(self._parsed.remove)
        changes = compare(session, book, upserts, self._old_unit, self._old_settings, keys)
        repository.replace_some(session, book, upserts, keys)
        _limit_lists(session, book, kind, settings)
        return self._finish(update, changes)

    def patch_plant(self, settings: Settings) -> Receipt:
        """Write the patched plant whole. Only the patch's own records count as `unchanged`."""
        limit_records(document := patched(self._session, self._book, self._parsed), settings)
        receipt = self.replace_all(document)
        sent = sum(len(self._parsed.document.get(part, ())) for part in PLANT.parts)
        unchanged = sent - receipt.changes.added - receipt.changes.changed
        changes = receipt.changes.model_copy(update={"unchanged": unchanged})
        return receipt.model_copy(update={"changes": changes})

    def _finish(self, update: UnitUpdate | PlantUpdate, changes: Changes) -> Receipt:
        """Once the records are written: end the fulfilled holds, and assess the remaining ones."""
        session, book, change, booking = self._session, self._book, self._change, self._booking
        created, report, warnings = not book.stored, self._parsed.report, self._warnings
        if self._parsed.is_file:
            book.import_settings = report.settings.model_dump(exclude_none=True)
        _raise_version(session, book, change.who, stored=True)
        targets = [*booking.completed, *find_targets(session, book, change.fulfils)]
        fulfilled = fulfil(session, book, targets, change.who)
        book_units.require_convertible_holds(session, book, self._old_unit)
        named_plants.check_upload(session, book, self._old_unit)
        named_plants.move_claims_to_stock(session, book, set(fulfilled))
        if change.kind == INVENTORY:
            warnings += cut_risks.uncut_slabs(session, book, fulfilled)
        columns = column_readings(report)
        warnings += removals.lost_restrictions(changes, columns)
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
            skipped=skipped_rows(report),
            skipped_count=len(report.skipped),
            shipped=list(booking.ids),
            fulfilled=list(fulfilled.values()),
            at_risk=[risk for each in assessed for risk in risks.on_book(session, each)],
            warnings=warnings,
        )


def _lock_and_ship(
    session: Session, change: Change, parsed: ParsedUpload, may_be_new: bool
) -> tuple[BookRow, Booking]:
    """Lock the book, check its version, and book the upload's part shipments."""
    kind, shipments = change.kind, [*parsed.shipments, *change.shipments]
    if may_be_new:
        repository.add_if_missing(session, kind, change.book_id, change.who)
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


def _limit_lists(session: Session, book: BookRow, kind: BookKind, settings: Settings) -> None:
    """Refuse a patch after which a list is longer than a whole upload may make it."""
    fields, most = kind.document.model_fields, settings.max_records
    limits = {part: min(most_entries(fields[part]) or most, most) for part in kind.parts}
    if book.size > min(limits.values()):
        for part, size in repository.list_sizes(session, book).items():
            if size > (limit := limits[part]):
                message = f"`{part}` would have {size:,} records; the limit is {limit:,}."
                raise Unprocessable("too_many_records", message)
