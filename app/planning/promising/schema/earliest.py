"""The deliveries for one request: as much as it allows, and then as early as possible.

The last delivery is on the first day on which that amount is available. The earlier ones minimise
the total wait, which is the sum over the deliveries of share times date. They are found by dynamic
programming backwards over the days on which stock arrives, as in lot sizing (Wagner and Whitin,
"Dynamic Version of the Economic Lot Size Model"). Stock ships in the order in which it arrives.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, pairwise
from math import ceil, isqrt, lcm
from typing import NamedTuple

from app.planning.promising.schema.deliveries import Batch, Demand
from app.planning.promising.schema.stock import Stocks
from app.planning.schema.decimals import exactly, tidy

#: The most transitions of one search. It allows at least 333 days of arrival for three deliveries.
_MOST_WORK = 1_000_000


class _Arrival(NamedTuple):
    """A number of steps of an item that can ship from an open day on."""

    day: date
    item: str
    steps: int


class _Stop(NamedTuple):
    """A day, and the size of all that has arrived or shipped by then."""

    day: date
    total: int


@exactly
def best_batches(
    demand: Demand, stocks: Stocks, steps: Mapping[str, Decimal], today: date | None
) -> list[Batch]:
    """Return the best deliveries of a request by rising date, or none if nothing can ship."""
    request, first = demand.request, demand.request.first_date(today)
    whole_on = stocks.earliest(demand.needs, first)
    whole = [Batch(whole_on, demand.needs)] if whole_on and whole_on <= request.last_date else []
    is_on_time = whole and whole_on == stocks.days.first_open(first)
    if is_on_time or not request.is_divisible or not (whole or request.partial):
        return whole
    shares = {item: share * Fraction(steps[item]) for item, share in demand.share_per_unit.items()}
    scale = lcm(*(share.denominator for share in shares.values()))
    sizes = {item: int(share * scale) for item, share in shares.items()}
    queue = _Queue(list(_arrivals(demand, stocks, steps, first)), sizes)
    least = max(ceil(Fraction(request.min_delivery) * scale), 1)
    if queue.total < least:
        return []
    stops = _least_wait(queue, request.max_deliveries, least)
    return [
        Batch(day, {item: tidy(taken[item] * steps[item]) for item in sizes if taken[item]})
        for (_, before), (day, total) in pairwise([_Stop(first, 0), *stops])
        for taken in [queue.between(before, total)]
    ]


def _arrivals(
    demand: Demand, stocks: Stocks, steps: Mapping[str, Decimal], first: date
) -> Iterator[_Arrival]:
    """Yield what becomes available of the request's needs on the days on which it may ship."""
    last = demand.request.last_date
    for item, need in demand.needs.items():
        before = 0
        for day, available in stocks[item].rises():
            if (ships := stocks.days.first_open(max(day, first))) is None or ships > last:
                break
            if (total := int(min(available, need) // steps[item])) > before:
                yield _Arrival(ships, item, total - before)
                before = total
            if available >= need:
                break


class _Queue:
    """The arrivals in the order in which they ship. `sizes` has the size of a step of each item."""

    def __init__(self, arrivals: Sequence[_Arrival], sizes: Mapping[str, int]) -> None:
        # The finest steps come last in a day, because the end of a day's stock may be held back.
        self._arrivals = sorted(arrivals, key=lambda each: (each.day, -sizes[each.item]))
        self._sizes = [sizes[each.item] for each in self._arrivals]
        amounts = (each.steps * sizes[each.item] for each in self._arrivals)
        self._starts = [0, *accumulate(amounts)]
        self.total = self._starts[-1]
        by_day = {each.day: end for each, end in zip(self._arrivals, self._starts[1:], strict=True)}
        self.stops = [_Stop(*each) for each in by_day.items()]

    def floor(self, size: int) -> int:
        """Round a size from 0 to below the total down to whole steps from the queue's front."""
        at = bisect_right(self._starts, size) - 1
        return size - (size - self._starts[at]) % self._sizes[at]

    def between(self, start: int, end: int) -> defaultdict[str, int]:
        """Return the steps of each item between two sizes that are whole steps."""
        taken = defaultdict[str, int](int)
        for at in range(bisect_right(self._starts, start) - 1, bisect_left(self._starts, end)):
            size = min(end, self._starts[at + 1]) - max(start, self._starts[at])
            taken[self._arrivals[at].item] += size // self._sizes[at]
        return taken


def _least_wait(queue: _Queue, most: int, least: int) -> Sequence[_Stop]:
    """Choose up to `most` deliveries of at least the size `least`. A tie goes to the fewest.

    A state is a delivery's day and the total that has shipped by then. Its gain is the wait that
    the deliveries from there on save, compared with shipping everything on the last day.
    """
    stops: Sequence[_Stop] = queue.stops
    smallest = min(b - a for a, b in pairwise([0, *(stop.total for stop in stops)]))
    if len(stops) <= most and smallest >= least:
        return stops
    most = min(most, len(stops), queue.total // least)
    stops = _thinned(stops, isqrt(_MOST_WORK // (most if smallest >= least else most * most)))
    days = [stop.day.toordinal() for stop in stops]
    start = len(stops) - 1, queue.total
    gains, paths = {start: 0}, {start: [stops[-1]]}
    best, best_gain = paths[start], 0
    for _ in range(most - 1):
        later, paths = [(state, gains[state], path) for state, path in paths.items()], {}
        for (at, total), gain, path in later:
            room = queue.floor(total - least)
            for before in range(at):
                shipped = min(stops[before].total, room)
                new = gain + shipped * (days[at] - days[before])
                if shipped >= least and new > gains.get((before, shipped), 0):
                    gains[before, shipped] = new
                    paths[before, shipped] = [_Stop(stops[before].day, shipped), *path]
                    if new > best_gain:
                        best, best_gain = paths[before, shipped], new
                if shipped == room:  # A later day could ship no more.
                    break
    return best


def _thinned(stops: Sequence[_Stop], most: int) -> Sequence[_Stop]:
    """Keep the last day and those with the largest arrivals, so that the search stays quick."""
    most = max(most, isqrt(isqrt(_MOST_WORK)))
    if len(stops) <= most:
        return stops
    arrived = {stop: stop.total - before.total for before, stop in pairwise(stops[:-1])}
    largest = sorted(arrived, key=arrived.__getitem__, reverse=True)[: most - 2]
    return [stops[0], *sorted(largest), stops[-1]]
