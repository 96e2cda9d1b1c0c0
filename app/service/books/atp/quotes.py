"""Quote one request on a stored supply plan: as much as it allows, as early as possible.

A new promise only gets stock that no commitment and no other promise needs.
"""

import datetime as dt
from collections.abc import Iterator, Sequence
from decimal import Decimal

from pydantic import ConfigDict, Field
from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.planning.promising.explain.warnings import doubtful_units, overdue_supply
from app.planning.promising.schema.deliveries import Batch, Demand, steps_of
from app.planning.promising.schema.earliest import best_batches
from app.planning.promising.schema.plan import DraftDelivery
from app.planning.promising.schema.records import Request
from app.planning.promising.schema.stock import Shipment, Stocks
from app.planning.promising.schema.units import ItemUnits, Measured
from app.planning.schema.documents import Document
from app.planning.schema.faults import Path, refuse_any
from app.planning.schema.fields import Day, Text
from app.planning.schema.result import Finding, warning
from app.service.books.atp.amendments import Amendment, secured_batches, with_claim
from app.service.books.hold_rules import promising
from app.service.books.kinds import SUPPLY_PLAN
from app.service.books.responses import Quote, SplitOffer
from app.service.books.storage import promises, repository
from app.service.books.storage.promise_terms import PromiseTerms, less
from app.service.books.storage.promises import StoredPromise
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


class QuotedDates(Document):
    """The dates of a quote. Its other fields are ignored, so the whole quote may be sent."""

    model_config = ConfigDict(extra="ignore")

    date: Day
    deliveries: list[DraftDelivery] | None = None


class LiveRequest(Enquiry):
    """A request to be reserved."""

    id: Text = Field()
    """Your id for the request. A supply plan holds an id once, so the call is safe to repeat."""
    as_quoted: QuotedDates | None = None
    """The quote that the customer has seen. The call is refused if less or later would ship."""


def quote(session: Session, plan_id: str, enquiry: Enquiry) -> Quote:
    """Quote a request. This holds nothing, and waits for no lock."""
    plan, earlier = repository.find(session, SUPPLY_PLAN, plan_id), None
    if "id" in enquiry.model_fields_set:
        earlier = promises.latest(session, plan, [enquiry.id]).get(enquiry.id)
    return quote_on(session, plan, enquiry, earlier)[0]


def quote_on(
    session: Session, plan: BookRow, enquiry: Enquiry, earlier: StoredPromise | None
) -> tuple[Quote, PromiseTerms | None]:
    """Quote a request whose id may have an `earlier` promise. If that is held, it is amended.

    Also return the terms that the quote offers, if anything can ship.
    """
    held = earlier if earlier and earlier.status == "held" else None
    items = {line.item for line in enquiry.lines}
    found = flows(session, plan, items, excluded=enquiry.id if held else "")
    units = _units(found, enquiry, held.terms if held else None)
    request = enquiry.request(enquiry.id)
    demand = Demand(held.terms.open_part(request, units) if held else request, units)
    stocks = found.stocks(units, enquiry.today, enquiry.ignore_overdue_supply)
    if held:
        secured = secured_batches(session, plan, held, found, units)
        stocks, steps = with_claim(stocks, secured, demand), _steps(found, demand, units, secured)
        batches = Amendment(demand, stocks, steps, enquiry.today).batches(held, secured)
        terms = _amended(held, request, batches, units)
    else:
        batches = best_batches(demand, stocks, _steps(found, demand, units), enquiry.today)
        terms = PromiseTerms.of(request, batches, units) if batches else None
    first = request.first_date(enquiry.today)
    first = stocks.days.first_open(first) or first
    short = stocks.short(demand.needs, first)
    needed = [row for row in found.supply if row.item in demand.needs]
    warnings = [
        *enquiry.rounding,
        *overdue_supply(needed, enquiry.today, enquiry.ignore_overdue_supply),
        *doubtful_units(units, found.supply, found.commitments, found.reserved, enquiry.lines),
        *_warnings(enquiry, terms, earlier, units),
    ]
    answer = Quote(
        date=terms.date if terms else None,
        days_late=terms.days_late if terms else None,
        profit=terms.profit if terms else None,
        deliveries=terms.deliveries if terms else None,
        undelivered=terms.undelivered_lines if terms else None,
        reservation_id=held.reservation.id if held else None,
        short=short,
        split_offer=_split_offer(demand, stocks, first) if short else None,
        warnings=warnings,
    )
    return answer, terms


def _steps(
    found: Flows, demand: Demand, units: ItemUnits, own: Sequence[Batch] = ()
) -> dict[str, Decimal]:
    """Return the step of each item. A request that ships whole needs none."""
    if not demand.request.is_divisible:
        return {}
    held = (Shipment(item, day, q, units.get(item)) for day, x in own for item, q in x.items())
    rows: list[Measured] = [*found.supply, *found.commitments, *found.reserved, *held]
    return steps_of([*rows, *demand.request.lines], units)


def _amended(
    held: StoredPromise, request: Request, batches: Sequence[Batch], units: ItemUnits
) -> PromiseTerms | None:
    """The same request keeps its terms, unless it is at risk or can get more than it has."""
    old = held.terms
    new = old.amended(request, batches, units) if batches else None
    gets_more = new and less(new.outstanding, old.outstanding)
    return old if old.is_for(request) and not (held.risks or gets_more) else new


def _split_offer(demand: Demand, stocks: Stocks, first: dt.date) -> SplitOffer:
    available = {item: stocks[item].available(first) for item in demand.needs}
    rest = less(demand.needs, available)
    return SplitOffer(
        date=first,
        lines=demand.lines(less(demand.needs, rest)),
        rest_date=stocks.earliest(demand.needs, first),
        rest=demand.lines(rest),
    )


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


def _warnings(
    enquiry: Enquiry, quoted: PromiseTerms | None, earlier: StoredPromise | None, units: ItemUnits
) -> Iterator[Finding]:
    if quoted:
        yield from promising.loss_warning(quoted, has_id="id" in enquiry.model_fields_set)
        if min([quoted.date, *(day for day, _ in quoted.batches)]) < enquiry.today:
            yield from promising.past_date_warning([enquiry.id], enquiry.today)
    if earlier and earlier.status == "fulfilled":
        yield from promising.fulfilled_warning([enquiry.id])
    elif earlier and earlier.terms.shipments:
        left = promising.describe(earlier.terms.wanted_by(enquiry, units), units) or "nothing"
        message = (
            f"Part of {enquiry.id} has shipped already, and this leaves {left} to ship. A changed "
            "quantity states what has still to ship. An unchanged one includes what has shipped."
        )
        yield warning("part_shipped", message, [enquiry.id])
