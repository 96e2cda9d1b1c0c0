"""Turn a problem into an instance, in the largest steps that lose nothing.

Input counts in millionths. Hours are products of two such numbers at most, and costs of three.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import chain
from math import gcd
from typing import NamedTuple

import numpy as np

from app.planning.backends.integers import millionths
from app.planning.choice.model import Choice, Wholes
from app.planning.scheduling.instance import Demands, Instance, most_load
from app.planning.scheduling.problem import SchedulingProblem
from app.planning.scheduling.records import Item
from app.planning.schema.decimals import DECIMALS

_MILLION = 10**DECIMALS


class Prepared(NamedTuple):
    instance: Instance
    cost_step: Decimal
    hour_step: Decimal
    unit_steps: list[Decimal]
    """By item given by demand."""


class _Amounts(NamedTuple):
    """Whole `counts` of a `step` that they share, which is 0 where all of them are."""

    counts: Wholes
    step: int

    def in_steps_of(self, step: int) -> Wholes:
        factor = self.step // step
        return self.counts if factor <= 1 else self.counts.astype(object) * factor


def prepare(problem: SchedulingProblem) -> Prepared:
    demands, unit_steps = _demands(problem.demanded, len(problem.periods))
    schedules = [schedule for item in problem.listed for schedule in item.schedules or ()]
    costs = _amounts((schedule.cost for schedule in schedules), _MILLION**2)
    workloads = _amounts(chain.from_iterable(schedule.workload for schedule in schedules), _MILLION)
    capacity = _exact(period.capacity for period in problem.periods) * _MILLION
    caps = _exact(period.max_overtime or Decimal(0) for period in problem.periods) * _MILLION
    hour = gcd(workloads.step, *capacity, *caps, *demands.setup_time, *demands.unit_time) or 1
    prices = _exact(period.overtime_cost for period in problem.periods) * hour
    cost = gcd(costs.step, *prices, *demands.setup_cost, *demands.holding_cost) or 1
    listed = Choice.of_table(
        np.cumsum([0, *(len(item.schedules or ()) for item in problem.listed)]),
        -costs.in_steps_of(cost),
        workloads.in_steps_of(hour).reshape(len(schedules), len(problem.periods)),
        capacity // hour,
        caps // hour,
        prices // cost,
    )
    instance = _with_caps(problem, listed, _in_steps(demands, cost, hour))
    return Prepared(instance, _decimal(cost, 3), _decimal(hour, 2), unit_steps)


def _demands(items: Sequence[Item], periods: int) -> tuple[Demands, list[Decimal]]:
    """Each item counts its units in a step of its own."""
    units = millionths(chain.from_iterable(item.demand or () for item in items))
    units = units.reshape(len(items), periods)
    steps = np.maximum(np.gcd.reduce(units, axis=1), 1)
    demands = Demands(
        units=(units // steps[:, None]).astype(object),
        setup_cost=_exact(item.setup_cost for item in items) * _MILLION**2,
        setup_time=_exact(item.setup_time for item in items) * _MILLION,
        unit_time=_exact(item.unit_time for item in items) * steps * units.any(axis=1),
        holding_cost=_exact(item.holding_cost for item in items)
        * (steps * units.any(axis=1))
        * _MILLION,
    )
    return demands, [_decimal(step, 1) for step in steps.tolist()]


def _in_steps(demands: Demands, cost: int, hour: int) -> Demands:
    return replace(
        demands,
        setup_cost=demands.setup_cost // cost,
        setup_time=demands.setup_time // hour,
        unit_time=demands.unit_time // hour,
        holding_cost=demands.holding_cost // cost,
    )


def _with_caps(problem: SchedulingProblem, listed: Choice, demands: Demands) -> Instance:
    """A period with no cap gets one that no solution can break."""
    reach = np.maximum(most_load(listed, demands) - listed.capacity.astype(object), 0)
    stated = np.array([period.max_overtime is not None for period in problem.periods], dtype=bool)
    capped = stated & (listed.max_excess < reach)
    caps = np.where(capped, listed.max_excess, reach)
    return Instance(replace(listed, max_excess=caps), demands, capped)


def _amounts(numbers: Iterable[Decimal], scale: int) -> _Amounts:
    counts = millionths(numbers)
    step = int(np.gcd.reduce(np.abs(counts)))
    return _Amounts(counts // max(step, 1), step * scale)


def _exact(numbers: Iterable[Decimal]) -> Wholes:
    return millionths(numbers).astype(object)


def _decimal(amount: int, factors: int) -> Decimal:
    return Decimal(amount).scaleb(-DECIMALS * factors).normalize()
