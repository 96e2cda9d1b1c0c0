"""Search the core: the options of small reduced cost, drawn afresh for each short walk."""

from math import inf

import numpy as np

from app.planning.arrays import Floats, Ints
from app.planning.choice.best import Best
from app.planning.choice.floats import View, load_changes
from app.planning.choice.lagrange import Lagrangian
from app.planning.choice.model import Selection
from app.planning.choice.smoothing import usual_prices
from app.planning.choice.tabu import LANES, Core, Rows, Scratch, walk

#: Pairs times rows in one walk: some twenty milliseconds. Weights need many moves to settle.
_WORK = 5e8
#: The largest core, as a multiple of the smallest. No one size suits every problem.
_SLOTS_RANGE = 3.2
_PATIENCE = 20
#: Shares of the walks, and of the episodes.
_BACK_TO_ANCHOR, _FRESH_STARTS = 0.7, 0.7


class CoreSearch:
    """One thread's walks, in episodes that end when `_PATIENCE` walks have found nothing.

    Most walks start from the episode's anchor. That is the best selection of all or, after a fresh
    start from the rounded relaxation, the best of the episode.
    """

    def __init__(self, best: Best, view: View, lagrangian: Lagrangian, random: np.random.Generator):
        self._best, self._view, self._random = best, view, random
        self._reduced_cost = costs = lagrangian.reduced_cost
        self._positive_costs = np.sort(np.append(costs[costs > 1e-3], max(costs.max(), 1.0)))
        self._rows = rows_of(view, lagrangian)
        # A relaxation has about one split group for each tight row, so more rows need more slots.
        self._fewest_slots = min(22 + 0.22 * np.count_nonzero(self._rows.dual), 60)
        self._selection = best.choice.best_options(-costs)
        self._anchor, self._idle_walks = best, 0

    def walk(self) -> None:
        before = self._anchor.value
        self._walk(self._draw(int(self._fewest_slots * _SLOTS_RANGE ** self._random.random())))
        self._idle_walks = self._idle_walks + 1 if self._anchor.value == before else 0
        if self._idle_walks > _PATIENCE:
            self._start_episode()
        if self._anchor.selection is not None and self._random.random() < _BACK_TO_ANCHOR:
            self._selection = self._anchor.selection.copy()

    def _start_episode(self) -> None:
        best, self._idle_walks = self._best, 0
        self._selection = best.choice.best_options(-self._reduced_cost)
        self._anchor = best
        if best.value is not None and self._random.random() < _FRESH_STARTS:
            self._anchor = Best(best.choice, lambda found, _, found_by: best.offer(found, found_by))
            self._rows.surcharge[:] = self._rows.least_surcharge

    def _walk(self, options: Ints) -> None:
        view, anchor, found = self._view, self._anchor, self._selection.copy()
        loads = anchor.choice.loads(found).astype(float)
        core, near = core_of(view, self._rows, self._selection, loads, options)
        rows = Rows._make(field[near] for field in self._rows)
        to_beat = -inf if anchor.value is None else anchor.value - view.gain[found].sum()
        work_a_move = (len(options) + 2 * LANES) ** 2 / 2 * (len(near) + 8)
        moves = int(min(_WORK / work_a_move, 20 * len(options))) + 1
        if walk(core, rows, scratch_for(core), moves, to_beat, found, self._random) > to_beat:
            anchor.offer(found, ["lp", "core-search"])
        self._rows.surcharge[near] = rows.surcharge

    def _draw(self, count: int) -> Ints:
        """Options outside the selection: by and large those that add the least reduced cost."""
        costs, selection = self._reduced_cost, self._selection
        count = min(count, len(costs) - len(selection))
        # Now and then the blur is wide, for what fits may lie far from the relaxation.
        blur = self._random.lognormal(-1.3, 0.7) * self._positive_costs[: count + 1][-1]
        noise = np.log(self._random.standard_exponential(len(costs)))
        added = costs - costs[selection][self._view.group_of] + blur * noise
        added[selection] = inf
        return np.argpartition(added, count)[:count]


def rows_of(view: View, lagrangian: Lagrangian) -> Rows:
    cap, duals = view.capacity + view.max_excess, lagrangian.duals
    dearest = view.excess_price + lagrangian.allowance_dual * view.allowance_weight
    costly = (view.max_excess > 0) & (view.excess_price + view.allowance_weight > 0)
    soft_duals = np.minimum(duals, dearest) * costly
    soft, hard = np.flatnonzero(costly), np.flatnonzero(view.most_load > cap)
    limit = np.concatenate((soft, hard))
    is_hard = np.arange(len(limit)) >= len(soft)
    least = (0.05 * duals + 0.2 * usual_prices(view))[limit]
    return Rows(
        limit=limit,
        threshold=np.concatenate((view.capacity[soft], cap[hard])),
        hard=is_hard,
        price=view.excess_price[limit] * ~is_hard,
        allowance_weight=view.allowance_weight[limit] * ~is_hard,
        dual=np.concatenate((soft_duals[soft], (duals - soft_duals)[hard])),
        least_surcharge=least,
        surcharge=least.copy(),
    )


def core_of(
    view: View, rows: Rows, selection: Selection, loads: Floats, options: Ints
) -> tuple[Core, Ints]:
    """The core of these options, and the rows that it could overload."""
    group = view.group_of[options]
    by_limit = load_changes(view, options, selection[group])
    over = loads[rows.limit] - rows.threshold
    near = np.flatnonzero(over + by_limit.clip(0).sum(axis=0)[rows.limit] > 0)
    delta = np.ascontiguousarray(by_limit[:, rows.limit[near]])
    reach = np.maximum(np.ptp(np.vstack((delta, np.zeros(len(near)))), axis=0), 1.0)
    rough = np.zeros((len(near), -(-len(options) // LANES) * LANES), dtype=np.float32)
    rough[:, : len(options)] = (delta / reach).T
    gain = view.gain[options] - view.gain[selection[group]]
    core = Core(
        group=group,
        option=options.copy(),
        gain=gain,
        delta=delta,
        rough=rough,
        reach=reach,
        gain_unit=max(np.abs(gain).max(initial=1.0), (rows.dual[near] * reach).max(initial=1.0)),
        over=over[near],
        allowance=view.allowance,
        selection=selection,
        frozen_until=np.zeros(len(options), dtype=np.int64),
    )
    return core, near


def scratch_for(core: Core) -> Scratch:
    rows, slots = core.rough.shape
    by_row, by_slot = np.zeros((2, rows + 3), np.float32), np.zeros((2, slots), np.float32)
    return Scratch(np.zeros(rows + 3, dtype=np.int64), *by_row, *by_slot)
