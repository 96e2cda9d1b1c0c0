"""The weights that follow from the rules: an order's piece range, and a slab's usable weight."""

from decimal import ROUND_FLOOR, Decimal
from math import ceil

from app.planning.matching.schema.records import Order, Rules, Slab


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
