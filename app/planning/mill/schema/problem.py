"""The mill problem, as users state it: a matching problem with a plant."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import date
from decimal import ROUND_CEILING, Decimal
from typing import Any

from pydantic import Field, model_validator

from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.schema.records import Assignment, MatchingBaseline
from app.planning.mill.schema.methods import METHODS
from app.planning.scheduling.schema.limits import MOST_SETUPS
from app.planning.scheduling.schema.plan import DraftLot
from app.planning.scheduling.schema.plant import Plant
from app.planning.schema.decimals import FINEST, tidy
from app.planning.schema.faults import Fault
from app.planning.schema.fields import LARGEST, Day
from app.planning.schema.weight_units import KG_PER_TONNE, WeightUnit


class MillPlant(Plant):
    """The plant that makes what the surplus does not cover. Each period must state its `end`."""

    weight_unit: WeightUnit | None = None  # type: ignore[assignment]
    """The unit of the plant's quantities. The default is the problem's `weight_unit`."""


class MillBaseline(MatchingBaseline):
    """An earlier plan, from which the search starts. A whole mill plan is also accepted."""

    assignments: list[Assignment] = Field(default=[])
    """Cuts that are no longer valid are allowed here."""
    lots: list[DraftLot] = Field(default=[], max_length=MOST_SETUPS)
    """They are only a starting point, and are in the plant's unit."""

    @model_validator(mode="before")
    @classmethod
    def _from_whole_plan(cls, data: Any) -> Any:
        for part, name in (("matching", "assignments"), ("scheduling", "lots")):
            if isinstance(data, dict) and isinstance(data.get(part), dict):
                data = {name: data[part].get(name) or []} | data
        return data


class MillProblem(MatchingProblem):
    """Orders, surplus slabs, and the plant that makes the rest. Each order has `due` and `item`."""

    methods = METHODS

    today: Day
    """The date of planning. A job on stored books defaults to the server's date."""
    baseline: MillBaseline | None = None
    plant: MillPlant

    @property
    def plant_unit(self) -> WeightUnit:
        """The unit of the plant's demand and lots."""
        return self.plant.weight_unit or self.weight_unit

    @property
    def plant_units_per_unit(self) -> Decimal:
        """What one unit of the orders' weight is in the plant's unit."""
        if self.plant_unit == self.weight_unit:
            return Decimal(1)
        return Decimal(KG_PER_TONNE) ** (1 if self.plant_unit == "kg" else -1)

    @property
    def period_ends(self) -> list[date]:
        """The last day of each period."""
        return [period.end for period in self.plant.periods if period.end]

    @property
    def ended_periods(self) -> int:
        """The number of periods that end before `today`."""
        return bisect_left(self.period_ends, self.today)

    @property
    def frozen_periods(self) -> int:
        """The number of periods that take no new lots, because they are frozen or have ended."""
        return max(self.plant.rules.frozen_periods, self.ended_periods)

    def in_plant_unit(self, weight: Decimal) -> Decimal:
        """Convert a weight of an order. A fraction of a gram is rounded up in a plant in t."""
        return tidy((weight * self.plant_units_per_unit).quantize(FINEST, ROUND_CEILING))

    @classmethod
    def id_faults(cls, data: Mapping[str, Any]) -> Iterable[Fault]:
        yield from super().id_faults(data)
        if isinstance(plant := data.get("plant"), Mapping):
            yield from _in_plant(MillPlant.id_faults(plant))

    def faults(self) -> Iterable[Fault]:
        yield from super().faults()
        yield from _in_plant([*self.plant.faults(), *self._period_faults()])
        yield from self._order_faults()
        if "lb" in (self.plant_unit, self.weight_unit) and self.plant_unit != self.weight_unit:
            cause = f"does not convert exactly to {self.weight_unit}, the unit of the orders"
            yield Fault(("plant", "weight_unit"), f"is {self.plant_unit}, which {cause}")
        else:
            yield from self._too_much_demand()

    def _period_faults(self) -> Iterator[Fault]:
        """Where only some periods have an end, the plant itself reports the others."""
        periods, ends = self.plant.periods, self.period_ends
        if not periods:
            yield Fault(("periods",), "must not be empty")
        elif not ends:
            for at, period in enumerate(periods):
                cause = f"is required to give the orders dates, but period {period.id!r} has none"
                yield Fault(("periods", at, "end"), cause)
        elif len(ends) == len(periods) and max(ends) < self.today:
            cause = f"have all ended before today ({self.today}), the last on {max(ends)}"
            yield Fault(("periods",), f"{cause}; add later periods")

    def _order_faults(self) -> Iterator[Fault]:
        made = {item.id for item in self.plant.items}
        for at, order in enumerate(self.orders):
            for name in ("due", "item"):
                if getattr(order, name) is None:
                    cause = f"is required in a mill plan, but order {order.id!r} has none"
                    yield Fault(("orders", at, name), cause)
            if order.item is not None and order.item not in made:
                cause = f"order {order.id!r} is for {order.item!r}, which the plant does not make"
                yield Fault(("orders", at, "item"), cause)

    def _too_much_demand(self) -> Iterator[Fault]:
        """The orders must not raise a period's demand above the limit of a stated figure."""
        ordered: dict[str | None, Decimal] = defaultdict(Decimal)
        for order in self.orders:
            ordered[order.item] += order.weight
        for at, item in enumerate(self.plant.items):
            own = max(item.demand or (), default=Decimal(0))
            if own + ordered[item.id] * self.plant_units_per_unit > LARGEST:
                cause = f"the demand for item {item.id!r}, with its orders, is above the limit"
                yield Fault(("plant", "items", at), f"{cause} of {LARGEST:,} {self.plant_unit}")


def _in_plant(faults: Iterable[Fault]) -> Iterator[Fault]:
    return (replace(fault, path=("plant", *fault.path)) for fault in faults)
