"""Matching as a multiple knapsack with colours: variables for pairs, slabs and slabs' routes."""

from collections import defaultdict
from decimal import Decimal

from app.planning.matching.schema.fit import Fit
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.schema.records import Order, Slab
from app.planning.matching.schema.sizes import piece_range, usable_weight
from benchmarks.peers.model import Model, Terms, finest_step, times


def matching_model(problem: MatchingProblem) -> Model:
    builder, rules = _Builder(problem), problem.rules
    forbidden = {(pair.slab_id, pair.order_id) for pair in rules.forbidden}
    for o, s in zip(*Fit(problem.orders, problem.slabs, rules).pairs(), strict=True):
        order, slab = problem.orders[o], problem.slabs[s]
        if (slab.id, order.id) not in forbidden:
            builder.add_pair(order, slab)
    for order in problem.orders:
        builder.add_order(order)
    waste = [term for slab in problem.slabs for term in builder.add_slab(slab)]
    builder.model.objective += times(-rules.waste_weight, waste)
    if rules.max_waste is not None:
        builder.model.require(waste, most=rules.max_waste)
    return builder.model


def _weight_step(problem: MatchingProblem) -> Decimal:
    rules = problem.rules
    weights = [rules.min_remnant or 0, rules.max_waste or 0, *(pin.weight for pin in rules.pinned)]
    weights += (usable_weight(slab, rules) for slab in problem.slabs)
    for order in problem.orders:
        weights += (order.least, order.most, *piece_range(order, rules))
    return finest_step(weights)


class _Builder:
    def __init__(self, problem: MatchingProblem) -> None:
        self.model = Model(maximise=True)
        self._rules, self._step = problem.rules, _weight_step(problem)
        self._pins = {(pin.slab_id, pin.order_id): pin for pin in problem.rules.pinned}
        self._load: dict[str, Terms] = defaultdict(list)
        self._applied: dict[str, Terms] = defaultdict(list)
        self._pieces: dict[str, Terms] = defaultdict(list)
        self._used = {slab.id: self.model.count() for slab in problem.slabs}
        self._routes: dict[str, dict[str | None, int]] = defaultdict(dict)

    def add_pair(self, order: Order, slab: Slab) -> None:
        model, (lightest, heaviest) = self.model, piece_range(order, self._rules)
        room = min(order.most, usable_weight(slab, self._rules))
        if room < lightest:
            return
        most_pieces = int(room // lightest) if order.piece_min else 1
        pieces = model.count(most_pieces)
        weight: Terms = [(pieces, lightest)]
        if heaviest > lightest:
            weight = [(model.amount(room, self._step), 1)]
            model.require([*weight, (pieces, -lightest)], least=0)
            model.require([*weight, (pieces, -heaviest)], most=0)
        if pin := self._pins.get((slab.id, order.id)):
            model.equate([(pieces, 1)], pin.pieces)
            model.equate(weight, pin.weight)
        routed = self._rules.max_routes_per_slab and not slab.finished
        opened = self._route(order, slab) if routed else self._used[slab.id]
        model.require([(pieces, 1), (opened, -most_pieces)], most=0)
        self._load[slab.id] += weight
        self._applied[order.id] += weight
        self._pieces[order.id].append((pieces, 1))

    def add_order(self, order: Order) -> None:
        model, applied = self.model, self._applied[order.id]
        model.objective += times(order.priority, applied)
        if order.piece_min is None:
            model.require(self._pieces[order.id], least=int(order.required), most=1)
        elif order.complete and not order.required:
            served = model.count()
            model.require([*applied, (served, -order.least)], least=0)
            model.require([*applied, (served, -order.most)], most=0)
        else:
            model.require(applied, least=order.least if order.required else 0, most=order.most)

    def add_slab(self, slab: Slab) -> Terms:
        """Return its waste."""
        model, usable = self.model, usable_weight(slab, self._rules)
        used = self._used[slab.id]
        leftover = [(used, usable), *times(-1, self._load[slab.id])]
        model.require(leftover, least=0)
        if routes := [(route, 1) for route in self._routes[slab.id].values()]:
            model.require([*routes, (used, -(self._rules.max_routes_per_slab or 0))], most=0)
        if self._rules.min_remnant is None:
            return leftover
        kept, waste = model.count(), model.amount(usable, self._step)
        model.require([*leftover, (kept, -self._rules.min_remnant)], least=0)
        model.require([*leftover, (kept, -usable), (waste, -1)], most=0)
        return [(waste, 1)]

    def _route(self, order: Order, slab: Slab) -> int:
        routes = self._routes[slab.id]
        if order.route not in routes:
            routes[order.route] = route = self.model.count()
            self.model.require([(route, 1), (self._used[slab.id], -1)], most=0)
        return routes[order.route]
