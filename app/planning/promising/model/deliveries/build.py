"""Build the model with part deliveries, and write its solutions as batches."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import ceil, lcm

import numpy as np

from app.planning.arrays import Flags, Ints, offsets, spans, starts_of
from app.planning.backends.integers import BigInts, big_ints, millionths
from app.planning.promising.model.dates import (
    DAYS,
    Profits,
    Rows,
    candidates,
    ints,
    ordinals,
    resources_by,
)
from app.planning.promising.model.deliveries.arrays import DeliveryArrays
from app.planning.promising.model.deliveries.model import DeliveryModel, Ranking, Sent
from app.planning.promising.schema.baseline import owed
from app.planning.promising.schema.deliveries import Batch, Demand, Promised
from app.planning.promising.schema.limits import MOST_DEMAND
from app.planning.promising.schema.problem import PromisingProblem
from app.planning.promising.schema.stock import Stocks
from app.planning.schema.decimals import exactly, tidy
from app.planning.schema.garbage import collector_paused

#: A request for nothing has one line of this item, which is never short. No item is blank.
_NOTHING = ""
#: In compiled code, a drop outweighs this many of the largest profit, and a break this many drops.
_FLOAT_RANK = 64.0


@dataclass(frozen=True)
class Translation:
    """A model, and what turns its solutions into the problem's terms."""

    model: DeliveryModel
    demands: Sequence[Demand]
    items: Sequence[str]
    steps: Sequence[Decimal]

    @exactly
    def promised(self, sent: Sent) -> Promised:
        """Return the requests that a solution serves, with their batches."""
        model, used = self.model, np.flatnonzero(sent)
        used = used[np.argsort(model.entry_option[used], kind="stable")]
        option, item = model.entry_option[used], model.arrays.item[model.entry_line[used]]
        columns = model.option_request[option], model.day[option], item, sent[used]
        is_whole = model.outcome(sent).is_whole.tolist()
        by_request: dict[int, dict[int, dict[str, Decimal]]] = {}
        for request, day, at, count in zip(*(each.tolist() for each in columns), strict=True):
            own = by_request.setdefault(request, {})
            if is_whole[request]:
                own[day] = self.demands[request].needs
            else:
                own.setdefault(day, {})[self.items[at]] = tidy(count * self.steps[at])
        return [
            (self.demands[at].request, [Batch(date.fromordinal(x), own[x]) for x in own])
            for at, own in by_request.items()
        ]


@collector_paused()
@exactly
def build_delivery_model(problem: PromisingProblem) -> Translation:
    """Build the model. A request that cannot ship even alone gets no option."""
    builder = _Builder(problem)
    model = builder.with_baseline(builder.model())
    model = model.without_slack_resources(model.increments(model.entry_need))
    return Translation(model, builder.demands, builder.items, builder.steps)


class _Builder:
    def __init__(self, problem: PromisingProblem) -> None:
        self._problem, stocks = problem, problem.stocks()
        self.demands = [Demand(request, problem.units) for request in problem.requests]
        needs = [demand.needs or {_NOTHING: Decimal(1)} for demand in self.demands]
        self.items = sorted({item for own in needs for item in own})
        self._step = {item: problem.steps.get(item, Decimal(1)) for item in self.items}
        self.steps = list(self._step.values())
        index = {item: at for at, item in enumerate(self.items)}
        self._lines = _rows(
            (index[item], at, int(need / self._step[item]))
            for at, own in enumerate(needs)
            for item, need in own.items()
        )
        self._resources = _rows(self._resource_rows(stocks))
        self._divisible = _flags(x.request.is_divisible and bool(x.needs) for x in self.demands)
        self._first = ordinals(_first_day(problem, demand, stocks) for demand in self.demands)
        start = problem.days.first_open(problem.today or date.min) or date.min
        self._earlier = {
            at: [Batch(max(day, start), quantities) for day, quantities in batches]
            for at, request in enumerate(problem.requests)
            if (batches := problem.earlier_promises.get(request.id))
        }

    def model(self) -> DeliveryModel:
        """Return the model, in which no promise can be kept yet."""
        problem, lines, requests = self._problem, self._lines, self._problem.requests
        promised = _flags(at in self._earlier for at in range(len(requests)))
        required = _flags(each.required for each in requests)
        partial = self._divisible & _flags(each.partial for each in requests)
        never_at_a_loss = ~promised & ~required & (partial | ~self._divisible)
        request, day, profit = self._options(never_at_a_loss)
        first_option, first_line = (starts_of(key, len(requests)) for key in (request, lines.key))
        options = np.diff(first_option)[lines.key]
        entry_item, entry_day = (
            np.repeat(lines.item, options),
            day[spans(first_option[lines.key], options)],
        )
        step_size, size, least_size = self._sizes()
        change_cost = int(millionths([problem.change_cost])[0])
        largest = float(np.abs(profit).max(initial=0)) + change_cost + 1
        drop = _FLOAT_RANK * largest * problem.fewest_changes
        arrays = DeliveryArrays(
            first_option=first_option,
            first_line=first_line,
            first_entry=offsets(np.diff(first_option) * np.diff(first_line)),
            most_deliveries=np.where(self._divisible, ints(x.max_deliveries for x in requests), 1),
            partial=partial,
            required=required,
            can_keep=np.zeros_like(required),
            must_keep=_flags(map(problem.must_keep, requests)),
            keep_bonus=np.where(promised, change_cost + _FLOAT_RANK * drop, 0.0),
            serve_bonus=np.where(promised, drop, 0.0),
            size=size.astype(float),
            # Where a float cannot hold a size exactly, the least one has a margin.
            least_size=least_size.astype(float) * np.where(size < 2**53, 1, 1 + 1e-12),
            profit=profit.astype(float),
            item=lines.item,
            need=lines.quantity,
            step_size=step_size.astype(float),
            resource=resources_by(self._resources, entry_item, entry_day) - 1,
            owed=np.zeros_like(entry_day),
            first_resource=starts_of(self._resources.item, len(self.items)),
            capacity=self._resources.quantity,
        )
        ranking = Ranking()
        if problem.fewest_changes:
            # Each option may lose a millionth to rounding, and each request's bound may add one.
            most = int(np.abs(profit).sum()) + len(profit) + (change_cost + 1) * len(requests) + 1
            ranking = Ranking(len(self._earlier) + 1, 2 * most + 1, -most)
        exact = day, profit, step_size, size, least_size
        none = np.zeros_like(entry_day)
        return DeliveryModel(arrays, *exact, promised, arrays.can_keep, none, change_cost, ranking)

    def with_baseline(self, model: DeliveryModel) -> DeliveryModel:
        """Add what each earlier promise sent, and what keeping it takes."""
        arrays, days = model.arrays, model.day.tolist()
        first_option, first_entry = arrays.first_option.tolist(), arrays.first_entry.tolist()
        sent, due = np.zeros_like(arrays.owed), np.zeros_like(arrays.owed)
        owes, can_keep = np.zeros_like(model.owes), np.zeros_like(model.owes)
        for at, batches in self._earlier.items():
            demand, own = self.demands[at], days[first_option[at] : first_option[at + 1]]
            lines = {item: first_entry[at] + n * len(own) for n, item in enumerate(demand.needs)}
            for entry, count in self._entries(batches, own, lines, first_entry[at]):
                sent[entry] += count
            totals = owed(self._problem, demand)
            owes[at] = totals != []
            can_keep[at] = bool(totals and own and own[0] <= totals[0].date.toordinal())
            for day, quantities in totals if totals and can_keep[at] else ():
                option = sum(each <= day.toordinal() for each in own) - 1
                for item, total in quantities.items():
                    due[lines[item] + option : lines[item] + len(own)] = int(
                        total / self._step[item]
                    )
        arrays = arrays._replace(can_keep=can_keep, owed=due)
        return replace(model, arrays=arrays, owes=owes, baseline=sent)

    def _entries(
        self, batches: Sequence[Batch], days: list[int], lines: dict[str, int], first: int
    ) -> list[tuple[int, int]]:
        """Return the entries and steps of some batches, or none if the model cannot hold them."""
        found = []
        for day, quantities in batches:
            if day.toordinal() not in days:
                return []
            option = days.index(day.toordinal())
            found += [] if lines or quantities else [(first + option, 1)]
            for item, quantity in quantities.items():
                if item not in lines or quantity % self._step[item] or quantity > self._most(item):
                    return []
                found.append((lines[item] + option, int(quantity / self._step[item])))
        return found

    def _most(self, item: str) -> Decimal:
        return MOST_DEMAND / self._problem.units.scale(item)

    def _resource_rows(self, stocks: Stocks) -> Iterator[tuple[int, int, int]]:
        for at, (item, step) in enumerate(self._step.items()):
            yield at, 0, int(MOST_DEMAND) if item == _NOTHING else 0
            for day, available in stocks[item].rises():
                yield at, day.toordinal(), int(min(available, self._most(item)) / step)

    def _options(self, never_at_a_loss: Flags) -> tuple[Ints, Ints, BigInts]:
        """Return the request, day and profit of each option."""
        profits = Profits(self._problem.requests)
        dates = [(at, x.date.toordinal()) for at, own in self._earlier.items() for x in own]
        further = profits.rises(), (ints(at for at, _ in dates), ints(day for _, day in dates))
        window = self._first, profits.last
        keys = candidates(window, self._lines, self._resources, self._problem.days, *further)
        request, day = np.divmod(keys, DAYS)
        profit = profits.at(request, day)
        useful = (profit >= 0) | ~never_at_a_loss[request]
        return request[useful], day[useful], big_ints(profit[useful])

    def _sizes(self) -> tuple[BigInts, BigInts, BigInts]:
        """Return whole numbers for the size of each line's step, each request and its least part.

        A request that ships only whole counts its steps, because any positive sizes serve for it.
        """
        step_size, size, least = [], [], []
        for demand, is_divisible in zip(self.demands, self._divisible.tolist(), strict=True):
            counts = [int(need / self._step[item]) for item, need in demand.needs.items()] or [1]
            own = [1] * len(counts)
            if is_divisible and len(counts) > 1:
                shares = [x * Fraction(self._step[i]) for i, x in demand.share_per_unit.items()]
                scale = lcm(*(share.denominator for share in shares))
                own = [int(share * scale) for share in shares]
            step_size += own
            size.append(sum(map(int.__mul__, own, counts)))
            least.append(max(ceil(demand.request.min_delivery * size[-1]), 1))
        return _objects(step_size), _objects(size), _objects(least)


def _first_day(problem: PromisingProblem, demand: Demand, stocks: Stocks) -> date | None:
    """Return the first day on which anything of a request could ship, if it can ship at all."""
    request, first = demand.request, demand.request.first_date(problem.today)
    whole_on = stocks.earliest(demand.needs, first)
    if not (request.is_divisible and demand.needs):
        return whole_on
    if not (request.partial or (whole_on and whole_on <= request.last_date)):
        return None
    starts = (stocks.earliest({item: problem.steps[item]}, first) for item in demand.needs)
    return min(filter(None, starts), default=None)


def _rows(rows: Iterable[tuple[int, int, int]]) -> Rows:
    return Rows(*map(ints, list(zip(*rows, strict=True)) or ((), (), ())))


def _flags(values: Iterable[bool]) -> Flags:
    return np.fromiter(values, dtype=bool)


def _objects(numbers: Sequence[int]) -> BigInts:
    return np.array(numbers, dtype=object)
