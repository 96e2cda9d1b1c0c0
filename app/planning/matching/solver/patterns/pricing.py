"""Each group's best pattern under the master's prices (Ladanyi, Forrest and Kalagnanam, 3.1)."""

from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.planning.arrays import Floats, Ints, record
from app.planning.backends.jit import kernel, subroutine
from app.planning.matching.model.instance import Instance
from app.planning.matching.solver.knapsack import solve
from app.planning.matching.solver.patterns.sack import CUT, Knapsack, offer

#: A charge on each of a group's patterns that has at least `pieces` pieces of an order.
TOLL = record("group order pieces", "price")
#: `bound` is on the worth of any pattern. `cuts` is -1 unless one was found above the floor.
FIND = record("cuts remnant", "worth bound")


class Prices(NamedTuple):
    weight: Floats
    """By order, for a step of weight."""
    piece: Floats
    """By order, for a piece."""
    remnant: Floats
    """By group, for a pattern that leaves a remnant."""
    tolls: Annotated[NDArray[Any], 1, TOLL]
    first_toll: Ints
    """Group `g` pays `tolls[first_toll[g]:first_toll[g + 1]]`."""
    waste: float


class Open(NamedTuple):
    """What is left of each order for new patterns."""

    weight: Ints
    pieces: Ints


class Finds(NamedTuple):
    """By group."""

    best: Annotated[NDArray[Any], 1, FIND]
    cuts: Annotated[NDArray[Any], 2, CUT]


def most_cuts(instance: Instance) -> int:
    """No slab can be cut for more orders than this."""
    pairs = instance.pairs
    by_weight = instance.groups.capacity[pairs.group] // instance.orders.piece_min[pairs.order]
    by_count = np.diff(instance.groups.first_pair)[pairs.group]
    return int(np.minimum(by_weight, by_count).max(initial=1))


def finds_for(instance: Instance) -> Finds:
    groups = len(instance.groups.capacity)
    return Finds(np.zeros(groups, FIND), np.zeros((groups, most_cuts(instance)), CUT))


@subroutine
def _offer_all(
    instance: Instance, group: int, prices: Prices, left: Open, saving: float, sack: Knapsack
) -> int:
    """Each step of weight that is cut also saves `saving` in waste."""
    orders, pairs, count = instance.orders, instance.pairs, 0
    for pair in range(instance.groups.first_pair[group], instance.groups.first_pair[group + 1]):
        order, route = pairs.order[pair], pairs.route[pair]
        rate = orders.priority[order] + saving - prices.weight[order]
        for pieces in range(min(pairs.max_pieces[pair], left.pieces[order]), 0, -1):
            charge = pieces * prices.piece[order]
            for at in range(prices.first_toll[group], prices.first_toll[group + 1]):
                toll = prices.tolls[at]
                if toll.order == order and toll.pieces <= pieces:
                    charge += toll.price
            least = pieces * orders.piece_min[order]
            most = min(pieces * orders.piece_max[order], left.weight[order])
            count = offer(sack, count, order, route, pieces, least, most, rate, -charge)
    return count


@kernel
def price(
    instance: Instance,
    groups: Ints,
    prices: Prices,
    left: Open,
    floors: Floats,
    effort: int,
    sack: Knapsack,
    finds: Finds,
) -> None:
    """For each of `groups`, find a pattern that is worth more than the group's floor.

    A pattern either counts all that it leaves as waste, or leaves room for a remnant. The first
    kind may overstate its waste, but never hides a better pattern, since the second is priced too.
    """
    for group in groups:
        find, full = finds.best[group], instance.groups.capacity[group]
        find.cuts, find.worth, find.bound = -1, floors[group], -np.inf
        for remnant in range(1 + (instance.min_remnant <= full and prices.remnant[group] < np.inf)):
            capacity = full - instance.min_remnant if remnant else full
            charge = prices.remnant[group] if remnant else prices.waste * full
            count = _offer_all(instance, group, prices, left, prices.waste * (1 - remnant), sack)
            limit = instance.groups.route_limit[group]
            cuts, profit, bound = solve(sack, count, capacity, limit, find.worth + charge, effort)
            find.bound = max(find.bound, bound - charge)
            if cuts >= 0:
                find.cuts, find.remnant, find.worth = cuts, remnant, profit - charge
                for at in range(cuts):
                    finds.cuts[group, at] = sack.chosen[at]
