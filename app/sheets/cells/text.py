"""Text in cells: how it is read, and how it is written so that it reads back and never runs.

As in spreadsheets, an apostrophe in front marks text that is to be taken letter for letter.
"""

import re
from functools import lru_cache
from unicodedata import normalize

from app.planning.schema.fields import LONGEST_TEXT
from app.sheets.cells.row_labels import total_label
from app.sheets.faults import quoted
from app.sheets.files.grid import Cell, Number, Unreadable
from app.sheets.files.number_formats import plain_text, shown_text

#: What databases and ERP systems write for "none".
NULLS = {"NULL", "Null", "null", "(null)", "<null>", "\\N", "N/A", "n/a", "(blank)", "(leer)"}
NULLS |= {"-", "--", "---", "\u2013", "\u2014"}

_WORD = re.compile(r"[^\W_]+")
_WORD_START = re.compile(r"(?<=[a-z])(?=[A-Z])")
_FORMULA_STARTS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")
_FORCED_TEXT = re.compile(r'="([^"]*)"')
_ERROR = re.compile(r"#(N/A|NV|(DIV/0|REF|VALUE|NUM|NULL|SPILL|WERT|BEZUG)!|NAME\?|#{2,})")
_SHORTENED = re.compile(r"\d[.,]\d+E\+\d\d")
_MATERIAL_NUMBER = re.compile(r"\d\.\d{4}")
_AS_TEXT = "format the column as text and enter it again"


class Identifier(str):
    """Text to be written that is an id, a grade, a route or an item, and is read back as one."""

    __slots__ = ()


@lru_cache(maxsize=4096)
def _slug(text: str) -> str:
    return "_".join(_WORD.findall(_WORD_START.sub(" ", normalize("NFKC", text)).lower()))


def slug(text: str) -> str:
    """`Weight Min`, `weightMin` and `WEIGHT-MIN` are all `weight_min`."""
    return _slug(text[: 2 * LONGEST_TEXT])


def free_text(cell: Cell) -> str | Unreadable:
    """The text of a cell: trimmed, with composed accents, and without a protecting apostrophe."""
    if isinstance(cell, Number):
        return shown_text(cell) or plain_text(cell)
    if isinstance(cell, Unreadable):
        return cell
    if cell[:1] == "'" and (_needs_guard(Identifier(cell[1:])) or cell[1:].isdigit()):
        return cell[1:]
    text = normalize("NFC", cell.strip())
    return forced[1] if text[:1] == "=" and (forced := _FORCED_TEXT.fullmatch(text)) else text


def exact_text(cell: Cell) -> str | Unreadable:
    """An id, grade, route or item. It is refused where a spreadsheet may have changed it."""
    if isinstance(cell, Number):
        return _digits(cell)
    if isinstance(cell, str) and cell.isascii() and (cell[:1].isalpha() or cell.isdigit()):
        return cell.strip()
    if isinstance(cell, str) and _ERROR.fullmatch(cell.strip()):
        return Unreadable(f"holds the spreadsheet error {quoted(cell)}")
    if isinstance(cell, str) and _SHORTENED.fullmatch(cell.strip()):
        return Unreadable(f"{quoted(cell)} has lost digits in a spreadsheet; {_AS_TEXT}")
    return free_text(cell)


def label(cell: Cell) -> str:
    """The text of a cell, which is empty if the cell is unreadable."""
    text = free_text(cell)
    return text if isinstance(text, str) else ""


def guarded(text: str, *, is_csv: bool) -> str:
    """The text to write. A workbook's text cells never run, so fewer of them need an apostrophe."""
    is_safe = not is_csv and text.startswith(_FORMULA_STARTS) and free_text(text) == text
    if is_safe and not _could_be_skipped(text):
        return text
    return f"'{text}" if _needs_guard(text) else text


def _could_be_skipped(text: str) -> bool:
    """Whether an identifier would be read as "none", or as the label of a total."""
    return isinstance(text, Identifier) and (text in NULLS or total_label(text) is not None)


def _needs_guard(text: str) -> bool:
    """Whether the text could run as a formula, or would not be read back as it is."""
    return bool(
        # XlsxWriter takes a text in <r> tags as raw XML.
        text.startswith((*_FORMULA_STARTS, "'", "<r>"))
        or text != normalize("NFC", text.strip())
        or _ERROR.fullmatch(text)
        or _SHORTENED.fullmatch(text)
        or _could_be_skipped(text)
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
