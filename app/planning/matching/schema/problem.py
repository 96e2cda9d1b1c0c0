"""The matching problem, as users state it."""

from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any, Self

from pydantic import Field

from app.planning.matching.schema.casts import split_copy
from app.planning.matching.schema.cut_rules import single_cut_violations
from app.planning.matching.schema.limits import MOST_CASTS, MOST_ORDERS, MOST_SLABS, limit_faults
from app.planning.matching.schema.methods import METHODS
from app.planning.matching.schema.records import (
    Assignment,
    Cast,
    LengthUnit,
    MatchingBaseline,
    Order,
    Rules,
    Slab,
)
from app.planning.schema.documents import raw_id, raw_records, repeated_ids
from app.planning.schema.faults import Fault
from app.planning.schema.fields import Day
from app.planning.schema.problem import Problem
from app.planning.schema.weight_units import WeightUnit


class SlabsByName(dict[str, Slab]):
    """The record behind each name that a plan may use: a slab in stock, or the cast of a copy."""

    def __init__(self, slabs: Iterable[Slab], casts: Iterable[Cast]) -> None:
        super().__init__((slab.id, slab) for slab in slabs)
        self._casts = {cast.id: cast for cast in casts}

    def __missing__(self, name: str) -> Slab:
        if (copy := split_copy(name)) is None:
            raise KeyError(name)
        return self._casts[copy[0]]

    def find(self, name: str) -> Slab | None:
        """The record, or None if the name is neither a slab's nor a copy's."""
        try:
            return self[name]
        except KeyError:
            return None


class MatchingProblem(Problem):
    """Open orders, the slabs in stock, and the rules for cutting the orders from the slabs."""

    methods = METHODS

    orders: list[Order] = Field(max_length=MOST_ORDERS)
    slabs: list[Slab] = Field(max_length=MOST_SLABS)
    casts: list[Cast] = Field(default_factory=list, max_length=MOST_CASTS)
    """The types of slab that can still be cast, for the orders that stock does not cover."""
    rules: Rules = Rules()
    baseline: MatchingBaseline | None = None
    today: Day | None = None
    """The date of planning. A job on stored books defaults to the server's date."""
    weight_unit: WeightUnit = "t"
    length_unit: LengthUnit | None = None
    """The unit of all widths and thicknesses."""

    @property
    def slabs_and_casts(self) -> list[Slab]:
        """Everything that orders can be cut from: the slabs in stock, and then the casts."""
        return [*self.slabs, *self.casts]

    @property
    def baseline_cuts(self) -> list[Assignment]:
        """The cuts of the baseline, whether they are still valid or not."""
        return self.baseline.assignments if self.baseline else []

    def slabs_by_name(self) -> SlabsByName:
        """Build the index of the names that plans, pins and baselines use."""
        return SlabsByName(self.slabs, self.casts)

    def without_objective(self) -> Self:
        """The same problem with an objective of 0, so that its first plan is optimal."""
        zero = Decimal()
        prices = dict.fromkeys(("waste_weight", "age_bonus", "change_cost"), zero)
        changes = {
            "orders": [order.model_copy(update={"priority": zero}) for order in self.orders],
            "slabs": [slab.model_copy(update={"use_cost": zero}) for slab in self.slabs],
            "casts": [cast.model_copy(update={"use_cost": zero}) for cast in self.casts],
            "rules": self.rules.model_copy(update=prices),
            "baseline": None,
        }
        return self.model_copy(update=changes)

    @classmethod
    def id_faults(cls, data: Mapping[str, Any]) -> Iterable[Fault]:
        for name in ("orders", "slabs", "casts"):
            yield from repeated_ids(data, name)
        for noun in ("slab", "order"):
            if isinstance(data.get(f"{noun}s"), list):
                yield from _unknown_ids(data, noun)

    def faults(self) -> Iterable[Fault]:
        """Pins that conflict only with each other are valid. They make the problem infeasible."""
        yield from super().faults()
        for rule in ("urgency", "age_bonus"):
            if getattr(self.rules, rule) and self.today is None:
                yield Fault(("today",), f"is required, because rules.{rule} counts days from it")
        if clashes := list(self._clashing_ids()):
            yield from clashes
        elif self.rules.pinned:
            yield from self._pin_faults()
        yield from limit_faults(self.orders, self.slabs_and_casts, self.rules, self.today)

    def rules_in_use(self) -> set[str]:
        in_use = {
            "required": any(order.required for order in self.orders),
            "complete": any(order.complete for order in self.orders),
            "pinned": bool(self.rules.pinned),
            "min_remnant": self.rules.min_remnant is not None,
            "max_waste": self.rules.max_waste is not None,
            "use_cost": any(slab.use_cost for slab in self.slabs),
            "age_bonus": bool(self.rules.age_bonus),
            "urgency": self.rules.urgency is not None,
            "cut_loss": bool(self.rules.cut_loss),
            "producible_remainder": self.rules.producible_remainder,
            "casts": bool(self.casts),
            "baseline": bool(self.baseline_cuts),
        }
        return {rule for rule, used in in_use.items() if used}

    def _clashing_ids(self) -> Iterator[Fault]:
        """A slab may have the name of an earlier copy, whose number is below `first_copy`."""
        first = {cast.id: cast.first_copy for cast in self.casts}
        for part, records in (("slabs", self.slabs), ("casts", self.casts)) if first else ():
            for at, record in enumerate(records):
                path, copy = (part, at, "id"), split_copy(record.id)
                if part == "slabs" and record.id in first:
                    yield Fault(path, f"the id {record.id!r} is also the id of a cast")
                elif copy and copy[0] in first and (part == "casts" or copy[1] >= first[copy[0]]):
                    message = f"the id {record.id!r} is the name of a copy of the cast {copy[0]!r}"
                    fix = f"; set that cast's first_copy above {copy[1]}" if part == "slabs" else ""
                    yield Fault(path, message + fix)

    def _pin_faults(self) -> Iterator[Fault]:
        orders = {order.id: order for order in self.orders}
        slabs = self.slabs_by_name()
        forbidden = {(pair.slab_id, pair.order_id) for pair in self.rules.forbidden}
        seen = set()
        for at, pin in enumerate(self.rules.pinned):
            path, pair = ("rules", "pinned", at), (pin.slab_id, pin.order_id)
            order, slab = orders[pin.order_id], slabs[pin.slab_id]
            for broken in single_cut_violations(pin, order, slab, self.rules, self.today):
                yield Fault(path, f"breaks a rule by itself: {broken.message}")
            if (slab.id, order.id) in forbidden:
                yield Fault(path, f"pins {order.id} to {pin.slab_id}, which is also forbidden")
            if pair in seen:
                yield Fault(
                    path, f"pins {order.id} to {pin.slab_id} again; give only one pin per pair"
                )
            seen.add(pair)


def _unknown_ids(data: Mapping[str, Any], noun: str) -> Iterator[Fault]:
    known = {raw_id(record.get("id")) for _, record in raw_records(data, f"{noun}s")}
    casts = {raw_id(cast.get("id")) for _, cast in raw_records(data, "casts") if noun == "slab"}

    def faults(value: object, *path: str | int) -> Iterator[Fault]:
        """An id that cannot be read is not reported here, because its own field refuses it."""
        if (name := raw_id(value)) is None or name in known:
            return
        copy, is_pin = split_copy(name), "pinned" in path
        if name in casts:
            if is_pin:
                yield Fault(path, f"{name!r} is a cast; name a copy of it, such as '{name}#1'")
        elif not copy or copy[0] not in casts:
            yield Fault(path, f"there is no {noun} with the id {name!r}")
        elif not is_pin:
            yield Fault(path, f"{name!r} is a copy of a cast; name the cast itself, {copy[0]!r}")

    for at, order in raw_records(data, "orders"):
        if isinstance(listed := order.get(f"{noun}_ids"), list):
            for place, value in enumerate(listed):
                if not (isinstance(value, str) and value in known):  # This test is the quick one.
                    yield from faults(value, "orders", at, f"{noun}_ids", place)
    for rule in ("pinned", "forbidden"):
        for at, pair in raw_records(data.get("rules"), rule):
            yield from faults(pair.get(f"{noun}_id"), "rules", rule, at, f"{noun}_id")
