"""Convert a problem with split lots to integers, in the same way as `scaling.py`."""

from collections.abc import Iterable
from decimal import Decimal
from itertools import chain
from math import gcd
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Flags, Ints, IntTable, offsets, owners
from app.planning.backends.integers import BigInts, millionths
from app.planning.scheduling.model.scaling import Resolutions, decimal_of, integers
from app.planning.scheduling.model.split import SplitModel
from app.planning.scheduling.schema.normal_form import NormalForm, NormalItem
from app.planning.schema.decimals import (
    COST_DECIMALS,
    DECIMALS,
    HOUR_DECIMALS,
    UNIT_TIME_DECIMALS,
    exactly,
)


class Scaled(NamedTuple):
    """A model, and what is needed to state its solutions in the problem's terms."""

    model: SplitModel
    resolutions: Resolutions
    firm: IntTable
    """The firm lot of each route in each period."""


@exactly
def scale_split(form: NormalForm) -> Scaled:
    """The integer model of a problem whose lots may be split."""
    items, periods = form.items, len(form.period_index)
    first_route = offsets(np.array([len(item.made_on) for item in items], dtype=np.int64))
    item, line = owners(first_route), np.fromiter(chain(*(i.made_on for i in items)), np.int64)
    terms = [terms for item in items for terms in item.made_on.values()]
    hours = [hours for line in form.lines for hours in line.hours]
    schedules = [schedule for item in form.problem.listed for schedule in item.schedules or ()]
    step = millionths(item.step for item in items)
    firm = _firm_lots(items, first_route, periods) // step[item, None]
    need, surplus = _net_demand(items, step, item, firm)

    def per_step(numbers: Iterable[Decimal], decimals: int, of: Ints | None = None) -> BigInts:
        steps = step if of is None else step[of]
        amounts: BigInts = integers(numbers, decimals) * steps.astype(object)
        return amounts

    unit_time = per_step((each.unit_time for each in terms), UNIT_TIME_DECIMALS, item)
    setup_time = integers((each.setup_time for each in terms), HOUR_DECIMALS)
    capacity = integers((each.capacity for each in hours), HOUR_DECIMALS)
    caps = integers((each.max_overtime or Decimal(0) for each in hours), HOUR_DECIMALS)
    workloads = integers(chain.from_iterable(s.workload for s in schedules), HOUR_DECIMALS)
    hour = gcd(*unit_time, *setup_time, *capacity, *caps, *workloads) or 1

    prices = integers((each.overtime_cost for each in hours), DECIMALS) * hour
    unit_cost = per_step((each.unit_cost for each in terms), HOUR_DECIMALS, item)
    setup_cost = integers((each.setup_cost for each in terms), COST_DECIMALS)
    holding_cost = per_step((each.holding_cost for each in items), HOUR_DECIMALS)
    backlog_cost = per_step((each.backlog_cost or Decimal(0) for each in items), HOUR_DECIMALS)
    option_cost = integers((schedule.cost for schedule in schedules), COST_DECIMALS)
    cost = gcd(*prices, *unit_cost, *setup_cost, *holding_cost, *backlog_cost, *option_cost) or 1

    backlog_cost = backlog_cost[:, None] * np.ones(periods, dtype=object)
    backlog_cost[:, -1:] += per_step((i.highest_unit_cost for i in items), HOUR_DECIMALS)[:, None]
    route, period = lots = np.nonzero(firm)
    firm_hours = setup_time[route] + unit_time[route] * firm[lots]
    np.subtract.at(capacity, line[route] * periods + period, firm_hours)
    firm_cost = (setup_cost[route] + unit_cost[route] * firm[lots]).sum()
    min_lot = millionths(item.min_lot for item in items) // step
    model = SplitModel(
        need=need,
        may_owe=_may_owe(items),
        holding_cost=holding_cost // cost,
        backlog_cost=backlog_cost // cost,
        first_route=first_route,
        line=line,
        unit_time=unit_time // hour,
        unit_cost=unit_cost // cost,
        setup_time=np.where(firm > 0, 0, setup_time[:, None] // hour),
        setup_cost=np.where(firm > 0, 0, setup_cost[:, None] // cost),
        least=np.maximum(min_lot[item, None] - firm, 1),
        frozen=form.problem.rules.frozen_periods,
        capacity=capacity // hour,
        capped=np.array([each.max_overtime is not None for each in hours], dtype=bool),
        max_overtime=caps // hour,
        overtime_price=prices // cost,
        first_option=np.cumsum([0, *(len(i.schedules or ()) for i in form.problem.listed)]),
        option_cost=option_cost // cost,
        option_hours=(workloads // hour).reshape(len(schedules), periods),
        fixed_cost=int(firm_cost + (holding_cost * surplus).sum()) // cost,
    )
    sizes = decimal_of(cost, COST_DECIMALS), decimal_of(hour, HOUR_DECIMALS)
    return Scaled(model, Resolutions(*sizes, [item.step for item in items]), firm)


def _may_owe(items: list[NormalItem]) -> Flags:
    return np.array([item.backlog_cost is not None for item in items], dtype=bool)


def _firm_lots(items: list[NormalItem], first_route: Ints, periods: int) -> IntTable:
    firm = np.zeros((first_route[-1], periods), dtype=np.int64)
    for first, item in zip(first_route.tolist(), items, strict=False):
        for (line, period), quantity in item.firm_lots.items():
            firm[first + list(item.made_on).index(line), period] = int(quantity.scaleb(DECIMALS))
    return firm


def _net_demand(
    items: list[NormalItem], step: Ints, item_of: Ints, firm: IntTable
) -> tuple[IntTable, BigInts]:
    """Each item's cumulative need, and the stock that it holds in any plan, summed over periods.

    An item that is never late has made at least its highest need so far, so that is its need.
    """
    demand = millionths(chain.from_iterable(item.demand for item in items))
    demand = demand.reshape(len(items), firm.shape[1])
    demand[:, :1] -= millionths(item.initial_stock for item in items)[:, None]
    net = (demand // step[:, None]).astype(object)
    route, period = np.nonzero(firm)
    np.subtract.at(net, (item_of[route], period), firm[route, period].astype(object))
    net = np.cumsum(net, axis=1)
    need = np.maximum(net, 0).astype(np.int64)
    need = np.where(_may_owe(items)[:, None], need, np.maximum.accumulate(need, axis=1))
    return need, (need - net).sum(axis=1)
