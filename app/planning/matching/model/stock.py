"""What a problem's cuts can come from: slabs in stock, casts, and the copies that pins name."""

from collections.abc import Sequence
from math import comb
from typing import TypeVar

import numpy as np

from app.planning.arrays import Ints, distinct
from app.planning.matching.model.instance import FREE_ROUTE, UNLIMITED, Instance
from app.planning.matching.schema.casts import split_copy
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.schema.records import Cast, Steel

R = TypeVar("R", bound=Steel)


def by_id(records: Sequence[R]) -> tuple[list[R], Ints]:
    """The records sorted by id, and their places, so that the order of the rows plays no part."""
    keys = [(len(record.id), record.id) for record in records]
    places = sorted(range(len(keys)), key=keys.__getitem__)
    return [records[at] for at in places], np.array(places, dtype=np.int64)


class Sources:
    """The *sources* of cuts, in this order: each slab, each cast, and each copy that holds a pin.

    A cast is one source for all of its other copies.
    """

    def __init__(self, problem: MatchingProblem) -> None:
        (slabs, slab_places), (casts, cast_places) = by_id(problem.slabs), by_id(problem.casts)
        self.records = [*slabs, *casts]
        self.record_number = {record.id: at for at, record in enumerate(self.records)}
        self._by_name = problem.slabs_by_name()
        pinned = {pin.slab_id for pin in problem.rules.pinned}
        copies = sorted(name for name in pinned if isinstance(self._by_name[name], Cast))
        self.pinned_copies = {name: len(self.records) + at for at, name in enumerate(copies)}
        copied = np.array([self.record_number[self._by_name[n].id] for n in copies], dtype=np.int64)
        self.record: Ints = np.concatenate([np.arange(len(self.records)), copied])
        """By source: its place in `records`."""
        self.place: Ints = np.concatenate([slab_places, len(slabs) + cast_places])[self.record]
        """By source: its place in the problem's `slabs_and_casts`."""
        limits = [UNLIMITED if cast.max_count is None else cast.max_count for cast in casts]
        count = np.array([1] * len(slabs) + limits + [1] * len(copies), dtype=np.int64)
        self.count: Ints = np.maximum(count - np.bincount(copied, minlength=len(count)), 0)
        """By source: the most slabs that a plan can have of it."""

    def may_reuse(self, name: str) -> bool:
        """Whether a plan may use a name of the baseline. A number below `first_copy` is spent."""
        record, copy = self._by_name[name], split_copy(name)
        return not (copy and isinstance(record, Cast)) or copy[1] >= record.first_copy

    def source_of(self, name: str) -> int | None:
        """The source of the slab or copy that a cut names, if the problem has it."""
        if name in self.pinned_copies:
            return self.pinned_copies[name]
        record = self._by_name.find(name)
        return None if record is None else self.record_number[record.id]


def useful_copies(instance: Instance, group: int) -> int:
    """No plan on the trade-off needs more copies of this cast.

    Each copy has a piece. Also, two copies that are at most half full can be merged, with less
    waste and at no higher cost, unless they have too many routes together.
    """
    groups, orders = instance.groups, instance.orders
    own = slice(groups.first_pair[group], groups.first_pair[group + 1])
    served, routes = instance.pairs.order[own], distinct(instance.pairs.route[own])
    pieces: int = sum(orders.max_pieces[served].tolist())
    if groups.terms["use_cost"][group] < 0 or not pieces:
        return pieces
    demand: int = sum(orders.most[served].tolist()) + pieces * instance.cut_loss
    counted = int(np.count_nonzero(routes != FREE_ROUTE))
    route_sets = comb(counted, min(int(groups.route_limit[group]), counted))
    return min(pieces, 2 * demand // int(groups.capacity[group]) + route_sets)
