"""A result with only the totals of its plans, which takes no time however large they are."""

from decimal import Decimal

import msgspec


class Totals(msgspec.Struct):
    objective: Decimal
    applied_weight: Decimal | None = None
    applied_value: Decimal | None = None
    waste: Decimal | None = None
    schedule_cost: Decimal | None = None
    overtime_cost: Decimal | None = None
    number: int = 0
    """Counted from 0, as in the API. The pages count from 1."""


class Remark(msgspec.Struct):
    message: str


class Outcome(msgspec.Struct):
    status: str
    stopped_by: str
    recommended: int | None
    front_complete: bool
    warnings: list[Remark]
    conflicts: list[Remark]
    plans: list[Totals]


def outcome_of(result: bytes) -> Outcome:
    outcome = msgspec.json.decode(result, type=Outcome)
    for number, totals in enumerate(outcome.plans):
        totals.number = number
    return outcome
