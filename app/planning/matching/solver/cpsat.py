"""The compact model of matching in CP-SAT, with every rule.

It is the model P* of Kalagnanam, Dawande, Trumbo and Lee, "Inventory Matching Problems in the Steel
Industry", section 4, made linear: `k` pieces of an order on a slab may weigh anything from
`k * piece_min` to `k * piece_max`, so no single piece needs a variable for its size.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Ints, IntTable, totals
from app.planning.backends.cpsat import IntegerProgram, Terms, magnitude, plus, times
from app.planning.matching.model.instance import FREE_ROUTE, UNLIMITED, Instance, pair_count
from app.planning.matching.model.objective import LinearForm, MatchingIncumbent
from app.planning.matching.schema.limits import MOST_PAIRS
from app.planning.search.budget import Budget


class _CutVariables(NamedTuple):
    slab: int
    order: int
    route: int
    most_pieces: int
    pieces: Terms
    stretch: Terms
    """The weight above `pieces * piece_min`."""
    weight: Terms


class SlabVariables(NamedTuple):
    """The linear expressions that describe one slab."""

    group: int
    cuts: list[_CutVariables]
    used: Terms
    load: Terms
    remnant: Terms
    """The weight that is returned to stock."""
    has_remnant: Terms
    kept: Terms
    """It can be 1 only if the slab saves the change cost."""


def solve_compact(incumbent: MatchingIncumbent, budget: Budget) -> None:
    """Improve an incumbent and its bound with CP-SAT, starting from its best solution."""
    instance, budget = incumbent.model.instance, budget.until(incumbent.done)
    if (model := compact_model(instance, budget)) is None:
        return
    if instance.max_waste != UNLIMITED:
        model.program.at_most(model.expression(incumbent.model.waste_form), instance.max_waste)
    model.program.maximise(model.expression(incumbent.model.form))
    if (best := incumbent.best) and len(best.solution):
        model.hint(best.solution)
    model.program.improve(incumbent, model.reader(), ["cpsat"], budget)


def compact_model(instance: Instance, budget: Budget) -> "CompactModel | None":
    """Build the model, or return None if the budget ends first or the model is far too large."""
    if pair_count(instance) > MOST_PAIRS:  # Only the copies of casts can pass that limit.
        return None
    model = CompactModel(instance)
    for slab in range(len(instance.slabs.group)):
        if budget.spent:
            return None
        model.add_slab(slab)
    model.add_orders()
    return None if budget.spent else model


class CompactModel:
    """The variables, and every constraint except `max_waste`."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.program = instance, IntegerProgram()
        self.slabs: list[SlabVariables] = []
        self.applied: dict[int, Terms] = {}
        """By order: its applied weight."""
        self._cuts: list[_CutVariables] = []

    def add_slab(self, slab: int) -> None:
        """A slab's cuts fit its capacity and its limit on routes, and it is used if it has any."""
        groups, group = self.instance.groups, int(self.instance.slabs.group[slab])
        pairs = range(groups.first_pair[group], groups.first_pair[group + 1])
        cuts, used = [self._add_cut(slab, pair) for pair in pairs], self.program.integer(1)
        pieces = plus(cut.pieces for cut in cuts)
        if groups.opened[group]:
            self.program.at_most(times(-1, used), -1)
        else:
            self._at_most(used, pieces)
        for cut in cuts:
            self._at_most(cut.pieces, times(cut.most_pieces, used))
        load = plus(cut.weight for cut in cuts)
        gross = load + times(self.instance.cut_loss, pieces)
        self._at_most(gross, times(int(groups.capacity[group]), used))
        self._limit_routes(cuts, times(int(groups.route_limit[group]), used))
        remnant = self._add_remnant(group, used, gross)
        self.slabs.append(SlabVariables(group, cuts, used, load, *remnant, kept=[]))
        if groups.terms["can_keep"][group]:
            kept = self.instance.kept[groups.first_kept[group] : groups.first_kept[group + 1]]
            self.slabs[-1].kept.extend(self.has_cuts(slab, kept, and_no_others=True))
        self._cuts += cuts

    def has_cuts(self, slab: int, wanted: IntTable, *, and_no_others: bool) -> Terms:
        """A new variable that can be 1 only if a slab has these cuts."""
        figures = {order: (pieces, weight) for _, order, pieces, weight in wanted.tolist()}
        flag, program = self.program.integer(1), self.program
        for cut in self.slabs[slab].cuts:
            if and_no_others or cut.order in figures:
                own = zip((cut.pieces, cut.weight), figures.get(cut.order, (0, 0)), strict=True)
                for terms, figure in own:
                    self._at_most(times(figure, flag), terms)
                    program.at_most(
                        terms + times(magnitude(terms) - figure, flag), magnitude(terms)
                    )
        return flag

    def add_orders(self) -> None:
        """An order gets from `least` to `most`, or it gets nothing if it is not required."""
        orders, program, of_order = self.instance.orders, self.program, defaultdict(list)
        for cut in self._cuts:
            of_order[cut.order].append(cut)
        for order in {*of_order, *np.flatnonzero(orders.required).tolist()}:
            least, most = int(orders.least[order]), int(orders.most[order])
            self.applied[order] = applied = plus(cut.weight for cut in of_order[order])
            pieces = plus(cut.pieces for cut in of_order[order])
            program.at_most(pieces, int(orders.max_pieces[order]))
            if least and not orders.required[order]:
                made = program.integer(1)
                self._at_most(times(least, made), applied)
                self._at_most(applied, times(most, made))
            else:
                program.at_most(times(-1, applied), -least)
                program.at_most(applied, most)
            if orders.remainder["piece_max"][order]:
                self._keep_producible(order)

    def _keep_producible(self, order: int) -> None:
        """If an order gets anything, some further pieces can bring it within its tolerance."""
        least, most, lightest, heaviest = self.instance.orders.remainder[order].tolist()
        made, further = self.program.integer(1), self.program.integer(-(-least // heaviest))
        self._at_most(self.applied[order] + times(lightest, further), times(most, made))
        self._at_most(times(least, made), self.applied[order] + times(heaviest, further))

    def expression(self, form: LinearForm) -> Terms:
        """The objective or the waste, in the model's variables."""
        terms: Terms = []
        for group, cuts, used, _, remnant, _, kept in self.slabs:
            terms += times(form.per_kept[group], kept)
            terms += times(form.per_slab[group], used) + times(form.per_remnant[group], remnant)
            for cut in cuts:
                terms += times(form.per_weight[cut.order] + form.per_load[group], cut.weight)
        return terms

    def hint(self, cuts: IntTable) -> None:
        self.program.cp.clear_hints()  # type: ignore[no-untyped-call]
        known = {(slab, order): (pieces, weight) for slab, order, pieces, weight in cuts.tolist()}
        for cut in self._cuts:
            pieces, weight = known.get((cut.slab, cut.order), (0, 0))
            self.program.hint(cut.pieces, pieces)
            least = pieces * int(self.instance.orders.piece_min[cut.order])
            self.program.hint(cut.stretch, weight - least)

    def reader(self) -> Callable[[Ints], IntTable]:
        """A function that makes a table of cuts from the values of all variables."""
        places = np.array([cut[:2] for cut in self._cuts], dtype=np.int64).reshape(-1, 2)
        expressions = [terms for cut in self._cuts for terms in (cut.pieces, cut.weight)]
        entries = [
            (row, term.factor, term.variable.index)
            for row, terms in enumerate(expressions)
            for term in terms
        ]
        row, factor, index = np.array(entries, dtype=np.int64).reshape(-1, 3).T

        def read(values: Ints) -> IntTable:
            sums = totals(row, factor * values[index], len(expressions)).reshape(-1, 2)
            return np.hstack([places, sums])[sums[:, 0] > 0]

        return read

    def _add_cut(self, slab: int, pair: int) -> _CutVariables:
        orders, pairs = self.instance.orders, self.instance.pairs
        order, most_pieces = int(pairs.order[pair]), int(pairs.max_pieces[pair])
        lightest, heaviest = int(orders.piece_min[order]), int(orders.piece_max[order])
        pieces, play = self.program.integer(most_pieces), heaviest - lightest
        if stretch := self.program.integer(min(most_pieces * play, int(orders.most[order]))):
            self._at_most(stretch, times(play, pieces))
        weight, route = times(lightest, pieces) + stretch, int(pairs.route[pair])
        return _CutVariables(slab, order, route, most_pieces, pieces, stretch, weight)

    def _limit_routes(self, cuts: list[_CutVariables], limit: Terms) -> None:
        has_route: dict[int, Terms] = defaultdict(lambda: self.program.integer(1))
        for cut in cuts:
            if cut.route != FREE_ROUTE:
                self._at_most(cut.pieces, times(cut.most_pieces, has_route[cut.route]))
        self._at_most(plus(has_route.values()), limit)

    def _add_remnant(self, group: int, used: Terms, gross: Terms) -> tuple[Terms, Terms]:
        """The remnant is the whole leftover if that reaches `min_remnant`, and otherwise 0."""
        groups, loss = self.instance.groups, self.instance.cut_loss
        if groups.remnant_load[group] < 0:
            return [], []
        largest = int(groups.capacity[group]) - loss
        least = largest - int(groups.remnant_load[group])
        remnant, returned = self.program.integer(largest), self.program.integer(1)
        rest = times(largest, used) + times(-1, gross + remnant)
        # The last piece needs no cut, so the leftover can be below 0 by one cut loss.
        self.program.at_most(times(-1, rest) + times(loss, returned), loss)
        self._at_most(remnant, times(largest, returned))
        self._at_most(times(least, returned), remnant)
        self.program.at_most(rest + times(least - 1, returned), least - 1)
        return remnant, returned

    def _at_most(self, smaller: Terms, larger: Terms) -> None:
        self.program.at_most(smaller + times(-1, larger), 0)
