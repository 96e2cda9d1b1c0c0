"""Identical one-piece orders, as one order of several pieces: no search then tries them in turn."""

import numpy as np

from app.planning.arrays import Ints, IntTable, spans, starts_of
from app.planning.matching.model.instance import ORDER, PIECES, WEIGHT, Instance, restrict


class Twins:
    """`instance` has the same slabs as the original, and its orders are numbered afresh."""

    def __init__(self, original: Instance) -> None:
        first_twin = _first_twins(original)
        self._members = np.argsort(first_twin, kind="stable")
        firsts, self._count = np.unique(first_twin, return_counts=True)
        self._start = np.cumsum(self._count) - self._count
        every_slab = np.arange(len(original.slabs.group))
        kept, count = restrict(original, every_slab, firsts), self._count
        orders = kept.orders._replace(
            source=np.arange(len(firsts)),
            least=np.where(
                count > 1, kept.orders.most * kept.orders.required * count, kept.orders.least
            ),
            most=kept.orders.most * count,
            max_pieces=kept.orders.max_pieces * count,
        )
        room = kept.groups.capacity[kept.pairs.group] // orders.piece_min[kept.pairs.order]
        pairs = kept.pairs._replace(
            max_pieces=np.minimum(orders.max_pieces[kept.pairs.order], room)
        )
        self.instance = kept._replace(
            orders=orders, pairs=pairs, slabs=kept.slabs._replace(source=every_slab)
        )

    def spread(self, cuts: IntTable) -> IntTable:
        """The same plan for the original: each piece of a merged order goes to its own twin."""
        cuts = cuts[np.argsort(cuts[:, ORDER], kind="stable")]
        merged = self._count[cuts[:, ORDER]] > 1
        rows = np.where(merged, cuts[:, PIECES], 1)
        cuts[:, PIECES] //= rows
        cuts[:, WEIGHT] //= rows
        cuts, merged = np.repeat(cuts, rows, axis=0), np.repeat(merged, rows)
        _, taken = np.unique(cuts[:, ORDER], return_counts=True)
        twin = spans(np.zeros_like(taken), taken) * merged
        cuts[:, ORDER] = self._members[self._start[cuts[:, ORDER]] + twin]
        return cuts


def _first_twins(instance: Instance) -> Ints:
    """For each order, the first one that no plan can tell it from."""
    orders, pairs = instance.orders, instance.pairs
    by_order = np.argsort(pairs.order, kind="stable")
    start = starts_of(pairs.order[by_order], len(orders.most)).tolist()
    slabs = np.column_stack([pairs.group, pairs.route])[by_order]
    traits = np.column_stack([orders.most, orders.priority, orders.required])
    first, seen = np.arange(len(orders.most)), dict[tuple[bytes, bytes], int]()
    one_piece = (orders.max_pieces == 1) & (orders.piece_min == orders.most)
    for order in np.flatnonzero(one_piece).tolist():
        key = traits[order].tobytes(), slabs[start[order] : start[order + 1]].tobytes()
        first[order] = seen.setdefault(key, order)
    return first
