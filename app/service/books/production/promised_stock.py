"""What promises take of a plant's opening stock and firm lots. No job may plan with that again.

A promise takes the supply plan's other supply first. For the rest it takes the plant's latest steel
that is ready in time, which leaves the earlier steel to the orders.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import ROUND_CEILING, Decimal

from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.planning.promising.schema.stock import Shipment, Stocks
from app.planning.promising.schema.units import ItemUnits
from app.planning.scheduling.check import ZERO
from app.planning.scheduling.schema.plant import Plant
from app.planning.schema.decimals import FINEST, tidy
from app.service.books.production.firm_lots import FirmLots
from app.service.books.production.plant_supply import NamedPlant, Output
from app.service.books.storage import links
from app.service.books.storage.repository import Data
from app.service.books.storage.shortages import uncovered_lines
from app.service.books.storage.supply import own_flows, shipping_days


def less_promised_stock(
    session: Session, book: BookRow, plant: Plant, *, only_covered: bool
) -> dict[str, Data]:
    """Return the new `initial_stock` and `demand` of each item of which promises take some.

    A firm lot cannot shrink, so its promised part becomes demand in its period.
    """
    changes = {}
    for plan in links.supply_plans_naming(session, [book.id]):
        named = NamedPlant(book, FirmLots(plant), shipping_days(plan))
        ready = [named.ready_after(period.end) for period in plant.periods]
        for name, taken in _taken(session, plan, named, only_covered):
            item = named.firm.items[name]
            stock, demand = item.initial_stock - taken.pop(date.min, ZERO), list(item.demand)
            for day, quantity in taken.items():
                demand[bisect_right(ready, day) - 1] += quantity
            changes[name] = {"initial_stock": tidy(stock), "demand": list(map(tidy, demand))}
    return changes


def _taken(
    session: Session, plan: BookRow, plant: NamedPlant, only_covered: bool
) -> Iterator[tuple[str, dict[date, Decimal]]]:
    """Yield what is promised of each item, by the day on which that steel is ready."""
    own = own_flows(session, plan, plant.firm.items)
    items = {row.item for row in own.reserved}
    units = ItemUnits(dict.fromkeys(plant.firm.items, plant.unit))
    promised: dict[str, dict[date, Decimal]] = {item: defaultdict(Decimal) for item in items}
    for row in (*own.reserved, *(uncovered_lines(session, plan, items) if only_covered else ())):
        promised[row.item][row.date or date.min] += units.quantity(row)
    on_hand = defaultdict[str, Decimal](Decimal)
    for row in (row for row in own.supply if (row.date or date.min) <= date.today()):
        on_hand[row.item] += units.quantity(row)
    firm, held = plant.firm_outputs(own.supply), plant.held_outputs(session, items)
    # The plant and the supply plan both state this steel.
    in_both = {
        item: [(date.min, min(plant.firm.items[item].initial_stock, on_hand[item])), *firm[item]]
        for item in items
    }
    shared = (Shipment(x, day, size, plant.unit) for x in items for day, size in in_both[x])
    others = Stocks(own.supply, [*own.commitments, *shared], units, None, days=own.days)
    for item in sorted(items):
        lots = ((plant.ready_after(end), size) for end, size in held[item])
        dues = others[item].shortfalls(sorted(promised[item].items()))
        if taken := _from_latest(dues, [*in_both[item], *lots]):
            yield item, taken


def _from_latest(dues: Iterable[Output], outputs: Iterable[Output]) -> dict[date, Decimal]:
    """A fraction of a gram is rounded up in a plant in t."""
    left, taken = defaultdict[date, Decimal](Decimal), defaultdict[date, Decimal](Decimal)
    for ready, size in sorted(outputs, reverse=True):
        left[ready] += size
    for day, due in dues:
        for ready, size in left.items():
            if ready <= day and (part := min(due, size)):
                left[ready], due = size - part, due - part
                taken[ready] += part
    return {ready: size.quantize(FINEST, ROUND_CEILING) for ready, size in taken.items()}
