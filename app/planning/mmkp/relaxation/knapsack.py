"""Solve many small 0-1 knapsack problems, by depth-first search outwards from the break item.

See Pisinger, "An Expanding-Core Algorithm for the Exact 0-1 Knapsack Problem". Here a knapsack may
also be overfilled, at a price per unit of weight.
"""

from typing import NamedTuple, Self

import numpy as np

from app.planning.arrays import Floats, Ints, IntTable
from app.planning.backends.jit import kernel, subroutine


class Knapsacks(NamedTuple):
    """The knapsacks' fixed data, their latest solutions, and the workspace of the search."""

    first_item: Ints
    weight: Floats
    capacity: Floats
    packed: Floats
    """It is 1 for each item of the best packing that was found, and otherwise 0."""
    bound: Floats
    """No packing is worth more, apart from rounding. It is the optimum if the search ended."""
    order: Ints
    """Each knapsack's items by falling profit per weight. It changes little between two calls."""
    ratio: Floats
    path: IntTable
    """For each change to the break solution: its position in `order`, and the core before it."""
    value_before: Floats
    best_path: Ints

    @classmethod
    def of(cls, first_item: Ints, weight: Floats, capacity: Floats) -> Self:
        """Knapsack `k` has the items from `first_item[k]` on.

        The weights must be positive whole numbers, whose sums are exact in floating point.
        """
        items, most = len(weight), int(np.diff(first_item).max(initial=0))
        return cls(
            first_item,
            weight,
            capacity,
            packed=np.zeros(items),
            bound=np.zeros(len(capacity)),
            order=np.arange(items),
            ratio=np.zeros(items),
            path=np.zeros((most, 3), dtype=np.int64),
            value_before=np.zeros(most),
            best_path=np.zeros(most, dtype=np.int64),
        )


@subroutine
def _sort(sacks: Knapsacks, profit: Floats, begin: int, end: int) -> None:
    for at in range(begin, end):
        item, to = sacks.order[at], at
        ratio = profit[item] / sacks.weight[item]
        while to > begin and sacks.ratio[to - 1] < ratio:
            sacks.ratio[to], sacks.order[to] = sacks.ratio[to - 1], sacks.order[to - 1]
            to -= 1
        sacks.ratio[to], sacks.order[to] = ratio, item


@subroutine
def _solve(sacks: Knapsacks, profit: Floats, sack: int, price: float, nodes: int) -> float:
    """Pack one knapsack, and return its bound. The core lies between `left` and `right`."""
    begin, end = sacks.first_item[sack], sacks.first_item[sack + 1]
    value, room, right = 0.0, sacks.capacity[sack], begin
    for at in range(begin, end):
        item = sacks.order[at]
        sacks.packed[item] = at == right and (
            sacks.weight[item] <= room or sacks.ratio[at] >= price
        )
        if sacks.packed[item]:
            value, room, right = value + profit[item], room - sacks.weight[item], right + 1
    if room < 0 or right == end:
        return float(value + price * room if room < 0 else value)
    bound, best = value + room * sacks.ratio[right], value
    left, depth, best_depth = right - 1, 0, 0
    for _ in range(nodes):
        if (own := value + price * room if room < 0 else value) > best:
            best, best_depth = own, depth
            for level in range(depth):
                sacks.best_path[level] = sacks.path[level, 0]
        at, sign = (right, 1) if room >= 0 else (left, -1)
        if begin <= at < end and value + room * sacks.ratio[at] > best:
            left, right = min(left, at - 1), max(right, at + 1)
            sacks.path[depth, 0], sacks.path[depth, 1], sacks.path[depth, 2] = at, left, right
            sacks.value_before[depth], depth = value, depth + 1
            value += sign * profit[sacks.order[at]]
            room -= sign * sacks.weight[sacks.order[at]]
        elif depth:
            depth -= 1
            at, left, right = sacks.path[depth, 0], sacks.path[depth, 1], sacks.path[depth, 2]
            value = sacks.value_before[depth]
            room += sacks.weight[sacks.order[at]] * (1 - 2 * sacks.packed[sacks.order[at]])
        else:
            bound = best
            break
    for level in range(best_depth):
        item = sacks.order[sacks.best_path[level]]
        sacks.packed[item] = 1 - sacks.packed[item]
    return float(bound)


@kernel
def pack(sacks: Knapsacks, profit: Floats, excess_price: Floats, nodes: int) -> None:
    """Solve each knapsack with at most this many nodes. No profit or price may be negative."""
    for sack in range(len(sacks.capacity)):
        _sort(sacks, profit, sacks.first_item[sack], sacks.first_item[sack + 1])
        sacks.bound[sack] = _solve(sacks, profit, sack, excess_price[sack], nodes)
