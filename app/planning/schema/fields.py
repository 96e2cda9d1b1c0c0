"""The types of the fields in users' documents: text, exact numbers, dates and `meta`."""

import re
from collections.abc import Callable
from contextvars import ContextVar
from datetime import date, datetime, timedelta
from decimal import Context, Decimal, InvalidOperation
from functools import lru_cache
from typing import Annotated, Any

from pydantic import GetPydanticSchema
from pydantic_core import core_schema

from app.planning.schema.decimals import DECIMALS, FINEST, tidy

LARGEST = Decimal(10**9)
LONGEST_TEXT = 200

#: The number reader sets this when it rounds a figure by more than floating-point error.
ANY_ROUNDED = ContextVar("any_rounded", default=False)

#: A library caller's own decimal context must not change what is read.
_ROUNDING = Context(prec=28)
_PARSED = frozenset({int, Decimal})
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")
_NUMBER = re.compile(r"\s*[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?\s*", re.ASCII)
_DATE = re.compile(r"\d{4}-\d\d-\d\d([T ].+)?", re.ASCII)
_ODATA_DATE = re.compile(r"/Date\((-?\d{1,15})(?:([+-])(\d\d)(\d\d))?\)/", re.ASCII)


def _described(reader: Callable[[Any], Any], schema: dict[str, Any]) -> GetPydanticSchema:
    """Make `reader` a field's whole validation, and `schema` its entry in the OpenAPI file."""
    return GetPydanticSchema(
        lambda *_: core_schema.no_info_plain_validator_function(reader), lambda *_: dict(schema)
    )


def _storable(text: str) -> str:
    if not text.isprintable() and _UNSTORABLE.search(text):
        raise ValueError("must not hold a NUL character or half of a surrogate pair")
    return text


def read_text(value: object) -> str:
    """Validate a text field. A whole number is converted to text."""
    if not isinstance(value, str):
        if type(value) is not int:
            raise ValueError("must be text or a whole number")
        value = str(value)
    if not value or value.isspace():
        raise ValueError("must not be blank")
    if len(value) > LONGEST_TEXT:
        raise ValueError(f"must be at most {LONGEST_TEXT} characters long")
    return value if value.isprintable() else _storable(value)


def read_decimal(value: object) -> Decimal:
    """Read a number or its text, with no limits and no rounding, or raise `ValueError`."""
    if isinstance(value, Decimal):
        return value
    if type(value) in (int, float) or (isinstance(value, str) and _NUMBER.fullmatch(value)):
        try:
            return Decimal(str(value))
        except InvalidOperation:
            raise ValueError("has an exponent that is too large") from None
    raise ValueError("must be a number, such as 12.5")


def loses_digits(stated: Decimal, rounded: Decimal) -> bool:
    """Whether rounding changed a figure by more than the error of floating-point arithmetic.

    That error is in the last digits of a double, as in 2.4000000000000004. After a long sum or a
    subtraction it is a little larger, and where the result should be zero it is all that is left.
    """
    size, change = abs(float(stated)), abs(float(_ROUNDING.subtract(stated, rounded)))
    return size > 1e-12 and change > max(1e-15 * size, min(1e-10 * size, 5e-9))


def _number_reader(
    least: Decimal, most: Decimal, decimals: int = DECIMALS
) -> Callable[[object], Decimal]:
    too_small = {0: "must not be negative", FINEST: f"must be above zero (at least {FINEST})"}
    finest, largest = Decimal(1).scaleb(-decimals), max(most, LARGEST)

    def checked(stated: Decimal) -> tuple[Decimal, bool]:
        if not stated.is_finite():
            raise ValueError("must be a finite number")
        number = _ROUNDING.quantize(stated, finest) if stated.copy_abs() <= largest else stated
        if number < least:
            raise ValueError(too_small.get(least, f"must be at least {least:,}"))
        if number > most:
            raise ValueError(f"must be at most {most:,}")
        return tidy(number), number != stated and loses_digits(stated, number)

    @lru_cache(maxsize=32_768)
    def remembered(digits: str) -> tuple[Decimal, bool]:
        """A large book repeats its figures. Their text is far quicker to hash than a decimal."""
        return checked(Decimal(digits))

    def read(value: object) -> Decimal:
        is_parsed = type(value) in _PARSED
        number, is_rounded = remembered(str(value)) if is_parsed else checked(read_decimal(value))
        if is_rounded:
            ANY_ROUNDED.set(True)
        return number

    return read


def number(
    least: Decimal | int, most: Decimal | int = LARGEST, decimals: int = DECIMALS
) -> GetPydanticSchema:
    """For `Annotated[Decimal, ...]`: a number in this range, rounded to so many decimals."""
    limits = {"type": "number", "minimum": float(least), "maximum": float(most)}
    return _described(_number_reader(Decimal(least), Decimal(most), decimals), limits)


def whole(least: int, most: int = int(LARGEST)) -> GetPydanticSchema:
    """For `Annotated[int, ...]`: a whole number in this range."""
    read_number = _number_reader(Decimal(least), Decimal(most))

    def read(value: object) -> int:
        if (amount := read_number(value)) % 1:
            raise ValueError("must be a whole number")
        return int(amount)

    return _described(read, {"type": "integer", "minimum": least, "maximum": most})


def odata_date(text: str) -> date | None:
    """The date of OData's `/Date(1799971200000)/`: milliseconds since 1970, and any offset."""
    if not (found := _ODATA_DATE.fullmatch(text)):
        return None
    milliseconds, sign, hours, minutes = found.groups("0")
    offset = timedelta(hours=int(hours), minutes=int(minutes)) * (-1 if sign == "-" else 1)
    try:
        return (datetime(1970, 1, 1) + timedelta(milliseconds=int(milliseconds)) + offset).date()
    except OverflowError:
        return None


def read_day(value: object) -> date:
    """Read an ISO or OData date. A time of day is dropped, with no change of time zone."""
    if isinstance(value, str) and _DATE.fullmatch(value):
        try:
            value = datetime.fromisoformat(value)
        except ValueError:
            raise ValueError("is not a date in the calendar") from None
    elif isinstance(value, str):
        value = odata_date(value)
    if isinstance(value, datetime):
        return value.date()
    if not isinstance(value, date):
        raise ValueError("must be a date, such as 2027-01-04")
    return value


def _read_meta(value: object) -> object:
    if not isinstance(value, dict):
        raise ValueError("must be an object")
    try:  # The meta of a file's row is flat text, which is far quicker to check at once.
        pending: list[object] = ["".join([*value, *value.values()])]
    except TypeError:
        pending = [value]
    while pending:
        match part := pending.pop():
            case dict():
                pending += [*map(str, part), *part.values()]
            case list():
                pending += part
            case str():
                _storable(part)
            case Decimal() | float() if not abs(float(part)) < float("inf"):
                raise ValueError("must hold finite numbers only")
    return value


def _read_figure(value: object) -> Decimal:
    return tidy(read_decimal(value))


Text = Annotated[
    str, _described(read_text, {"type": "string", "minLength": 1, "maxLength": LONGEST_TEXT})
]
Signed = Annotated[Decimal, number(-LARGEST)]
NonNegative = Annotated[Decimal, number(0)]
Positive = Annotated[Decimal, number(FINEST)]
Day = Annotated[date, _described(read_day, {"type": "string", "format": "date"})]
Meta = Annotated[dict[str, Any], _described(_read_meta, {"type": "object"})]

#: A number that millplan computed. It has no limits, and keeps all of its decimals.
Figure = Annotated[Decimal, _described(_read_figure, {"type": "number"})]
