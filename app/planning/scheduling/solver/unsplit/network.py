"""All candidates at once: the items' paths as one MMKP, with an option per arc.

Each node is a group. Its options are its outgoing arcs and, except at node 0, "no lot starts here".
That option and each incoming arc consume a resource of capacity 1. This is the flow constraint: a
path that arrives at a node must go on.
"""

import numpy as np

from app.planning.arrays import Flags, Ints
from app.planning.mmkp.model import MMKP, Selection
from app.planning.scheduling.model.unsplit import Lots, Solution, UnsplitModel
from app.planning.scheduling.solver.unsplit.candidates import with_groups, with_unit_resources


class PathNetwork:
    """The candidates that consist of some listed schedules and of paths over some arcs."""

    def __init__(self, model: UnsplitModel, schedules: Flags, arcs: Lots) -> None:
        self._model, self._schedules = model, np.flatnonzero(schedules)
        self._nodes = model.periods + 1
        self._inner_nodes = np.unique(self._key(arcs.item, arcs.end)[arcs.end < model.periods])
        # "No lot starts here" is an arc from the node to itself.
        item, node = np.divmod(self._inner_nodes, self._nodes)
        reached = (arcs.start == 0) | np.isin(self._key(arcs.item, arcs.start), self._inner_nodes)
        keys = self._arc_keys(arcs)[reached], self._arc_keys(Lots(item, node, node))
        self._keys = np.sort(np.concatenate(keys))
        tail, end = np.divmod(self._keys, self._nodes)
        self._arcs = Lots(*np.divmod(tail, self._nodes), end)
        self._is_lot = np.asarray(model.demands.sizes(self._arcs) > 0, dtype=bool)
        self.mmkp = self._mmkp(model.listed.with_options(schedules), tail)

    def solution(self, selection: Selection) -> Solution:
        """Follow each path from node 0, and leave out the chosen lots that it does not reach."""
        picks, arcs = np.split(selection, [self._model.listed.groups])
        made = np.zeros_like(self._model.lot_for_lot)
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
        return self.mmkp.best_options(np.append(np.isin(self._schedules, solution.picks), score))

    def _key(self, item: Ints, node: Ints) -> Ints:
        return item * self._nodes + node

    def _arc_keys(self, arcs: Lots) -> Ints:
        return self._key(self._key(arcs.item, arcs.start), arcs.end)

    def _mmkp(self, listed: MMKP, tail: Ints) -> MMKP:
        arcs, demands, links = self._arcs, self._model.demands, len(self._inner_nodes)
        link = listed.resources + np.searchsorted(self._inner_nodes, self._key(arcs.item, arcs.end))
        entries = (
            np.repeat(np.arange(len(tail)), 2),
            np.column_stack((arcs.start, link)).ravel(),
            np.column_stack((demands.hours(arcs), (arcs.end < listed.resources) * 1)).ravel(),
        )
        group = np.unique(tail, return_inverse=True)[1]
        return with_groups(with_unit_resources(listed, links), group, -demands.costs(arcs), entries)


def _path_arcs(solution: Solution) -> Lots:
    """The arcs of a solution: its lots and its idle stretches."""
    starts = solution.made.copy()
    starts[:, :1] = True
    return Lots.of(starts)
