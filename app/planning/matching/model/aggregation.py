"""Order aggregation: identical one-piece orders become one order of several pieces.

This removes a symmetry. Without it, a search would try each of the identical orders in turn.
"""

from collections.abc import Hashable

import numpy as np

from app.planning.arrays import Ints, IntTable, spans, starts_of, totals
from app.planning.matching.model.instance import (
    NO_CUTS,
    ORDER,
    PIECES,
    SLAB,
    WEIGHT,
    Instance,
    restrict,
)
from app.planning.matching.model.objective import order_keys


class OrderAggregation:
    """`instance` has the same slabs as the original instance, and the aggregated orders.

    An order with a cut in the `baseline` stays apart, so that no other order takes that cut.
    """

    def __init__(self, original: Instance, baseline: IntTable = NO_CUTS) -> None:
        firsts, self._aggregate, count = np.unique(
            _first_identical(original, baseline), return_inverse=True, return_counts=True
        )
        self._members, self._count = np.argsort(self._aggregate, kind="stable"), count
        every_slab = np.arange(len(original.slabs.group))
        kept = restrict(original, every_slab, firsts)
        most = kept.orders.most * count
        orders = kept.orders._replace(
            source=np.arange(len(firsts)),
            least=np.where(count > 1, most * kept.orders.required, kept.orders.least),
            most=most,
            max_pieces=kept.orders.max_pieces * count,
        )
        lightest = orders.piece_min[kept.pairs.order] + kept.cut_loss
        room = kept.groups.capacity[kept.pairs.group] // lightest
        max_pieces = np.minimum(orders.max_pieces[kept.pairs.order], room)
        self.instance = kept._replace(
            orders=orders,
            pairs=kept.pairs._replace(max_pieces=max_pieces),
            slabs=kept.slabs._replace(source=every_slab),
        )

    def disaggregate(self, cuts: IntTable) -> IntTable:
        """Restate a solution for the original: each piece of an aggregate gets its own order."""
        cuts = cuts[np.argsort(cuts[:, ORDER], kind="stable")]
        merged = self._count[cuts[:, ORDER]] > 1
        rows = np.where(merged, cuts[:, PIECES], 1)
        cuts[:, PIECES:] //= rows[:, None]
        cuts, merged = np.repeat(cuts, rows, axis=0), np.repeat(merged, rows)
        _, taken = np.unique(cuts[:, ORDER], return_counts=True)
        first = (np.cumsum(self._count) - self._count)[cuts[:, ORDER]]
        cuts[:, ORDER] = self._members[first + spans(np.zeros_like(taken), taken) * merged]
        return cuts

    def aggregate(self, cuts: IntTable) -> IntTable:
        """Restate a solution of the original for `instance`."""
        keys = np.column_stack([cuts[:, SLAB], self._aggregate[cuts[:, ORDER]]])
        keys, row = np.unique(keys, axis=0, return_inverse=True)
        sums = [totals(row, cuts[:, column], len(keys)) for column in (PIECES, WEIGHT)]
        return np.column_stack([keys, *sums])


def _first_identical(instance: Instance, baseline: IntTable) -> Ints:
    """For each order, the first one with the same constraints and the same objective."""
    orders, pairs, keys = instance.orders, instance.pairs, order_keys(instance)
    by_order = np.argsort(pairs.order, kind="stable")
    start = starts_of(pairs.order[by_order], len(orders.most)).tolist()
    groups = np.column_stack([pairs.group, pairs.route])[by_order]
    limits = np.column_stack([orders.most, orders.required])
    first, seen = np.arange(len(orders.most)), dict[Hashable, int]()
    one_piece = (orders.max_pieces == 1) & (orders.piece_min == orders.most)
    one_piece[baseline[:, ORDER]] = one_piece[instance.kept[:, ORDER]] = False
    for order in np.flatnonzero(one_piece).tolist():
        served_by = groups[start[order] : start[order + 1]].tobytes()
        first[order] = seen.setdefault((keys[order], limits[order].tobytes(), served_by), order)
    return first
