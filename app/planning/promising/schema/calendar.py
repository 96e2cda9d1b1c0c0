"""The days on which goods can ship, and the arithmetic on those days."""

from bisect import bisect_left, bisect_right
from datetime import date
from functools import cache
from itertools import accumulate
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from app.planning.schema.documents import Document, refuse
from app.planning.schema.fields import Day, whole

MOST_CLOSED_DATES = 10_000
MOST_HANDLING_DAYS = 365

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
HandlingDays = Annotated[int, whole(0, MOST_HANDLING_DAYS)]

_FULL_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_ORDINALS = range(date.max.toordinal() + 1)


def short_weekday(value: Any) -> Any:
    """Return `sat` for `Saturday` or `SAT`. Anything else is left for the validation to refuse."""
    name = value.strip().lower() if isinstance(value, str) else value
    return WEEKDAYS[_FULL_NAMES.index(name)] if name in _FULL_NAMES else name


class Calendar(Document):
    """The days on which nothing ships."""

    closed_weekdays: list[Annotated[Weekday, BeforeValidator(short_weekday)]] = Field(
        default_factory=list, max_length=100
    )
    """The days that are closed in every week, such as `sat` and `sun`."""
    closed_dates: list[Day] = Field(default_factory=list, max_length=MOST_CLOSED_DATES)
    """Single closed days, such as holidays."""

    @model_validator(mode="after")
    def _has_an_open_day(self) -> Self:
        if set(self.closed_weekdays) == set(WEEKDAYS):
            refuse(closed_weekdays="closes all seven days, so nothing could ever ship")
        return self


class ShippingDays:
    """The open days of a calendar, and the handling time of supply.

    The open days are numbered in order, so that no answer needs a walk through the days between.
    A method returns None where its answer would lie outside the years 1 to 9999.
    """

    def __init__(self, calendar: Calendar | None = None, handling_days: int = 0) -> None:
        calendar = calendar or Calendar()
        self.handling_days = handling_days
        is_open = [name not in calendar.closed_weekdays for name in WEEKDAYS]
        self._open_in_week = [0, *accumulate(map(int, is_open))]
        self._holidays = sorted(
            {day.toordinal() for day in calendar.closed_dates if is_open[day.weekday()]}
        )
        self.is_always_open = all(is_open) and not self._holidays
        self._count = cache(self._open_days_through)
        self._numbered = cache(self._open_day_numbered)

    def is_open(self, day: date) -> bool:
        """Tell whether anything may ship on a day."""
        return self.first_open(day) == day

    def first_open(self, day: date) -> date | None:
        """Return the first open day on or after a day."""
        return day if self.is_always_open else self._numbered(self._count(day.toordinal() - 1) + 1)

    def last_open(self, day: date) -> date | None:
        """Return the last open day on or before a day."""
        return day if self.is_always_open else self._numbered(self._count(day.toordinal()))

    def ready(self, arrival: date) -> date | None:
        """Return the day from which supply can ship: `handling_days` open days after it arrives."""
        if not self.handling_days:
            return arrival
        return self._numbered(self._count(arrival.toordinal()) + self.handling_days)

    def _open_days_through(self, ordinal: int) -> int:
        weeks, days = divmod(ordinal, 7)  # The ordinal 1 is a Monday.
        in_weeks = weeks * self._open_in_week[7] + self._open_in_week[days]
        return in_weeks - bisect_right(self._holidays, ordinal)

    def _open_day_numbered(self, number: int) -> date | None:
        ordinal = bisect_left(_ORDINALS, number, key=self._open_days_through)
        return date.fromordinal(ordinal) if 0 < ordinal < len(_ORDINALS) else None


#: No day is closed, and supply can ship on the day on which it arrives.
EVERY_DAY = ShippingDays()
