"""A Lagrangian bound on one slab's knapsack, and the order of search that it suggests.

With a charge on weight in place of the slab's capacity, each order takes its best option, and the
slab takes its best routes.
"""

import numpy as np

from app.planning.arrays import Floats, Ints
from app.planning.backends.jit import subroutine
from app.planning.matching.model.instance import FREE_ROUTE
from app.planning.matching.solver.patterns.sack import Knapsack, draw

_MULTIPLIER_STEPS = 8


@subroutine
def _sort_falling(keys: Floats, items: Ints, count: int) -> None:
    """Shell sort of both arrays by key: it needs no memory, and the lists are mostly short."""
    gap = 1
    while gap < count // 4:
        gap = 3 * gap + 1
    while gap > 0:
        for at in range(gap, count):
            key, item, to = keys[at], items[at], at
            while to >= gap and keys[to - gap] < key:
                keys[to], items[to] = keys[to - gap], items[to - gap]
                to -= gap
            keys[to], items[to] = key, item
        gap //= 3


@subroutine
def find_routes(sack: Knapsack, count: int) -> int:
    """Route 0 is the free one, even if it has no options."""
    sack.routes[0].first = sack.routes[0].end = 0
    routes, route = 1, FREE_ROUTE
    for at in range(count):
        if sack.offered[at].route != route:
            route = sack.offered[at].route
            sack.routes[routes].first = at
            routes += 1
        sack.routes[routes - 1].end = at + 1
    return routes


@subroutine
def _route_gain(sack: Knapsack, route: int, multiplier: float) -> tuple[float, int]:
    """The gain and the weight of a route's best options, with weight charged and not limited."""
    total, weight, order, best, best_weight = 0.0, 0, -1, 0.0, 0
    for at in range(sack.routes[route].first, sack.routes[route].end):
        option = sack.offered[at]
        if option.order != order:
            total, weight = total + best, weight + best_weight
            order, best, best_weight = option.order, 0.0, 0
        stretch = option.stretch if option.rate > multiplier else 0
        gain = option.profit - multiplier * option.weight + (option.rate - multiplier) * stretch
        option.gain = gain
        if gain > best:
            best, best_weight = gain, option.weight + stretch
    return total + best, weight + best_weight


@subroutine
def _relaxed(sack: Knapsack, routes: int, limit: int, multiplier: float) -> tuple[float, int]:
    """The same for the free route and the best `limit` others."""
    gains, weights, kept = sack.keys, sack.firsts, 0
    for route in range(1, routes):
        gain, weight = _route_gain(sack, route, multiplier)
        sack.route_keys[route - 1] = gain
        at = kept
        while at > 0 and gains[at - 1] < gain:
            gains[at], weights[at] = gains[at - 1], weights[at - 1]
            at -= 1
        gains[at], weights[at] = gain, weight
        kept = min(kept + 1, limit)
    gain, weight = _route_gain(sack, 0, multiplier)
    for at in range(kept):
        gain, weight = gain + gains[at], weight + weights[at]
    return gain, weight


@subroutine
def best_multiplier(
    sack: Knapsack, routes: int, capacity: int, limit: int, floor: float
) -> tuple[float, float]:
    """A charge for weight that makes the bound small, by Kelley's method, and that bound."""
    multiplier, light_profit, light_weight = 0.0, 0.0, 0
    heavy_profit, heavy_weight = _relaxed(sack, routes, limit, 0.0)
    bound = heavy_profit
    for _ in range(_MULTIPLIER_STEPS):
        if heavy_weight <= capacity or bound <= floor:
            break
        multiplier = max((heavy_profit - light_profit) / (heavy_weight - light_weight), 0.0)
        gain, weight = _relaxed(sack, routes, limit, multiplier)
        bound = gain + multiplier * capacity
        if gain <= light_profit - multiplier * light_weight + 1e-9 * bound:
            break
        if weight > capacity:
            heavy_profit, heavy_weight = gain + multiplier * weight, weight
        else:
            light_profit, light_weight = gain + multiplier * weight, weight
    return multiplier, bound


@subroutine
def _rank_route(sack: Knapsack, route: int, rank: int, count: int, slack: float) -> int:
    """Copy a route's options that can still win to `ranked`, the best orders first."""
    offered, ranked, end, orders = sack.offered, sack.ranked, sack.routes[route].end, 0
    for at in range(sack.routes[route].first, end):
        if offered[at].gain > -slack:
            if orders == 0 or offered[sack.firsts[orders - 1]].order != offered[at].order:
                sack.firsts[orders], sack.keys[orders] = at, -np.inf
                orders += 1
            key = offered[at].gain + 1e-7 * abs(offered[at].profit) * draw(sack)
            sack.keys[orders - 1] = max(sack.keys[orders - 1], key)
    _sort_falling(sack.keys, sack.firsts, orders)
    sack.ranks[rank].first = count
    for place in range(orders):
        at = first = sack.firsts[place]
        while at < end and offered[at].order == offered[first].order:
            if offered[at].gain > -slack:
                ranked[count] = offered[at]
                ranked[count].rank = rank
                count += 1
            at += 1
    sack.ranks[rank].end = count
    return count


@subroutine
def _sum_route(sack: Knapsack, rank: int) -> tuple[float, float]:
    """Note in each option what the rest of its route could add. Returns the whole route's sums."""
    first, end = sack.ranks[rank].first, sack.ranks[rank].end
    order, next_order = -1, end
    gain, profit, gain_after, profit_after = 0.0, 0.0, 0.0, 0.0
    for at in range(end - 1, first - 1, -1):
        option = sack.ranked[at]
        if option.order != order:
            order, next_order, gain_after, profit_after = option.order, at + 1, gain, profit
        gain = max(gain, gain_after + option.gain)
        profit = max(profit, profit_after + option.profit + option.rate * option.stretch)
        option.rest_gain, option.rest_profit = gain, profit
        option.next_order, option.next_route = next_order, end
    return gain, profit


@subroutine
def rank_options(sack: Knapsack, routes: int, slack: float, tie: float) -> int:
    """Lay out the search, the best routes first. Gains within `tie` fall in a random order."""
    for route in range(1, routes):
        sack.route_order[route - 1] = route
        sack.route_keys[route - 1] += tie * draw(sack)
    _sort_falling(sack.route_keys, sack.route_order, routes - 1)
    count, ahead = 0, 0.0
    for rank in range(routes):
        route = sack.route_order[rank - 1] if rank else 0
        count = _rank_route(sack, route, rank, count, slack)
        gain, sack.ranks[rank].later_profit = _sum_route(sack, rank)
        sack.ranks[rank].ahead_gain = ahead
        ahead += gain
    sack.ranks[routes].ahead_gain = ahead
    later = 0.0
    for rank in range(routes - 1, -1, -1):
        own = sack.ranks[rank].later_profit
        sack.ranks[rank].later_profit, later = later, max(later, own)
    return count
