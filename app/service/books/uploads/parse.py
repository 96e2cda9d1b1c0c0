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
from app.service.uploads import Upload, padding_warnings, reading_warnings
from app.sheets.hints import Hints
from app.sheets.report import FileReport

#: A downloaded book has these fields too. They are ignored, so that it can be uploaded again.
_READ_ONLY_FIELDS = set(BookSummary.model_fields) - {"weight_unit"}


@dataclass(frozen=True)
class ParsedUpload:
    """The valid contents of an upload."""

    document: Data
    """The records, as a clean document of the book's kind."""
    is_file: bool = False
    remove: Sequence[str] = ()
    shipments: Sequence[PartShipment] = ()
    warnings: Sequence[Finding] = ()
    report: FileReport = field(default_factory=FileReport)
    """How a file was read."""


def parse_book(kind: BookKind, upload: Upload, hints: Hints, remembered: Hints) -> ParsedUpload:
    """Parse a whole book."""
    if upload.may_be_table:
        return _parse_file(kind, upload, hints, remembered)
    if isinstance(data := _parse_json(kind, upload, hints), dict):
        data = {name: value for name, value in data.items() if name not in _READ_ONLY_FIELDS}
    body = (kind.json_body or kind.document).read(data)
    document = {name: value for name, value in body.clean().items() if name != "shipped"}
    warnings = [*body.rounding, *padding_warnings(document)]
    return ParsedUpload(document, shipments=_shipments(body), warnings=warnings)


def parse_patch(kind: BookKind, upload: Upload, hints: Hints, remembered: Hints) -> ParsedUpload:
    """Parse a change to some records. A file's row is upserted, or removed if its weight is 0."""
    if upload.may_be_table:
        parsed = _parse_file(kind, upload, hints, remembered)
        used_up = {row.record_id for row in parsed.report.skipped if row.record_id}
        kept = {record[kind.key] for part in kind.parts for record in parsed.document.get(part, ())}
        return replace(parsed, remove=sorted(used_up - kept))
    patch = kind.patch.read(_parse_json(kind, upload, hints))
    document, shipments = patch.upserted(), _shipments(patch)
    warnings = [*patch.rounding, *padding_warnings(document)]
    return ParsedUpload(document, remove=patch.remove, shipments=shipments, warnings=warnings)


def _shipments(body: Document) -> list[PartShipment]:
    return body.shipped if isinstance(body, ReportsShipments) else []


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
