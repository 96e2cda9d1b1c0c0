"""Some of the candidates, as a choice problem: a few paths over each stretch of each item."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from app.planning.arrays import Ints
from app.planning.choice.model import Choice, Selection
from app.planning.scheduling.instance import FlagTable, Instance, Lots, Solution
from app.planning.scheduling.lots.options import with_groups
from app.planning.scheduling.lots.paths import Stretches


@dataclass(frozen=True)
class Pool:
    """All listed schedules are in it. An item's stretches follow one another over its horizon."""

    instance: Instance
    stretches: Stretches
    stretch: Ints
    """By path, rising."""
    made: FlagTable

    @classmethod
    def of(cls, instance: Instance, stretches: Stretches, made: FlagTable) -> Self:
        """With one path a stretch, cut from whole schedules that pass through all their ends."""
        return cls(instance, stretches, np.arange(len(stretches.item)), _cut(made, stretches))

    def __len__(self) -> int:
        return len(self.stretch)

    def with_paths(self, stretch: Ints, made: FlagTable) -> "Pool":
        """A path that is here already is not added again."""
        stretch, made = np.append(self.stretch, stretch), np.vstack((self.made, made))
        rows = np.hstack((stretch.astype(">u4")[:, None].view(np.uint8), np.packbits(made, axis=1)))
        kept = np.unique(rows.view(f"V{rows.shape[1]}").ravel(), return_index=True)[1]
        return Pool(self.instance, self.stretches, stretch[kept], made[kept])

    @cached_property
    def choice(self) -> Choice:
        path, start, end = Lots.of(self.made, self.stretches.last[self.stretch])
        lots = Lots(self.stretches.item[self.stretch[path]], start, end)
        demands = self.instance.demands
        costs = np.zeros(len(self), dtype=object)
        np.add.at(costs, path, demands.costs(lots))
        uses = path, start, demands.hours(lots)
        return with_groups(self.instance.listed, self.stretch, -costs, uses)

    def solution(self, selection: Selection) -> Solution:
        picks, paths = np.split(selection, [self.instance.listed.groups])
        made = np.zeros(self.instance.demands.units.shape, dtype=bool)
        stretch, period = np.nonzero(self.made[paths - self.instance.listed.options])
        made[self.stretches.item[stretch], period] = True
        return Solution(picks, made)

    def selection(self, solution: Solution) -> Selection | None:
        same = (self.made == _cut(solution.made, self.stretches)[self.stretch]).all(axis=1)
        paths = self.instance.listed.options + np.flatnonzero(same)
        return np.append(solution.picks, paths) if len(paths) == len(self.stretches.item) else None


def _cut(made: FlagTable, stretches: Stretches) -> FlagTable:
    periods = np.arange(made.shape[1])
    inside = (stretches.first[:, None] <= periods) & (periods < stretches.last[:, None])
    return made[stretches.item] & inside
