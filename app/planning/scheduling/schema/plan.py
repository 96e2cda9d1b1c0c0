"""A scheduling plan, as a result holds it and as a planner drafts it."""

from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, model_validator

from app.planning.scheduling.schema.limits import MOST_PERIODS
from app.planning.schema.documents import Document, refuse
from app.planning.schema.fields import LARGEST, Figure, Text, number
from app.planning.schema.result import Answer, Plan, Result

LotSize = Annotated[Decimal, number(0, MOST_PERIODS * LARGEST)]


class DraftChoice(Document):
    """The id of a schedule or, for an item given by demand, the units made in each period."""

    model_config = ConfigDict(extra="ignore")

    item_id: Text
    schedule_id: Text | None = None
    production: list[LotSize] | None = None

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        if (self.schedule_id is None) == (self.production is None):
            refuse(schedule_id="give either schedule_id or production")
        return self


class SchedulingDraft(Document):
    """A planner's own plan. Any totals in it are ignored and calculated again."""

    model_config = ConfigDict(extra="ignore")

    choices: list[DraftChoice]


class ItemChoice(Answer):
    """How one item is made."""

    item_id: str
    schedule_id: str | None = None
    """Null for an item given by demand."""
    production: list[Figure] | None = None
    """Units made in each period. Null for an item that gives schedules."""
    cost: Figure
    workload: list[Figure]
    """Hours in each period."""


class PeriodLoad(Answer):
    """The hours of work in one period."""

    id: str
    workload: Figure
    overtime: Figure


class SchedulingPlan(Plan):
    """One choice per item, and the loads and costs that follow."""

    schedule_cost: Figure
    overtime_cost: Figure
    choices: list[ItemChoice]
    periods: list[PeriodLoad]


class ItemLoad(Answer):
    """The hours that one item needs in a period."""

    item_id: str
    workload: Figure


class ExplainedPeriod(PeriodLoad):
    """A period's load, with its capacity, its cost of overtime and its heaviest items."""

    capacity: Figure
    overtime_cost: Figure
    """The cost of all overtime in this period."""
    top_items: list[ItemLoad]
    """The items that load it most, the heaviest first."""


class Cheapest(Answer):
    """An item's cheapest schedule, and the effect of switching this item alone to it."""

    schedule_id: str | None
    production: list[Figure] | None
    cost: Figure
    overtime_cost_change: Figure
    objective_change: Figure
    """The change in the plan's total cost, overtime included."""
    breaks_max_overtime: list[str]
    """The periods that it would push above their caps."""


class ExplainedChoice(ItemChoice):
    """How one item is made, and how that compares with its cheapest schedule."""

    cheapest: Cheapest
    message: str


class ExplainedSchedulingPlan(SchedulingPlan):
    """A plan, with the reasons for each choice and for each period's load."""

    choices: list[ExplainedChoice]  # type: ignore[assignment]
    periods: list[ExplainedPeriod]  # type: ignore[assignment]


class SchedulingResult(Result[SchedulingPlan]):
    """The result of a scheduling job."""

    kind: Literal["scheduling"]
