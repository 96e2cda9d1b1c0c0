"""The branching rule of the branch and cut: what can be branched on, and which of it is best.

The choice is the reliability branching of Achterberg, Koch and Martin, "Branching rules revisited".
"""

from collections import defaultdict
from collections.abc import Iterator
from math import ceil, floor, inf
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Ints
from app.planning.matching.model.instance import Instance
from app.planning.matching.solver.params import PARAMS
from app.planning.matching.solver.pool.relaxation import NodeLimits, PoolRelaxation, PoolSolution
from app.planning.search.budget import Budget

#: A count that is nearer than this to a whole number counts as that number.
WHOLE = 1e-5
_NONE: Ints = np.zeros(0, dtype=np.int64)


class Branch(NamedTuple):
    """New limits for one variable of the program, and variables that become 0."""

    variable: int
    lower: float = -inf
    upper: float = inf
    forbidden: Ints = _NONE

    def apply(self, limits: NodeLimits) -> NodeLimits:
        """Narrow the limits in place, and return them."""
        limits.lower[self.variable] = max(limits.lower[self.variable], self.lower)
        limits.upper[self.variable] = min(limits.upper[self.variable], self.upper)
        limits.upper[self.forbidden] = 0
        return limits


class Count(NamedTuple):
    """A number that is whole in every solution. Without `row`, it is the value of `variable`.

    Otherwise `variable` is a row that at most one pattern can serve: that of a single slab, or of
    an order of one piece. The number is 1 if that pattern also has at least `least` in `row`. For
    two orders, this is the rule of Ryan and Foster.
    """

    variable: int
    row: int = -1
    least: int = 0


class Brancher:
    """Chooses the branches of the nodes of one tree, and learns from their results."""

    def __init__(self, instance: Instance, relaxation: PoolRelaxation) -> None:
        self._relaxation, self._program = relaxation, relaxation.program
        program, self._slabs = self._program, np.diff(instance.groups.first_slab).tolist()
        groups, orders = len(self._slabs), program.counted.tolist()
        self._row_of = {order: groups + at for at, order in reversed(list(enumerate(orders)))}
        self._most_pieces = instance.orders.max_pieces.tolist()
        self._slab_counts = [Count(at) for at, slabs in enumerate(self._slabs) if slabs > 1]
        self._is_single = np.bincount(program.family)[program.family] == 1
        self._pseudocosts: dict[Count, list[float]] = {}
        """The mean loss of bound per unit, down and up."""
        self._counts_of: dict[int, list[tuple[Count, int]]] = {}

    def choose(
        self, lp: PoolSolution, limits: NodeLimits, cutoff: float, budget: Budget
    ) -> tuple[Count, float] | None:
        """A fractional count and its value, or None where there is none."""
        if not (levels := self._fractional(lp)):
            return None
        known, costs = self._pseudocosts, self._pseudocosts.values()
        usual = [sum(side) / len(costs) for side in zip(*costs, strict=True)] or [1.0, 1.0]
        least = 1e-3 * (lp.bound - cutoff) + 1e-9

        def score(count: Count) -> float:
            (down, up), part = known.get(count, usual), levels[count] % 1
            return max(down * part, least) * max(up * (1 - part), least)

        ranked = sorted(levels, key=score, reverse=True)[: PARAMS.branching_candidates]
        for count in [own for own in ranked if own not in known][: PARAMS.strong_branchings]:
            parts = levels[count] % 1, 1 - levels[count] % 1
            known[count] = [
                (lp.bound - self._relaxation.estimate(branch.apply(limits.copy()), cutoff, budget))
                / part
                for branch, part in zip(self.branches(count, levels[count]), parts, strict=True)
            ]
        best = max((count for count in ranked if count in known), key=score)
        return best, levels[best]

    def learn(self, count: Count, up: bool, level: float, loss: float) -> None:
        """Record by how much a branch has lowered the bound."""
        costs, part = self._pseudocosts[count], 1 - level % 1 if up else level % 1
        costs[up] += PARAMS.pseudocost_rate * (loss / part - costs[up])

    def branches(self, count: Count, level: float) -> tuple[Branch, Branch]:
        """The branch that rounds the count down, and the one that rounds it up."""
        variable, rows = count.variable, self._program.rows
        if count.row < 0:
            return Branch(variable, upper=floor(level)), Branch(variable, lower=ceil(level))
        own, (others, amounts) = (
            self._program.entries(variable)[0],
            self._program.entries(count.row),
        )
        counted = np.zeros(len(self._program.profit), dtype=bool)
        counted[others[amounts >= count.least]] = True
        # The row of a complete order is 0 whether or not the order is made, so its column is set.
        made = own[own < len(self._program.complete)]
        own = own[own >= len(self._program.complete)]
        up = Branch(rows + made[0] if len(made) else variable, 1, inf, rows + own[~counted[own]])
        return Branch(variable, forbidden=rows + own[counted[own]]), up

    def _fractional(self, lp: PoolSolution) -> dict[Count, float]:
        """The fractional counts of the first kind that has any.

        How many slabs of a group are used comes first, because it often decides the waste. Single
        patterns come last, because leaving one out hardly ever lowers the bound.
        """
        levels, program = defaultdict[Count, float](float), self._program
        used = list(zip(lp.columns.tolist(), lp.shares.tolist(), strict=True))
        for column, share in used:
            if column not in self._counts_of:
                self._counts_of[column] = list(self._counts(column))
            for count, amount in self._counts_of[column]:
                levels[count] += share * amount
        singles = {Count(program.rows + at): share for at, share in used if self._is_single[at]}
        slabs = {count: levels[count] for count in self._slab_counts if count in levels}
        for own in (slabs, levels, singles):
            if found := {key: at for key, at in own.items() if WHOLE < at % 1 < 1 - WHOLE}:
                return found
        return {}

    def _counts(self, column: int) -> Iterator[tuple[Count, int]]:
        program, first = self._program, len(self._program.complete)
        if column < first:
            yield Count(program.rows + column), 1
            order = program.complete[column]
            yield Count(self._row_of[order]), -self._most_pieces[order]
            return
        pattern = program.pool.pattern(column - first)
        cuts = [(self._row_of[order], pieces) for order, pieces, _ in pattern.cuts]
        entries = [(pattern.group, 1), *cuts]
        yield from ((Count(row), amount) for row, amount in entries)
        units = [
            self._row_of[order] for order, _, _ in pattern.cuts if self._most_pieces[order] == 1
        ]
        # Where all slabs are single, their own counts are enough to make a solution whole.
        units = units if self._slab_counts else []
        for unit in [pattern.group, *units] if self._slabs[pattern.group] == 1 else units:
            for row, amount in entries:
                if row != unit:
                    yield from ((Count(unit, row, least + 1), 1) for least in range(amount))
