"""One thread's search for better selections: which steps it takes, and how often."""

from collections.abc import Callable
from functools import cached_property
from time import monotonic

import numpy as np

from app.planning.arrays import Ints, flags
from app.planning.choice.anneal import anneal
from app.planning.choice.best import Best
from app.planning.choice.compact import solve_compact
from app.planning.choice.core import CoreSearch
from app.planning.choice.floats import View, view_of
from app.planning.choice.model import Choice, Selection
from app.planning.choice.neighbours import Rivals
from app.planning.choice.parts import Part, narrow
from app.planning.choice.task import Task
from app.planning.search.budget import Budget

_MOST_CORE_LIMITS = 2000
_FEWEST_SPARSE_LIMITS, _SPARSE_LIMITS_A_USE = 40, 12
_OPTIONS_A_WALK = 2000
_SHORT_SWEEPS, _LOCAL_SWEEPS, _LONG_SWEEPS = 60, 250, 5000
_CPSAT_SECONDS = 0.2
_COLDEST = 0.036


class Improver:
    """Core search where most options compete with each other, and annealing where few do."""

    def __init__(self, task: Task, seed: list[int]) -> None:
        best, view, lagrangian = task
        self._best, self._view, self._lagrangian = best, view, lagrangian
        self._random = np.random.default_rng(seed)
        self._sparse = _is_sparse(best.choice, view)
        self._cpsat_groups = 60.0
        self._shares: dict[Callable[[Budget], None], float] = {self._walk: 1.0}
        if self._sparse:
            self._shares = {self._anneal_rivals: 0.7, self._solve_rivals: 0.2}
            self._shares |= {self._walk: 0.1} if best.choice.limits <= _MOST_CORE_LIMITS else {}
        self._seconds = dict.fromkeys(self._shares, 0.0)

    def glance(self, budget: Budget) -> None:
        """A short effort, for a selection that lets the reduced costs fix options."""
        if self._sparse:
            self._anneal_all(budget, _SHORT_SWEEPS)
        else:
            for _ in range(min(1 + self._best.choice.options // _OPTIONS_A_WALK, 4)):
                self._walk(budget)

    def open(self, budget: Budget) -> None:
        """What is best done once and at length, before `run`."""
        if self._sparse:
            self._anneal_all(budget, _LONG_SWEEPS)

    def run(self, budget: Budget) -> None:
        """Always take the step that has had the least of its share of the time."""
        while not budget.spent:
            step = min(self._shares, key=lambda step: self._seconds[step] / self._shares[step])
            started = monotonic()
            step(budget)
            self._seconds[step] += monotonic() - started

    @property
    def _heat(self) -> float:
        """The last temperature of an annealing: a small part of what a group's uses are worth.

        Each group loses about a temperature, so all together must not lose more than the gap.
        """
        best, worth = self._best, _COLDEST * self._lagrangian.limits_worth
        gap = worth if best.value is None else best.bound - best.value
        return min(worth, gap) / max(best.choice.groups, 1)

    @cached_property
    def _core(self) -> CoreSearch:
        return CoreSearch(self._best, self._view, self._lagrangian, self._random)

    @cached_property
    def _rivals(self) -> Rivals:
        return Rivals(self._best.choice, self._lagrangian.duals, self._random)

    def _walk(self, budget: Budget) -> None:
        if not budget.spent and self._best.choice.options > self._best.choice.groups:
            self._core.walk()

    def _anneal_all(self, budget: Budget, sweeps: int) -> None:
        choice, view, duals = self._best.choice, self._view, self._lagrangian.duals
        if not budget.spent:
            start = choice.best_options(-self._lagrangian.reduced_cost)
            found = anneal(choice, view, duals, start, self._heat, sweeps, self._random, budget)
            self._best.offer(found, ["lp", "annealing"])

    def _anneal_rivals(self, budget: Budget) -> None:
        if (start := self._best.selection) is None:
            self._anneal_all(budget, _LOCAL_SWEEPS)
            return
        part = self._around(start, self._rivals.draw(int(self._random.integers(40, 250))))
        duals, heat = self._lagrangian.duals[part.limits], self._heat * self._random.uniform(0.6, 2)
        view, own = view_of(part.choice), part.own(start)
        found = anneal(part.choice, view, duals, own, heat, _LOCAL_SWEEPS, self._random, budget)
        value = part.choice.value(found)
        if value is not None and value > view.gain[own].sum():
            self._offer(part, found, "annealing")

    def _solve_rivals(self, budget: Budget) -> None:
        """Neighbourhoods grow while CP-SAT solves them to proof, and shrink when it does not."""
        if (start := self._best.selection) is None:
            return
        part = self._around(start, self._rivals.draw(int(self._cpsat_groups)))
        local = Best(part.choice)
        local.offer(part.own(start), [])
        solve_compact(local, budget.within(_CPSAT_SECONDS))
        self._cpsat_groups = np.clip(self._cpsat_groups * (1.1 if local.proved else 0.8), 8, 1000)
        if local.selection is not None and local.found_by:
            self._offer(part, local.selection, "cpsat")

    def _around(self, start: Selection, options: Ints) -> Part:
        choice = self._best.choice
        return narrow(choice, flags(np.append(start, options), choice.options))[0]

    def _offer(self, part: Part, own: Selection, step: str) -> None:
        """The change goes into the latest best, which another thread may have moved elsewhere."""
        assert self._best.selection is not None
        self._best.offer(part.put(own, self._best.selection), [*self._best.found_by, step])


def _is_sparse(choice: Choice, view: View) -> bool:
    """Many limits, all of them hard, and many for each use that an option has."""
    if choice.limits < _FEWEST_SPARSE_LIMITS or view.max_excess.any():
        return False
    uses = len(choice.use_limit) / max(int(np.count_nonzero(np.diff(choice.first_use))), 1)
    return choice.limits > min(_MOST_CORE_LIMITS, _SPARSE_LIMITS_A_USE * uses)
