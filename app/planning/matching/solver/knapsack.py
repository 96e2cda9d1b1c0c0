"""The most profitable way to cut one slab: a knapsack with a limit on routes, and free weights.

This is the subproblem of Ladanyi, Forrest and Kalagnanam, section 3.1, without their pass over all
pairs of routes: a depth-first search goes route by route, under a Lagrangian bound. Where profits
are nearly proportional to weights that bound is weak, and a memory of the weights already reached
keeps the search to about the work of a dynamic program.
"""

from app.planning.backends.jit import subroutine
from app.planning.matching.solver.patterns.ranking import best_multiplier, find_routes, rank_options
from app.planning.matching.solver.patterns.sack import Knapsack


@subroutine
def _fill(sack: Knapsack, depth: int, room: int) -> float:
    """Stretch the options on the path into the room, the best rates first, for this profit."""
    path, profit = sack.path, 0.0
    for at in range(1, depth + 1):
        path[at].fill = 0
    while room > 0:
        best, rate = 0, 0.0
        for at in range(1, depth + 1):
            option = sack.ranked[path[at].option]
            if option.stretch > path[at].fill and option.rate > rate:
                best, rate = at, option.rate
        if best == 0:
            break
        path[best].fill = min(room, sack.ranked[path[best].option].stretch)
        room -= path[best].fill
        profit += rate * path[best].fill
    return profit


@subroutine
def _keep(sack: Knapsack, depth: int) -> None:
    for at in range(depth):
        node, cut = sack.path[at + 1], sack.chosen[at]
        option = sack.ranked[node.option]
        cut.order, cut.pieces, cut.weight = option.order, option.pieces, option.weight + node.fill


@subroutine
def _recall(sack: Knapsack, depth: int) -> None:
    """Leave out what an earlier node of the same weight, and no less profit, has tried."""
    node = sack.path[depth]
    visit = sack.visits[(node.weight + 7919 * node.routes_left) & (len(sack.visits) - 1)]
    if (
        visit.search == sack.searches[0]
        and visit.weight == node.weight
        and visit.routes_left == node.routes_left
        and visit.profit >= node.profit
    ):
        same_route = visit.route_end == node.route_end
        node.stop = visit.next if same_route else max(visit.route_end, node.route_end)
    if node.next < node.stop:
        visit.search, visit.weight, visit.profit = sack.searches[0], node.weight, node.profit
        visit.routes_left, visit.next, visit.route_end = node.routes_left, node.next, node.route_end


@subroutine
def _next_option(sack: Knapsack, depth: int, routes: int, room: int, best: float) -> int:
    """The node's next option that fits and could lead to more than `best`, or -1."""
    node, ranks = sack.path[depth], sack.ranks
    at: int = node.next
    while at < node.stop:
        option = sack.ranked[at]
        left = node.routes_left - (at >= node.route_end)
        if left < 0:
            break
        after = option.rank + 1
        gain = node.gain + ranks[min(after + left, routes)].ahead_gain - ranks[after].ahead_gain
        profit = node.full_profit + left * ranks[option.rank].later_profit
        end = min(option.next_route, node.stop)
        if gain + option.rest_gain <= best and at == ranks[option.rank].first and option.rank:
            break  # The routes are ranked by gain, so no later one can do better.
        while at < end:
            option = sack.ranked[at]
            if gain + option.rest_gain <= best or profit + option.rest_profit <= best:
                break
            if option.weight <= room:
                rest = sack.ranked[option.next_order].rest_gain
                if gain + option.gain + rest * (option.next_order < option.next_route) > best:
                    return at
            at += 1
        at = end
    return -1


@subroutine
def _take(sack: Knapsack, depth: int, at: int, count: int) -> None:
    node, child, option = sack.path[depth], sack.path[depth + 1], sack.ranked[at]
    node.next = at + 1
    child.option, child.next, child.stop = at, option.next_order, count
    child.route_end = option.next_route
    child.routes_left = node.routes_left - (at >= node.route_end)
    child.weight, child.stretch = node.weight + option.weight, node.stretch + option.stretch
    child.profit, child.gain = node.profit + option.profit, node.gain + option.gain
    child.full_profit = node.full_profit + option.profit + option.rate * option.stretch
    child.fill = 0


@subroutine
def solve(
    sack: Knapsack, count: int, capacity: int, limit: int, floor: float, effort: int
) -> tuple[int, float, float]:
    """Look for a pattern of the first `count` options with a profit above `floor`.

    Returns the number of its cuts in `chosen` (-1 if none was found), its profit, and a bound on
    every pattern's profit. The bound is true also when the search ends after `effort` options.
    """
    cuts, best = (0, 0.0) if floor < 0 else (-1, floor)
    routes = find_routes(sack, count)
    multiplier, bound = best_multiplier(sack, routes, capacity, limit, best)
    margin = 1e-10 * abs(bound)
    if bound <= best + margin:
        return cuts, best, best + 2 * margin
    # Random ties keep slabs from all wanting the same orders. The bound's second margin pays.
    count = rank_options(sack, routes, bound - best, margin / (limit + 1))
    lightest = capacity + 1
    for at in range(count):
        lightest = min(lightest, sack.ranked[at].weight)
    sack.searches[0] += 1
    root, depth = sack.path[0], 0
    root.next, root.stop, root.route_end, root.routes_left = 0, count, sack.ranks[0].end, limit
    root.gain = multiplier * capacity
    while depth >= 0 and best + margin < bound:
        if effort < 0:
            return cuts, best, bound + margin
        node = sack.path[depth]
        at = _next_option(sack, depth, routes, capacity - node.weight, best + margin)
        effort -= 1 + ((node.stop if at < 0 else at) - node.next) // 16
        if at < 0:
            depth -= 1
            continue
        _take(sack, depth, at, count)
        depth += 1
        node = sack.path[depth]
        room = capacity - node.weight
        if min(node.full_profit, node.gain) > best + margin:
            profit = node.profit + _fill(sack, depth, room)
            if profit > best + margin:
                cuts, best = depth, profit
                _keep(sack, depth)
        if room < lightest:
            depth -= 1
        elif node.stretch == 0:
            _recall(sack, depth)
    return cuts, best, best + 2 * margin
