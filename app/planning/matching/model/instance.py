"""The matching problem in integer arrays, as every method sees it.

Weights are whole units of the problem's resolution, and the pins are already subtracted. Identical
slabs form a *group*. A *pair* is a group and an order that it can serve. A solution is a table of
*cuts*: it has one row for each order on each slab, with the columns below. Its slabs and orders are
numbered as in its instance.
"""

from typing import NamedTuple

import numpy as np

from app.planning.arrays import Flags, Ints, IntTable, members, starts_of
from app.planning.search.decomposition import bundled, components

SLAB, ORDER, PIECES, WEIGHT = range(4)
NO_CUTS: IntTable = np.zeros((0, 4), dtype=np.int64)

#: The route of a pair that does not count towards its slab's limit on routes.
FREE_ROUTE = -1
#: The `min_remnant` or `max_waste` of a problem that states none.
UNLIMITED = 2**62


class Orders(NamedTuple):
    """The orders, with one array per field. `least` and `most` limit the applied weight."""

    source: Ints
    """The index in the problem's list."""
    least: Ints
    """It holds only if the order gets anything. It is 0 unless it is complete or required."""
    most: Ints
    piece_min: Ints
    piece_max: Ints
    max_pieces: Ints
    priority: Ints
    """Only objective.py reads this."""
    required: Flags


class Groups(NamedTuple):
    """The groups of identical slabs, with one array per field."""

    capacity: Ints
    route_limit: Ints
    opened: Flags
    """The slab holds a pin, so it is in use even with no cuts. It is alone in its group."""
    first_slab: Ints
    """Group `g` has the slabs from `first_slab[g]` up to `first_slab[g + 1]`."""
    first_pair: Ints
    """The same for its pairs, which are sorted by route."""


class Pairs(NamedTuple):
    """The edges of the bipartite graph that says which group can serve which order."""

    group: Ints
    order: Ints
    route: Ints
    max_pieces: Ints
    """The most pieces of the order on one slab. It is at least 1."""


class Slabs(NamedTuple):
    """The single slabs, sorted by group."""

    source: Ints
    """The index in the problem's list."""
    group: Ints


class Instance(NamedTuple):
    """A multiple knapsack problem with assignment restrictions and a limit on routes per slab."""

    orders: Orders
    groups: Groups
    pairs: Pairs
    slabs: Slabs
    waste_price: int
    """Only objective.py reads this."""
    min_remnant: int
    max_waste: int


def pair_count(instance: Instance) -> int:
    """The number of combinations of a single slab and an order that it can serve."""
    return int(np.dot(np.diff(instance.groups.first_slab), np.diff(instance.groups.first_pair)))


def most_cuts(instance: Instance) -> int:
    """The largest number of orders that one slab can hold."""
    pairs = instance.pairs
    by_weight = instance.groups.capacity[pairs.group] // instance.orders.piece_min[pairs.order]
    by_count = np.diff(instance.groups.first_pair)[pairs.group]
    return int(np.minimum(by_weight, by_count).max(initial=1))


def split(instance: Instance, most: int) -> list[Instance]:
    """Up to `most` components that share no order. Each of them gets the whole of `max_waste`."""
    orders, groups, pairs = instance.orders, instance.groups, instance.pairs
    connected = components(pairs.group, pairs.order, len(groups.capacity), len(orders.most))
    parts = [
        (members(groups.first_slab, own), served)
        for own, served in connected
        if len(own) or orders.required[served].any()
    ]
    if len(parts) > most:
        bundle_size = -(-(len(instance.slabs.group) + len(parts)) // most)
        parts = bundled(parts, lambda part: len(part[0]) + 1, bundle_size)
    return [restrict(instance, slabs, served) for slabs, served in parts]


def restrict(instance: Instance, slabs: Ints, orders: Ints) -> Instance:
    """The instance on some of its slabs and orders. Both lists rise, and give the new numbers."""
    groups, pairs = instance.groups, instance.pairs
    kept, slab_group = np.unique(instance.slabs.group[slabs], return_inverse=True)
    pair = members(groups.first_pair, kept)
    pair = pair[np.isin(pairs.order[pair], orders)]
    pair_group = np.searchsorted(kept, pairs.group[pair])
    return instance._replace(
        orders=Orders._make(column[orders] for column in instance.orders),
        groups=Groups._make(column[kept] for column in groups)._replace(
            first_slab=starts_of(slab_group, len(kept)), first_pair=starts_of(pair_group, len(kept))
        ),
        pairs=Pairs._make(column[pair] for column in pairs)._replace(
            group=pair_group, order=np.searchsorted(orders, pairs.order[pair])
        ),
        slabs=Slabs(instance.slabs.source[slabs], slab_group),
    )


def renumber(cuts: IntTable, slabs: Ints, orders: Ints) -> IntTable:
    """The same cuts, in which slab `s` is numbered `slabs[s]` and order `o` is `orders[o]`."""
    renumbered = cuts.copy()
    renumbered[:, SLAB], renumbered[:, ORDER] = slabs[cuts[:, SLAB]], orders[cuts[:, ORDER]]
    return renumbered
