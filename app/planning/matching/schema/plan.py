"""A matching plan, as we answer it and as a planner drafts it."""

from typing import Literal

from pydantic import ConfigDict

from app.planning.matching.schema.records import Assignment
from app.planning.schema.documents import Document
from app.planning.schema.fields import Figure
from app.planning.schema.result import Answer, Plan, Result

Reason = Literal[
    "no_slabs",
    "slab_ids",
    "grade",
    "quality",
    "width",
    "thickness",
    "finished_route",
    "size",
    "no_whole_piece",
    "stock_used_up",
    "slabs_taken",
    "route_limit",
    "forbidden",
    "pinned",
    "cannot_complete",
    "max_waste",
    "waste",
    "not_chosen",
]


class MatchingDraft(Document):
    """Totals may be present, as in one of our plans; they are worked out anew."""

    model_config = ConfigDict(extra="ignore")

    assignments: list[Assignment]


class Cut(Answer):
    slab_id: str
    order_id: str
    pieces: int
    weight: Figure
    """Of all the pieces together."""


class MatchingPlan(Plan):
    applied_weight: Figure
    applied_value: Figure
    waste: Figure
    remnant: Figure
    assignments: list[Cut]


class UsedSlab(Answer):
    slab_id: str
    usable_weight: Figure
    """After scale and crop loss."""
    used_weight: Figure
    leftover: Figure
    leftover_kind: Literal["none", "waste", "remnant"]
    routes: list[str | None]
    """Null is the route of the orders that state none."""
    cuts: list[Cut]


class Unfilled(Answer):
    """An order that is below its `weight_min`, and why it has no more."""

    order_id: str
    applied: Figure
    remaining: Figure
    """Its `weight`, less what is applied."""
    whole_pieces: bool
    """Whether some whole number of new pieces would bring it within its tolerance."""
    reason: Reason
    causes: list[Reason]
    """The reason, and all else that keeps the order off `slab_ids`."""
    message: str
    slab_ids: list[str]
    """The slabs that the message names."""
    order_ids: list[str]
    """The orders that are in its way."""


class ExplainedMatchingPlan(MatchingPlan):
    slabs: list[UsedSlab]
    """The slabs that are cut."""
    unfilled: list[Unfilled]


class MatchingResult(Result[MatchingPlan]):
    kind: Literal["matching"]
