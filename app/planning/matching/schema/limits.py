"""The limits on the size of a matching problem."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np

from app.planning.backends.integers import millionths
from app.planning.matching.schema.fit import Fit, piece_range, usable_weight
from app.planning.matching.schema.records import Cast, Order, Rules, Slab
from app.planning.schema.faults import Fault

MOST_ORDERS = 200_000
MOST_SLABS = 100_000
MOST_CASTS = 1_000
MOST_COPIES = 1_000_000
MOST_PAIRS = 10_000_000
MOST_PIECES = 1_000
MOST_QUALITIES = 50
MOST_SPECS = 50


def limit_faults(
    orders: Sequence[Order], slabs: Sequence[Slab], rules: Rules, today: date | None
) -> Iterator[Fault]:
    """Report the first kind of limit that the problem exceeds. `slabs` includes the casts."""
    if len({name for order in orders for name in order.quality}) > MOST_QUALITIES:
        yield Fault(("orders",), f"name more than the limit of {MOST_QUALITIES} kinds of quality")
    elif len({name for order in orders for name in order.specs}) > MOST_SPECS:
        yield Fault(("orders",), f"name more than the limit of {MOST_SPECS} properties in specs")
    elif _too_many_pairs(orders, slabs, rules, today):
        advice = "state grades or dimensions, or split the problem"
        yield Fault(("orders",), f"exceed the limit of {MOST_PAIRS:,} fitting pairs; {advice}")
    else:
        yield from _too_many_pieces(orders, slabs, rules, today)
        casts = [slab for slab in slabs if isinstance(slab, Cast)]
        yield from _too_many_copies(orders, casts, rules, today)


def _too_many_pairs(
    orders: Sequence[Order], slabs: Sequence[Slab], rules: Rules, today: date | None
) -> bool:
    """Count the pairs only if an estimate from grades and `slab_ids` exceeds the limit."""
    stock = Counter(slab.grade for slab in slabs)
    candidates: dict[str | None, int] = {None: len(slabs)}
    for grade in filter(None, {order.grade for order in orders}):
        candidates[grade] = sum(stock[g] for g in (grade, *rules.grade_substitutes.get(grade, ())))
    at_most = sum(candidates[o.grade] if o.slab_ids is None else len(o.slab_ids) for o in orders)
    if at_most <= MOST_PAIRS:
        return False
    count = 0
    for found, _ in Fit(orders, slabs, rules, today).batches():
        if (count := count + len(found)) > MOST_PAIRS:
            return True
    return False


def _too_many_pieces(
    orders: Sequence[Order], slabs: Sequence[Slab], rules: Rules, today: date | None
) -> Iterator[Fault]:
    places = [
        at
        for at, order in enumerate(orders)
        if order.piece_min and order.most > order.piece_min * MOST_PIECES
    ]
    if not places:
        return
    fitting = Fit([orders[at] for at in places], slabs, rules, today).slabs_by_order()
    usable = [usable_weight(slab, rules) for slab in slabs]
    for at, found in zip(places, fitting, strict=True):
        if len(found):
            heaviest = max(found.tolist(), key=usable.__getitem__)
            pieces = min(orders[at].most, usable[heaviest]) // piece_range(orders[at], rules)[0]
            if pieces > MOST_PIECES:
                yield Fault(
                    ("orders", at, "piece_min"),
                    f"allows {pieces:,} pieces on {slabs[heaviest].id}; "
                    f"the limit is {MOST_PIECES:,} pieces per order and slab",
                )


def _too_many_copies(
    orders: Sequence[Order], casts: Sequence[Cast], rules: Rules, today: date | None
) -> Iterator[Fault]:
    """A cast may need as many copies as the weight of all the orders that it can serve fills.

    If its `use_cost` is negative, a plan may cast a copy for each piece.
    """
    if not casts:
        return
    usable = millionths(usable_weight(cast, rules) for cast in casts)
    piece = millionths(piece_range(order, rules)[0] for order in orders)
    most, copies = millionths(order.most for order in orders), np.zeros(len(casts))
    is_paid = np.array([cast.use_cost < 0 for cast in casts])
    for order, cast in Fit(orders, casts, rules, today).batches():
        load = np.where(is_paid[cast], piece[order], usable[cast]).clip(min=1)
        copies += np.bincount(cast, most[order] / load * (piece[order] <= usable[cast]), len(casts))
    copies = copies.clip(max=[np.inf if c.max_count is None else c.max_count for c in casts])
    for at in np.flatnonzero(copies > MOST_SLABS).tolist():
        message = f"must be at most {MOST_SLABS:,}, because the orders could fill more copies"
        yield Fault(("casts", at, "max_count"), message)
    if copies.max() <= MOST_SLABS and copies.sum() > MOST_COPIES:
        message = f"could have more than the limit of {MOST_COPIES:,} copies; give each a max_count"
        yield Fault(("casts",), message)
