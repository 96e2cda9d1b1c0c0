"""The plans and the result of matching, and the draft of a plan that a planner submits."""

from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field

from app.planning.matching.schema.records import Assignment, Order
from app.planning.schema.documents import Document
from app.planning.schema.fields import Day, Figure
from app.planning.schema.result import Answer, Plan, Result

Attribute = Literal[
    "slab_ids",
    "grade",
    "quality",
    "width",
    "thickness",
    "finished_route",
    "specs",
    "available_from",
    "blocked",
]
Reason = Literal[
    "no_slabs",
    Attribute,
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
    "cut_loss",
    "producible_remainder",
    "max_count",
    "use_cost",
    "change_cost",
]

#: A field with this mark is left out where it is null, 0 or empty. So a problem that uses none of
#: the rules behind these fields gives the same JSON and the same tables as in version 0.1.0.
_LEFT_OUT_IF_EMPTY = Field(exclude_if=lambda value: not value)
_OptionalText = Annotated[str | None, _LEFT_OUT_IF_EMPTY]


class MatchingDraft(Document):
    """A planner's own plan. It may have totals, as our plans do, but they are computed again."""

    model_config = ConfigDict(extra="ignore")

    assignments: list[Assignment]


class Cut(Answer):
    """The pieces of one order that a plan cuts from one slab."""

    slab_id: str
    order_id: str
    pieces: int
    weight: Figure
    """The weight of all the pieces together."""
    customer: _OptionalText = None
    item: _OptionalText = None
    """`customer` and `item` are those of the order, and are left out where it states none."""

    def labelled(self, order: Order) -> Self:
        """The same cut, with the customer and the item of its order."""
        if (self.customer, self.item) == (order.customer, order.item):
            return self
        return self.model_copy(update={"customer": order.customer, "item": order.item})


def _allow_stored_plans(schema: dict[str, Any]) -> None:
    """Stored results are served unchanged, and those of 0.1.0 lack the two costs."""
    added = ("slab_cost", "change_cost")
    schema["required"] = [name for name in schema["required"] if name not in added]


class MatchingPlan(Plan):
    """The cuts of a plan, and their totals."""

    model_config = ConfigDict(json_schema_extra=_allow_stored_plans)

    applied_weight: Figure
    applied_value: Figure
    waste: Figure
    remnant: Figure
    slab_cost: Figure = Decimal(0)
    """The `use_cost` of the slabs that are cut, less their age bonus."""
    change_cost: Figure = Decimal(0)
    """`rules.change_cost` for each slab whose cuts in the baseline are not kept."""
    assignments: list[Cut]


class UsedSlab(Answer):
    """A slab that the plan cuts, and what is left of it."""

    slab_id: str
    usable_weight: Figure
    """The slab's weight after scale and crop loss."""
    used_weight: Figure
    leftover: Figure
    """What remains after the cuts and their loss."""
    leftover_kind: Literal["none", "waste", "remnant"]
    routes: list[str | None]
    """Null is the route of the orders that state none."""
    cuts: list[Cut]
    cast_id: _OptionalText = None
    """The cast of which this slab is a copy. It is left out for a slab in stock."""
    cut_loss: Annotated[Figure, _LEFT_OUT_IF_EMPTY] = Decimal(0)
    """The weight that the cuts lose, which is waste. It is left out where it is 0."""
    slab_cost: Annotated[Figure, _LEFT_OUT_IF_EMPTY] = Decimal(0)
    """The slab's `use_cost` less its age bonus. It is left out where it is 0."""


class UsedCast(Answer):
    """The slabs of one type that the plant must cast for a plan."""

    cast_id: str
    count: int
    weight: Figure
    """The weight of all the copies together."""
    used_weight: Figure
    slab_ids: list[str]
    """The names of the copies. The plan's `slabs` say what to cut from each."""


class Unfilled(Answer):
    """An order that is below its `weight_min`, and why it does not get more."""

    order_id: str
    applied: Figure
    remaining: Figure
    """The order's `weight`, less the applied weight."""
    whole_pieces: bool
    """Whether some whole number of new pieces would bring the order within its tolerance."""
    reason: Reason
    causes: list[Reason]
    """The reason, and every other cause that keeps the order off `slab_ids`."""
    message: str
    slab_ids: list[str]
    """The slabs that the message names."""
    order_ids: list[str]
    """The other orders that took those slabs."""
    customer: _OptionalText = None
    item: _OptionalText = None
    due: Annotated[Day | None, _LEFT_OUT_IF_EMPTY] = None
    """`customer`, `item` and `due` are left out where the order does not state them."""


class ExplainedMatchingPlan(MatchingPlan):
    """A plan with its cuts by slab, and with a reason for each unfilled order."""

    matched_on: list[Attribute]
    """The attributes that decided which slabs fit an order. No other attribute was checked."""
    matched_on_note: str | None
    """A caution for the planner, where no order states a grade."""
    slabs: list[UsedSlab]
    """The slabs that are cut: those in stock, and then the copies of casts."""
    unfilled: list[Unfilled]
    casts: Annotated[list[UsedCast], _LEFT_OUT_IF_EMPTY] = Field(default_factory=list)
    """What must be cast. It is left out where the plan casts nothing."""


class MatchingResult(Result[MatchingPlan]):
    """The result of a matching job."""

    # Stored results are served unchanged, so the fields that 0.1.0 lacks must stay optional.
    model_config = ConfigDict(json_schema_serialization_defaults_required=False)

    kind: Literal["matching"]
    matched_on: list[Attribute] | None = None
    """The attributes that decided which slabs fit an order. No other attribute was checked.
    It is absent if version 0.1.0 stored the result, or if the solver never reported."""
    matched_on_note: str | None = None
    """A caution to show beside the status, where no order states a grade."""
