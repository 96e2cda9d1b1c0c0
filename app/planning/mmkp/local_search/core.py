"""Core search: short tabu searches over all single and pair changes among a few options.

The core is the options of small reduced cost (Puchinger, Raidl and Pferschy, "The Core Concept for
the Multidimensional Knapsack Problem"). It is drawn anew for each walk.

Capacities may be exceeded at a penalty weight, which starts from the dual and adapts. It rises
while a row is overloaded and falls otherwise, so the search keeps crossing the feasibility border.
Glover and Kochenberger call this strategic oscillation, in "Critical Event Tabu Search for
Multidimensional Knapsack Problems".
"""

from math import inf
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.planning.arrays import Flags, Floats, FloatTable, Ints
from app.planning.backends.jit import kernel, subroutine
from app.planning.mmkp.floats import FloatModel, load_changes, typical_duals
from app.planning.mmkp.model import Selection
from app.planning.mmkp.params import PARAMS
from app.planning.mmkp.reduction import PricedModel
from app.planning.mmkp.relaxation.lagrangian import Lagrangian
from app.planning.search.budget import Budget, search_step
from app.planning.search.incumbent import Incumbent

#: Vector instructions score this many changes at a time.
LANES = 32
_ZERO = np.float32(0)


class Rows(NamedTuple):
    """Thresholds on loads. A resource has a soft row at its capacity, and a hard one at its cap."""

    resource: Ints
    threshold: Floats
    hard: Flags
    price: Floats
    budget_weight: Floats
    dual: Floats
    least_surcharge: Floats
    surcharge: Floats
    """A row's penalty weight is its dual plus this."""


class Core(NamedTuple):
    """The moves. A slot is a change of one group's option, and then holds the reverse change."""

    group: Ints
    option: Ints
    profit: Floats
    delta: FloatTable
    """The change in the load, slots by rows."""
    scaled: Annotated[NDArray[np.float32], 2]
    """`delta`, transposed and divided by `reach`, with columns up to a multiple of `LANES`."""
    reach: Floats
    """The most that one change can move each row."""
    profit_unit: float
    over: Floats
    """The load less the threshold, for each row."""
    excess_budget: float
    selection: Ints
    tabu_until: Ints
    rise: float
    fall: float
    """See `Params.surcharge_rise` and `Params.surcharge_fall`."""


class Workspace(NamedTuple):
    """The working arrays of one move."""

    near: Ints
    """The rows that a pair of changes could overload."""
    weight: Annotated[NDArray[np.float32], 1]
    room: Annotated[NDArray[np.float32], 1]
    profit: Annotated[NDArray[np.float32], 1]
    score: Annotated[NDArray[np.float32], 1]


@subroutine
def _make(core: Core, slot: int, tabu_until: int) -> float:
    """Make a change, restate its group's other slots from there, and return its profit."""
    group, profit = core.group[slot], core.profit[slot]
    core.selection[group], core.option[slot] = core.option[slot], core.selection[group]
    for other in range(len(core.group)):
        if core.group[other] == group and other != slot:
            core.profit[other] -= profit
            core.tabu_until[other] = tabu_until
            for row in range(len(core.over)):
                core.delta[other, row] -= core.delta[slot, row]
                core.scaled[row, other] = core.delta[other, row] / core.reach[row]
    core.profit[slot], core.tabu_until[slot] = -profit, tabu_until
    for row in range(len(core.over)):
        core.over[row] += core.delta[slot, row]
        core.delta[slot, row] = -core.delta[slot, row]
        core.scaled[row, slot] = -core.scaled[row, slot]
    return float(profit)


@subroutine
def _prepare(core: Core, rows: Rows, work: Workspace, now: int) -> int:
    """Fill in the near rows and the open slots. Empty rows pad the count to a multiple of 4."""
    count = 0
    for row in range(len(core.over)):
        if core.over[row] + 2 * core.reach[row] > 0:
            work.near[count] = row
            weight = rows.dual[row] + rows.surcharge[row]
            work.weight[count] = weight * core.reach[row] / core.profit_unit
            work.room[count] = -core.over[row] / core.reach[row]
            count += 1
    while count % 4:
        work.near[count], work.weight[count], work.room[count] = 0, 0.0, 0.0
        count += 1
    for slot in range(len(work.profit)):
        is_open = slot < len(core.group) and core.tabu_until[slot] <= now
        work.profit[slot] = core.profit[slot] / core.profit_unit if is_open else -inf
    return count


@subroutine
def _overload(weight: np.float32, amount: np.float32, room: np.float32) -> np.float32:
    return weight * ((amount if amount > room else room) - room)


@subroutine
def _after(core: Core, work: Workspace, at: int, first: int, begin: int) -> tuple[Any, Any, Any]:
    """A near row's weight, its room after the change `first`, and its slots from `begin` on."""
    row = work.near[at]
    return work.weight[at], work.room[at] - core.scaled[row, first], core.scaled[row, begin:]


@subroutine
def _score_pairs(core: Core, work: Workspace, near: int, first: int, begin: int) -> float:
    """Score each slot from `begin` on as a second change, and return the score of no second change.

    A score is the profit less all weighted overload. One pass over the slots handles four rows.
    """
    score, profit, alone = work.score[begin:], work.profit[begin:], 0.0
    for slot in range(len(score)):
        score[slot] = profit[slot]
    for at in range(0, near, 4):
        weight_a, room_a, a = _after(core, work, at, first, begin)
        weight_b, room_b, b = _after(core, work, at + 1, first, begin)
        weight_c, room_c, c = _after(core, work, at + 2, first, begin)
        weight_d, room_d, d = _after(core, work, at + 3, first, begin)
        alone += weight_a * min(room_a, _ZERO) + weight_b * min(room_b, _ZERO)
        alone += weight_c * min(room_c, _ZERO) + weight_d * min(room_d, _ZERO)
        for slot in range(len(score)):
            one = _overload(weight_a, a[slot], room_a) + _overload(weight_b, b[slot], room_b)
            two = _overload(weight_c, c[slot], room_c) + _overload(weight_d, d[slot], room_d)
            score[slot] -= one + two
    return alone


@subroutine
def _best_move(core: Core, work: Workspace, near: int) -> tuple[int, int]:
    """The best open slot, or the best pair of slots in two groups. -1 stands for no slot."""
    one, two, highest = -1, -1, -inf
    for first in range(len(core.group)):
        if work.profit[first] == -inf:
            continue
        begin = first // LANES * LANES
        alone = work.profit[first] + _score_pairs(core, work, near, first, begin)
        if alone > highest:
            one, two, highest = first, -1, alone
        needed, score, hits = np.float32(highest - work.profit[first]), work.score[begin:], 0
        for slot in range(len(score)):  # This count is vectorised, and mostly finds none.
            hits += score[slot] > needed
        for second in range(first + 1, len(core.group) if hits else 0):
            pair = work.profit[first] + work.score[second]
            if pair > highest and core.group[first] != core.group[second]:
                one, two, highest = first, second, pair
    return one, two


@subroutine
def _price_of_excess(core: Core, rows: Rows) -> tuple[float, bool, bool]:
    """The price, whether a hard row is overloaded, and whether the excess budget is overdrawn."""
    price, drawn, broken = 0.0, 0.0, False
    for row in range(len(core.over)):
        if core.over[row] > 0:
            price += core.over[row] * rows.price[row]
            drawn += core.over[row] * rows.budget_weight[row]
            broken |= rows.hard[row]
    return price, broken, drawn > core.excess_budget


@subroutine
def _adapt(core: Core, rows: Rows, overdrawn: bool, fall: float) -> None:
    """Raise the surcharges of the overloaded rows. If none can rise, multiply all by `fall`.

    A soft row's weight is at most its price, unless it draws on an overdrawn excess budget.
    """
    for row in range(len(core.over)):
        if core.over[row] > 0:
            most = rows.price[row] - rows.dual[row]
            if rows.hard[row] or (overdrawn and rows.budget_weight[row] > 0):
                most = 1e9 * rows.least_surcharge[row]
            if rows.surcharge[row] < most:
                rows.surcharge[row], fall = min(rows.surcharge[row] * core.rise, most), core.fall
    for row in range(len(core.over)):
        rows.surcharge[row] = max(rows.surcharge[row] * fall, rows.least_surcharge[row])


@kernel
def walk(
    core: Core,
    rows: Rows,
    work: Workspace,
    moves: int,
    to_beat: float,
    found: Ints,
    rng: np.random.Generator,
) -> float:
    """Make `moves` moves, and write the best feasible selection that beats `to_beat` to `found`.

    Values are relative to the profit of the starting selection. The best value is returned.
    """
    profit, fall_once_fit = 0.0, 0.3 + 0.65 * rng.random()
    for now in range(moves):
        for slot in _best_move(core, work, _prepare(core, rows, work, now)):
            if slot >= 0:
                profit += _make(core, slot, now + 2 + (rng.random() < 0.5))
        price, broken, overdrawn = _price_of_excess(core, rows)
        if not (broken or overdrawn) and profit - price > to_beat:
            to_beat = profit - price
            for group in core.group:
                found[group] = core.selection[group]
        _adapt(core, rows, overdrawn, fall_once_fit)
    return to_beat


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
