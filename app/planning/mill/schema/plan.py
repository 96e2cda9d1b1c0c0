"""The plan and the result of a mill, and the draft of a plan that a planner submits."""

from typing import Any, Literal

from pydantic import ConfigDict

from app.planning.matching.schema.plan import ExplainedMatchingPlan, MatchingDraft, MatchingPlan
from app.planning.scheduling.schema.plan import (
    ExplainedSchedulingPlan,
    SchedulingDraft,
    SchedulingPlan,
)
from app.planning.schema.documents import Document
from app.planning.schema.fields import Day, Figure
from app.planning.schema.result import Answer, Plan, Result

OrderStatus = Literal["on_time", "late", "not_completed"]
LateReason = Literal["overdue", "no_open_period", "capacity", "overtime", "not_chosen"]


class MillDraft(Document):
    """A planner's own cuts and lots. The totals and the orders' dates are computed again."""

    model_config = ConfigDict(extra="ignore")

    matching: MatchingDraft
    scheduling: SchedulingDraft


def draft_of(cuts: Any, lots: Any) -> MillDraft:
    """A draft of rows that are already valid, such as those of a plan or a baseline."""
    return MillDraft.model_construct(
        matching=MatchingDraft.model_construct(assignments=cuts),
        scheduling=SchedulingDraft.model_construct(lots=lots),
    )


class PlannedOrder(Answer):
    """Where an order's weight comes from, and its date. Weights are in the problem's unit."""

    order_id: str
    from_stock: Figure
    """The weight that is cut from slabs."""
    to_make: Figure
    """The order's `weight` less `from_stock`, or 0 once the cuts reach `weight_min`."""
    date: Day | None
    """Null if the plant's periods do not complete the order."""
    days_late: int | None
    period_id: str
    """The period to whose demand `to_make` is added."""


class MillPlan(Plan):
    """The cuts, the lots, and each order's date. The objective is the total cost."""

    matching: MatchingPlan
    """Its own `objective` and `applied_value` are no part of the total cost."""
    scheduling: SchedulingPlan
    """Its quantities are in the plant's unit."""
    orders: list[PlannedOrder]
    cost_without_surplus: Figure | None = None
    """The cost of the best schedule that was found when no slab is cut. Null if none was found,
    and in a plan that was only checked."""


class OrderCut(Answer):
    """The pieces of an order that are cut from one slab."""

    slab_id: str
    pieces: int
    weight: Figure


class OrderLot(Answer):
    """The part of a lot that goes to an order."""

    line_id: str | None
    """Null in a plant without lines."""
    period_id: str
    weight: Figure


class ExplainedOrder(PlannedOrder):
    """The whole answer for one order. `to_make` = `from_opening_stock` + `lots` + `not_made`."""

    customer: str | None
    item: str
    weight: Figure
    due: Day
    status: OrderStatus
    slabs: list[OrderCut]
    from_opening_stock: Figure
    """The part of `to_make` that the item's `initial_stock` covers."""
    lots: list[OrderLot]
    not_made: Figure
    """The part of `to_make` that no period makes."""
    reason: LateReason | None
    """Why the order is late or not completed. Null if it is on time."""
    message: str


class MillSummary(Answer):
    """The totals of a plan for a manager. Weights are in the problem's unit."""

    orders_on_time: int
    orders_late: int
    orders_not_completed: int
    from_stock: Figure
    """The weight that is cut from slabs."""
    to_make: Figure
    overtime: Figure
    """The hours of overtime on all lines."""
    overtime_cost: Figure
    saving: Figure | None
    """`cost_without_surplus` less the objective. Pins or required orders can make it negative."""
    message: str


class ExplainedMillPlan(MillPlan):
    """A plan with a summary, an answer for each order, and the reasons for its cuts and lots."""

    matching: ExplainedMatchingPlan
    scheduling: ExplainedSchedulingPlan
    orders: list[ExplainedOrder]  # type: ignore[assignment]
    summary: MillSummary


class MillResult(Result[MillPlan]):
    """The result of a mill job. It has one plan at most."""

    kind: Literal["mill"]
