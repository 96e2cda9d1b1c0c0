"""By how much a cut can grow within the room on its slab, under all rules for pieces."""

from decimal import Decimal
from typing import NamedTuple, Self

import numpy as np

from app.planning.arrays import Ints
from app.planning.backends.integers import millionths
from app.planning.matching.explain.usage import PlanUsage


class Growth(NamedTuple):
    """The limits on the cuts of some pairs, as arrays by pair. Weights are in millionths."""

    cut_weight: Ints
    """What the plan already cuts for the pair."""
    limit: Ints
    """The weight at which the cut brings its order to `weight_max`."""
    enough: Ints
    """The weight at which the cut brings its order to `weight_min`."""
    lightest: Ints
    heaviest: Ints
    new_min: Ints
    new_max: Ints
    """The piece range in which the plant must be able to make the rest, or 0 for any rest."""
    loss: int

    @classmethod
    def of(cls, usage: PlanUsage, order: Ints, cut_weight: Ints) -> Self:
        """The limits for pairs with these orders. A complete order never leaves a rest."""
        new_min = new_max = np.broadcast_to(0, order.shape)
        if usage.problem.rules.producible_remainder:
            ends = ((each.piece_min, each.piece_max) for each in usage.problem.orders)
            stated = millionths(end or Decimal(0) for both in ends for end in both).reshape(-1, 2)
            new_min, new_max = (stated.T * ~usage.all_or_nothing)[:, order]
        elsewhere = usage.applied[order] - cut_weight
        limits = usage.most[order] - elsewhere, usage.least[order] - elsewhere
        pieces = usage.piece_min[order], usage.piece_max[order]
        return cls(cut_weight, *limits, *pieces, new_min, new_max, usage.cut_loss)

    def select(self, pairs: Ints) -> "Growth":
        """The limits of some of the pairs."""
        return Growth._make([*(column[pairs] for column in self[:-1]), self.loss])

    def most(self, room: Ints, limit: Ints | None = None) -> Ints:
        """The most that each cut can grow by. Each piece takes its weight and one loss of `room`.

        The weight is lowered in turn to one that leaves a producible rest and to one that whole
        pieces can have, until it is both. A `limit` is a lower one on the cut's weight.
        """
        weight = self._in_pieces(self.limit if limit is None else limit, room)
        unsettled = np.flatnonzero((self.new_max > 0) & (weight > self.cut_weight))
        while len(unsettled):
            some, before = self.select(unsettled), weight[unsettled]
            new_pieces = np.maximum(-((before - some.enough) // some.new_max), 0)
            producible = np.minimum(before, some.limit - new_pieces * some.new_min)
            weight[unsettled] = after = some._in_pieces(producible, room[unsettled])
            unsettled = unsettled[(after < before) & (after > some.cut_weight)]
        most: Ints = np.maximum(weight - self.cut_weight, 0)
        return most

    def most_with_any_rest(self, room: Ints) -> Ints:
        """The same as `most`, but without the rule `producible_remainder`."""
        most: Ints = np.maximum(self._in_pieces(self.limit, room) - self.cut_weight, 0)
        return most

    def _in_pieces(self, limit: Ints, room: Ints) -> Ints:
        """The heaviest cut within a limit: some full pieces, or one piece more that are lighter."""
        limit, room = np.maximum(limit, 0), np.maximum(room, 0)
        full = np.minimum(limit // self.heaviest, room // (self.heaviest + self.loss))
        shared = np.minimum(limit, room - (full + 1) * self.loss)
        fits = shared >= (full + 1) * self.lightest
        most: Ints = np.maximum(full * self.heaviest, shared * fits)
        return most
