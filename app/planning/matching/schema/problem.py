"""The matching problem, as users state it."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pydantic import Field

from app.planning.matching.schema.cut_rules import single_cut_violations
from app.planning.matching.schema.limits import MOST_ORDERS, MOST_SLABS, limit_faults
from app.planning.matching.schema.methods import METHODS
from app.planning.matching.schema.records import Order, Rules, Slab, WeightUnit
from app.planning.schema.documents import raw_id, raw_records, repeated_ids
from app.planning.schema.faults import Fault
from app.planning.schema.problem import Problem


class MatchingProblem(Problem):
    """Open orders, the slabs in stock, and the rules for cutting the orders from the slabs."""

    methods = METHODS

    orders: list[Order] = Field(max_length=MOST_ORDERS)
    slabs: list[Slab] = Field(max_length=MOST_SLABS)
    rules: Rules = Rules()
    weight_unit: WeightUnit = "t"

    @classmethod
    def id_faults(cls, data: Mapping[str, Any]) -> Iterable[Fault]:
        for name in ("orders", "slabs"):
            yield from repeated_ids(data, name)
        for noun in ("slab", "order"):
            if isinstance(data.get(f"{noun}s"), list):
                yield from _unknown_ids(data, noun)

    def faults(self) -> Iterable[Fault]:
        """Pins that conflict only with each other are valid. They make the problem infeasible."""
        yield from super().faults()
        if self.rules.pinned:
            yield from self._pin_faults()
        yield from limit_faults(self.orders, self.slabs, self.rules)

    def rules_in_use(self) -> set[str]:
        in_use = {
            "required": any(order.required for order in self.orders),
            "complete": any(order.complete for order in self.orders),
            "pinned": bool(self.rules.pinned),
            "min_remnant": self.rules.min_remnant is not None,
            "max_waste": self.rules.max_waste is not None,
        }
        return {rule for rule, used in in_use.items() if used}

    def _pin_faults(self) -> Iterator[Fault]:
        orders = {order.id: order for order in self.orders}
        slabs = {slab.id: slab for slab in self.slabs}
        forbidden = {(pair.slab_id, pair.order_id) for pair in self.rules.forbidden}
        seen = set()
        for at, pin in enumerate(self.rules.pinned):
            path, pair = ("rules", "pinned", at), (pin.slab_id, pin.order_id)
            order, slab = orders[pin.order_id], slabs[pin.slab_id]
            for broken in single_cut_violations(pin, order, slab, self.rules):
                yield Fault(path, f"breaks a rule by itself: {broken.message}")
            if pair in forbidden:
                yield Fault(path, f"pins {order.id} to {slab.id}, which is also forbidden")
            if pair in seen:
                yield Fault(path, f"pins {order.id} to {slab.id} again; give only one pin per pair")
            seen.add(pair)


def _unknown_ids(data: Mapping[str, Any], noun: str) -> Iterator[Fault]:
    known = {raw_id(record.get("id")) for _, record in raw_records(data, f"{noun}s")}

    def unknown(value: object) -> bool:
        """An id that cannot be read is not reported here, because its own field refuses it."""
        if isinstance(value, str) and value in known:
            return False
        return (name := raw_id(value)) is not None and name not in known

    def fault(value: object, *path: str | int) -> Fault:
        return Fault(path, f"there is no {noun} with the id {raw_id(value)!r}")

    for at, order in raw_records(data, "orders"):
        if isinstance(listed := order.get(f"{noun}_ids"), list):
            for place, value in enumerate(listed):
                if unknown(value):
                    yield fault(value, "orders", at, f"{noun}_ids", place)
    for rule in ("pinned", "forbidden"):
        for at, pair in raw_records(data.get("rules"), rule):
            if unknown(value := pair.get(f"{noun}_id")):
                yield fault(value, "rules", rule, at, f"{noun}_id")
