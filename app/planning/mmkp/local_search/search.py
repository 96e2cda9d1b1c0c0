"""One thread's local search: which steps it takes, and how often."""

from functools import cached_property

import numpy as np

from app.planning.arrays import flags
from app.planning.mmkp.floats import FloatModel, float_model
from app.planning.mmkp.local_search.annealing import anneal
from app.planning.mmkp.local_search.core import CoreSearch
from app.planning.mmkp.local_search.related import RelatedRemoval
from app.planning.mmkp.model import MMKP
from app.planning.mmkp.params import PARAMS
from app.planning.mmkp.reduction import PricedModel, Restriction
from app.planning.search.budget import Budget, search_step


class LocalSearch:
    """Core search on a dense model, where most options compete, and annealing on a sparse one."""

    def __init__(self, priced: PricedModel, seed: list[int]) -> None:
        self._priced, self._rng = priced, np.random.default_rng(seed)
        self._incumbent, self._model = priced.incumbent, priced.incumbent.model
        self._sparse = _is_sparse(self._model, priced.floats)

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
        if self._sparse:
            self._anneal_at_length(budget.share(PARAMS.opening_share))

    def run(self, budget: Budget) -> None:
        """Improve the incumbent until the budget is spent."""
        while not budget.spent and self._model.options > self._model.groups:
            (self._anneal_neighbourhood if self._sparse else self._core.walk)(budget)

    @property
    def _final_temperature(self) -> float:
        """Each group loses about one temperature, and their total loss must stay within the gap."""
        share = PARAMS.final_temperature * self._priced.lagrangian.resource_value
        gap = float(self._incumbent.bound - self._incumbent.value)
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
            # The change goes into the latest selection, which another thread may have improved.
            latest = self._incumbent.best or best
            lifted = restriction.lift(found, latest.solution)
            self._incumbent.offer(lifted, [*latest.found_by, "annealing"])


def _is_sparse(model: MMKP, floats: FloatModel) -> bool:
    """Whether the resources are many, all hard, and many for each entry of an average option."""
    if model.resources < PARAMS.fewest_sparse_resources or floats.max_excess.any():
        return False
    entries = len(model.entry_resource) / max(int(np.count_nonzero(np.diff(model.first_entry))), 1)
    needed = PARAMS.sparse_resources_per_entry * entries
    return model.resources > min(PARAMS.most_core_resources, needed)
