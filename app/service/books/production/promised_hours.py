"""The hours that promises hold on a plant. They are regular hours, and never overtime."""

from collections import defaultdict
from decimal import Decimal

from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.planning.scheduling.check import ZERO, lot_hours
from app.planning.scheduling.schema.normal_form import Slot
from app.planning.schema.decimals import FINEST, exactly, tidy
from app.service.books.production.firm_lots import FirmLots
from app.service.books.storage import promised_lots
from app.service.books.storage.holds import HoldKey
from app.service.books.storage.repository import Data


@exactly
def promised_hours(
    session: Session, book: BookRow, firm: FirmLots, excluded: HoldKey | None = None
) -> dict[Slot, Decimal]:
    """Return the hours that no plan and no other promise may use. `firm` has the held lots.

    A lot that is at risk keeps only the regular hours that are left, so it never makes the firm
    lots impossible. `excluded` is a promise whose own lots are left out.
    """
    safe, at_risk = defaultdict[Slot, Decimal](Decimal), defaultdict[Slot, Decimal](Decimal)
    for total in promised_lots.totals(session, book, excluded):
        if not firm.obstacle(place := firm.locate(total.place)):
            item, slot = firm.items[place.item_id], firm.slot(place)
            further_setups = (total.lots - 1) * item.made_on[slot[0]].setup_time
            hours = lot_hours(item, slot[0], total.quantity) + further_setups
            (at_risk if total.is_at_risk else safe)[slot] += hours
    for slot, hours in at_risk.items():
        left = firm.hours(slot).capacity - firm.load(slot) - safe[slot]
        safe[slot] += max(min(hours, left), ZERO)
    return {slot: tidy(hours) for slot, hours in safe.items() if hours}


@exactly
def less_promised_hours(session: Session, book: BookRow, firm: FirmLots, plant: Data) -> Data:
    """Return the document of a plant with the capacity that the promises leave, rounded down."""
    promised = promised_hours(session, book, firm)

    def left(slot: Slot) -> Decimal:
        hours = firm.hours(slot).capacity - promised.get(slot, ZERO)
        return tidy(max(hours, ZERO) // FINEST * FINEST)

    periods, lines = list(plant["periods"]), list(plant["lines"])
    for line in {line for line, _ in promised}:
        capacity = [left((line, at)) for at in range(len(periods))]
        if lines:
            lines[line] = lines[line] | {"capacity": capacity}
        else:
            periods = [x | {"capacity": hours} for x, hours in zip(periods, capacity, strict=True)]
    return plant | {"periods": periods, "lines": lines}
