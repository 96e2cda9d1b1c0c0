"""Dates as text: the order of day and month, names of months, times of day and zero dates."""

import re
from collections.abc import Iterable
from datetime import date

from app.planning.schema.fields import odata_date
from app.sheets.cells.spellings import Spelling
from app.sheets.files.grid import Cell, Number, Unreadable
from app.sheets.files.number_formats import plain_text

_MONTHS = (
    *("january januar", "february februar", "march märz mrz", "april", "may mai", "june juni"),
    *("july juli", "august", "september", "october oktober", "november", "december dezember"),
)
_TIME = r"([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d([.,]\d+)?)?"
_TIME_OF_DAY = re.compile(rf"(T|,? +){_TIME} ?([AP]M|Uhr)? ?(Z|UTC|[+-]\d\d(:?\d\d)?)?$", re.I)
#: What ERP systems write for no date. A date cell that holds 0 arrives as a time of day.
_ZERO = re.compile(r"(0+([-./ ]{1,2}0+){0,2}|00:00:00|\. +\.)([T ]00:00(:00(\.0+)?)?Z?)?")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:T?[0-2]\d[0-5]\d[0-5]\d)?", re.ASCII)
_WEEKDAY = re.compile(r"^(mo|tu|we|th|fr|sa|su|di|mi|do|so)[a-z]{0,8}\.?,? +", re.IGNORECASE)
#: As SAS and Oracle write it: 15JUN2027.
_JOINED = re.compile(r"(\d\d?)([A-Za-z]{3})(\d{4}|\d\d)", re.ASCII)
_PART = r"([0-9]{1,4}|[^\W\d_]{3,9})(?:st|nd|rd|th)?"
_PARTS = re.compile(rf"{_PART}[-/., ]{{1,2}}{_PART}[-/., ]{{1,2}}([0-9]{{1,4}})\.?")
_DAY_FIRST = re.compile(r"\s*\d\d?(\.|[-/ ][^\W\d])")
_ANY_ORDER = re.compile(r"\s*\d\d?[-/ ]\d")
_YEAR_LAST = re.compile(r"\s*(\d\d?)[-/](\d\d?)[-/]\d{4}(?!\d)", re.ASCII)
_LONGEST = 100

#: The earliest dates of some databases, which ERP systems built on them write for no date.
PLACEHOLDERS = (date.min, date(1753, 1, 1), date(1899, 12, 30), date(1900, 1, 1))


def is_zero_date(cell: Cell) -> bool:
    """Whether a cell holds a date such as 00.00.0000."""
    if isinstance(cell, Number):
        return cell.value == 0
    return isinstance(cell, str) and bool(_ZERO.fullmatch(cell.strip()[:_LONGEST]))


def is_date(cell: Cell) -> bool:
    """Whether a cell holds a date of these centuries, with its day and month in either order."""
    if isinstance(cell, Unreadable):
        return False
    days = filter(None, (_date(cell, order) for order in ("dmy", "mdy")))
    return any(1990 <= day.year < 2100 or day == date.max for day in days)


def leaves_order_open(cell: Cell) -> bool:
    """Whether a cell holds a date such as 03/04/2027, whose form does not put the day first."""
    return isinstance(cell, str) and bool(_ANY_ORDER.match(cell))


def orders_shown(cells: Iterable[Cell]) -> set[str]:
    """`dmy` if a cell is like 13/04/2027, and `mdy` if one is like 04/13/2027."""
    found = filter(None, (_YEAR_LAST.match(cell) for cell in cells if isinstance(cell, str)))
    pairs = {(int(each[1]) > 12, int(each[2]) > 12) for each in found}
    return {"dmy" if first else "mdy" for first, second in pairs if first != second}


def implied_order(cells: Iterable[Cell]) -> str | None:
    """`dmy` for dates such as 03.04.2027 and 03-APR-27, which put the day first everywhere."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    is_plain = any(map(_DAY_FIRST.match, texts)) and not any(map(_ANY_ORDER.match, texts))
    return "dmy" if is_plain else None


def _date(cell: str | Number, order: str) -> date | None:
    """The date as it is written. A time of day and a time zone are left out."""
    text = cell.strip()[:_LONGEST] if isinstance(cell, str) else plain_text(cell)
    if text.startswith(("/", "\\/")):
        return odata_date(text.replace("\\", ""))
    text = _WEEKDAY.sub("", _TIME_OF_DAY.sub("", text))
    if compact := _COMPACT.fullmatch(text):
        return _day(*compact.groups())
    if not (found := _PARTS.fullmatch(text) or _JOINED.fullmatch(text)):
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
    return int(text) if text.isdecimal() else next(named, 0)


DATES = Spelling(
    "dates", ("dmy", "mdy", "ymd"), _date, "a calendar date, such as 2027-01-04", ("ymd",)
)
