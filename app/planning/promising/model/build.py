"""Build the integer model of a problem in which every request ships whole or not at all."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from math import gcd

import numpy as np

from app.planning.arrays import Ints, distinct, offsets, owners, spans, starts_of
from app.planning.backends.integers import BigInts, Resolution, big_ints, millionths
from app.planning.mmkp.model import MMKP
from app.planning.promising.model.dates import (
    DAYS,
    Profits,
    Rows,
    candidates,
    ints,
    ordinals,
    resources_by,
)
from app.planning.promising.model.instance import NEVER, Instance
from app.planning.promising.schema.baseline import owed
from app.planning.promising.schema.deliveries import Demand, Quantities
from app.planning.promising.schema.limits import MOST_DEMAND
from app.planning.promising.schema.problem import PromisingProblem
from app.planning.schema.garbage import collector_paused


@dataclass(frozen=True)
class PromisingModel:
    """The problem in integers: as arrays for the construction and the polish, and as an MMKP."""

    instance: Instance
    profit: BigInts
    """The exact profit of each option, in units of `resolution`."""
    resolution: Resolution
    needs: Sequence[Quantities]
    baseline: Ints
    """Each request's option in the baseline, or its last option if it has none there."""

    @cached_property
    def mmkp_options(self) -> Ints:
        """The index in `instance` of each option of `mmkp`."""
        return np.flatnonzero(self.instance.undominated)

    @cached_property
    def mmkp(self) -> MMKP:
        """The same problem with only its undominated options."""
        instance, options = self.instance, self.mmkp_options
        request = owners(instance.first_option)[options]
        lines = np.diff(instance.first_line)[request] * (instance.day[options] != NEVER)
        hard = np.zeros_like(instance.capacity)
        return MMKP(
            first_option=np.searchsorted(options, instance.first_option),
            profit=self.profit[options],
            first_entry=offsets(lines),
            entry_resource=instance.entry_resource[spans(instance.first_entry[options], lines)],
            consumption=instance.quantity[spans(instance.first_line[request], lines)],
            first_resource=distinct(instance.first_resource),
            capacity=instance.capacity,
            max_excess=hard,
            excess_price=hard,
        )


@collector_paused()
def build_model(problem: PromisingProblem) -> PromisingModel:
    """Build the model. A required request that cannot ship even alone gets only a decline."""
    requests, stocks, units = problem.requests, problem.stocks(), problem.units
    needs = [units.needs(request.lines) for request in requests]
    items = sorted({item for own in needs for item in own})
    scale = {item: units.scale(item) for item in items}
    index = {item: at for at, item in enumerate(items)}
    lines = _rows(
        (index[i], at, need * scale[i]) for at, own in enumerate(needs) for i, need in own.items()
    )
    resources = _rows(
        (at, day.toordinal(), min(available * scale[item], MOST_DEMAND))
        for at, item in enumerate(items)
        for day, available in stocks[item].rises()
    )
    not_before = (request.first_date(problem.today) for request in requests)
    first = ordinals(map(stocks.earliest, needs, not_before))
    deadline = _deadlines(problem)
    request, day, profit = _options(problem, first, deadline, lines, resources)
    resolution = Resolution(gcd(*profit.tolist()) or 1)
    profit = big_ints(profit // resolution.millionths)
    instance = _instance(request, day, profit, lines, resources, len(items))
    promised = np.arange(len(requests)) * DAYS + np.where(deadline < first, NEVER, deadline)
    baseline = np.searchsorted(request * DAYS + day, promised).clip(
        max=instance.first_option[1:] - 1
    )
    return PromisingModel(instance, profit, resolution, needs, baseline)


def _rows(rows: Iterable[tuple[int, int, Decimal]]) -> Rows:
    item, key, quantity = list(zip(*rows, strict=True)) or ((), (), ())
    return Rows(ints(item), ints(key), millionths(quantity))


def _options(
    problem: PromisingProblem, first: Ints, deadline: Ints, lines: Rows, resources: Rows
) -> tuple[Ints, Ints, BigInts]:
    """Return the request, day and profit of each option that no later option beats.

    The profit of an option that breaks a promise is less by the change cost.
    """
    requests = problem.requests
    profits, everyone = Profits(requests), np.arange(len(requests))
    must_keep = ints(map(problem.must_keep, requests)) == 1
    last = np.where(must_keep, np.minimum(profits.last, deadline), profits.last)
    optional = (first > last) | ~(must_keep | (ints(each.required for each in requests) == 1))
    earlier = np.flatnonzero((first <= deadline) & (deadline < NEVER))
    further = profits.rises(), (earlier, deadline[earlier])
    dated = candidates((first, last), lines, resources, problem.days, *further)
    keys = dated, everyone[optional] * DAYS + NEVER
    request, day = np.divmod(distinct(np.concatenate(keys)), DAYS)
    profit = profits.at(request, day) - (day > deadline[request]) * millionths(
        [problem.change_cost]
    )
    # The ranks are shifted by request, so that one running maximum serves all requests.
    rank = np.unique(profit, return_inverse=True)[1] - request * len(profit)
    unbeaten = rank == np.maximum.accumulate(rank[::-1])[::-1]
    return request[unbeaten], day[unbeaten], profit[unbeaten]


def _deadlines(problem: PromisingProblem) -> Ints:
    """Return the last day on which each request keeps its promise: 0 if none does."""
    deadline = np.full(len(problem.requests), NEVER)
    for at, request in enumerate(problem.requests if problem.baseline else ()):
        if request.id in problem.earlier_promises:
            totals = owed(problem, Demand(request, problem.units))
            deadline[at] = 0 if totals is None else totals[0].date.toordinal() if totals else NEVER
    return deadline


def _instance(
    request: Ints, day: Ints, profit: BigInts, lines: Rows, resources: Rows, items: int
) -> Instance:
    requests = int(request.max(initial=-1)) + 1
    first_option, first_line = starts_of(request, requests), starts_of(lines.key, requests)
    undominated = np.ones(len(profit), dtype=bool)
    undominated[:-1] = (profit[:-1] > profit[1:]) | (request[:-1] != request[1:])
    entries = np.diff(first_line)[request]
    entry_item, entry_day = lines.item[spans(first_line[request], entries)], np.repeat(day, entries)
    divisor = np.zeros(items, dtype=np.int64)
    np.gcd.at(divisor, lines.item, lines.quantity)
    return Instance(
        first_option=first_option,
        day=day,
        profit=profit.astype(float),
        undominated=undominated,
        first_line=first_line,
        item=lines.item,
        quantity=lines.quantity // divisor[lines.item],
        first_entry=offsets(entries),
        entry_resource=resources_by(resources, entry_item, entry_day) - (entry_day != NEVER),
        first_resource=starts_of(resources.item, items),
        capacity=resources.quantity // divisor[resources.item],
    )
