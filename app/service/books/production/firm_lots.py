"""The firm lots that follow from a plant and its holds, and the hours that they take."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from copy import copy
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise
from typing import Self

from app.planning.scheduling.check import ZERO, lot_hours
from app.planning.scheduling.schema.normal_form import Hours, Slot, normalise
from app.planning.scheduling.schema.plant import Plant
from app.planning.schema.decimals import exactly, tidy
from app.planning.schema.result import Finding, violation
from app.service.books.storage.lots import LotTerms, Place


class FirmLots:
    """The lots that a plant must make: its own `firm_lots`, and the held lots that are added."""

    def __init__(self, plant: Plant, lots: Iterable[LotTerms] = ()) -> None:
        self.plant, self.form = plant, normalise(plant)
        self.items = {item.id: item for item in self.form.items}
        self.stated: dict[Place, Decimal] = {}
        """The plant's own firm lots."""
        self.held: dict[Place, tuple[LotTerms, ...]] = {}
        """The added lots, including those that the plant cannot make any more."""
        self._by_end = {period.end: period for period in plant.periods if period.end}
        lengths = (later - earlier for earlier, later in pairwise(self._by_end))
        self._shortest = min(lengths, default=timedelta(0))
        self._loads: dict[Slot, Decimal] = defaultdict(Decimal)
        for lot in plant.rules.firm_lots:
            place = self.locate(Place(lot.item_id, lot.line_id, lot.period_id, None))
            self._loads[self.slot(place)] = self.load_with(place, lot.quantity)
            self.stated[place] = lot.quantity
        for terms in lots:
            self.add(terms)

    def plus(self, lots: Iterable[LotTerms]) -> Self:
        """Return a copy with further held lots. It does not normalise the plant again."""
        new = copy(self)
        new.stated, new.held, new._loads = dict(self.stated), dict(self.held), copy(self._loads)
        for terms in lots:
            new.add(terms)
        return new

    def locate(self, place: Place) -> Place:
        """Return a plan's place with the id and end that its period has now, if it still exists.

        Some plants call the coming week W1 in every week. So the period with the same end comes
        first, and a period with the same id is the same only if its end has hardly moved.
        """
        period = self._by_end.get(place.end) if place.end else None
        at = self.form.period_index.get(place.period_id)
        if not period and at is not None and self._ends_near(at, place.end):
            period = self.plant.periods[at]
        return place._replace(period_id=period.id, end=period.end) if period else place

    def has_period(self, place: Place) -> bool:
        """Tell whether the plant has the period of a located place."""
        at = self.form.period_index.get(place.period_id)
        return at is not None and self.plant.periods[at].end == place.end

    def obstacle(self, place: Place) -> Finding | None:
        """Return the reason why the plant cannot make a lot at a located place, if there is one."""
        line = self.form.line_index.get(place.line_id)
        if not self.has_period(place):
            is_reused = place.period_id in self.form.period_index
            that_ends = f" that ends on {place.end}" if is_reused else ""
            code, cause = "unknown_period", f"the plant has no period {place.period_id}{that_ends}"
        elif place.item_id not in self.items:
            code, cause = "unknown_item", f"the plant has no item {place.item_id}"
        elif line is None and place.line_id is None:
            code, cause = "line_needed", "it names no line, and the plant now has lines"
        elif line is None:
            code, cause = "unknown_line", f"the plant has no line {place.line_id}"
        elif line not in self.items[place.item_id].made_on:
            code, cause = "wrong_line", "the item's made_on does not name that line"
        else:
            return None
        return violation(code, f"{place} cannot be made, because {cause}", place.id)

    def places(self) -> Iterator[Place]:
        """The places of all firm lots that the plant can make."""
        return (place for place in self.stated | self.held if not self.obstacle(place))

    def size(self, place: Place, *more: LotTerms) -> Decimal:
        """Return the size of the firm lot at a located place, with any further holds.

        Holds add to the plant's own firm lot, but only up to the size that was planned. An ERP
        system that lists a held lot among the firm lots therefore does not double it.
        """
        stated, held = self.stated.get(place, ZERO), [*self.held.get(place, ()), *more]
        planned = max((terms.lot_size for terms in held), default=ZERO)
        return tidy(max(stated, min(sum((terms.quantity for terms in held), stated), planned)))

    def add(self, terms: LotTerms) -> None:
        """Add a held lot."""
        place = self.locate(terms.place)
        if not self.obstacle(place):
            self._loads[self.slot(place)] = self.load_with(place, self.size(place, terms))
        self.held[place] = (*self.held.get(place, ()), terms)

    @exactly
    def add_hours(self, hours: Mapping[Slot, Decimal]) -> None:
        """Add the hours of promises to the loads. They belong to no firm lot."""
        for slot, more in hours.items():
            self._loads[slot] = tidy(self._loads[slot] + more)

    def slot(self, place: Place) -> Slot:
        """The line and the period of a place that has no obstacle."""
        return self.form.line_index[place.line_id], self.form.period_index[place.period_id]

    def hours(self, slot: Slot) -> Hours:
        """The hours that a line offers in a period."""
        return self.form.lines[slot[0]].hours[slot[1]]

    def is_frozen(self, slot: Slot) -> bool:
        """Tell whether the plant has frozen a slot's period."""
        return slot[1] < self.plant.rules.frozen_periods

    def load(self, slot: Slot) -> Decimal:
        """The hours that the firm lots take of a line in a period."""
        return self._loads[slot]

    def overtime(self, slot: Slot) -> Decimal:
        """The part of the load that is above the regular hours."""
        return self.hours(slot).overtime(self._loads[slot])

    @exactly
    def load_with(self, place: Place, size: Decimal) -> Decimal:
        """The load of a place's slot if its lot had this size. The lot pays one setup."""
        item, slot, before = self.items[place.item_id], self.slot(place), self.size(place)
        replaced = lot_hours(item, slot[0], before) if before else ZERO
        return tidy(self._loads[slot] - replaced + lot_hours(item, slot[0], size))

    def surpluses(self) -> dict[str, Decimal]:
        """Each item's initial stock and firm lots, less all of its demand."""
        left = {name: item.initial_stock - sum(item.demand) for name, item in self.items.items()}
        for place in self.places():
            left[place.item_id] += self.size(place)
        return left

    def slot_name(self, slot: Slot) -> str:
        """Return 'line HSM in W1', or 'period W1', for a message."""
        line_id, period_id = self.form.ids_of(slot)
        return f"line {line_id} in {period_id}" if line_id else f"period {period_id}"

    def too_few_hours(self, slot: Slot, load: Decimal) -> str:
        """Say that a load does not fit into a slot, for a message."""
        hours = self.hours(slot)
        most = tidy(hours.capacity + (hours.max_overtime or ZERO))
        return f"{self.slot_name(slot)} needs {load:f} h, but has {most:f} h including overtime"

    def _ends_near(self, at: int, end: date | None) -> bool:
        """Whether a period ends within half of the shortest period of a date, or one has no date.

        The period's own length would not do: in a plant of days, a Friday looks three days long.
        """
        own = self.plant.periods[at].end
        return not (end and own) or 2 * abs(own - end) <= self._shortest
