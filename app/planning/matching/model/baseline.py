"""What is still valid of a baseline, and the solution from which a search starts."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Ints, IntTable
from app.planning.backends.integers import Resolution, millionths
from app.planning.matching.model.instance import (
    NO_CUTS,
    ORDER,
    SLAB,
    Instance,
    SlabCut,
    applied_weights,
    cuts_that_fit,
)
from app.planning.matching.model.remainders import is_short
from app.planning.matching.model.stock import Sources
from app.planning.matching.schema.problem import MatchingProblem


class EarlierSlab(NamedTuple):
    """A slab or a copy that has cuts in the baseline, and is still in the problem."""

    name: str
    source: int
    cuts: list[SlabCut]
    """Those that are each valid, and are not pinned."""
    can_keep: bool
    """The slab by itself can have exactly the cuts that it had."""


class Baseline(NamedTuple):
    """A baseline in the terms of an instance."""

    cuts: IntTable
    """The cuts that are each valid, and are not pinned. Together they may break a rule."""
    whole: Ints
    """The slabs that stay unchanged if they get exactly these cuts."""
    start: IntTable
    """Those of the cuts that break no rule together, except `required` and `max_waste`."""
    is_intact: bool
    """The problem has a baseline, and `start` has all of its cuts that are not pinned."""


def earlier_slabs(
    problem: MatchingProblem,
    stock: Sources,
    order_number: Mapping[str, int],
    weight_unit: Resolution,
    instance: Instance,
    pins: IntTable,
) -> Iterator[EarlierSlab]:
    """Read the baseline, for an instance in which each source of `stock` is a group."""
    stated, pinned = defaultdict[str, set[SlabCut]](set), defaultdict[int, set[SlabCut]](set)
    weights = weight_unit.count(millionths(cut.weight for cut in problem.baseline_cuts)).tolist()
    for cut, weight in zip(problem.baseline_cuts, weights, strict=True):
        stated[cut.slab_id].add((order_number.get(cut.order_id, -1), cut.pieces, weight))
    for slab, order, pieces, weight in pins.tolist():
        pinned[slab].add((order, pieces, weight))
    for name in sorted(stated, key=lambda name: (len(name), name)):
        if (source := stock.source_of(name)) is not None:
            cuts = sorted(stated[name] - pinned[source])
            fitting = cuts_that_fit(instance, source, cuts)
            can_keep = fitting == cuts and pinned[source] <= stated[name]
            if fitting != cuts:
                cuts = [cut for cut in cuts if cuts_that_fit(instance, source, [cut])]
            yield EarlierSlab(name, source, cuts, can_keep)


def placed_baseline(
    problem: MatchingProblem, instance: Instance, earlier: Mapping[int, EarlierSlab]
) -> Baseline:
    """The baseline, given the number that each of its slabs has in the instance."""
    if problem.baseline is None:
        return Baseline(NO_CUTS, NO_CUTS[:, SLAB], NO_CUTS, is_intact=False)
    orders, start = instance.orders, []
    weight_left, pieces_left = orders.most.tolist(), orders.max_pieces.tolist()
    for slab, own in sorted(earlier.items(), key=lambda item: not item[1].can_keep):
        cuts = [c for c in own.cuts if c[1] <= pieces_left[c[0]] and c[2] <= weight_left[c[0]]]
        if not own.can_keep:
            cuts = cuts_that_fit(instance, int(instance.slabs.group[slab]), cuts)
        for order, pieces, weight in cuts:
            pieces_left[order] -= pieces
            weight_left[order] -= weight
            start.append((slab, order, pieces, weight))
    valid = as_table([(slab, *cut) for slab, own in earlier.items() for cut in own.cuts])
    table = as_table(start)
    short = is_short(orders, applied_weights(instance, table)) & ~orders.required
    table = table[~short[table[:, ORDER]]]
    whole = np.array([slab for slab, own in earlier.items() if own.can_keep], dtype=np.int64)
    stated = len({cut.slab_id for cut in problem.baseline_cuts})
    is_intact = len(whole) == stated and len(table) == len(valid)
    return Baseline(valid, whole, table, is_intact)


def as_table(rows: list[tuple[int, int, int, int]]) -> IntTable:
    """Make a sorted table of cuts."""
    return np.array(sorted(rows), dtype=np.int64).reshape(-1, 4)
