"""Excel's number formats (ECMA-376, part 1, 18.8.30), as far as they change what a cell means."""

import re
from datetime import datetime, timedelta
from functools import lru_cache

from app.sheets.files.grid import Number

GENERAL = "General"
#: The format of a number from a reader that cannot see formats. It shows as General does.
UNKNOWN = "general"
_DATE_IDS = (*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59))
BUILT_IN = {1: "0", 2: "0.00", 4: "#,##0.00", 9: "0%", 10: "0.00%"}
BUILT_IN |= dict.fromkeys(_DATE_IDS, "yyyy-mm-dd")

_LONGEST = 255
_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|General|.', re.IGNORECASE | re.DOTALL)
_FIXED = re.compile(r"([^0#.]*)[#,]*(0+)(?:\.(0+))?([^0#.]*)")
_ELAPSED = re.compile(r"\[(h+|m+|s+)\]", re.IGNORECASE)
#: The place of a currency's symbol, in which a format may also hold a unit: [$kg] or [$kg-407].
_SYMBOL = re.compile(r"\[\$([A-Za-z]+)(?:-\w+)?\]")
_SCALED = re.compile(r"[0#],+(?![,0#])")
_SHOWN_NUMBER = re.compile(r"[-+(]?[0-9][0-9.,'\s\u2019]*+[-)]?\s?([^\s\d\"]{0,12})")
_SHOWN_DATE = re.compile(r"[0-9]+\.[0-9]{1,2}\.[0-9]+")
_MATERIAL_NUMBER_OR_PADDED = re.compile(r"[0-9][.,][0-9]{4}|0[0-9]+")
_DIGIT_MASK = re.compile(r"[^#.]*0[^#.]*")


def _tokens(code: str) -> list[str]:
    """Of the format's first section, which shows positive numbers; without colours and padding."""
    tokens = _TOKEN.findall(_SYMBOL.sub(r'"\1"', _ELAPSED.sub(r"\1", code[:_LONGEST])))
    return [each for each in tokens[: [*tokens, ";"].index(";")] if each[0] not in "[_*"]


@lru_cache(maxsize=1024)
def is_date(code: str) -> bool:
    """Whether the format shows a date or a time."""
    return any(token.lower() in ("d", "m", "y", "h", "s") for token in _tokens(code))


@lru_cache(maxsize=1024)
def shows_thousands(code: str) -> bool:
    """Whether a comma after the digits divides what is shown, so that 21200 looks like 21.2."""
    return bool(_SCALED.search(_pattern(code)[0]))


@lru_cache(maxsize=1024)
def is_percent(code: str) -> bool:
    """Whether the format shows 0.97 as 97%."""
    return "%" in _tokens(code)


def format_showing(text: str) -> str | None:
    """A format that shows a number as this text, as far as its zeros and its unit go."""
    if not (shown := _SHOWN_NUMBER.fullmatch(text[:100])) or _SHOWN_DATE.fullmatch(text):
        return None
    if _MATERIAL_NUMBER_OR_PADDED.fullmatch(text):
        return re.sub("[0-9]", "0", text).replace(",", ".")
    return "0%" if shown[1] == "%" else f'{GENERAL}"{shown[1]}"'


def last_serial(from_1904: bool) -> float:
    """The number that stands for the last second of 9999-12-31."""
    return (2_957_004 if from_1904 else 2_958_466) - 0.6 / 86_400


def date_text(serial: float, from_1904: bool) -> str:
    """A date cell as ISO text, with its time of day where it has one."""
    epoch = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)
    moment = epoch + timedelta(seconds=round(serial * 86_400))
    if serial < 1:
        return moment.time().isoformat()
    return moment.isoformat(" ").removesuffix(" 00:00:00")


@lru_cache(maxsize=1024)
def literal_text(code: str) -> str:
    """What a format shows beside the digits: `kg` for 0.0 "kg"."""
    return "".join(text for text in _pattern(code)[1] if text.lower() != UNKNOWN).strip()


def plain_text(number: Number) -> str:
    """The number with the 15 digits that a spreadsheet keeps."""
    return f"{number.value:.15g}"


def shown_text(number: Number) -> str | None:
    """The text that a format such as 000000, 0.0000 or "SL-"000 shows, unless that rounds."""
    pattern, literals = _pattern(number.format)
    if fixed := _FIXED.fullmatch(pattern):
        before, zeros, decimals, after = fixed.groups("")
        width = len(zeros) + len(decimals) + bool(decimals)
        digits = f"{number.value:0{width}.{len(decimals)}f}"
        exact = float(digits) == float(plain_text(number))
        return (before + digits + after).format(*literals) if exact else None
    if _DIGIT_MASK.fullmatch(pattern) and number.value.is_integer():
        slots = pattern.count("0")
        digits = f"{number.value:0{slots}.0f}"
        filled = iter([digits[: 1 - slots], *digits[1 - slots :]])
        return re.sub("0", lambda _: next(filled), pattern).format(*literals)
    return None


@lru_cache(maxsize=1024)
def _pattern(code: str) -> tuple[str, tuple[str, ...]]:
    """The format's placeholders, with {} for each literal; and those literals."""
    tokens = _tokens(code)
    if any(token in ("%", "E", "e", "?") for token in tokens):
        return "", ()
    marks = ("0", "#", ".", ",")
    literals = [token.removeprefix("\\").strip('"') for token in tokens if token not in marks]
    return "".join(token if token in marks else "{}" for token in tokens), tuple(literals)
