"""Presolve: state a problem in integers, subtract its pins, and group its identical slabs."""

from collections import defaultdict
from collections.abc import Hashable
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Ints, IntTable, distinct, offsets, owners, starts_of, totals
from app.planning.backends.integers import Resolution, millionths
from app.planning.matching.model.instance import (
    FREE_ROUTE,
    ORDER,
    SLAB,
    UNLIMITED,
    WEIGHT,
    Groups,
    Instance,
    Orders,
    Pairs,
    Slabs,
    restrict,
)
from app.planning.matching.model.objective import integer_prices, slab_keys
from app.planning.matching.schema.fit import Fit, piece_range, usable_weight
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.schema.decimals import DECIMALS


class Presolved(NamedTuple):
    """An instance, and what is needed to restate its solutions in the problem's terms."""

    instance: Instance
    """It has all of the problem's orders, in the same order, and the slabs that can be used."""
    pins: IntTable
    """The pinned cuts, with the slabs and orders numbered as in the problem."""
    weight_unit: Resolution
    price_unit: Resolution


def presolve(problem: MatchingProblem) -> Presolved:
    """State a problem in integers. If `clashing_pins` finds anything, the result is meaningless."""
    rules = problem.rules
    weights = {
        "usable": millionths(usable_weight(slab, rules) for slab in problem.slabs),
        "least": millionths(order.least for order in problem.orders),
        "most": millionths(order.most for order in problem.orders),
        "piece": millionths(end for order in problem.orders for end in piece_range(order, rules)),
        "pin": millionths(pin.weight for pin in rules.pinned),
        "rule": millionths(rule or Decimal(0) for rule in (rules.min_remnant, rules.max_waste)),
    }
    weight_unit = _power_of_ten(Resolution.of(*weights.values()))
    units = {name: weight_unit.count(amounts) for name, amounts in weights.items()}
    priority, waste_price, price_unit = integer_prices(problem)

    pins, banned = _pins_and_banned_pairs(problem, units["pin"])
    orders, slabs = _open_orders(problem, units, priority, pins), np.arange(len(problem.slabs))
    capacity = units["usable"] - totals(pins[:, SLAB], pins[:, WEIGHT], len(slabs))
    pairs, route_limit = _slab_pairs(problem, orders, capacity, pins, banned)
    starts = starts_of(slabs, len(slabs)), starts_of(pairs.group, len(slabs))
    ungrouped = Instance(
        orders,
        Groups(capacity, route_limit, np.isin(slabs, pins[:, SLAB]), *starts),
        pairs,
        Slabs(slabs, slabs),
        waste_price,
        min_remnant=UNLIMITED if rules.min_remnant is None else int(units["rule"][0]),
        max_waste=UNLIMITED if rules.max_waste is None else int(units["rule"][1]),
    )
    return Presolved(_group_identical_slabs(ungrouped), pins, weight_unit, price_unit)


def _power_of_ten(unit: Resolution) -> Resolution:
    """A piece of free size may have any weight that can be written with the input's decimals."""
    return Resolution(max(10**n for n in range(DECIMALS + 1) if unit.millionths % 10**n == 0))


def _pins_and_banned_pairs(problem: MatchingProblem, pin_weights: Ints) -> tuple[IntTable, Ints]:
    """The pins as cuts, and a code for each pair that is pinned or forbidden."""
    rules = problem.rules
    slab = {slab.id: at for at, slab in enumerate(problem.slabs)}
    order = {order.id: at for at, order in enumerate(problem.orders)}
    pins = [
        (slab[pin.slab_id], order[pin.order_id], pin.pieces, weight)
        for pin, weight in zip(rules.pinned, pin_weights, strict=True)
    ]
    pairs = [*rules.pinned, *rules.forbidden]
    banned = [slab[pair.slab_id] * len(order) + order[pair.order_id] for pair in pairs]
    return np.array(pins, dtype=np.int64).reshape(-1, 4), np.array(banned, dtype=np.int64)


def _open_orders(
    problem: MatchingProblem, units: dict[str, Ints], priority: Ints, pins: IntTable
) -> Orders:
    """What is left of each order after its pins. A pin makes a complete order required."""
    flags = [(o.required, o.complete, o.piece_min is None) for o in problem.orders]
    required, complete, one_piece = np.array(flags, dtype=bool).reshape(-1, 3).T
    pinned = totals(pins[:, ORDER], pins[:, WEIGHT], len(flags))
    piece_min, piece_max = units["piece"][0::2].copy(), units["piece"][1::2]
    least = np.where(required | (complete & ~one_piece), np.maximum(units["least"] - pinned, 0), 0)
    most = units["most"] - pinned
    max_pieces = np.where(one_piece, pinned == 0, most // piece_min)
    piece_max = np.maximum(np.minimum(piece_max, most), piece_min)
    most = np.minimum(most, max_pieces * piece_max.astype(object)).astype(np.int64)
    required = (required | (pinned > 0)) & (least > 0)
    max_pieces[most < least] = 0
    source = np.arange(len(flags))
    return Orders(source, least, most, piece_min, piece_max, max_pieces, priority, required)


def _slab_pairs(
    problem: MatchingProblem, orders: Orders, capacity: Ints, pins: IntTable, banned: Ints
) -> tuple[Pairs, Ints]:
    """The pairs that can be used, and the route limits. Each slab is still a group of its own."""
    order, slab = Fit(problem.orders, problem.slabs, problem.rules, problem.today).pairs()
    count = len(problem.orders)
    max_pieces = np.minimum(orders.max_pieces[order], capacity[slab] // orders.piece_min[order])
    max_pieces[np.isin(slab * count + order, banned)] = 0
    route, limit = _counted_routes(problem, slab, order, pins)
    max_pieces[(route != FREE_ROUTE) & (limit[slab] == 0)] = 0
    supply = np.minimum(capacity[slab], max_pieces * orders.piece_max[order].astype(float))
    unreachable = np.bincount(order, supply, count) * (1 + 1e-9) < orders.least
    kept = np.flatnonzero((max_pieces > 0) & ~unreachable[order])
    kept = kept[np.argsort(slab[kept] * (count + 1) + route[kept], kind="stable")]
    return Pairs(slab[kept], order[kept], route[kept], max_pieces[kept]), limit


def _counted_routes(
    problem: MatchingProblem, slab: Ints, order: Ints, pins: IntTable
) -> tuple[Ints, Ints]:
    """Each pair's route, and how many more routes each slab takes beside those of its pins."""
    codes: dict[str | None, int] = {}
    routes = [codes.setdefault(order.route, len(codes)) for order in problem.orders]
    of_order, count = np.array(routes, dtype=np.int64), max(len(codes), 1)
    pinned = np.unique(pins[:, SLAB] * count + of_order[pins[:, ORDER]])
    most = problem.rules.max_routes_per_slab or count
    limit = most - np.bincount(pinned // count, minlength=len(problem.slabs))
    code = slab * count + of_order[order]
    counted = ~np.isin(code, pinned)
    offered = np.bincount(distinct(code[counted]) // count, minlength=len(limit))
    binds = (offered > limit) & ~np.array([slab.finished for slab in problem.slabs], dtype=bool)
    return np.where(counted & binds[slab], of_order[order], FREE_ROUTE), np.where(binds, limit, 0)


def _group_identical_slabs(instance: Instance) -> Instance:
    """Group the slabs that no constraint and no objective can tell apart, and drop useless ones."""
    orders, groups, pairs = instance.orders, instance.groups, instance.pairs
    start, keys = groups.first_pair, slab_keys(instance)
    identical: dict[Hashable, list[int]] = defaultdict(list)
    for slab in np.flatnonzero((np.diff(start) > 0) | groups.opened).tolist():
        own = slice(start[slab], start[slab + 1])
        served = pairs.order[own].tobytes(), pairs.route[own].tobytes()
        key = keys[slab], groups.capacity[slab], groups.route_limit[slab], served
        identical[slab if groups.opened[slab] else key].append(slab)
    # A group needs no more slabs than its orders have pieces.
    pieces = totals(pairs.group, orders.max_pieces[pairs.order], len(keys))
    members = [slabs[: max(pieces[slabs[0]], 1)] for slabs in identical.values()]
    firsts = np.array([slabs[0] for slabs in members], dtype=np.int64)
    first_slab = offsets(np.array([len(slabs) for slabs in members], dtype=np.int64))
    source = np.array([slab for slabs in members for slab in slabs], dtype=np.int64)
    grouped = restrict(instance, firsts, orders.source)
    return grouped._replace(
        groups=grouped.groups._replace(first_slab=first_slab),
        slabs=Slabs(source, owners(first_slab)),
    )
