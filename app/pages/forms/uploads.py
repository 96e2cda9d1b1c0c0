"""The steps of an upload on the pages: start it, revise the choices, and confirm it.

A form's values that concern one file are named `SLOT.NAME`. The slot is the name of the file
input: a kind of book, or `problem`.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from typing import NamedTuple
from uuid import UUID

from sqlalchemy.orm import Session

from app.pages.context import address
from app.pages.forms.column_choices import with_choices
from app.pages.forms.fields import hints_of
from app.pages.forms.jobs import WHOLE_PROBLEM, problem_from_file, problem_on_books
from app.pages.forms.posted import as_upload, stem_of, within
from app.pages.forms.shipments import read_shipments
from app.planning.schema.faults import Fault, InvalidInput
from app.planning.schema.fields import read_text
from app.planning.schema.jsonio import write_json
from app.service import pending_uploads
from app.service.books import export
from app.service.books.kinds import BOOK_KINDS, SUPPLY_PLAN, BookKind
from app.service.books.responses import Receipt
from app.service.books.snapshots.build import kinds_for
from app.service.books.storage import repository
from app.service.books.uploads import store
from app.service.books.uploads.parse import ParsedUpload
from app.service.errors import Conflict, Outdated
from app.service.jobs import Job
from app.service.jobs.submit import submit
from app.service.pending_uploads import NamedFile, PendingUpload
from app.service.uploads import Upload
from app.settings import Settings
from app.sheets.hints import Hints

Values = Mapping[str, str]
Files = Mapping[str, NamedFile]

#: The values of a preview's form that are not kept with the upload.
_TRANSIENT = ("action", "revision", "previewed_version.", "column.")
#: The values that refer to the holds on one book, and lose their meaning with another book.
_ABOUT_HOLDS = ("fulfils.", "shipped.")


class Confirmation(NamedTuple):
    """The page that shows a confirmed upload's result, and the job that it has just started."""

    path: str
    job: Job | None = None


class BookFile(NamedTuple):
    """The parsed file for one book."""

    change: store.Change
    parsed: ParsedUpload
    file: Upload
    is_partial: bool
    """Whether the book keeps the records that the file does not have."""

    def write(self, session: Session, *, dry_run: bool = False) -> Receipt:
        """Update the book, or replace it."""
        change = replace(self.change, dry_run=dry_run)
        if self.is_partial:
            return store.update_book(session, change, self.parsed, self.file)
        return store.replace_book(session, change, self.parsed)


def start(
    session: Session,
    who: str,
    job_kind: str | None,
    values: Values,
    files: Files,
    settings: Settings,
) -> UUID:
    """Keep a form and its files for the preview."""
    values = _with_book_names(session, _without_blanks(values), files)
    return pending_uploads.create(session, who, job_kind, values, files, settings)


def revise(
    session: Session, upload_id: str, who: str, posted: Values, files: Files, settings: Settings
) -> int | None:
    """Save the choices from a preview's form.

    Return the upload's revision if its files are still read as that preview showed. Otherwise
    return None: the planner must see a new preview before confirming.
    """
    upload = pending_uploads.get(session, upload_id, who, lock=True)
    if upload.result_path:
        return upload.revision
    slots = [kind.name for kind in books_of_job(upload)] or upload.file_names
    files = {slot: file for slot, file in files.items() if slot in slots}
    values = {name: value for name, value in posted.items() if not name.startswith(_TRANSIENT)}
    for slot in upload.file_names:
        choices = within(posted, f"column.{slot}")
        values[f"{slot}.columns"] = with_choices(values.get(f"{slot}.columns", ""), choices)
        if values.get(f"{slot}.id", "").strip() != upload.values.get(f"{slot}.id", ""):
            stale = tuple(f"{slot}.{start}" for start in _ABOUT_HOLDS)
            values = {name: value for name, value in values.items() if not name.startswith(stale)}
    values = _with_book_names(session, _without_blanks(values), files)
    is_as_previewed = (
        posted.get("revision") == str(upload.revision)
        and not files
        and all(within(values, slot) == within(upload.values, slot) for slot in upload.file_names)
    )
    if not files and values == upload.values:
        return upload.revision if is_as_previewed else None
    pending_uploads.revise(session, upload.id, values, files, settings)
    return upload.revision + 1 if is_as_previewed else None


def confirm(
    session: Session, upload_id: str, who: str, revision: int, versions: Values, settings: Settings
) -> Confirmation:
    """Store all books of the upload and start its job, in one transaction.

    `versions` has, by slot, the version of each book that the preview compared the file with.
    It is blank for a new book.
    """
    upload = pending_uploads.get(session, upload_id, who, lock=True)
    if upload.result_path:
        return Confirmation(upload.result_path)
    if upload.revision != revision:
        message = "The upload was changed in another window. Please check the preview again."
        raise Conflict("upload_changed", message)
    receipts = _store_books(session, upload, who, versions, settings)
    if upload.job_kind:
        job = _submit_job(session, upload.job_kind, upload, who, receipts, settings)
        pending_uploads.finish(session, upload.id, path := f"/jobs/{job.id}", None)
        return Confirmation(path, job)
    ((slot, receipt),) = receipts.items()
    path = address(f"/books/{slot}", id=receipt.id, upload=upload.id)
    pending_uploads.finish(session, upload.id, path, write_json(receipt))
    return Confirmation(path)


def cancel(session: Session, upload_id: str, who: str) -> str:
    """Discard an upload, and return the address of the page to go back to."""
    upload = pending_uploads.get(session, upload_id, who, lock=True)
    if upload.result_path:
        return upload.result_path
    pending_uploads.discard(session, upload.id)
    return f"/new/{upload.job_kind}" if upload.job_kind else "/books"


def store_patch(
    session: Session, change: store.Change, patch: Mapping[str, object], settings: Settings
) -> Receipt:
    """Change a book without a file and without a preview, as a `PATCH` of the API does."""
    return store.patch_book(session, change, Upload(write_json(patch), settings), Hints())


def load_file(session: Session, upload: PendingUpload, slot: str, settings: Settings) -> Upload:
    """One file of a pending upload."""
    content = pending_uploads.read_content(session, upload.id, slot)
    file = as_upload(NamedFile(upload.file_names[slot], content), settings)
    file.offload_if_large(session)
    return file


def read_book(
    session: Session, upload: PendingUpload, kind: BookKind, who: str, settings: Settings
) -> BookFile:
    """Parse the file for one kind of book, with the planner's choices."""
    values = within(upload.values, kind.name)
    book_id = book_name(values.get("id", ""))
    shipments = read_shipments(values) if takes_shipments(upload, kind) else []
    fulfils = list(within(values, "fulfils"))
    change = store.Change(kind, book_id, who, fulfils=fulfils, shipments=shipments)
    file = load_file(session, upload, kind.name, settings)
    read = store.read_patch if (is_partial := "partial" in values) else store.read_book
    return BookFile(change, read(session, change, file, hints_of(values)), file, is_partial)


def books_of_job(upload: PendingUpload) -> Sequence[BookKind]:
    """The kinds of book that the upload's job is made from. A whole problem has none."""
    job_kind = None if WHOLE_PROBLEM in upload.file_names else upload.job_kind
    return kinds_for(job_kind) if job_kind else ()


def takes_shipments(upload: PendingUpload, kind: BookKind | None) -> bool:
    """Whether part shipments can be entered. They lock further books, so a job takes none."""
    return kind == SUPPLY_PLAN and not upload.job_kind


def book_name(name: str) -> str:
    """Validate a book's name. The API has it in a URL, so it must be one segment of a path."""
    try:
        if "/" in name or name in (".", ".."):
            raise ValueError("must have no slash, and must not be only one or two dots")
        return read_text(name)
    except ValueError as error:
        raise InvalidInput([Fault(("Store as",), str(error))]) from None


def _without_blanks(values: Values) -> dict[str, str]:
    return {name: text for name, value in values.items() if (text := value.strip())}


def _with_book_names(session: Session, values: dict[str, str], files: Files) -> dict[str, str]:
    """Choose a book for each new file that has none yet.

    A new file usually replaces an older export, so the default is a stored book: the one that
    the job's form names, or else the one whose name is most like the file's.
    """
    for slot, file in files.items():
        if (kind := BOOK_KINDS.get(slot)) and f"{slot}.id" not in values:
            default = values.get(kind.field) or _closest_book(session, kind, stem_of(file.name))
            values = values | {f"{slot}.id": default}
    return values


def _closest_book(session: Session, kind: BookKind, name: str) -> str:
    """Of equally similar names, the book that was updated last. With no book, the name itself."""

    def similarity(book_id: str) -> float:
        return SequenceMatcher(None, name.casefold(), book_id.casefold()).ratio()

    books = export.all_books(session, kind)
    ranked = ((book.id == name, similarity(book.id), book.updated_at, book.id) for book in books)
    return max(ranked)[-1] if books else name


def _store_books(
    session: Session, upload: PendingUpload, who: str, versions: Values, settings: Settings
) -> dict[str, Receipt]:
    kinds = [kind for kind in BOOK_KINDS.values() if kind.name in upload.file_names]
    parsed = [read_book(session, upload, kind, who, settings) for kind in kinds]
    if upload.job_kind and parsed:
        _lock_books_of_job(session, upload.job_kind, upload.values, parsed)
    receipts = {}
    for file in parsed:
        change = file.change
        receipts[change.kind.name] = receipt = file.write(session)
        replaced = "" if receipt.created else str(receipt.version - 1)
        if replaced != versions.get(change.kind.name):
            message = (
                f"The {change.kind.noun} “{change.book_id}” has changed since the preview, so "
                "nothing was stored. Please check the new preview below, and confirm again."
            )
            raise Outdated("version_mismatch", message)
    return receipts


def _lock_books_of_job(
    session: Session, job_kind: str, values: Values, files: list[BookFile]
) -> None:
    """Lock all books in one statement. One by one, they could deadlock with an Accept."""
    ids = {kind.name: values.get(kind.field, "") for kind in kinds_for(job_kind)}
    named: dict[str, str] = {}
    for change, contents, *_ in files:
        repository.add_if_missing(session, change.kind, change.book_id, change.who)
        named |= store.books_named_by(change, contents)
    chosen = {kind: book_name(name) for kind, name in ids.items() if name and kind not in named}
    repository.lock(session, chosen | named)


def _submit_job(
    session: Session,
    kind: str,
    upload: PendingUpload,
    who: str,
    receipts: Mapping[str, Receipt],
    settings: Settings,
) -> Job:
    if WHOLE_PROBLEM in upload.file_names:
        file = load_file(session, upload, WHOLE_PROBLEM, settings)
        hints = hints_of(within(upload.values, WHOLE_PROBLEM))
        problem = problem_from_file(kind, file, upload.values)
        return submit(session, kind, problem, who, hints=hints, name=upload.values.get("name"))
    stored = {BOOK_KINDS[slot].field: receipt.id for slot, receipt in receipts.items()}
    notes = [
        f"{upload.file_names[slot]}: {note}"
        for slot, receipt in receipts.items()
        for note in _notes(receipt)
    ]
    problem = problem_on_books(kind, upload.values | stored, settings, notes)
    return submit(session, kind, problem, who, name=upload.values.get("name"))


def _notes(receipt: Receipt) -> Iterator[str]:
    yield from (warning.message for warning in receipt.warnings)
    if receipt.at_risk:
        yield "The book no longer covers everything that is reserved on it. See Reservations."
