"""A promising plan, as a solver returns it and as a planner drafts it."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from app.planning.schema.documents import Document
from app.planning.schema.fields import Day, Figure, Text
from app.planning.schema.result import Answer, Plan, Result

Reason = Literal[
    "expired",
    "never_enough",
    "too_late",
    "unprofitable",
    "late_penalty",
    "stock_taken",
    "not_chosen",
]

StatedUnit = Annotated[str | None, Field(exclude_if=lambda unit: unit is None)]


class DraftPromise(Document):
    """The date that a planner gives to a request."""

    model_config = ConfigDict(extra="ignore")

    request_id: Text
    date: Day


class PromisingDraft(Document):
    """A planner's own plan. A request without a promise is declined."""

    model_config = ConfigDict(extra="ignore")

    promises: list[DraftPromise]


class Promise(Answer):
    """The date on which a request ships."""

    request_id: str
    date: Day
    days_late: int
    profit: Figure
    """The profit after the penalty for lateness."""
    waits_for: list[str]
    """If it is late: the items that keep it from shipping earlier."""
    message: str | None
    """Why it is late; null if it is on time."""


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


class PromisingPlan(Plan):
    """A promise or a decline for each request."""

    promises: list[Promise]
    declined: list[Declined]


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
