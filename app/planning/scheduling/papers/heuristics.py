"""The paper's heuristics (section 4), on the listed schedules and a pool of generated ones."""

from math import ceil, inf

from app.planning.arrays import Floats, Ints
from app.planning.scheduling.model.unsplit import UnsplitIncumbent
from app.planning.scheduling.papers.knapsack import KnapsackSolution, knapsack_of, lsmck, table_of
from app.planning.scheduling.papers.multipliers import (
    Surrogate,
    ml,
    most_violated,
    only,
    si,
    solve_surrogate,
)
from app.planning.scheduling.papers.rounding import Rating, round_off
from app.planning.scheduling.papers.zero_one import smck
from app.planning.scheduling.search import UnsplitSearch
from app.planning.scheduling.solver.methods import argmin
from app.planning.scheduling.solver.unsplit.bound import ignoring_capacity
from app.planning.scheduling.solver.unsplit.candidates import Listed
from app.planning.scheduling.solver.unsplit.generation import generate_columns
from app.planning.scheduling.solver.unsplit.pool import Pool
from app.planning.search.budget import Budget

#: ML makes at most this many searches per period. The paper states no limit.
_SEARCHES_PER_PERIOD = 8


def mvh(search: UnsplitSearch) -> None:
    """MVH, the most violated constraint heuristic (Ben-Kheder and Yano, section 4)."""
    argmin(search)
    with search.budget.statistics.measure("mvh"):
        Heuristics(search).mvh()


def mlkh(search: UnsplitSearch) -> None:
    """MLKH, the multiple linear knapsack heuristic (Ben-Kheder and Yano, section 4)."""
    argmin(search)
    with search.budget.statistics.measure("mlkh"):
        Heuristics(search).mlkh()


def sikh(search: UnsplitSearch) -> None:
    """SIKH, the single-constraint integer knapsack heuristic (Ben-Kheder and Yano, section 4)."""
    with search.budget.statistics.measure("sikh"):
        Heuristics(search).sikh()


class Heuristics:
    """MVH, MLKH and SIKH. They offer their plans to the archive, which drops infeasible ones."""

    def __init__(self, search: UnsplitSearch) -> None:
        model, self._search, self._budget = search.model, search, search.budget
        self._candidates = _pool(search, self._budget) if len(model.demands) else Listed(model)
        self._table = table_of(self._candidates.mmkp, model.capped)
        self._searches = _SEARCHES_PER_PERIOD * model.periods
        self._best_rating: Rating = (inf, inf)

    def mvh(self) -> None:
        """Round the knapsack of the period that the cheapest schedules violate most."""
        table = self._table
        loads = table.workload[self._candidates.mmkp.best_options(-table.cost)].sum(axis=0)
        for period in most_violated(table, loads - table.capacity)[:1]:
            self._round(solve_surrogate(table, only(table, period), lsmck), "mvh")

    def mlkh(self) -> None:
        """Round every knapsack that ML solves."""
        found = ml(self._table, self._searches, self._budget, self._round)
        self._bound(found.multipliers)

    def sikh(self) -> None:
        """Solve the knapsack of ML's last multipliers in whole schedules."""
        found = ml(self._table, self._searches, self._budget, lambda _: None)
        self._offer(self._bound(found.multipliers).picks, "sikh")

    def _round(self, surrogate: Surrogate, name: str = "mlkh") -> None:
        rating, picks = round_off(self._table, surrogate)
        if rating < self._best_rating:
            self._best_rating = rating
            self._offer(picks, name)

    def _offer(self, picks: Ints, name: str) -> None:
        self._search.offer(self._candidates.solution(picks), [name])

    def _bound(self, multipliers: Floats) -> KnapsackSolution:
        """The 0-1 surrogate bound. A pool's bound would not hold for the other candidates."""
        solution = smck(knapsack_of(self._table, multipliers)[0], self._budget)
        if isinstance(self._candidates, Listed):
            tighter = si(self._table, self._budget).solution if len(multipliers) == 2 else solution
            for value in (solution.value, tighter.value):
                if value < inf:
                    self._search.tighten(-ceil(value))
        return solution


def _pool(search: UnsplitSearch, budget: Budget) -> Pool:
    """The generated columns and each item's cheapest schedule. Only the bound is passed on."""
    pool, pricing = generate_columns(UnsplitIncumbent(search.model), budget)
    search.tighten(pricing.bound)
    return pool.with_paths(pool.stretches.item, ignoring_capacity(search.model).solution.made)
