"""Read which promised lines lack supply, from the risks that are stored with their holds."""

from collections.abc import Collection, Iterable
from datetime import date

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.db.bulk import among
from app.db.tables.books import BookRow
from app.db.tables.reservations import DrawRow, HoldRow
from app.planning.promising.schema.stock import Shipment
from app.service.books.storage import holds
from app.service.books.storage.repository import Data


def lacking_items(risks: Iterable[Data] | None, day: date | None = None) -> set[str]:
    """Return the items that a hold on a supply plan lacks: on any day, or for one delivery."""
    return {
        risk["ids"][1]
        for risk in risks or ()
        if risk["code"] == "short" and (day is None or risk["ids"][2:] in ([], [str(day)]))
    }


def uncovered_lines(
    session: Session, plan: BookRow, items: Collection[str], own_id: str = ""
) -> list[Shipment]:
    """Return the lines of other promises for these items that supply does not cover, negated."""
    rows = session.execute(
        select(DrawRow.key, DrawRow.date, DrawRow.quantity, DrawRow.unit, HoldRow.risks)
        .join(HoldRow)
        .where(DrawRow.book == plan.number, among(DrawRow.key, items))
        .where(holds.IS_AT_RISK, DrawRow.subject != own_id)
    )
    return [
        Shipment(item, day, -quantity, unit)
        for item, day, quantity, unit, risks in rows
        if item in lacking_items(risks, day)
    ]
