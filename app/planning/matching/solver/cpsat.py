"""The compact model in CP-SAT, with every rule.

It is P* of Kalagnanam, Dawande, Trumbo and Lee, section 4, made linear: `k` pieces of an order on
a slab may weigh anything from `k * piece_min` to `k * piece_max`, so no piece needs a size.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from math import inf
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from app.planning.arrays import Ints, IntTable
from app.planning.common.cpsat import solve_model
from app.planning.matching.model.instance import FREE_ROUTE, UNLIMITED, Instance
from app.planning.matching.solver.incumbent import Incumbent
from app.planning.search.budget import Budget

#: CP-SAT refuses a model whose sums could pass this.
_LARGEST_SUM = 2**62


class _Cut(NamedTuple):
    slab: int
    order: int
    route: int
    most_pieces: int
    pieces: IntVar
    stretch: IntVar | None
    """The weight above `pieces * piece_min`, where there can be any."""
    weight: LinearExpr


def size_of(instance: Instance) -> int:
    """The number of slabs and orders that may meet."""
    return int(np.dot(np.diff(instance.groups.first_slab), np.diff(instance.groups.first_pair)))


class _Model:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.model = instance, CpModel()
        self.cuts: list[_Cut] = []
        self._wastes: list[LinearExpr] = []

    def add_slab(self, slab: int) -> None:
        groups, group = self.instance.groups, self.instance.slabs.group[slab]
        pairs = range(groups.first_pair[group], groups.first_pair[group + 1])
        cuts = [self._cut(slab, pair) for pair in pairs]
        used = self.model.new_int_var(int(groups.opened[group]), 1, "")
        for cut in cuts:
            self.model.add(cut.pieces <= cut.most_pieces * used)
        capacity, load = int(groups.capacity[group]), LinearExpr.sum([cut.weight for cut in cuts])
        self.model.add(load <= capacity * used)
        self._limit_routes(cuts, int(groups.route_limit[group]), used)
        self._wastes.append(self._waste(capacity * used - load, capacity))
        self.cuts += cuts

    def add_orders(self) -> None:
        orders, of_order = self.instance.orders, defaultdict(list)
        for cut in self.cuts:
            of_order[cut.order].append(cut)
        for order in {*of_order, *np.flatnonzero(orders.required).tolist()}:
            cuts = of_order[order]
            self.model.add(
                LinearExpr.sum([c.pieces for c in cuts]) <= int(orders.max_pieces[order])
            )
            applied = LinearExpr.sum([cut.weight for cut in cuts])
            made = self.model.new_bool_var("") if orders.least[order] else 1
            self.model.add(applied >= int(orders.least[order]) * made)
            self.model.add(applied <= int(orders.most[order]) * made)
            if orders.required[order]:
                self.model.add(made == 1)

    def add_objective(self, exact: bool) -> None:
        """Without `exact`, CP-SAT scales the objective down, and rounds it."""
        instance, waste = self.instance, LinearExpr.sum(self._wastes)
        if instance.max_waste != UNLIMITED:
            self.model.add(waste <= instance.max_waste)
        number: Callable[[Any], float] = int if exact else lambda price: price / 2**53
        priorities = [number(instance.orders.priority[cut.order]) for cut in self.cuts]
        value = LinearExpr.weighted_sum([cut.weight for cut in self.cuts], priorities)
        self.model.maximize(value - number(instance.waste_price) * waste)

    def hint(self, cuts: IntTable) -> None:
        known = {(slab, order): (pieces, weight) for slab, order, pieces, weight in cuts.tolist()}
        for cut in self.cuts:
            pieces, weight = known.get((cut.slab, cut.order), (0, 0))
            self.model.add_hint(cut.pieces, pieces)
            if cut.stretch is not None:
                least = pieces * int(self.instance.orders.piece_min[cut.order])
                self.model.add_hint(cut.stretch, weight - least)

    def reader(self) -> Callable[[Ints], IntTable]:
        """From the values of the variables to a table of cuts."""
        rows = [
            (
                cut.slab,
                cut.order,
                cut.pieces.index,
                -1 if cut.stretch is None else cut.stretch.index,
            )
            for cut in self.cuts
        ]
        slab, order, pieces_at, stretch_at = np.array(rows, dtype=np.int64).reshape(-1, 4).T

        def read(values: Ints) -> IntTable:
            pieces, stretch = values[pieces_at], np.append(values, 0)[stretch_at]
            weight = pieces * self.instance.orders.piece_min[order] + stretch
            return np.column_stack([slab, order, pieces, weight])[pieces > 0]

        return read

    def _cut(self, slab: int, pair: int) -> _Cut:
        orders, pairs = self.instance.orders, self.instance.pairs
        order, most_pieces = int(pairs.order[pair]), int(pairs.max_pieces[pair])
        pieces = self.model.new_int_var(0, most_pieces, "")
        weight, stretch = pieces * int(orders.piece_min[order]), None
        if play := int(orders.piece_max[order] - orders.piece_min[order]):
            stretch = self.model.new_int_var(
                0, min(most_pieces * play, int(orders.most[order])), ""
            )
            self.model.add(stretch <= play * pieces)
            weight += stretch
        return _Cut(slab, order, int(pairs.route[pair]), most_pieces, pieces, stretch, weight)

    def _limit_routes(self, cuts: list[_Cut], limit: int, used: IntVar) -> None:
        runs: dict[int, IntVar] = defaultdict(lambda: self.model.new_bool_var(""))
        for cut in cuts:
            if cut.route != FREE_ROUTE:
                self.model.add(cut.pieces <= cut.most_pieces * runs[cut.route])
        self.model.add(LinearExpr.sum(list(runs.values())) <= limit * used)

    def _waste(self, leftover: LinearExpr, capacity: int) -> LinearExpr:
        if self.instance.min_remnant > capacity:
            return leftover
        waste, remnant = self.model.new_int_var(0, capacity, ""), self.model.new_bool_var("")
        self.model.add(leftover >= self.instance.min_remnant * remnant)
        self.model.add(waste >= leftover - capacity * remnant)
        return waste


def solve_compact(
    instance: Instance,
    start: IntTable,
    budget: Budget,
    on_plan: Callable[[IntTable], object],
    on_bound: Callable[[float], None] = lambda _: None,
) -> bool:
    """Whether the search ended by proof. A bound is on the plans better than those it passed on."""
    if budget.spent:
        return False
    heaviest = float(
        max(instance.orders.most.max(initial=0), instance.groups.capacity.max(initial=0))
    )
    weights = heaviest * (size_of(instance) + len(instance.slabs.group))
    if weights * max(instance.pairs.max_pieces.max(initial=0), 4) >= _LARGEST_SUM:
        return False
    dearest = instance.orders.priority.max(initial=0) + instance.waste_price
    exact = instance.waste_price % 1 == 0 and 4 * weights * dearest < _LARGEST_SUM
    model = _Model(instance)
    stages = [partial(model.add_slab, slab) for slab in range(len(instance.slabs.group))]
    stages += [partial(model.add_orders), partial(model.add_objective, exact)]
    if len(start):
        stages.append(partial(model.hint, start))
    for stage in stages:
        stage()
        if budget.spent:
            return False
    read = model.reader()

    def on_float_bound(bound: float) -> None:
        if exact:
            on_bound(bound + 0.5 + 1e-14 * abs(bound))

    outcome = solve_model(
        model.model,
        budget,
        on_solution=lambda values: on_plan(read(values)),
        on_bound=on_float_bound,
    )
    if outcome.values is not None:
        on_plan(read(outcome.values))
    if outcome.proved and (exact or outcome.values is None):
        on_bound(-inf)
    elif outcome.bound is not None:
        on_float_bound(outcome.bound)
    return outcome.proved


def solve_whole(incumbent: Incumbent, budget: Budget) -> None:
    def on_plan(cuts: IntTable) -> None:
        incumbent.offer(cuts, "cpsat")

    solve_compact(incumbent.instance, incumbent.cuts, budget, on_plan, incumbent.tighten)
