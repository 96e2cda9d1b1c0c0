"""Numbers and dates, whose spelling only the whole column can settle."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any
from unicodedata import normalize

from app.planning.schema.decimals import tidy
from app.sheets.faults import quoted
from app.sheets.files.grid import Cell, Number, Unreadable
from app.sheets.files.number_formats import plain_text


class Ambiguous(Unreadable):
    """One hint mends every such cell, so a column reports only its first."""


@dataclass(frozen=True)
class Spelling:
    hint: str
    conventions: tuple[str, ...]
    read: Callable[[str | Number, str], Any]
    """A cell's value under one convention, or None."""
    expected: str
    only_if_chosen: tuple[str, ...] = ()
    """Conventions so rare that a slip is the likelier cause: 31/04/27 is hardly in 2031."""

    def settle(self, cells: Iterable[Cell], chosen: str | None) -> dict[Cell, Any]:
        """Read all cells by the convention that was chosen, or else that fits most of them."""
        readable = [cell for cell in cells if not isinstance(cell, Unreadable)]
        names = (chosen,) if chosen else self.conventions
        readings = {name: [self.read(cell, name) for cell in readable] for name in names}
        misfits = {name: sum(v is None for v in readings[name]) for name in names}
        most = min(misfits[name] for name in names if chosen or name not in self.only_if_chosen)
        best = [readings[name] for name in names if misfits[name] <= most]
        return {
            cell: values[0]
            if values[0] is not None and len({*values}) == 1
            else self._fail(cell, values)
            for cell, values in zip(readable, zip(*best, strict=True), strict=True)
        }

    def _fail(self, cell: str | Number, values: tuple[Any, ...]) -> Unreadable:
        text = quoted(cell if isinstance(cell, str) else plain_text(cell))
        readings = [
            f"{tidy(value) if isinstance(value, Decimal) else value} with {self.hint}={name}"
            for name in self.conventions
            if (value := self.read(cell, name)) is not None
        ]
        if not readings:
            return Unreadable(f"{text} is not {self.expected}")
        if None in values:
            return Unreadable(f"{text} is spelt unlike the rest of the file; it is {readings[0]}")
        return Ambiguous(f"{text} is {', and '.join(readings)}; give that parameter to say which")


def _number_pattern(point: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{thousands} '\u2019])\d{{3}}(?:(?P=gap)\d{{3}})*"
    plain = rf"(?:\d+(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][+-]?\d{{1,3}})?"
    return re.compile(rf"[+-]?(?:{plain}|{grouped}(?:[{point}]\d*)?)", re.ASCII)


_NUMBER = {"point": _number_pattern(".", ","), "comma": _number_pattern(",", ".")}
_LONGEST = 100


def _number(cell: str | Number, mark: str) -> Decimal | None:
    if isinstance(cell, Number):
        return Decimal(repr(cell.value))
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
    """A footnote's mark or a power, which normalising would turn into one more digit."""
    return not text.isascii() and any(c.isdigit() and not c.isdecimal() for c in text)


_MONTHS = (
    *("january januar", "february februar", "march märz mrz", "april", "may mai", "june juni"),
    *("july juli", "august", "september", "october oktober", "november", "december dezember"),
)
_MIDNIGHT = re.compile(r"[T ](0?0:00(:00(\.0+)?)?(Z|[+-]\d\d:?\d\d)?|12:00(:00)? ?AM)$", re.I)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)", re.ASCII)
_PART = r"([0-9]{1,4}|[^\W\d_]{3,9})(?:st|nd|rd|th)?"
_PARTS = re.compile(rf"{_PART}[-/., ]{{1,2}}{_PART}[-/., ]{{1,2}}([0-9]{{1,4}})\.?")


_DAY_FIRST = re.compile(r"\s*\d\d?(\.|[-/ ][^\W\d])")
_ANY_ORDER = re.compile(r"\s*\d\d?[-/ ]\d")


def implied_order(cells: Iterable[Cell]) -> str | None:
    """03.04.2027 and 03-APR-27 put the day first, wherever they are written."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    is_plain = any(map(_DAY_FIRST.match, texts)) and not any(map(_ANY_ORDER.match, texts))
    return "dmy" if is_plain else None


def _date(cell: str | Number, order: str) -> date | None:
    text = _MIDNIGHT.sub("", cell.strip()[:_LONGEST]) if isinstance(cell, str) else plain_text(cell)
    if compact := _COMPACT.fullmatch(text):
        return _day(*compact.groups())
    if not (found := _PARTS.fullmatch(text)):
        return None
    first, second, third = found.groups()
    if first.isdigit() and len(first) == 4:
        order = "ymd"
    elif not first.isdigit():
        order = "mdy"
    elif not second.isdigit() and order == "mdy":
        order = "dmy"
    parts = dict(zip(order, (first, second, third), strict=True))
    return _day(parts["y"], parts["m"], parts["d"])


def _day(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        return date(int(year) + (2000 if len(year) == 2 else 0), _month(month), int(day))
    except ValueError:
        return None


def _month(text: str) -> int:
    named = (at for at, names in enumerate(_MONTHS, 1) if f" {text.lower()}" in f" {names}")
    return int(text) if text.isdigit() else next(named, 0)


NUMBERS = Spelling("decimal", ("point", "comma"), _number, "a number, such as 12.5")
DATES = Spelling(
    "dates",
    ("dmy", "mdy", "ymd"),
    _date,
    "a calendar date with no time of day, such as 2027-01-04",
    only_if_chosen=("ymd",),
)
