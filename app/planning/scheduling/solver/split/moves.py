"""The compiled loop of the annealing: it draws changes of the setups, and prices them.

A move changes one item, or two items that compete for a line. Most moves fail a quick Lagrangian
test. The dual simplex prices the others exactly, with the best quantities for the new setups.
"""

from math import inf, log
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.planning.arrays import Floats, Ints
from app.planning.backends.jit import inlined, kernel
from app.planning.scheduling.model.unsplit import FlagTable
from app.planning.scheduling.solver.split.flows import run_schedule, set_up
from app.planning.scheduling.solver.split.plant import FloatPlant
from app.planning.scheduling.solver.split.simplex import Network, commit, reoptimise, rollback

Patterns = Annotated[NDArray[np.bool_], 3]

#: A draw from 0 to 1 below one of these figures picks that change of a lot. Above, it is a pattern.
_ADD, _REMOVE, _SHIFT, _DIVIDE, _MERGE, _SHIFT_TWO = 0.08, 0.16, 0.6, 0.68, 0.76, 0.85
#: The share of moves that are exchanges, and the share of the others that change a second item.
_EXCHANGES, _PAIRS = 0.4, 0.55
#: A move that needs more pivots is given up.
_MOST_PIVOTS = 200
_NO_SUPPLY = 1e100


class Walk(NamedTuple):
    """The present setups and picks, the best ones without overload, and the room for a move."""

    setups: FlagTable
    picks: Ints
    best_setups: FlagTable
    best_picks: Ints
    patterns: Patterns
    """The setups of some relaxed solutions, from which a move may copy."""
    first: int
    end: int
    """Moves start in the periods from `first` to just before `end`."""
    toggled: Ints
    """The lots that the move has added or removed, each as `route * periods + period`."""
    unit_value: Floats


def walk_from(setups: FlagTable, picks: Ints, patterns: Patterns, first: int, end: int) -> Walk:
    """Allocate a walk."""
    periods = setups.shape[1]
    toggled = np.zeros(2 * setups.size + 8, dtype=np.int64)
    arrays = setups.copy(), picks.copy(), setups.copy(), picks.copy()
    return Walk(*arrays, patterns, first, end, toggled, np.zeros(periods))


@inlined
def _below(rng: np.random.Generator, count: int) -> int:
    return int(rng.random() * count)


@inlined
def _put(plant: FloatPlant, walk: Walk, count: int, route: int, period: int, wanted: bool) -> int:
    """Add or remove a setup if that is possible, and return the new length of the move."""
    periods = plant.need.shape[1]
    possible = 0 <= period < periods and plant.useful[route, period] > 0
    if not possible or walk.setups[route, period] == wanted:
        return count
    walk.setups[route, period], walk.toggled[count] = wanted, route * periods + period
    return count + 1


@inlined
def _next_lot(plant: FloatPlant, walk: Walk, item: int, start: int) -> tuple[int, int]:
    """The route and period of the item's first lot from `start` on. The route is -1 if none."""
    for period in range(start, plant.need.shape[1]):
        for route in range(plant.first_route[item], plant.first_route[item + 1]):
            if walk.setups[route, period]:
                return route, period
    return -1, 0


@inlined
def _change_lot(
    plant: FloatPlant, walk: Walk, count: int, route: int, period: int, rng: np.random.Generator
) -> int:
    """Change an item's setups around one of its lots."""
    item, periods, kind = plant.item[route], plant.need.shape[1], rng.random()
    first, end = plant.first_route[item], plant.first_route[item + 1]
    other = first + _below(rng, end - first) if rng.random() < 0.5 else route
    direction = 1 if rng.random() < 0.5 else -1
    distance = 1 if rng.random() < 0.7 else 2 + _below(rng, 2)
    if other != route and rng.random() < 0.5:
        distance = 0
    if kind < _ADD:  # Add a lot.
        return _put(plant, walk, count, other, period + direction * distance, True)
    if kind >= _SHIFT_TWO:  # Follow a pattern until it meets the present setups again.
        pattern = walk.patterns[_below(rng, len(walk.patterns))]
        before = count
        while 0 <= period < periods:
            met = False
            for own in range(first, end):
                met |= pattern[own, period] and walk.setups[own, period]
                count = _put(plant, walk, count, own, period, pattern[own, period])
            if met and count > before:
                break
            period += direction
        return count
    count = _put(plant, walk, count, route, period, False)
    if kind < _REMOVE:  # Only remove the lot.
        return count
    if kind < _SHIFT:  # Move it.
        return _put(plant, walk, count, other, period + direction * distance, True)
    if kind < _DIVIDE:  # Replace it by two.
        count = _put(plant, walk, count, route, period - 1 - _below(rng, 2) * _below(rng, 2), True)
        return _put(plant, walk, count, other, period + distance, True)
    later_route, later = _next_lot(plant, walk, item, period)
    if kind < _MERGE:  # Merge it with the next.
        if later_route < 0:
            return count
        count = _put(plant, walk, count, later_route, later, False)
        period += 1 + _below(rng, later - period - 1)
        return _put(plant, walk, count, other, period, True)
    count = _put(plant, walk, count, route, period + direction, True)  # Move it and the next.
    if later_route >= 0:
        count = _put(plant, walk, count, later_route, later, False)
        count = _put(plant, walk, count, later_route, later + direction, True)
    return count


@inlined
def _make_room(plant: FloatPlant, walk: Walk, count: int, rng: np.random.Generator) -> int:
    """Change another item that has a lot where the move so far needs hours."""
    routes, periods = walk.setups.shape
    added = removed = -1
    for at in range(count):
        if walk.setups[walk.toggled[at] // periods, walk.toggled[at] % periods]:
            added = walk.toggled[at] if added < 0 or rng.random() < 0.5 else added
        else:
            removed = walk.toggled[at] if removed < 0 or rng.random() < 0.5 else removed
    own, period = divmod(added if added >= 0 else removed, periods)
    if added < 0 or rng.random() < 0.2:
        period = max(period - 1 - _below(rng, 2), 0)  # An earlier lot of the item must grow.
    route = _below(rng, routes)
    for _ in range(routes):
        route = route + 1 if route + 1 < routes else 0
        if walk.setups[route, period] and plant.line[route] == plant.line[own] and route != own:
            if removed >= 0 and rng.random() < 0.7:
                item, target = plant.item[route], route
                for other in range(plant.first_route[item], plant.first_route[item + 1]):
                    if plant.line[other] == plant.line[removed // periods]:
                        target = other
                count = _put(plant, walk, count, route, period, False)
                return _put(plant, walk, count, target, removed % periods, True)
            return _change_lot(plant, walk, count, route, period, rng)
    return count


@inlined
def _least_rise(plant: FloatPlant, net: Network, walk: Walk, item: int) -> float:
    """A lower bound on what the item's new setups add to the cost, at the present duals."""
    (items, periods), value = plant.need.shape, walk.unit_value
    first, end = plant.first_route[item], plant.first_route[item + 1]
    rise, cheapest = 0.0, _NO_SUPPLY
    for period in range(periods):
        for route in range(first, end):
            lot, wanted = net.arcs[route * periods + period], walk.setups[route, period]
            if wanted or lot.upper > 0:
                price = -net.nodes[(items + plant.line[route]) * periods + period].dual
                unit = lot.cost + price * lot.at_tail
                setup = plant.setup_cost[route, period] + price * plant.setup_time[route, period]
                rise += setup * (int(wanted) - int(lot.upper > 0)) - unit * lot.flow
                if wanted:
                    cheapest = min(cheapest, unit)
        value[period] = cheapest
        cheapest += plant.holding_cost[item, period]
    stock, cheapest = plant.least.size + item * periods, 0.0
    for period in range(periods - 1, -1, -1):
        rise -= plant.holding_cost[item, period] * net.arcs[stock + period].flow
        if plant.may_owe[item]:
            owed = net.arcs[stock + items * periods + period]
            rise -= owed.cost * owed.flow
            cheapest = min(cheapest + owed.cost, value[period])
        else:
            cheapest = value[period]
        rise += cheapest * (
            plant.need[item, period] - (plant.need[item, period - 1] if period else 0)
        )
    return rise


@inlined
def _exchange(
    plant: FloatPlant, walk: Walk, route: int, period: int, rng: np.random.Generator
) -> tuple[int, int]:
    """Let two items on one line exchange their setups over some periods, which keeps the loads."""
    routes, periods = walk.setups.shape
    other, count = _below(rng, routes), 0
    for _ in range(routes):
        other = other + 1 if other + 1 < routes else 0
        if plant.line[other] == plant.line[route] and not walk.setups[other, period]:
            break
    else:
        return 0, route
    direction = 1 if rng.random() < 0.5 else -1
    while 0 <= period < periods:
        mine, theirs = walk.setups[route, period], walk.setups[other, period]
        if mine != theirs:
            count = _put(plant, walk, count, route, period, theirs)
            count = _put(plant, walk, count, other, period, mine)
        if count > 2 and rng.random() < (0.7 if mine and theirs else 0.2):
            break
        period += direction
    return count, other


@inlined
def _try_setups(
    plant: FloatPlant, net: Network, walk: Walk, limit: float, rng: np.random.Generator
) -> bool:
    """Draw a move, and keep it if the cost stays within the limit."""
    routes, periods = walk.setups.shape
    route, period = _below(rng, routes), walk.first + _below(rng, walk.end - walk.first)
    drawn, other = period, route
    while period > walk.first and not walk.setups[route, period] and rng.random() < 0.97:
        period -= 1
    if not walk.setups[route, period]:
        count = _put(plant, walk, 0, route, drawn, True)
    elif rng.random() < _EXCHANGES:
        count, other = _exchange(plant, walk, route, period, rng)
    else:
        count = _change_lot(plant, walk, 0, route, period, rng)
    if count == 0:
        return False
    rise = _least_rise(plant, net, walk, plant.item[route])
    if other == route and rise < _NO_SUPPLY / 2 and rng.random() < _PAIRS:
        second, count = count, _make_room(plant, walk, count, rng)
        other = walk.toggled[second] // periods if count > second else route
    if other != route:
        rise += _least_rise(plant, net, walk, plant.item[other])
    if rise <= limit - net.totals[0].objective:
        for at in range(count):
            route, period = divmod(walk.toggled[at], periods)
            set_up(plant, net, route, period, walk.setups[route, period])
        if reoptimise(net, limit, _MOST_PIVOTS):
            return True
    for at in range(count):
        route, period = divmod(walk.toggled[at], periods)
        walk.setups[route, period] = not walk.setups[route, period]
    return False


@inlined
def _try_schedule(
    plant: FloatPlant, net: Network, walk: Walk, limit: float, rng: np.random.Generator
) -> bool:
    """Draw another schedule for a listed item, and keep it if the cost stays within the limit."""
    group = _below(rng, len(walk.picks))
    first = plant.first_option[group]
    option = first + _below(rng, plant.first_option[group + 1] - first)
    run_schedule(plant, net, walk.picks[group], -1.0)
    run_schedule(plant, net, option, 1.0)
    accepted = reoptimise(net, limit, _MOST_PIVOTS)
    if accepted:
        walk.picks[group] = option
    return accepted


@kernel
def make_moves(
    plant: FloatPlant,
    net: Network,
    walk: Walk,
    temperature: float,
    moves: int,
    best_cost: float,
    pressure: Floats,
    rng: np.random.Generator,
) -> float:
    """Make some moves in a loaded network, and return the cost of the walk's best setups.

    `pressure` gets, for each resource, the share of the moves after which it used hours that the
    network prices too low, less the share after which it had idle hours.
    """
    totals, resources = net.totals[0], len(plant.capacity)
    of_schedules = len(plant.option_cost) / (len(plant.option_cost) + 4 * plant.least.size + 1e-9)
    changed, since = True, 0
    for move in range(moves):
        if changed or move == moves - 1:
            cost, share = totals.objective, (move - since) / moves
            for resource in range(resources):
                at = len(net.arcs) - 3 * resources + resource
                idle, overtime = net.arcs[at], net.arcs[at + resources]
                overload = net.arcs[at + 2 * resources]
                discount = plant.overtime_price[resource] - overtime.cost
                cost += discount * overtime.flow - idle.cost * idle.flow
                if overload.flow > overload.tolerance:
                    cost = inf
                if overload.flow + overtime.flow * (discount > 0) > overload.tolerance:
                    pressure[resource] += share
                elif idle.flow > idle.tolerance:
                    pressure[resource] -= share
            since = move
            if cost < best_cost - 1e-12 * abs(totals.objective):
                best_cost = cost
                for route in range(len(walk.setups)):
                    for period in range(walk.setups.shape[1]):
                        walk.best_setups[route, period] = walk.setups[route, period]
                for group in range(len(walk.picks)):
                    walk.best_picks[group] = walk.picks[group]
        limit = totals.objective - temperature * log(1.0 - rng.random())
        if rng.random() < of_schedules:
            changed = _try_schedule(plant, net, walk, limit, rng)
        else:
            changed = _try_setups(plant, net, walk, limit, rng)
        if changed:
            commit(net)
        else:
            rollback(net)
    return best_cost
