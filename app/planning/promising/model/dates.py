"""The dates that a request can choose from, and its profit on each.

A request has an option only on its first possible day, and on the first open day after more of one
of its items becomes available or its profit rises. No other date can be better, so the size of a
model does not grow with the length of the horizon.
"""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Ints, distinct, offsets, spans
from app.planning.backends.integers import BigInts, millionths
from app.planning.promising.model.instance import NEVER
from app.planning.promising.schema.calendar import ShippingDays
from app.planning.promising.schema.records import Request

#: `owner * DAYS + day` sorts by item or request, and then by day.
DAYS = NEVER + 1


class Rows(NamedTuple):
    """Lines (`key` is the request) or resources (`key` is the day), sorted by their owner."""

    item: Ints
    key: Ints
    quantity: Ints


def ints(numbers: Iterable[int]) -> Ints:
    """Collect whole numbers in an array."""
    return np.fromiter(numbers, dtype=np.int64)


def ordinals(days: Iterable[date | None]) -> Ints:
    """Convert dates to the days of a model, in which None is `NEVER`."""
    return ints(day.toordinal() if day else NEVER for day in days)


class Profits:
    """The profit tables of all requests. One with a profit and a penalty has a single entry."""

    def __init__(self, requests: Sequence[Request]) -> None:
        tables = [request.profit_by_days_late or [request.profit] for request in requests]
        self.due = ints(request.due.toordinal() for request in requests)
        self.last = self.due + ints(request.most_days_late for request in requests)
        self._first = offsets(ints(map(len, tables)))
        self._table = millionths(profit for table in tables for profit in table)
        self._penalty = millionths(request.late_penalty_per_day for request in requests)

    def rises(self) -> tuple[Ints, Ints]:
        """Return the requests and days that earn more than the day before, and some due dates."""
        entry = np.flatnonzero(np.diff(self._table) > 0) + 1
        request = np.searchsorted(self._first, entry, "right") - 1
        return request, self.due[request] + entry - self._first[request]

    def at(self, request: Ints, day: Ints) -> BigInts:
        """Return the profits of requests on days, in millionths."""
        late = np.where(day == NEVER, 0, day - self.due[request])
        entry = np.minimum(self._first[request] + late, self._first[request + 1] - 1)
        fits = int(self._penalty.max(initial=0)) * int(late.max(initial=0)) < 2**62
        penalty = self._penalty[request].astype(np.int64 if fits else object) * late
        return np.where(day == NEVER, 0, self._table[entry] - penalty)


def candidates(
    window: tuple[Ints, Ints],
    lines: Rows,
    resources: Rows,
    days: ShippingDays,
    *further: tuple[Ints, Ints],
) -> Ints:
    """Return `request * DAYS + day` for the days that are worth an option, in rising order.

    `window` has each request's first and last day. `further` has more requests and days.
    """
    first, last = window
    low, high = (resources_by(resources, lines.item, ends[lines.key]) for ends in window)
    count = np.maximum(high - low, 0)
    arrivals = np.repeat(lines.key, count), resources.key[spans(low, count)]
    dated = (np.arange(len(first)), first), arrivals, *further
    request, day = map(np.concatenate, zip(*dated, strict=True))
    if not days.is_always_open:
        known = distinct(day)
        opening = (
            days.first_open(date.fromordinal(x)) if x < NEVER else None for x in known.tolist()
        )
        day = ordinals(opening)[np.searchsorted(known, day)]
    allowed = (first[request] <= day) & (day <= last[request])
    return distinct((request * DAYS + day)[allowed])


def resources_by(resources: Rows, item: Ints, day: Ints) -> Ints:
    """Return the index after each item's last resource that starts on or before the day."""
    return np.searchsorted(resources.item * DAYS + resources.key, item * DAYS + day, "right")
