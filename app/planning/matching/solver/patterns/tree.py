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

from app.planning.matching.model.objective import SCRAP, MatchingIncumbent
from app.planning.matching.solver.params import PARAMS
from app.planning.matching.solver.patterns.dive import partly_made
from app.planning.matching.solver.patterns.generation import ColumnGeneration
from app.planning.matching.solver.patterns.master import TOLERANCE, MasterSolution
from app.planning.matching.solver.patterns.pattern import Duals, Limits, Row, rows_of
from app.planning.search.budget import Budget
from app.planning.search.incumbent import Value

#: The limits of a node's two children. The more promising child is first.
Children = tuple[Limits, Limits]

_WEIGHTS = dict(zip(("slabs", "remnants", "pieces", "cuts"), PARAMS.branching_weights, strict=True))


class BranchAndPrice:
    """A best-bound search with plunging. `heuristic` gets each node's LP solution."""

    def __init__(
        self,
        generation: ColumnGeneration,
        incumbent: MatchingIncumbent,
        heuristic: Callable[[MasterSolution], object],
    ) -> None:
        self._generation, self._master = generation, generation.master
        self._incumbent, self._heuristic = incumbent, heuristic
        self._ages = count()
        self._open: list[tuple[Value, int, Limits]] = []
        self._leaf_bound: Value = -inf
        """The best bound of a node with no row to branch on, as happens among identical slabs."""
        self._push(incumbent.bound, {})

    @property
    def exhausted(self) -> bool:
        """Whether no node is open. A leaf's bound may still leave a gap."""
        return not self._open

    def search(self, budget: Budget) -> None:
        """Search until no node is open or the budget is spent. A later call continues."""
        while self._open and not budget.spent:
            bound, _, limits = heapq.heappop(self._open)
            self._plunge(-bound, limits, budget)
            best_open = -self._open[0][0] if self._open else -inf
            self._incumbent.tighten(max(best_open, self._leaf_bound))
        self._master.limit({})

    def _push(self, bound: Value, limits: Limits) -> None:
        heapq.heappush(self._open, (-bound, -next(self._ages), limits))

    def _plunge(self, bound: Value, limits: Limits, budget: Budget) -> None:
        incumbent = self._incumbent
        while bound >= incumbent.cutoff:
            self._master.limit(limits)
            node = self._generation.relax(budget, cutoff=incumbent.cutoff)
            if node and node.bound < bound:
                bound = incumbent.grid.round_down(node.bound)
            if bound < incumbent.cutoff:
                break
            if not (node and node.converged):
                self._push(bound, limits)
                break
            branches = self._by_complete_order(node.lp, limits) or self._by_count(node.lp)
            self._heuristic(node.lp)
            if branches is None:
                self._leaf_bound = max(self._leaf_bound, bound)
                break
            children = [
                {**limits, **branch}
                for branch in branches
                if all(least <= most for least, most in branch.values())
            ]
            if not children:
                break
            limits = children[0]
            for other in children[1:]:
                self._push(bound, other)

    def _by_complete_order(self, lp: MasterSolution, limits: Limits) -> Children | None:
        master = self._master
        short, least = partly_made(master.instance, lp.shares), master.instance.orders.least
        undecided = [order for order in short if Row("weight", -1, order) not in limits]
        if not undecided:
            return None
        order = max(undecided, key=lambda o: min(short[o], 1 - short[o]) * least[o])
        made, excluded = map(self._narrowed, (master.requiring(order), master.excluding(order)))
        return (made, excluded) if short[order] > 0.5 else (excluded, made)

    def _by_count(self, lp: MasterSolution) -> Children | None:
        levels = defaultdict[Row, float](float)
        for pattern, share in lp.shares.items():
            for row, amount in rows_of(pattern):
                levels[row] += share * amount
        scores = {
            row: abs(level - round(level)) * self._importance(row, lp.multipliers.duals)
            for row, level in levels.items()
            if row.counts != "weight"
            and TOLERANCE < level % 1 < 1 - TOLERANCE
            and self._within_range(row, level)
        }
        if not scores:
            return None
        row = max(scores, key=scores.__getitem__)
        up, down = {row: (ceil(levels[row]), inf)}, {row: (0, floor(levels[row]))}
        return self._narrowed(up), self._narrowed(down)

    def _within_range(self, row: Row, level: float) -> bool:
        """A level outside its range pays the big-M penalty, and branching would not change it."""
        least, most = self._master.range_of(row)
        return least < level < most

    def _importance(self, row: Row, duals: Duals) -> float:
        """Rows of slabs come first, and then rows of orders by the weight that their duals price.

        Branching on an order for which no slabs compete only leads to an equally good LP solution.
        """
        instance, terms = self._master.instance, duals.objective
        if row.order < 0:
            return _WEIGHTS[row.counts] * float(instance.groups.capacity[row.group])
        weight = instance.orders.piece_min[row.order]
        dual = abs(duals.piece[row.order] + duals.weight[row.order] * weight)
        rate = terms.per_weight[row.order] + terms.per_load[max(row.group, 0), SCRAP]
        return _WEIGHTS[row.counts] * float(dual / max(rate, 1) + 1e-3 * weight)

    def _narrowed(self, limits: Limits) -> Limits:
        """The intersection of these limits with the node's own."""
        ranges = {row: self._master.range_of(row) for row in limits}
        return {
            row: (max(least, ranges[row][0]), min(most, ranges[row][1]))
            for row, (least, most) in limits.items()
        }
