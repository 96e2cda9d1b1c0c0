"""The choice problem, in exact whole numbers of any size."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from app.planning.arrays import Flags, Ints, members, offsets, owners, starts_of

#: Whole numbers: int64 where their sum fits in it, and otherwise Python's own (dtype object).
Wholes = NDArray[Any]

#: For each group, the index among all options of the one that is chosen.
Selection = Ints


def wholes(numbers: Iterable[int]) -> Wholes:
    """An array of which no sum can overflow."""
    array = numbers if isinstance(numbers, np.ndarray) else np.array(list(numbers), dtype=object)
    fits = np.abs(array.astype(np.float64)).sum() < 2.0**61
    return array.astype(np.int64 if fits else object, copy=False)


@dataclass(frozen=True)
class Allowance:
    """One more limit: the sum of `weight` times excess, over all limits, is at most `most`."""

    weight: Wholes
    most: int


@dataclass(frozen=True)
class Choice:
    """Choose one option of each group, for the greatest gain less the price of all excess.

    A `first_*` array holds offsets: group `g` has the options `first_option[g]` up to
    `first_option[g + 1]`, and at least one. Limits lie in chains, and a use counts on its own
    limit and on every later one of the chain, as stock that ships today is also gone tomorrow.
    An option uses a chain once at most. Only a gain or a capacity may be negative.
    """

    first_option: Ints
    gain: Wholes
    first_use: Ints
    use_limit: Ints
    use_amount: Wholes
    first_limit: Ints
    """By chain. Where nothing is cumulative, each limit is a chain of its own."""
    capacity: Wholes
    max_excess: Wholes
    """How far the load may exceed the capacity: 0 for a hard limit."""
    excess_price: Wholes
    allowance: Allowance | None = None

    def __post_init__(self) -> None:
        for name in ("gain", "use_amount", "capacity", "max_excess", "excess_price"):
            object.__setattr__(self, name, wholes(getattr(self, name)))

    @classmethod
    def of_table(
        cls,
        first_option: Ints,
        gain: Wholes,
        amounts: Wholes,
        capacity: Wholes,
        max_excess: Wholes,
        excess_price: Wholes,
    ) -> Self:
        """From a table of amounts, options by limits, of which none is cumulative."""
        option, limit = np.nonzero(amounts)
        uses = starts_of(option, len(gain)), np.ascontiguousarray(limit), amounts[option, limit]
        chains = np.arange(len(capacity) + 1)
        return cls(first_option, gain, *uses, chains, capacity, max_excess, excess_price)

    @property
    def groups(self) -> int:
        return len(self.first_option) - 1

    @property
    def options(self) -> int:
        return len(self.gain)

    @property
    def limits(self) -> int:
        return len(self.capacity)

    @cached_property
    def group_of(self) -> Ints:
        """By option."""
        return owners(self.first_option)

    @cached_property
    def option_of(self) -> Ints:
        """By use."""
        return owners(self.first_use)

    @cached_property
    def chain_of(self) -> Ints:
        """By limit."""
        return owners(self.first_limit)

    def loads(self, options: Ints) -> Wholes:
        """What some options put on each limit together."""
        uses = members(self.first_use, options)
        own = np.zeros(self.limits + 1, dtype=self.use_amount.dtype)
        np.add.at(own, self.use_limit[uses] + 1, self.use_amount[uses])
        running = np.cumsum(own)
        loads: Wholes = running[1:] - running[self.first_limit[self.chain_of]]
        return loads

    def value(self, selection: Selection) -> int | None:
        """The exact objective, or None where the selection breaks a limit."""
        excess = np.maximum(self.loads(selection) - self.capacity, 0)
        if (excess > self.max_excess).any():
            return None
        if self.allowance and _dot(self.allowance.weight, excess) > self.allowance.most:
            return None
        return int(self.gain[selection].sum()) - _dot(self.excess_price, excess)

    def with_options(self, kept: Flags) -> Self:
        """The same limits with some of the options. A group that keeps none is left out."""
        options = np.flatnonzero(kept)
        uses = members(self.first_use, options)
        sizes = np.bincount(self.group_of[options])
        return replace(
            self,
            first_option=offsets(sizes[sizes > 0]),
            gain=self.gain[options],
            first_use=offsets(np.diff(self.first_use)[options]),
            use_limit=self.use_limit[uses],
            use_amount=self.use_amount[uses],
        )

    def with_limits(self, kept: Flags) -> Self:
        """The same options under some of the limits. A use moves on to the next one that stays."""
        limits = np.flatnonzero(kept)
        chains = self.chain_of[limits]
        following = offsets(kept)[self.use_limit]
        counts = np.append(chains, -1)[following] == self.chain_of[self.use_limit]
        sizes, allowance = np.bincount(chains), self.allowance
        return replace(
            self,
            first_use=offsets(counts)[self.first_use],
            use_limit=following[counts],
            use_amount=self.use_amount[counts],
            first_limit=offsets(sizes[sizes > 0]),
            capacity=self.capacity[limits],
            max_excess=self.max_excess[limits],
            excess_price=self.excess_price[limits],
            allowance=allowance and Allowance(allowance.weight[limits], allowance.most),
        )

    def best_options(self, score: NDArray[Any]) -> Selection:
        """The first option of the highest score in each group."""
        highest = np.maximum.reduceat(score, self.first_option[:-1])
        best = np.flatnonzero(score == highest[self.group_of])
        return best[np.searchsorted(best, self.first_option[:-1])]


def _dot(prices: Wholes, excess: Wholes) -> int:
    return sum(int(prices[limit]) * int(excess[limit]) for limit in np.flatnonzero(excess))
