"""A problem with part deliveries in exact integers: its rules, its objective and its parts."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from app.planning.arrays import Flags, Ints, distinct, members, offsets, owners, spans, totals
from app.planning.backends.integers import BigInts
from app.planning.promising.model.deliveries.arrays import DeliveryArrays
from app.planning.search.decomposition import components

#: A solution: the quantity that is sent for each entry.
Sent = Ints


class Ranking(NamedTuple):
    """How one integer value orders plans by `fewest_changes`.

    A plan's level is `per_break` times its broken promises, plus its dropped ones. Its value is its
    objective less `per_level` times its level. Without `fewest_changes`, both factors are 0.
    """

    per_break: int = 0
    per_level: int = 0
    lowest: int = 0
    """Every objective and every bound is at least this, and below this plus `per_level`."""

    def split(self, value: int) -> tuple[int, int]:
        """Return the level and the objective that make up a value."""
        if not self.per_level:
            return 0, value
        above, objective = divmod(value - self.lowest, self.per_level)
        return -above, objective + self.lowest


class Outcome(NamedTuple):
    """What a solution does for each request."""

    allowed: Flags
    """Whether its deliveries meet its own terms. The stock is not considered."""
    served: Flags
    kept: Flags
    is_whole: Flags
    """Whether it ships whole on one date."""


@dataclass(frozen=True)
class DeliveryModel:
    """The arrays, with the exact figures for which they hold floats."""

    arrays: DeliveryArrays
    day: Ints
    profit: BigInts
    step_size: BigInts
    size: BigInts
    least_size: BigInts
    promised: Flags
    """Whether a request is in the baseline."""
    owes: Flags
    """Whether the baseline promises it any quantity, so that the promise can be broken."""
    baseline: Sent
    """The baseline's deliveries, as far as they are on options and steps."""
    change_cost: int
    ranking: Ranking

    @property
    def requests(self) -> int:
        return len(self.size)

    @property
    def entries(self) -> int:
        return len(self.baseline)

    @cached_property
    def option_request(self) -> Ints:
        return owners(self.arrays.first_option)

    @cached_property
    def line_request(self) -> Ints:
        return owners(self.arrays.first_line)

    @cached_property
    def line_entries(self) -> Ints:
        """The offsets of each line's entries."""
        return offsets(np.diff(self.arrays.first_option)[self.line_request])

    @cached_property
    def entry_line(self) -> Ints:
        return owners(self.line_entries)

    @cached_property
    def entry_request(self) -> Ints:
        return owners(self.arrays.first_entry)

    @cached_property
    def entry_option(self) -> Ints:
        return spans(self.arrays.first_option[self.line_request], np.diff(self.line_entries))

    @cached_property
    def entry_need(self) -> Ints:
        return self.arrays.need[self.entry_line]

    @cached_property
    def latest_load(self) -> Sent:
        """The least that a served request takes: all on its last option, unless it is partial."""
        is_last = np.diff(self.entry_line, append=-1) != 0
        return np.where(is_last & ~self.arrays.partial[self.entry_request], self.entry_need, 0)

    @cached_property
    def consumes(self) -> Flags:
        """Whether an entry consumes any resource."""
        arrays = self.arrays
        return arrays.resource < arrays.first_resource[arrays.item + 1][self.entry_line]

    @cached_property
    def resource_item(self) -> Ints:
        return owners(self.arrays.first_resource)

    @cached_property
    def is_divisible(self) -> Flags:
        return self.arrays.partial | (self.arrays.most_deliveries > 1)

    @cached_property
    def option_keeps(self) -> Flags:
        """Whether shipping the whole request on an option keeps its promise."""
        is_late = self.arrays.owed - self.increments(self.arrays.owed) > 0
        late_lines = np.bincount(self.entry_option[is_late], minlength=len(self.day))
        keeps: Flags = self.arrays.can_keep[self.option_request] & (late_lines == 0)
        return keeps

    @cached_property
    def profit_bound(self) -> int:
        """A bound on the objective that ignores the stock."""
        best = np.zeros(self.requests, dtype=object)
        best[self.arrays.required] = self.profit.min(initial=0)
        np.maximum.at(best, self.option_request, self.profit.astype(object))
        return int(best.sum()) - self.change_cost * int((self.owes & ~self.arrays.can_keep).sum())

    @property
    def level_bound(self) -> int:
        """A bound on the level that ignores the stock."""
        has_options = np.diff(self.arrays.first_option) > 0
        return self.level(has_options, self.arrays.can_keep)

    @cached_property
    def first_day(self) -> Ints:
        """The day of each request's first option. It is arbitrary for a request without any."""
        return np.append(self.day, 0)[self.arrays.first_option[:-1]]

    @cached_property
    def by_density(self) -> Ints:
        """The requests by falling profit per share of their items' whole supply."""
        arrays, best = self.arrays, np.zeros(self.requests)
        np.maximum.at(best, self.option_request, arrays.profit)
        supply = np.append(0, arrays.capacity)[arrays.first_resource[1:]].clip(1)
        shares = (np.diff(arrays.first_resource) > 0) / supply
        weight = np.bincount(self.line_request, arrays.need * shares[arrays.item], self.requests)
        return np.argsort(-(best + arrays.keep_bonus) / (weight + 1e-30), kind="stable")

    def components(self) -> list[Ints]:
        """Return the sets of requests that share no item whose stock can run short."""
        line = self.entry_line[self.consumes]
        items = len(self.arrays.first_resource) - 1
        parts = components(self.line_request[line], self.arrays.item[line], self.requests, items)
        return [requests for requests, _ in parts if len(requests)]

    def increments(self, running: Ints) -> Ints:
        """Convert each line's running totals to the quantities of its entries."""
        return running - np.where(np.diff(self.entry_line, prepend=-1), 0, np.roll(running, 1))

    def loads(self, sent: Sent) -> Ints:
        """Return the total consumption of each resource."""
        used, first = np.flatnonzero((sent != 0) & self.consumes), self.arrays.first_resource
        own = totals(self.arrays.resource[used], sent[used], len(self.arrays.capacity))
        return _running(own, first, self.resource_item)

    def outcome(self, sent: Sent) -> Outcome:
        """Judge each request's deliveries."""
        return self._judge(sent)[0]

    def level(self, served: Flags, kept: Flags) -> int:
        """Return the level of a solution, which is 0 without `fewest_changes`."""
        dropped = int((self.promised & ~served).sum()) if self.ranking.per_level else 0
        return self.ranking.per_break * int((self.owes & ~kept).sum()) + dropped

    def score(self, sent: Sent) -> tuple[int, int] | None:
        """Return the exact level and objective, or None where the solution breaks a rule."""
        outcome, profit = self._judge(sent)
        if not outcome.allowed.all() or (self.loads(sent) > self.arrays.capacity).any():
            return None
        broken = int((self.owes & ~outcome.kept).sum())
        return self.level(outcome.served, outcome.kept), profit - self.change_cost * broken

    def value(self, sent: Sent) -> int | None:
        """Return the one integer that orders solutions, or None where a rule is broken."""
        score = self.score(sent)
        return None if score is None else score[1] - self.ranking.per_level * score[0]

    def part(self, requests: Ints) -> Self:
        """Return the model of some requests, which have all the stock of their items."""
        arrays = self.arrays
        options, lines, entries = (members(first, requests) for first in arrays[:3])
        items = distinct(arrays.item[lines])
        item = np.searchsorted(items, arrays.item[lines])
        first_resource = offsets(np.diff(arrays.first_resource)[items])
        shift = (first_resource[:-1] - arrays.first_resource[items])[item]
        per_request = {name: getattr(arrays, name)[requests] for name in _PER_REQUEST}
        own = arrays._replace(
            **per_request,
            first_option=offsets(np.diff(arrays.first_option)[requests]),
            first_line=offsets(np.diff(arrays.first_line)[requests]),
            first_entry=offsets(np.diff(arrays.first_entry)[requests]),
            profit=arrays.profit[options],
            item=item,
            need=arrays.need[lines],
            step_size=arrays.step_size[lines],
            resource=arrays.resource[entries] + np.repeat(shift, np.diff(self.line_entries)[lines]),
            owed=arrays.owed[entries],
            first_resource=first_resource,
            capacity=arrays.capacity[members(arrays.first_resource, items)],
        )
        return replace(
            self,
            arrays=own,
            day=self.day[options],
            profit=self.profit[options],
            step_size=self.step_size[lines],
            size=self.size[requests],
            least_size=self.least_size[requests],
            promised=self.promised[requests],
            owes=self.owes[requests],
            baseline=self.baseline[entries],
        )

    def without_slack_resources(self, heaviest: Sent) -> Self:
        """Drop the resources that suffice even for the heaviest deliveries that are considered."""
        arrays = self.arrays
        binds = self.loads(heaviest) > arrays.capacity
        following = offsets(binds)
        own = arrays._replace(
            resource=following[arrays.resource],
            first_resource=following[arrays.first_resource],
            capacity=arrays.capacity[binds],
        )
        return replace(self, arrays=own)

    def _judge(self, sent: Sent) -> tuple[Outcome, int]:
        """Return the outcome and the profit. Only part deliveries need Python's own integers."""
        arrays, used = self.arrays, np.flatnonzero(sent)
        line, option = self.entry_line[used], self.entry_option[used]
        options = distinct(option)
        request = self.option_request[options]
        full_lines = np.bincount(option[sent[used] == arrays.need[line]], minlength=len(self.day))
        is_full = full_lines == np.diff(arrays.first_line)[self.option_request]
        parts, in_part = options[~is_full[options]], ~is_full[option]
        sizes = np.zeros(len(parts), dtype=object)
        amounts = self.step_size[line[in_part]].astype(object) * sent[used[in_part]]
        np.add.at(sizes, np.searchsorted(parts, option[in_part]), amounts)
        owner = self.option_request[parts]
        profit = self.profit[is_full].sum() + (self.profit[parts] * sizes // self.size[owner]).sum()

        count, shipped = self._count(request), totals(line, sent[used], len(arrays.need))
        kept = arrays.can_keep
        if kept.any():
            behind = _running(sent, self.line_entries, self.entry_line) < arrays.owed
            kept = kept & (self._count(self.entry_request[behind]) == 0)
        is_incomplete = self._count(self.line_request[shipped < arrays.need]) > 0
        allowed = (
            (count <= arrays.most_deliveries)
            & (self._count(owner[sizes < self.least_size[owner]]) == 0)
            & (self._count(self.line_request[shipped > arrays.need]) == 0)
            & np.where(count > 0, arrays.partial | ~is_incomplete, ~arrays.required)
            & (kept | ~arrays.must_keep)
        )
        return Outcome(allowed, count > 0, kept, (count == 1) & ~is_incomplete), int(profit)

    def _count(self, requests: Ints) -> Ints:
        return np.bincount(requests, minlength=self.requests)


_PER_REQUEST = DeliveryArrays._fields[3 : DeliveryArrays._fields.index("profit")]


def _running(amounts: NDArray[Any], first: Ints, owner: Ints) -> Ints:
    """Return the running totals within each row of a ragged array. An overflow cancels out."""
    running = np.concatenate(([0], np.cumsum(amounts)))
    within: Ints = running[1:] - running[first[owner]]
    return within
