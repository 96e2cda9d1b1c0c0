"""Simulated annealing that empties a few related slabs and cuts each again at its best.

The same step, taken once for each slab, is the greedy plan.
"""

from collections.abc import Iterator
from time import monotonic
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Floats, Ints, IntTable
from app.planning.backends.jit import kernel, subroutine
from app.planning.matching.model.instance import Instance
from app.planning.matching.solver.knapsack import solve
from app.planning.matching.solver.patterns.sack import Knapsack, draw, knapsack_for, offer
from app.planning.matching.solver.state import (
    Yard,
    begin_move,
    best_cuts,
    book,
    empty,
    holds,
    incomplete_order,
    keep_if_best,
    loaded,
    score,
    undo,
    yard_for,
)
from app.planning.search.budget import Budget

_EFFORT = 1000
_MOST_RIVALS = 3
_MOST_TRIES = 24


class Advice(NamedTuple):
    """The LP's prices, or zeros: what other slabs would give for an order's step, or piece."""

    weight: Floats
    piece: Floats
    waste: float
    """The price of waste at which patterns are chosen."""


class Manner(NamedTuple):
    """How one slab chooses."""

    heed: float
    """The share of the advice that it follows."""
    noise: float
    """How far it misjudges each order's worth."""
    hopeful: bool
    """It may start a complete order that it cannot finish by itself."""


@subroutine
def _offer_open(
    yard: Yard, sack: Knapsack, group: int, advice: Advice, manner: Manner, saving: float
) -> int:
    """Each step of weight that is cut also saves `saving` in waste."""
    orders, pairs, count = yard.instance.orders, yard.instance.pairs, 0
    first_pair = yard.instance.groups.first_pair
    for pair in range(first_pair[group], first_pair[group + 1]):
        order, route = pairs.order[pair], pairs.route[pair]
        state = yard.orders[order]
        most_pieces = min(pairs.max_pieces[pair], orders.max_pieces[order] - state.pieces)
        if most_pieces == 0 or state.barred_in == yard.totals[0].move:
            continue
        worth = orders.priority[order] + saving
        rate = worth * (1 + manner.noise * (draw(sack) - 0.5)) - manner.heed * advice.weight[order]
        need = max(orders.least[order] - state.weight, 0)
        urge = yard.fine if orders.required[order] else worth * (state.weight > 0)
        for pieces in range(most_pieces, 0, -1):
            least = pieces * orders.piece_min[order]
            most = min(pieces * orders.piece_max[order], orders.most[order] - state.weight)
            bonus = -manner.heed * pieces * advice.piece[order]
            if need <= most:
                least, bonus = max(least, need), bonus + urge * need
                count = offer(sack, count, order, route, pieces, least, most, rate, bonus)
            elif manner.hopeful or urge > 0:
                count = offer(sack, count, order, route, pieces, least, most, rate + urge, bonus)
    return count


@subroutine
def _cut(yard: Yard, sack: Knapsack, slab: int, advice: Advice, manner: Manner) -> None:
    """Give an empty slab the best pattern of the open orders, unless it is better left empty.

    Only a required order is a reason to go over the budget for waste.
    """
    instance, group = yard.instance, yard.instance.slabs.group[slab]
    full, limit = instance.groups.capacity[group], instance.groups.route_limit[group]
    totals, best, score_if_empty = yard.totals[0], -np.inf, score(yard)
    short, most_waste = totals.short, max(totals.waste, instance.max_waste)
    for remnant in range(1 + (instance.min_remnant <= full)):
        capacity = full - instance.min_remnant if remnant else full
        saving = 0.0 if remnant else advice.waste
        count = _offer_open(yard, sack, group, advice, manner, saving)
        cuts, profit, _ = solve(sack, count, capacity, limit, best + saving * full, _EFFORT)
        if cuts > 0:
            best, yard.slabs[slab].cuts = profit - saving * full, cuts
            for at in range(cuts):
                yard.cuts[slab, at] = sack.chosen[at]
    book(yard, slab, 1)
    if score(yard) < score_if_empty or (totals.waste > most_waste and totals.short == short):
        empty(yard, slab)


@subroutine
def _between(sack: Knapsack, first: int, end: int) -> int:
    return first + int(draw(sack) * (end - first))


@subroutine
def _slab_for(yard: Yard, sack: Knapsack, order: int) -> int:
    group = yard.groups[_between(sack, yard.first_group[order], yard.first_group[order + 1])]
    first_slab = yard.instance.groups.first_slab
    return _between(sack, first_slab[group], first_slab[group + 1])


@subroutine
def _drop(yard: Yard, sack: Knapsack, order: int, advice: Advice) -> None:
    """Cut every slab that holds the order again, without it."""
    first_slab = yard.instance.groups.first_slab
    yard.orders[order].barred_in = yard.totals[0].move
    for at in range(yard.first_group[order], yard.first_group[order + 1]):
        for slab in range(first_slab[yard.groups[at]], first_slab[yard.groups[at] + 1]):
            if holds(yard, slab, order):
                empty(yard, slab)
                _cut(yard, sack, slab, advice, Manner(0.0, 0.0, False))


@subroutine
def _mend(yard: Yard, sack: Knapsack, advice: Advice, tries: int) -> None:
    """Leave no complete order short: try some slabs that could finish one, and else drop it."""
    order = incomplete_order(yard)
    while order >= 0:
        if tries > 0:
            tries -= 1
            slab = _slab_for(yard, sack, order)
            empty(yard, slab)
            _cut(yard, sack, slab, advice, Manner(0.5, 0.0, False))
        else:
            _drop(yard, sack, order, advice)
        order = incomplete_order(yard)


@subroutine
def _rival(yard: Yard, sack: Knapsack, slab: int) -> int:
    """A slab that holds an order which this one could cut, or else one that could cut it too."""
    groups, group = yard.instance.groups, yard.instance.slabs.group[slab]
    first, end = groups.first_pair[group], groups.first_pair[group + 1]
    if first == end:
        return slab
    order = 0
    for _ in range(8):
        order = yard.instance.pairs.order[_between(sack, first, end)]
        holder = yard.orders[order].holder
        if yard.orders[order].weight > 0 and yard.slabs[holder].saved_in != yard.totals[0].move:
            return int(holder)
    return _slab_for(yard, sack, order)


@subroutine
def _move(yard: Yard, sack: Knapsack, advice: Advice) -> None:
    totals = yard.totals[0]
    begin_move(yard)
    empty(yard, _between(sack, 0, len(yard.slabs)))
    for _ in range(_between(sack, 1, _MOST_RIVALS + 1)):
        empty(yard, _rival(yard, sack, yard.touched[_between(sack, 0, totals.touched)]))
    early = Manner(draw(sack), 0.1 * draw(sack) ** 2, draw(sack) < 0.3)
    last = totals.touched - 1
    for place in range(last):
        _cut(yard, sack, yard.touched[place], advice, early)
    # No slab comes after the last one, so it heeds the advice only to break ties.
    _cut(yard, sack, yard.touched[last], advice, Manner(0.02, 0.0, False))
    _mend(yard, sack, advice, _between(sack, 0, _MOST_TRIES))


@kernel
def _work(
    yard: Yard, sack: Knapsack, advice: Advice, to_fill: Ints, moves: int, temperature: float
) -> None:
    """Cut those slabs of `to_fill` that are empty, in that order, and then try some moves.

    A yard that is newly loaded may hold complete orders that are short: they are dropped first.
    """
    if yard.totals[0].move == 0:
        begin_move(yard)
        for slab in range(len(yard.slabs)):
            book(yard, slab, 1)
            yard.slabs[slab].saved_in, yard.touched[slab] = 1, slab
        yard.totals[0].touched = len(yard.slabs)
        _mend(yard, sack, advice, 0)
    for slab in to_fill:
        if yard.slabs[slab].cuts == 0:
            _cut(yard, sack, slab, advice, Manner(0.5, 0.0, False))
    keep_if_best(yard)
    for _ in range(moves):
        threshold = score(yard) + temperature * np.log(draw(sack))
        _move(yard, sack, advice)
        if score(yard) < threshold:
            undo(yard)
        else:
            keep_if_best(yard)


class Annealer:
    """Completes and improves the plans of one instance, at any price of waste. For one thread."""

    def __init__(self, instance: Instance, seed: int) -> None:
        self._yard, self._sack = yard_for(instance), knapsack_for(instance, seed)
        self._rng = np.random.default_rng(seed)
        # A slab with few orders to choose from gets its turn before they are gone.
        choices = np.diff(instance.groups.first_pair)[instance.slabs.group]
        self._turns = np.argsort(choices, kind="stable")

    def complete(self, aimed: Instance, cuts: IntTable, advice: Advice) -> IntTable | None:
        """Drop short complete orders and cut the empty slabs. None if a rule is still broken."""
        yard = loaded(self._yard, aimed, cuts)
        _work(yard, self._sack, advice, self._turns, 0, 0.0)
        return best_cuts(yard)

    def anneal(
        self, aimed: Instance, cuts: IntTable, advice: Advice, budget: Budget
    ) -> Iterator[IntTable]:
        """Cool down once, over the whole budget, and yield the better plans along the way."""
        yard = loaded(self._yard, aimed, cuts)
        _work(yard, self._sack, advice, self._turns, 0, 0.0)
        slab_worth = aimed.groups.capacity.mean() * (
            aimed.orders.priority.mean() + aimed.waste_price
        )
        hottest = slab_worth * 10 ** self._rng.uniform(-3.3, -1.4)
        seconds, moves, best = budget.remaining, 8, -np.inf
        while remaining := budget.remaining:
            started = monotonic()
            _work(yard, self._sack, advice, self._turns[:0], moves, hottest * remaining / seconds)
            if monotonic() - started < min(seconds / 40, 0.01):
                moves *= 2
            if yard.totals["best_score"][0] > best and (found := best_cuts(yard)) is not None:
                best = yard.totals["best_score"][0]
                yield found
