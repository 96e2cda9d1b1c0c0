"""A request body, as JSON or as a file, read within the limits of the deployment."""

import zlib
from dataclasses import dataclass
from typing import Any

from sqlalchemy.orm import Session

from app.planning.schema.faults import Fault, InvalidInput
from app.planning.schema.jsonio import read_json
from app.planning.schema.result import Finding
from app.service.errors import Malformed, TooLarge
from app.service.runner import OFFLOAD_BYTES, offload_if_large
from app.settings import Settings
from app.sheets.hints import Hints, Limits
from app.sheets.imported import D, Imported
from app.sheets.read import read_file
from app.sheets.sources import ZIP_MARK

GZIP_MARK = b"\x1f\x8b"


@dataclass(frozen=True)
class Upload:
    """The bytes of a request body or of an uploaded file."""

    raw: bytes
    """The content, after any gzip compression has been removed."""
    settings: Settings
    is_sent_as_file: bool = False
    """Whether its media type or its name says CSV or Excel."""

    @property
    def is_workbook(self) -> bool:
        """Whether the content is a zip archive, as an xlsx workbook is."""
        return self.raw.startswith(ZIP_MARK)

    def offload_if_large(self, session: Session) -> None:
        """Offload the call for a large body, and for any workbook, since it is compressed."""
        offload_if_large(session, OFFLOAD_BYTES if self.is_workbook else len(self.raw))

    def json(self) -> Any:
        """Parse the content as JSON."""
        data = read_json(self.raw, self.settings.max_nesting, self.settings.max_digits)
        limit_records(data, self.settings)
        return data

    def read(
        self, model: type[D], hints: Hints | None = None, remembered: Hints | None = None
    ) -> Imported[D]:
        """The data of a `model`, not yet validated, from a file's cells or else from JSON."""
        if not (self.is_workbook or self.is_sent_as_file):
            return Imported(model, self.json())
        limits = Limits(self.settings.max_body_bytes, self.settings.max_cells)
        imported = read_file(model, self.raw, hints or Hints(), limits, remembered or Hints())
        limit_records(imported.data, self.settings)
        return imported


def reading_warnings(imported: Imported[Any]) -> list[Finding]:
    """What the reader of a file skipped, assumed or set aside."""
    warnings = [Finding(code="file_note", message=note) for note in imported.notes]
    if columns := imported.meta_columns:
        message = f"These columns are not ours, and went to `meta`: {', '.join(columns)}."
        warnings.append(Finding(code="unknown_columns", message=message, ids=columns))
    return warnings


def limit_records(data: object, settings: Settings) -> None:
    """Refuse data that has too long a list, before any time is spent on validating it."""
    limit = settings.max_records
    for name, records in data.items() if isinstance(data, dict) else ():
        if isinstance(records, list) and len(records) > limit:
            message = f"has more than the limit of {limit:,} records (MILLPLAN_MAX_RECORDS)"
            raise InvalidInput([Fault((name,), message)])


def gunzip(packed: bytes, settings: Settings) -> bytes:
    """Decompress gzip data. Stop as soon as the output exceeds the limit on a body."""
    raw = bytearray()
    stream = zlib.decompressobj(wbits=zlib.MAX_WBITS | 16)
    try:
        while not stream.eof:
            part = stream.decompress(packed, 2**22)
            if not part and not stream.eof:
                raise zlib.error("it is incomplete")
            raw += part
            limit_body(len(raw), settings)
            packed = stream.unconsumed_tail
        if stream.unused_data.strip(b"\0"):
            raise zlib.error("other data follows its end")
        return bytes(raw)
    except zlib.error as error:
        raise Malformed("invalid_gzip", f"The data is not valid gzip: {error}.") from None
    finally:
        raw.clear()  # A traceback would keep this memory until the next garbage collection.


def limit_body(size_bytes: int, settings: Settings) -> None:
    """Refuse a body of this size if it exceeds the limit."""
    if size_bytes > settings.max_body_bytes:
        limit = f"{settings.max_body_mb:g} MB (MILLPLAN_MAX_BODY_MB)"
        raise TooLarge("body_too_large", f"The uncompressed data exceeds the limit of {limit}.")
