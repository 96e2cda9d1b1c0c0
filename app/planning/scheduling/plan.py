"""A scheduling plan, as we answer it and as a planner drafts it."""

from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, model_validator

from app.planning.scheduling.limits import MOST_PERIODS
from app.planning.schema.documents import Document, refuse
from app.planning.schema.fields import LARGEST, Figure, Text, number
from app.planning.schema.result import Answer, Plan, Result

LotSize = Annotated[Decimal, number(0, MOST_PERIODS * LARGEST)]


class DraftChoice(Document):
    """Names a schedule or, for an item given by demand, the units made in each period."""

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
    """Totals may be present, as in one of our plans; they are worked out anew."""

    model_config = ConfigDict(extra="ignore")

    choices: list[DraftChoice]


class ItemChoice(Answer):
    item_id: str
    schedule_id: str | None = None
    """Null for an item given by demand."""
    production: list[Figure] | None = None
    """Units made in each period. Null for an item that gives schedules."""
    cost: Figure
    workload: list[Figure]
    """Hours in each period."""


class PeriodLoad(Answer):
    id: str
    workload: Figure
    overtime: Figure


class SchedulingPlan(Plan):
    schedule_cost: Figure
    overtime_cost: Figure
    choices: list[ItemChoice]
    periods: list[PeriodLoad]


class ItemLoad(Answer):
    item_id: str
    workload: Figure


class ExplainedPeriod(PeriodLoad):
    capacity: Figure
    overtime_cost: Figure
    """Of all of this period's overtime."""
    top_items: list[ItemLoad]
    """The items that load it most, the heaviest first."""


class Cheapest(Answer):
    """An item's cheapest schedule, put in the place of the chosen one with all else kept."""

    schedule_id: str | None
    production: list[Figure] | None
    cost: Figure
    overtime_cost_change: Figure
    objective_change: Figure
    """What the plan would cost more, overtime included."""
    breaks_max_overtime: list[str]
    """The periods that it would push over their caps."""


class ExplainedChoice(ItemChoice):
    cheapest: Cheapest
    message: str


class ExplainedSchedulingPlan(SchedulingPlan):
    choices: list[ExplainedChoice]  # type: ignore[assignment]
    periods: list[ExplainedPeriod]  # type: ignore[assignment]


class SchedulingResult(Result[SchedulingPlan]):
    kind: Literal["scheduling"]
