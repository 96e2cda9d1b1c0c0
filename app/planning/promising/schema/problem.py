"""The promising problem, as users state it."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import chain
from typing import Any

from pydantic import Field

from app.planning.promising.schema.limits import MOST_MOVEMENTS, MOST_REQUESTS, oversize
from app.planning.promising.schema.methods import METHODS
from app.planning.promising.schema.records import Line, Movement, Request
from app.planning.promising.schema.stock import Dated, Shipment, Stocks
from app.planning.promising.schema.units import ItemUnits, Measured, stated_units, unit_faults
from app.planning.schema.documents import repeated_ids
from app.planning.schema.faults import Fault, Path
from app.planning.schema.fields import Day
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

    @classmethod
    def id_faults(cls, data: Mapping[str, Any]) -> Iterable[Fault]:
        return repeated_ids(data, "requests")

    def faults(self) -> Iterable[Fault]:
        yield from super().faults()
        yield from check_units(self, "requests", "commitments", "supply")
        yield from oversize(self.requests, self.supply, self.units)

    @cached_property
    def units(self) -> ItemUnits:
        """The unit in which each item is counted and shown. That of its supply comes first."""
        return ItemUnits.of(self.supply, self.commitments, lines_of(self.requests))

    def stocks(self, promised: Iterable[Shipment] = ()) -> Stocks:
        """Return what is left of each item after the commitments and some promised lines."""
        taken: list[Dated] = [*self.commitments, *promised]
        return Stocks(self.supply, taken, self.units, self.today, self.ignore_overdue_supply)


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
