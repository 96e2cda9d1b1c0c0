"""The supply, commitments and requests of a promising problem, as users state them."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Annotated, Self

from pydantic import Field, model_validator

from app.planning.schema.documents import Record, refuse
from app.planning.schema.fields import Day, NonNegative, Signed, Text, whole

MOST_LINES_A_REQUEST = 1_000
MOST_PROFITS = 3_660

_END_OF_CALENDAR = date.max.toordinal()


class Movement(Record):
    """A quantity of an item that arrives (supply) or is already spoken for (a commitment)."""

    item: Text
    date: Day | None = None
    """With no date, or one before `today`, it counts from the start."""
    quantity: NonNegative


class Line(Record):
    item: Text
    quantity: NonNegative


def needs_of(lines: Iterable[Line]) -> dict[str, Decimal]:
    """The quantity of each item. Lines for one item add up, and a line of zero asks for nothing."""
    needs: dict[str, Decimal] = {}
    for line in lines:
        if quantity := line.quantity:
            needs[line.item] = needs[line.item] + quantity if line.item in needs else quantity
    return needs


class Request(Record):
    """It ships whole on one date, or is declined."""

    id: Text
    due: Day
    """It never ships before this date."""
    profit: Signed = Decimal(1)
    """What it earns on time."""
    late_penalty_per_day: NonNegative = Decimal(0)
    max_days_late: Annotated[int, whole(0)] | None = None
    """By default, there is no limit."""
    profit_by_days_late: list[Signed] | None = Field(None, min_length=1, max_length=MOST_PROFITS)
    """On time, a day late, and so on. Replaces profit and penalty; its length limits lateness."""
    required: bool = False
    """It must be promised, even at a loss."""
    lines: list[Line] = Field(min_length=1, max_length=MOST_LINES_A_REQUEST)

    @model_validator(mode="after")
    def _states_profit_once(self) -> Self:
        given = self.model_fields_set & {"profit", "late_penalty_per_day"}
        if given and self.profit_by_days_late:
            others = " and ".join(sorted(given))
            refuse(profit_by_days_late=f"replaces {others}; state the profit in one way")
        return self

    def first_date(self, today: date | None) -> date:
        return max(self.due, today) if today else self.due

    @property
    def most_days_late(self) -> int:
        """By `max_days_late`, the length of `profit_by_days_late`, or the end of the calendar."""
        most = _END_OF_CALENDAR - self.due.toordinal()
        if self.max_days_late is not None:
            most = min(most, self.max_days_late)
        return min(most, len(self.profit_by_days_late) - 1) if self.profit_by_days_late else most

    @property
    def last_date(self) -> date:
        return date.fromordinal(self.due.toordinal() + self.most_days_late)

    def net_profit(self, days_late: int) -> Decimal:
        """For 0 up to `most_days_late` days."""
        if self.profit_by_days_late:
            return self.profit_by_days_late[days_late]
        return self.profit - days_late * self.late_penalty_per_day
