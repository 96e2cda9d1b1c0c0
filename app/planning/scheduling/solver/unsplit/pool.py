"""Pools of candidate paths, and the search that improves a solution within such a pool.

A good change to an item mostly concerns a few periods, and a pool of whole schedules would have to
list every combination of such changes. So each item's horizon is cut into stretches at some of its
present lots, and each stretch in the window chooses among its own cheapest paths. Each pool draws
new cuts and a new window.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from app.planning.arrays import Ints
from app.planning.mmkp.floats import float_model
from app.planning.mmkp.local_search.core import CoreSearch
from app.planning.mmkp.model import MMKP, Selection
from app.planning.mmkp.reduction import PricedModel
from app.planning.mmkp.relaxation.lagrangian import Lagrangian
from app.planning.scheduling.model.unsplit import (
    FlagTable,
    Lots,
    Solution,
    UnsplitIncumbent,
    UnsplitModel,
)
from app.planning.scheduling.solver.params import PARAMS
from app.planning.scheduling.solver.unsplit.bound import Pricing
from app.planning.scheduling.solver.unsplit.candidates import subproblem, with_groups
from app.planning.scheduling.solver.unsplit.paths import Stretches, cheapest_paths
from app.planning.search.budget import Budget


@dataclass(frozen=True)
class Pool:
    """All listed schedules, and some paths. An item's stretches cover its horizon in order."""

    model: UnsplitModel
    stretches: Stretches
    stretch: Ints
    """The stretch of each path, in rising order."""
    made: FlagTable

    @classmethod
    def of(cls, model: UnsplitModel, stretches: Stretches, made: FlagTable) -> Self:
        """One path per stretch, cut from schedules that pass through the ends of all stretches."""
        return cls(model, stretches, np.arange(len(stretches.item)), _cut(made, stretches))

    def __len__(self) -> int:
        return len(self.stretch)

    def with_paths(self, stretch: Ints, made: FlagTable) -> "Pool":
        """Add the paths that the pool does not hold yet."""
        stretch, made = np.append(self.stretch, stretch), np.vstack((self.made, made))
        rows = np.hstack((stretch.astype(">u4")[:, None].view(np.uint8), np.packbits(made, axis=1)))
        kept = np.unique(rows.view(f"V{rows.shape[1]}").ravel(), return_index=True)[1]
        return Pool(self.model, self.stretches, stretch[kept], made[kept])

    @cached_property
    def mmkp(self) -> MMKP:
        """The MMKP with a group per listed item and per stretch, and an option per path."""
        path, start, end = Lots.of(self.made, self.stretches.last[self.stretch])
        lots = Lots(self.stretches.item[self.stretch[path]], start, end)
        demands = self.model.demands
        costs = np.zeros(len(self), dtype=object)
        np.add.at(costs, path, demands.costs(lots))
        entries = path, start, demands.hours(lots)
        return with_groups(self.model.listed, self.stretch, -costs, entries)

    def solution(self, selection: Selection) -> Solution:
        picks, paths = np.split(selection, [self.model.listed.groups])
        made = np.zeros(self.model.demands.units.shape, dtype=bool)
        stretch, period = np.nonzero(self.made[paths - self.model.listed.options])
        made[self.stretches.item[stretch], period] = True
        return Solution(picks, made)

    def selection(self, solution: Solution) -> Selection | None:
        same = (self.made == _cut(solution.made, self.stretches)[self.stretch]).all(axis=1)
        paths = self.model.listed.options + np.flatnonzero(same)
        return np.append(solution.picks, paths) if len(paths) == len(self.stretches.item) else None


def _cut(made: FlagTable, stretches: Stretches) -> FlagTable:
    periods = np.arange(made.shape[1])
    inside = (stretches.first[:, None] <= periods) & (periods < stretches.last[:, None])
    return made[stretches.item] & inside


def search_pool(
    incumbent: UnsplitIncumbent, pricing: Pricing, rng: np.random.Generator, budget: Budget
) -> None:
    """Search one pool around the best solution or, while there is none, around the priced one."""
    made = (incumbent.best or pricing).solution.made
    pool = Pool.of(incumbent.model, _cut_horizons(made, rng), made)
    freed = _in_a_window(pool.stretches, made.shape[1], rng)
    each = min(PARAMS.paths_per_stretch, 2 + PARAMS.most_paths // max(len(freed), 1))
    stretches = Stretches(*(part[freed] for part in pool.stretches))
    paths = cheapest_paths(pricing.graphs, stretches, each)
    pool = pool.with_paths(freed[paths.stretch], paths.made)
    if budget.spent or pool.mmkp.options == pool.mmkp.groups:
        return
    floats = float_model(pool.mmkp)
    lagrangian = Lagrangian.at(floats, pricing.graphs.duals, pricing.budget_dual)
    priced = PricedModel(subproblem(incumbent, pool, complete=False), floats, lagrangian)
    search = CoreSearch(priced, rng)
    for _ in range(max(PARAMS.fewest_walks, pool.mmkp.options // PARAMS.options_per_walk)):
        search.walk(budget)


def _in_a_window(stretches: Stretches, periods: int, rng: np.random.Generator) -> Ints:
    """Changes that are far apart in time cannot make room for one another."""
    width = int(rng.integers(*PARAMS.periods_per_window, endpoint=True))
    first = rng.integers(-width // 2, max(periods - width // 2, 0) + 1)
    return np.flatnonzero((stretches.first < first + width) & (stretches.last > first))


def _cut_horizons(made: FlagTable, rng: np.random.Generator) -> Stretches:
    """Cut at every n-th lot. Each item starts to count at a different lot."""
    lots = rng.integers(*PARAMS.lots_per_stretch, endpoint=True)
    count = np.cumsum(made, axis=1) + rng.integers(lots, size=(len(made), 1))
    firsts = made & (count % lots == 0) & (np.cumsum(made, axis=1) > 1)
    firsts[:, :1] = True
    return Stretches(*Lots.of(firsts))
