"""The promising problem, as users state it."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import chain
from typing import Any

from pydantic import Field

from app.planning.promising.schema.calendar import Calendar, HandlingDays, ShippingDays
from app.planning.promising.schema.deliveries import Batch, Demand, by_date, steps_of
from app.planning.promising.schema.limits import MOST_MOVEMENTS, MOST_REQUESTS, oversize
from app.planning.promising.schema.methods import METHODS
from app.planning.promising.schema.plan import PromisingDraft
from app.planning.promising.schema.records import Line, Movement, Request
from app.planning.promising.schema.stock import Dated, Shipment, Stocks
from app.planning.promising.schema.units import ItemUnits, Measured, stated_units, unit_faults
from app.planning.schema.documents import repeated_ids
from app.planning.schema.faults import Fault, Path
from app.planning.schema.fields import Day, NonNegative
from app.planning.schema.problem import Problem


class PromisingProblem(Problem):
    """Supply, the commitments on it, and the requests that compete for the rest."""

    methods = METHODS

    today: Day | None = None
    """Nothing ships before it. Without it, no date is past."""
    supply: list[Movement] = Field(max_length=MOST_MOVEMENTS)
    commitments: list[Movement] = Field(default_factory=list, max_length=MOST_MOVEMENTS)
    """Earlier promises, which come before every request."""
    requests: list[Request] = Field(max_length=MOST_REQUESTS)
    ignore_overdue_supply: bool = False
    """Leave out supply that is dated before `today`."""
    calendar: Calendar | None = None
    """Nothing ships on a closed day. Lateness is still counted in calendar days."""
    handling_days: HandlingDays = 0
    """Supply that has a date can ship from this many open days after it."""
    baseline: PromisingDraft | None = None
    """An earlier plan. The search starts from what is still valid of it."""
    change_cost: NonNegative = Decimal(0)
    """The cost of each promise of the baseline that is not kept."""
    fewest_changes: bool = False
    """Break the fewest promises of the baseline, then drop the fewest, and then earn the most."""

    @classmethod
    def id_faults(cls, data: Mapping[str, Any]) -> Iterable[Fault]:
        return repeated_ids(data, "requests")

    def rules_in_use(self) -> set[str]:
        used = {
            "max_deliveries": any(request.max_deliveries > 1 for request in self.requests),
            "partial": any(request.partial for request in self.requests),
            "partial: false": not all(request.partial for request in self.requests),
            "min_delivery": any(request.min_delivery for request in self.requests),
            "baseline": self.baseline is not None,
            "fewest_changes": self.fewest_changes,
        }
        return {rule for rule, is_used in used.items() if is_used}

    def faults(self) -> Iterable[Fault]:
        yield from super().faults()
        yield from check_units(self, "requests", "commitments", "supply")
        yield from oversize(self.requests, self.supply, self.units)

    @cached_property
    def units(self) -> ItemUnits:
        """The unit in which each item is counted and shown. That of its supply comes first."""
        return ItemUnits.of(self.supply, self.commitments, lines_of(self.requests))

    @cached_property
    def days(self) -> ShippingDays:
        """The open days, and the handling time of supply."""
        return ShippingDays(self.calendar, self.handling_days)

    @cached_property
    def steps(self) -> dict[str, Decimal]:
        """A delivered quantity of an item is a multiple of its step.

        With `fewest_changes` the baseline's deliveries count too, so that no step breaks a promise.
        """
        rows: list[Measured] = [*self.supply, *self.commitments, *lines_of(self.requests)]
        for batches in self.earlier_promises.values() if self.fewest_changes else ():
            rows += [
                Shipment(item, day, quantity, self.units.get(item))
                for day, quantities in batches
                for item, quantity in quantities.items()
            ]
        return steps_of(rows, self.units)

    @cached_property
    def earlier_promises(self) -> dict[str, list[Batch]]:
        """The baseline's deliveries by request id. Of two promises for one id, the last counts."""
        stated = {each.request_id: each for each in self.baseline.promises} if self.baseline else {}
        return {
            request.id: by_date(Demand(request, self.units).batches(stated[request.id]))
            for request in (self.requests if stated else ())
            if request.id in stated
        }

    def must_keep(self, request: Request) -> bool:
        """Tell whether a request has `keep_promise`, and a promise of some quantity to keep."""
        if not request.keep_promise:
            return False
        return any(batch.quantities for batch in self.earlier_promises.get(request.id, ()))

    def last_day(self, request: Request, by: date = date.max) -> date | None:
        """Return the last open day that is neither after `by` nor too late for a request."""
        return self.days.last_open(min(request.last_date, by))

    def stocks(self, promised: Iterable[Shipment] = ()) -> Stocks:
        """Return what is left of each item after the commitments and some promised lines."""
        taken: list[Dated] = [*self.commitments, *promised]
        ignored = self.ignore_overdue_supply
        return Stocks(self.supply, taken, self.units, self.today, ignored, self.days)


def lines_of(requests: Iterable[Request]) -> Iterator[Line]:
    """Yield the lines of all the requests."""
    return chain.from_iterable(request.lines for request in requests)


def check_units(document: object, *names: str) -> Iterator[Fault]:
    """Find the units that cannot be combined in a document's lists of requests or movements."""
    lists = {name: getattr(document, name) for name in names}

    def located() -> Iterator[tuple[Path, Measured]]:
        for name, records in lists.items():
            for at, record in enumerate(records):
                if isinstance(record, Request):
                    yield from (((name, at, "lines", n), x) for n, x in enumerate(record.lines))
                else:
                    yield (name, at), record

    rows = (lines_of(own) if own and isinstance(own[0], Request) else own for own in lists.values())
    return unit_faults(located(), stated_units(chain.from_iterable(rows)))
