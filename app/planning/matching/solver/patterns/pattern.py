"""The columns (cutting patterns), the rows and the duals of the master LP.

Branching limits these same rows, so pricing keeps its form.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.planning.arrays import Flags, Floats, Ints, IntTable, record
from app.planning.matching.model.instance import ORDER, Instance, Orders
from app.planning.matching.model.objective import Coefficients


class Pattern(NamedTuple):
    """One way to cut a slab of a group. It is a column of the master LP."""

    group: int
    remnant: bool
    """Its leftover goes back to stock. Otherwise all of the leftover counts as waste."""
    cuts: tuple[tuple[int, int, int], ...]
    """The order, the pieces and the weight of each cut, sorted by order."""
    kept: bool = False
    """These are the slab's cuts of the baseline, which save the change cost."""

    @property
    def load(self) -> int:
        return sum(weight for _, _, weight in self.cuts)

    def total(self, terms: Coefficients) -> float:
        """The pattern's value or its waste, given the coefficients of that quantity."""
        at = self.group, int(self.remnant)
        per_load, per_piece = terms.per_load[at], terms.per_piece[at]
        total = terms.fixed[at] + (terms.kept[self.group] if self.kept else 0.0)
        for order, pieces, weight in self.cuts:
            total += (terms.per_weight[order] + per_load) * weight + per_piece * pieces
        return float(total)


def pattern_of(instance: Instance, group: int, cuts: Iterable[tuple[int, int, int]]) -> Pattern:
    """The pattern that has these cuts on a slab of a group."""
    groups, own = instance.groups, tuple(sorted(cuts))
    gross = sum(weight + pieces * instance.cut_loss for _, pieces, weight in own)
    kept = bool(groups.terms[group]["can_keep"]) and own == kept_cuts(instance, group)
    return Pattern(group, gross <= int(groups.remnant_load[group]), own, kept)


def kept_cuts(instance: Instance, group: int) -> tuple[tuple[int, int, int], ...]:
    """The cuts with which a group's slab saves the change cost."""
    first, end = instance.groups.first_kept[group : group + 2]
    return tuple(map(tuple, instance.kept[first:end, ORDER:].tolist()))


def patterns_of(instance: Instance, cuts: IntTable) -> Iterator[Pattern]:
    """The pattern of each slab that a solution cuts."""
    on_slab = defaultdict(list)
    for slab, order, pieces, weight in cuts.tolist():
        on_slab[slab].append((order, pieces, weight))
    for slab, own in on_slab.items():
        yield pattern_of(instance, int(instance.slabs.group[slab]), own)


def least_pieces(orders: Orders) -> Ints:
    """By order: the fewest pieces that reach its least weight."""
    return -(-orders.least // orders.piece_max)


def weight_limits_bind(orders: Orders) -> tuple[Flags, Flags]:
    """By order: whether its least weight, and its most, say more than the limits on its pieces."""
    return (
        orders.least > least_pieces(orders) * orders.piece_min,
        orders.piece_max > orders.most // np.maximum(orders.max_pieces, 1),
    )


class PatternSelection:
    """Patterns that can be cut together: they overfill no order, and each has a slab."""

    def __init__(self, instance: Instance, patterns: Iterable[Pattern] = ()) -> None:
        self._first_slab = instance.groups.first_slab
        self.weight_left = instance.orders.most.copy()
        self.pieces_left = instance.orders.max_pieces.copy()
        self.slabs_left = np.diff(self._first_slab)
        self.taken: Counter[Pattern] = Counter()
        self._cuts: list[tuple[int, int, int, int]] = []
        for pattern in patterns:
            self.take(pattern)

    def take(self, pattern: Pattern) -> bool:
        """Add the pattern if it fits, and return whether it did."""
        if not self.slabs_left[pattern.group] or any(
            pieces > self.pieces_left[order] or weight > self.weight_left[order]
            for order, pieces, weight in pattern.cuts
        ):
            return False
        slab = self._first_slab[pattern.group + 1] - self.slabs_left[pattern.group]
        self.slabs_left[pattern.group] -= 1
        self.taken[pattern] += 1
        for order, pieces, weight in pattern.cuts:
            self.pieces_left[order] -= pieces
            self.weight_left[order] -= weight
            self._cuts.append((slab, order, pieces, weight))
        return True

    def cuts(self) -> IntTable:
        """The patterns as a solution, each on a slab of its own."""
        return np.array(self._cuts, dtype=np.int64).reshape(-1, 4)


class Row(NamedTuple):
    """What a row counts. `cuts` counts the slabs of a group with `pieces` or more of an order."""

    counts: Literal["pieces", "weight", "slabs", "remnants", "cuts"]
    group: int = -1
    order: int = -1
    pieces: int = 0


#: The lower and the upper limit of some rows.
Limits = Mapping[Row, tuple[float, float]]


def rows_of(pattern: Pattern) -> Iterator[tuple[Row, int]]:
    """Every row in which a pattern has a coefficient, and that coefficient."""
    yield Row("slabs", pattern.group), 1
    if pattern.remnant:
        yield Row("remnants", pattern.group), 1
    for order, pieces, weight in pattern.cuts:
        yield Row("pieces", -1, order), pieces
        yield Row("weight", -1, order), weight
        for least in range(1, pieces + 1):
            yield Row("cuts", pattern.group, order, least), 1


#: A dual that each pattern of a group pays if it has at least `pieces` pieces of an order.
PAIR_DUAL = record("group order pieces", "dual")


class Duals(NamedTuple):
    """The duals of the problem's own rows. They also guide the local search."""

    objective: Coefficients
    """The objective, in which the dual of waste takes the place of its price."""
    weight: Floats
    """By order: for a unit of weight."""
    piece: Floats
    """By order: for a piece."""


class BranchingDuals(NamedTuple):
    """The duals of the rows that branching and cutting planes have added."""

    remnant: Floats
    """By group: for a pattern that leaves a remnant."""
    pairs: Annotated[NDArray[Any], 1, PAIR_DUAL]
    first_pair: Ints
    """Group `g` has `pairs[first_pair[g]:first_pair[g + 1]]`."""
