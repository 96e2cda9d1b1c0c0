"""Parse an upload with the settings of the book's last file."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.planning.schema.result import Finding
from app.service.books.kinds import BookKind
from app.service.books.uploads.parse import ParsedUpload, parse_book, parse_patch
from app.service.uploads import Upload
from app.sheets.hints import Hints

Parse = Callable[[BookKind, Upload, Hints, Hints], ParsedUpload]


class StoredSettings(NamedTuple):
    """How a book's last file was read, and the unit that the book has now."""

    remembered: Hints
    book_unit: str | None

    @classmethod
    def load(cls, session: Session, kind: BookKind, book_id: str) -> "StoredSettings":
        """Read them without a lock, because parsing a large file takes seconds."""
        query = select(BookRow.import_settings, BookRow.weight_unit)
        row = session.execute(query.filter_by(kind=kind.name, id=book_id)).first()
        settings, unit = row or (None, None)
        return cls(Hints.read(settings or {}), unit)

    def parse_book(self, kind: BookKind, upload: Upload, hints: Hints) -> ParsedUpload:
        """Parse a whole book. A file that states no unit keeps the book's, not the last file's."""
        return self._parse(parse_book, kind, upload, hints)

    def parse_patch(self, kind: BookKind, upload: Upload, hints: Hints) -> ParsedUpload:
        """Parse a patch. A file that states no unit is in the book's, as in version 0.1.0."""
        return self._parse(parse_patch, kind, upload, hints)

    def _parse(self, parse: Parse, kind: BookKind, upload: Upload, hints: Hints) -> ParsedUpload:
        if not self._units_differ:
            return parse(kind, upload, hints, self.remembered)
        without_unit = self.remembered.model_copy(update={"weight_unit": None})
        parsed = parse(kind, upload, hints, without_unit)
        is_assumed = parsed.is_file and not parsed.document.get("weight_unit")
        return self._with_warning(parsed, self.book_unit) if is_assumed else parsed

    @property
    def _units_differ(self) -> bool:
        """They differ after JSON has changed the book's unit, or after a patch in another unit."""
        return bool(self.book_unit) and self.remembered.weight_unit not in (None, self.book_unit)

    def _with_warning(self, parsed: ParsedUpload, unit: str | None) -> ParsedUpload:
        message = (
            f"The book is in {self.book_unit}, and its last file was in "
            f"{self.remembered.weight_unit}. This file was read in {unit}. "
            "If that is wrong, upload it again with its `weight_unit`."
        )
        warning = Finding(code="weight_unit_assumed", message=message)
        return replace(parsed, warnings=[*parsed.warnings, warning])
