"""Capable-to-promise: the lots that a request may add to the stock, and those that it then needs.

A quote takes three steps. It finds lots that fit the free hours together, and that complete the
request as early as possible. It chooses the deliveries as if these lots were stock. Then it keeps
only what the stock cannot cover of those deliveries, and makes that as late as they allow.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from sqlalchemy.orm import Session

from app.planning.promising.schema.deliveries import Batch, Demand, steps_of
from app.planning.promising.schema.stock import Shipment, Stock, Stocks
from app.planning.promising.schema.units import ItemUnits, convert
from app.planning.scheduling.check import ZERO
from app.planning.scheduling.schema.normal_form import Slot
from app.planning.schema.decimals import FINEST, exactly, tidy
from app.service.books.atp.lot_sizing import Candidate, Dues, Lots, RequestLots
from app.service.books.production.plant_supply import NamedPlant
from app.service.books.production.promised_hours import promised_hours
from app.service.books.storage import lots, promised_lots, repository
from app.service.books.storage.lots import Place
from app.service.books.storage.promise_parts import less
from app.service.books.storage.promise_terms import Made
from app.service.books.storage.promised_lots import PromisedLot
from app.service.books.storage.promises import StoredPromise


class _Fixed(NamedTuple):
    """A held lot that an amendment cannot change, and how much of it the promise can still use."""

    lot: Candidate
    size: Decimal
    usable: Decimal


class Sources:
    """One way to supply a request: from the stock, from fixed lots, and from lots that may change.

    `stocks` has all three, and `batches` has the lots alone.
    """

    def __init__(self, stocks: Stocks, fixed: Sequence[_Fixed], planned: RequestLots) -> None:
        self._stocks, self._fixed, self._planned = stocks, fixed, planned
        sizes = [(lot, size) for own in planned.lots.values() for lot, size in own.items()]
        self.batches = _as_batches([*((x.lot, x.usable) for x in fixed), *sizes])
        self.stocks = _with_lots(stocks, self.batches)

    @classmethod
    def of_stock(cls, stocks: Stocks) -> "Sources":
        """Return the sources of a request that has no lots."""
        return cls(stocks, (), RequestLots({}, {}))

    @exactly
    def cover(self, batches: Sequence[Batch]) -> tuple[list[Made], Lots]:
        """Return what lots give to some deliveries that `stocks` allow, and the lots to hold.

        The fixed lots are used first, because they are made in any case. Then comes the stock.
        """
        made: list[Made] = []
        short: dict[str, Dues] = {}
        for item in dict.fromkeys(item for batch in self.batches for item in batch.quantities):
            dues = [(day, quantities[item]) for day, quantities in batches if item in quantities]
            fixed = {x.lot: x.usable for x in self._fixed if x.lot.place.item_id == item}
            parts, rest = _pegged(dues, fixed)
            made += parts
            short[item] = list(self._stocks[item].shortfalls(rest))
        # In the second round, each item sees the hours that the later ones have given up.
        for item in [*short, *list(short)[:-1]]:
            self._planned.make_late(item, short[item])
        held = {x.lot: x.size for x in self._fixed}
        for item, own in self._planned.lots.items():
            made += (parts := _pegged(short[item], own)[0])
            used = {part.lot for part in parts}
            held |= {lot: size for lot, size in own.items() if lot.place in used}
        return made, held


class Making:
    """The lots that one request could have on a plant. `held` is its promise, if it is amended."""

    @exactly
    def __init__(
        self,
        session: Session,
        plant: NamedPlant,
        demand: Demand,
        stocks: Stocks,
        today: date,
        held: StoredPromise | None,
    ) -> None:
        self._session, self._plant, self._demand, self._today = session, plant, demand, today
        self._stocks, self._promise = stocks, held.key if held else None
        own = self._own_lots(held) if held else {}
        self._steps = self._lot_steps(own)
        self._fixed: list[_Fixed] = []
        self._movable: Lots = {}
        for place, size in own.items():
            if held and (lot := self._candidate(place, size)):
                self._classify(held, lot, size)

    def held_lots(self) -> list[PromisedLot]:
        """Return the lots that the promise has now."""
        return self.promised({x.lot: x.size for x in self._fixed} | self._movable)

    @exactly
    def promised(self, sizes: Lots) -> list[PromisedLot]:
        """Return some lots in the plant's unit, by period, then line, then item."""
        unit = self._plant.unit
        return [
            PromisedLot(lot.place, tidy(in_plant), unit, tidy(lot.hours(sizes[lot])))
            for lot in sorted(sizes, key=lambda x: (x.slot[1], x.slot[0], x.place.item_id))
            for in_plant in [convert(sizes[lot], self._unit(lot.place.item_id), unit)]
        ]

    @exactly
    def within_held_hours(self) -> Sources:
        """Return the sources with the lots that the promise has, which may shrink but not move."""
        hours, by_item = defaultdict[Slot, Decimal](Decimal), defaultdict[str, Lots](dict)
        for lot, size in self._movable.items():
            hours[lot.slot] += lot.hours(size)
            by_item[lot.place.item_id][lot] = size
        planned = RequestLots(hours, {item: list(own) for item, own in by_item.items()})
        for item, own in by_item.items():
            planned.put(item, own)
        return Sources(self._stocks, self._fixed, planned)

    @exactly
    def in_free_hours(self, first: date) -> Sources:
        """Return the sources with new lots in place of all that are not fixed.

        `first` is the first open day on which the request may ship.
        """
        request, days = self._demand.request, self._stocks.days
        stocks = _with_lots(self._stocks, _as_batches([(x.lot, x.usable) for x in self._fixed]))

        def short(day: date) -> Mapping[str, Decimal]:
            needs = self._demand.needs
            return less(needs, {item: stocks[item].available(day) for item in needs})

        planned = self._free_lots(list(short(first)))
        if not planned.pack(short(first), first):
            arrivals = {day for item in short(first) for day, _ in stocks[item].rises()}
            arrivals.update(lot.ready for own in planned.candidates.values() for lot in own)
            later = sorted(filter(None, {days.first_open(x) for x in arrivals if x > first}))
            allowed = [day for day in later if day <= request.last_date or not request.partial]
            at = bisect_left(allowed, True, key=lambda day: planned.pack(short(day), day))
            if not (allowed[at:] and planned.pack(short(allowed[at]), allowed[at])):
                last = allowed[-1] if allowed else first
                planned.pack_most(self._by_share_per_hour(short(last), planned), last)
            for item, need in short(first).items():
                planned.make_early(item, need)
        return Sources(self._stocks, self._fixed, planned)

    def _own_lots(self, held: StoredPromise) -> dict[Place, Decimal]:
        """The lots that are at risk are left out, so an amendment gives them up."""
        own = promised_lots.of_promise(held.key)
        found = lots.promised_lots(self._session, self._plant.book, own, only_safe=True)
        return {
            terms.place: convert(terms.quantity, self._plant.unit, self._unit(terms.place.item_id))
            for _, _, terms, _ in found
        }

    def _classify(self, held: StoredPromise, lot: Candidate, size: Decimal) -> None:
        """A lot is fixed if its period is closed, or if some of it may have shipped."""
        if any(lot.place.item_id in each.quantities for each in held.terms.shipments):
            left = sum((part.quantity for part in held.terms.made if part.lot == lot.place), ZERO)
            self._fixed.append(_Fixed(lot, size, left))
        elif self._is_open(lot.slot[1]):
            self._movable[lot] = size
        else:
            self._fixed.append(_Fixed(lot, size, size))

    def _is_open(self, period: int) -> bool:
        plant = self._plant.firm.plant
        has_ended = (plant.periods[period].end or date.min) < self._today
        return period >= plant.rules.frozen_periods and not has_ended

    def _unit(self, item: str) -> str:
        return self._stocks.units.get(item, self._plant.unit)

    def _lot_steps(self, own: Mapping[Place, Decimal]) -> dict[str, Decimal]:
        """Return the finest decimal place of each item's need, stock and lots, in the plant."""
        figures = [(place.item_id, size) for place, size in own.items()]
        for item, need in self._demand.needs.items():
            figures += [(item, need), *((item, total) for _, total in self._stocks[item].rises())]
        rows = (
            Shipment(item, None, convert(quantity, self._unit(item), self._plant.unit))
            for item, quantity in figures
        )
        return {item: max(step, FINEST) for item, step in steps_of(rows, ItemUnits()).items()}

    def _candidate(self, place: Place, held_size: Decimal | None = None) -> Candidate | None:
        """A lot that is held may keep its size, even if `min_lot` has risen since."""
        if not (ready := self._plant.ready(place)):
            return None
        firm = self._plant.firm
        item, slot = firm.items[place.item_id], firm.slot(firm.locate(place))
        factor, terms = convert(Decimal(1), self._plant.unit, self._unit(item.id)), item.made_on
        per_unit = terms[slot[0]]._replace(
            unit_time=terms[slot[0]].unit_time / factor, unit_cost=terms[slot[0]].unit_cost / factor
        )
        min_lot = min(item.min_lot * factor, held_size or item.min_lot * factor)
        step = min(item.step, self._steps[item.id]) * factor
        return Candidate(place, slot, ready, per_unit, min_lot, step)

    def _free_lots(self, items: Sequence[str]) -> RequestLots:
        """Return the candidates for some items, and the free hours of their lines."""
        book, form = self._plant.book, self._plant.firm.form
        periods = [each for at, each in enumerate(form.problem.periods) if self._is_open(at)]
        made_on = {x.id: x.made_on for x in form.items if x.id in items}
        count = len(periods) * sum(map(len, made_on.values()))
        repository.offload_for_records(self._session, count)
        if not count:
            return RequestLots({}, {})
        line_ids = {id for lines in made_on.values() for x in lines if (id := form.lines[x].id)}
        held = (each.terms for each in lots.held_lots(self._session, book, line_ids))
        firm = self._plant.firm.plus(held)
        firm.add_hours(promised_hours(self._session, book, firm, self._promise))
        for lot, size, _ in self._fixed:
            firm.add_hours({lot.slot: lot.hours(size)})
        fixed = {firm.locate(x.lot.place) for x in self._fixed}
        candidates = {}
        for item, lines in made_on.items():
            places = (Place(item, form.lines[x].id, p.id, p.end) for x in lines for p in periods)
            found = (self._candidate(place) for place in places if place not in fixed)
            candidates[item] = list(filter(None, found))
        slots = {lot.slot for own in candidates.values() for lot in own}
        return RequestLots({x: firm.hours(x).capacity - firm.load(x) for x in slots}, candidates)

    def _by_share_per_hour(
        self, needs: Mapping[str, Decimal], planned: RequestLots
    ) -> dict[str, Decimal]:
        """Put the items first that give the largest share of the request per hour."""

        def hours_per_share(item: str) -> Fraction:
            hours = (lot.hours(needs[item]) for lot in planned.candidates.get(item, ()))
            return Fraction(min(hours, default=ZERO)) / self._demand.share({item: needs[item]})

        return {item: needs[item] for item in sorted(needs, key=hours_per_share)}


def _as_batches(sizes: Sequence[tuple[Candidate, Decimal]]) -> list[Batch]:
    return [Batch(lot.ready, {lot.place.item_id: size}) for lot, size in sizes if size]


def _with_lots(stocks: Stocks, lots: Sequence[Batch]) -> Stocks:
    """Lots add to what is available. They never make up for what other promises lack."""
    changes: dict[str, dict[date, Decimal]] = {}
    for day, quantities in lots:
        for item, size in quantities.items():
            if item not in changes:
                changes[item], before = defaultdict(Decimal), ZERO
                for rises_on, total in stocks[item].rises():
                    changes[item][rises_on], before = total - before, total
            changes[item][day] += size
    result = stocks.copy()
    result.update({item: Stock(by_day) for item, by_day in changes.items()})
    return result


def _pegged(dues: Dues, sizes: Lots) -> tuple[list[Made], Dues]:
    """Give the earliest lots to the earliest dues. Return these parts, and what is still due."""
    left = dict(sorted(sizes.items(), key=lambda each: each[0].ready))
    made, rest = [], []
    for day, due in dues:
        for lot, size in left.items():
            if lot.ready <= day and (part := min(due, size)):
                made.append(Made(day, tidy(part), lot.place))
                left[lot], due = size - part, due - part
        rest.append((day, due))
    return made, rest
