"""The periods, lines, items and rules of a scheduling problem, as users state them."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, TypeAdapter, WrapValidator, model_validator

from app.planning.scheduling.schema.limits import MOST_LINES, MOST_PERIODS, MOST_SETUPS
from app.planning.schema.decimals import FINEST, UNIT_TIME_DECIMALS
from app.planning.schema.documents import Record, refuse
from app.planning.schema.fields import (
    LARGEST,
    Day,
    NonNegative,
    Signed,
    Text,
    number,
    whole,
)

#: The lines have these fields or, in a problem without lines, the periods do.
HOURS_FIELDS = ("capacity", "overtime_cost", "max_overtime")
#: The fields of an item that `made_on` may state again for one line.
LINE_TERMS = ("setup_cost", "setup_time", "unit_time", "unit_cost")
#: The fields of an item that need split lots.
SPLIT_LOT_FIELDS = ("made_on", "unit_cost", "initial_stock", "backlog_cost", "min_lot")
#: One lot may cover the demand of all periods.
LARGEST_LOT = MOST_PERIODS * LARGEST

_LOT_FIELDS = ("setup_cost", "setup_time", "unit_time", "holding_cost", *SPLIT_LOT_FIELDS)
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


def _one_or_by_period(entry: Any) -> WrapValidator:
    """Read a figure or a list of them. A plain union would report each fault twice."""
    one, by_period = TypeAdapter(entry), TypeAdapter(list[entry])

    def read(value: object, _: object) -> Any:
        return (by_period if isinstance(value, list | tuple) else one).validate_python(value)

    return WrapValidator(read)


UnitTime = Annotated[Decimal, number(0, decimals=UNIT_TIME_DECIMALS)]
ByPeriod = Annotated[list[NonNegative], WrapValidator(_read_row)]
OneOrByPeriod = Annotated[NonNegative | list[NonNegative], _one_or_by_period(NonNegative)]
Caps = Annotated[
    NonNegative | list[NonNegative | None] | None, _one_or_by_period(NonNegative | None)
]


class Period(Record):
    """A day, a week or another span of time. In a problem with `lines`, it states no hours."""

    id: Text
    capacity: NonNegative | None = None
    """Regular hours. It is required in a problem without lines."""
    overtime_cost: NonNegative | None = None
    """The cost per hour above the capacity. It is required in a problem without lines."""
    max_overtime: NonNegative | None = None
    """The most hours above the capacity. By default there is no cap."""
    end: Day | None = None
    """The period's last day. What is made in the period is available on that day."""


class ProductionLine(Record):
    """One of several parallel lines. Each figure is one number, or a list with one per period."""

    id: Text
    capacity: OneOrByPeriod
    """Regular hours per period."""
    overtime_cost: OneOrByPeriod
    """The cost per hour above the capacity."""
    max_overtime: Caps = None
    """The most hours above the capacity per period. By default there is no cap."""


class MadeOn(Record):
    """A line that can make an item. Each figure defaults to the item's own."""

    line_id: Text
    setup_cost: NonNegative | None = None
    """The cost per lot on this line."""
    setup_time: NonNegative | None = None
    """Hours per lot on this line."""
    unit_time: UnitTime | None = None
    """Hours per unit on this line. It keeps nine decimals."""
    unit_cost: NonNegative | None = None
    """The cost per unit made on this line."""


class Schedule(Record):
    """One way to make an item."""

    id: Text
    cost: Signed
    workload: ByPeriod
    """Hours in each period."""


class Item(Record):
    """A product. It gives `schedules` to choose from, or else its `demand`."""

    needs_demand: ClassVar[bool] = True
    """Whether an item without schedules must give demand. Otherwise its demand is zero."""

    id: Text
    schedules: list[Schedule] | None = None
    demand: ByPeriod | None = None
    """Units due in each period."""
    setup_cost: NonNegative = Decimal(0)
    """The cost per lot."""
    setup_time: NonNegative = Decimal(0)
    """Hours per lot."""
    unit_time: UnitTime = Decimal(1)
    """Hours per unit. It keeps nine decimals."""
    holding_cost: NonNegative = Decimal(0)
    """The cost per unit that is in stock at the end of a period."""
    unit_cost: NonNegative = Decimal(0)
    """The cost per unit made."""
    initial_stock: NonNegative = Decimal(0)
    """The units on hand before the first period."""
    backlog_cost: NonNegative | None = None
    """The cost per unit that is still owed at the end of a period. By default nothing is late."""
    min_lot: NonNegative = Decimal(0)
    """The smallest quantity of a lot."""
    made_on: list[MadeOn] = Field(default=[], max_length=MOST_LINES)
    """The lines that can make it. By default every line can."""

    def states(self, name: str) -> bool:
        """Whether a field differs from its default."""
        return bool(getattr(self, name) != _ITEM_DEFAULTS[name])

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        if not self.schedules and self.demand is None and self.needs_demand:
            refuse(schedules=f"item {self.id!r} has neither schedules nor demand; give one")
        if self.schedules and self.demand:
            refuse(demand=f"item {self.id!r} has both schedules and demand; give only one")
        for name in _LOT_FIELDS if self.schedules else ():
            if self.states(name):
                refuse(**{name: f"goes with demand, but item {self.id!r} gives schedules"})
        lines = [entry.line_id for entry in self.made_on]
        if len(set(lines)) < len(lines):
            refuse(made_on=f"names the line {max(lines, key=lines.count)!r} more than once")
        return self


_ITEM_DEFAULTS = {name: field.default for name, field in Item.model_fields.items()}


class FirmLot(Record):
    """A lot that every plan has. Outside the frozen periods it may grow."""

    item_id: Text
    line_id: Text | None = None
    """It is required in a problem with lines."""
    period_id: Text
    quantity: Annotated[Decimal, number(FINEST, LARGEST_LOT)]


class SchedulingRules(Record):
    """The rules that hold for the whole schedule."""

    split_lots: bool | None = None
    """Whether any quantity may be made in any period. A field that needs it turns it on."""
    firm_lots: list[FirmLot] = Field(default=[], max_length=MOST_SETUPS)
    frozen_periods: Annotated[int, whole(0, MOST_PERIODS)] = 0
    """The first so many periods have no lots but the firm ones."""
