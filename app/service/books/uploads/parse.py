"""Read what is sent for a book: JSON, CSV or xlsx."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from app.planning.schema.faults import Fault, InvalidInput
from app.planning.schema.result import Finding
from app.service.books.kinds import BookKind
from app.service.books.responses import BookSummary
from app.service.books.storage.repository import Data
from app.service.uploads import Upload, reading_warnings
from app.sheets.hints import Hints

#: We add these to a book that is read back, so it may come in again with them.
_OURS = set(BookSummary.model_fields) - {"weight_unit"}
_BEFORE_JSON = b"\xef\xbb\xbf\xfe\xff\0 \t\r\n"


@dataclass(frozen=True)
class Incoming:
    document: Data
    """Valid and clean."""
    remove: Sequence[str] = ()
    warnings: Sequence[Finding] = ()


def read_book(kind: BookKind, upload: Upload, hints: Hints) -> Incoming:
    if _is_file(upload):
        return _read_file(kind, upload, hints)
    if isinstance(data := _read_json(kind, upload, hints), dict):
        data = {name: value for name, value in data.items() if name not in _OURS}
    return Incoming(kind.document.read(data).clean())


def read_patch(kind: BookKind, upload: Upload, hints: Hints) -> Incoming:
    """A file's rows are all upserted."""
    if _is_file(upload):
        return _read_file(kind, upload, hints)
    patch = kind.patch.read(_read_json(kind, upload, hints))
    return Incoming(patch.upserted(), patch.remove)


def _is_file(upload: Upload) -> bool:
    """Lines that cannot be JSON are CSV too: `curl` sends a file as a form unless told not to."""
    first = upload.raw[:1000].lstrip(_BEFORE_JSON)[:1]
    has_rows = first not in b"{[" and b"\n" in upload.raw
    return upload.is_workbook or upload.is_sent_as_file or has_rows


def _read_json(kind: BookKind, upload: Upload, hints: Hints) -> Any:
    data, unit = upload.json(), hints.weight_unit
    if unit and kind.has_weights and isinstance(data, dict):
        if data.get("weight_unit") not in (None, unit):
            raise InvalidInput([Fault(("weight_unit",), f"differs from the parameter's {unit}")])
        data["weight_unit"] = unit
    return data


def _read_file(kind: BookKind, upload: Upload, hints: Hints) -> Incoming:
    imported = replace(upload, is_sent_as_file=True).read(kind.document, hints)
    return Incoming(imported.document().clean(), warnings=reading_warnings(imported))
