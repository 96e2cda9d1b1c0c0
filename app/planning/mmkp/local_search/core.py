"""Core search: short tabu walks among the options of small reduced cost, which are drawn anew.

The idea of a core is from Puchinger, Raidl and Pferschy, "The Core Concept for the
Multidimensional Knapsack Problem".
"""

from math import inf

import numpy as np

from app.planning.arrays import Floats, Ints
from app.planning.mmkp.floats import FloatModel, load_changes, typical_duals
from app.planning.mmkp.local_search.tabu import LANES, Core, Rows, Workspace, walk
from app.planning.mmkp.model import Selection
from app.planning.mmkp.params import PARAMS
from app.planning.mmkp.reduction import PricedModel
from app.planning.mmkp.relaxation.lagrangian import Lagrangian
from app.planning.search.budget import Budget, search_step
from app.planning.search.incumbent import Incumbent


class CoreSearch:
    """One thread's walks, in episodes. An episode ends when its walks have stopped improving.

    Most walks start from the episode's anchor. The anchor is the best selection of all or, after a
    restart from the rounded relaxation, the best selection of the episode.
    """

    def __init__(self, priced: PricedModel, rng: np.random.Generator) -> None:
        self._incumbent, self._floats, lagrangian = priced
        self._reduced_cost = costs = lagrangian.reduced_cost
        self._positive_costs = np.sort(np.append(costs[costs > 1e-3], max(costs.max(), 1.0)))
        self._rows, self._rng = rows_of(self._floats, lagrangian), rng
        # The LP has about one fractional group per tight row, so more rows need a larger core.
        self._fewest_slots = min(22 + 0.22 * np.count_nonzero(self._rows.dual), 60)
        self._selection = self._incumbent.model.best_options(-costs)
        self._anchor, self._idle_walks = self._incumbent, 0

    @search_step("core-search")
    def walk(self, budget: Budget) -> None:
        """Make one walk. Some group must have more than one option."""
        before = self._anchor.value
        slots = int(self._fewest_slots * PARAMS.core_size_range ** self._rng.random())
        self._walk(self._draw(slots))
        self._idle_walks = self._idle_walks + 1 if self._anchor.value == before else 0
        if self._idle_walks > PARAMS.idle_walks:
            self._start_episode()
        if (best := self._anchor.best) and self._rng.random() < PARAMS.anchor_share:
            self._selection = best.solution.copy()

    def _start_episode(self) -> None:
        self._anchor = incumbent = self._incumbent
        self._selection, self._idle_walks = incumbent.model.best_options(-self._reduced_cost), 0
        if incumbent.best and self._rng.random() < PARAMS.restart_share:
            self._anchor = Incumbent(incumbent.model, parent=incumbent)
            self._rows.surcharge[:] = self._rows.least_surcharge

    def _walk(self, options: Ints) -> None:
        floats, anchor, found = self._floats, self._anchor, self._selection.copy()
        loads = anchor.model.loads(found).astype(float)
        core, near = core_of(floats, self._rows, self._selection, loads, options)
        rows = Rows._make(field[near] for field in self._rows)
        to_beat = float(anchor.value) - floats.profit[found].sum()
        work_per_move = (len(options) + 2 * LANES) ** 2 / 2 * (len(near) + 8)
        moves = int(min(PARAMS.work_per_walk / work_per_move, 20 * len(options))) + 1
        if walk(core, rows, workspace_for(core), moves, to_beat, found, self._rng) > to_beat:
            anchor.offer(found, ["lp", "core-search"])
        self._rows.surcharge[near] = rows.surcharge

    def _draw(self, count: int) -> Ints:
        """Draw options outside the selection, mostly those that add the least reduced cost."""
        costs, selection = self._reduced_cost, self._selection
        count = min(count, len(costs) - len(selection))
        # The noise is sometimes large, because feasible selections may lie far from the LP's.
        scale = self._rng.lognormal(-1.3, 0.7) * self._positive_costs[: count + 1][-1]
        noise = np.log(self._rng.standard_exponential(len(costs)))
        added = costs - costs[selection][self._floats.group_of] + scale * noise
        added[selection] = inf
        return np.argpartition(added, count)[:count]


def rows_of(floats: FloatModel, lagrangian: Lagrangian) -> Rows:
    """The rows that a selection could overload, with their first penalty weights."""
    cap, duals = floats.capacity + floats.max_excess, lagrangian.duals
    full_price = floats.excess_price + lagrangian.budget_dual * floats.budget_weight
    costly = (floats.max_excess > 0) & (floats.excess_price + floats.budget_weight > 0)
    soft_duals = np.minimum(duals, full_price) * costly
    soft, hard = np.flatnonzero(costly), np.flatnonzero(floats.most_load > cap)
    resource = np.concatenate((soft, hard))
    is_hard = np.arange(len(resource)) >= len(soft)
    least = (0.05 * duals + 0.2 * typical_duals(floats))[resource]
    return Rows(
        resource=resource,
        threshold=np.concatenate((floats.capacity[soft], cap[hard])),
        hard=is_hard,
        price=floats.excess_price[resource] * ~is_hard,
        budget_weight=floats.budget_weight[resource] * ~is_hard,
        dual=np.concatenate((soft_duals[soft], (duals - soft_duals)[hard])),
        least_surcharge=least,
        surcharge=least.copy(),
    )


def core_of(
    floats: FloatModel, rows: Rows, selection: Selection, loads: Floats, options: Ints
) -> tuple[Core, Ints]:
    """The core of these options, and the rows that it could overload."""
    group = floats.group_of[options]
    by_resource = load_changes(floats, options, selection[group])
    over = loads[rows.resource] - rows.threshold
    near = np.flatnonzero(over + by_resource.clip(0).sum(axis=0)[rows.resource] > 0)
    delta = np.ascontiguousarray(by_resource[:, rows.resource[near]])
    reach = np.maximum(np.ptp(np.vstack((delta, np.zeros(len(near)))), axis=0), 1.0)
    scaled = np.zeros((len(near), -(-len(options) // LANES) * LANES), dtype=np.float32)
    scaled[:, : len(options)] = (delta / reach).T
    profit = floats.profit[options] - floats.profit[selection[group]]
    core = Core(
        group=group,
        option=options.copy(),
        profit=profit,
        delta=delta,
        scaled=scaled,
        reach=reach,
        profit_unit=max(
            np.abs(profit).max(initial=1.0), (rows.dual[near] * reach).max(initial=1.0)
        ),
        over=over[near],
        excess_budget=floats.excess_budget,
        selection=selection,
        tabu_until=np.zeros(len(options), dtype=np.int64),
        rise=PARAMS.surcharge_rise,
        fall=PARAMS.surcharge_fall,
    )
    return core, near


def workspace_for(core: Core) -> Workspace:
    """Allocate the arrays that `walk` needs for a core."""
    rows, slots = core.scaled.shape
    by_row, by_slot = np.zeros((2, rows + 3), np.float32), np.zeros((2, slots), np.float32)
    return Workspace(np.zeros(rows + 3, dtype=np.int64), *by_row, *by_slot)
