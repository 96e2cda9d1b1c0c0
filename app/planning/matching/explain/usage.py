"""How much of each order and slab a plan uses."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Ints, totals
from app.planning.backends.integers import millionths
from app.planning.matching.check import Checker
from app.planning.matching.schema.fit import Fit, piece_range, usable_weight
from app.planning.matching.schema.plan import Cut, Reason
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.schema.records import Assignment, Pair
from app.planning.schema.decimals import FINEST, tidy


class Explanation(NamedTuple):
    """Why an order is unfilled. The fields are those of `Unfilled`."""

    causes: list[Reason]
    """The main cause comes first."""
    message: str
    slab_ids: Sequence[str] = ()
    order_ids: Sequence[str] = ()


class CutArrays(NamedTuple):
    """Cuts, by the indices of their orders and slabs."""

    order: Ints
    slab: Ints
    weight: Ints


def from_millionths(count: int) -> Decimal:
    """Convert whole millionths back to the users' decimal."""
    return tidy(int(count) * FINEST)


class PlanUsage:
    """A problem and a plan's cuts as arrays, by order and by slab. Weights are in millionths."""

    def __init__(self, problem: MatchingProblem, cuts: Sequence[Cut]) -> None:
        orders, slabs, rules = problem.orders, problem.slabs, problem.rules
        self.problem = problem
        self.order_at = {order.id: at for at, order in enumerate(orders)}
        self.slab_at = {slab.id: at for at, slab in enumerate(slabs)}
        self.least = millionths(order.least for order in orders)
        self.most = millionths(order.most for order in orders)
        ends = millionths(end for order in orders for end in piece_range(order, rules))
        self.piece_min, self.piece_max = ends[0::2], ends[1::2]
        self.usable = millionths(usable_weight(slab, rules) for slab in slabs)
        self.cuts, self.pins = self._as_arrays(cuts), self._as_arrays(rules.pinned)
        self.forbidden = self.pair_codes(*self._places(rules.forbidden))
        self.applied = totals(self.cuts.order, self.cuts.weight, len(orders))
        self.load = totals(self.cuts.slab, self.cuts.weight, len(slabs))
        self.cuts_on: dict[str, list[Cut]] = defaultdict(list)
        for cut in cuts:
            self.cuts_on[cut.slab_id].append(cut)

    @cached_property
    def fit(self) -> Fit:
        """Which orders fit which slabs."""
        return Fit(self.problem.orders, self.problem.slabs, self.problem.rules, self.problem.today)

    @cached_property
    def checker(self) -> Checker:
        """The one source of waste, remnants and the objective for the explanations."""
        return Checker(self.problem)

    @property
    def unfilled(self) -> Ints:
        """The orders that are below their `weight_min`."""
        return np.flatnonzero(self.applied < self.least)

    def pair_codes(self, order: Ints, slab: Ints) -> Ints:
        """One number for each pair, which sorts by order and then by slab."""
        return order * len(self.usable) + slab

    def routes_on(self, slab_id: str) -> list[str | None]:
        """The routes of the orders that are cut from a slab."""
        orders = (self.problem.orders[self.order_at[c.order_id]] for c in self.cuts_on[slab_id])
        return list(dict.fromkeys(order.route for order in orders))

    def weight_text(self, count: int) -> str:
        """Write a weight with its unit, for a message."""
        return f"{from_millionths(count)} {self.problem.weight_unit}"

    def _places(self, pairs: Iterable[Cut | Pair]) -> tuple[Ints, Ints]:
        places = [(self.order_at[pair.order_id], self.slab_at[pair.slab_id]) for pair in pairs]
        order, slab = np.array(places, dtype=np.int64).reshape(-1, 2).T
        return order, slab

    def _as_arrays(self, cuts: Sequence[Cut | Assignment]) -> CutArrays:
        return CutArrays(*self._places(cuts), millionths(cut.weight for cut in cuts))
