"""Which format a file has. Its bytes decide, because the name `.xls` is given to many formats."""

import re
from typing import NoReturn

from app.sheets.faults import refuse_file
from app.sheets.files.archive import Archive, refusing_damage
from app.sheets.files.calamine_book import CalamineBook, refuse_password
from app.sheets.files.grid import Workbook
from app.sheets.files.odsfile import shown_texts
from app.sheets.files.xlsxfile import XlsxBook
from app.sheets.hints import Limits

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_OPEN_DOCUMENT_SHEET = b"application/vnd.oasis.opendocument.spreadsheet"

_NO_FORMATS = (
    "In this kind of workbook we cannot see a unit that only a number format shows, and an error "
    "such as #N/A is read as a blank. Save it as xlsx if it has either."
)
_BINARY_FORMATS = {
    b"%PDF-": "a PDF document",
    b"\x89PNG": "a PNG image",
    b"\xff\xd8\xff": "a JPEG image",
    b"{\\rtf": "an RTF document",
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!\x1a": "a RAR archive",
    b"SQLite format 3": "an SQLite database",
    b"PAR1\x15": "a Parquet file",
    b"\0\1\0\0Standard": "an Access database",
    b"ID;P": "a SYLK file",
}
_ZIPPED_FORMATS = {
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a PowerPoint presentation",
    "index/document.iwa": "an Apple Numbers document",
    "content.xml": "an OpenDocument file that is not a spreadsheet",
}
_WEB_ARCHIVE = re.compile(rb"^MIME-Version:.{0,2000}?^Content-Type:", re.I | re.M | re.S)
_WEB_PAGE = re.compile(r"<(!doctype html|html|head|meta|body|table|style)[\s>]", re.IGNORECASE)
_XML = re.compile(r"<\?xml|<[\w:]+[^<>]*>\s*<")
_JSON = re.compile(r'(?:(?://|#)[^\n]*\n\s*|/\*[^*]*\*/\s*)*(?:\{\s*"|\[\s*\{)')


def is_workbook(raw: bytes) -> bool:
    """Whether the bytes start as those of an xlsx, xlsb, ods or xls file do."""
    return raw.startswith((_ZIP, _COMPOUND_FILE))


def open_workbook(raw: bytes, limits: Limits, notes: list[str]) -> Workbook:
    """Open a file for which `is_workbook` holds, or refuse it by the name of its format."""
    if raw.startswith(_COMPOUND_FILE):
        if "EncryptedPackage".encode("utf-16-le") in raw:
            refuse_password()
        if "WordDocument\0".encode("utf-16-le") in raw:
            _refuse_format("a Word document")
        notes.append(_NO_FORMATS)
        return CalamineBook(raw, ".xls", limits)
    with refusing_damage():
        archive = Archive(raw, limits)
        is_ods = "mimetype" in archive and archive.start_of("mimetype").startswith(
            _OPEN_DOCUMENT_SHEET
        )
    if is_ods or "xl/workbook.bin" in archive:
        archive.check_packing()
    if is_ods:
        return CalamineBook(raw, ".ods", limits, shown_texts(archive, limits.cell_allowance()))
    if "xl/workbook.bin" in archive:
        notes.append(_NO_FORMATS)
        return CalamineBook(raw, ".xlsb", limits)
    if known := next((name for part, name in _ZIPPED_FORMATS.items() if part in archive), None):
        _refuse_format(known)
    if "_rels/.rels" not in archive:
        refuse_file("this is a zip archive and not a workbook; unpack it and send the file in it")
    return XlsxBook(archive, limits, notes)


def refuse_binary_formats(raw: bytes) -> None:
    """Refuse a file that is known not to be text."""
    # A CSV file may start with the cells `ID` and `Position`, as a SYLK file does.
    is_sylk = b"\nC;" in raw[:100_000] and raw.rstrip().endswith(b"\nE")
    for mark, name in _BINARY_FORMATS.items():
        if raw.startswith(mark) and (is_sylk or mark != b"ID;P"):
            _refuse_format(name)


def is_web_archive(raw: bytes) -> bool:
    """Whether the file is MHTML."""
    return bool(_WEB_ARCHIVE.search(raw[:4000]))


def is_web_page(text: str) -> bool:
    """Whether the text is HTML. Text in another markup is refused."""
    start = text[:4000].lstrip()
    if _JSON.match(start):
        refuse_file("this is JSON and not CSV; send it with the content type application/json")
    if not start.startswith("<"):
        return False
    if re.search(r"<(\w+:)?Workbook\s", start) and not re.search("<html", start, re.IGNORECASE):
        _refuse_format("an Excel 2003 XML spreadsheet (SpreadsheetML)")
    if _WEB_PAGE.search(start):
        return True
    if _XML.match(start):
        _refuse_format("an XML file")
    return False


def _refuse_format(name: str) -> NoReturn:
    refuse_file(f"this is {name}, which we do not read; save the table as xlsx or CSV")
