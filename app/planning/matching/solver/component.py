"""The steps that work on one connected part of a problem. All share the part's incumbent."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from app.planning.arrays import IntTable
from app.planning.matching.model.instance import (
    NO_CUTS,
    UNLIMITED,
    Instance,
    pairs_among,
    with_pairs,
)
from app.planning.matching.solver.annealing import Advice, Annealer
from app.planning.matching.solver.cpsat import size_of, solve_compact, solve_whole
from app.planning.matching.solver.incumbent import Incumbent
from app.planning.matching.solver.neighbourhoods import Neighbourhoods
from app.planning.matching.solver.patterns.dive import dive, rounded
from app.planning.matching.solver.patterns.generation import Generator
from app.planning.matching.solver.patterns.master import Optimum
from app.planning.matching.solver.patterns.pattern import patterns_of
from app.planning.matching.solver.patterns.tree import Tree
from app.planning.search.budget import Budget

#: Up to this many slabs and orders that may meet, CP-SAT gets the part whole.
SMALL = 300


class Tools:
    """What outlives a change in the price or the budget of waste: above all, the patterns."""

    def __init__(self, instance: Instance, seed: int) -> None:
        self.instance, self._seed = instance, seed
        self.rng = np.random.default_rng(seed)
        self.filler = Annealer(instance, seed)

    @cached_property
    def generator(self) -> Generator:
        return Generator(self.instance, self._seed)

    @cached_property
    def annealer(self) -> Annealer:
        return Annealer(self.instance, self._seed + 1)

    @cached_property
    def neighbourhoods(self) -> Neighbourhoods:
        return Neighbourhoods(self._seed)


class Part:
    """`aimed` is the tools' instance, but for its price and budget of waste.

    `by_patterns` and `by_plans` may run side by side.
    """

    def __init__(
        self, tools: Tools, aimed: Instance, on_news: Callable[[], object] = lambda: None
    ) -> None:
        self.tools, self.instance = tools, aimed
        self.incumbent = Incumbent(aimed, on_news)
        no_prices = np.zeros(len(aimed.orders.most))
        self._advice = Advice(no_prices, no_prices, aimed.waste_price)
        self._root: Optimum | None = None
        self._relaxed = False

    def greedy(self) -> None:
        self._complete(NO_CUTS, "greedy")

    def with_every_slab_cut(self) -> IntTable:
        """The best plan, and the slabs that it leaves uncut as well, whatever they waste."""
        careless = self.instance._replace(waste_price=0.0, max_waste=UNLIMITED)
        cuts = self.tools.filler.complete(careless, self.incumbent.cuts, self._advice)
        return self.incumbent.cuts if cuts is None else cuts

    def relax(self, budget: Budget) -> None:
        """The LP's bound, its rounding, and its prices as advice for the other steps."""
        if self._relaxed or (budget := self._while_open(budget)).spent:
            return
        self._aim()
        generator, incumbent = self.tools.generator, self.incumbent
        for pattern in patterns_of(self.instance, incumbent.cuts):
            generator.master.add(pattern)
        if root := generator.relax(
            budget, enough=incumbent.next_objective, slack=0.25, cutting=True
        ):
            self._root, self._relaxed = root.optimum, root.converged
            prices = root.optimum.prices
            self._advice = Advice(prices.weight, prices.piece, prices.waste)
            incumbent.tighten(root.bound)
            if not incumbent.closed:
                self._complete(rounded(self.instance, root.optimum.shares), "column-generation")

    def dive(self, budget: Budget) -> None:
        if self._root and not (budget := self._while_open(budget)).spent:
            self._aim()
            cuts = dive(self.tools.generator, self._root.shares, self.tools.rng, budget)
            self._complete(cuts, "column-generation", "dive")

    def branch(self, budget: Budget) -> None:
        self.relax(budget)
        if self._relaxed and not (budget := self._while_open(budget)).spent:
            self._aim()
            self._tree.grow(budget)
            if self._tree.exhausted:  # and yet open, as identical slabs may leave it
                solve_whole(self.incumbent, budget)

    def anneal(self, budget: Budget) -> None:
        if len(self.instance.pairs.order) and not (budget := self._while_open(budget)).spent:
            start = self.incumbent.cuts
            for cuts in self.tools.annealer.anneal(self.instance, start, self._advice, budget):
                self.incumbent.offer(cuts, "annealing", improving=True)

    def cpsat(self, budget: Budget) -> None:
        if (budget := self._while_open(budget)).spent:
            return
        if size_of(self.instance) <= SMALL or not self.incumbent.found:
            solve_whole(self.incumbent, budget)
        else:
            self.tools.neighbourhoods.improve(self.incumbent, budget)

    def by_patterns(self, budget: Budget) -> None:
        self.relax(budget)
        self.dive(budget.share(0.4))
        self.branch(budget)

    def by_plans(self, budget: Budget) -> None:
        self.anneal(budget.share(0.2 if size_of(self.instance) <= SMALL else 0.7))
        self.cpsat(budget)

    @cached_property
    def _tree(self) -> Tree:
        return Tree(self.tools.generator, self.incumbent, self._plan_at_node)

    def _aim(self) -> None:
        """The master is shared, and may last have served another price or budget of waste."""
        self.tools.generator.master.aim(self.instance.waste_price, self.instance.max_waste)

    def _while_open(self, budget: Budget) -> Budget:
        return budget.until(lambda: self.incumbent.closed)

    def _complete(self, cuts: IntTable, *steps: str) -> None:
        self.incumbent.offer(self.tools.filler.complete(self.instance, cuts, self._advice), *steps)

    def _plan_at_node(self, optimum: Optimum, leaf: bool, budget: Budget) -> None:
        """A leaf may still mix patterns that differ in weights or slabs: CP-SAT sorts those out."""
        self._complete(rounded(self.instance, optimum.shares), "branch-and-price")
        if leaf and not optimum.missed and self.incumbent.next_objective <= optimum.objective:
            used = [(pattern.group, cut[0]) for pattern in optimum.shares for cut in pattern.cuts]
            groups, orders = np.array(used, dtype=np.int64).reshape(-1, 2).T
            support = with_pairs(self.instance, pairs_among(self.instance, groups, orders))

            def on_plan(cuts: IntTable) -> None:
                self.incumbent.offer(cuts, "branch-and-price", "cpsat")

            solve_compact(support, NO_CUTS, budget.alone().within(0.5), on_plan)
