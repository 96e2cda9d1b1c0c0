"""The deliveries that a reservation still holds, as a file."""

from collections.abc import Iterator, Sequence
from uuid import UUID

from sqlalchemy.orm import Session

from app.planning.promising.schema.plan import Delivery
from app.planning.schema.fields import Day, Figure
from app.planning.schema.result import Answer
from app.service.books.kinds import SUPPLY_PLAN
from app.service.books.reservations import history
from app.service.books.responses import Reservation, ReservedPromise
from app.sheets.write import Format, write_plan


class _Row(Answer):
    date: Day
    request_id: str
    customer: str | None
    item: str
    quantity: Figure
    unit: str | None
    at_risk: bool


class _Deliveries(Answer):
    reservation_id: str
    deliveries: list[_Row]


def deliveries_file(session: Session, reservation_id: UUID | str, format: Format) -> bytes:
    """Return a row for each item of each delivery that has still to ship, by rising date."""
    reservation = history.get_reservation(session, reservation_id)
    rows = sorted(_rows(reservation), key=lambda row: row.date)
    return write_plan(_Deliveries(reservation_id=str(reservation.id), deliveries=rows), format)


def _rows(reservation: Reservation) -> Iterator[_Row]:
    at_risk = {risk.ids[0] for risk in reservation.risks}
    for promise in reservation.promises:
        if promise.holds.get(SUPPLY_PLAN.name, promise.status) != "held":
            continue
        about = {
            "request_id": promise.request_id,
            "customer": promise.customer,
            "at_risk": promise.request_id in at_risk,
        }
        deliveries: Sequence[Delivery | ReservedPromise] = promise.deliveries or [promise]
        for delivery in deliveries:
            for line in delivery.lines:
                if line.quantity:
                    yield _Row.model_validate({"date": delivery.date} | dict(line) | about)
