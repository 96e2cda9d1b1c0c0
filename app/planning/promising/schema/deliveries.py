"""The arithmetic of deliveries: their steps, their share of a request, and what they earn."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import groupby
from math import floor
from operator import attrgetter
from typing import NamedTuple

from app.planning.promising.schema.plan import Delivery, DeliveryLine, DraftPromise
from app.planning.promising.schema.records import Request
from app.planning.promising.schema.units import ItemUnits, Measured, convert
from app.planning.schema.decimals import DECIMALS, tidy

Quantities = Mapping[str, Decimal]


class Batch(NamedTuple):
    """What one request gets on one date: a quantity above zero of each item, in the item's unit."""

    date: date
    quantities: Quantities


#: The requests that a plan promises, each with its deliveries.
Promised = Sequence[tuple[Request, Sequence[Batch]]]


def steps_of(rows: Iterable[Measured], units: ItemUnits) -> dict[str, Decimal]:
    """Return each item's step, in its unit: the finest decimal place in which a row states it."""
    steps: dict[str, Decimal] = {}
    for item, fraction, unit in {(row.item, row.quantity % 1, row.unit) for row in rows}:
        decimals = len(f"{tidy(fraction):f}".partition(".")[2])
        step = convert(Decimal(1).scaleb(-decimals), unit, units.get(item))
        steps[item] = min(step, steps.get(item, step))
    return steps


def total_of(batches: Iterable[Batch]) -> dict[str, Decimal]:
    """Return the total of each item over some batches."""
    total: dict[str, Decimal] = {}
    for batch in batches:
        for item, quantity in batch.quantities.items():
            total[item] = total.get(item, 0) + quantity
    return total


def by_date(batches: Sequence[Batch]) -> list[Batch]:
    """Sort batches, and join those of one date. An empty one stays only if all are empty."""
    if len(batches) < 2:
        return list(batches)
    ordered = sorted((each for each in batches if each.quantities), key=attrgetter("date"))
    joined = [Batch(day, total_of(own)) for day, own in groupby(ordered, attrgetter("date"))]
    return joined or [batches[-1]]


class Demand:
    """What a request asks for of each item, and the worth of any part of that."""

    def __init__(self, request: Request, units: ItemUnits) -> None:
        self.request, self._units = request, units
        self.needs = units.needs(request.lines)

    @cached_property
    def share_per_unit(self) -> dict[str, Fraction]:
        """The share of the request that one unit of each item is. The lines count as stated."""
        stated = dict.fromkeys(self.needs, Fraction(0))
        for line in self.request.lines:
            if line.quantity:
                stated[line.item] += Fraction(line.quantity)
        total = sum(stated.values())
        return {item: stated[item] / total / Fraction(need) for item, need in self.needs.items()}

    def share(self, quantities: Quantities) -> Fraction:
        """Return the share of the request that some quantities are. Other items count nothing."""
        if quantities == self.needs:
            return Fraction(1)
        shares = self.share_per_unit
        return sum(
            (shares.get(item, 0) * Fraction(q) for item, q in quantities.items()), Fraction()
        )

    def profit(self, batch: Batch) -> Decimal:
        """Return what a batch on an allowed date earns, rounded down to a millionth."""
        whole = self.request.net_profit((batch.date - self.request.due).days)
        millionths = floor(Fraction(whole) * self.share(batch.quantities) * 10**DECIMALS)
        return tidy(Decimal(f"{millionths}e-{DECIMALS}"))

    def is_whole(self, batches: Sequence[Batch]) -> bool:
        """Tell whether the batches are one delivery of the whole request."""
        return len(batches) == 1 and batches[0].quantities == self.needs

    def batches(self, promise: DraftPromise) -> list[Batch]:
        """Return a drafted promise's deliveries, in the order in which it lists them."""
        if not promise.deliveries:
            return [Batch(promise.date, self.needs)]
        return [Batch(each.date, self._quantities(each.lines)) for each in promise.deliveries]

    def deliveries(self, batches: Sequence[Batch]) -> list[Delivery] | None:
        """Return the `deliveries` of a promise, or None if the request ships whole on one date."""
        if self.is_whole(batches):
            return None
        return [Delivery(date=day, lines=self.lines(quantities)) for day, quantities in batches]

    def lines(self, quantities: Quantities) -> list[DeliveryLine]:
        """Return some quantities as lines, in the units in which the request states them."""
        return [self._line(*each) for each in quantities.items()]

    def _unit(self, item: str) -> str | None:
        """Return the unit of the request's lines for an item, or else the item's unit."""
        return self._stated_units.get(item) or self._units.get(item)

    @cached_property
    def _stated_units(self) -> dict[str, str | None]:
        stated: dict[str, str | None] = {}
        for line in self.request.lines:
            if line.quantity:
                agrees = stated.get(line.item, line.unit) == line.unit
                stated[line.item] = line.unit if agrees else None
        return stated

    def _line(self, item: str, quantity: Decimal) -> DeliveryLine:
        unit = self._unit(item)
        shown = convert(quantity, self._units.get(item), unit)
        return DeliveryLine(item=item, quantity=shown, unit=unit)

    def _quantities(self, lines: Iterable[Measured]) -> dict[str, Decimal]:
        total: dict[str, Decimal] = {}
        for line in lines:
            if line.quantity:
                unit, target = line.unit or self._unit(line.item), self._units.get(line.item)
                total[line.item] = total.get(line.item, 0) + convert(line.quantity, unit, target)
        return total
