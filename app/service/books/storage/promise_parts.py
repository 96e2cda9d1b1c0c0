"""Parts of a promise's quantities, and the requests that ask for such a part."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from math import floor

from app.planning.promising.schema.deliveries import Batch, Demand, Quantities
from app.planning.promising.schema.records import Line, Request
from app.planning.promising.schema.units import as_input
from app.planning.schema.decimals import DECIMALS, FINEST, tidy
from app.service.books.storage.repository import Data


def less(quantities: Quantities, taken: Quantities) -> Quantities:
    """Return what remains of each item, leaving out those of which nothing does."""
    return {
        item: tidy(left)
        for item, quantity in quantities.items()
        if (left := quantity - taken.get(item, 0)) > 0
    }


def trimmed(batches: Sequence[Batch], needs: Quantities) -> list[Batch]:
    """Return the earliest part of some batches that the needs ask for."""
    parts = []
    for day, quantities in batches:
        if part := less(quantities, less(quantities, needs)):
            parts.append(Batch(day, part))
        needs = less(needs, quantities)
    return parts


def part_of(demand: Demand, needs: Quantities, most: int, least: Fraction) -> Request:
    """Return a request for some of a demand, in up to `most` deliveries.

    `least` is the smallest delivery, as a share of the whole demand. The part of a divisible
    request earns its share of the profit.
    """
    request = demand.request
    lines = [
        Line.model_construct(item=line.item, quantity=quantity, unit=unit)
        for line in demand.lines(needs)
        for quantity, unit in [as_input(line.quantity, line.unit)]
    ]
    share = demand.share(needs) if needs else Fraction(1)
    changes = {
        "lines": lines or [request.lines[0].model_copy(update={"quantity": Decimal(0)})],
        "max_deliveries": most,
        "min_delivery": _rounded_down(min(least / share, Fraction(1)) if needs else Fraction(0)),
    }
    earnings = _earnings(request, share) if request.is_divisible else {}
    return request.model_copy(update=changes | earnings)


def _earnings(request: Request, share: Fraction) -> Data:
    """Return the fields with which a request earns a share of its profit on every date."""
    if table := request.profit_by_days_late:
        return {"profit_by_days_late": [_rounded_down(Fraction(x) * share) for x in table]}
    names = "profit", "late_penalty_per_day"
    return {name: _rounded_down(Fraction(getattr(request, name)) * share) for name in names}


def _rounded_down(number: Fraction) -> Decimal:
    return tidy(floor(number * 10**DECIMALS) * FINEST)


def allowing(request: Request, day: dt.date) -> Request:
    """Return the request with a limit on lateness that allows a day.

    A re-promise keeps an overdue promise, even if its last allowed date has passed. Beyond the end
    of `profit_by_days_late`, the last profit counts.
    """
    if day <= request.last_date:
        return request
    late, stated = (day - request.due).days, request.clean()
    if request.profit_by_days_late and late >= len(request.profit_by_days_late):
        stated["profit"] = stated.pop("profit_by_days_late")[-1]
    return request.model_validate(stated | {"max_days_late": late})
