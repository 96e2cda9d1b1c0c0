"""The limits on the size of a promising problem."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from app.planning.promising.schema.records import Movement, Request
from app.planning.promising.schema.units import ItemUnits
from app.planning.schema.faults import Fault

MOST_REQUESTS = 200_000
MOST_MOVEMENTS = 500_000
MOST_LINES = 1_000_000
MOST_DATED_LINES = 20_000_000
#: The limit per item over all requests, with t counted in kg. Its millionths fit in 64 bits.
MOST_DEMAND = Decimal(10**12)


def oversize(
    requests: Sequence[Request], supply: Sequence[Movement], units: ItemUnits
) -> Iterator[Fault]:
    """Find the limits that the requests exceed together."""
    path = ("requests",)
    if (lines := sum(len(request.lines) for request in requests)) > MOST_LINES:
        yield Fault(path, f"have {lines:,} lines in all; the limit is {MOST_LINES:,}")
    elif (dated := _dated_lines(requests, supply)) > MOST_DATED_LINES:
        yield Fault(
            path,
            f"have {dated:,} lines, each counted once for every date on which it could ship; the "
            f"limit is {MOST_DATED_LINES:,}. Set max_days_late, or group arrivals by week",
        )
    for item, total in units.needs(line for each in requests for line in each.lines).items():
        if total > (most := MOST_DEMAND / units.scale(item)):
            amount = units.text(item, total)
            yield Fault(path, f"ask for {amount} of {item} in all; the limit is {most:,f}")


def _dated_lines(requests: Sequence[Request], supply: Sequence[Movement]) -> int:
    """Count each line once per possible date. A quick upper bound serves if it is low enough."""
    at_most = sum(len(request.lines) * (request.most_days_late + 1) for request in requests)
    if at_most <= MOST_DATED_LINES:
        return at_most
    arrivals: dict[str, list[date]] = defaultdict(list)
    for day, item in sorted({(row.date, row.item) for row in supply if row.date}):
        arrivals[item].append(day)
    calendar = sorted({day for days in arrivals.values() for day in days})
    return sum(len(request.lines) * _dates(request, arrivals, calendar) for request in requests)


def _dates(request: Request, arrivals: dict[str, list[date]], calendar: list[date]) -> int:
    last = request.last_date

    def within(days: list[date]) -> int:
        return bisect_right(days, last) - bisect_right(days, request.due)

    own = sum(within(arrivals[line.item]) for line in request.lines)
    dates = min(own, within(calendar)) + len(request.profit_by_days_late or [0])
    return min(dates, request.most_days_late + 1)
