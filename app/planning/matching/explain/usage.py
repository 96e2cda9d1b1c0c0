"""How much of each order and slab a plan uses."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Flags, Ints, totals
from app.planning.backends.integers import millionths
from app.planning.matching.check import Checker
from app.planning.matching.schema.casts import copy_name, copy_names, split_copy
from app.planning.matching.schema.fit import Fit, piece_range, usable_weight
from app.planning.matching.schema.plan import Cut, Reason
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.schema.records import Assignment, Pair, Slab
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
    pieces: Ints
    weight: Ints


def from_millionths(count: int) -> Decimal:
    """Convert whole millionths back to the users' decimal."""
    return tidy(int(count) * FINEST)


class PlanUsage:
    """A problem and a plan's cuts as arrays, by order and by slab. Weights are in millionths.

    The slabs are numbered in three runs: those in stock, the casts, and the copies that the plan
    cuts. The number of a cast stands for a new copy of it, which has no cuts.
    """

    def __init__(self, problem: MatchingProblem, cuts: Sequence[Cut]) -> None:
        orders, rules = problem.orders, problem.rules
        self.problem, self.records = problem, problem.slabs_and_casts
        self.order_at = {order.id: at for at, order in enumerate(orders)}
        self.slab_at = {slab.id: at for at, slab in enumerate(self.records)}
        self.cuts_on: dict[str, list[Cut]] = defaultdict(list)
        for cut in cuts:
            self.cuts_on[cut.slab_id].append(cut.labelled(orders[self.order_at[cut.order_id]]))
        named = filter(None, (split_copy(n) for n in self.cuts_on if n not in self.slab_at))
        copies = sorted((self.slab_at[cast], number) for cast, number in named)
        self.record_at = np.array([*self.slab_at.values(), *(at for at, _ in copies)], np.int64)
        """The index of each slab's record. For a copy, it is that of its cast."""
        self.names = [
            *(slab.id for slab in problem.slabs),
            *(next(copy_names(cast.id, cast.first_copy, self.cuts_on)) for cast in problem.casts),
            *(copy_name(self.records[at].id, number) for at, number in copies),
        ]
        """The name by which a plan knows each slab, or would know it."""
        self.slab_at |= {name: at for at, name in enumerate(self.names)}
        self.least = millionths(order.least for order in orders)
        self.most = millionths(order.most for order in orders)
        ends = millionths(end for order in orders for end in piece_range(order, rules))
        self.piece_min, self.piece_max = ends[0::2], ends[1::2]
        self.all_or_nothing = np.array([o.complete and bool(o.piece_min) for o in orders], bool)
        """Whether the order must be complete, and may need several pieces for that."""
        self.usable = millionths(usable_weight(s, rules) for s in self.records)[self.record_at]
        self.cut_loss = int(millionths([rules.cut_loss])[0])
        self.cuts, self.pins = self._as_arrays(cuts), self._as_arrays(rules.pinned)
        self._forbidden = self.pair_codes(*self._places(rules.forbidden))
        self.applied = totals(self.cuts.order, self.cuts.weight, len(orders))
        self.load = totals(self.cuts.slab, self.cuts.weight, len(self.names))

    @cached_property
    def fit(self) -> Fit:
        """Which orders fit which of the `records`."""
        return Fit(self.problem.orders, self.records, self.problem.rules, self.problem.today)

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

    def is_forbidden(self, order: Ints, slab: Ints) -> Flags:
        """Flag the forbidden pairs. What is forbidden on a cast is forbidden on its copies."""
        return np.isin(self.pair_codes(order, self.record_at[slab]), self._forbidden)

    def record(self, slab: int) -> Slab:
        """The record that describes a slab."""
        return self.records[int(self.record_at[slab])]

    def is_new_copy(self, slab: int) -> bool:
        """Whether this number stands for a copy that the plan does not have."""
        return len(self.problem.slabs) <= slab < len(self.records)

    def ids(self, slabs: Iterable[int]) -> list[str]:
        """The distinct ids of some slabs. A new copy has the id of its cast."""
        ids = (self.records[at].id if self.is_new_copy(at) else self.names[at] for at in slabs)
        return list(dict.fromkeys(ids))

    def label(self, slab: int) -> str:
        """Name a slab within a sentence."""
        return (
            f"a new copy of {self.records[slab].id}" if self.is_new_copy(slab) else self.names[slab]
        )

    def cuts_of(self, slab: int) -> Sequence[Cut]:
        """The plan's cuts on a slab."""
        return self.cuts_on.get(self.names[slab], ())

    def routes_on(self, slab: int) -> list[str | None]:
        """The routes of the orders that are cut from a slab."""
        orders = (self.problem.orders[self.order_at[c.order_id]] for c in self.cuts_of(slab))
        return list(dict.fromkeys(order.route for order in orders))

    def weight_text(self, count: int) -> str:
        """Write a weight with its unit, for a message."""
        return f"{from_millionths(count)} {self.problem.weight_unit}"

    def _places(self, pairs: Iterable[Cut | Pair]) -> tuple[Ints, Ints]:
        places = [(self.order_at[pair.order_id], self.slab_at[pair.slab_id]) for pair in pairs]
        order, slab = np.array(places, dtype=np.int64).reshape(-1, 2).T
        return order, slab

    def _as_arrays(self, cuts: Sequence[Cut | Assignment]) -> CutArrays:
        pieces = np.array([cut.pieces for cut in cuts], dtype=np.int64)
        return CutArrays(*self._places(cuts), pieces, millionths(cut.weight for cut in cuts))
