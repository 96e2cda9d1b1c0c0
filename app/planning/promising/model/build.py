"""Build the integer model of a promising problem.

A request has an option only on its first possible date, on the dates on which more of one of its
items becomes available, and on the dates on which its profit rises. No other date can be better, so
the size of the model does not grow with the length of the horizon.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from math import gcd
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Ints, distinct, offsets, owners, spans, starts_of
from app.planning.backends.integers import BigInts, Resolution, big_ints, millionths
from app.planning.mmkp.model import MMKP
from app.planning.promising.model.instance import NEVER, Instance
from app.planning.promising.schema.limits import MOST_DEMAND
from app.planning.promising.schema.problem import PromisingProblem
from app.planning.promising.schema.records import Request
from app.planning.schema.garbage import collector_paused

#: `owner * _DAYS + day` sorts by item or request, and then by day.
_DAYS = NEVER + 1


@dataclass(frozen=True)
class PromisingModel:
    """The problem in integers: as arrays for the construction and the polish, and as an MMKP."""

    instance: Instance
    profit: BigInts
    """The exact profit of each option, in units of `resolution`."""
    resolution: Resolution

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


class _Rows(NamedTuple):
    """Lines (`key` is the request) or resources (`key` is the day), in millionths."""

    item: Ints
    key: Ints
    quantity: Ints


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
    first = _ints(
        day.toordinal() if day else NEVER for day in map(stocks.earliest, needs, not_before)
    )
    request, day, profit = _options(requests, first, lines, resources)
    resolution = Resolution(gcd(*profit.tolist()) or 1)
    profit = big_ints(profit // resolution.millionths)
    instance = _instance(request, day, profit, lines, resources, len(items))
    return PromisingModel(instance, profit, resolution)


def _ints(numbers: Iterable[int]) -> Ints:
    return np.fromiter(numbers, dtype=np.int64)


def _rows(rows: Iterable[tuple[int, int, Decimal]]) -> _Rows:
    item, key, quantity = list(zip(*rows, strict=True)) or ((), (), ())
    return _Rows(_ints(item), _ints(key), millionths(quantity))


class _Profits:
    """The profit tables of all requests. One with a profit and a penalty has a single entry."""

    def __init__(self, requests: Sequence[Request]) -> None:
        tables = [request.profit_by_days_late or [request.profit] for request in requests]
        self.due = _ints(request.due.toordinal() for request in requests)
        self._first = offsets(_ints(map(len, tables)))
        self._table = millionths(profit for table in tables for profit in table)
        self._penalty = millionths(request.late_penalty_per_day for request in requests)

    def rises(self) -> tuple[Ints, Ints]:
        """Return the requests and days that earn more than the day before, and some due dates."""
        entry = np.flatnonzero(np.diff(self._table) > 0) + 1
        request = np.searchsorted(self._first, entry, "right") - 1
        return request, self.due[request] + entry - self._first[request]

    def at(self, request: Ints, day: Ints) -> BigInts:
        """Return the profits of requests on days, in millionths."""
        late = np.where(day == NEVER, 0, day - self.due[request])
        entry = np.minimum(self._first[request] + late, self._first[request + 1] - 1)
        fits = int(self._penalty.max(initial=0)) * int(late.max(initial=0)) < 2**62
        penalty = self._penalty[request].astype(np.int64 if fits else object) * late
        return np.where(day == NEVER, 0, self._table[entry] - penalty)


def _options(
    requests: Sequence[Request], first: Ints, lines: _Rows, resources: _Rows
) -> tuple[Ints, Ints, BigInts]:
    """Return the request, day and profit of each option that no later option beats."""
    profits, everyone = _Profits(requests), np.arange(len(requests))
    last = profits.due + _ints(request.most_days_late for request in requests)
    dated = (everyone, first), _arrivals(first, last, lines, resources), profits.rises()
    request, day = map(np.concatenate, zip(*dated, strict=True))
    allowed = (first[request] <= day) & (day <= last[request])
    optional = (first > last) | (_ints(request.required for request in requests) == 0)
    keys = (request * _DAYS + day)[allowed], everyone[optional] * _DAYS + NEVER
    request, day = np.divmod(distinct(np.concatenate(keys)), _DAYS)
    profit = profits.at(request, day)
    # The ranks are shifted by request, so that one running maximum serves all requests.
    rank = np.unique(profit, return_inverse=True)[1] - request * len(profit)
    unbeaten = rank == np.maximum.accumulate(rank[::-1])[::-1]
    return request[unbeaten], day[unbeaten], profit[unbeaten]


def _arrivals(first: Ints, last: Ints, lines: _Rows, resources: _Rows) -> tuple[Ints, Ints]:
    """Return the requests and days, after their first day, on which one of their items arrives."""
    low, high = (_resources_by(resources, lines.item, ends[lines.key]) for ends in (first, last))
    count = np.maximum(high - low, 0)
    return np.repeat(lines.key, count), resources.key[spans(low, count)]


def _resources_by(resources: _Rows, item: Ints, day: Ints) -> Ints:
    """Return the index after each item's last resource that starts on or before the day."""
    return np.searchsorted(resources.item * _DAYS + resources.key, item * _DAYS + day, "right")


def _instance(
    request: Ints, day: Ints, profit: BigInts, lines: _Rows, resources: _Rows, items: int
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
        entry_resource=_resources_by(resources, entry_item, entry_day) - (entry_day != NEVER),
        first_resource=starts_of(resources.item, items),
        capacity=resources.quantity // divisor[resources.item],
    )
