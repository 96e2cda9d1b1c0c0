"""Available-to-promise, in exact decimals: what can ship on a date and leave no later one short."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from itertools import accumulate
from typing import NamedTuple, Protocol

from app.planning.promising.schema.plan import Available, Shortage

_NOTHING = Decimal(0)


class Dated(Protocol):
    """A row of supply or a commitment."""

    @property
    def item(self) -> str: ...
    @property
    def quantity(self) -> Decimal: ...
    @property
    def date(self) -> date | None: ...


class Shipment(NamedTuple):
    """A promised line. To the stock, it is one more commitment."""

    item: str
    date: date
    quantity: Decimal


class Stock:
    """One item over time. `balances[k]` is what is on hand from `dates[k]` on."""

    def __init__(self, changes: Mapping[date, Decimal]) -> None:
        self.dates = sorted({date.min, *changes})
        self.balances = list(accumulate(changes.get(day, _NOTHING) for day in self.dates))
        lowest_ahead = list(accumulate(reversed(self.balances), min))
        self._available = [max(lowest, _NOTHING) for lowest in reversed(lowest_ahead)]

    def available(self, day: date) -> Decimal:
        """The most that can ship on a day. It never falls as the day gets later."""
        return self._available[bisect_right(self.dates, day) - 1]

    def earliest(self, quantity: Decimal) -> date | None:
        """The first date on which so much is available, if it ever is."""
        at = bisect_left(self._available, quantity)
        return self.dates[at] if at < len(self.dates) else None

    def rises(self) -> Iterator[tuple[date, Decimal]]:
        """Each date on which more becomes available, and the total from then on."""
        before = _NOTHING
        for day, available in zip(self.dates, self._available, strict=True):
            if available > before:
                yield day, (before := available)

    def lowest(self, first: date, until: date) -> Decimal:
        """The least that is on hand from `first` to the day before `until`."""
        return min(
            self.balances[bisect_right(self.dates, first) - 1 : bisect_left(self.dates, until)]
        )


class Stocks(dict[str, Stock]):
    """By item. An item that is not named has nothing."""

    def __init__(
        self,
        supply: Iterable[Dated],
        commitments: Iterable[Dated],
        today: date | None,
        ignore_overdue_supply: bool = False,
    ) -> None:
        start = today or date.min
        changes: dict[str, dict[date, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
        for row in supply:
            if not (ignore_overdue_supply and is_overdue(row, today)):
                changes[row.item][max(row.date or start, start)] += row.quantity
        for row in commitments:
            changes[row.item][max(row.date or start, start)] -= row.quantity
        super().__init__((item, Stock(by_date)) for item, by_date in changes.items())

    def __missing__(self, item: str) -> Stock:
        return Stock({})

    def earliest(self, needs: Mapping[str, Decimal], not_before: date) -> date | None:
        """The first date on which all of the needs can ship together, if they ever can."""
        for item, quantity in needs.items():
            if (day := self[item].earliest(quantity)) is None:
                return None
            not_before = max(not_before, day)
        return not_before

    def short(self, needs: Mapping[str, Decimal], day: date) -> list[Shortage]:
        """What is missing for the needs to ship on a day."""
        return [
            Shortage(item=item, quantity=missing, until=self[item].earliest(quantity))
            for item, quantity in needs.items()
            if (missing := quantity - self[item].available(day)) > 0
        ]

    def availability(self) -> list[Available]:
        """By item and date."""
        return [
            Available(item=item, date=None if day == date.min else day, quantity=quantity)
            for item in sorted(self)
            for day, quantity in self[item].rises()
        ]


def is_overdue(row: Dated, today: date | None) -> bool:
    return today is not None and row.date is not None and row.date < today
