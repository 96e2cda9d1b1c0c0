"""The non-dominated plans that heuristics share (Salman, Kalagnanam and Murthy, section 4.1)."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping
from math import isqrt
from typing import NamedTuple

from app.planning.matching.papers.constructors import Heuristic
from app.planning.matching.papers.context import NOTHING, Layout, Workshop
from app.planning.matching.papers.improvers import empty_losers
from app.planning.matching.search import Search
from app.planning.search.pareto import Front

#: Once its plans hold about so many cuts, a population grows only by a better objective.
_MOST_CUTS = 2_000_000
#: The share of turns that go to the plan with the best objective.
_FOCUS = 0.5
_SLABS_REBUILT = 6


class Member(NamedTuple):
    layout: Layout
    point: tuple[int, int]
    objective: float
    lineage: tuple[str, ...]


def _extended(lineage: tuple[str, ...], name: str) -> tuple[str, ...]:
    """After the constructor, each heuristic stands once, at its latest turn."""
    return (*lineage[:1], *(earlier for earlier in lineage[1:] if earlier != name), name)


def workshop_for(search: Search) -> Workshop:
    """Its run is over when time is, or when the plan is good enough and no front is wanted."""
    ledger, options = search.ledger, search.problem.options
    ends_early = options.max_plans == 1 or options.gap > 0

    def over() -> bool:
        return search.budget.spent or (ends_early and ledger.settled)

    return Workshop(search.instance, options.seed, over)


class Population:
    """Every plan that joins is offered to the search."""

    def __init__(self, search: Search, shop: Workshop) -> None:
        self._search, self._shop = search, shop
        self._front: Front[Member] = Front()
        self.best: Member | None = None
        self._idle_turns = 0
        self.contributed = False
        """Whether the search has kept any of this population's plans."""

    def construct(self, constructors: Mapping[str, Heuristic], start: Member | None = None) -> None:
        """Add each constructor's plan, as it is and without its slabs that lose.

        Given a `start`, the constructors rebuild only a few of its slabs.
        """
        shop = self._shop
        slabs = shop.related_slabs(_SLABS_REBUILT) if start else shop.all_slabs
        layout, lineage = (start.layout, start.lineage) if start else (NOTHING, ())
        for name, constructor in constructors.items():
            shop.load(layout)
            shop.clear(slabs)
            if len(slabs):
                constructor(shop, slabs)
            self.submit(lineage, name)
            empty_losers(shop, slabs)
            self.submit(_extended(lineage, name), "empty")
            if shop.over():
                return

    def turns(self, patience: int) -> Iterator[Member]:
        """Load a random plan for each turn, until `patience` turns a slab have added nothing."""
        shop = self._shop
        while self.best and self._idle_turns < patience * len(shop.slabs) and not shop.over():
            self._idle_turns += 1
            chance = shop.random.random() / (1 - _FOCUS)
            entries = self._front.entries
            member = entries[int(chance * len(entries))] if chance < 1 else self.best
            shop.load(member.layout)
            yield member
            self._search.ledger.report()

    def submit(self, lineage: tuple[str, ...], name: str) -> None:
        """Keep the workshop's plan unless it is dominated. It takes the place of an equal one."""
        value, waste = self._shop.point
        front = self._front
        if front.covers(-value - 1, waste) or front.covers(-value, waste - 1):
            return
        objective = value - self._shop.waste_price * waste
        layout = self._shop.layout()
        lineage = _extended(lineage, name)
        member = Member(layout, (value, waste), objective, lineage)
        at = bisect_left(front.secondary, waste)
        is_best = self.best is None or objective >= self.best.objective
        if front.covers(-value, waste):
            if layout.edges.tobytes() == front.entries[at].layout.edges.tobytes():
                return
            front.entries[at] = member
        else:
            displaces = at < len(front) and front.primary[at] >= -value
            if not (is_best or displaces or len(front) * len(layout.edges) < _MOST_CUTS):
                return
            front.add(-value, waste, member)
            self._idle_turns = 0
            self.contributed |= self._search.offer(self._shop.cuts(layout), lineage)
        if is_best:
            self.best = member


def cycles(
    search: Search, shop: Workshop, constructors: Mapping[str, Heuristic]
) -> Iterator[Population]:
    """Hill climbing soon stalls, so each new population grows from the best plan, partly rebuilt.

    They end when many in a row have added nothing to the search's front.
    """
    idle, best = 0, None
    while True:
        population = Population(search, shop)
        population.construct(constructors, best)
        yield population
        found = population.best
        if best is None or (found and found.objective >= best.objective):
            best = found
        idle = 0 if population.contributed else idle + 1
        if idle >= isqrt(len(shop.edges)) or shop.over():
            return
