"""How the orders and slabs stand under a plan, in arrays of millionths."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Ints, totals
from app.planning.backends.integers import millionths
from app.planning.matching.schema.fit import Fit
from app.planning.matching.schema.plan import Cut, Reason
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.schema.records import Assignment, Pair
from app.planning.matching.schema.sizes import piece_range, usable_weight
from app.planning.schema.decimals import FINEST, tidy


class Why(NamedTuple):
    causes: list[Reason]
    """The main one first."""
    message: str
    slab_ids: Sequence[str] = ()
    order_ids: Sequence[str] = ()


class Cuts(NamedTuple):
    order: Ints
    slab: Ints
    weight: Ints


def amount(count: int) -> Decimal:
    """Of a count of millionths."""
    return tidy(int(count) * FINEST)


class PlanUsage:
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
        self.cuts, self.pins = self._numbered(cuts), self._numbered(rules.pinned)
        self.forbidden = self.codes(*self._places(rules.forbidden))
        self.applied = totals(self.cuts.order, self.cuts.weight, len(orders))
        self.load = totals(self.cuts.slab, self.cuts.weight, len(slabs))
        self.cuts_on: dict[str, list[Cut]] = defaultdict(list)
        for cut in cuts:
            self.cuts_on[cut.slab_id].append(cut)

    @cached_property
    def fit(self) -> Fit:
        return Fit(self.problem.orders, self.problem.slabs, self.problem.rules)

    @property
    def short(self) -> Ints:
        """The orders that are below their `weight_min`."""
        return np.flatnonzero(self.applied < self.least)

    def codes(self, order: Ints, slab: Ints) -> Ints:
        """One number for each pair, rising with the order and then the slab."""
        return order * len(self.usable) + slab

    def routes_on(self, slab_id: str) -> list[str | None]:
        orders = (self.problem.orders[self.order_at[c.order_id]] for c in self.cuts_on[slab_id])
        return list(dict.fromkeys(order.route for order in orders))

    def weight(self, count: int) -> str:
        """For a sentence."""
        return f"{amount(count)} {self.problem.weight_unit}"

    def _places(self, pairs: Iterable[Cut | Pair]) -> tuple[Ints, Ints]:
        places = [(self.order_at[pair.order_id], self.slab_at[pair.slab_id]) for pair in pairs]
        order, slab = np.array(places, dtype=np.int64).reshape(-1, 2).T
        return order, slab

    def _numbered(self, cuts: Sequence[Cut | Assignment]) -> Cuts:
        return Cuts(*self._places(cuts), millionths(cut.weight for cut in cuts))
