"""A result with only the totals of its plans, which is quick to parse even for large plans."""

from decimal import Decimal

import msgspec


class Totals(msgspec.Struct):
    """The totals of one plan. Each kind of problem has some of them."""

    objective: Decimal
    applied_weight: Decimal | None = None
    applied_value: Decimal | None = None
    slab_cost: Decimal = Decimal(0)
    change_cost: Decimal = Decimal(0)
    waste: Decimal | None = None
    schedule_cost: Decimal | None = None
    overtime_cost: Decimal | None = None
    number: int = 0
    """The plan's index, from 0 as in the API. The pages count from 1."""

    @property
    def net_value(self) -> Decimal:
        """What matching trades against waste."""
        return (self.applied_value or 0) - self.slab_cost - self.change_cost


class Message(msgspec.Struct):
    """The text of a warning or a conflict."""

    message: str


class ResultSummary(msgspec.Struct):
    """The status of a result, and the totals of its plans."""

    status: str
    stopped_by: str
    recommended: int | None
    front_complete: bool
    warnings: list[Message]
    conflicts: list[Message]
    plans: list[Totals]
    matched_on: list[str] | None = None
    matched_on_note: str | None = None
    broken_bound: int | None = None


def summarize_result(result: bytes) -> ResultSummary:
    """Parse the summary from a serialised result."""
    summary = msgspec.json.decode(result, type=ResultSummary)
    for number, totals in enumerate(summary.plans):
        totals.number = number
    return summary
