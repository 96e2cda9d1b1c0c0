"""The periods, items and schedules of a scheduling problem, as users state them."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Annotated, Self

from pydantic import WrapValidator, model_validator

from app.planning.schema.decimals import UNIT_TIME_DECIMALS
from app.planning.schema.documents import Record, refuse
from app.planning.schema.fields import NonNegative, Signed, Text, number

_LOT_FIELDS = ("setup_cost", "setup_time", "unit_time", "holding_cost")
_PLAIN_NUMBER = re.compile(r"\d{1,9}(?:\.\d{1,6})?")


def _read_row(row: object, read_each: Callable[[object], list[Decimal]]) -> list[Decimal]:
    """Rows are nearly all of a large problem, so read a row at once if it needs no rounding."""
    if (
        isinstance(row, list)
        and set(map(type, row)) <= {int, Decimal}
        and all(map(_PLAIN_NUMBER.fullmatch, map(str, row)))
    ):
        return list(map(Decimal, row))
    return read_each(row)


UnitTime = Annotated[Decimal, number(0, decimals=UNIT_TIME_DECIMALS)]
ByPeriod = Annotated[list[NonNegative], WrapValidator(_read_row)]


class Period(Record):
    """A day, a week or another span of time on the line."""

    id: Text
    capacity: NonNegative
    """Regular hours."""
    overtime_cost: NonNegative
    """The cost per hour above the capacity."""
    max_overtime: NonNegative | None = None
    """The most hours above the capacity. By default there is no cap."""


class Schedule(Record):
    """One way to make an item."""

    id: Text
    cost: Signed
    workload: ByPeriod
    """Hours in each period."""


class Item(Record):
    """A product. It gives `schedules` to choose from, or else its `demand`."""

    id: Text
    schedules: list[Schedule] | None = None
    demand: ByPeriod | None = None
    """Units due in each period. A lot is made only when stock is zero, and is never split."""
    setup_cost: NonNegative = Decimal(0)
    """The cost per lot."""
    setup_time: NonNegative = Decimal(0)
    """Hours per lot."""
    unit_time: UnitTime = Decimal(1)
    """Hours per unit. It keeps nine decimals."""
    holding_cost: NonNegative = Decimal(0)
    """The cost per unit that is in stock at the end of a period."""

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        if not self.schedules and self.demand is None:
            refuse(schedules=f"item {self.id!r} has neither schedules nor demand; give one")
        if self.schedules and self.demand:
            refuse(demand=f"item {self.id!r} has both schedules and demand; give only one")
        for name in _LOT_FIELDS if self.schedules else ():
            if getattr(self, name) != Item.model_fields[name].default:
                refuse(**{name: f"goes with demand, but item {self.id!r} gives schedules"})
        return self
