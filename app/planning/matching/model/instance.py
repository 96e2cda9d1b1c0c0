"""The matching problem in integer arrays, as every method sees it.

Weights are whole units of the problem's resolution, and the pins are already subtracted. Identical
slabs form a *group*, and so do the copies of a cast. A *pair* is a group and an order that it can
serve. A solution is a table of *cuts*: it has one row for each order on each slab, with the columns
below. Its slabs and orders are numbered as in its instance. A slab's *load* is the weight of its
cuts, and its *gross load* also counts the cut loss once per piece.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.planning.arrays import Flags, Ints, IntTable, members, record, starts_of, totals
from app.planning.search.decomposition import bundled, components

SLAB, ORDER, PIECES, WEIGHT = range(4)
NO_CUTS: IntTable = np.zeros((0, 4), dtype=np.int64)
#: A cut without its slab: the order, the pieces and the weight.
SlabCut = tuple[int, int, int]

#: The route of a pair that does not count towards its slab's limit on routes.
FREE_ROUTE = -1
#: The `max_waste` or `max_count` of a problem that states none.
UNLIMITED = 2**62

#: An order's priority and the factor for its urgency, both in millionths.
ORDER_TERMS = record("priority factor")
#: `usable` is the weight that the pins leave of a slab, before any cut loss. Its `use_cost` and its
#: stated `weight` are in millionths, and its `age` is in days. `can_keep` is 1 where the slab saves
#: the change cost by having exactly its rows of `Instance.kept`. `cast` is 1 for copies of a cast.
GROUP_TERMS = record("usable use_cost weight age can_keep cast")
#: An order's tolerance, less its pins, and its stated range for a piece. See remainders.py.
REMAINDER = record("least most piece_min piece_max")


class Orders(NamedTuple):
    """The orders, with one array per field. `least` and `most` limit the applied weight."""

    source: Ints
    """The index in the problem's list."""
    least: Ints
    """It holds only if the order gets anything. Mostly it is 0 unless complete or required."""
    most: Ints
    piece_min: Ints
    piece_max: Ints
    max_pieces: Ints
    required: Flags
    remainder: Annotated[NDArray[Any], 1, REMAINDER]
    """All zero unless `producible_remainder` leaves holes between `least` and `most`."""
    terms: Annotated[NDArray[Any], 1, ORDER_TERMS]


class Groups(NamedTuple):
    """The groups of identical slabs, with one array per field."""

    capacity: Ints
    """The largest gross load. It includes one cut loss, because the last piece needs no cut."""
    remnant_load: Ints
    """The largest gross load that leaves a remnant. It is negative if none does."""
    route_limit: Ints
    opened: Flags
    """The slab holds a pin, so it is in use even with no cuts. It is alone in its group."""
    terms: Annotated[NDArray[Any], 1, GROUP_TERMS]
    first_slab: Ints
    """Group `g` has the slabs from `first_slab[g]` up to `first_slab[g + 1]`."""
    first_pair: Ints
    """The same for its pairs, which are sorted by route."""
    first_kept: Ints
    """The same for its rows of `Instance.kept`."""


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
    """The index in the problem's `slabs_and_casts`."""
    group: Ints


class Prices(NamedTuple):
    """The prices of the rules and the size of a unit of weight, in millionths."""

    waste: int
    age_bonus: int
    change: int
    weight_unit: int
    value_unit: int
    """The size of a unit of the objective, in millionths of millionths of millionths."""


class Instance(NamedTuple):
    """A multiple knapsack problem with assignment restrictions and a limit on routes per slab."""

    orders: Orders
    groups: Groups
    pairs: Pairs
    slabs: Slabs
    kept: IntTable
    """The baseline's cuts that save a change cost, sorted. The first column holds the group."""
    prices: Prices
    """Only objective.py reads these."""
    cut_loss: int
    max_waste: int


def gross_loads(instance: Instance, cuts: IntTable) -> Ints:
    """The gross load of each slab."""
    gross = cuts[:, WEIGHT] + instance.cut_loss * cuts[:, PIECES]
    return totals(cuts[:, SLAB], gross, len(instance.slabs.group))


def applied_weights(instance: Instance, cuts: IntTable) -> Ints:
    """The weight that is applied to each order."""
    return totals(cuts[:, ORDER], cuts[:, WEIGHT], len(instance.orders.most))


def found_in(cuts: IntTable, others: IntTable) -> Flags:
    """Flag the cuts that are also among the others, with the same pieces and the same weight."""
    if not len(cuts) or not len(others):
        return np.zeros(len(cuts), dtype=bool)
    rows = np.concatenate([others, cuts])
    rising = np.lexsort(rows.T)  # The sort is stable, so a row of `others` is before its equal.
    repeats = np.zeros(len(rows), dtype=bool)
    repeats[rising[1:]] = (rows[rising[1:]] == rows[rising[:-1]]).all(axis=1)
    return repeats[len(others) :]


def cuts_that_fit(instance: Instance, group: int, cuts: list[SlabCut]) -> list[SlabCut]:
    """Put the cuts on one slab in turn, and leave out each that breaks a rule there."""
    orders, groups, pairs = instance.orders, instance.groups, instance.pairs
    first, room = groups.first_pair[group], int(groups.capacity[group])
    served = pairs.order[first : groups.first_pair[group + 1]]
    taken, routes = dict[int, SlabCut](), {FREE_ROUTE}
    for order, pieces, weight in cuts:
        for pair in first + np.flatnonzero(served == order):
            lightest = pieces * int(orders.piece_min[order])
            heaviest = min(pieces * int(orders.piece_max[order]), int(orders.most[order]))
            gross, route = weight + pieces * instance.cut_loss, int(pairs.route[pair])
            if (
                order not in taken
                and lightest <= weight <= heaviest
                and pieces <= pairs.max_pieces[pair]
                and gross <= room
                and len(routes | {route}) - 1 <= groups.route_limit[group]
            ):
                taken[order], room = (order, pieces, weight), room - gross
                routes.add(route)
    return list(taken.values())


def pair_count(instance: Instance) -> int:
    """The number of combinations of a single slab and an order that it can serve."""
    return int(np.dot(np.diff(instance.groups.first_slab), np.diff(instance.groups.first_pair)))


def most_cuts(instance: Instance) -> int:
    """The largest number of orders that one slab can hold."""
    pairs = instance.pairs
    lightest = instance.orders.piece_min[pairs.order] + instance.cut_loss
    by_weight = instance.groups.capacity[pairs.group] // lightest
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
    chosen, slab_group = np.unique(instance.slabs.group[slabs], return_inverse=True)
    pair = members(groups.first_pair, chosen)
    pair = pair[np.isin(pairs.order[pair], orders)]
    pair_group = np.searchsorted(chosen, pairs.group[pair])
    own = Groups._make(column[chosen] for column in groups)
    kept = instance.kept[members(groups.first_kept, chosen)]
    if len(kept):
        kept[:, SLAB] = np.searchsorted(chosen, kept[:, SLAB])
        own.terms["can_keep"][kept[~np.isin(kept[:, ORDER], orders), SLAB]] = 0
        kept = kept[own.terms["can_keep"][kept[:, SLAB]] > 0]
        kept[:, ORDER] = np.searchsorted(orders, kept[:, ORDER])
    return instance._replace(
        orders=Orders._make(column[orders] for column in instance.orders),
        groups=own._replace(
            first_slab=starts_of(slab_group, len(chosen)),
            first_pair=starts_of(pair_group, len(chosen)),
            first_kept=starts_of(kept[:, SLAB], len(chosen)),
        ),
        pairs=Pairs._make(column[pair] for column in pairs)._replace(
            group=pair_group, order=np.searchsorted(orders, pairs.order[pair])
        ),
        slabs=Slabs(instance.slabs.source[slabs], slab_group),
        kept=kept,
    )


def renumber(cuts: IntTable, slabs: Ints, orders: Ints) -> IntTable:
    """The same cuts, in which slab `s` is numbered `slabs[s]` and order `o` is `orders[o]`."""
    renumbered = cuts.copy()
    renumbered[:, SLAB], renumbered[:, ORDER] = slabs[cuts[:, SLAB]], orders[cuts[:, ORDER]]
    return renumbered
