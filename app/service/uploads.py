"""A request body, as JSON or as a file, read within the limits of the deployment."""

import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from sqlalchemy.orm import Session

from app.planning.schema.faults import Fault, InvalidInput
from app.planning.schema.jsonio import read_json
from app.planning.schema.result import Finding
from app.service.errors import Malformed, TooLarge
from app.service.runner import OFFLOAD_BYTES, offload_if_large
from app.settings import Settings
from app.sheets.files.detection import is_workbook
from app.sheets.hints import Hints, Limits
from app.sheets.imported import D, Imported
from app.sheets.read import read_file

GZIP_MARK = b"\x1f\x8b"

#: Byte-order marks, the zero bytes of UTF-16, and white space.
_BEFORE_TEXT = b"\xef\xbb\xbf\xfe\xff\0 \t\r\n"
_JSON_START = re.compile(rb"(?:(?://|#)[^\r\n]*+\s*+|/\*.*?\*/\s*+)*+[{\[]", re.DOTALL)
_IDENTIFIERS = ("id", "item", "grade", "route")
_MOST_NAMED = 20
#: A workbook's content is typically up to this many times as large as its file.
_WORKBOOK_COMPRESSION = 10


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
        """Whether the content is a workbook: xlsx, xlsb, xls or ods."""
        return is_workbook(self.raw)

    @property
    def may_be_table(self) -> bool:
        """Whether the content is a file with a table, even if its media type does not say so.

        `curl` sends a file as a form unless it is told otherwise. Text that starts as JSON does,
        even after a comment, is JSON.
        """
        start = self.raw[:4000].lstrip(_BEFORE_TEXT)
        has_rows = b"\n" in self.raw or b"\r" in self.raw or start.startswith(b"<")
        is_table = bool(start) and has_rows and not _JSON_START.match(start)
        return self.is_workbook or self.is_sent_as_file or is_table

    def offload_if_large(self, session: Session) -> None:
        """Offload the call for a large body, and for any workbook, since it is compressed."""
        unzipped_bytes = max(OFFLOAD_BYTES, _WORKBOOK_COMPRESSION * len(self.raw))
        offload_if_large(session, unzipped_bytes if self.is_workbook else len(self.raw))

    def json(self) -> Any:
        """Parse the content as JSON."""
        data = read_json(self.raw, self.settings.max_nesting, self.settings.max_digits)
        limit_records(data, self.settings)
        return data

    def optional_json(self) -> Any:
        """Parse the content as JSON. An empty body counts as an empty object."""
        return self.json() if self.raw.strip() else {}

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
    if skipped := imported.report.skipped:
        has_sheets = len(imported.report.tables) > 1
        rows = (
            f"row {each.row}{f' of {each.sheet!r}' if has_sheets else ''} "
            f"({each.cause.replace('_', ' ')})"
            for each in skipped[:_MOST_NAMED]
        )
        more = f", and {len(skipped) - _MOST_NAMED:,} more" if skipped[_MOST_NAMED:] else ""
        message = f"These rows hold no record, and were skipped: {', '.join(rows)}{more}."
        warnings.append(Finding(code="rows_skipped", message=message))
    if not imported.report.tables:
        warnings += padding_warnings(imported.data)
    if columns := imported.meta_columns:
        message = f"These columns are not ours, and went to `meta`: {', '.join(columns)}."
        warnings.append(Finding(code="unknown_columns", message=message, ids=columns))
    return warnings


def padding_warnings(data: object) -> list[Finding]:
    """JSON text is kept exactly, so an item that is padded with spaces matches no other."""
    if not (padded := list(dict.fromkeys(_padded_identifiers(data)))[:_MOST_NAMED]):
        return []
    message = (
        f"These ids, items, grades or routes start or end with a space: "
        f"{', '.join(map(repr, padded))}. They differ from the same text without the space."
    )
    return [Finding(code="padded_text", message=message, ids=padded)]


def _padded_identifiers(data: object) -> Iterator[str]:
    lists = data.values() if isinstance(data, dict) else ()
    for record in (each for held in lists if isinstance(held, list) for each in held):
        if isinstance(record, dict):
            for text in map(record.get, _IDENTIFIERS):
                if type(text) is str and text != text.strip() and text.strip():
                    yield text
            if "lines" in record:
                yield from _padded_identifiers(record)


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
