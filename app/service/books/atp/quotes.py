"""Quote one request on a stored supply plan: as much as it allows, as early as possible.

A new promise only gets stock that no commitment and no other promise needs. With `make`, it
also gets lots in the free hours of the supply plan's plant.
"""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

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
from app.planning.schema.faults import Fault, InvalidInput, Path, refuse_any
from app.planning.schema.fields import Day, Text
from app.planning.schema.result import Finding, warning
from app.planning.schema.words import some
from app.service.books import promise_text
from app.service.books.atp.amendments import Amendment, secured_batches, with_claim
from app.service.books.atp.making import Making, Sources
from app.service.books.hold_rules import promise_warnings
from app.service.books.kinds import SUPPLY_PLAN
from app.service.books.production.plant_supply import NamedPlant, named_plant, with_plant
from app.service.books.responses import Quote, QuotedLot, SplitOffer
from app.service.books.storage import promises, repository
from app.service.books.storage.promise_parts import less
from app.service.books.storage.promise_terms import PromiseTerms
from app.service.books.storage.promised_lots import PromisedLot
from app.service.books.storage.promises import StoredPromise
from app.service.books.storage.supply import Flows, own_flows


class QuotedDates(Document):
    """The dates of a quote. Its other fields are ignored, so the whole quote may be sent."""

    model_config = ConfigDict(extra="ignore")

    date: Day
    deliveries: list[DraftDelivery] | None = None


class Enquiry(Request):
    """A request to be quoted or amended. It needs no id."""

    id: Text = "enquiry"
    """If the supply plan holds a request with this id, a quote answers as an amendment would."""
    today: Day = Field(default_factory=dt.date.today)
    """By default, the server's date."""
    ignore_overdue_supply: bool = False
    """Leave out supply that is dated before `today`."""
    make: bool = False
    """Make what stock cannot cover, in the free regular hours of the supply plan's plant."""
    as_quoted: QuotedDates | None = None
    """The quote that the customer has seen. A reservation or an amendment is refused if less or
    later would ship. A quote ignores it."""

    def repeats(self, terms: PromiseTerms) -> bool:
        """Tell whether this asks for the same as an earlier promise did."""
        return self.make == terms.make and terms.is_for(self.request(terms.request.id))

    def request(self, request_id: str) -> Request:
        """Return the request itself, without the options of the call."""
        fields = {name: v for name, v in self.clean().items() if name in Request.model_fields}
        return Request.model_validate(fields | {"id": request_id})


class LiveRequest(Enquiry):
    """A request to be reserved."""

    id: Text = Field()
    """Your id for the request. A supply plan holds an id once, so the call is safe to repeat."""


class Offer(NamedTuple):
    """What a reservation would hold."""

    terms: PromiseTerms
    lots: Sequence[PromisedLot]


def quote(session: Session, plan_id: str, enquiry: Enquiry) -> Quote:
    """Quote a request. This holds nothing, and waits for no lock."""
    plan, earlier = repository.find(session, SUPPLY_PLAN, plan_id), None
    if "id" in enquiry.model_fields_set:
        earlier = promises.latest(session, plan, [enquiry.id]).get(enquiry.id)
    return quote_on(session, plan, enquiry, earlier)[0]


def quote_on(
    session: Session, plan: BookRow, enquiry: Enquiry, earlier: StoredPromise | None
) -> tuple[Quote, Offer | None]:
    """Quote a request whose id may have an `earlier` promise. If that is held, it is amended.

    Also return what the quote offers, if anything can ship.
    """
    held = earlier if earlier and earlier.status == "held" else None
    items = {line.item for line in enquiry.lines}
    plant = _plant(session, plan, enquiry, held)
    own = own_flows(session, plan, items, excluded=enquiry.id if held else "")
    found = with_plant(session, own, plant, items)
    units = _units(found, enquiry, held.terms if held else None)
    request, today = enquiry.request(enquiry.id), enquiry.today
    demand = Demand(held.terms.open_part(request, units) if held else request, units)
    stocks = found.stocks(units, today, enquiry.ignore_overdue_supply)
    secured = secured_batches(session, plan, held, found, units) if held else []
    if held:
        stocks = with_claim(stocks, secured, demand, enquiry.make or bool(held.terms.made))
    steps = _steps(found, demand, units, secured)
    first = stocks.days.first_open(request.first_date(today)) or request.first_date(today)
    may_have_lots = enquiry.make or held
    making = (
        Making(session, plant, demand, stocks, today, held) if plant and may_have_lots else None
    )
    ways = [making.in_free_hours(first)] if making and enquiry.make else []
    if held or not ways:
        ways.append(making.within_held_hours() if making else Sources.of_stock(stocks))
    if held:
        sources, batches = _best_amendment(ways, demand, steps, today, held, secured)
    else:
        sources, batches = ways[0], best_batches(demand, ways[0].stocks, steps, today)
    offer = None
    if batches:
        made, lots = sources.cover(batches)
        new = (held.terms.amended if held else PromiseTerms.of)(request, batches, units)
        new = replace(new, make=enquiry.make, made=made)
        offer = Offer(new, making.promised(lots) if making else ())
    if held and _stays(held, enquiry, offer):
        offer = Offer(held.terms, making.held_lots() if making else ())
    terms, stocks = offer.terms if offer else None, sources.stocks
    short = stocks.short(demand.needs, first)
    needed = [row for row in found.supply if row.item in demand.needs]
    warnings = [
        *enquiry.rounding,
        *overdue_supply(needed, today, enquiry.ignore_overdue_supply),
        *doubtful_units(units, found.supply, found.commitments, found.reserved, enquiry.lines),
        *_warnings(enquiry, terms, earlier, units),
        *_not_made([each.item for each in short if enquiry.make and each.item not in found.made]),
    ]
    answer = Quote(
        date=terms.date if terms else None,
        days_late=terms.days_late if terms else None,
        profit=terms.profit if terms else None,
        deliveries=terms.deliveries if terms else None,
        undelivered=terms.undelivered_lines if terms else None,
        lots=[QuotedLot(**lot.fields()) for lot in offer.lots] if offer else [],
        reservation_id=held.reservation.id if held else None,
        short=short,
        split_offer=_split_offer(demand, stocks, first) if short else None,
        warnings=warnings,
    )
    return answer, offer


def _plant(
    session: Session, plan: BookRow, enquiry: Enquiry, held: StoredPromise | None
) -> NamedPlant | None:
    """Read the plant. The lots of all items take hours, so `make` and amendments need it whole."""
    items = None if enquiry.make or held else {line.item for line in enquiry.lines}
    if not (plant := named_plant(session, plan, items)) and enquiry.make:
        message = f"needs a plant, but {repository.title(plan)} has no `plant_id`"
        raise InvalidInput([Fault(("make",), message)])
    return plant


def _best_amendment(
    ways: Sequence[Sources],
    demand: Demand,
    steps: dict[str, Decimal],
    today: dt.date,
    held: StoredPromise,
    secured: Sequence[Batch],
) -> tuple[Sources, Sequence[Batch]]:
    """Return the first of the sources that give the best deliveries, and those deliveries."""
    ranked = []
    for at, sources in enumerate(ways):
        amendment = Amendment(demand, sources.stocks, steps, today)
        batches = amendment.batches(held, [*secured, *sources.batches])
        ranked.append((not batches, amendment.rank(held, batches), at, batches))
    *_, at, batches = min(ranked)
    return ways[at], batches


def _steps(
    found: Flows, demand: Demand, units: ItemUnits, own: Sequence[Batch] = ()
) -> dict[str, Decimal]:
    """Return the step of each item. A request that ships whole needs none."""
    if not demand.request.is_divisible:
        return {}
    held = (Shipment(item, day, q, units.get(item)) for day, x in own for item, q in x.items())
    rows: list[Measured] = [*found.supply, *found.commitments, *found.reserved, *held]
    return steps_of([*rows, *demand.request.lines], units)


def _stays(held: StoredPromise, enquiry: Enquiry, offer: Offer | None) -> bool:
    """The same request keeps its terms, unless it is at risk or can get more than it has."""
    gets_more = offer and less(offer.terms.outstanding, held.terms.outstanding)
    return enquiry.repeats(held.terms) and not (held.risks or gets_more)


def _not_made(items: Sequence[str]) -> Iterator[Finding]:
    if items:
        message = f"The plant has no item {some(items)}, so `make` cannot add to the stock."
        yield warning("not_made", message, items)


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
        yield from promise_warnings.loss_warning(quoted, has_id="id" in enquiry.model_fields_set)
        if min([quoted.date, *(day for day, _ in quoted.batches)]) < enquiry.today:
            yield from promise_warnings.past_date_warning([enquiry.id], enquiry.today)
    if earlier and earlier.status == "fulfilled":
        yield from promise_warnings.fulfilled_warning([enquiry.id])
    elif earlier and earlier.terms.shipments:
        left = promise_text.describe(earlier.terms.wanted_by(enquiry, units), units) or "nothing"
        message = (
            f"Part of {enquiry.id} has shipped already, and this leaves {left} to ship. A changed "
            "quantity states what has still to ship. An unchanged one includes what has shipped."
        )
        yield warning("part_shipped", message, [enquiry.id])
