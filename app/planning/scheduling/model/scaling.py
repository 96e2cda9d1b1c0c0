"""Convert a problem to integers, at the coarsest resolutions that lose nothing.

Hours are a quantity times a `unit_time`, and a cost is hours times a price. All hours and all costs
are first counted in the finest decimal place that such a product can have, and then divided by
their greatest common divisor.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import chain
from math import gcd
from typing import NamedTuple

import numpy as np

from app.planning.backends.integers import BigInts, millionths
from app.planning.mmkp.model import MMKP
from app.planning.scheduling.model.unsplit import Demands, UnsplitModel, most_load
from app.planning.scheduling.schema.normal_form import normalise
from app.planning.scheduling.schema.problem import SchedulingProblem
from app.planning.scheduling.schema.records import Item
from app.planning.schema.decimals import (
    COST_DECIMALS,
    DECIMALS,
    HOUR_DECIMALS,
    UNIT_TIME_DECIMALS,
    exactly,
)


class Resolutions(NamedTuple):
    """The amounts that one integer unit of the model stands for."""

    cost: Decimal
    hours: Decimal
    quantity: list[Decimal]
    """One per item given by demand."""


class _Multiples(NamedTuple):
    """Large integers as `counts` times a common `divisor`, so that most of them fit in 64 bits."""

    counts: BigInts
    divisor: int
    """It is 0 where all of the integers are 0."""

    @classmethod
    def of(cls, numbers: Iterable[Decimal], decimals: int) -> "_Multiples":
        counts = millionths(numbers)
        divisor = int(np.gcd.reduce(np.abs(counts)))
        return cls(counts // max(divisor, 1), divisor * 10 ** (decimals - DECIMALS))

    def divided_by(self, unit: int) -> BigInts:
        factor = self.divisor // unit
        return self.counts if factor <= 1 else self.counts.astype(object) * factor


@exactly
def scale(problem: SchedulingProblem) -> tuple[UnsplitModel, Resolutions]:
    """The integer model of a problem, and the resolutions that convert its figures back."""
    periods = normalise(problem).lines[0].hours
    demands, quantity = _demands(problem.demanded, len(periods))
    schedules = [schedule for item in problem.listed for schedule in item.schedules or ()]
    costs = _Multiples.of((schedule.cost for schedule in schedules), COST_DECIMALS)
    workloads = _Multiples.of(chain.from_iterable(s.workload for s in schedules), HOUR_DECIMALS)
    capacity = integers((period.capacity for period in periods), HOUR_DECIMALS)
    caps = integers((period.max_overtime or Decimal(0) for period in periods), HOUR_DECIMALS)
    hour = gcd(workloads.divisor, *capacity, *caps, *demands.setup_time, *demands.unit_time) or 1
    prices = integers((period.overtime_cost for period in periods), DECIMALS) * hour
    cost = gcd(costs.divisor, *prices, *demands.setup_cost, *demands.holding_cost) or 1
    listed = MMKP.of_table(
        np.cumsum([0, *(len(item.schedules or ()) for item in problem.listed)]),
        -costs.divided_by(cost),
        workloads.divided_by(hour).reshape(len(schedules), len(periods)),
        capacity // hour,
        caps // hour,
        prices // cost,
    )
    demands = Demands(
        demands.units,
        setup_cost=demands.setup_cost // cost,
        setup_time=demands.setup_time // hour,
        unit_time=demands.unit_time // hour,
        holding_cost=demands.holding_cost // cost,
    )
    sizes = decimal_of(cost, COST_DECIMALS), decimal_of(hour, HOUR_DECIMALS)
    return _with_caps(problem, listed, demands), Resolutions(*sizes, quantity)


def _demands(items: Sequence[Item], periods: int) -> tuple[Demands, list[Decimal]]:
    """Each item counts its quantities at a resolution of its own."""
    units = millionths(chain.from_iterable(item.demand or () for item in items))
    units = units.reshape(len(items), periods)
    divisors = np.gcd.reduce(units, axis=1)
    demands = Demands(
        units=(units // np.maximum(divisors, 1)[:, None]).astype(object),
        setup_cost=integers((item.setup_cost for item in items), COST_DECIMALS),
        setup_time=integers((item.setup_time for item in items), HOUR_DECIMALS),
        unit_time=integers((item.unit_time for item in items), UNIT_TIME_DECIMALS) * divisors,
        holding_cost=integers((item.holding_cost for item in items), HOUR_DECIMALS) * divisors,
    )
    return demands, [decimal_of(divisor or 1, DECIMALS) for divisor in divisors.tolist()]


def _with_caps(problem: SchedulingProblem, listed: MMKP, demands: Demands) -> UnsplitModel:
    """A period without a cap on overtime gets one that no solution can exceed."""
    most = np.maximum(most_load(listed, demands) - listed.capacity.astype(object), 0)
    stated = np.array([period.max_overtime is not None for period in problem.periods], dtype=bool)
    capped = stated & (listed.max_excess < most)
    caps = np.where(capped, listed.max_excess, most)
    return UnsplitModel(replace(listed, max_excess=caps), demands, capped)


def integers(numbers: Iterable[Decimal], decimals: int) -> BigInts:
    """Count numbers in a decimal place that is fine enough to state them exactly."""
    return np.array([int(number.scaleb(decimals)) for number in numbers], dtype=object)


def decimal_of(amount: int, decimals: int) -> Decimal:
    """The inverse of `integers`, for one number."""
    return Decimal(amount).scaleb(-decimals).normalize()
