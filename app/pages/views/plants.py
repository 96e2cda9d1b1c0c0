"""What the pages show of a stored plant, and of the lots that are held on it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from decimal import Decimal
from itertools import groupby
from typing import Any
from uuid import UUID

from sqlalchemy.orm import Session

from app.planning.scheduling.check import ZERO
from app.planning.scheduling.schema.normal_form import Slot
from app.service.books.hold_rules import risks
from app.service.books.kinds import PLANT
from app.service.books.production.firm_lots import FirmLots
from app.service.books.production.promised_hours import promised_hours
from app.service.books.reservations import history
from app.service.books.responses import ReservedLot
from app.service.books.storage import lots, repository
from app.service.books.storage.lots import HeldLot, Place

Row = dict[str, Any]


def plant_view(session: Session, plant_id: str) -> dict[str, Any]:
    """The rows of the page's tables."""
    with repository.read_locked(session, {PLANT.name: plant_id}) as books:
        book = repository.require(books.get(PLANT.name), PLANT, plant_id)
        plant, held = lots.read_plant(session, book), lots.held_lots(session, book)
        found, promised = risks.on_book(session, book), lots.promised_lots(session, book)
        firm = FirmLots(plant, (each.terms for each in held))
        hours = promised_hours(session, book, firm)
    at_risk = {(risk.reservation_id, risk.ids[0]) for risk in found}
    demand = [
        {"id": item.id, "initial_stock": item.initial_stock}
        | {str(at): quantity for at, quantity in enumerate(item.demand)}
        for item in firm.form.items
    ]
    apart = {"demand", "initial_stock", "schedules"}
    return {
        "document": plant,
        "lots": _lot_rows(firm, held, at_risk),
        "promised_lots": [_promised_row(firm, each, at_risk) for each in promised],
        "demand": demand,
        "hours": _hour_rows(firm, hours),
        "terms": [item.model_dump(exclude_unset=True, exclude=apart) for item in plant.items],
    }


def lots_by_period(reserved: Iterable[ReservedLot]) -> list[Row]:
    """A row for each period of a reservation's lots."""
    rows = []
    for id, group in groupby(reserved, key=lambda lot: lot.period_id):
        own = list(group)
        held = sum(lot.quantity for lot in own if lot.status == "held")
        status = history.overall_status({lot.status for lot in own})
        rows.append(
            {"id": id, "end": own[0].end, "count": len(own), "held": held, "status": status}
        )
    return rows


def held_periods(session: Session, reservation_id: UUID) -> list[Row]:
    """The periods in which a reservation still holds lots."""
    periods = lots_by_period(history.get_reservation(session, reservation_id).lots)
    return [period for period in periods if period["status"] == "held"]


def _lot_rows(firm: FirmLots, held: list[HeldLot], at_risk: set[tuple[UUID, str]]) -> list[Row]:
    """The lots whose period is gone come first, as they are the oldest."""
    holders: dict[Place, list[HeldLot]] = defaultdict(list)
    for each in held:
        holders[firm.locate(each.terms.place)].append(each)

    def order(place: Place) -> tuple[int, str, str]:
        return firm.form.period_index.get(place.period_id, -1), place.line_id or "", place.item_id

    return [
        place._asdict()
        | {
            "size": firm.size(place),
            "stated": firm.stated.get(place),
            "reservations": [each.reservation_id for each in holders[place]],
            "at_risk": any((h.reservation_id, h.key[1]) in at_risk for h in holders[place]),
        }
        for place in sorted(firm.stated | firm.held, key=order)
    ]


def _promised_row(firm: FirmLots, lot: HeldLot, at_risk: set[tuple[UUID, str]]) -> Row:
    return firm.locate(lot.terms.place)._asdict() | {
        "size": lot.terms.quantity,
        "request_id": lot.request_id,
        "reservations": [lot.reservation_id],
        "at_risk": (lot.reservation_id, lot.key[1]) in at_risk,
    }


def _hour_rows(firm: FirmLots, promised: Mapping[Slot, Decimal]) -> list[Row]:
    return [
        {"period_id": period.id, "end": period.end, "line_id": line.id}
        | line.hours[at]._asdict()
        | {
            "is_frozen": firm.is_frozen((place, at)),
            "load": (load := firm.load((place, at))),
            "promised": (sold := promised.get((place, at), ZERO)),
            "free": max(line.hours[at].capacity - load - sold, ZERO),
        }
        for at, period in enumerate(firm.plant.periods)
        for place, line in enumerate(firm.form.lines)
    ]
