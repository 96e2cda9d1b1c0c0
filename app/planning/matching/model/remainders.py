"""The applied weights that `producible_remainder` allows.

This is equation 1 of Kalagnanam, Dawande, Trumbo and Lee, "Inventory Matching Problems in the Steel
Industry". With `k` further pieces, an order can reach its tolerance from any applied weight between
`least - k * piece_max` and `most - k * piece_min`. The weights between these ranges are *holes*.
The functions take records of `REMAINDER`. One that is all zero has no holes.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.planning.arrays import Flags, Ints, spans
from app.planning.matching.model.instance import UNLIMITED, Orders

#: Presolve looks at each number of pieces of an order, if it has no more than this many.
_MOST_PIECES_TO_LIST = 32


def hole_near(remainder: NDArray[Any], applied: Ints) -> tuple[Ints, Ints]:
    """The allowed weights on both sides of the hole that holds `applied`, or that follows it."""
    piece_max = remainder["piece_max"]
    further = -((applied - remainder["least"]).clip(max=0) // piece_max.clip(min=1))
    below = remainder["most"] - further * remainder["piece_min"]
    return np.where(further > 0, below, UNLIMITED), remainder["least"] - (further - 1) * piece_max


def in_hole(remainder: NDArray[Any], applied: Ints) -> Flags:
    """Flag the orders whose rest cannot be made. An order that gets nothing is never flagged."""
    return (applied > 0) & (applied > hole_near(remainder, applied)[0])


def is_short(orders: Orders, applied: Ints) -> Flags:
    """Flag the orders that must get more than `applied`, or else must get less."""
    below_least = (applied < orders.least) & ((applied > 0) | orders.required)
    return below_least | in_hole(orders.remainder, applied)


def tightened(orders: Orders, pinned: Flags) -> Orders:
    """Move the orders' limits out of their holes, and forget the holes that no plan can reach.

    Narrower limits keep the LP out of most holes, so the search seldom has to branch on one.
    """
    remainder, zeros = orders.remainder.copy(), np.zeros_like(orders.least)
    # A complete or required order ends within its tolerance. In others, the holes may have closed.
    has_holes = remainder["most"] - remainder["piece_min"] + 1 < remainder["least"]
    remainder[(orders.least > 0) | ~has_holes] = 0
    below, above = hole_near(remainder, zeros)
    stranded = pinned & (below < 0)
    least = np.where(stranded, above, orders.least)
    orders = orders._replace(remainder=remainder, least=least, required=orders.required | stranded)
    listed = (remainder["piece_max"] > 0) & (orders.max_pieces <= _MOST_PIECES_TO_LIST)
    if listed.any():
        orders = _narrowed(orders, listed)
        order, _, low, high = _totals_by_pieces(orders, listed)
        meets_hole = (low <= high) & (high > hole_near(remainder[order], low)[0])
        listed[order[meets_hole]] = False
        remainder[listed] = 0
    return orders


def _totals_by_pieces(orders: Orders, listed: Flags) -> tuple[Ints, Ints, Ints, Ints]:
    """A row for each order and number of pieces, with the least and the most that they weigh."""
    counts = orders.max_pieces * listed
    order, pieces = np.repeat(np.arange(len(counts)), counts), spans(np.ones_like(counts), counts)
    low = np.maximum(pieces * orders.piece_min[order], orders.least[order])
    return order, pieces, low, np.minimum(pieces * orders.piece_max[order], orders.most[order])


def _narrowed(orders: Orders, listed: Flags) -> Orders:
    order, pieces, low, high = _totals_by_pieces(orders, listed)
    below, above = hole_near(orders.remainder[order], low)
    low = np.where(low > below, above, low)
    high = np.minimum(high, hole_near(orders.remainder[order], high)[0])
    order, pieces, low, high = (column[low <= high] for column in (order, pieces, low, high))

    def largest(values: Ints) -> Ints:
        found = np.full(len(listed), -UNLIMITED)
        np.maximum.at(found, order, values)
        return found

    # A piece weighs what the other pieces leave of an allowed total.
    piece_min = -largest((pieces - 1) * orders.piece_max[order] - low)
    piece_max = largest(high - (pieces - 1) * orders.piece_min[order])
    served = largest(pieces) > 0
    return orders._replace(
        least=np.where(served & (-largest(-pieces) > 1), -largest(-low), orders.least),
        most=np.where(served, largest(high), orders.most),
        piece_min=np.maximum(orders.piece_min, piece_min * served),
        piece_max=np.where(served, np.minimum(orders.piece_max, piece_max), orders.piece_max),
        max_pieces=np.where(listed, largest(pieces) * served, orders.max_pieces),
    )
