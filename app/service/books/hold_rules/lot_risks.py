"""Find the held lots that their plant can no longer make, or can make only in more overtime."""

from collections.abc import Sequence
from decimal import Decimal

from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.planning.scheduling.check import ZERO, lot_hours
from app.planning.scheduling.schema.normal_form import Slot
from app.planning.schema.decimals import exactly, tidy
from app.planning.schema.result import Finding, violation, warning
from app.planning.schema.words import some
from app.service.books.production.firm_lots import FirmLots
from app.service.books.storage import lots
from app.service.books.storage.holds import Risks
from app.service.books.storage.lots import Place


def lot_risks(session: Session, book: BookRow) -> Risks:
    """Check each held lot against the plant. Its own firm lots and older holds get hours first."""
    if not (held := [*lots.held_lots(session, book), *lots.promised_lots(session, book)]):
        return {}
    firm, risks = FirmLots(lots.read_plant(session, book)), {}
    for key, _, terms, request_id in sorted(held, key=lambda each: each.key):
        place = firm.locate(terms.place)
        if request_id:
            if cause := _take_regular_hours(firm, place, terms.quantity):
                message = (
                    f"{cause}; fulfil it if it was made, or else amend or release {request_id}"
                )
                risks[key] = [violation("lot_lost", message, key[1])]
            continue
        if obstacle := firm.obstacle(place):
            message = f"{obstacle.message}; fulfil it if it was made, and otherwise release it"
            risks[key] = [violation(obstacle.code, message, terms.place.id)]
            continue
        slot = firm.slot(place)
        if firm.hours(slot).is_exceeded_by(load := firm.load_with(place, firm.size(place, terms))):
            message = (
                f"{firm.too_few_hours(slot, load)}, so the lot of {place.item_id} does not fit; "
                "release it and solve again, or add hours"
            )
            risks[key] = [violation("max_overtime", message, terms.place.id)]
        else:
            firm.add(terms)
    return risks


@exactly
def _take_regular_hours(firm: FirmLots, place: Place, quantity: Decimal) -> str | None:
    """Add the hours of a promise's lot to the loads, or else say why it cannot be made."""
    if obstacle := firm.obstacle(place):
        return obstacle.message
    slot = firm.slot(place)
    hours = lot_hours(firm.items[place.item_id], slot[0], quantity)
    if (left := firm.hours(slot).capacity - firm.load(slot)) < hours:
        there = tidy(max(left, ZERO))
        return f"{place} needs {tidy(hours):f} h, but has only {there:f} h of regular time"
    firm.add_hours({slot: hours})
    return None


def overtime_warning(firm: FirmLots, slots: Sequence[Slot], than: str) -> Finding:
    """Warn that the firm lots need more overtime in these slots."""
    needs = [f"{tidy(firm.overtime(slot)):f} h for {firm.slot_name(slot)}" for slot in slots]
    ids = dict.fromkeys(name for slot in slots for name in firm.form.ids_of(slot) if name)
    return warning(
        "more_overtime", f"The held lots need more overtime {than}: {some(needs)}.", [*ids]
    )
