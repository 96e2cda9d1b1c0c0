"""Parse an upload with the settings of the book's last file."""

from collections.abc import Callable
from dataclasses import replace

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.planning.schema.result import Finding
from app.service.books.kinds import PLANT, BookKind
from app.service.books.uploads.parse import ParsedUpload
from app.service.uploads import Upload
from app.sheets.hints import Hints

Parse = Callable[[BookKind, Upload, Hints, Hints], ParsedUpload]


def parse_with_settings(
    session: Session, parse: Parse, kind: BookKind, book_id: str, upload: Upload, hints: Hints
) -> ParsedUpload:
    """A file that states no unit is read in the book's unit, and not in that of the last file.

    The two units differ after JSON has changed the book's unit, or after a patch in another unit.
    A plant's times and costs are per its unit, so a file's demand is converted to that unit.
    The settings are read without a lock, because parsing a large file takes seconds.
    """
    upload.offload_if_large(session)
    query = select(BookRow.import_settings, BookRow.weight_unit, BookRow.stored)
    row = session.execute(query.filter_by(kind=kind.name, id=book_id)).first()
    settings, book_unit, is_stored = row or (None, None, False)
    remembered = Hints.read(settings or {})
    if kind == PLANT and is_stored and not remembered.weight_unit:
        remembered = remembered.model_copy(update={"weight_unit": book_unit})
    if not book_unit or remembered.weight_unit in (None, book_unit):
        return parse(kind, upload, hints, remembered)
    parsed = parse(kind, upload, hints, remembered.model_copy(update={"weight_unit": None}))
    if not parsed.is_file or parsed.document.get("weight_unit"):
        return parsed
    message = (
        f"The book is in {book_unit}, and its last file was in {remembered.weight_unit}. "
        f"This file was read in {book_unit}. "
        "If that is wrong, upload it again with its `weight_unit`."
    )
    warning = Finding(code="weight_unit_assumed", message=message)
    return replace(parsed, warnings=[*parsed.warnings, warning])
