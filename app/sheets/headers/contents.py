"""What the values of a column look like, judged by a sample."""

import re
from collections.abc import Callable

from app.sheets.cells.dates import is_date, is_zero_date
from app.sheets.cells.numbers import is_number
from app.sheets.cells.text import label, slug
from app.sheets.cells.units import is_weight, weight_unit
from app.sheets.cells.values import is_flag
from app.sheets.files.grid import Cell
from app.sheets.headers.header import FileColumn
from app.sheets.headers.usual import usual_key, words
from app.sheets.layout import Column, singular

#: Steel names after EN 10027, and the commonest of ASTM, AISI, JIS and GB.
_GRADE = re.compile(
    r"([SPLE] ?[1-9]\d[05](?:J[R02]|K2|[GMNQ][CHLB]?|GD)|D[CDX] ?\d\d|H[CX]T?\d{3}[A-Z]|St ?[3-7]\d"
    r"|X?\d{1,3}(?:Cr|Mn|Ni|Mo|Si)[A-Z\d]|(?:AISI|SAE|SUS|ASTM) ?A?\d{2,4}|SS ?4[09]0|SP[HC][CDE]"
    r"|Q[1-4]\d5[A-E]?|1\.[0-8]\d{3}(?![\d.,])|3(?:04|16)(?:L|Ti))[\w+./ -]{0,12}",
    re.IGNORECASE | re.ASCII,
)
#: These may be grades too, but they could also be bins or product codes.
_SHORT_GRADE = re.compile(r"[SP] ?(?:235|265|275|355|420|460|690)|A ?36|A ?572|C ?[1-6][05]E?")
_SURE_SHORT_GRADE = re.compile(r"S ?(?:235|275|355)")
_WORDS = re.compile(r"[^\s,;:()\[\]_-]+")


def is_grade(text: str) -> bool:
    """Whether a text is the name of a steel grade, in a form that nothing else has."""
    return bool(_GRADE.fullmatch(text) or _SURE_SHORT_GRADE.fullmatch(text))


def names_grade(text: str) -> bool:
    """Whether one of a text's words is a steel grade."""
    return any(map(is_grade, _WORDS.findall(text[:200])))


def mostly(column: FileColumn, test: Callable[[Cell], object]) -> bool:
    """Whether at least half of the sample passes the test. Totals and footers may fail it."""
    return 0 < len(column.sample) <= 2 * sum(bool(test(cell)) for cell in column.sample)


def holds_grades(column: FileColumn) -> bool:
    """Whether the values are steel grades."""
    return any(is_grade(label(cell)) for cell in column.sample) and mostly(
        column, lambda cell: is_grade(label(cell)) or _SHORT_GRADE.fullmatch(label(cell))
    )


def holds_dates(column: FileColumn) -> bool:
    """Whether the values are dates, some of which may be zero dates."""
    return any(map(is_date, column.sample)) and mostly(
        column, lambda cell: is_date(cell) or is_zero_date(cell)
    )


def holds_weight_units(column: FileColumn) -> bool:
    """Whether every value is t, kg or lb."""
    return bool(column.sample) and all(weight_unit(label(cell)) for cell in column.sample)


def has_weight_unit(column: FileColumn) -> bool:
    """Whether any value is a unit of weight."""
    return any(is_weight(label(cell)) for cell in set(column.cells))


def holds_positions(column: FileColumn) -> bool:
    """Whether the values are 10, 20, 30 and so on, as SAP numbers the lines of an order."""
    texts = [text for text in map(label, column.sample) if text.isdecimal() and len(text) <= 6]
    is_numbered = 2 * len(texts) >= len(column.sample) and min(map(int, texts), default=0) == 10
    return is_numbered and all(text.endswith("0") for text in texts)


def could_be(column: FileColumn, field: Column) -> bool:
    """Whether the column has a value that the field can take."""
    match field.type:
        case "number":
            return any(map(is_number, column.sample)) or field.shape in ("list", "periods")
        case "date":
            return any(map(is_date, column.sample))
        case "flag":
            return any(map(is_flag, column.sample))
        case "word":
            texts = set(map(label, column.sample))
            is_commitment = not words("commitments").isdisjoint(map(usual_key, texts))
            return is_commitment or any(singular(slug(text)) in field.words for text in texts)
    return bool(column.sample)
