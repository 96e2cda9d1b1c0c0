"""Which orders fit which slabs: by their attributes, and by the weights that the rules give them.

The checker does not use this module.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import ROUND_FLOOR, Decimal
from itertools import pairwise
from math import ceil
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Flags, Ints, starts_of
from app.planning.backends.integers import millionths
from app.planning.matching.schema.records import Cast, Order, Rules, Slab, Steel
from app.planning.schema.decimals import FINEST

DIMENSIONS = ("width", "thickness")

#: Indices of orders and of slabs, which broadcast to a set of pairs.
Block = tuple[Ints, Ints]

_BLOCK_PAIRS = 2**18
_UNBOUNDED = Decimal(10**12)
_UNSTATED = Decimal(-1)
#: In millionths, this is beyond every number that a user can state.
_FAR = 2**61
#: The value of a property that a slab lacks. It is below every spec, even one with no lower end.
NOT_STATED = -_FAR
_NONE: Ints = np.zeros(0, dtype=np.int64)
_STATED = {name: attrgetter(name, f"{name}_min", f"{name}_max") for name in DIMENSIONS}


def dimension_range(steel: Steel, dimension: str) -> tuple[Decimal, Decimal] | None:
    """The range of width or thickness that a record states, if it states one."""
    exact, low, high = _STATED[dimension](steel)
    if exact is None and low is None and high is None:
        return None
    return (exact or Decimal(0) if low is None else low, high or exact or _UNBOUNDED)


def _ranges(records: Sequence[Steel], name: str, unstated: tuple[Decimal, Decimal]) -> Block:
    ends = millionths(
        end for record in records for end in dimension_range(record, name) or unstated
    )
    return ends[0::2].copy(), ends[1::2].copy()


def _levels(records: Sequence[Steel], name: str) -> Ints:
    return millionths(record.quality.get(name, _UNSTATED) for record in records)


class Windows(NamedTuple):
    """An attribute for which each order accepts a range, and each slab has one value."""

    least: Ints
    most: Ints
    value: Ints

    def misses(self, order: Ints, slab: Ints) -> Flags:
        """Flag the pairs whose slab is outside the order's range."""
        value = self.value[slab]
        return (value < self.least[order]) | (value > self.most[order])


def _specs(orders: Sequence[Order], slabs: Sequence[Slab]) -> dict[str, Windows]:
    windows = {
        name: Windows(
            np.full(len(orders), -_FAR), np.full(len(orders), _FAR), np.full(len(slabs), NOT_STATED)
        )
        for name in sorted({name for order in orders for name in order.specs})
    }
    for at, order in enumerate(orders if windows else ()):
        for name, spec in order.specs.items():
            windows[name].least[at] = 1 - _FAR if spec.min is None else int(spec.min / FINEST)
            windows[name].most[at] = _FAR if spec.max is None else int(spec.max / FINEST)
    for at, slab in enumerate(slabs if windows else ()):
        for name in slab.properties.keys() & windows.keys():
            windows[name].value[at] = int(slab.properties[name] / FINEST)
    return windows


def _ordinals(days: Iterable[date]) -> Ints:
    return np.array([day.toordinal() for day in days], dtype=np.int64)


def _coded(names: Iterable[str | None], codes: dict[str | None, int]) -> Ints:
    return np.array([codes.setdefault(name, len(codes)) for name in names], dtype=np.int64)


class Fit:
    """The compatibility of orders and slabs by their attributes. Weights play no part in it."""

    def __init__(
        self, orders: Sequence[Order], slabs: Sequence[Slab], rules: Rules, today: date | None
    ) -> None:
        self._orders, self._slabs, self._rules = orders, slabs, rules
        self._place = {slab.id: at for at, slab in enumerate(slabs)}
        self._of_grade: dict[str | None, list[int]] = defaultdict(list)
        for at, slab in enumerate(slabs):
            self._of_grade[slab.grade].append(at)
        routes: dict[str | None, int] = {None: 0}
        self.order_route = _coded((order.route for order in orders), routes)
        self._slab_route = _coded((slab.route for slab in slabs), routes)
        self.finished = np.array([slab.finished for slab in slabs], dtype=bool)
        qualities = {name for order in orders for name in order.quality}
        self._levels = [(_levels(orders, name), _levels(slabs, name)) for name in qualities]
        self.wanted = {name: _ranges(orders, name, (_UNSTATED, _UNBOUNDED)) for name in DIMENSIONS}
        self.offered = {name: _ranges(slabs, name, (_UNBOUNDED, _UNSTATED)) for name in DIMENSIONS}
        self.specs = _specs(orders, slabs)
        self.needed_by = _ordinals(
            max(o.due, today or o.due) if o.due else date.max for o in orders
        )
        """For each order, the last day on which its slabs may arrive."""
        self.arrives = _ordinals(slab.available_from or date.min for slab in slabs)
        self.blocked = np.array([slab.blocked for slab in slabs], dtype=bool)

    def allowed_grades(self, grade: str | None) -> set[str] | None:
        """The slab grades that may serve an order's grade. None means that every slab may."""
        return None if grade is None else {grade, *self._rules.grade_substitutes.get(grade, ())}

    def blocks(self, orders: Iterable[int]) -> Iterator[Block]:
        """The pairs that `grade` and `slab_ids` allow. Each order is in one block at most."""
        of_grade: dict[str | None, list[int]] = defaultdict(list)
        listed: list[int] = []
        for at in orders:
            order = self._orders[at]
            (of_grade[order.grade] if order.slab_ids is None else listed).append(at)
        yield self._listed_pairs(listed)
        for grade, members in of_grade.items():
            yield from all_pairs(np.array(members), self._slabs_for_grade(grade))

    def misses(self, order: Ints, slab: Ints) -> dict[str, Flags]:
        """For each attribute but `grade` and `slab_ids`, flag the pairs that it rules out."""
        route = self.order_route[order]
        wrong_route = self.finished[slab] & (route > 0) & (route != self._slab_route[slab])
        misses = {"quality": np.zeros_like(wrong_route)}
        for wanted, offered in self._levels:
            misses["quality"] |= wanted[order] > offered[slab]
        for name in DIMENSIONS:
            (least, most), (low, high) = self.wanted[name], self.offered[name]
            misses[name] = (least[order] > high[slab]) | (low[slab] > most[order])
        misses |= {"finished_route": wrong_route, "specs": np.zeros_like(wrong_route)}
        for windows in self.specs.values():
            misses["specs"] |= windows.misses(order, slab)
        misses["available_from"] = self.arrives[slab] > self.needed_by[order]
        return misses | {"blocked": np.broadcast_to(self.blocked[slab], wrong_route.shape)}

    def batches(self) -> Iterator[Block]:
        """The fitting pairs, in batches that take little memory."""
        for block in self.blocks(range(len(self._orders))):
            fits = ~np.logical_or.reduce(list(self.misses(*block).values()))
            order, slab = np.broadcast_arrays(*block)
            yield order[fits], slab[fits]

    def pairs(self) -> Block:
        """The order and the slab of each fitting pair, sorted by order and then by slab."""
        order, slab = map(np.concatenate, zip(*self.batches(), strict=True))
        rank = np.argsort(order, kind="stable")
        return order[rank], slab[rank]

    def slabs_by_order(self) -> Iterator[Ints]:
        """For each order in turn, the slabs that it fits."""
        order, slab = self.pairs()
        starts = starts_of(order, len(self._orders)).tolist()
        return (slab[first:last] for first, last in pairwise(starts))

    def _slabs_for_grade(self, grade: str | None) -> Ints:
        if (grades := self.allowed_grades(grade)) is None:
            return np.arange(len(self._slabs))
        found = [at for name in grades for at in self._of_grade.get(name, ())]
        return np.sort(np.array(found, dtype=np.int64))

    def _listed_pairs(self, orders: list[int]) -> Block:
        lists = []
        for at in orders:
            order = self._orders[at]
            slabs = sorted({self._place[n] for n in order.slab_ids or () if n in self._place})
            if grades := self.allowed_grades(order.grade):
                slabs = [slab for slab in slabs if self._slabs[slab].grade in grades]
            lists.append(slabs)
        if not lists:
            return _NONE, _NONE
        slab = np.array([slab for slabs in lists for slab in slabs], dtype=np.int64)
        return np.repeat(orders, [len(slabs) for slabs in lists]), slab


def all_pairs(orders: Ints, slabs: Ints) -> Iterator[Block]:
    """Pair every order with every slab, in blocks that take little memory."""
    rows = max(_BLOCK_PAIRS // max(len(slabs), 1), 1)
    for first in range(0, len(orders), rows):
        yield orders[first : first + rows, None], slabs


def _round_down(weight: Decimal) -> Decimal:
    return weight.quantize(Decimal("0.001"), ROUND_FLOOR)


def piece_range(order: Order, rules: Rules) -> tuple[Decimal, Decimal]:
    """The minimum and the maximum weight of one piece.

    `fixed` is the split of Kalagnanam, Dawande, Trumbo and Lee, section 4.1.
    """
    fixed = rules.piece_sizing == "fixed"
    if order.piece_min is None or order.piece_max is None:
        return order.most if fixed else order.least, order.most
    if not fixed:
        return order.piece_min, order.piece_max
    even = _round_down(order.most / ceil(order.most / order.piece_max))
    size = even if even >= order.piece_min else order.piece_max
    return size, size


def usable_weight(slab: Slab, rules: Rules) -> Decimal:
    """The slab's weight after scale and crop loss."""
    rate = slab.yield_rate or (1 if slab.finished else rules.yield_rate)
    return slab.weight if rate == 1 else _round_down(slab.weight * rate)


def most_weights(
    orders: Sequence[Order], slabs: Sequence[Slab], rules: Rules, today: date | None
) -> list[Decimal]:
    """For each order, a weight that no plan exceeds: all that the slabs that fit it can give."""
    usable = millionths(usable_weight(slab, rules) for slab in slabs)
    ends = millionths(end for order in orders for end in piece_range(order, rules))
    copies = np.array([(s.max_count if isinstance(s, Cast) else 1) for s in slabs], dtype=float)
    copies[np.isnan(copies)] = _FAR  # A cast without a max_count
    # The sums are exact in floating point up to far more than the heaviest order.
    total = np.zeros(len(orders))
    for order, slab in Fit(orders, slabs, rules, today).batches():
        in_pieces = usable[slab] // ends[2 * order] * ends[2 * order + 1].astype(float)
        total += np.bincount(order, np.minimum(usable[slab], in_pieces) * copies[slab], len(orders))
    most = (min(int(own) * FINEST, order.most) for order, own in zip(orders, total, strict=True))
    return [
        Decimal(0) if order.complete and weight < order.least else weight
        for order, weight in zip(orders, most, strict=True)
    ]
