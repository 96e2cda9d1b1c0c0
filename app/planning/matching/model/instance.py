"""The matching problem in integer arrays, as every method sees it.

Weights are whole steps. Pins are already taken off. Identical slabs form a *group*; a *pair* is
a group and an order that it can serve. A solution is a table of *cuts*, one row for each slab and
order that meet, with the columns below; its slabs and orders are numbered as in its instance.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Flags, Ints, IntTable, spans, starts_of, totals
from app.planning.common.components import components

SLAB, ORDER, PIECES, WEIGHT = range(4)
NO_CUTS: IntTable = np.zeros((0, 4), dtype=np.int64)

#: The route of a pair that does not count towards its slab's limit.
FREE_ROUTE = -1
#: For `min_remnant` and `max_waste` where the problem has none.
UNLIMITED = 2**62


class Orders(NamedTuple):
    source: Ints
    """The place in the problem's list."""
    least: Ints
    """If any of the order is applied, at least this much is. Zero unless complete or required."""
    most: Ints
    piece_min: Ints
    piece_max: Ints
    max_pieces: Ints
    priority: Ints
    required: Flags


class Groups(NamedTuple):
    capacity: Ints
    route_limit: Ints
    opened: Flags
    """The slab is in use even with no cuts, since it holds a pin. It is alone in its group."""
    first_slab: Ints
    """Group `g` has the slabs `first_slab[g]` up to `first_slab[g + 1]`."""
    first_pair: Ints
    """Likewise its pairs, which are sorted by route."""


class Pairs(NamedTuple):
    group: Ints
    order: Ints
    route: Ints
    max_pieces: Ints
    """On one slab; at least one."""


class Slabs(NamedTuple):
    source: Ints
    """The place in the problem's list."""
    group: Ints


class Instance(NamedTuple):
    """Maximise the sum of priority x weight, less `waste_price` x waste."""

    orders: Orders
    groups: Groups
    pairs: Pairs
    slabs: Slabs
    waste_price: float
    min_remnant: int
    max_waste: int


class Point(NamedTuple):
    value: int
    waste: int


def slab_wastes(instance: Instance, cuts: IntTable) -> Ints:
    group = instance.slabs.group
    load = totals(cuts[:, SLAB], cuts[:, WEIGHT], len(group))
    leftover = instance.groups.capacity[group] - load
    used = (load > 0) | instance.groups.opened[group]
    return np.where(used & (leftover < instance.min_remnant), leftover, 0)


def point_of(instance: Instance, cuts: IntTable) -> Point:
    """Summed as Python integers, which cannot overflow."""
    priority = instance.orders.priority[cuts[:, ORDER]].astype(object)
    value = np.dot(priority, cuts[:, WEIGHT].astype(object))
    return Point(int(value), sum(slab_wastes(instance, cuts).tolist()))


def split(instance: Instance, most: int) -> list[Instance]:
    """Up to `most` parts that share no order. Each has the whole of `max_waste`."""
    orders, groups, pairs = instance.orders, instance.groups, instance.pairs
    count = np.diff(groups.first_slab)
    parts = [
        (spans(groups.first_slab[members], count[members]), served)
        for members, served in components(pairs.group, pairs.order, len(count), len(orders.most))
        if len(members) or orders.required[served].any()
    ]
    if len(parts) > most:
        parts = _bundled(parts, most)
    return [restrict(instance, slabs, served) for slabs, served in parts]


def _bundled(parts: list[tuple[Ints, Ints]], most: int) -> list[tuple[Ints, Ints]]:
    """The slabs and orders of the small parts, in bundles of like size. A large one stays alone."""
    parts = sorted(parts, key=lambda part: len(part[0]))
    ends = np.cumsum([len(slabs) + 1 for slabs, _ in parts])
    bundles = defaultdict(list)
    for bundle, part in zip(((ends * most - 1) // ends[-1]).tolist(), parts, strict=True):
        bundles[bundle].append(part)
    sides = (zip(*bundle, strict=True) for bundle in bundles.values())
    return [(np.sort(np.concatenate(s)), np.sort(np.concatenate(o))) for s, o in sides]


def restrict(instance: Instance, slabs: Ints, orders: Ints) -> Instance:
    """The instance on some of its slabs and orders, both rising, and numbered in that order."""
    groups, pairs = instance.groups, instance.pairs
    kept, slab_group = np.unique(instance.slabs.group[slabs], return_inverse=True)
    length = groups.first_pair[kept + 1] - groups.first_pair[kept]
    pair = spans(groups.first_pair[kept], length)
    among = np.isin(pairs.order[pair], orders)
    pair, pair_group = pair[among], np.repeat(np.arange(len(kept)), length)[among]
    return instance._replace(
        orders=Orders(*(column[orders] for column in instance.orders)),  # type: ignore[arg-type]
        groups=Groups(
            groups.capacity[kept],
            groups.route_limit[kept],
            groups.opened[kept],
            starts_of(slab_group, len(kept)),
            starts_of(pair_group, len(kept)),
        ),
        pairs=Pairs(
            pair_group,
            np.searchsorted(orders, pairs.order[pair]),
            pairs.route[pair],
            pairs.max_pieces[pair],
        ),
        slabs=Slabs(instance.slabs.source[slabs], slab_group),
    )


def renumber(cuts: IntTable, slabs: Ints, orders: Ints) -> IntTable:
    """The cuts with slab `s` called `slabs[s]`, and order `o` called `orders[o]`."""
    renumbered = cuts.copy()
    renumbered[:, SLAB], renumbered[:, ORDER] = slabs[cuts[:, SLAB]], orders[cuts[:, ORDER]]
    return renumbered


def with_pairs(instance: Instance, kept: Flags) -> Instance:
    """The instance on some of its pairs. Its slabs and orders keep their numbers."""
    pairs = Pairs(*(column[kept] for column in instance.pairs))
    first_pair = starts_of(pairs.group, len(instance.groups.capacity))
    return instance._replace(pairs=pairs, groups=instance.groups._replace(first_pair=first_pair))


def pairs_among(instance: Instance, groups: Ints, orders: Ints) -> Flags:
    """Which pairs are one of these groups with its order."""
    count, pairs = len(instance.orders.most), instance.pairs
    return np.isin(pairs.group * count + pairs.order, groups * count + orders)
