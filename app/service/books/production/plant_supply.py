"""What a plant adds to the supply plan that names it.

The held lots of accepted plans are supply on the ends of their periods. The plant's demand and the
orders of its latest mill plan are commitments. The plant's opening stock and its own firm lots are
no supply, because the supply plan states what the ERP has booked.
"""

from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import chain

from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.planning.promising.schema.calendar import ShippingDays
from app.planning.promising.schema.stock import Dated, Shipment
from app.planning.promising.schema.units import ItemUnits, convert
from app.planning.scheduling.check import ZERO
from app.planning.scheduling.schema.normal_form import NormalItem
from app.service.books.production.firm_lots import FirmLots
from app.service.books.storage import links, lots, needs
from app.service.books.storage.lots import Place
from app.service.books.storage.needs import Need
from app.service.books.storage.supply import Flows, own_flows, shipping_days

#: A quantity, and the day from which it can ship.
Output = tuple[date, Decimal]


@dataclass(frozen=True)
class NamedPlant:
    """The plant that a supply plan names. It may have been read with only some of its items."""

    book: BookRow
    firm: FirmLots
    """It has the plant's own firm lots, and no held ones."""
    days: ShippingDays
    """Those of the supply plan."""

    @property
    def unit(self) -> str:
        return self.firm.plant.weight_unit

    def end(self, place: Place) -> date | None:
        """Return the present end of a lot's period, or None if the plant cannot make the lot."""
        located = self.firm.locate(place)
        return None if self.firm.obstacle(located) else located.end

    def ready(self, place: Place) -> date | None:
        """Return the day from which a lot can ship, if there is one."""
        return self.days.ready(end) if (end := self.end(place)) else None

    def ready_after(self, end: date | None) -> date:
        """Return the day from which a period's output can ship, or `date.max` if there is none."""
        return (end and self.days.ready(end)) or date.max

    def held_outputs(
        self, session: Session, items: Collection[str]
    ) -> dict[str, list[tuple[date, Decimal]]]:
        """Return what the held lots that are not at risk make of each item, by period's end."""
        made: dict[str, dict[date, Decimal]] = {item: defaultdict(Decimal) for item in items}
        for _, _, terms, _ in lots.safe_lots(session, self.book, items):
            if end := self.end(terms.place):
                made[terms.place.item_id][end] += terms.quantity
        return {item: sorted(by_end.items()) for item, by_end in made.items()}

    def rows(
        self, session: Session, items: Collection[str], supply: Iterable[Dated]
    ) -> tuple[list[Shipment], list[Shipment]]:
        """Return the plant's supply and commitments. `supply` has the supply plan's own rows."""
        made = self.held_outputs(session, items)
        needed, firm = defaultdict(list), self.firm_outputs(supply)
        for need in needs.on_plant(session, self.book, items):
            needed[need.item].append(need)
        supplied, committed = [], []
        for name in sorted(items):
            item, held = self.firm.items[name], made[name]
            ready = [(self.ready_after(end), quantity) for end, quantity in held]
            outputs = [(date.min, item.initial_stock), *sorted([*ready, *firm[name]])]
            demand = self._demand(item)
            taken = [*demand, *_covered(needed[name], demand, outputs)]
            supplied += [Shipment(name, day, quantity, self.unit) for day, quantity in held]
            committed += [Shipment(name, day, quantity, self.unit) for day, quantity in taken]
        return supplied, committed

    def _demand(self, item: NormalItem) -> list[tuple[date, Decimal]]:
        by_period = zip(self.firm.plant.periods, item.demand, strict=True)
        return [(period.end, quantity) for period, quantity in by_period if period.end and quantity]

    def firm_outputs(self, supply: Iterable[Dated]) -> dict[str, list[Output]]:
        """The plant's own firm lots, as far as the supply plan lists receipts of their items.

        A held lot that became a production order is such a receipt. It is still made for its
        orders, so it must not look free.
        """
        receipts = defaultdict[str, Decimal](Decimal)
        for row in (row for row in supply if row.date):
            receipts[row.item] += convert(row.quantity, row.unit, self.unit)
        outputs = defaultdict(list)
        for place, size in sorted(self.firm.stated.items(), key=lambda x: x[0].end or date.max):
            listed = min(size, receipts[place.item_id])
            receipts[place.item_id] -= listed
            outputs[place.item_id].append((self.ready(place) or date.max, listed))
        return outputs


def _covered(
    orders: Iterable[Need], demand: Iterable[tuple[date, Decimal]], outputs: Sequence[Output]
) -> Iterator[tuple[date, Decimal]]:
    """Yield the parts of the orders' needs that the outputs cover, each with the day it ships.

    As in a mill plan, the outputs go to the demand period by period, and to the orders first.
    """
    wanted = [(x.end, False, x.quantity) for x in orders] + [(day, True, q) for day, q in demand]
    left = deque(output for output in outputs if output[1])
    for end, is_demand, quantity in sorted(wanted):
        while quantity and left:
            ready, output = left.popleft()
            quantity -= (part := min(quantity, output))
            if output > part:
                left.appendleft((ready, output - part))
            if not is_demand:
                yield max(end, ready), part


def named_plant(
    session: Session, plan: BookRow, items: Collection[str] | None = None
) -> NamedPlant | None:
    """Read the plant that a supply plan names: whole, or with only some of its items."""
    if not (plant_id := links.plant_id_of(plan)):
        return None
    book, plant = lots.read_some(session, plant_id, items)
    return NamedPlant(book, FirmLots(plant), shipping_days(plan))


def flows(session: Session, plan: BookRow, items: Collection[str]) -> Flows:
    """Read all that a supply plan has for some items, including what its plant adds."""
    plant = named_plant(session, plan, items)
    return with_plant(session, own_flows(session, plan, items), plant, items)


def with_plant(
    session: Session, own: Flows, plant: NamedPlant | None, items: Collection[str]
) -> Flows:
    """Add a plant's rows to a supply plan's own. A row without a unit takes that of the plant."""
    if not (plant and (made := plant.firm.items.keys() & items)):
        return own
    units = ItemUnits(dict.fromkeys(made, plant.unit) | ItemUnits.of(own.supply, own.commitments))
    supply, commitments = plant.rows(session, made, own.supply)
    # A row of zero gives its unit to an item that has no other row.
    commitments += [Shipment(item, None, ZERO, plant.unit) for item in made]

    def joined(rows: Iterable[Dated], added: Iterable[Shipment] = ()) -> list[Dated]:
        stated = (
            Shipment(x.item, x.date, x.quantity, x.unit or units[x.item]) if x.item in made else x
            for x in rows
        )
        converted = (Shipment(x.item, x.date, units.quantity(x), units[x.item]) for x in added)
        return list(chain(stated, converted))

    lists = joined(own.supply, supply), joined(own.commitments, commitments), joined(own.reserved)
    return Flows(*lists, own.days, made)
