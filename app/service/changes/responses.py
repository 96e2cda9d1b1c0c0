"""The documents that describe the changes between two plans."""

from typing import Literal

from app.planning.promising.schema.plan import Delivery
from app.planning.schema.fields import Day, Figure
from app.planning.schema.result import Answer, Finding
from app.service.jobs import EarlierPlan
from app.service.paging import Page

Subject = Literal["order", "slab", "item", "request"]
ChangeType = Literal["added", "removed", "changed", "gone"]


class SlabCut(Answer):
    """The pieces of one order on a slab."""

    order_id: str
    pieces: int
    weight: Figure


class SlabState(Answer):
    """What a plan cuts from a slab."""

    cuts: list[SlabCut]


class ItemLot(Answer):
    """A quantity of an item that is made in one period."""

    line_id: str | None
    period_id: str
    """A period that has the same `end` in both plans has the id that the later plan gives it."""
    end: Day | None
    quantity: Figure


class ItemState(Answer):
    """How a plan makes an item: by a listed schedule, or in lots."""

    schedule_id: str | None
    lots: list[ItemLot]


class RequestState(Answer):
    """What a plan promises for a request."""

    date: Day
    """The date of the last delivery."""
    deliveries: list[Delivery]


class OrderState(Answer):
    """How a mill plan serves an order."""

    from_stock: Figure
    to_make: Figure
    date: Day | None
    days_late: int | None


State = SlabState | ItemState | RequestState | OrderState


class PlanChange(Answer):
    """One slab, item, request or order that two plans treat differently."""

    type: Subject
    id: str
    change: ChangeType
    """`gone`: the later job does not have it, because it is reserved or has left its book."""
    before: State | None
    """Null if the plan does not cut the slab, make the item or promise the request."""
    after: State | None


class PlanTotals(Answer):
    """The totals of both plans, under the same names."""

    before: dict[str, Figure]
    after: dict[str, Figure]


class PlanChanges(Page[PlanChange]):
    """The totals of two plans, and one page of what differs between them."""

    against: EarlierPlan | None
    """The plan that `before` describes. It is null for a baseline that is no job's whole plan."""
    weight_unit: str | None
    """The unit of all weights, which is that of the later plan."""
    totals: PlanTotals
    count: int
    """The number of `items` on all pages."""
    warnings: list[Finding]
