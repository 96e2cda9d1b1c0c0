"""The slabs of a matching plan as horizontal bars, with one segment per cut."""

from collections.abc import Iterator
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from app.planning.matching.explain.explained_plan import used_slab
from app.planning.matching.explain.usage import PlanUsage, from_millionths
from app.planning.matching.schema.plan import Cut, UsedSlab
from app.planning.schema.decimals import exactly

#: The number of route colours in the stylesheet. Further routes share them.
COLOURS = 8


class Segment(NamedTuple):
    """The part of a bar that shows one cut."""

    number: int
    """The index of the cut in the plan's assignments."""
    cut: Cut
    route: str | None
    colour: int
    is_pinned: bool
    start: float
    width: float
    """`start` and `width` are percentages of the weight of the plan's heaviest slab."""


class Bar:
    """One slab, as a row of the table. It is explained only if the page reads it."""

    def __init__(self, usage: PlanUsage, at: int) -> None:
        self._usage, self._at = usage, at
        self.id, self.grade = usage.names[at], usage.record(at).grade

    @cached_property
    @exactly
    def slab(self) -> UsedSlab:
        return used_slab(self._usage, self._at)

    @property
    def contents(self) -> str:
        """The text that the table's search looks at."""
        orders = [text for c in self.slab.cuts for text in (c.order_id, c.customer, c.item)]
        return " ".join(filter(None, [*orders, *self.slab.routes, self.slab.leftover_kind]))


class Bars:
    """The bars of all used slabs, on one scale and with one colour per route."""

    def __init__(self, usage: PlanUsage, cuts: list[Cut]) -> None:
        problem, used = usage.problem, usage.load.nonzero()[0]
        self._route_of = {order.id: order.route for order in problem.orders}
        routes = sorted(set(self._route_of.values()), key=lambda route: route or "")
        self._colours = {route: at % COLOURS for at, route in enumerate(routes)}
        self._numbers = {(c.slab_id, c.order_id): at for at, c in enumerate(cuts)}
        self._pinned = {(pin.slab_id, pin.order_id) for pin in problem.rules.pinned}
        self._heaviest = from_millionths(usage.usable[used].max(initial=1))
        self.rows = [Bar(usage, at) for at in used.tolist()]

    def legend(self) -> dict[str | None, int]:
        """The colour of each route in the plan, unless routes share colours."""
        used = {self._route_of[order_id] for _, order_id in self._numbers}
        colours = {route: colour for route, colour in self._colours.items() if route in used}
        return colours if len(self._colours) <= COLOURS else {}

    def percent(self, weight: Decimal) -> float:
        """A weight as a percentage of the weight of the heaviest slab."""
        return round(float(100 * weight / self._heaviest), 2)

    def segments(self, slab: UsedSlab) -> Iterator[Segment]:
        """The segments of one slab, with the cuts of each route side by side."""
        before = Decimal(0)
        for cut in sorted(slab.cuts, key=lambda cut: self._route_of[cut.order_id] or ""):
            pair, route = (cut.slab_id, cut.order_id), self._route_of[cut.order_id]
            place = self.percent(before), self.percent(cut.weight)
            is_pinned = pair in self._pinned
            yield Segment(self._numbers[pair], cut, route, self._colours[route], is_pinned, *place)
            before += cut.weight
