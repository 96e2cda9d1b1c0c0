"""A scheduling plan, as a result holds it and as a planner drafts it."""

from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from app.planning.scheduling.schema.limits import MOST_SETUPS
from app.planning.scheduling.schema.records import LARGEST_LOT
from app.planning.schema.documents import Document, refuse
from app.planning.schema.fields import Day, Figure, Text, number
from app.planning.schema.result import Answer, Plan, Result

LotSize = Annotated[Decimal, number(0, LARGEST_LOT)]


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


class DraftLot(Document):
    """A quantity of an item, made on one line in one period. A quantity of zero is no lot."""

    model_config = ConfigDict(extra="ignore")

    item_id: Text
    line_id: Text | None = None
    period_id: Text
    quantity: LotSize


class SchedulingBaseline(Document):
    """An earlier plan, as `lots`, `choices` or both. Rows that are no longer valid are skipped."""

    model_config = ConfigDict(extra="ignore")

    choices: list[DraftChoice] = Field(default=[])
    lots: list[DraftLot] | None = Field(default=None, max_length=MOST_SETUPS)
    """All lots of the items that are given by demand. Those items then need no choice."""


class SchedulingDraft(SchedulingBaseline):
    """A planner's own plan. Any totals in it are ignored and calculated again."""

    @model_validator(mode="after")
    def _is_a_plan(self) -> Self:
        if self.lots is None and "choices" not in self.model_fields_set:
            refuse(choices="is required, unless the plan gives lots")
        return self


class ItemChoice(Answer):
    """How one item is made."""

    item_id: str
    schedule_id: str | None = None
    """Null for an item given by demand."""
    production: list[Figure] | None = None
    """Units made in each period, on all lines together. Null for an item that gives schedules."""
    cost: Figure
    workload: list[Figure]
    """Hours in each period."""


class PeriodLoad(Answer):
    """The hours of work in one period, on all lines together."""

    id: str
    workload: Figure
    overtime: Figure


class Lot(Answer):
    """A quantity of an item, made on one line in one period after one setup."""

    item_id: str
    line_id: str | None
    """Null in a problem without lines."""
    period_id: str
    quantity: Figure


class HourValue(Answer):
    """About how much one more regular hour on a line in a period would lower the total cost."""

    line_id: str | None
    period_id: str
    value: Figure


class SchedulingPlan(Plan):
    """One choice per item, and the loads and costs that follow."""

    schedule_cost: Figure
    """All costs but overtime: listed schedules, setups, units, holding and backlog."""
    overtime_cost: Figure
    choices: list[ItemChoice]
    periods: list[PeriodLoad]
    lots: list[Lot] | None = None
    """By item, then period, then line. Null unless lots may be split."""
    hour_values: list[HourValue] | None = None
    """Where one more hour would save most, with the same setups. Null if it was not calculated."""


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
    """How one item is made, its stock, and how it compares with its cheapest schedule."""

    cheapest: Cheapest | None
    """Null for an item whose lots may be split."""
    message: str
    stock: list[Figure] | None
    """Units in stock at the end of each period. Null for an item that gives schedules."""
    backlog: list[Figure] | None
    """Units that are owed at the end of each period. Null for an item that gives schedules."""


class ExplainedLot(Lot):
    """A lot, with its hours and its date."""

    workload: Figure
    """Its hours, with the setup."""
    firm_quantity: Figure | None
    """The part of it that is a firm lot."""
    end: Day | None
    """The end of its period, from which it is available."""


class LineLoad(Answer):
    """The work of one line in one period."""

    line_id: str | None
    """Null in a problem without lines."""
    period_id: str
    workload: Figure
    capacity: Figure
    max_overtime: Figure | None
    setups: int
    """The number of lots. Listed schedules are not counted."""
    setup_time: Figure
    """The part of the workload that the setups take."""
    overtime: Figure
    overtime_cost: Figure
    """The cost of all this overtime."""
    hour_value: Figure | None
    """What one more regular hour would save with the same setups. Null where it is not known."""


class Bottleneck(Answer):
    """Where one more hour is worth most or, if it saves nothing anywhere, the busiest place."""

    line_id: str | None
    period_id: str
    hour_value: Figure | None
    message: str


class ExplainedSchedulingPlan(SchedulingPlan):
    """A plan, with the reasons for each choice and for each period's load."""

    choices: list[ExplainedChoice]  # type: ignore[assignment]
    periods: list[ExplainedPeriod]  # type: ignore[assignment]
    lots: list[ExplainedLot] | None  # type: ignore[assignment]
    """By item, then period, then line. Null unless lots may be split."""
    lines: list[LineLoad]
    """By line, then period."""
    bottleneck: Bottleneck | None
    """Null if the plan needs no hours."""
    setup_cost: Figure
    """The cost of the setups of all lots."""
    unit_cost: Figure
    """The cost of the units that are made, and of those that are still owed at the very end."""
    holding_cost: Figure
    """The cost of all stock."""
    backlog_cost: Figure
    """The cost of all lateness."""


class SchedulingResult(Result[SchedulingPlan]):
    """The result of a scheduling job."""

    kind: Literal["scheduling"]
