"""From the document to arrays, once.

A request's only useful dates are its first, those on which more of one of its items becomes
available, and those on which its profit rises. So the length of the horizon costs nothing.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from math import gcd
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Ints, distinct, offsets, spans, starts_of
from app.planning.backends.integers import BigInts, Resolution, big_ints, millionths
from app.planning.mmkp.model import MMKP
from app.planning.promising.model.instance import NEVER, Instance
from app.planning.promising.schema.limits import MOST_DEMAND
from app.planning.promising.schema.problem import PromisingProblem
from app.planning.promising.schema.records import Request, needs_of
from app.planning.promising.schema.stock import Stocks
from app.planning.schema.garbage import collector_paused

#: `owner * _DAYS + day` sorts by item or request, and then by day.
_DAYS = NEVER + 1


@dataclass(frozen=True)
class Prepared:
    instance: Instance
    gain: BigInts
    """By option, exactly, in `profit_step`."""
    profit_step: Resolution
    items: list[str]

    @cached_property
    def choice_options(self) -> Ints:
        """For each option of `choice`, its index in `instance`."""
        return np.flatnonzero(self.instance.useful)

    @cached_property
    def choice(self) -> MMKP:
        """The same problem with its useful options alone."""
        instance, options = self.instance, self.choice_options
        request = np.searchsorted(instance.first_option, options, "right") - 1
        lines = np.diff(instance.first_line)[request] * (instance.day[options] != NEVER)
        hard = np.zeros_like(instance.capacity)
        return MMKP(
            first_option=np.searchsorted(options, instance.first_option),
            profit=self.gain[options],
            first_entry=offsets(lines),
            entry_resource=instance.use_limit[spans(instance.first_use[options], lines)],
            consumption=instance.amount[spans(instance.first_line[request], lines)],
            first_resource=distinct(instance.first_limit),
            capacity=instance.capacity,
            max_excess=hard,
            excess_price=hard,
        )


class _Rows(NamedTuple):
    """Lines (`when` is the request) or limits (`when` is the day). Amounts are in millionths."""

    item: Ints
    when: Ints
    amount: Ints


@collector_paused()
def prepare(problem: PromisingProblem) -> Prepared:
    """A required request that cannot ship even by itself is left with only a decline."""
    requests, stocks = problem.requests, problem.stocks()
    needs = [needs_of(request.lines) for request in requests]
    items = sorted({item for own in needs for item in own})
    index = {item: at for at, item in enumerate(items)}
    lines = _rows((index[i], at, need) for at, own in enumerate(needs) for i, need in own.items())
    limits = _rows(
        (at, day.toordinal(), min(available, MOST_DEMAND))
        for at, item in enumerate(items)
        for day, available in stocks[item].rises()
    )
    first = _ints(
        _first_day(request, own, stocks, problem.today)
        for request, own in zip(requests, needs, strict=True)
    )
    request, day, gain = _options(requests, first, lines, limits)
    step = Resolution(gcd(*gain.tolist()) or 1)
    gain = big_ints(gain // step.millionths)
    return Prepared(_instance(request, day, gain, lines, limits, len(items)), gain, step, items)


def _ints(numbers: Iterable[int]) -> Ints:
    return np.fromiter(numbers, dtype=np.int64)


def _rows(rows: Iterable[tuple[int, int, Decimal]]) -> _Rows:
    item, when, amount = list(zip(*rows, strict=True)) or ((), (), ())
    return _Rows(_ints(item), _ints(when), millionths(amount))


def _first_day(
    request: Request, needs: dict[str, Decimal], stocks: Stocks, today: date | None
) -> int:
    """When the request could ship if it were the only one."""
    day = stocks.earliest(needs, request.first_date(today))
    return day.toordinal() if day else NEVER


class _Profits:
    """Every request has a table: where it states a profit and a penalty, one of a single entry."""

    def __init__(self, requests: Sequence[Request]) -> None:
        tables = [request.profit_by_days_late or [request.profit] for request in requests]
        self.due = _ints(request.due.toordinal() for request in requests)
        self._first = offsets(_ints(map(len, tables)))
        self._table = millionths(profit for table in tables for profit in table)
        self._penalty = millionths(request.late_penalty_per_day for request in requests)

    def rises(self) -> tuple[Ints, Ints]:
        """The requests and days that earn more than the day before, and some due dates."""
        entry = np.flatnonzero(np.diff(self._table) > 0) + 1
        request = np.searchsorted(self._first, entry, "right") - 1
        return request, self.due[request] + entry - self._first[request]

    def at(self, request: Ints, day: Ints) -> BigInts:
        """In millionths."""
        late = np.where(day == NEVER, 0, day - self.due[request])
        entry = np.minimum(self._first[request] + late, self._first[request + 1] - 1)
        fits = int(self._penalty.max(initial=0)) * int(late.max(initial=0)) < 2**62
        penalty = self._penalty[request].astype(np.int64 if fits else object) * late
        return np.where(day == NEVER, 0, self._table[entry] - penalty)


def _options(
    requests: Sequence[Request], first: Ints, lines: _Rows, limits: _Rows
) -> tuple[Ints, Ints, BigInts]:
    """The request, day and gain of each option that no later one beats."""
    profits, everyone = _Profits(requests), np.arange(len(requests))
    last = profits.due + _ints(request.most_days_late for request in requests)
    dated = (everyone, first), _arrivals(first, last, lines, limits), profits.rises()
    request, day = map(np.concatenate, zip(*dated, strict=True))
    allowed = (first[request] <= day) & (day <= last[request])
    optional = (first > last) | (_ints(request.required for request in requests) == 0)
    keys = (request * _DAYS + day)[allowed], everyone[optional] * _DAYS + NEVER
    request, day = np.divmod(distinct(np.concatenate(keys)), _DAYS)
    gain = profits.at(request, day)
    # Shifted by request, so that one running maximum serves them all.
    rank = np.unique(gain, return_inverse=True)[1] - request * len(gain)
    unbeaten = rank == np.maximum.accumulate(rank[::-1])[::-1]
    return request[unbeaten], day[unbeaten], gain[unbeaten]


def _arrivals(first: Ints, last: Ints, lines: _Rows, limits: _Rows) -> tuple[Ints, Ints]:
    """The requests and days, after their first, on which one of their items comes in."""
    low, high = (_limits_by(limits, lines.item, ends[lines.when]) for ends in (first, last))
    count = np.maximum(high - low, 0)
    return np.repeat(lines.when, count), limits.when[spans(low, count)]


def _limits_by(limits: _Rows, item: Ints, day: Ints) -> Ints:
    """The index after each item's last limit that starts by the day."""
    return np.searchsorted(limits.item * _DAYS + limits.when, item * _DAYS + day, "right")


def _instance(
    request: Ints, day: Ints, gain: BigInts, lines: _Rows, limits: _Rows, items: int
) -> Instance:
    requests = int(request.max(initial=-1)) + 1
    first_option, first_line = starts_of(request, requests), starts_of(lines.when, requests)
    useful = np.ones(len(gain), dtype=bool)
    useful[:-1] = (gain[:-1] > gain[1:]) | (request[:-1] != request[1:])
    uses = np.diff(first_line)[request]
    use_item, use_day = lines.item[spans(first_line[request], uses)], np.repeat(day, uses)
    step = np.zeros(items, dtype=np.int64)
    np.gcd.at(step, lines.item, lines.amount)
    return Instance(
        first_option=first_option,
        day=day,
        gain=gain.astype(float),
        useful=useful,
        first_line=first_line,
        item=lines.item,
        amount=lines.amount // step[lines.item],
        first_use=offsets(uses),
        use_limit=_limits_by(limits, use_item, use_day) - (use_day != NEVER),
        first_limit=starts_of(limits.item, items),
        capacity=limits.amount // step[limits.item],
    )
