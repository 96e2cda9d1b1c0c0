"""The options for cutting one slab, and the tables in which the knapsack works on them.

An *option* is a number of pieces of one order, at their least weight, which may *stretch* by a
further weight at a `rate` of profit. A pattern takes at most one option of each order.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.planning.arrays import Floats, Ints, record
from app.planning.backends.jit import subroutine
from app.planning.matching.model.instance import Instance

# `gain` is profit less the multiplier's charge for weight; `rest_` sums to the route's end.
_OPTION = record(
    "order route pieces weight stretch rank next_order next_route",
    "profit rate gain rest_gain rest_profit",
)
# `ahead_gain` sums the routes ranked before this one; `later_profit` is the most of a later one.
_ROUTE = record("first end", "ahead_gain later_profit")
# A node of the search: the option last taken, the totals so far, and the options left to try.
_NODE = record(
    "option next stop route_end routes_left weight stretch fill", "profit full_profit gain"
)
_VISIT = record("search weight routes_left next route_end", "profit")
CUT = record("order pieces weight")

_MEMORY = 1 << 15


class Knapsack(NamedTuple):
    """Room to work in, for one thread."""

    offered: Annotated[NDArray[Any], 1, _OPTION]
    """The input. A route's options are together, and within them an order's."""
    chosen: Annotated[NDArray[Any], 1, CUT]
    """The output."""
    ranked: Annotated[NDArray[Any], 1, _OPTION]
    routes: Annotated[NDArray[Any], 1, _ROUTE]
    ranks: Annotated[NDArray[Any], 1, _ROUTE]
    path: Annotated[NDArray[Any], 1, _NODE]
    visits: Annotated[NDArray[Any], 1, _VISIT]
    route_keys: Floats
    route_order: Ints
    keys: Floats
    firsts: Ints
    searches: Ints
    luck: Ints
    """The state of `draw`."""


def knapsack_for(instance: Instance, seed: int) -> Knapsack:
    options = np.bincount(instance.pairs.group, instance.pairs.max_pieces, minlength=1)
    size = int(options.max()) + 2
    return Knapsack(
        offered=np.zeros(size, _OPTION),
        chosen=np.zeros(size, CUT),
        ranked=np.zeros(size, _OPTION),
        routes=np.zeros(size, _ROUTE),
        ranks=np.zeros(size, _ROUTE),
        path=np.zeros(size, _NODE),
        visits=np.zeros(min(_MEMORY, 1 << (2 * size.bit_length())), _VISIT),
        route_keys=np.zeros(size),
        route_order=np.zeros(size, np.int64),
        keys=np.zeros(size),
        firsts=np.zeros(size, np.int64),
        searches=np.zeros(1, np.int64),
        luck=np.array([seed], np.int64),
    )


@subroutine
def draw(sack: Knapsack) -> float:
    """A random number from 0 up to 1, from a linear congruential generator (Knuth's MMIX)."""
    state = sack.luck
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return float((state[0] >> 24) & (2**40 - 1)) / 2**40


@subroutine
def offer(
    sack: Knapsack,
    count: int,
    order: int,
    route: int,
    pieces: int,
    least: int,
    most: int,
    rate: float,
    bonus: float,
) -> int:
    """Add an option worth `bonus + rate * weight`, if it can make a profit. Returns the count."""
    if least > most or bonus + max(rate * least, rate * most) <= 0:
        return count
    option = sack.offered[count]
    option.order, option.route, option.pieces = order, route, pieces
    option.weight, option.stretch = least, most - least if rate > 0 else 0
    option.profit, option.rate = bonus + rate * least, rate
    return count + 1
