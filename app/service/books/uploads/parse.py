"""Parse the upload of a book, which is JSON, CSV or xlsx."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from app.planning.schema.documents import Document
from app.planning.schema.faults import Fault, InvalidInput
from app.planning.schema.result import Finding
from app.service.books.documents import PartShipment, ReportsShipments
from app.service.books.kinds import BookKind
from app.service.books.responses import BookSummary
from app.service.books.storage.repository import Data
from app.service.uploads import Upload, reading_warnings
from app.sheets.hints import Hints
from app.sheets.report import Report

#: A downloaded book has these fields too. They are ignored, so that it can be uploaded again.
_READ_ONLY_FIELDS = set(BookSummary.model_fields) - {"weight_unit"}
#: Byte order marks and white space.
_BEFORE_JSON = b"\xef\xbb\xbf\xfe\xff\0 \t\r\n"


@dataclass(frozen=True)
class ParsedUpload:
    """The valid contents of an upload."""

    document: Data
    """The records, as a clean document of the book's kind."""
    is_file: bool = False
    remove: Sequence[str] = ()
    shipments: Sequence[PartShipment] = ()
    warnings: Sequence[Finding] = ()
    report: Report = field(default_factory=Report)
    """How a file was read."""


def parse_book(kind: BookKind, upload: Upload, hints: Hints, remembered: Hints) -> ParsedUpload:
    """Parse a whole book."""
    if _is_file(upload):
        return _parse_file(kind, upload, hints, remembered)
    if isinstance(data := _parse_json(kind, upload, hints), dict):
        data = {name: value for name, value in data.items() if name not in _READ_ONLY_FIELDS}
    body = (kind.json_body or kind.document).read(data)
    document = {name: value for name, value in body.clean().items() if name != "shipped"}
    return ParsedUpload(document, shipments=_shipments(body), warnings=body.rounding)


def parse_patch(kind: BookKind, upload: Upload, hints: Hints, remembered: Hints) -> ParsedUpload:
    """Parse a change to some records. All the rows of a file are upserted."""
    if _is_file(upload):
        return _parse_file(kind, upload, hints, remembered)
    patch = kind.patch.read(_parse_json(kind, upload, hints))
    return ParsedUpload(
        patch.upserted(), remove=patch.remove, shipments=_shipments(patch), warnings=patch.rounding
    )


def _shipments(body: Document) -> list[PartShipment]:
    return body.shipped if isinstance(body, ReportsShipments) else []


def _is_file(upload: Upload) -> bool:
    """Lines that cannot be JSON count as CSV, because `curl` labels a file as a form by default."""
    first = upload.raw[:1000].lstrip(_BEFORE_JSON)[:1]
    has_rows = first not in b"{[" and b"\n" in upload.raw
    return upload.is_workbook or upload.is_sent_as_file or has_rows


def _parse_json(kind: BookKind, upload: Upload, hints: Hints) -> Any:
    data, unit = upload.json(), hints.weight_unit
    if unit and kind.has_weights and isinstance(data, dict):
        if data.get("weight_unit") not in (None, unit):
            message = f"differs from the parameter weight_unit, which is {unit}"
            raise InvalidInput([Fault(("weight_unit",), message)])
        data["weight_unit"] = unit
    return data


def _parse_file(kind: BookKind, upload: Upload, hints: Hints, remembered: Hints) -> ParsedUpload:
    imported = replace(upload, is_sent_as_file=True).read(kind.document, hints, remembered)
    document = imported.document()
    warnings = [*reading_warnings(imported), *document.rounding]
    return ParsedUpload(document.clean(), is_file=True, warnings=warnings, report=imported.report)
