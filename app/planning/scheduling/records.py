"""The periods, items and schedules of a scheduling problem, as users state them."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Annotated, Self

from pydantic import WrapValidator, model_validator

from app.planning.schema.documents import Record, refuse
from app.planning.schema.fields import NonNegative, Signed, Text

_TERMS_OF_DEMAND = ("setup_cost", "setup_time", "unit_time", "holding_cost")
_PLAIN_NUMBER = re.compile(r"\d{1,9}(?:\.\d{1,6})?")


def _read_row(row: object, read_each: Callable[[object], list[Decimal]]) -> list[Decimal]:
    """Rows are nearly all of a large problem, so one that needs no rounding is taken whole."""
    if (
        isinstance(row, list)
        and set(map(type, row)) <= {int, Decimal}
        and all(map(_PLAIN_NUMBER.fullmatch, map(str, row)))
    ):
        return list(map(Decimal, row))
    return read_each(row)


ByPeriod = Annotated[list[NonNegative], WrapValidator(_read_row)]


class Period(Record):
    id: Text
    capacity: NonNegative
    """Regular hours."""
    overtime_cost: NonNegative
    """Of an hour above the capacity."""
    max_overtime: NonNegative | None = None
    """In hours; unlimited by default."""


class Schedule(Record):
    id: Text
    cost: Signed
    workload: ByPeriod
    """Hours in each period."""


class Item(Record):
    """Gives `schedules` to choose from, or else its `demand`."""

    id: Text
    schedules: list[Schedule] | None = None
    demand: ByPeriod | None = None
    """Units due in each period. A lot is made only when stock is zero, and is never split."""
    setup_cost: NonNegative = Decimal(0)
    """Of each lot."""
    setup_time: NonNegative = Decimal(0)
    """Hours for each lot."""
    unit_time: NonNegative = Decimal(1)
    """Hours for each unit."""
    holding_cost: NonNegative = Decimal(0)
    """Of each unit that is left at a period's end."""

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        if not self.schedules and self.demand is None:
            refuse(schedules=f"item {self.id!r} has neither schedules nor demand; give one")
        if self.schedules and self.demand:
            refuse(demand=f"item {self.id!r} has both schedules and demand; give only one")
        for name in _TERMS_OF_DEMAND if self.schedules else ():
            if getattr(self, name) != Item.model_fields[name].default:
                refuse(**{name: f"goes with demand, but item {self.id!r} gives schedules"})
        return self
