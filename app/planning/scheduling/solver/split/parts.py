"""The search for large plants, and for a first plan: anneal some items in some periods at a time.

This is the fix-and-optimise of Helber and Sahling, "A Fix-and-Optimize Approach for the Multi-Level
Capacitated Lot Sizing Problem", with an annealing in place of their MIP solver.
"""

from collections.abc import Callable
from threading import Lock
from time import monotonic

import numpy as np

from app.planning.arrays import Ints
from app.planning.scheduling.model.split import SplitSolution
from app.planning.scheduling.solver.split.annealing import Effort, anneal
from app.planning.scheduling.solver.split.ascent import Guide
from app.planning.scheduling.solver.split.params import PARAMS
from app.planning.scheduling.solver.split.plant import FloatPlant, Part, loads, rank, stocks
from app.planning.scheduling.solver.split.stretches import with_better_stretches
from app.planning.search.budget import Budget


class PartSearch:
    """One solution that the threads improve. The start may exceed caps and leave demand unmet."""

    def __init__(
        self,
        plant: FloatPlant,
        guide: Guide,
        offer: Callable[[SplitSolution], None],
        start: SplitSolution,
    ) -> None:
        self._plant, self._guide, self._offer, self._solution = plant, guide, offer, start
        self._periods = plant.need.shape[1]
        self._mean_setups = guide.patterns.mean(axis=0)
        self._short = np.flatnonzero((stocks(plant, start) < 0).any(axis=1) & ~plant.may_owe)
        cooling = PARAMS.items_at_full_heat * len(plant.capacity) / plant.need.size
        self._heats = np.multiply(PARAMS.part_heats, min(cooling, 1))
        self._gains = np.full(len(PARAMS.part_heats), np.nan)
        """A running mean of the gain of each heat. The best heat depends on the plant."""
        self._offered, self._next_offer = start, 0.0
        self._lock = Lock()

    def adopt(self, solution: SplitSolution) -> None:
        """Go on from another solution if it is better. It must meet all demand."""
        if len(self._short) or rank(self._plant, solution) < rank(self._plant, self._solution):
            self._solution, self._short = solution, self._short[:0]

    def run(self, rng: np.random.Generator, budget: Budget, sweeps: int | None = None) -> None:
        """Search until the budget is spent."""
        with budget.statistics.measure("part-annealing"):
            while not budget.spent:
                self._improve(rng, sweeps or PARAMS.part_sweeps, budget)
                if monotonic() >= self._next_offer:
                    self._pass_on()
            self._pass_on()

    def _pass_on(self) -> None:
        """Scoring a large solution exactly is slow, so it gets only a small share of the time."""
        started, solution = monotonic(), self._solution
        if solution is not self._offered:
            self._offered = solution
            self._offer(solution)
            self._next_offer = started + (monotonic() - started) / PARAMS.scoring_share

    def _improve(self, rng: np.random.Generator, sweeps: int, budget: Budget) -> None:
        whole, short = self._plant, self._short
        items, groups, window = self._draw_part(short, rng)
        part, heat = Part(whole, self._solution, items, groups, window), self._draw_heat(rng)
        guide = self._guide._replace(
            duals=self._guide.duals[part.resources],
            patterns=np.ascontiguousarray(self._guide.patterns[:, part.routes, window]),
        )
        effort, periods = Effort(self._heats[heat], sweeps), range(part.plant.need.shape[1])
        found = anneal(part.plant, guide, part.start, periods, effort, rng, budget)
        if found is None:
            return
        with self._lock:  # Another thread may have changed the solution meanwhile.
            part = Part(whole, self._solution, items, groups, window)
            if ((stocks(part.plant, found) < 0).any(axis=1) & ~part.plant.may_owe).any():
                return
            if not len(short):
                found = with_better_stretches(part.plant, found, part.start)
            old, new = rank(part.plant, part.start), rank(part.plant, found)
            if len(short) or new <= old:
                self._solution, self._short = part.lift(found), np.setdiff1d(self._short, items)
            gain = max(old.cost - new.cost, 0) * (new <= old)
            self._gains[heat] = np.nan_to_num(0.7 * self._gains[heat] + 0.3 * gain, nan=gain)

    def _draw_part(self, short: Ints, rng: np.random.Generator) -> tuple[Ints, Ints, slice]:
        """Items that are short come first, and then the periods up to an overloaded one."""
        plant, periods = self._plant, self._periods
        groups = rng.permutation(len(plant.first_option) - 1)[: PARAMS.groups_per_part]
        window = slice(0, periods)
        is_small = plant.need.size <= PARAMS.cells_per_part
        if not (is_small or len(short) or (len(groups) and rng.random() < 0.5)):
            width = min(int(rng.integers(*PARAMS.part_window, endpoint=True)), periods)
            excess = loads(plant, self._solution) - plant.capacity - plant.max_overtime
            overloaded = np.flatnonzero(excess > 0) % periods
            middle = (
                rng.choice(overloaded) - width // 4 if len(overloaded) else rng.integers(periods)
            )
            first = int(np.clip(middle - width // 2, 0, periods - width))
            groups, window = groups[:0], slice(first, first + width)
        count = max(PARAMS.cells_per_part // (window.stop - window.start), 2)
        items = short if len(short) and not is_small else self._flexible_first(window, rng)
        return np.sort(items[:count]), np.sort(groups), window

    def _flexible_first(self, window: slice, rng: np.random.Generator) -> Ints:
        """Shuffle the items, and favour those whose setups differ from the relaxed solutions'."""
        differences = np.abs(self._mean_setups[:, window] - (self._solution.made[:, window] > 0))
        weights = np.add.reduceat(differences.sum(axis=1), self._plant.first_route[:-1])
        weights += PARAMS.least_item_weight * weights.mean() + 1e-9
        return np.argsort(rng.exponential(size=len(weights)) / weights)

    def _draw_heat(self, rng: np.random.Generator) -> int:
        gains = self._gains.copy()
        if np.isnan(gains).any():
            return int(np.isnan(gains).argmax())
        weights = gains + 0.1 * gains.max() if gains.any() else gains + 1
        return int(rng.choice(len(weights), p=weights / weights.sum()))
