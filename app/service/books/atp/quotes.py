"""Quote the earliest date for one request on a stored supply plan.

A new promise only gets stock that no commitment and no other promise needs. A held promise also
keeps its claim to the stock that it has: see `_secured_items`.
"""

import datetime as dt
from collections.abc import Collection, Iterator
from decimal import Decimal

from pydantic import Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from app.db.bulk import among
from app.db.tables.books import BookRow
from app.db.tables.reservations import DrawRow, HoldRow
from app.planning.promising.explain.warnings import doubtful_units, overdue_supply
from app.planning.promising.schema.plan import Shortage
from app.planning.promising.schema.records import Request
from app.planning.promising.schema.stock import Shipment
from app.planning.promising.schema.units import ItemUnits, Measured
from app.planning.schema.faults import Path, refuse_any
from app.planning.schema.fields import Day, Text
from app.planning.schema.result import Finding, warning
from app.service.books.hold_rules import promising
from app.service.books.kinds import SUPPLY_PLAN
from app.service.books.responses import Quote
from app.service.books.storage import holds, promises, repository
from app.service.books.storage.promises import PromiseTerms, Quantities, StoredPromise
from app.service.books.storage.supply import Flows, flows


class Enquiry(Request):
    """A request to be quoted or amended. It needs no id."""

    id: Text = "enquiry"
    """If the supply plan holds a request with this id, a quote answers as an amendment would."""
    today: Day = Field(default_factory=dt.date.today)
    """By default, the server's date."""
    ignore_overdue_supply: bool = False
    """Leave out supply that is dated before `today`."""

    def request(self, request_id: str) -> Request:
        """Return the request itself, without the options of the call."""
        fields = {name: v for name, v in self.clean().items() if name in Request.model_fields}
        return Request.model_validate(fields | {"id": request_id})


class LiveRequest(Enquiry):
    """A request to be reserved."""

    id: Text = Field()
    """Your id for the request. A supply plan holds an id once, so the call is safe to repeat."""


def quote(session: Session, plan_id: str, enquiry: Enquiry) -> Quote:
    """Quote a request. This holds nothing, and waits for no lock."""
    plan, earlier = repository.find(session, SUPPLY_PLAN, plan_id), None
    if "id" in enquiry.model_fields_set:
        earlier = promises.latest(session, plan, [enquiry.id]).get(enquiry.id)
    return quote_on(session, plan, enquiry, earlier)[0]


def quote_on(
    session: Session, plan: BookRow, enquiry: Enquiry, earlier: StoredPromise | None
) -> tuple[Quote, ItemUnits]:
    """Quote a request whose id may have an `earlier` promise. If that is held, it is amended.

    Also return the units in which the quote counts the items.
    """
    held = earlier if earlier and earlier.status == "held" else None
    items = {line.item for line in enquiry.lines}
    found = flows(session, plan, items, excluded=enquiry.id if held else "")
    units = _units(found, enquiry, held.terms if held else None)
    needs = held.terms.outstanding_for(enquiry, units) if held else units.needs(enquiry.lines)
    stocks = found.stocks(units, enquiry.today, enquiry.ignore_overdue_supply)
    first = enquiry.first_date(enquiry.today)
    day, short = stocks.earliest(needs, first), stocks.short(needs, first)
    if held:
        secured = _secured_items(session, plan, held, needs, found, units)
        day, short = _amended_date(held.terms.date, enquiry, needs, short, secured)
        if not held.risks and held.terms.is_for(enquiry.request(enquiry.id)):
            day = held.terms.date
    needed = [row for row in found.supply if row.item in needs]
    warnings = [
        *overdue_supply(needed, enquiry.today, enquiry.ignore_overdue_supply),
        *doubtful_units(units, found.supply, found.commitments, found.reserved, enquiry.lines),
    ]
    terms = PromiseTerms(enquiry, day, needs, units) if day and day <= enquiry.last_date else None
    answer = Quote(
        date=terms.date if terms else None,
        days_late=terms.days_late if terms else None,
        profit=terms.profit if terms else None,
        reservation_id=held.reservation.id if held else None,
        short=short,
        warnings=[*enquiry.rounding, *warnings, *_warnings(enquiry, terms, earlier, units)],
    )
    return answer, units


def _units(found: Flows, enquiry: Enquiry, held: PromiseTerms | None) -> ItemUnits:
    """Return the units to count in, or refuse lines whose units cannot be combined with them."""
    if held:
        own = [Shipment(item, None, Decimal(0), unit) for item, unit in held.units.items()]
        found = found._replace(reserved=[*found.reserved, *own])
    units = found.units(enquiry.lines)
    if units and not (held and held.request.lines == enquiry.lines):
        lines: dict[Path, Measured] = {("lines", at): line for at, line in enumerate(enquiry.lines)}
        refuse_any(found.line_faults(lines, held.stated_units if held else {}))
    return held.units_beside(units) if held else units


def _secured_items(
    session: Session,
    plan: BookRow,
    held: StoredPromise,
    needs: Quantities,
    found: Flows,
    units: ItemUnits,
) -> set[str]:
    """Return the items of which the promise keeps its stock on the promised date.

    That is so if it asks for no more of the item, and supply covers the new quantity beside all
    other covered promises. Promises that lack the item cannot take it away from this one.
    """
    terms = held.terms
    no_more = {item for item in needs if needs[item] <= terms.outstanding.get(item, 0)}
    if lacking := no_more & promising.lacking_items(held.risks):
        uncovered = _uncovered_lines(session, plan, lacking, terms.request.id)
        stocks = found._replace(supply=[*found.supply, *uncovered]).stocks(units, None)
        no_more -= {item for item in lacking if stocks[item].available(terms.date) < needs[item]}
    return no_more


def _uncovered_lines(
    session: Session, plan: BookRow, items: Collection[str], own_id: str
) -> list[Shipment]:
    """Return the lines of other promises for these items that supply does not cover."""
    rows = session.execute(
        select(DrawRow.key, DrawRow.date, DrawRow.quantity, DrawRow.unit, HoldRow.risks)
        .join(HoldRow)
        .where(DrawRow.book == plan.number, among(DrawRow.key, items))
        .where(holds.IS_AT_RISK, DrawRow.subject != own_id)
    )
    return [
        Shipment(item, day, quantity, unit)
        for item, day, quantity, unit, risks in rows
        if item in promising.lacking_items(risks)
    ]


def _amended_date(
    promised: dt.date, enquiry: Enquiry, needs: Quantities, short: list[Shortage], secured: set[str]
) -> tuple[dt.date | None, list[Shortage]]:
    """Return the date and shortages, given that the secured items are there on the old date."""
    first = enquiry.first_date(enquiry.today)
    kept = promised if enquiry.due <= promised else first
    if kept <= first and secured.issuperset(needs):
        return kept, []
    short = [
        each.model_copy(update={"until": min(each.until or kept, kept)})
        if each.item in secured
        else each
        for each in short
        if not (each.item in secured and kept <= first)
    ]
    dates = [each.until for each in short if each.until]
    return (max(dates, default=first) if len(dates) == len(short) else None), short


def _warnings(
    enquiry: Enquiry, quoted: PromiseTerms | None, earlier: StoredPromise | None, units: ItemUnits
) -> Iterator[Finding]:
    if quoted:
        yield from promising.loss_warning(quoted)
        if quoted.date < enquiry.today:
            yield from promising.past_date_warning([enquiry.id], enquiry.today)
    if earlier and earlier.status == "fulfilled":
        yield from promising.fulfilled_warning([enquiry.id])
    elif earlier and earlier.terms.shipments:
        left = promising.describe(earlier.terms.outstanding_for(enquiry, units), units) or "nothing"
        message = (
            f"Part of {enquiry.id} has shipped already, and this leaves {left} to ship. A changed "
            "quantity states what has still to ship. An unchanged one includes what has shipped."
        )
        yield warning("part_shipped", message, [enquiry.id])
