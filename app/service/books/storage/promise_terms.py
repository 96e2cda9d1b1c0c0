"""What is promised for one request, and the form in which its holds store that."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Self

from app.planning.promising.schema.deliveries import Batch, Demand, Quantities, by_date, total_of
from app.planning.promising.schema.plan import Delivery, DeliveryLine
from app.planning.promising.schema.records import Request
from app.planning.promising.schema.stock import Shipment
from app.planning.promising.schema.units import ItemUnits, as_input, stated_units
from app.planning.schema.decimals import tidy
from app.planning.schema.weight_units import WEIGHT_UNITS
from app.service.books.kinds import SUPPLY_PLAN
from app.service.books.storage.holds import Claim, Draw
from app.service.books.storage.lots import Place
from app.service.books.storage.promise_parts import allowing, less, part_of, trimmed
from app.service.books.storage.repository import Data


class Shipped(NamedTuple):
    """One part shipment that is booked against a promise."""

    id: str
    quantities: Quantities


class Made(NamedTuple):
    """The part of a delivery that comes from one of the promise's own lots."""

    date: dt.date
    """The date of the delivery."""
    quantity: Decimal
    lot: Place


@dataclass(frozen=True)
class PromiseTerms:
    """What is promised for one request. It is stored in the `terms` of each of its holds."""

    request: Request
    """The request as it was last stated. A part shipment does not change it."""
    date: dt.date
    """The date of the last delivery."""
    batches: Sequence[Batch]
    """What has still to ship, by rising date. These are the quantities that the promise holds."""
    units: ItemUnits
    """The units of all quantities here, and of the request's lines that state none."""
    profit: Decimal
    """What the promise earns, including what has shipped."""
    is_split: bool = False
    """Whether it was made in several deliveries, or for a part of the request."""
    undelivered: Quantities = field(default_factory=dict)
    """What the request asks for, and the promise does not give."""
    shipments: Sequence[Shipped] = ()
    """The oldest comes first."""
    deliveries_made: int = 0
    """How many of its deliveries have shipped completely."""
    first_date: dt.date | None = None
    """The date of the first delivery as it was first promised. It ranks the promise within its
    reservation, and is left out where that is `date`."""
    is_dropped: bool = False
    """Whether a re-promise has dropped it. It then ranks after all other promises."""
    shipped: Sequence[Batch] = ()
    """What has shipped of a divisible request, on the dates for which it was promised."""
    make: bool = False
    """Whether it was last asked for with `make`."""
    made: Sequence[Made] = ()
    """What its held lots give to the `batches`. The rest is drawn from stock."""

    @classmethod
    def of(cls, request: Request, batches: Sequence[Batch], units: Mapping[str, str]) -> Self:
        """Return the terms of a new promise, which counts in the present units of its items."""
        own = ItemUnits(
            (line.item, units[line.item]) for line in request.lines if line.item in units
        )
        first = batches[0].date if batches[1:] else None
        blank = cls(request, batches[-1].date, (), own, Decimal(0), first_date=first)
        return blank._delivering(batches, own.needs(request.lines))

    def _delivering(self, batches: Sequence[Batch], needs: Quantities) -> Self:
        """Return the terms with new deliveries for the `needs` that have still to ship.

        What has shipped of a divisible request keeps the profit of its promised dates. Any other
        shipment counts as a part of the first delivery.
        """
        date, undelivered = batches[-1].date, less(needs, total_of(batches))
        demand = Demand(allowing(self.request, date), self.units)
        gone, is_split = less(demand.needs, needs), bool(undelivered or batches[1:])
        due, last = demand.request.due, demand.request.last_date
        shipped = trimmed(self.shipped, gone)
        dated = [Batch(min(max(day, due), last), quantities) for day, quantities in shipped]
        if is_split or dated:
            undated = Batch(batches[0].date, less(gone, total_of(dated)))
            profit = sum(map(demand.profit, by_date([*dated, undated, *batches])), Decimal(0))
        else:
            profit = demand.request.net_profit((date - self.request.due).days)
        return replace(
            self,
            date=date,
            batches=[batch for batch in batches if batch.quantities],
            profit=tidy(profit),
            is_split=is_split,
            undelivered=undelivered,
            is_dropped=False,
            shipped=shipped,
            made=(),
        )

    @classmethod
    def read(cls, terms: Data) -> Self:
        """Read the `terms` of a hold."""
        request = Request.model_validate(terms["request"])
        date = dt.date.fromisoformat(terms["date"])
        units = ItemUnits(terms.get("units", {}))
        shipments = [Shipped(s["id"], _exact(s["quantities"])) for s in terms.get("shipments", ())]
        if is_split := "deliveries" in terms:
            batches = [
                Batch(dt.date.fromisoformat(each["date"]), _quantities(each["lines"], units))
                for each in terms["deliveries"]
            ]
        else:
            whole = _exact(terms["outstanding"]) if shipments else units.needs(request.lines)
            batches = [Batch(date, whole)] if whole else []
        return cls(
            request,
            date,
            batches,
            units,
            _profit(terms),
            is_split,
            _quantities(terms.get("undelivered", ()), units),
            shipments,
            terms.get("deliveries_made", 0),
            dt.date.fromisoformat(terms["first_date"]) if "first_date" in terms else None,
            terms.get("dropped", False),
            [
                Batch(dt.date.fromisoformat(each["date"]), _exact(each["quantities"]))
                for each in terms.get("shipped", ())
            ],
            terms.get("make", False),
            [
                Made(dt.date.fromisoformat(each["date"]), Decimal(each["quantity"]), lot)
                for each in terms.get("made", ())
                for lot in [Place.read(each["lot"])]
            ],
        )

    def claim(self) -> Claim:
        """Return the terms in their stored form, with what they draw on the supply plan."""
        optional = {
            "units": dict(self.units),
            "first_date": self.first_date,
            "shipments": [each._asdict() for each in self.shipments],
            "undelivered": [line.model_dump() for line in self.undelivered_lines or ()],
            "deliveries_made": self.deliveries_made,
            "dropped": self.is_dropped,
            "shipped": [each._asdict() for each in self.shipped],
            "make": self.make,
            "made": [each._asdict() | {"lot": each.lot._asdict()} for each in self.made],
        }
        terms: Data = {"request": self.request.clean(), "date": self.date}
        terms |= {name: value for name, value in optional.items() if value}
        if self.is_split:
            terms["deliveries"] = [each.model_dump() for each in self.deliveries or ()]
        if self.is_split or self.shipments:
            terms["outstanding"] = self.outstanding
        if self.is_split or self.shipped or self.date > self.request.last_date:
            terms["profit"] = self.profit
        draws = [
            Draw(item, day, quantity, self.units.get(item))
            for day, quantities in self.from_stock
            for item, quantity in quantities.items()
        ]
        return Claim(self.request.id, terms, {SUPPLY_PLAN.name: draws})

    @property
    def from_stock(self) -> Sequence[Batch]:
        """What the deliveries take from the supply plan: all that their own lots do not give."""
        if not self.made:
            return self.batches
        made = dict(by_date([Batch(x.date, {x.lot.item_id: x.quantity}) for x in self.made]))
        rests = (Batch(day, less(each, made.get(day, {}))) for day, each in self.batches)
        return [batch for batch in rests if batch.quantities]

    @cached_property
    def outstanding(self) -> Quantities:
        """The total of each item that has still to ship."""
        return {item: tidy(quantity) for item, quantity in total_of(self.batches).items()}

    @property
    def wanted(self) -> Quantities:
        """What the request still asks for: what has still to ship, and what is undelivered."""
        return total_of([*self.batches, Batch(self.date, self.undelivered)])

    @property
    def deliveries(self) -> list[Delivery] | None:
        """The deliveries that have still to ship, if the promise is split or partial."""
        if not self.is_split:
            return None
        lines = Demand(self.request, self.units).lines
        return [Delivery(date=day, lines=lines(quantities)) for day, quantities in self.batches]

    @property
    def undelivered_lines(self) -> list[DeliveryLine] | None:
        if not self.undelivered:
            return None
        return Demand(self.request, self.units).lines(self.undelivered)

    @property
    def days_late(self) -> int:
        return (self.date - self.request.due).days

    def is_for(self, request: Request) -> bool:
        """Tell whether a request repeats the one that was promised."""
        return self.request.model_dump() == request.model_dump()

    @property
    def stated_units(self) -> dict[str, set[str]]:
        """The units in which the promise is counted or was asked for, by item."""
        in_lines = stated_units(self.request.lines)
        return {item: {unit, *in_lines.get(item, ())} for item, unit in self.units.items()}

    def units_beside(self, units: Mapping[str, str]) -> ItemUnits:
        """Return the units in which to compare other figures with the promise.

        A promise keeps a unit of weight for good. Any other unit gives way to the item's.
        """
        weights = {item: unit for item, unit in self.units.items() if unit in WEIGHT_UNITS}
        return ItemUnits({**self.units, **units, **weights})

    def beside(self, units: Mapping[str, str]) -> Self:
        """Return the terms with the same figures, and the units of `units_beside`."""
        shipped = (item for shipment in self.shipments for item in shipment.quantities)
        items, new = {*shipped, *(x.item for x in self.request.lines)}, self.units_beside(units)
        return replace(self, units=ItemUnits((item, new[item]) for item in items if item in new))

    def wanted_by(self, request: Request, units: ItemUnits) -> Quantities:
        """Return what would have still to ship if the promise were amended to this request.

        A changed quantity states what has still to ship. An unchanged quantity keeps its shipments,
        so that a repeated call never holds again what has already shipped. `units` come from
        `units_beside`.
        """
        stated, wanted = units.needs(self.request.lines), self.wanted
        return {
            item: left
            for item, quantity in units.needs(request.lines).items()
            if (left := wanted.get(item) if quantity == stated.get(item) else quantity)
        }

    def open_part(self, request: Request, units: ItemUnits) -> Request:
        """Return a request for what `wanted_by` gives, less the deliveries that were made."""
        if not self.shipments:
            return request
        demand = Demand(request, units)
        # What a part shipment has left of a delivery may be less than the least delivery.
        least = min([Fraction(request.min_delivery), *(demand.share(q) for _, q in self.batches)])
        most = max(request.max_deliveries - self.deliveries_made, 1)
        return part_of(demand, self.wanted_by(request, units), most, least)

    def amended(self, request: Request, batches: Sequence[Batch], units: ItemUnits) -> Self:
        """Return the terms with new deliveries. `units` come from `units_beside`."""
        new = replace(self, request=request, first_date=self.first_date or self.date)
        return new.beside(units)._delivering(batches, self.wanted_by(request, units))

    def after(self, shipment: Shipped) -> Self:
        """Take a shipment off the earliest deliveries. It must not be more than is outstanding."""
        left, batches = shipment.quantities, []
        for day, quantities in self.batches:
            if rest := less(quantities, left):
                batches.append(Batch(day, rest))
            left = less(left, quantities)
        taken = trimmed(self.batches, shipment.quantities) if self.request.is_divisible else []
        return replace(
            self,
            date=batches[-1].date if batches else self.date,
            batches=batches,
            shipments=[*self.shipments, shipment],
            deliveries_made=self.deliveries_made + len(self.batches) - len(batches),
            shipped=by_date([*self.shipped, *taken]),
            made=_within(self.made, batches),
        )


def _within(made: Sequence[Made], batches: Sequence[Batch]) -> list[Made]:
    """Cut down what lots give to what is left of the deliveries.

    A shipment comes from the stock first, and then from the earliest lots.
    """
    left = {(day, item): each[item] for day, each in batches for item in each}
    kept = []
    for part in reversed(made):
        if quantity := min(part.quantity, left.get(key := (part.date, part.lot.item_id), 0)):
            left[key] -= quantity
            kept.append(part._replace(quantity=Decimal(quantity)))
    return kept[::-1]


def shown_fields(terms: Data) -> Data:
    """Return what a reservation shows of a promise's stored terms.

    This does not validate the request again, which would take seconds for a large plan.
    """
    request, units = terms["request"], terms.get("units", {})
    shipments = [
        {"id": each["id"], "lines": _lines(each["quantities"], units)}
        for each in terms.get("shipments", ())
    ]
    stated = [x | {"unit": x.get("unit") or units.get(x["item"])} for x in request["lines"]]
    return {
        "request_id": request["id"],
        "customer": request.get("customer"),
        "date": dt.date.fromisoformat(terms["date"]),
        "lines": _lines(terms["outstanding"], units) if "outstanding" in terms else stated,
        "deliveries": terms.get("deliveries"),
        "undelivered": terms.get("undelivered"),
        "shipments": shipments,
        "profit": _profit(terms),
        "make": terms.get("make", False),
    }


def _profit(terms: Data) -> Decimal:
    if "profit" in terms:
        return Decimal(terms["profit"])
    request = terms["request"]
    late = dt.date.fromisoformat(terms["date"]) - dt.date.fromisoformat(request["due"])
    return tidy(Decimal(Request.model_construct(**request).net_profit(late.days)))


def _exact(stored: Data) -> Quantities:
    return {item: Decimal(quantity) for item, quantity in stored.items()}


def _quantities(lines: Sequence[Data], units: ItemUnits) -> Quantities:
    rows = (Shipment(x["item"], None, Decimal(x["quantity"]), x.get("unit")) for x in lines)
    return units.needs(rows)


def _lines(quantities: Data, units: Mapping[str, str]) -> list[Data]:
    """Return lines that can be sent back exactly, as a shipment or an amendment."""
    exact = {item: as_input(q, units.get(item)) for item, q in _exact(quantities).items()}
    return [{"item": item, "quantity": q, "unit": unit} for item, (q, unit) in exact.items()]
