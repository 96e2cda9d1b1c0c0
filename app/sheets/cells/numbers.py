"""Numbers as text: the decimal mark, groups of thousands, signs, and a unit beside the digits."""

import re
from collections.abc import Iterable
from decimal import Decimal
from itertools import islice
from typing import NamedTuple
from unicodedata import normalize

from app.sheets.cells.spellings import Spelling
from app.sheets.cells.units import is_currency, is_unit
from app.sheets.files.grid import Cell, Number

#: A number that differs by a factor of 1,000 between the two decimal marks.
_AMBIGUOUS = re.compile(r"\s*[+-]?[1-9]\d{0,2}[.,]\d{3}(?![\d.,])", re.ASCII)
_UNIT_AFTER = re.compile(r"(.*[\d)-])\s?([^\d\s.,)-][^\d]{0,20}[23]?)")
_CURRENCY_BEFORE = re.compile(r"([^\d\s.,(+-]{1,3})\s?([-+(]?\d.*)")
_MOST_EVIDENCE = 200


class NumberWithUnit(NamedTuple):
    """A number whose own cell states its unit, as typed text or in its number format."""

    value: Decimal
    unit: str
    is_typed: bool


def _number_pattern(point: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{thousands} '\u2019])\d{{3}}(?:(?P=gap)\d{{3}})*"
    plain = rf"(?:\d+(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][+-]?\d{{1,3}})?"
    return re.compile(rf"[+-]?(?:{plain}|{grouped}(?:[{point}]\d*)?)", re.ASCII)


_NUMBER = {"point": _number_pattern(".", ","), "comma": _number_pattern(",", ".")}
#: Most numbers have this form, which needs no cleaning.
_PLAIN = {
    mark: re.compile(rf"\d{{1,20}}(?:[{sign}]\d{{1,20}})?", re.ASCII)
    for mark, sign in (("point", "."), ("comma", ","))
}
_LONGEST = 100


def read_number(cell: str | Number, mark: str) -> Decimal | None:
    """The number in a cell, with `point` or `comma` as the decimal mark."""
    if isinstance(cell, Number):
        return Decimal(repr(cell.value))
    if _PLAIN[mark].fullmatch(cell):
        return Decimal(cell.replace(",", "."))
    text = normalize("NFKC", cell).strip().replace("\u2212", "-")
    if text.endswith("-"):
        text = f"-{text[:-1]}"
    elif text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    if len(text) > _LONGEST or _has_superscript(cell):
        return None
    if not (found := _NUMBER[mark].fullmatch(text)):
        return None
    return Decimal((text.replace(found["gap"], "") if found["gap"] else text).replace(",", "."))


def _has_superscript(text: str) -> bool:
    """Normalising would turn a footnote's mark or a power into one more digit."""
    return not text.isascii() and any(c.isdigit() and not c.isdecimal() for c in text)


def split_unit(text: str) -> tuple[str, str | None]:
    """Split `21.2 t`, `97%` or `€ 900` into the number and a unit or currency that we know."""
    if len(text) > _LONGEST or (text[:1].isdigit() and text[-1] in "01456789"):
        return text, None
    bare = " ".join(text.split())
    if (found := _UNIT_AFTER.fullmatch(bare)) and (is_unit(found[2]) or is_currency(found[2])):
        return found[1], found[2]
    if (found := _CURRENCY_BEFORE.fullmatch(bare)) and is_currency(found[1]):
        return found[2], found[1]
    return text, None


def is_number(cell: Cell) -> bool:
    """Whether a cell holds a number, under either decimal mark and with or without a unit."""
    if not isinstance(cell, str):
        return isinstance(cell, Number)
    return any(read_number(split_unit(cell)[0], mark) is not None for mark in _NUMBER)


def is_ambiguous(cell: Cell) -> bool:
    """Whether a cell holds a number such as 24.500."""
    return isinstance(cell, str) and bool(_AMBIGUOUS.match(cell))


def marks_shown(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks of the first cells that can be read with only one of them."""
    texts = (cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell))
    shown: set[str] = set()
    for text in islice((text for text in texts if not _AMBIGUOUS.match(text)), _MOST_EVIDENCE):
        fitting = [mark for mark in _NUMBER if read_number(split_unit(text)[0], mark) is not None]
        shown.update(fitting if len(fitting) == 1 else ())
    return shown


NUMBERS = Spelling("decimal", ("point", "comma"), read_number, "a number, such as 12.5")
