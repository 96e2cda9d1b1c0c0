"""One thread's local search: which steps it takes, and how often."""

from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np

from app.planning.arrays import Floats, flags
from app.planning.mmkp.floats import float_model
from app.planning.mmkp.local_search.annealing import anneal
from app.planning.mmkp.local_search.core import CoreSearch
from app.planning.mmkp.local_search.related import RelatedRemoval
from app.planning.mmkp.local_search.rins import Rins
from app.planning.mmkp.params import PARAMS
from app.planning.mmkp.reduction import PricedModel, Restriction, offer_changes
from app.planning.search.budget import Budget, search_step
from app.planning.search.portfolio import Work


@dataclass
class _Step:
    """A search step, and what it has recently taken and won."""

    work: Work
    seconds: float = 0.0
    gain: float = 0.0

    def forget(self, seconds: float) -> None:
        kept = 0.5 ** (seconds / PARAMS.step_half_life_seconds)
        self.seconds, self.gain = self.seconds * kept, self.gain * kept


class LocalSearch:
    """Core search on a dense model, where most options compete, and annealing on a sparse one."""

    def __init__(self, priced: PricedModel, seed: list[int]) -> None:
        self._priced, self._rng = priced, np.random.default_rng(seed)
        self._incumbent, self._model = priced.incumbent, priced.incumbent.model
        self._sparse = priced.is_sparse
        self._steps = [_Step(self._anneal_neighbourhood if self._sparse else self._walk)]

    @search_step("quick-search")
    def quick_search(self, budget: Budget) -> None:
        """Find a selection that is good enough for the reduced costs to fix many options."""
        if self._sparse:
            self._anneal_all(PARAMS.quick_sweeps, budget)
        elif self._model.options > self._model.groups:
            for _ in range(min(1 + self._model.options // PARAMS.options_per_quick_walk, 4)):
                self._core.walk(budget)

    def opening_search(self, budget: Budget) -> None:
        """Before `run`, give a sparse model one long annealing of all its groups."""
        self._anneal_at_length(budget.share(PARAMS.opening_share))

    def add_rins(self, shares: Floats) -> None:
        """Let `run` also search among the options that have these shares in a relaxation."""
        self._steps.append(_Step(Rins(self._incumbent, shares, self._rng).step))

    def run(self, budget: Budget) -> None:
        """Improve the incumbent until the budget is spent. A step that gains more runs longer."""
        while not budget.spent and self._model.options > self._model.groups:
            floor = PARAMS.least_step_claim * max(step.gain for step in self._steps) or 1.0
            step = min(self._steps, key=lambda step: step.seconds / max(step.gain, floor) ** 0.5)
            started, before = budget.elapsed, self._incumbent.value
            step.work(budget)
            seconds = max(budget.elapsed - started, 0.01)  # A step may have nothing to do.
            for other in self._steps:
                other.forget(seconds)
            step.seconds += seconds
            step.gain += self._incumbent.value - before if before > -inf else 0

    def _walk(self, budget: Budget) -> None:
        self._core.walk(budget)

    @property
    def _final_temperature(self) -> float:
        """Each group loses about one temperature, and their sum must stay within the LP's gap."""
        lagrangian = self._priced.lagrangian
        share = PARAMS.final_temperature * lagrangian.resource_value
        gap = float(lagrangian.bound - self._incumbent.value)
        return min(share, gap) / max(self._model.groups, 1)

    @cached_property
    def _core(self) -> CoreSearch:
        return CoreSearch(self._priced, self._rng)

    @cached_property
    def _related(self) -> RelatedRemoval:
        return RelatedRemoval(self._model, self._priced.lagrangian.duals, self._rng)

    @search_step("annealing")
    def _anneal_at_length(self, budget: Budget) -> None:
        self._anneal_all(PARAMS.opening_sweeps, budget)

    def _anneal_all(self, sweeps: int, budget: Budget) -> None:
        _, floats, lagrangian = self._priced
        start, heat = self._model.best_options(-lagrangian.reduced_cost), self._final_temperature
        found = anneal(
            self._model, floats, lagrangian.duals, start, heat, sweeps, self._rng, budget
        )
        self._incumbent.offer(found, ["lp", "annealing"])

    @search_step("local-annealing")
    def _anneal_neighbourhood(self, budget: Budget) -> None:
        if not (best := self._incumbent.best):
            self._anneal_all(PARAMS.local_sweeps, budget)
            return
        freed = self._related.draw(int(self._rng.integers(*PARAMS.local_groups)))
        kept = flags(np.append(best.solution, freed), self._model.options)
        restriction = Restriction.to_options(self._model, kept)
        model, start = restriction.model, restriction.project(best.solution)
        duals = self._priced.lagrangian.duals[restriction.resources]
        heat, sweeps = self._final_temperature * self._rng.uniform(0.6, 2), PARAMS.local_sweeps
        found = anneal(model, float_model(model), duals, start, heat, sweeps, self._rng, budget)
        value = model.value(found)
        if value is not None and restriction.fixed_profit + value > best.value:
            lifted = restriction.lift(found, best.solution)
            offer_changes(self._incumbent, best.solution, lifted, "annealing")
