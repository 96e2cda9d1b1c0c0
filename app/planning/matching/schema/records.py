"""The orders, slabs, casts and rules of a matching problem, as users state them."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from app.planning.matching.schema.casts import LONGEST_SUFFIX
from app.planning.schema.decimals import FINEST
from app.planning.schema.documents import Document, Record, refuse
from app.planning.schema.fields import (
    LONGEST_TEXT,
    Day,
    NonNegative,
    Positive,
    Signed,
    Text,
    number,
    whole,
)

LengthUnit = Literal["mm", "in"]
YieldRate = Annotated[Decimal, number(FINEST, 1)]


def _range_faults(
    name: str, low: Decimal | None, value: Decimal | None, high: Decimal | None
) -> Iterator[tuple[str, str]]:
    """Report an end of a range that is on the wrong side of the other end or of the value."""
    if low and high and low > high:
        yield f"{name}_min", f"must not be above {name}_max ({high})"
    elif low and value and low > value:
        yield f"{name}_min", f"must not be above {name} ({value})"
    elif high and value and high < value:
        yield f"{name}_max", f"must not be below {name} ({value})"


class Spec(Document):
    """The range in which a property of a slab must lie. Both ends are included, and optional."""

    min: Signed | None = None
    max: Signed | None = None

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if self.min is not None and self.max is not None and self.min > self.max:
            refuse(min=f"must not be above max ({self.max})")
        return self


class Steel(Record):
    """The fields that orders and slabs have in common."""

    id: Text
    weight: Positive
    grade: Text | None = None
    quality: dict[Text, NonNegative] = Field(default_factory=dict)
    """Quality levels by name. A higher level is better."""
    width: Positive | None = None
    width_min: NonNegative | None = None
    width_max: Positive | None = None
    thickness: Positive | None = None
    thickness_min: NonNegative | None = None
    thickness_max: Positive | None = None
    route: Text | None = None
    """The finishing route. The route of a slab matters only if the slab is `finished`."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if contradictions := dict(self._contradictions()):
            refuse(**contradictions)
        return self

    def _contradictions(self) -> Iterator[tuple[str, str]]:
        if self.width_min or self.width_max:
            yield from _range_faults("width", self.width_min, self.width, self.width_max)
        if self.thickness_min or self.thickness_max:
            limits = self.thickness_min, self.thickness, self.thickness_max
            yield from _range_faults("thickness", *limits)


class Order(Steel):
    """An open order. It fits a slab that offers everything that the order states."""

    weight_min: Positive | None = None
    """The low end of the delivery tolerance. The default is `weight`."""
    weight_max: Positive | None = None
    """The high end of the delivery tolerance. The default is `weight`."""
    piece_min: Positive | None = None
    """With `piece_max`, the weight range of a piece. Without them, the order is one piece."""
    piece_max: Positive | None = None
    complete: bool = False
    """A plan applies either nothing or at least `weight_min`."""
    required: bool = False
    """Every plan applies at least `weight_min`."""
    priority: NonNegative = Decimal(1)
    """The value per unit of applied weight."""
    slab_ids: list[Text] | None = None
    """Only these slabs may serve the order. A cast is named by its own id."""
    due: Day | None = None
    """A slab fits only if it is available by this date, or by `today`."""
    customer: Text | None = None
    item: Text | None = None
    """The product to make if stock does not cover the order."""
    specs: dict[Text, Spec] = Field(default_factory=dict)
    """A range for each property, such as carbon, that a slab must state in its `properties`."""

    @property
    def least(self) -> Decimal:
        """The low end of the delivery tolerance."""
        return self.weight_min or self.weight

    @property
    def most(self) -> Decimal:
        """The high end of the delivery tolerance."""
        return self.weight_max or self.weight

    def _contradictions(self) -> Iterator[tuple[str, str]]:
        yield from super()._contradictions()
        yield from _range_faults("weight", self.weight_min, self.weight, self.weight_max)
        yield from _range_faults("piece", self.piece_min, None, self.piece_max)
        if self.piece_min and not self.piece_max:
            yield "piece_max", "is required with piece_min: give both or neither"
        if self.piece_max and not self.piece_min:
            yield "piece_min", "is required with piece_max: give both or neither"


class Slab(Steel):
    """A slab, or a piece of finished stock, from which orders can be cut."""

    finished: bool = False
    """Finished stock serves its own route only, and has no limit on routes."""
    yield_rate: YieldRate | None = None
    """Replaces `rules.yield_rate` for this slab."""
    available_from: Day | None = None
    """The date on which the slab arrived, or will arrive."""
    properties: dict[Text, Signed] = Field(default_factory=dict)
    """Measured values by name, which are compared with the orders' `specs`."""
    blocked: bool = False
    """The slab is never cut."""
    use_cost: Signed = Decimal(0)
    """It is charged if the slab is cut, and may be negative."""


class Cast(Slab):
    """A type of slab that can still be cast. A plan names its copies `ID#1`, `ID#2` and so on."""

    max_count: Annotated[int, whole(0)] | None = None
    """The most copies that a plan may have. By default, there is no limit."""
    first_copy: Annotated[int, whole(1)] = 1
    """The number of the first new copy. A job on an order book raises it above the used numbers."""

    def _contradictions(self) -> Iterator[tuple[str, str]]:
        yield from super()._contradictions()
        if len(self.id) > (most := LONGEST_TEXT - LONGEST_SUFFIX):
            yield "id", f"must be at most {most} characters long, to leave room for a copy's number"


class Pair(Record):
    """A slab and an order."""

    slab_id: Text
    order_id: Text


class Assignment(Pair):
    """The pieces of one order that are cut from one slab."""

    pieces: Annotated[int, whole(1)]
    weight: Positive
    """The weight of all the pieces together."""

    @model_validator(mode="before")
    @classmethod
    def _drop_labels(cls, data: Any) -> Any:
        """A plan's cut shows its order's customer and item, and can still be sent back as it is."""
        if isinstance(data, dict) and ("customer" in data or "item" in data):
            return {name: value for name, value in data.items() if name not in ("customer", "item")}
        return data


class MatchingBaseline(Document):
    """An earlier plan, from which the search starts. Its other fields are ignored."""

    model_config = ConfigDict(extra="ignore")

    assignments: list[Assignment]
    """Cuts that are no longer valid are allowed here."""


class Urgency(Document):
    """A higher value for the orders that are due soon."""

    within_days: Annotated[int, whole(0)]
    """An order is urgent if it is due by `today` plus this many days."""
    factor: NonNegative
    """The `priority` of an urgent order is multiplied by this."""


class Rules(Record):
    """The plant's rules for matching, and the planner's own decisions."""

    grade_substitutes: dict[Text, list[Text]] = Field(default_factory=dict)
    """For an order's grade, the other slab grades that may serve it."""
    max_routes_per_slab: Annotated[int, whole(1)] | None = 2
    """The most routes that one unfinished slab may serve. Null means no limit."""
    waste_weight: NonNegative = Decimal(1)
    """The objective is applied_value - slab_cost - change_cost - waste_weight * waste."""
    max_waste: NonNegative | None = None
    """The most waste that a plan may have."""
    yield_rate: YieldRate = Decimal(1)
    """The share of an unfinished slab that is left after scale and crop loss."""
    min_remnant: NonNegative | None = None
    """A used slab's leftover of at least this weight goes back to stock, and is no waste."""
    pinned: list[Assignment] = Field(default_factory=list)
    """Every plan keeps these cuts exactly."""
    forbidden: list[Pair] = Field(default_factory=list)
    """No plan uses these pairs."""
    piece_sizing: Literal["free", "fixed"] = "free"
    """`fixed` splits each order into equal pieces before the search."""
    cut_loss: NonNegative = Decimal(0)
    """The weight that is lost at each cut. It counts as waste."""
    producible_remainder: bool = False
    """What a plan leaves open of an order that it serves must be a whole number of pieces."""
    age_bonus: NonNegative = Decimal(0)
    """Taken off a cut slab's `use_cost`, per day of its age and per unit of weight used up."""
    urgency: Urgency | None = None
    change_cost: NonNegative = Decimal(0)
    """Charged for each slab that has cuts in the `baseline`, and not exactly those in the plan."""
