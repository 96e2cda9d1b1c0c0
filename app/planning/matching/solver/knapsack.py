"""The knapsack that finds the most profitable way to cut one slab.

Pricing, listing and local search use it. An *option* is a number of pieces of one order at their
least weight. It may *stretch* by a further weight, at a `rate` of profit per unit. A pattern takes
at most one option of each order, within the slab's capacity and its limit on routes. It may also
have to reach a *least load*, and then options that make a loss can be needed. All weights inside
the search are gross: they include the cut loss of each piece.

This is the subproblem of Ladanyi, Forrest and Kalagnanam, "Column Generation Approach to the
Multiple Knapsack Problem with Color Constraints", section 3.1. They try all pairs of routes. We
relax the capacity with a Lagrange multiplier, rank the routes and orders by their *gain* (profit
less the multiplier times weight), and run a depth-first branch and bound. Where profits are nearly
proportional to weights, the Lagrangian bound is weak. A hash table of the weights that were already
reached then keeps the search to about the work of a dynamic program, and a long search also gets
the bounds of a dynamic program over rounded weights.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.planning.arrays import Floats, Ints, record
from app.planning.backends.jit import subroutine
from app.planning.matching.model.instance import FREE_ROUTE, Instance
from app.planning.matching.solver.params import PARAMS

# `rest_gain` and `rest_profit` are sums from this option to the end of its route.
_OPTION = record(
    "order route pieces weight stretch rank next_order next_route",
    "profit rate gain rest_gain rest_profit",
)
# `ahead_gain` sums the routes that rank before this one. `later_profit` is the best later one's.
_ROUTE = record("first end", "ahead_gain later_profit")
# A node of the search: the option last taken, the totals so far, and the options left to try.
_NODE = record(
    "option next stop route_end routes_left weight stretch fill", "profit full_profit gain"
)
_VISIT = record("search weight routes_left next route_end", "profit")
# The state of a search. A row of its table has `width` rooms, each of `1 << shift` units of weight.
_SEARCH = record(
    "number depth effort count routes least_load capacity lightest tabulate_at width shift",
    "bound margin",
)
CUT = record("order pieces weight")


class KnapsackWorkspace(NamedTuple):
    """The arrays in which one thread solves knapsacks, because compiled code may not allocate."""

    options: Annotated[NDArray[Any], 1, _OPTION]
    """The input. The options of one route lie together, and so do those of one order."""
    chosen: Annotated[NDArray[Any], 1, CUT]
    """The output."""
    ranked: Annotated[NDArray[Any], 1, _OPTION]
    routes: Annotated[NDArray[Any], 1, _ROUTE]
    ranks: Annotated[NDArray[Any], 1, _ROUTE]
    path: Annotated[NDArray[Any], 1, _NODE]
    visits: Annotated[NDArray[Any], 1, _VISIT]
    route_keys: Floats
    route_order: Ints
    keys: Floats
    firsts: Ints
    search: Annotated[NDArray[Any], 1, _SEARCH]
    table: Floats
    rng_state: Ints
    multiplier_iterations: int
    cut_loss: int


def workspace_for(instance: Instance, seed: int) -> KnapsackWorkspace:
    """A workspace that is large enough for every slab of the instance."""
    options = np.bincount(instance.pairs.group, instance.pairs.max_pieces, minlength=1)
    size = int(options.max()) + 2
    return KnapsackWorkspace(
        options=np.zeros(size, _OPTION),
        chosen=np.zeros(size, CUT),
        ranked=np.zeros(size, _OPTION),
        routes=np.zeros(size, _ROUTE),
        ranks=np.zeros(size, _ROUTE),
        path=np.zeros(size, _NODE),
        visits=np.zeros(1 << min(PARAMS.knapsack_hash_bits, 2 * size.bit_length()), _VISIT),
        route_keys=np.zeros(size),
        route_order=np.zeros(size, np.int64),
        keys=np.zeros(size),
        firsts=np.zeros(size, np.int64),
        search=np.zeros(1, _SEARCH),
        table=np.empty(1 << min(PARAMS.knapsack_table_bits, 2 * size.bit_length() + 2)),
        rng_state=np.array([seed], np.int64),
        multiplier_iterations=PARAMS.multiplier_iterations,
        cut_loss=instance.cut_loss,
    )


@subroutine
def uniform(work: KnapsackWorkspace) -> float:
    """A random number from 0 to 1, from a linear congruential generator (Knuth's MMIX)."""
    state = work.rng_state
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return float((state[0] >> 24) & (2**40 - 1)) / 2**40


@subroutine
def add_option(
    work: KnapsackWorkspace,
    count: int,
    order: int,
    route: int,
    pieces: int,
    least: int,
    most: int,
    rate: float,
    bonus: float,
    least_load: int,
) -> int:
    """Add an option worth `bonus + rate * weight`, if it may be needed. Return the count."""
    profit = bonus + max(rate * least, rate * most)
    if least > most or not profit > (-np.inf if least_load else 0.0):
        return count
    option = work.options[count]
    option.order, option.route, option.pieces = order, route, pieces
    option.weight = least + pieces * work.cut_loss
    option.stretch = most - least if rate > 0 or least_load else 0
    option.profit, option.rate = bonus + rate * least, rate
    return count + 1


@subroutine
def chosen_load(work: KnapsackWorkspace, cuts: int) -> int:
    """The gross load of the pattern that the last search has found."""
    load = 0
    for at in range(cuts):
        load += work.chosen[at].weight + work.chosen[at].pieces * work.cut_loss
    return load


# The Lagrangian bound, and the order of the search


@subroutine
def _sort_descending(keys: Floats, items: Ints, count: int) -> None:
    """Sort both arrays by key. Shell sort needs no memory, and the lists are mostly short."""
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
def _find_routes(work: KnapsackWorkspace, count: int) -> int:
    """Note where each route's options lie, and count the routes. Route 0 is always the free one."""
    work.routes[0].first = work.routes[0].end = 0
    routes, route = 1, FREE_ROUTE
    for at in range(count):
        if work.options[at].route != route:
            route = work.options[at].route
            work.routes[routes].first = at
            routes += 1
        work.routes[routes - 1].end = at + 1
    return routes


@subroutine
def _route_gain(work: KnapsackWorkspace, route: int, multiplier: float) -> tuple[float, int]:
    """The gain and the weight of a route's best options, with the capacity relaxed."""
    total, weight, order, best, best_weight = 0.0, 0, -1, 0.0, 0
    for at in range(work.routes[route].first, work.routes[route].end):
        option = work.options[at]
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
def _lagrangian(
    work: KnapsackWorkspace, routes: int, limit: int, multiplier: float
) -> tuple[float, int]:
    """The gain and the weight of the free route and the best `limit` other routes together."""
    gains, weights, kept = work.keys, work.firsts, 0
    for route in range(1, routes):
        gain, weight = _route_gain(work, route, multiplier)
        work.route_keys[route - 1] = gain
        at = kept
        while at > 0 and gains[at - 1] < gain:
            gains[at], weights[at] = gains[at - 1], weights[at - 1]
            at -= 1
        gains[at], weights[at] = gain, weight
        kept = min(kept + 1, limit)
    gain, weight = _route_gain(work, 0, multiplier)
    for at in range(kept):
        gain, weight = gain + gains[at], weight + weights[at]
    return gain, weight


@subroutine
def _best_multiplier(
    work: KnapsackWorkspace, routes: int, least_load: int, capacity: int, limit: int, floor: float
) -> tuple[float, float]:
    """A multiplier that makes the bound small, by Kelley's cutting planes, and that bound.

    It is positive where the capacity binds, and negative where the least load does.
    """
    multiplier, light_profit, light_weight = 0.0, 0.0, 0
    heavy_profit, heavy_weight = _lagrangian(work, routes, limit, 0.0)
    bound, target = heavy_profit, capacity
    if heavy_weight < least_load:
        light_profit, light_weight, target = heavy_profit, heavy_weight, least_load
        for at in range(work.routes[routes - 1].end):
            option = work.options[at]
            multiplier = min(multiplier, 2 * option.rate, 2 * option.profit / option.weight)
        gain, heavy_weight = _lagrangian(work, routes, limit, multiplier)
        bound, heavy_profit = gain + multiplier * target, gain + multiplier * heavy_weight
    for _ in range(work.multiplier_iterations):
        if heavy_weight <= target or bound <= floor:
            break
        multiplier = (heavy_profit - light_profit) / (heavy_weight - light_weight)
        gain, weight = _lagrangian(work, routes, limit, multiplier)
        bound = gain + multiplier * (capacity if multiplier > 0 else least_load)
        if gain <= light_profit - multiplier * light_weight + 1e-9 * abs(bound):
            break
        if weight > target:
            heavy_profit, heavy_weight = gain + multiplier * weight, weight
        else:
            light_profit, light_weight = gain + multiplier * weight, weight
    return multiplier, bound


@subroutine
def _rank_route(work: KnapsackWorkspace, route: int, rank: int, count: int, slack: float) -> int:
    """Copy a route's options that can still improve the pattern to `ranked`, best order first."""
    options, ranked, end, orders = work.options, work.ranked, work.routes[route].end, 0
    for at in range(work.routes[route].first, end):
        if options[at].gain > -slack:
            if orders == 0 or options[work.firsts[orders - 1]].order != options[at].order:
                work.firsts[orders], work.keys[orders] = at, -np.inf
                orders += 1
            key = options[at].gain + 1e-7 * abs(options[at].profit) * uniform(work)
            work.keys[orders - 1] = max(work.keys[orders - 1], key)
    _sort_descending(work.keys, work.firsts, orders)
    work.ranks[rank].first = count
    for place in range(orders):
        at = first = work.firsts[place]
        while at < end and options[at].order == options[first].order:
            if options[at].gain > -slack:
                ranked[count] = options[at]
                ranked[count].rank = rank
                count += 1
            at += 1
    work.ranks[rank].end = count
    return count


@subroutine
def _suffix_sums(work: KnapsackWorkspace, rank: int) -> tuple[float, float]:
    """Note in each option what the rest of its route could add. Return the whole route's sums."""
    first, end = work.ranks[rank].first, work.ranks[rank].end
    order, next_order = -1, end
    gain, profit, gain_after, profit_after = 0.0, 0.0, 0.0, 0.0
    for at in range(end - 1, first - 1, -1):
        option = work.ranked[at]
        if option.order != order:
            order, next_order, gain_after, profit_after = option.order, at + 1, gain, profit
        gain = max(gain, gain_after + option.gain)
        profit = max(profit, profit_after + option.profit + max(option.rate, 0.0) * option.stretch)
        option.rest_gain, option.rest_profit = gain, profit
        option.next_order, option.next_route = next_order, end
    return gain, profit


@subroutine
def _rank_options(work: KnapsackWorkspace, routes: int, slack: float, tie: float) -> int:
    """Sort the options for the search, best route first. Gains within `tie` are shuffled."""
    for route in range(1, routes):
        work.route_order[route - 1] = route
        work.route_keys[route - 1] += tie * uniform(work)
    _sort_descending(work.route_keys, work.route_order, routes - 1)
    count, ahead = 0, 0.0
    for rank in range(routes):
        route = work.route_order[rank - 1] if rank else 0
        count = _rank_route(work, route, rank, count, slack)
        gain, work.ranks[rank].later_profit = _suffix_sums(work, rank)
        work.ranks[rank].ahead_gain = ahead
        ahead += gain
    work.ranks[routes].ahead_gain = ahead
    later = 0.0
    for rank in range(routes - 1, -1, -1):
        own = work.ranks[rank].later_profit
        work.ranks[rank].later_profit, later = later, max(later, own)
    return count


# The depth-first search


@subroutine
def _fill(work: KnapsackWorkspace, depth: int, missing: int, room: int) -> float:
    """Stretch the path's options, best rate first, by at least `missing`. Return the profit."""
    path, profit = work.path, 0.0
    for at in range(1, depth + 1):
        path[at].fill = 0
    while room > 0:
        best, rate = 0, -np.inf if missing > 0 else 0.0
        for at in range(1, depth + 1):
            option = work.ranked[path[at].option]
            if option.stretch > path[at].fill and option.rate > rate:
                best, rate = at, option.rate
        if best == 0:
            break
        fill = min(room if rate > 0 else missing, work.ranked[path[best].option].stretch)
        path[best].fill, room, missing = fill, room - fill, missing - fill
        profit += rate * fill
    return profit if missing <= 0 else -np.inf


@subroutine
def _store_pattern(work: KnapsackWorkspace, depth: int) -> None:
    for at in range(depth):
        node, cut = work.path[at + 1], work.chosen[at]
        option = work.ranked[node.option]
        cut.order, cut.pieces = option.order, option.pieces
        cut.weight = option.weight + node.fill - option.pieces * work.cut_loss


@subroutine
def _prune_dominated(work: KnapsackWorkspace, depth: int) -> None:
    """Skip the options that an earlier node with the same weight and no less profit has tried."""
    node = work.path[depth]
    visit = work.visits[(node.weight + 7919 * node.routes_left) & (len(work.visits) - 1)]
    if (
        visit.search == work.search[0].number
        and visit.weight == node.weight
        and visit.routes_left == node.routes_left
        and visit.profit >= node.profit
    ):
        same_route = visit.route_end == node.route_end
        node.stop = visit.next if same_route else max(visit.route_end, node.route_end)
    if node.next < node.stop:
        visit.search, visit.weight, visit.profit = work.search[0].number, node.weight, node.profit
        visit.routes_left, visit.next, visit.route_end = node.routes_left, node.next, node.route_end


@subroutine
def _next_option(work: KnapsackWorkspace, depth: int, routes: int, room: int, best: float) -> int:
    """The node's next option that fits and could lead to more than `best`, or -1."""
    node, ranks = work.path[depth], work.ranks
    width, shift, needed = work.search[0].width, work.search[0].shift, best - node.full_profit
    at: int = node.next
    while at < node.stop:
        option = work.ranked[at]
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
            option = work.ranked[at]
            if gain + option.rest_gain <= best or profit + option.rest_profit <= best:
                break
            if width and work.table[at * width + (room >> shift)] <= needed:
                return -1
            if option.weight <= room and (
                not width
                or option.profit
                + max(option.rate, 0.0) * option.stretch
                + work.table[option.next_order * width + (room - option.weight >> shift)]
                > needed
            ):
                rest = work.ranked[option.next_order].rest_gain
                if gain + option.gain + rest * (option.next_order < option.next_route) > best:
                    return at
            at += 1
        at = end
    return -1


@subroutine
def _take(work: KnapsackWorkspace, depth: int, at: int, count: int) -> None:
    node, child, option = work.path[depth], work.path[depth + 1], work.ranked[at]
    node.next = at + 1
    child.option, child.next, child.stop = at, option.next_order, count
    child.route_end = option.next_route
    child.routes_left = node.routes_left - (at >= node.route_end)
    child.weight, child.stretch = node.weight + option.weight, node.stretch + option.stretch
    child.profit, child.gain = node.profit + option.profit, node.gain + option.gain
    child.full_profit = node.full_profit + option.profit + max(option.rate, 0.0) * option.stretch
    child.fill = 0


@subroutine
def _tabulate(work: KnapsackWorkspace) -> None:
    """Fill the table of the most that the options from each one on can add within each room.

    This dynamic program ignores the routes, and rounds all weights down to a power of two.
    """
    search, table = work.search[0], work.table
    shift, most_width = 0, len(table) // (search.count + 1)
    while search.capacity >> shift >= most_width:
        shift += 1
    width = (search.capacity >> shift) + 1
    search.shift, search.width = shift, width
    table[search.count * width : (search.count + 1) * width].fill(0.0)
    for at in range(search.count - 1, -1, -1):
        option = work.ranked[at]
        own, without = table[at * width : (at + 1) * width], table[(at + 1) * width :]
        weight = min(option.weight >> shift, width)
        profit = option.profit + max(option.rate, 0.0) * option.stretch
        for room in range(width):
            own[room] = without[room]
        fitting, after = own[weight:], table[option.next_order * width :]
        for room in range(len(fitting)):
            taken = after[room] + profit
            fitting[room] = taken if taken > fitting[room] else fitting[room]


@subroutine
def begin_search(
    work: KnapsackWorkspace,
    count: int,
    least_load: int,
    capacity: int,
    limit: int,
    floor: float,
    effort: int,
) -> None:
    """Prepare a search of up to `effort` nodes for patterns with a profit above `floor`."""
    search, routes = work.search[0], _find_routes(work, count)
    multiplier, bound = _best_multiplier(work, routes, least_load, capacity, limit, floor)
    search.bound, search.margin, search.effort, search.depth = bound, 1e-10 * abs(bound), effort, -1
    if bound <= floor + search.margin:
        return
    # Ties are broken at random, so that the slabs do not all choose the same orders. That can lose
    # one margin of profit, which is why `solve_knapsack` adds two to its bound.
    count = _rank_options(work, routes, bound - floor, search.margin / (limit + 1))
    search.lightest = capacity + 1
    for at in range(count):
        search.lightest = min(search.lightest, work.ranked[at].weight)
    search.number, search.depth, search.width = search.number + 1, 0, 0
    search.count, search.routes = count, routes
    search.least_load, search.capacity = least_load, capacity
    # The table is made once the search has cost about as much as the table will.
    cells = min(len(work.table), count * capacity)
    search.tabulate_at = effort - cells // 128 - 100 if 32 * count < len(work.table) else -1
    root = work.path[0]
    root.next, root.stop, root.route_end, root.routes_left = 0, count, work.ranks[0].end, limit
    root.gain = multiplier * (capacity if multiplier > 0 else least_load)


@subroutine
def next_pattern(work: KnapsackWorkspace, floor: float, best_only: bool) -> float:
    """Continue the search to a pattern with a profit above `floor`. Return its profit.

    The pattern is `path[1 : depth + 1]`. The profit is minus infinity at the end of the search, and
    where its effort has become negative. `best_only` skips the patterns that others dominate.
    """
    search = work.search[0]
    depth, effort, profit, floor = search.depth, search.effort, -np.inf, floor + search.margin
    while depth >= 0 and floor < search.bound and effort >= 0 and not profit > floor:
        if effort < search.tabulate_at and not search.width:
            _tabulate(work)
        node = work.path[depth]
        at = _next_option(work, depth, search.routes, search.capacity - node.weight, floor)
        effort -= 1 + ((node.stop if at < 0 else at) - node.next) // 16
        if at < 0:
            depth -= 1
            continue
        _take(work, depth, at, search.count)
        depth += 1
        node = work.path[depth]
        room = search.capacity - node.weight
        if min(node.full_profit, node.gain) > floor:
            profit = node.profit + _fill(work, depth, search.least_load - node.weight, room)
        if room < search.lightest:
            node.stop = node.next
            depth -= not profit > floor
        elif best_only and node.stretch == 0:
            _prune_dominated(work, depth)
    search.depth, search.effort = depth, effort
    return profit if profit > floor else -np.inf


@subroutine
def solve_knapsack(
    work: KnapsackWorkspace,
    count: int,
    least_load: int,
    capacity: int,
    limit: int,
    floor: float,
    effort: int,
) -> tuple[int, float, float]:
    """Look for a pattern of the first `count` options with a profit above `floor`.

    Return the number of its cuts in `chosen` (-1 if none was found), its profit, and a bound on
    every pattern's profit. The bound is true also when the search stops after `effort` nodes.
    """
    search = work.search[0]
    cuts, best = (0, 0.0) if floor < 0 and not least_load else (-1, floor)
    begin_search(work, count, least_load, capacity, limit, best, effort)
    profit = next_pattern(work, best, True)
    while profit > best:
        cuts, best = search.depth, profit
        _store_pattern(work, cuts)
        profit = next_pattern(work, best, True)
    bound = max(search.bound, best) if search.effort < 0 else best
    return cuts, best, bound + 2 * search.margin
