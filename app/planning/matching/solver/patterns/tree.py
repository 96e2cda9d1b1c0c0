"""Branch and price, which Ladanyi, Forrest and Kalagnanam leave as future work.

A branch limits a row of the master, never a pattern, so pricing stays the same knapsack. The rows
are: whether a complete order is made, how many of a group's slabs are used or leave a remnant, how
many pieces of an order are cut, and how many of a group's slabs have so many pieces of an order.
"""

import heapq
from collections import defaultdict
from collections.abc import Callable
from itertools import count
from math import ceil, floor, inf

from app.planning.matching.solver.incumbent import Incumbent
from app.planning.matching.solver.patterns.dive import half_done
from app.planning.matching.solver.patterns.generation import Generator
from app.planning.matching.solver.patterns.master import TOLERANCE, Optimum
from app.planning.matching.solver.patterns.pricing import Prices
from app.planning.matching.solver.patterns.rows import Limits, Row, rows_of
from app.planning.search.budget import Budget

#: The two sides of a split, the likelier first.
Sides = tuple[Limits, Limits]

_PRECEDENCE = {"slabs": 8.0, "remnants": 4.0, "pieces": 2.0, "cuts": 1.0}


def _possible(limits: Limits) -> bool:
    return all(least <= most for least, most in limits.values())


class Tree:
    """Plunges from the node of the best bound. `to_plan` makes what it can of a node's optimum."""

    def __init__(
        self,
        generator: Generator,
        incumbent: Incumbent,
        to_plan: Callable[[Optimum, bool, Budget], object],
    ) -> None:
        self._generator, self._incumbent, self._to_plan = generator, incumbent, to_plan
        self._ages = count()
        self._open: list[tuple[float, int, Limits]] = []
        self._stuck = -inf
        """The best bound of a node that no row can split, as happens among identical slabs."""
        self._push(incumbent.bound, {})

    @property
    def exhausted(self) -> bool:
        return not self._open

    def grow(self, budget: Budget) -> None:
        """It may be called again to go on."""
        while self._open and not budget.spent:
            bound, _, limits = heapq.heappop(self._open)
            self._plunge(-bound, limits, budget)
            self._incumbent.tighten(max(-self._open[0][0] if self._open else -inf, self._stuck))
        self._generator.master.limit({})

    def _push(self, bound: float, limits: Limits) -> None:
        heapq.heappush(self._open, (-bound, -next(self._ages), limits))

    def _plunge(self, bound: float, limits: Limits, budget: Budget) -> None:
        incumbent = self._incumbent
        while bound > incumbent.objective:
            self._generator.master.limit(limits)
            node = self._generator.relax(budget, enough=incumbent.next_objective, slack=0.25)
            if node and node.bound < bound:
                bound = incumbent.rounded(node.bound)
            if bound <= incumbent.objective:
                break
            if not (node and node.converged):
                self._push(bound, limits)
                break
            sides = self._by_complete_order(node.optimum, limits) or self._by_count(node.optimum)
            self._to_plan(node.optimum, sides is None, budget)
            if sides is None:
                self._stuck = max(self._stuck, bound)
                break
            children = [{**limits, **side} for side in sides if _possible(side)]
            if not children:
                break
            limits = children[0]
            for other in children[1:]:
                self._push(bound, other)

    def _by_complete_order(self, optimum: Optimum, limits: Limits) -> Sides | None:
        master = self._generator.master
        short, least = half_done(master.instance, optimum.shares), master.instance.orders.least
        undecided = [order for order in short if Row("weight", -1, order) not in limits]
        if not undecided:
            return None
        order = max(undecided, key=lambda o: min(short[o], 1 - short[o]) * least[o])
        made, barred = map(self._narrowed, (master.requiring(order), master.barring(order)))
        return (made, barred) if short[order] > 0.5 else (barred, made)

    def _by_count(self, optimum: Optimum) -> Sides | None:
        levels = defaultdict[Row, float](float)
        for pattern, share in optimum.shares.items():
            for row, amount in rows_of(pattern):
                levels[row] += share * amount
        promise = {
            row: abs(level - round(level)) * self._stake(row, optimum.prices)
            for row, level in levels.items()
            if row.counts != "weight"
            and TOLERANCE < level % 1 < 1 - TOLERANCE
            and self._within_range(row, level)
        }
        if not promise:
            return None
        row = max(promise, key=promise.__getitem__)
        up, down = {row: (ceil(levels[row]), inf)}, {row: (0, floor(levels[row]))}
        return self._narrowed(up), self._narrowed(down)

    def _within_range(self, row: Row, level: float) -> bool:
        """A level outside it has paid the fine, and a split there would change nothing."""
        least, most = self._generator.master.range_of(row)
        return least < level < most

    def _stake(self, row: Row, prices: Prices) -> float:
        """Slabs come first, and then orders by their price.

        A split on an order that no slabs compete for only leads to another solution as good.
        """
        instance = self._incumbent.instance
        if row.order < 0:
            return _PRECEDENCE[row.counts] * float(instance.groups.capacity[row.group])
        weight = instance.orders.piece_min[row.order]
        price = abs(prices.piece[row.order] + prices.weight[row.order] * weight)
        worth = instance.orders.priority[row.order] + prices.waste
        return _PRECEDENCE[row.counts] * float(price / max(worth, 1) + 1e-3 * weight)

    def _narrowed(self, limits: Limits) -> Limits:
        """The limits, within those that are in force."""
        ranges = {row: self._generator.master.range_of(row) for row in limits}
        return {
            row: (max(least, ranges[row][0]), min(most, ranges[row][1]))
            for row, (least, most) in limits.items()
        }
