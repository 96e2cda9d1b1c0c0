"""The orders, slabs and rules of a matching problem, as users state them."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.planning.schema.decimals import FINEST
from app.planning.schema.documents import Record, refuse
from app.planning.schema.fields import NonNegative, Positive, Text, number, whole

WeightUnit = Literal["t", "kg", "lb"]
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
    """Only these slabs may serve the order."""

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


class Pair(Record):
    """A slab and an order."""

    slab_id: Text
    order_id: Text


class Assignment(Pair):
    """The pieces of one order that are cut from one slab."""

    pieces: Annotated[int, whole(1)]
    weight: Positive
    """The weight of all the pieces together."""


class Rules(Record):
    """The plant's rules for matching, and the planner's own decisions."""

    grade_substitutes: dict[Text, list[Text]] = Field(default_factory=dict)
    """For an order's grade, the other slab grades that may serve it."""
    max_routes_per_slab: Annotated[int, whole(1)] | None = 2
    """The most routes that one unfinished slab may serve. Null means no limit."""
    waste_weight: NonNegative = Decimal(1)
    """The objective is applied_value - waste_weight * waste."""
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
