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
from app.sheets.headers.usual import contains_word, usual_key, words
from app.sheets.layout import Column, singular

#: Steel names after EN 10027, and the commonest of ASTM, AISI, JIS and GB.
_GRADE = re.compile(
    r"([SPLE] ?[1-9]\d[05](?:J[R02]|K2|[GMNQ][CHLB]?|GD)|D[CDX] ?\d\d|H[CX]T?\d{3}[A-Z]|St ?[3-7]\d"
    r"|X?\d{1,3}(?:Cr|Mn|Ni|Mo|Si)[A-Z\d]|(?:AISI|SAE|SUS|ASTM) ?A?\d{2,4}|SS ?4[09]0|SP[HC][CDE]"
    r"|[ADEF]H ?(?:32|36|40)\b|A ?(?:516|572|588|709|1011)[ -]+(?:Gr\.? ?|CS|SS)?[\dA-C]|API ?5L"
    r"|(?u:\u0421\u0442 ?\d|\d\d[\u0413\u0425\u041a\u041f\u042e]\w{0,8})|DP ?\d{3,4}\b"
    r"|Q[1-4]\d5[A-E]?|1\.[0-8]\d{3}(?![\d.,])|3(?:04|16)(?:L|Ti))[\w+./ -]{0,12}",
    re.IGNORECASE | re.ASCII,
)
#: These may be grades too, but they could also be bins or product codes.
_SHORT_GRADE = re.compile(
    r"[SP] ?(?:235|265|275|355|420|460|690)|A ?(?:36|516|572)|C ?[1-6][05]E?"
    r"|X(?:[45][26]|[678][05])M?"
)
#: A week or a month, such as 2027-W22, KW 22, 22/2027, 2027-06 or Jun 2027.
_PERIOD = re.compile(
    r"20\d\d(?:[-/. ]?[KC]?W ?|[-/])[0-5]?\d|(?:[KC]W|Week) ?[0-5]?\d(?:[-/. ](?:20)?\d\d)?"
    r"|W?[0-5]?\d[-/.]20\d\d"
    r"|(?:jan|feb|m[aä]r|apr|ma[iy]|ju[ln]|aug|sep|o[ck]t|nov|de[cz])[a-z]{0,6}[-. ]{1,2}20\d\d",
    re.IGNORECASE,
)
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
    """Whether the values are steel grades. Short names alone count only if all values are such."""
    texts = list(map(label, column.sample))
    if any(map(is_grade, texts)):
        return mostly(column, lambda c: is_grade(label(c)) or _SHORT_GRADE.fullmatch(label(c)))
    is_place = contains_word("location", column.title)
    return bool(texts) and not is_place and all(map(_SHORT_GRADE.fullmatch, texts))


def holds_dates(column: FileColumn) -> bool:
    """Whether the values are dates. Many rows may have a zero date, or a word such as `stock`."""
    others = {cell for cell in column.sample if not is_date(cell) and not is_zero_date(cell)}
    return max(len(others), 1) <= sum(map(is_date, column.sample))


def holds_periods(column: FileColumn) -> bool:
    """Whether the values are weeks or months."""
    return mostly(column, lambda cell: _PERIOD.fullmatch(label(cell)))


def names_commitments(text: str) -> bool:
    """Whether one of a text's words stands for commitments."""
    return not words("commitments").isdisjoint(map(usual_key, _WORDS.findall(text[:200])))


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
