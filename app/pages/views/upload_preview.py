"""The preview of an upload: how each file is read, and what storing it would change."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any
from uuid import UUID

from sqlalchemy.orm import Session

from app.pages.context import PageContext
from app.pages.errors import INPUT_ERRORS, ErrorReport
from app.pages.forms import uploads
from app.pages.forms.fields import HINTS, Field, hints_of
from app.pages.forms.jobs import WHOLE_PROBLEM, problem_from_file
from app.pages.forms.posted import within
from app.pages.views.books import record_fields
from app.pages.views.formatting import phrase, shown
from app.pages.views.plants import held_periods
from app.pages.views.tables import Column
from app.planning.kinds import KINDS
from app.planning.schema.result import Finding
from app.service.books import export
from app.service.books.kinds import BOOK_KINDS, PLANT, BookKind
from app.service.books.reservations import history
from app.service.books.responses import BookSummary, Receipt, ReservationSummary
from app.service.jobs.problems import read_problem
from app.service.paging import Paging
from app.service.pending_uploads import PendingUpload
from app.service.uploads import reading_warnings
from app.settings import Settings
from app.sheets.report import META, FileReport, RefusedFile

#: The preview has tables of the columns and of the skipped rows in place of these warnings.
_WARNINGS_SHOWN_AS_TABLES = ("unknown_columns", "rows_skipped")
_MOST_RESERVATIONS = Paging(limit=1000)


@dataclass
class FilePreview:
    """What the preview shows of one file. It has an `error_report` if the file is refused."""

    slot: str
    name: str
    kind: BookKind | None
    """None for a whole problem."""
    report: FileReport = field(default_factory=FileReport)
    error_report: ErrorReport | None = None
    warnings: list[Finding] = field(default_factory=list)
    sizes: dict[str, int] = field(default_factory=dict)
    """For a whole problem: the length of each of its lists."""
    receipt: Receipt | None = None
    """For a book: the result of a dry run."""
    stored_books: list[BookSummary] = field(default_factory=list)
    reservations: list[ReservationSummary] = field(default_factory=list)
    """The reservations that hold something on the book."""
    held_periods: dict[UUID, list[dict[str, Any]]] = field(default_factory=dict)
    """On a plant: the periods in which each of those reservations holds lots."""
    takes_shipments: bool = False
    is_partial: bool = False

    @property
    def setting_fields(self) -> list[Field]:
        """The fields for the reader's settings. Each has the value that applied as its default."""
        applied = self.report.settings.clean()
        return [replace(hint, default=applied.get(hint.name) or "") for hint in HINTS]

    @property
    def record_tables(self) -> dict[str, list[dict[str, Any]]]:
        """The first records, by the plural of their noun. A plant has a table for each list."""
        records = self.receipt.records or [] if self.receipt else []
        if self.kind != PLANT:
            return {"records": records} if records else {}
        tables = defaultdict(list)
        for record in map(dict, records):
            if lines := record.get("made_on"):
                record["made_on"] = [entry["line_id"] for entry in lines]
            tables[f"{record.pop('type')}s"].append(record)
        return tables

    @staticmethod
    def record_columns(records: list[dict[str, Any]]) -> list[Column]:
        """The columns of some first records. `meta` is left out: the file's columns show it."""
        names = record_fields(records)
        return [Column(phrase(n), n, partial(_ungrouped, n)) for n in names if n != META]


def preview_files(
    session: Session, upload: PendingUpload, ctx: PageContext, settings: Settings
) -> dict[str, FilePreview]:
    """Preview each file of an upload, by slot. Nothing is stored."""
    previews = {}
    for slot, name in upload.file_names.items():
        previews[slot] = preview = FilePreview(slot, name, BOOK_KINDS.get(slot))
        try:
            if preview.kind:
                _try_book(session, upload, preview.kind, preview, ctx, settings)
            elif upload.job_kind:
                _try_problem(session, upload, upload.job_kind, preview, settings)
        except INPUT_ERRORS as error:
            preview.error_report = ErrorReport.of(error, name)
            if isinstance(error, RefusedFile):
                preview.report = error.report
    return previews


def _try_book(
    session: Session,
    upload: PendingUpload,
    kind: BookKind,
    preview: FilePreview,
    ctx: PageContext,
    settings: Settings,
) -> None:
    preview.stored_books = export.all_books(session, kind)
    book_id = uploads.book_name(upload.values.get(f"{kind.name}.id", ""))
    holding = history.Filter(held_on=(kind.name, book_id))
    preview.reservations = history.list_summaries(session, holding, _MOST_RESERVATIONS).items
    if kind == PLANT:
        preview.held_periods = {r.id: held_periods(session, r.id) for r in preview.reservations}
    preview.takes_shipments = uploads.takes_shipments(upload, kind)
    file = uploads.read_book(session, upload, kind, ctx.who, settings)
    preview.report, preview.is_partial = file.parsed.report, file.is_partial
    preview.receipt = file.write(session, dry_run=True)
    preview.warnings = _not_in_tables(preview.receipt.warnings)


def _try_problem(
    session: Session, upload: PendingUpload, kind: str, preview: FilePreview, settings: Settings
) -> None:
    file = uploads.load_file(session, upload, WHOLE_PROBLEM, settings)
    hints = hints_of(within(upload.values, WHOLE_PROBLEM))
    imported = problem_from_file(kind, file, upload.values).read(KINDS[kind].problem, hints)
    preview.report = imported.report
    with imported.locating():
        problem, *_, warnings = read_problem(session, KINDS[kind], imported.data, settings)
    preview.sizes = {name: len(part) for name, part in problem if isinstance(part, list)}
    found = [*reading_warnings(imported), *warnings, *KINDS[kind].warnings(problem)]
    preview.warnings = _not_in_tables(found)


def _ungrouped(name: str, record: dict[str, Any]) -> str:
    """A grouped 21,200 would hide whether the file's 21,200 was read with a decimal comma."""
    return shown(record.get(name), separator="")


def _not_in_tables(warnings: list[Finding]) -> list[Finding]:
    return [warning for warning in warnings if warning.code not in _WARNINGS_SHOWN_AS_TABLES]
