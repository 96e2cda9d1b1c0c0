"""The plant's LP for given setups: the best quantities, in whole steps, and the value of an hour.

The LP has a row for each item and period, which balances the stock, and a row for each resource.
Hours above a cap are allowed at a penalty, so that a search can pass through overloaded plans.
"""

from math import floor, inf

import numpy as np

from app.planning.arrays import Floats, Ints, IntTable
from app.planning.backends.jit import inlined, kernel
from app.planning.scheduling.model.split import SplitSolution
from app.planning.scheduling.model.unsplit import FlagTable
from app.planning.scheduling.solver.split.plant import FloatPlant, Part, loads
from app.planning.scheduling.solver.split.simplex import (
    ARC,
    Network,
    commit,
    network_of,
    push,
    reoptimise,
    rollback,
    set_bounds,
)

#: A flow may pass its bounds by this share of the largest flow of its item or line.
_TOLERANCE = 1e-11
#: A solve that needs more pivots than this per row is cycling.
_PIVOTS_PER_ROW = 30
_ROUNDINGS = 3
#: The value of an hour is estimated from at most this many rows of items, so that it is quick.
_MOST_CELLS_VALUED = 30_000


def flow_network(plant: FloatPlant) -> Network:
    """The arcs are the lots, stocks and backlogs, and then idle hours, overtime and overload."""
    (items, periods), resources = plant.need.shape, len(plant.capacity)
    cells, ground, period = items * periods, items * periods + resources, np.arange(periods)
    arcs = np.zeros(plant.least.size + 2 * cells + 3 * resources, ARC)
    arcs["tail"], arcs["upper"] = ground, inf
    lots, balances, hours = np.split(arcs, [plant.least.size, plant.least.size + 2 * cells])
    size = np.maximum(plant.need.max(axis=1, initial=1), 1)[:, None]

    lots, unit_time = lots.reshape(plant.least.shape), plant.unit_time[:, None]
    lots["head"], lots["at_head"] = plant.item[:, None] * periods + period, 1
    lots["tail"] = np.where(unit_time > 0, cells + plant.line[:, None] * periods + period, ground)
    lots["at_tail"], lots["cost"] = unit_time, plant.unit_cost[:, None]
    lots["tolerance"] = _TOLERANCE * size[plant.item]

    stock, backlog = balances = balances.reshape(2, items, periods)
    sign = np.array([-1, 1])[:, None, None]
    balances["head"], balances["at_head"] = np.arange(cells).reshape(items, periods), sign
    balances["tail"][..., :-1], balances["at_tail"][..., :-1] = balances["head"][..., 1:], -sign
    balances["tolerance"] = _TOLERANCE * size
    stock["cost"], backlog["cost"] = plant.holding_cost, plant.backlog_cost
    backlog["upper"][~plant.may_owe] = 0

    _, overtime, _ = hours = hours.reshape(3, resources)
    hours["head"], hours["at_head"] = cells + np.arange(resources), np.array([[1], [-1], [-1]])
    hours["tolerance"] = _TOLERANCE * (unit_time * size[plant.item]).max(initial=1)
    overtime["upper"] = plant.max_overtime
    return network_of(arcs, ground)


@inlined
def set_up(plant: FloatPlant, net: Network, route: int, period: int, wanted: bool) -> None:
    """Add or remove a setup, unless it is as wanted already."""
    periods = plant.need.shape[1]
    lot = route * periods + period
    if wanted != (net.arcs[lot].upper > 0):
        sign, least = 1.0 if wanted else -1.0, plant.least[route, period]
        net.totals[0].objective += sign * plant.setup_cost[route, period]
        row = plant.need.size + plant.line[route] * periods + period
        push(net, row, -sign * plant.setup_time[route, period])
        lower = least if wanted and least > 1 else 0.0
        set_bounds(net, lot, lower, plant.useful[route, period] if wanted else 0.0)


@inlined
def run_schedule(plant: FloatPlant, net: Network, option: int, sign: float) -> None:
    """Add a listed schedule, or remove it where the sign is -1."""
    net.totals[0].objective += sign * plant.option_cost[option]
    for period in range(plant.need.shape[1]):
        push(net, plant.need.size + period, -sign * plant.option_hours[option, period])


@kernel
def load(
    plant: FloatPlant, net: Network, setups: FlagTable, picks: Ints, lowest: Floats, highest: Floats
) -> bool:
    """Solve the LP from the start, and return whether it has a solution.

    The price of a further hour on a resource is 0 within its capacity, then that of overtime, and
    infinite above its cap. Here these prices are kept between `lowest` and `highest`. The first
    basis holds the stocks and the idle hours, and the items are added one at a time.
    """
    (items, periods), resources = plant.need.shape, len(plant.capacity)
    lots, cells, most_pivots = plant.least.size, items * periods, _PIVOTS_PER_ROW * len(net.nodes)
    net.totals[0].objective, net.nodes[cells + resources].basic = 0.0, -1
    commit(net)
    for index in range(len(net.arcs)):
        net.arcs[index].flow = 0.0
    for lot in range(lots):
        net.arcs[lot].lower = net.arcs[lot].upper = 0.0
    for resource in range(resources):
        idle, low, high = lots + 2 * cells + resource, lowest[resource], highest[resource]
        net.arcs[idle].cost, net.arcs[idle + 2 * resources].cost = -low, high
        net.arcs[idle + resources].cost = min(max(plant.overtime_price[resource], low), high)
        node = net.nodes[cells + resource]
        node.basic, node.dual = idle, -low
        push(net, cells + resource, plant.capacity[resource])
    for option in picks:
        run_schedule(plant, net, option, 1.0)
    for item in range(items):
        dual = 0.0
        for period in range(periods - 1, -1, -1):
            cell, dual = item * periods + period, dual - plant.holding_cost[item, period]
            net.nodes[cell].basic, net.nodes[cell].dual = lots + cell, dual
    for item in range(items):
        for period in range(periods):
            before = plant.need[item, period - 1] if period else 0.0
            push(net, item * periods + period, plant.need[item, period] - before)
        for route in range(plant.first_route[item], plant.first_route[item + 1]):
            for period in range(periods):
                set_up(plant, net, route, period, setups[route, period])
        if not reoptimise(net, inf, most_pivots):
            return False
    solved = reoptimise(net, inf, most_pivots)
    commit(net)
    return solved


@kernel
def _cost_after(
    net: Network, lot: int, quantity: float, row: int, hours: float, keep: bool
) -> float:
    """The LP's optimum with a lot fixed at a quantity, if `lot` is not -1, and with more hours."""
    if lot >= 0:
        set_bounds(net, lot, quantity, quantity)
    push(net, row, hours)
    solved = reoptimise(net, inf, _PIVOTS_PER_ROW * len(net.nodes))
    cost = net.totals[0].objective if solved else inf
    if keep and solved:
        commit(net)
    else:
        rollback(net)
    return cost


def best_quantities(
    plant: FloatPlant, net: Network, setups: FlagTable, picks: Ints, rng: np.random.Generator
) -> SplitSolution | None:
    """The cheapest whole quantities for some setups, with as few hours above the caps as possible.

    Where only the rounding overloads a resource, the LP is solved again with room for it.
    """
    penalty, trial, solution = _prohibitive_penalty(plant), plant, None
    for _ in range(_ROUNDINGS):
        if not load(trial, net, setups, picks, 0 * penalty, penalty):
            break
        overloads = net.arcs[len(net.arcs) - len(penalty) :]
        fits = (overloads["flow"] <= overloads["tolerance"]).all()
        if solution and not fits:
            break
        solution = SplitSolution(picks, _whole_steps(plant, net, rng))
        excess = np.maximum(loads(plant, solution) - plant.capacity - plant.max_overtime, 0)
        if not (fits and excess.any()):
            break
        room = np.where(excess > 0, excess + plant.unit_time.max(initial=0) / 2, 0)
        trial = trial._replace(capacity=trial.capacity - room)
    return solution


def _prohibitive_penalty(plant: FloatPlant) -> Floats:
    """Far more than the stock, backlog or overtime that one more hour can save."""
    per_unit = (plant.holding_cost + plant.backlog_cost).sum(axis=1)
    timed = plant.unit_time > 0
    per_hour = (per_unit[plant.item] + plant.unit_cost)[timed] / plant.unit_time[timed]
    highest = per_hour.max(initial=0) + plant.overtime_price.max(initial=0)
    return np.full(len(plant.capacity), 100 * highest or 1.0)


def _whole_steps(plant: FloatPlant, net: Network, rng: np.random.Generator) -> IntTable:
    """Round the loaded quantities by a dive: fix a random lot in the cheaper direction, and repeat.

    A basic solution has at most one fractional lot per full resource, and the other lots of the
    item make up for each rounding.
    """
    lots = net.arcs[: plant.least.size]
    flows, settled = lots["flow"], np.zeros(len(lots), dtype=bool)
    tolerance = np.minimum(10 * lots["tolerance"], 0.01)
    while (open_lots := (np.abs(flows - np.rint(flows)) > tolerance) & ~settled).any():
        lot = int(rng.choice(np.flatnonzero(open_lots)))
        choices = float(floor(flows[lot])), floor(flows[lot]) + 1.0
        costs = [_cost_after(net, lot, quantity, 0, 0.0, False) for quantity in choices]
        _cost_after(net, lot, choices[costs[1] < costs[0]], 0, 0.0, True)
        settled[lot] = True
    made: IntTable = np.rint(flows).astype(np.int64).reshape(plant.least.shape)
    return made


def hour_values(whole: FloatPlant, solution: SplitSolution, hour: float) -> Floats | None:
    """What `hour` more regular hours on each resource would save, with the setups as they are.

    In a very large plant only some items may change. If they save nothing, the answer is unknown.
    """
    values, (count, periods) = np.zeros(len(whole.capacity)), whole.need.shape
    if not whole.need.size:
        return values
    items = np.arange(count)[: _MOST_CELLS_VALUED // periods]
    part = Part(whole, solution, items, items[:0], slice(0, periods))
    plant, (picks, made), net = part.plant, part.start, flow_network(part.plant)
    if not load(plant, net, made > 0, picks, 0 * values, _prohibitive_penalty(plant)):
        return None
    cost = net.totals[0]["objective"]
    for resource in np.flatnonzero(net.nodes["dual"][plant.need.size : -1] < 0).tolist():
        saving = cost - _cost_after(net, -1, 0.0, plant.need.size + resource, hour, False)
        values[resource] = saving if saving > _TOLERANCE * abs(cost) else 0.0
    return values if values.any() or len(items) == count else None
