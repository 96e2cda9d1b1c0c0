"""Simulated annealing on the setups, with the best quantities for every trial.

A move changes the setups of one item, or of a few items that compete for a resource. Most moves
fail a quick Lagrangian test. The dual simplex prices the others exactly.
"""

from math import log
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.planning.arrays import Floats, Ints
from app.planning.backends.jit import kernel, subroutine
from app.planning.scheduling.model.unsplit import FlagTable
from app.planning.scheduling.solver.split.flows import run_schedule, set_up
from app.planning.scheduling.solver.split.plant import Plant
from app.planning.scheduling.solver.split.simplex import Network, commit, reoptimise, rollback

Patterns = Annotated[NDArray[np.bool_], 3]

_MOST_PIVOTS = 60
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
    stats: Floats
    p: Floats


def walk_from(setups: FlagTable, picks: Ints, patterns: Patterns, first: int, end: int) -> Walk:
    """Allocate a walk."""
    periods = setups.shape[1]
    toggled = np.zeros(setups.size + 64, dtype=np.int64)
    arrays = setups.copy(), picks.copy(), setups.copy(), picks.copy()
    return Walk(*arrays, patterns, first, end, toggled, np.zeros(periods), np.zeros(64), P)


P = np.array([0.08, 0.16, 0.6, 0.68, 0.76, 0.85, 0.5, 0.3, 0.6, 0.3])


@subroutine
def _below(rng: np.random.Generator, count: int) -> int:
    return int(rng.random() * count)


@subroutine
def _put(plant: Plant, walk: Walk, count: int, route: int, period: int, wanted: bool) -> int:
    """Add or remove a setup if that is possible, and return the new length of the move."""
    periods = plant.need.shape[1]
    possible = 0 <= period < periods and plant.useful[route, period] > 0
    if not possible or walk.setups[route, period] == wanted or count == len(walk.toggled):
        return count
    walk.setups[route, period], walk.toggled[count] = wanted, route * periods + period
    return count + 1


@subroutine
def _next_lot(plant: Plant, walk: Walk, item: int, start: int) -> tuple[int, int]:
    """The route and period of the item's first lot from `start` on. The route is -1 if none."""
    for period in range(start, plant.need.shape[1]):
        for route in range(plant.first_route[item], plant.first_route[item + 1]):
            if walk.setups[route, period]:
                return route, period
    return -1, 0


@subroutine
def _change_lot(
    plant: Plant, walk: Walk, count: int, route: int, period: int, rng: np.random.Generator
) -> int:
    """Change an item's setups around one of its lots."""
    item, periods, kind = plant.item[route], plant.need.shape[1], rng.random()
    first, end = plant.first_route[item], plant.first_route[item + 1]
    other = first + _below(rng, end - first) if rng.random() < 0.5 else route
    direction = 1 if rng.random() < 0.5 else -1
    distance = 1 if rng.random() < 0.7 else 2 + _below(rng, 2)
    if other != route and rng.random() < 0.5:
        distance = 0
    p = walk.p
    if count == 0:
        walk.stats[63] = (
            int(kind >= p[0])
            + int(kind >= p[1])
            + int(kind >= p[2])
            + int(kind >= p[3])
            + int(kind >= p[4])
            + int(kind >= p[5])
        )
    if kind < p[0]:  # Add a lot.
        return _put(plant, walk, count, other, period + direction * distance, True)
    if kind >= p[5]:  # Follow a pattern until it meets the present setups again.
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
    if kind < p[1]:  # Only remove the lot.
        return count
    if kind < p[2]:  # Move it.
        return _put(plant, walk, count, other, period + direction * distance, True)
    if kind < p[3]:  # Replace it by two.
        count = _put(plant, walk, count, route, period - 1 - _below(rng, 2) * _below(rng, 2), True)
        return _put(plant, walk, count, other, period + distance, True)
    later_route, later = _next_lot(plant, walk, item, period)
    if kind < p[4]:  # Merge it with the next.
        if later_route >= 0:
            count = _put(plant, walk, count, later_route, later, False)
            period += 1 + _below(rng, later - period - 1)
        return _put(plant, walk, count, other, period, True)
    count = _put(plant, walk, count, route, period + direction, True)  # Move it and the next.
    if later_route >= 0:
        count = _put(plant, walk, count, later_route, later, False)
        count = _put(plant, walk, count, later_route, later + direction, True)
    return count


@subroutine
def _make_room(plant: Plant, walk: Walk, count: int, since: int, rng: np.random.Generator) -> int:
    """Change another item that has a lot where the changes from `since` on need hours."""
    routes, periods = walk.setups.shape
    added = removed = -1
    for at in range(since, count):
        if walk.setups[walk.toggled[at] // periods, walk.toggled[at] % periods]:
            added = walk.toggled[at] if added < 0 or rng.random() < 0.5 else added
        else:
            removed = walk.toggled[at] if removed < 0 or rng.random() < 0.5 else removed
    own, period = divmod(added if added >= 0 else removed, periods)
    if added < 0 or rng.random() < walk.p[9]:
        period = max(period - 1 - _below(rng, 2), 0)  # An earlier lot of the item must grow.
    route = _below(rng, routes)
    for _ in range(routes):
        route = route + 1 if route + 1 < routes else 0
        if walk.setups[route, period] and plant.line[route] == plant.line[own] and route != own:
            if removed >= 0 and rng.random() < walk.p[8]:
                item, target = plant.item[route], route
                for other in range(plant.first_route[item], plant.first_route[item + 1]):
                    if plant.line[other] == plant.line[removed // periods]:
                        target = other
                count = _put(plant, walk, count, route, period, False)
                return _put(plant, walk, count, target, removed % periods, True)
            return _change_lot(plant, walk, count, route, period, rng)
    return count


@subroutine
def _least_rise(plant: Plant, net: Network, walk: Walk, item: int) -> float:
    """A lower bound on what the item's new setups add to the cost, at the present duals."""
    (items, periods), value = plant.need.shape, walk.unit_value
    first, end = plant.first_route[item], plant.first_route[item + 1]
    rise, cheapest, holding = 0.0, _NO_SUPPLY, plant.holding_cost[item]
    for period in range(periods):
        cheapest += holding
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
    stock, cheapest = plant.least.size + item * periods, 0.0
    for period in range(periods - 1, -1, -1):
        rise -= holding * net.arcs[stock + period].flow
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


@subroutine
def _try_setups(
    plant: Plant, net: Network, walk: Walk, limit: float, rng: np.random.Generator
) -> bool:
    """Draw a move, and keep it if the cost stays within the limit."""
    routes, periods = walk.setups.shape
    route, period = _below(rng, routes), walk.first + _below(rng, walk.end - walk.first)
    drawn = period
    while period > walk.first and not walk.setups[route, period] and rng.random() < 0.97:
        period -= 1
    if walk.setups[route, period]:
        count = _change_lot(plant, walk, 0, route, period, rng)
    else:
        walk.stats[63] = 7
        count = _put(plant, walk, 0, route, drawn, True)
    if count == 0:
        return False
    kind = int(walk.stats[63])
    since, room = 0, limit - net.totals[0].objective
    rise = _least_rise(plant, net, walk, plant.item[route])
    links = 0
    while count > since and rise < 1e50 and links < 2 and rng.random() < walk.p[6 + links]:
        since, count = count, _make_room(plant, walk, count, since, rng)
        links += 1
        if count > since:
            rise += _least_rise(plant, net, walk, plant.item[walk.toggled[since] // periods])
    accepted = False
    walk.stats[kind] += 1
    walk.stats[8 + links] += 1
    if rise <= room:
        walk.stats[16 + kind] += 1
        walk.stats[24 + links] += 1
        for at in range(count):
            route, period = divmod(walk.toggled[at], periods)
            set_up(plant, net, route, period, walk.setups[route, period])
        accepted = reoptimise(net, limit, _MOST_PIVOTS)
    if not accepted:
        for at in range(count):
            route, period = divmod(walk.toggled[at], periods)
            walk.setups[route, period] = not walk.setups[route, period]
    else:
        walk.stats[32 + kind] += 1
        walk.stats[40 + links] += 1
    return accepted


@subroutine
def _try_schedule(
    plant: Plant, net: Network, walk: Walk, limit: float, rng: np.random.Generator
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
def anneal(
    plant: Plant,
    net: Network,
    walk: Walk,
    temperature: float,
    moves: int,
    best_cost: float,
    overloaded: Floats,
    rng: np.random.Generator,
) -> float:
    """Make some moves in a loaded network, and return the cost of the walk's best setups.

    `overloaded` gets the share of the moves after which each resource was above its cap.
    """
    totals, resources = net.totals[0], len(plant.capacity)
    of_schedules = len(plant.option_cost) / (len(plant.option_cost) + 4 * plant.least.size + 1e-9)
    changed, since = True, 0
    for move in range(moves):
        if changed or move == moves - 1:
            fits = True
            for resource in range(resources):
                overload = net.arcs[len(net.arcs) - resources + resource]
                if overload.flow > overload.tolerance:
                    overloaded[resource] += (move - since) / moves
                    fits = False
            since = move
            if fits and totals.objective < best_cost - 1e-12 * abs(totals.objective):
                best_cost = totals.objective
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
