"""SMCK, the 0-1 multiple-choice knapsack with overtime (section 3.1).

The paper leaves out its branch and bound. Ours is a dynamic program that starts from the linear
solution and opens one set after another, by rising reduced cost, until that exceeds the gap.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Floats, Ints
from app.planning.backends.jit import kernel
from app.planning.scheduling.papers.knapsack import (
    ROUNDING,
    KnapsackSolution,
    SurrogateKnapsack,
    lsmck,
)
from app.planning.search.budget import Budget

#: The program gives up before it has looked at more pairs of a state and an option than this.
_MOST_PAIRS = 2_000_000


class _Points(NamedTuple):
    weight: Floats
    cost: Floats


class _Layer(NamedTuple):
    """The states once a set is open, by rising weight and falling cost (dominance rule 1)."""

    states: _Points
    parent: Ints
    option: Ints


def smck(knapsack: SurrogateKnapsack, budget: Budget) -> KnapsackSolution:
    """The optimum, or else the best solution that was found and a bound on the optimum."""
    linear = lsmck(knapsack)
    if linear.value == inf:
        return linear
    program, unopened = _DynamicProgram(knapsack, linear), inf
    for owner in np.argsort(program.least_reduced, kind="stable").tolist():
        if budget.spent or not program.open(owner):
            unopened = linear.value + program.least_reduced[owner]
            break
    value = min(program.totals.min(), unopened) - program.margin
    return KnapsackSolution(value, program.picks(), linear.dual)


class _DynamicProgram:
    def __init__(self, knapsack: SurrogateKnapsack, linear: KnapsackSolution) -> None:
        self._knapsack, self._linear = knapsack, linear
        first, weight, cost = knapsack.first_option, knapsack.weight, knapsack.cost
        own = np.repeat(linear.picks, np.diff(first))
        self._changes = _Points(weight - weight[own], cost - cost[own])
        self._reduced = self._changes.cost + linear.dual * self._changes.weight
        others = np.where(own == np.arange(len(own)), inf, self._reduced)
        self.least_reduced = np.minimum.reduceat(others, first[:-1])
        sizes = np.maximum.reduceat(np.abs(cost) + linear.dual * weight, first[:-1])
        self.margin = ROUNDING * (sizes.sum() + linear.dual * knapsack.room)
        self._states = _Points(*(part[linear.picks].sum(keepdims=True) for part in (weight, cost)))
        self._priced_start = self._states.cost[0] + linear.dual * self._states.weight[0]
        self._trail: list[tuple[int, Ints, Ints]] = []
        self._pairs = 0
        self.totals = self._totals()

    def open(self, owner: int) -> bool:
        """Let a set change its option. Return False where that is useless or too much work."""
        gap = max(self.totals.min() - self._linear.value, 0.0)
        begin, end = self._knapsack.first_option[owner : owner + 2]
        options = begin + np.flatnonzero(self._reduced[begin:end] <= gap + self.margin)
        pairs = len(options) * len(self.totals)
        self._pairs += pairs * (1 + len(options) // 16)
        if self.least_reduced[owner] >= gap or self._pairs > _MOST_PAIRS:
            return False
        layer = _Layer(_Points(*np.empty((2, pairs))), *np.empty((2, pairs), dtype=np.int64))
        limit = self._priced_start + gap + self.margin
        count = _merge(self._states, self._changes, options, self._linear.dual, limit, layer)
        self._states = _Points(*(part[:count] for part in layer.states))
        self._trail.append((owner, layer.parent[:count], layer.option[:count]))
        self.totals = self._totals()
        return True

    def picks(self) -> Ints:
        picks, state = self._linear.picks.copy(), self.totals.argmin()
        for owner, parent, option in reversed(self._trail):
            picks[owner], state = option[state], parent[state]
        return picks

    def _totals(self) -> Floats:
        """Each state's cost with its overtime. It is infinite where the caps are too low."""
        knapsack, totals = self._knapsack, self._states.cost.copy()
        excess = np.maximum(self._states.weight - knapsack.room, 0.0)
        for price, size in zip(knapsack.tranche_price, knapsack.tranche_size, strict=True):
            totals += price * np.minimum(excess, size)
            excess = np.maximum(excess - size, 0.0)
        return np.where(excess > 0, inf, totals)


@kernel
def _merge(
    states: _Points, changes: _Points, options: Ints, dual: float, limit: float, layer: _Layer
) -> int:
    """Write and count the undominated sums whose priced cost is at most `limit`."""
    taken, count, cheapest = np.zeros(len(options), np.int64), 0, inf
    for _ in range(len(options) * len(states.cost)):
        weight, best = inf, 0
        for at in range(len(options)):
            if taken[at] < len(states.cost):
                own = states.weight[taken[at]] + changes.weight[options[at]]
                if own < weight:
                    weight, best = own, at
        cost = states.cost[taken[best]] + changes.cost[options[best]]
        if cost < cheapest and cost + dual * weight <= limit:
            layer.states.weight[count], layer.states.cost[count] = weight, cost
            layer.parent[count], layer.option[count] = taken[best], options[best]
            count, cheapest = count + 1, cost
        taken[best] += 1
    return count
