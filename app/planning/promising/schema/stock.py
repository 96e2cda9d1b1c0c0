"""Available-to-promise (ATP) in exact decimals: what can ship and leave no later date short."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from itertools import accumulate
from operator import attrgetter
from typing import NamedTuple, Protocol

from app.planning.promising.schema.calendar import EVERY_DAY, ShippingDays
from app.planning.promising.schema.plan import Available, Shortage
from app.planning.promising.schema.units import ItemUnits, Measured

_NOTHING = Decimal(0)


class Dated(Measured, Protocol):
    """A row of supply or a commitment."""

    @property
    def date(self) -> date | None: ...


class Shipment(NamedTuple):
    """A promised line. It counts on the stock as one more commitment."""

    item: str
    date: date | None
    quantity: Decimal
    unit: str | None = None


class Stock:
    """The projected stock of one item. `balances[k]` is on hand from `dates[k]` on."""

    def __init__(self, changes: Mapping[date, Decimal]) -> None:
        self.dates = sorted({date.min, *changes})
        self.balances = list(accumulate(changes.get(day, _NOTHING) for day in self.dates))
        lowest_ahead = list(accumulate(reversed(self.balances), min))
        self._available = [max(lowest, _NOTHING) for lowest in reversed(lowest_ahead)]

    def available(self, day: date) -> Decimal:
        """Return the most that can ship on a day. It never falls as the day gets later."""
        return self._available[bisect_right(self.dates, day) - 1]

    def on_hand(self, day: date) -> Decimal:
        """Return the balance on a day."""
        return self.balances[bisect_right(self.dates, day) - 1]

    def earliest(self, quantity: Decimal) -> date | None:
        """Return the first date on which a quantity is available, if it ever is."""
        at = bisect_left(self._available, quantity)
        return self.dates[at] if at < len(self.dates) else None

    def rises(self) -> Iterator[tuple[date, Decimal]]:
        """Yield each date on which more becomes available, and the total from then on."""
        before = _NOTHING
        for day, available in zip(self.dates, self._available, strict=True):
            if available > before:
                yield day, (before := available)

    def shortfalls(self, dues: Iterable[tuple[date, Decimal]]) -> Iterator[tuple[date, Decimal]]:
        """Yield what the stock cannot cover of each of some dues, which are by rising date."""
        taken = _NOTHING
        for day, due in dues:
            taken += (part := max(min(due, self.available(day) - taken), _NOTHING))
            if due > part:
                yield day, due - part

    def less(self, day: date, quantity: Decimal) -> "Stock":
        """Return the stock that remains if a quantity ships on a day."""
        steps = zip(self.dates, [_NOTHING, *self.balances], self.balances, strict=False)
        changes = {on: after - before for on, before, after in steps}
        return Stock(changes | {day: changes.get(day, _NOTHING) - quantity})

    def lowest(self, first: date, until: date) -> Decimal:
        """Return the least that is on hand from `first` to the day before `until`."""
        return min(
            self.balances[bisect_right(self.dates, first) - 1 : bisect_left(self.dates, until)]
        )


class Stocks(dict[str, Stock]):
    """The projected stock of each item, in the item's unit. An unknown item has nothing.

    Supply counts from the day on which its handling ends.
    """

    def __init__(
        self,
        supply: Iterable[Dated],
        commitments: Iterable[Dated],
        units: ItemUnits,
        today: date | None,
        ignore_overdue_supply: bool = False,
        days: ShippingDays = EVERY_DAY,
    ) -> None:
        self.units, self.days, start = units, days, today or date.min
        quantity = units.quantity if units else attrgetter("quantity")
        changes: dict[str, dict[date, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
        for row in supply:
            ready = days.ready(row.date) if row.date else start
            if ready and not (ignore_overdue_supply and is_overdue(row, today)):
                changes[row.item][max(ready, start)] += quantity(row)
        for row in commitments:
            changes[row.item][max(row.date or start, start)] -= quantity(row)
        super().__init__((item, Stock(by_date)) for item, by_date in changes.items())

    def __missing__(self, item: str) -> Stock:
        return Stock({})

    def copy(self) -> "Stocks":
        """Return the same stocks, in which an item's stock can be replaced."""
        same = Stocks((), (), self.units, None, days=self.days)
        same.update(self)
        return same

    def earliest(self, needs: Mapping[str, Decimal], not_before: date) -> date | None:
        """Return the first open day on which all of the needs can ship together, if any."""
        for item, quantity in needs.items():
            if (day := self[item].earliest(quantity)) is None:
                return None
            not_before = max(not_before, day)
        return self.days.first_open(not_before)

    def short(self, needs: Mapping[str, Decimal], day: date) -> list[Shortage]:
        """Return what is missing for the needs to ship on a day."""
        unit = self.units.get
        return [
            Shortage(item=item, quantity=missing, until=self[item].earliest(need), unit=unit(item))
            for item, need in needs.items()
            if (missing := need - self[item].available(day)) > 0
        ]

    def availability(self) -> list[Available]:
        """List what is available to promise, by item and date."""
        return [self.row(item, *rise) for item in sorted(self) for rise in self[item].rises()]

    def row(self, item: str, day: date, quantity: Decimal) -> Available:
        """Return one row of the availability."""
        shown = None if day == date.min else day
        return Available(item=item, date=shown, quantity=quantity, unit=self.units.get(item))


def is_overdue(row: Dated, today: date | None) -> bool:
    """Tell whether a row is dated before today."""
    return today is not None and row.date is not None and row.date < today
