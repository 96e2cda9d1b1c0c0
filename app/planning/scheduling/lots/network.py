"""All candidates at once: the items' paths as one choice problem, with an option for each arc.

A node is a group, whose options are its arcs out and, after node 0, "no lot starts here". A limit
of 1 is used by that option and by each arc into the node, so a path that arrives must go on.
"""

import numpy as np

from app.planning.arrays import Flags, Ints
from app.planning.choice.model import Choice, Selection
from app.planning.scheduling.instance import Instance, Lots, Solution
from app.planning.scheduling.lots.options import with_groups, with_unit_limits


class Network:
    """The solutions made of some listed schedules and of some arcs, with a path for each item."""

    def __init__(self, instance: Instance, schedules: Flags, arcs: Lots) -> None:
        self._instance, self._schedules = instance, np.flatnonzero(schedules)
        self._nodes = instance.periods + 1
        self._inner_nodes = np.unique(self._key(arcs.item, arcs.end)[arcs.end < instance.periods])
        # "No lot starts here" is an arc from the node to itself.
        item, node = np.divmod(self._inner_nodes, self._nodes)
        reached = (arcs.start == 0) | np.isin(self._key(arcs.item, arcs.start), self._inner_nodes)
        keys = self._arc_keys(arcs)[reached], self._arc_keys(Lots(item, node, node))
        self._keys = np.sort(np.concatenate(keys))
        tail, end = np.divmod(self._keys, self._nodes)
        self._arcs = Lots(*np.divmod(tail, self._nodes), end)
        self._is_lot = np.asarray(instance.demands.sizes(self._arcs) > 0, dtype=bool)
        self.choice = self._choice(instance.listed.with_options(schedules), tail)

    def solution(self, selection: Selection) -> Solution:
        """Follow each path from node 0: a lot that no path leads to is not needed."""
        picks, arcs = np.split(selection, [self._instance.listed.groups])
        made = np.zeros_like(self._instance.lot_for_lot)
        reached = np.zeros(len(made), dtype=np.int64)
        for arc in (arcs - len(self._schedules)).tolist():
            item, start, end = (part[arc] for part in self._arcs)
            if start == reached[item]:
                made[item, start], reached[item] = self._is_lot[arc], end
        return Solution(self._schedules[picks], made)

    def selection(self, solution: Solution) -> Selection | None:
        keys = self._arc_keys(_path_arcs(solution))
        if not (np.isin(keys, self._keys).all() and np.isin(solution.picks, self._schedules).all()):
            return None
        score = np.isin(self._keys, keys) * 2 + (self._arcs.start == self._arcs.end)
        return self.choice.best_options(np.append(np.isin(self._schedules, solution.picks), score))

    def _key(self, item: Ints, node: Ints) -> Ints:
        return item * self._nodes + node

    def _arc_keys(self, arcs: Lots) -> Ints:
        return self._key(self._key(arcs.item, arcs.start), arcs.end)

    def _choice(self, listed: Choice, tail: Ints) -> Choice:
        arcs, demands, links = self._arcs, self._instance.demands, len(self._inner_nodes)
        link = listed.limits + np.searchsorted(self._inner_nodes, self._key(arcs.item, arcs.end))
        uses = (
            np.repeat(np.arange(len(tail)), 2),
            np.column_stack((arcs.start, link)).ravel(),
            np.column_stack((demands.hours(arcs), (arcs.end < listed.limits) * 1)).ravel(),
        )
        group = np.unique(tail, return_inverse=True)[1]
        return with_groups(with_unit_limits(listed, links), group, -demands.costs(arcs), uses)


def _path_arcs(solution: Solution) -> Lots:
    """A solution's lots and idle stretches."""
    starts = solution.made.copy()
    starts[:, :1] = True
    return Lots.of(starts)
