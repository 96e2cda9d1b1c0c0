"""The multiple-choice multidimensional knapsack problem (MMKP), in exact integers of any size."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from app.planning.arrays import Flags, Ints, members, offsets, owners, starts_of
from app.planning.backends.integers import BigInts, big_ints
from app.planning.search.incumbent import Incumbent

#: A solution: for each group, the index of its chosen option among all options.
Selection = Ints


@dataclass(frozen=True)
class ExcessBudget:
    """One more constraint: the sum of each resource's `weight` times excess is at most `most`."""

    weight: BigInts
    most: int


@dataclass(frozen=True)
class MMKP:
    """Choose one option from each group, to maximise the profit less the price of all excess.

    An option consumes resources. A resource's load may exceed its capacity by up to `max_excess`,
    at `excess_price` per unit. Only a profit or a capacity may be negative.

    Resources lie in chains. Consumption counts on its own resource and on every later one of the
    chain, as stock that ships today is also gone tomorrow. So an order line is stored once, however
    many dates follow. An option has at most one entry per chain.

    The `first_*` arrays are offsets (see `arrays.py`). Group `g` has the options from
    `first_option[g]` up to `first_option[g + 1]`, and at least one. Option `o` likewise has the
    entries from `first_entry[o]` on, each with a resource and a consumption.
    """

    first_option: Ints
    profit: BigInts
    first_entry: Ints
    entry_resource: Ints
    consumption: BigInts
    first_resource: Ints
    """The offsets of the chains. Where nothing accumulates, each resource is its own chain."""
    capacity: BigInts
    max_excess: BigInts
    """It is 0 for a hard capacity."""
    excess_price: BigInts
    excess_budget: ExcessBudget | None = None

    def __post_init__(self) -> None:
        for name in ("profit", "consumption", "capacity", "max_excess", "excess_price"):
            object.__setattr__(self, name, big_ints(getattr(self, name)))

    @classmethod
    def of_table(
        cls,
        first_option: Ints,
        profit: BigInts,
        amounts: BigInts,
        capacity: BigInts,
        max_excess: BigInts,
        excess_price: BigInts,
    ) -> Self:
        """Build a model without chains from a table of consumption, options by resources."""
        option, resource = np.nonzero(amounts)
        first_entry = starts_of(option, len(profit))
        entries = first_entry, np.ascontiguousarray(resource), amounts[option, resource]
        chains = np.arange(len(capacity) + 1)
        return cls(first_option, profit, *entries, chains, capacity, max_excess, excess_price)

    @property
    def groups(self) -> int:
        return len(self.first_option) - 1

    @property
    def options(self) -> int:
        return len(self.profit)

    @property
    def resources(self) -> int:
        return len(self.capacity)

    @cached_property
    def group_of(self) -> Ints:
        """The group of each option."""
        return owners(self.first_option)

    @cached_property
    def entry_option(self) -> Ints:
        """The option of each entry."""
        return owners(self.first_entry)

    @cached_property
    def chain_of(self) -> Ints:
        """The chain of each resource."""
        return owners(self.first_resource)

    @property
    def profit_bound(self) -> int:
        """The bound that ignores all resources."""
        return int(self.profit[self.best_options(self.profit)].sum())

    def loads(self, options: Ints) -> BigInts:
        """The total consumption of some options, for each resource."""
        entries = members(self.first_entry, options)
        own = np.zeros(self.resources + 1, dtype=self.consumption.dtype)
        np.add.at(own, self.entry_resource[entries] + 1, self.consumption[entries])
        running = np.cumsum(own)
        loads: BigInts = running[1:] - running[self.first_resource[self.chain_of]]
        return loads

    def value(self, selection: Selection) -> int | None:
        """The exact objective, or None where the selection breaks a constraint."""
        excess = np.maximum(self.loads(selection) - self.capacity, 0)
        if (excess > self.max_excess).any():
            return None
        if self.excess_budget and _dot(self.excess_budget.weight, excess) > self.excess_budget.most:
            return None
        return int(self.profit[selection].sum()) - _dot(self.excess_price, excess)

    def with_options(self, kept: Flags) -> Self:
        """The same resources with some of the options. A group that keeps none is left out."""
        options = np.flatnonzero(kept)
        entries = members(self.first_entry, options)
        sizes = np.bincount(self.group_of[options])
        return replace(
            self,
            first_option=offsets(sizes[sizes > 0]),
            profit=self.profit[options],
            first_entry=offsets(np.diff(self.first_entry)[options]),
            entry_resource=self.entry_resource[entries],
            consumption=self.consumption[entries],
        )

    def with_resources(self, kept: Flags) -> Self:
        """The same options with some of the resources. An entry moves to the next one kept."""
        resources = np.flatnonzero(kept)
        chains = self.chain_of[resources]
        following = offsets(kept)[self.entry_resource]
        counts = np.append(chains, -1)[following] == self.chain_of[self.entry_resource]
        sizes, excess_budget = np.bincount(chains), self.excess_budget
        return replace(
            self,
            first_entry=offsets(counts)[self.first_entry],
            entry_resource=following[counts],
            consumption=self.consumption[counts],
            first_resource=offsets(sizes[sizes > 0]),
            capacity=self.capacity[resources],
            max_excess=self.max_excess[resources],
            excess_price=self.excess_price[resources],
            excess_budget=excess_budget
            and ExcessBudget(excess_budget.weight[resources], excess_budget.most),
        )

    def best_options(self, score: NDArray[Any]) -> Selection:
        """Select the first option with the highest score in each group."""
        highest = np.maximum.reduceat(score, self.first_option[:-1])
        best = np.flatnonzero(score == highest[self.group_of])
        return best[np.searchsorted(best, self.first_option[:-1])]


MmkpIncumbent = Incumbent[MMKP, Selection]


def _dot(prices: BigInts, excess: BigInts) -> int:
    return sum(int(prices[resource]) * int(excess[resource]) for resource in np.flatnonzero(excess))
