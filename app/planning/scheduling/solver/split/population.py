"""The search for small plants: a few good solutions are crossed in time, and annealed at the cut.

Changes that are far apart in time hardly affect each other. So one annealing of the whole horizon
is rarely right everywhere at once, but the best stretches of several solutions can be joined.
"""

from collections.abc import Callable
from threading import Lock
from typing import NamedTuple

import numpy as np

from app.planning.scheduling.model.split import SplitSolution
from app.planning.scheduling.solver.split.annealing import Effort, anneal
from app.planning.scheduling.solver.split.ascent import Guide
from app.planning.scheduling.solver.split.params import PARAMS
from app.planning.scheduling.solver.split.plant import FloatPlant, Rank, rank, stocks
from app.planning.search.budget import Budget, search_step


class _Member(NamedTuple):
    rank: Rank
    solution: SplitSolution
    setups: bytes

    @classmethod
    def of(cls, plant: FloatPlant, solution: SplitSolution) -> "_Member":
        setups = (solution.made > 0).tobytes() + solution.picks.tobytes()
        return cls(rank(plant, solution), solution, setups)


class Population:
    """The solutions that the threads share. `offer` gets each one that is the best so far.

    The parents come from fewer and fewer of the best members as the time of `whole` runs out.
    """

    def __init__(
        self, plant: FloatPlant, guide: Guide, offer: Callable[[SplitSolution], None], whole: Budget
    ) -> None:
        self._plant, self._guide, self._offer, self._whole = plant, guide, offer, whole
        self._periods, self._seconds = plant.need.shape[1], whole.remaining
        self._founding = whole.share(PARAMS.founding_share)
        self._members: list[_Member] = []
        self._failures = 0
        """The solutions in a row that brought no new setups into the population."""
        self._lock = Lock()

    def adopt(self, solution: SplitSolution, parent: _Member | None = None) -> None:
        """Add a solution that meets all demand.

        It must beat the member with the same setups, or else its parent, and it replaces that one.
        """
        new = _Member.of(self._plant, solution)
        with self._lock:
            members, self._failures = self._members, self._failures + 1
            twin = next((m for m in members if m.setups == new.setups or m.rank == new.rank), None)
            if (rival := twin or parent) and new.rank >= rival.rank:
                return
            if twin is None:
                self._failures = 0
            members = [new, *(member for member in members if member is not rival)]
            self._members = members = sorted(members, key=lambda m: m.rank)[: PARAMS.members]
        if members[0] is new:
            self._offer(solution)

    def run(self, rng: np.random.Generator, budget: Budget) -> None:
        """Search until the budget is spent."""
        while not budget.spent:
            if self._founding.spent and self._members:
                self._breed(rng, budget)
            else:
                self._found(rng, budget)

    @search_step("annealing")
    def _found(self, rng: np.random.Generator, budget: Budget) -> None:
        guide, effort = self._guide, Effort(PARAMS.hot, PARAMS.founder_sweeps)
        budget = budget.within(self._seconds * PARAMS.founding_share / 3)
        if new := anneal(
            self._plant, guide, guide.solution, range(self._periods), effort, rng, budget
        ):
            self.adopt(new)

    def _breed(self, rng: np.random.Generator, budget: Budget) -> None:
        members, periods = self._members, self._periods
        parent = members[
            rng.integers(1 + int((len(members) - 1) * self._whole.remaining / self._seconds))
        ]
        solution, middle = parent.solution, int(rng.integers(periods))
        if rng.random() < PARAMS.crossing:
            mate = members[rng.integers(len(members))].solution
            solution, middle = self._cross(solution, mate, rng, budget) or (solution, middle)
        width = int(rng.integers(*PARAMS.window, endpoint=True))
        window = range(max(middle - width // 2, 0), min(middle + (width + 1) // 2, periods))
        coldest, hottest = PARAMS.reheat
        hottest *= min(1 + self._failures / PARAMS.failures_to_double_heat, PARAMS.most_reheating)
        effort = Effort(coldest * (hottest / coldest) ** rng.random(), PARAMS.sweeps)
        with budget.statistics.measure("window-annealing"):
            if child := anneal(self._plant, self._guide, solution, window, effort, rng, budget):
                self.adopt(child, parent)

    @search_step("crossover")
    def _cross(
        self, parent: SplitSolution, mate: SplitSolution, rng: np.random.Generator, _: Budget
    ) -> tuple[SplitSolution, int]:
        """Cut at the one of a few periods where the stocks are most alike. Also return the cut."""
        differences = np.abs(stocks(self._plant, parent) - stocks(self._plant, mate))
        hours = self._plant.unit_time[self._plant.first_route[:-1]] @ differences
        cut = 1 + int(min(rng.integers(self._periods, size=PARAMS.cuts), key=hours.__getitem__))
        taken = (np.arange(self._periods) >= cut) == (rng.random() < 0.5)
        return parent._replace(made=np.where(taken, mate.made, parent.made)), cut
