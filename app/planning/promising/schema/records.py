"""The supply, commitments and requests of a promising problem, as users state them."""

from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from app.planning.schema.documents import Record, refuse
from app.planning.schema.fields import Day, NonNegative, Signed, Text, number, whole
from app.planning.schema.weight_units import weight_unit_named

MOST_LINES_PER_REQUEST = 1_000
MOST_PROFITS = 3_660

_END_OF_CALENDAR = date.max.toordinal()


@lru_cache(maxsize=256)
def _standard_unit(text: str) -> str:
    return weight_unit_named(text) or text.strip()


Unit = Annotated[Text, AfterValidator(_standard_unit)]


class Movement(Record):
    """A quantity of an item that arrives (supply) or is already promised (a commitment)."""

    item: Text
    date: Day | None = None
    """With no date, or one before `today`, it counts from the start."""
    quantity: NonNegative
    unit: Unit | None = None
    """`t` and `kg` convert exactly, and any other unit is a label. By default, the item's unit."""


class Line(Record):
    """A quantity of an item that a request asks for."""

    item: Text
    quantity: NonNegative
    unit: Unit | None = None
    """`t` and `kg` convert exactly, and any other unit is a label. By default, the item's unit."""


class Request(Record):
    """A customer's request. By default, it ships whole on one date or is declined."""

    id: Text
    due: Day
    """It never ships before this date."""
    profit: Signed = Decimal(1)
    """What it earns on time."""
    late_penalty_per_day: NonNegative = Decimal(0)
    max_days_late: Annotated[int, whole(0)] | None = None
    """By default, there is no limit."""
    profit_by_days_late: list[Signed] | None = Field(None, min_length=1, max_length=MOST_PROFITS)
    """The profit on time, a day late, and so on. It replaces `profit` and the penalty, and its
    length limits the lateness."""
    required: bool = False
    """It must be promised, even at a loss."""
    lines: list[Line] = Field(min_length=1, max_length=MOST_LINES_PER_REQUEST)
    customer: Text | None = None
    """Who asks for it. Plans, reservations and exports show it."""
    max_deliveries: Annotated[int, whole(1)] = 1
    """It may ship on up to this many dates."""
    partial: bool = False
    """Some of it may stay undelivered. It cannot be combined with `required`."""
    min_delivery: Annotated[Decimal, number(0, 1)] = Decimal(0)
    """The least share of the request in one delivery, from 0 to 1."""
    keep_promise: bool = False
    """If the baseline has a promise for it, every plan keeps that promise."""

    @model_validator(mode="after")
    def _has_no_contradiction(self) -> Self:
        given = self.model_fields_set & {"profit", "late_penalty_per_day"}
        if given and self.profit_by_days_late:
            others = " and ".join(sorted(given))
            refuse(profit_by_days_late=f"replaces {others}; state the profit in one way")
        if self.partial and self.required:
            refuse(partial="cannot be combined with required, which asks for the whole request")
        return self

    @property
    def is_divisible(self) -> bool:
        """Whether a delivery may be less than the whole request."""
        if self.partial:
            return self.min_delivery < 1
        return self.max_deliveries > 1 and 2 * self.min_delivery <= 1

    def first_date(self, today: date | None) -> date:
        """Return the first date on which the request may ship, if that day is open."""
        return max(self.due, today) if today else self.due

    @property
    def most_days_late(self) -> int:
        """The lowest limit from `max_days_late`, `profit_by_days_late` and the calendar's end."""
        most = _END_OF_CALENDAR - self.due.toordinal()
        if self.max_days_late is not None:
            most = min(most, self.max_days_late)
        return min(most, len(self.profit_by_days_late) - 1) if self.profit_by_days_late else most

    @property
    def last_date(self) -> date:
        """The last date on which the request may ship, if that day is open."""
        return date.fromordinal(self.due.toordinal() + self.most_days_late)

    def net_profit(self, days_late: int) -> Decimal:
        """Return the profit after the penalty, for 0 up to `most_days_late` days."""
        if self.profit_by_days_late:
            return self.profit_by_days_late[days_late]
        return self.profit - days_late * self.late_penalty_per_day
