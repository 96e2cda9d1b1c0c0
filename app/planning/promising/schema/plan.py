"""A promising plan, as we answer it and as a planner drafts it."""

from typing import Literal

from pydantic import ConfigDict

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


class DraftPromise(Document):
    model_config = ConfigDict(extra="ignore")

    request_id: Text
    date: Day


class PromisingDraft(Document):
    """A request with no promise is declined. Profits and reasons are worked out anew."""

    model_config = ConfigDict(extra="ignore")

    promises: list[DraftPromise]


class Promise(Answer):
    request_id: str
    date: Day
    days_late: int
    profit: Figure
    """After the penalty for lateness."""
    waits_for: list[str]
    """If it is late: the items that keep it from shipping earlier."""
    message: str | None
    """Why it is late; null if it is on time."""


class Shortage(Answer):
    item: str
    quantity: Figure
    """How much is missing."""
    until: Day | None
    """The first date on which there is enough; null if there never is."""


class Declined(Answer):
    request_id: str
    reason: Reason
    message: str
    short: list[Shortage]
    """What is missing on the last date that would do."""
    earliest_date: Day | None
    """When it could ship beside the plan's promises, if any lateness were allowed."""
    taken_by: list[str]
    """Some of the requests that got the stock."""


class PromisingPlan(Plan):
    promises: list[Promise]
    declined: list[Declined]


class ItemTotals(Answer):
    item: str
    supply: Figure
    committed: Figure
    requested: Figure
    promised: Figure
    left: Figure
    """Supply, less what is committed and promised."""


class Available(Answer):
    item: str
    date: Day | None
    """From this date on. Null is the start of a problem that has no `today`."""
    quantity: Figure
    """The most that one more promise could take."""


class ExplainedPromisingPlan(PromisingPlan):
    items: list[ItemTotals]
    availability: list[Available]
    """What is still available to promise after this plan."""


class PromisingResult(Result[PromisingPlan]):
    kind: Literal["promising"]
