"""The deliveries of an amended promise.

A held promise keeps its claim to the stock that it has, even while other promises lack stock. If it
asks for no more and for no later date, none of it ships later than was promised.
"""

import datetime as dt
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, pairwise

from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.planning.promising.schema.deliveries import Batch, Demand, Quantities, by_date, total_of
from app.planning.promising.schema.earliest import best_batches
from app.planning.promising.schema.stock import Stock, Stocks
from app.planning.promising.schema.units import ItemUnits
from app.service.books.storage.promise_parts import less, part_of, trimmed
from app.service.books.storage.promises import StoredPromise
from app.service.books.storage.shortages import lacking_items, uncovered_lines
from app.service.books.storage.supply import Flows

Batches = Sequence[Batch]


def keeps(promised: Batches, batches: Batches, not_before: dt.date = dt.date.min) -> bool:
    """Tell whether at least as much of each item has shipped by each promised date.

    A date before `not_before` counts as that day.
    """
    shipped = [Batch(dt.date.min, {}), *_running_totals(batches)]
    days = [day for day, _ in shipped]
    return not any(
        less(owed, shipped[bisect_right(days, max(day, not_before)) - 1].quantities)
        for day, owed in _running_totals(promised)
    )


def _running_totals(batches: Batches) -> Iterator[Batch]:
    """Yield what has shipped by each date of some batches, by rising date."""
    return accumulate(by_date(batches), lambda a, b: Batch(b.date, total_of([a, b])))


def secured_batches(
    session: Session, plan: BookRow, held: StoredPromise, found: Flows, units: ItemUnits
) -> list[Batch]:
    """Return what supply covers of a promise's draws, beside all other covered promises.

    Promises that lack an item cannot take it away from this one.
    """
    batches = held.terms.from_stock
    if not (lacking := lacking_items(held.risks)):
        return list(batches)
    freed = uncovered_lines(session, plan, lacking, held.terms.request.id)
    stocks = found._replace(reserved=[*found.reserved, *freed]).stocks(units, None)
    secured: list[Batch] = []
    before: Quantities = {}
    for day, totals in _running_totals(batches):
        covered = {
            item: min(total, stocks[item].available(day)) if item in lacking else total
            for item, total in totals.items()
        }
        secured.append(Batch(day, less(covered, before)))
        before = covered
    return secured


def with_claim(stocks: Stocks, secured: Batches, demand: Demand, has_lots: bool) -> Stocks:
    """Return the stocks in which a promise may have its own stock or the free stock, on each day.

    A request that ships whole has no use for a part of an item, unless lots can add to that.
    """
    claimed, by_day = stocks.copy(), list(_running_totals(secured))
    for item, total in total_of(secured).items():
        if has_lots or demand.request.is_divisible or total >= demand.needs.get(item, 0):
            own = ((day, each.get(item, Decimal(0))) for day, each in by_day)
            points = sorted([*stocks[item].rises(), *own])
            most = accumulate((quantity for _, quantity in points), max)
            totals = dict(zip((day for day, _ in points), most, strict=True))
            rises = (after - before for before, after in pairwise([Decimal(0), *totals.values()]))
            claimed[item] = Stock(dict(zip(totals, rises, strict=True)))
    return claimed


class Amendment:
    """The choice of new deliveries for a held promise. `stocks` come from `with_claim`."""

    def __init__(
        self, demand: Demand, stocks: Stocks, steps: Mapping[str, Decimal], today: dt.date
    ) -> None:
        self._demand, self._stocks, self._steps, self._today = demand, stocks, steps, today
        self._first_open = stocks.days.first_open(today) or today

    def batches(self, held: StoredPromise, secured: Batches) -> Batches:
        """Return the best deliveries that keep the promise, where it has a right to that."""
        best = best_batches(self._demand, self._stocks, self._steps, self._today)
        if not ((standing := self._standing(held)) and keeps(standing, secured)):
            return best
        options = [
            each
            for each in (standing, best, *self._topped_up(standing))
            if self._allows(each) and keeps(standing, each, self._first_open)
        ]
        return min(options, key=self._rank, default=best)

    def rank(self, held: StoredPromise, batches: Batches) -> tuple[bool, Fraction, Fraction]:
        """Return a sort key for answers from different stocks. Keeping the promise comes first."""
        return not keeps(self._standing(held), batches, self._first_open), *self._rank(batches)

    def _standing(self, held: StoredPromise) -> Batches:
        """Return what the request still wants of its promise, or nothing if it asks for more."""
        demand, terms = self._demand, held.terms
        if not demand.needs:
            return [Batch(terms.date, {})] if demand.request.due <= terms.date < self._today else []
        return [] if less(demand.needs, terms.wanted) else trimmed(terms.batches, demand.needs)

    def _topped_up(self, standing: Batches) -> Iterator[Batches]:
        """Yield ways to add what is undelivered: to the deliveries, and as further ones."""
        if not less(self._demand.needs, total_of(standing)):
            return
        filled = standing
        for day in (max(day, self._first_open) for day, _ in standing):
            left, rest = self._left(filled), less(self._demand.needs, total_of(filled))
            more = {item: min(need, left[item].available(day)) for item, need in rest.items()}
            filled = self._merged(filled, [Batch(day, less(more, {}))])
        yield filled
        for batches in (standing, filled):
            request, rest = self._demand.request, less(self._demand.needs, total_of(batches))
            if rest and (most := request.max_deliveries - len(batches)) > 0:
                part = part_of(self._demand, rest, most, Fraction(request.min_delivery))
                left = self._left(batches)
                further = best_batches(Demand(part, left.units), left, self._steps, self._today)
                yield self._merged(batches, further)

    def _left(self, batches: Batches) -> Stocks:
        left = self._stocks.copy()
        for day, quantities in batches:
            for item, quantity in quantities.items():
                left[item] = left[item].less(max(day, self._first_open), quantity)
        return left

    def _merged(self, *lists: Batches) -> Batches:
        """Join the batches of each day. A past date counts as the first open day."""
        return by_date([Batch(max(day, self._first_open), x) for own in lists for day, x in own])

    def _allows(self, batches: Batches) -> bool:
        demand, request = self._demand, self._demand.request
        return (
            0 < len(batches) <= request.max_deliveries
            and request.due <= batches[0].date <= batches[-1].date <= request.last_date
            and (request.partial or total_of(batches) == demand.needs)
            and all(self._stocks.days.is_open(day) for day, _ in batches)
            and all(demand.share(each) >= request.min_delivery for _, each in batches)
        )

    def _rank(self, batches: Batches) -> tuple[Fraction, Fraction]:
        """The most comes first, and then the least wait."""
        shares = [(max(day, self._first_open), self._demand.share(each)) for day, each in batches]
        wait = sum((day.toordinal() * share for day, share in shares), Fraction(0))
        return -sum((share for _, share in shares), Fraction(0)), wait
