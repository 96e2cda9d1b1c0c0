"""A pool of candidates as an MMKP, with a few paths over each stretch of each item."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from app.planning.arrays import Ints
from app.planning.mmkp.model import MMKP, Selection
from app.planning.scheduling.model.unsplit import FlagTable, Lots, Solution, UnsplitModel
from app.planning.scheduling.solver.unsplit.options import with_groups
from app.planning.scheduling.solver.unsplit.paths import Stretches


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
