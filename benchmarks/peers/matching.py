"""Matching as a multiple knapsack problem with colour constraints, where colours are routes."""

from collections import defaultdict
from decimal import Decimal

from app.planning.matching.schema.fit import Fit, piece_range, usable_weight
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.schema.records import Order, Slab
from benchmarks.peers.model import MipModel, Terms, resolution_of, scaled


def matching_model(problem: MatchingProblem) -> MipModel:
    """The compact model, with variables per fitting pair, per slab and per route of a slab."""
    builder, rules = _Builder(problem), problem.rules
    forbidden = {(pair.slab_id, pair.order_id) for pair in rules.forbidden}
    for o, s in zip(*Fit(problem.orders, problem.slabs, rules, problem.today).pairs(), strict=True):
        order, slab = problem.orders[o], problem.slabs[s]
        if (slab.id, order.id) not in forbidden:
            builder.add_pair(order, slab)
    for order in problem.orders:
        builder.add_order(order)
    waste = [term for slab in problem.slabs for term in builder.add_slab(slab)]
    builder.model.objective += scaled(-rules.waste_weight, waste)
    if rules.max_waste is not None:
        builder.model.add_constraint(waste, upper=rules.max_waste)
    return builder.model


def _weight_resolution(problem: MatchingProblem) -> Decimal:
    rules = problem.rules
    weights = [rules.min_remnant or 0, rules.max_waste or 0, *(pin.weight for pin in rules.pinned)]
    weights += (usable_weight(slab, rules) for slab in problem.slabs)
    for order in problem.orders:
        weights += (order.least, order.most, *piece_range(order, rules))
    return resolution_of(weights)


class _Builder:
    def __init__(self, problem: MatchingProblem) -> None:
        self.model = MipModel(maximise=True)
        self._rules, self._resolution = problem.rules, _weight_resolution(problem)
        self._pins = {(pin.slab_id, pin.order_id): pin for pin in problem.rules.pinned}
        self._load: dict[str, Terms] = defaultdict(list)
        self._applied: dict[str, Terms] = defaultdict(list)
        self._pieces: dict[str, Terms] = defaultdict(list)
        self._used = {slab.id: self.model.add_integer() for slab in problem.slabs}
        self._routes: dict[str, dict[str | None, int]] = defaultdict(dict)

    def add_pair(self, order: Order, slab: Slab) -> None:
        """Add the pieces and the weight that the slab gives to the order."""
        model, (lightest, heaviest) = self.model, piece_range(order, self._rules)
        most_weight = min(order.most, usable_weight(slab, self._rules))
        if most_weight < lightest:
            return
        most_pieces = int(most_weight // lightest) if order.piece_min else 1
        pieces = model.add_integer(most_pieces)
        weight: Terms = [(pieces, lightest)]
        if heaviest > lightest:
            weight = [(model.add_continuous(most_weight, self._resolution), 1)]
            model.add_constraint([*weight, (pieces, -lightest)], lower=0)
            model.add_constraint([*weight, (pieces, -heaviest)], upper=0)
        if pin := self._pins.get((slab.id, order.id)):
            model.add_equality([(pieces, 1)], pin.pieces)
            model.add_equality(weight, pin.weight)
        routed = self._rules.max_routes_per_slab and not slab.finished
        opened = self._route(order, slab) if routed else self._used[slab.id]
        model.add_constraint([(pieces, 1), (opened, -most_pieces)], upper=0)
        self._load[slab.id] += weight
        self._applied[order.id] += weight
        self._pieces[order.id].append((pieces, 1))

    def add_order(self, order: Order) -> None:
        """Add the order's value and its weight limits. Call this after all pairs are added."""
        model, applied = self.model, self._applied[order.id]
        model.objective += scaled(order.priority, applied)
        if order.piece_min is None:
            model.add_constraint(self._pieces[order.id], lower=int(order.required), upper=1)
        elif order.complete and not order.required:
            served = model.add_integer()
            model.add_constraint([*applied, (served, -order.least)], lower=0)
            model.add_constraint([*applied, (served, -order.most)], upper=0)
        else:
            model.add_constraint(
                applied, lower=order.least if order.required else 0, upper=order.most
            )

    def add_slab(self, slab: Slab) -> Terms:
        """Add the slab's capacity and route limit, and return the expression for its waste."""
        model, usable = self.model, usable_weight(slab, self._rules)
        used = self._used[slab.id]
        leftover = [(used, usable), *scaled(-1, self._load[slab.id])]
        model.add_constraint(leftover, lower=0)
        if routes := [(route, 1) for route in self._routes[slab.id].values()]:
            model.add_constraint(
                [*routes, (used, -(self._rules.max_routes_per_slab or 0))], upper=0
            )
        if self._rules.min_remnant is None:
            return leftover
        is_remnant, waste = model.add_integer(), model.add_continuous(usable, self._resolution)
        model.add_constraint([*leftover, (is_remnant, -self._rules.min_remnant)], lower=0)
        model.add_constraint([*leftover, (is_remnant, -usable), (waste, -1)], upper=0)
        return [(waste, 1)]

    def _route(self, order: Order, slab: Slab) -> int:
        routes = self._routes[slab.id]
        if order.route not in routes:
            routes[order.route] = route = self.model.add_integer()
            self.model.add_constraint([(route, 1), (self._used[slab.id], -1)], upper=0)
        return routes[order.route]
