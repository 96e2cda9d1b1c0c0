"""The promising problem, as users state it."""

from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import Field

from app.planning.promising.schema.limits import MOST_MOVEMENTS, MOST_REQUESTS, oversize
from app.planning.promising.schema.methods import METHODS
from app.planning.promising.schema.records import Movement, Request
from app.planning.promising.schema.stock import Dated, Shipment, Stocks
from app.planning.schema.documents import repeated_ids
from app.planning.schema.faults import Fault
from app.planning.schema.fields import Day
from app.planning.schema.problem import Problem


class PromisingProblem(Problem):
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
        yield from oversize(self.requests, self.supply)

    def stocks(self, promised: Iterable[Shipment] = ()) -> Stocks:
        """What is left after the commitments and some promised lines."""
        taken: list[Dated] = [*self.commitments, *promised]
        return Stocks(self.supply, taken, self.today, self.ignore_overdue_supply)
