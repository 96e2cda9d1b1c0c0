"""The paper's heuristics (section 4), on the listed schedules and a pool of generated ones."""

from math import ceil, inf

from app.planning.arrays import Floats, Ints
from app.planning.scheduling.bound import cheapest_alone
from app.planning.scheduling.incumbent import Candidates, Incumbent, Listed
from app.planning.scheduling.lots.generation import generate
from app.planning.scheduling.lots.pool import Pool
from app.planning.scheduling.search import Search
from app.planning.scheduling.surrogate.knapsack import Packing, lsmck
from app.planning.scheduling.surrogate.multipliers import (
    Surrogate,
    ml,
    most_violated,
    only,
    si,
    solve_surrogate,
)
from app.planning.scheduling.surrogate.rounding import Score, round_off
from app.planning.scheduling.surrogate.table import knapsack_of, table_of
from app.planning.scheduling.surrogate.zero_one import smck
from app.planning.search.budget import Budget

_SEARCHES_A_PERIOD = 8


class Heuristics:
    """Each hands its plans to the search, which drops those that break a cap."""

    def __init__(self, search: Search, budget: Budget) -> None:
        instance = search.instance
        self._search, self._budget = search, budget
        self._candidates: Candidates = (
            _pool(search, budget) if len(instance.demands) else Listed(instance)
        )
        self._table = table_of(self._candidates.choice, instance.capped)
        self._best_score: Score = (inf, inf)

    def mvh(self) -> None:
        """Round the knapsack of the period that the cheapest schedules violate most."""
        table = self._table
        loads = table.workload[self._candidates.choice.best_options(-table.cost)].sum(axis=0)
        for period in most_violated(table, loads - table.capacity)[:1]:
            self._round(solve_surrogate(table, only(table, period), lsmck), "mvh")

    def mlkh(self, searches: int | None = None) -> None:
        """Round every knapsack that ML solves."""
        found = ml(self._table, searches or self._searches, self._budget, self._round)
        self._bound(found.multipliers)

    def sikh(self) -> None:
        """Solve the knapsack of ML's last multipliers in whole schedules."""
        found = ml(self._table, self._searches, self._budget, lambda _: None)
        self._offer(self._bound(found.multipliers).picks, "sikh")

    @property
    def _searches(self) -> int:
        return _SEARCHES_A_PERIOD * len(self._table.capacity)

    def _round(self, surrogate: Surrogate, name: str = "mlkh") -> None:
        score, picks = round_off(self._table, surrogate)
        if score < self._best_score:
            self._best_score = score
            self._offer(picks, name)

    def _offer(self, picks: Ints, name: str) -> None:
        self._search.offer(self._candidates.solution(picks), [name])

    def _bound(self, multipliers: Floats) -> Packing:
        """The 0-1 surrogate bound. That of a pool would not hold for the other candidates."""
        packing = smck(knapsack_of(self._table, multipliers)[0], self._budget)
        if isinstance(self._candidates, Listed):
            tighter = si(self._table, self._budget).packing if len(multipliers) == 2 else packing
            for value in (packing.value, tighter.value):
                if value < inf:
                    self._search.tighten(ceil(value))
        return packing


def _pool(search: Search, budget: Budget) -> Pool:
    """With each item's cheapest schedule. Generating it gives a bound over all candidates."""
    pool, _ = generate(Incumbent(search.instance, on_bound=search.tighten), budget)
    return pool.with_paths(pool.stretches.item, cheapest_alone(search.instance).solution.made)
