"""The shared population of solutions (Salman, Kalagnanam and Murthy, section 4.1)."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping
from math import isqrt
from typing import NamedTuple

from app.planning.matching.papers.constructors import Heuristic
from app.planning.matching.papers.context import EMPTY, HeuristicContext, SavedPacking
from app.planning.matching.papers.improvers import empty_unprofitable
from app.planning.matching.papers.params import PARAMS
from app.planning.matching.search import MatchingSearch
from app.planning.search.pareto import Front


class Member(NamedTuple):
    """A solution in the population, and the heuristics that made it."""

    packing: SavedPacking
    objective: float
    lineage: tuple[str, ...]


def _extended(lineage: tuple[str, ...], name: str) -> tuple[str, ...]:
    """Add a heuristic. After the constructor, each is listed once, in the order of its last use."""
    return (*lineage[:1], *(earlier for earlier in lineage[1:] if earlier != name), name)


def context_for(search: MatchingSearch) -> HeuristicContext:
    """Set up a run. It stops at the time limit, or within the gap where no front is wanted."""
    options = search.options
    ends_early = options.max_plans == 1 or options.gap > 0

    def should_stop() -> bool:
        return search.budget.spent or (ends_early and search.done())

    return HeuristicContext(search.model, options.seed, should_stop)


class Population:
    """Non-dominated solutions, under the control strategy of stochastic hill climbing.

    Every solution that joins the population is offered to the search.
    """

    def __init__(self, search: MatchingSearch, context: HeuristicContext) -> None:
        self._search, self._context = search, context
        self._front: Front[Member] = Front()
        self.best: Member | None = None
        self._idle_iterations = 0
        self.contributed = False
        """Whether the search has kept any of this population's solutions."""

    def construct(self, constructors: Mapping[str, Heuristic], start: Member | None = None) -> None:
        """Add each constructor's solution, both with and without its unprofitable slabs.

        Given a `start`, the constructors rebuild only a few of its slabs.
        """
        context, statistics = self._context, self._search.budget.statistics
        slabs = context.related_slabs(PARAMS.slabs_per_restart) if start else context.all_slabs
        packing, lineage = (start.packing, start.lineage) if start else (EMPTY, ())
        for name, constructor in constructors.items():
            with statistics.measure(name):
                context.load(packing)
                context.clear(slabs)
                if len(slabs):
                    constructor(context, slabs)
                self.submit(lineage, name)
                empty_unprofitable(context, slabs)
                self.submit(_extended(lineage, name), "empty")
            if context.should_stop():
                return

    def selections(self, patience: int) -> Iterator[Member]:
        """Load one random member after another into the context, for a heuristic to work on.

        This ends once `patience` iterations per slab in a row have added no solution.
        """
        context = self._context
        most_idle = patience * len(context.slabs)
        while self.best and self._idle_iterations < most_idle and not context.should_stop():
            self._idle_iterations += 1
            draw = context.random.random() / (1 - PARAMS.best_share)
            entries = self._front.entries
            member = entries[int(draw * len(entries))] if draw < 1 else self.best
            context.load(member.packing)
            yield member

    def submit(self, lineage: tuple[str, ...], name: str) -> None:
        """Keep the current packing unless it is dominated. It replaces a member that is equal."""
        value, waste = self._context.point
        front = self._front
        if front.covers(-value - 1, waste) or front.covers(-value, waste - 1):
            return
        objective = value - self._context.waste_price * waste
        packing = self._context.save()
        lineage = _extended(lineage, name)
        member = Member(packing, objective, lineage)
        at = bisect_left(front.secondary, waste)
        is_best = self.best is None or objective >= self.best.objective
        if front.covers(-value, waste):
            if packing.edges.tobytes() == front.entries[at].packing.edges.tobytes():
                return
            front.entries[at] = member
        else:
            displaces = at < len(front) and front.primary[at] >= -value
            has_space = len(front) * len(packing.edges) < PARAMS.most_stored_cuts
            if not (is_best or displaces or has_space):
                return
            front.add(-value, waste, member)
            self._idle_iterations = 0
            self.contributed |= self._search.offer(self._context.cuts(packing), lineage)
        if is_best:
            self.best = member


def restarts(
    search: MatchingSearch, context: HeuristicContext, constructors: Mapping[str, Heuristic]
) -> Iterator[Population]:
    """Yield one population after another, because hill climbing soon stalls.

    Each later population starts from the best solution so far, with a few slabs rebuilt. The
    restarts end once many in a row have added nothing to the search's front.
    """
    idle, best = 0, None
    while True:
        population = Population(search, context)
        population.construct(constructors, best)
        yield population
        found = population.best
        if best is None or (found and found.objective >= best.objective):
            best = found
        idle = 0 if population.contributed else idle + 1
        if idle >= isqrt(len(context.edges)) or context.should_stop():
            return
