"""Text in cells: how it is read, and how it is written so that it reads back and never runs.

An apostrophe in front, as spreadsheets use it, marks text that is to be taken letter for letter.
"""

import re
from unicodedata import normalize

from app.sheets.faults import quoted
from app.sheets.files.grid import Cell, Number, Unreadable
from app.sheets.files.number_formats import plain_text, shown_text

TOTAL = re.compile(r"(grand |sub-?)?(totals?|sum|\w*summe|gesamt\w*)([ :].*)?", re.IGNORECASE)

_FORMULA_STARTS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")
_FORCED_TEXT = re.compile(r'="([^"]*)"')
_ERROR = re.compile(r"#(N/A|NV|(DIV/0|REF|VALUE|NUM|NULL|SPILL|WERT|BEZUG)!|NAME\?|#{2,})")
_SHORTENED = re.compile(r"\d[.,]\d+E\+\d\d")
_MATERIAL_NUMBER = re.compile(r"\d\.\d{4}")
_AS_TEXT = "format the column as text and enter it again"


def free_text(cell: Cell) -> str | Unreadable:
    """Trimmed, with accents composed, and freed of what kept a spreadsheet from changing it."""
    if isinstance(cell, Number):
        return shown_text(cell) or plain_text(cell)
    if isinstance(cell, Unreadable):
        return cell
    if cell[:1] == "'" and (_is_delicate(cell[1:]) or cell[1:].isdigit()):
        return cell[1:]
    text = normalize("NFC", cell.strip())
    return forced[1] if text[:1] == "=" and (forced := _FORCED_TEXT.fullmatch(text)) else text


def exact_text(cell: Cell) -> str | Unreadable:
    """An id, grade, route or item. It is refused where a spreadsheet may have changed it."""
    if isinstance(cell, Number):
        return _digits(cell)
    if isinstance(cell, str) and cell[:1].isalpha() and cell.isascii():
        return cell.strip()
    if isinstance(cell, str) and _ERROR.fullmatch(cell.strip()):
        return Unreadable(f"holds the spreadsheet error {quoted(cell)}")
    if isinstance(cell, str) and _SHORTENED.fullmatch(cell.strip()):
        return Unreadable(f"{quoted(cell)} has lost digits in a spreadsheet; {_AS_TEXT}")
    return free_text(cell)


def label(cell: Cell) -> str:
    """A header, or a setting's name."""
    text = free_text(cell)
    return text if isinstance(text, str) else ""


def guarded(text: str, *, is_csv: bool) -> str:
    """What to write for this text. A workbook's text cells never run, so they need less."""
    if text.startswith(_FORMULA_STARTS) and not is_csv and free_text(text) == text:
        return text
    return f"'{text}" if _is_delicate(text) else text


def _is_delicate(text: str) -> bool:
    """Whether it could run as a formula, or would not be read back as it is."""
    return bool(
        # XlsxWriter takes a text in <r> tags as raw XML.
        text.startswith((*_FORMULA_STARTS, "'", "<r>"))
        or text != normalize("NFC", text.strip())
        or _ERROR.fullmatch(text)
        or _SHORTENED.fullmatch(text)
        or TOTAL.fullmatch(text)
    )


def _digits(number: Number) -> str | Unreadable:
    plain = plain_text(number)
    if abs(number.value) >= 1e15:
        return Unreadable(f"is stored as a number, which keeps only 15 digits; {_AS_TEXT}")
    if shown := shown_text(number):
        return shown
    if number.value.is_integer() or _MATERIAL_NUMBER.fullmatch(plain):
        return plain
    return Unreadable(f"is stored as the number {plain}, which may have lost zeros; {_AS_TEXT}")
