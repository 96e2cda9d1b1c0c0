"""One view of a scheduling problem, with every default filled in.

A problem may state its hours on the periods or on lines, as one figure or by period, and an item's
costs on the item or per line. Here each has one form, and lines and periods are indices.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple, TypeVar

from app.planning.scheduling.schema.problem import SchedulingProblem
from app.planning.scheduling.schema.records import LINE_TERMS, Item, Period, ProductionLine
from app.planning.schema.decimals import tidy

T = TypeVar("T")

#: The index of a line and the index of a period.
Slot = tuple[int, int]


class Hours(NamedTuple):
    """The hours that one line offers in one period."""

    capacity: Decimal
    overtime_cost: Decimal
    max_overtime: Decimal | None

    def overtime(self, workload: Decimal) -> Decimal:
        """The hours above the capacity."""
        return max(workload - self.capacity, Decimal(0))

    def is_exceeded_by(self, workload: Decimal) -> bool:
        """Whether a workload needs more overtime than is allowed."""
        return self.max_overtime is not None and self.overtime(workload) > self.max_overtime


class NormalLine(NamedTuple):
    """A production line. A problem without `lines` has one, and its id is None."""

    id: str | None
    hours: list[Hours]
    """One entry per period."""


class Terms(NamedTuple):
    """What a lot of one item takes and costs on one line."""

    setup_cost: Decimal
    setup_time: Decimal
    unit_time: Decimal
    unit_cost: Decimal


@dataclass(frozen=True)
class NormalItem:
    """An item that is given by demand."""

    id: str
    demand: Sequence[Decimal]
    initial_stock: Decimal
    holding_cost: Decimal
    backlog_cost: Decimal | None
    """None where demand must be met on time."""
    min_lot: Decimal
    made_on: Mapping[int, Terms]
    """The lines that can make it, by their index."""
    firm_lots: Mapping[Slot, Decimal]

    @cached_property
    def step(self) -> Decimal:
        """Every split lot is a multiple of this power of ten, which is 1 at most."""
        return _finest_place(
            {*self.demand, self.initial_stock, self.min_lot, *self.firm_lots.values()}
        )

    @property
    def highest_unit_cost(self) -> Decimal:
        """What a unit pays, beside its `backlog_cost`, if it is still owed at the very end."""
        return max(terms.unit_cost for terms in self.made_on.values())


@dataclass(frozen=True)
class NormalForm:
    """A problem's lines and its items that are given by demand, both in the problem's order."""

    problem: SchedulingProblem
    split_lots: bool
    lines: list[NormalLine]
    items: list[NormalItem]
    line_index: Mapping[str | None, int]
    period_index: Mapping[str, int]

    def ids_of(self, slot: Slot) -> tuple[str | None, str]:
        """The id of a slot's line and the id of its period."""
        return self.lines[slot[0]].id, self.problem.periods[slot[1]].id


def normalise(problem: SchedulingProblem) -> NormalForm:
    """The normal form of a valid problem, whether or not its lots may be split."""
    periods = problem.periods
    lines = [_line(line, len(periods)) for line in problem.lines] or [_only_line(periods)]
    line_index = {line.id: at for at, line in enumerate(lines)}
    period_index = {period.id: at for at, period in enumerate(periods)}
    firm: dict[str, dict[Slot, Decimal]] = defaultdict(dict)
    for lot in problem.rules.firm_lots:
        firm[lot.item_id][line_index[lot.line_id], period_index[lot.period_id]] = lot.quantity
    items = [
        NormalItem(
            id=item.id,
            demand=item.demand or [Decimal(0)] * len(periods),
            initial_stock=item.initial_stock,
            holding_cost=item.holding_cost,
            backlog_cost=item.backlog_cost,
            min_lot=item.min_lot,
            made_on=_made_on(item, line_index),
            firm_lots=firm[item.id],
        )
        for item in problem.demanded
    ]
    return NormalForm(problem, problem.splits_lots, lines, items, line_index, period_index)


def _line(line: ProductionLine, periods: int) -> NormalLine:
    def by_period(figures: T | list[T]) -> list[T]:
        return figures if isinstance(figures, list) else [figures] * periods

    capacity: list[Decimal] = by_period(line.capacity)
    prices: list[Decimal] = by_period(line.overtime_cost)
    caps: list[Decimal | None] = by_period(line.max_overtime)
    return NormalLine(line.id, list(map(Hours, capacity, prices, caps)))


def _only_line(periods: Sequence[Period]) -> NormalLine:
    hours = []
    for period in periods:
        assert period.capacity is not None
        assert period.overtime_cost is not None
        hours.append(Hours(period.capacity, period.overtime_cost, period.max_overtime))
    return NormalLine(None, hours)


def _made_on(item: Item, line_index: Mapping[str | None, int]) -> dict[int, Terms]:
    own = Terms(**{name: getattr(item, name) for name in LINE_TERMS})
    stated = {
        line_index[entry.line_id]: own._replace(
            **{name: value for name in LINE_TERMS if (value := getattr(entry, name)) is not None}
        )
        for entry in item.made_on
    }
    return dict(sorted(stated.items())) or dict.fromkeys(line_index.values(), own)


def _finest_place(figures: Iterable[Decimal]) -> Decimal:
    exponent = min(int(tidy(figure).as_tuple().exponent) for figure in figures)
    return Decimal(1).scaleb(exponent)
