"""The geometry of charts: axes, scales and paths. The templates draw them as SVG."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from math import ceil, floor
from typing import ClassVar

from app.pages.views.formatting import shown
from app.pages.views.plans.scheduling import StockRow
from app.planning.promising.schema.plan import Available
from app.planning.scheduling.schema.plan import LineLoad
from app.planning.schema.decimals import FINEST
from app.service.jobs.reports import Progress

Number = Decimal | float | int

_STEPS = 5
_LABEL_LETTERS = 12
_AXIS_LETTERS = 80


@dataclass(frozen=True)
class Axis:
    """The range of an axis, and its ticks with their labels."""

    low: float
    high: float
    ticks: list[tuple[Number, str]]

    @classmethod
    def around(cls, values: Iterable[Number]) -> "Axis":
        """A numeric axis that covers the values. Ticks are 1, 2 or 5 times a power of ten apart."""
        given = [Decimal(str(value)) for value in values]
        low, high = min(given, default=Decimal(0)), max(given, default=Decimal(0))
        span = max(high - low or abs(high) or Decimal(1), abs(high) / 10**9, _STEPS * FINEST)
        min_step = span / _STEPS
        step = next(
            s for n in (1, 2, 5, 10) if (s := Decimal(n).scaleb(min_step.adjusted())) >= min_step
        )
        first = floor(low / step)
        ticks = [n * step for n in range(first, max(ceil(high / step), first + 1) + 1)]
        return cls(float(ticks[0]), float(ticks[-1]), [(tick, shown(tick)) for tick in ticks])

    @classmethod
    def named(cls, names: Sequence[str]) -> "Axis":
        """A category axis. Name n is centred at n. Labels that do not fit are left out."""
        labels = [name[:_LABEL_LETTERS] for name in names]
        max_labels = _AXIS_LETTERS // (max(map(len, labels), default=0) + 2)
        every = ceil(len(names) / max_labels) or 1
        ticks: list[tuple[Number, str]] = list(enumerate(labels))
        return cls(-0.5, max(len(names), 1) - 0.5, ticks[::every])

    @classmethod
    def of_days(cls, first: date, last: date) -> "Axis":
        """A date axis, in days from `first`, that extends a little past `last`."""
        days = (last - first).days
        steps = range(0, days + 1, days // _STEPS + 1)
        ticks: list[tuple[Number, str]] = [(n, str(first + timedelta(n))) for n in steps]
        return cls(0, 1.15 * days or 1, ticks)

    def share(self, value: Number) -> float:
        """The position of a value on the axis, from 0 to 1."""
        return (float(value) - self.low) / (self.high - self.low)


@dataclass(frozen=True)
class Frame:
    """The plot area: two axes in an SVG of a fixed size, which the page scales."""

    x_axis: Axis
    y_axis: Axis

    width: ClassVar = 720
    height: ClassVar = 270
    right: ClassVar = 690
    top: ClassVar = 36
    bottom: ClassVar = 224

    @property
    def left(self) -> int:
        """The left edge of the plot area, which leaves room for the longest label."""
        return 24 + 7 * max(len(label) for _, label in self.y_axis.ticks)

    def x(self, value: Number) -> float:
        """The SVG coordinate of a value on the x axis."""
        return round(self.left + self.x_axis.share(value) * (self.right - self.left), 1)

    def y(self, value: Number) -> float:
        """The SVG coordinate of a value on the y axis."""
        return round(self.bottom - self.y_axis.share(value) * (self.bottom - self.top), 1)

    def step_path(self, points: Iterable[tuple[Number, Number]], until: Number) -> str:
        """The SVG path of a step chart, in which each value holds until the next one."""
        moves = [
            f"H{self.x(x)}V{self.y(y)}" if at else f"M{self.x(x)} {self.y(y)}"
            for at, (x, y) in enumerate(points)
        ]
        return f"{''.join(moves)}H{self.x(until)}" if moves else ""


def front(plans: Sequence[object], x_axis: str, y_axis: str) -> Frame:
    """The frame of a trade-off chart. The axes are named by attributes of the plans."""
    return Frame(*(Axis.around(getattr(plan, name) for plan in plans) for name in (x_axis, y_axis)))


def progress(history: Sequence[Progress], now: float, end: float) -> tuple[Frame, dict[str, str]]:
    """The frame and the paths of the objective and the bound over time."""
    series = {
        name: [(at.seconds, value) for at in history if (value := getattr(at, name)) is not None]
        for name in ("objective", "bound")
    }
    values = [value for points in series.values() for _, value in points]
    frame = Frame(Axis.around([0, now, end]), Axis.around(values))
    return frame, {name: frame.step_path(points, now) for name, points in series.items()}


def load(periods: Sequence[LineLoad]) -> Frame:
    """The frame of a bar chart of workload and capacity per period."""
    hours = [max(period.workload, period.capacity) for period in periods]
    return Frame(Axis.named([period.period_id for period in periods]), Axis.around([0, *hours]))


def stock(rows: Sequence[StockRow]) -> Frame:
    """The frame of one item's demand, production and stock per period. Backlog is below zero."""
    figures = [
        each for row in rows for each in (row.demand, row.production, row.stock, -row.backlog)
    ]
    return Frame(Axis.named([row.period_id for row in rows]), Axis.around([0, *figures]))


def availability(rows: Sequence[Available], start: date) -> tuple[Frame, str]:
    """The frame and the path of one item's available quantity, beginning at `start`."""
    dated = {start: Decimal(0)} | {max(row.date or start, start): row.quantity for row in rows}
    frame = Frame(Axis.of_days(start, max(dated)), Axis.around([0, *dated.values()]))
    points = [((day - start).days, quantity) for day, quantity in dated.items()]
    return frame, frame.step_path(points, frame.x_axis.high)


def shares(figures: Sequence[Number]) -> list[tuple[float, float]]:
    """Each figure's start and width in one bar, in percent. A negative figure has no width."""
    sizes = [max(float(figure), 0) for figure in figures]
    widths = [100 * size / sum(sizes) if size else 0 for size in sizes]
    return [(round(sum(widths[:at]), 2), round(width, 2)) for at, width in enumerate(widths)]
