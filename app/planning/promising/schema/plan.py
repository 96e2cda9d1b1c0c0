"""A promising plan, as a solver returns it and as a planner drafts it."""

from decimal import Decimal
from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from app.planning.promising.schema.records import MOST_LINES_PER_REQUEST, Unit
from app.planning.schema.documents import Document
from app.planning.schema.fields import Day, Figure, Text, number
from app.planning.schema.result import Answer, Plan, Result

Reason = Literal[
    "expired",
    "closed",
    "never_enough",
    "too_late",
    "unprofitable",
    "late_penalty",
    "stock_taken",
    "not_chosen",
]

MoveReason = Literal[
    "earlier",
    "more",
    "date_passed",
    "request_changed",
    "closed_day",
    "supply_short",
    "stock_taken",
    "earns_more",
    "not_chosen",
]

_LEFT_OUT_IF_NULL = Field(exclude_if=lambda value: value is None)

StatedUnit = Annotated[str | None, _LEFT_OUT_IF_NULL]
Customer = Annotated[str | None, _LEFT_OUT_IF_NULL]


class DraftLine(Document):
    """A quantity of an item in a drafted delivery."""

    model_config = ConfigDict(extra="ignore")

    item: Text
    # The limits are those of a plan's own figures: a sum of lines, and kg that are shown in t.
    quantity: Annotated[Decimal, number(0, 10**12, decimals=9)]
    unit: Unit | None = None
    """By default, the unit in which the request states the item."""


class DraftDelivery(Document):
    """What a planner ships of a request on one date."""

    model_config = ConfigDict(extra="ignore")

    date: Day
    lines: list[DraftLine] = Field(max_length=MOST_LINES_PER_REQUEST)


class DraftPromise(Document):
    """The date that a planner gives to a request."""

    model_config = ConfigDict(extra="ignore")

    request_id: Text
    date: Day
    """The date of the last delivery."""
    deliveries: list[DraftDelivery] | None = None
    """By rising date. Without them, the whole request ships on `date`."""


class PromisingDraft(Document):
    """A planner's own plan. A request without a promise is declined."""

    model_config = ConfigDict(extra="ignore")

    promises: list[DraftPromise]


class DeliveryLine(Answer):
    """A quantity of an item in a delivery."""

    item: str
    quantity: Figure
    unit: StatedUnit = None
    """The unit in which the request states the item. It is left out where the item has none."""


class Delivery(Answer):
    """What ships of a request on one date."""

    date: Day
    lines: list[DeliveryLine]


Deliveries = Annotated[list[Delivery] | None, _LEFT_OUT_IF_NULL]


class Promise(Answer):
    """The date on which a request ships."""

    request_id: str
    date: Day
    """The date of the last delivery."""
    days_late: int
    profit: Figure
    """The profit after the penalty for lateness."""
    waits_for: list[str]
    """If it is late: the items that keep it from shipping earlier."""
    message: str | None
    """Why it is late or not complete; null if all of it is on time."""
    customer: Customer = None
    deliveries: Deliveries = None
    """By rising date. They are left out where the whole request ships on one date."""


class Shortage(Answer):
    """What is missing of one item."""

    item: str
    quantity: Figure
    """How much is missing."""
    until: Day | None
    """The first date on which there is enough; null if there never is."""
    unit: StatedUnit = None
    """The unit of the item's quantities. It is left out where the item has none."""


class Declined(Answer):
    """A request that gets no promise, and the reason."""

    request_id: str
    reason: Reason
    message: str
    short: list[Shortage]
    """What is missing on the last acceptable date."""
    earliest_date: Day | None
    """When it could ship beside the plan's promises, if any lateness were allowed."""
    taken_by: list[str]
    """Some of the requests that got the stock."""
    customer: Customer = None


class PromiseMove(Answer):
    """A promise of the baseline that the plan changes, and the reason."""

    request_id: str
    customer: Customer = None
    from_date: Day
    """The date of its last delivery in the baseline."""
    to_date: Day | None
    """The date of its last delivery in the plan; null if the plan drops it."""
    kept: bool
    """Whether the customer still gets everything by the dates that were promised."""
    reason: MoveReason
    message: str


class PromisingPlan(Plan):
    """A promise or a decline for each request."""

    promises: list[Promise]
    declined: list[Declined]
    change_cost: Figure = Decimal(0)
    """The cost of the baseline's promises that are not kept. It comes off the objective."""
    moves: Annotated[list[PromiseMove] | None, _LEFT_OUT_IF_NULL] = None
    """The baseline's promises that change. The list is left out where there is no baseline."""


class ItemTotals(Answer):
    """The totals of one item over all dates."""

    item: str
    supply: Figure
    committed: Figure
    requested: Figure
    promised: Figure
    left: Figure
    """Supply, less what is committed and promised."""
    unit: StatedUnit = None
    """The unit of the item's quantities. It is left out where the item has none."""


class Available(Answer):
    """The quantity of an item that is available to promise from a date on."""

    item: str
    date: Day | None
    """Null stands for the start of a problem that has no `today`."""
    quantity: Figure
    """The most that one more promise could take."""
    unit: StatedUnit = None
    """The unit of the item's quantities. It is left out where the item has none."""


class ExplainedPromisingPlan(PromisingPlan):
    """A plan, with its effect on the stock."""

    items: list[ItemTotals]
    availability: list[Available]
    """What is still available to promise after this plan."""


class PromisingResult(Result[PromisingPlan]):
    """The result of a promising run."""

    kind: Literal["promising"]
    broken_bound: Annotated[int | None, _LEFT_OUT_IF_NULL] = None
    """With `fewest_changes`: every plan breaks at least this many promises of the baseline."""
