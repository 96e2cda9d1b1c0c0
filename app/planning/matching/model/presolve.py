"""Turn a matching problem into an `Instance`, once."""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from math import gcd

import numpy as np

from app.planning.arrays import Flags, Ints, IntTable, distinct, spans, starts_of, totals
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
)
from app.planning.matching.schema.fit import Fit
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.schema.sizes import piece_range, usable_weight
from app.planning.schema.decimals import DECIMALS


@dataclass(frozen=True)
class Prepared:
    instance: Instance
    """It has all of the problem's orders, in their places, and the slabs that can be used."""
    weight_step: Resolution
    priority_step: Resolution
    pins: IntTable
    """Cuts, numbered as in the problem."""


def prepare(problem: MatchingProblem) -> Prepared:
    """The instance means nothing where pins clash with each other: see `clashing_pins`."""
    rules = problem.rules
    weights = {
        "usable": millionths(usable_weight(slab, rules) for slab in problem.slabs),
        "least": millionths(order.least for order in problem.orders),
        "most": millionths(order.most for order in problem.orders),
        "piece": millionths(end for order in problem.orders for end in piece_range(order, rules)),
        "pin": millionths(pin.weight for pin in rules.pinned),
        "rule": millionths(rule or Decimal(0) for rule in (rules.min_remnant, rules.max_waste)),
    }
    weight_step = _power_of_ten(Resolution.of(*weights.values()))
    steps = {name: weight_step.count(amounts) for name, amounts in weights.items()}
    prices = millionths([rules.waste_weight, *(order.priority for order in problem.orders)])
    priority_step = Resolution.of(prices)
    prices = priority_step.count(prices)

    pins, banned = _planners_pairs(problem, steps["pin"])
    orders = _open_orders(problem, steps, prices[1:], pins)
    capacity = steps["usable"] - totals(pins[:, SLAB], pins[:, WEIGHT], len(problem.slabs))
    opened = np.isin(np.arange(len(problem.slabs)), pins[:, SLAB])
    pairs, route_limit = _slab_pairs(problem, orders, capacity, pins, banned)
    groups, pairs, slabs = _merge_identical(orders, pairs, capacity, route_limit, opened)
    min_remnant = UNLIMITED if rules.min_remnant is None else int(steps["rule"][0])
    max_waste = UNLIMITED if rules.max_waste is None else int(steps["rule"][1])
    instance = Instance(orders, groups, pairs, slabs, float(prices[0]), min_remnant, max_waste)
    return Prepared(instance, weight_step, priority_step, pins)


def _power_of_ten(step: Resolution) -> Resolution:
    """A free piece may weigh anything that can be written with the input's decimals."""
    return Resolution(
        max(10**n for n in range(DECIMALS + 1) if gcd(step.millionths, 10**n) == 10**n)
    )


def _planners_pairs(problem: MatchingProblem, pin_weights: Ints) -> tuple[IntTable, Ints]:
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
    problem: MatchingProblem, steps: dict[str, Ints], priority: Ints, pins: IntTable
) -> Orders:
    """What is left of each order after its pins. A pin makes a complete order required."""
    flags = [(o.required, o.complete, o.piece_min is None) for o in problem.orders]
    required, complete, one_piece = np.array(flags, dtype=bool).reshape(-1, 3).T
    pinned = totals(pins[:, ORDER], pins[:, WEIGHT], len(flags))
    piece_min, piece_max = steps["piece"][0::2].copy(), steps["piece"][1::2]
    least = np.where(required | (complete & ~one_piece), np.maximum(steps["least"] - pinned, 0), 0)
    most = steps["most"] - pinned
    max_pieces = np.where(one_piece, pinned == 0, most // piece_min)
    piece_max = np.maximum(np.minimum(piece_max, most), piece_min)
    most = np.minimum(most, max_pieces * piece_max.astype(object)).astype(np.int64)
    required = (required | (pinned > 0)) & (least > 0)
    max_pieces[most < least] = 0
    source = np.arange(len(flags))
    return Orders(source, least, most, piece_min, piece_max, max_pieces, priority.copy(), required)


def _slab_pairs(
    problem: MatchingProblem, orders: Orders, capacity: Ints, pins: IntTable, banned: Ints
) -> tuple[Pairs, Ints]:
    """The pairs and the route limits, with each slab as a group of its own."""
    order, slab = Fit(problem.orders, problem.slabs, problem.rules).pairs()
    count = len(problem.orders)
    max_pieces = np.minimum(orders.max_pieces[order], capacity[slab] // orders.piece_min[order])
    max_pieces[np.isin(slab * count + order, banned)] = 0
    route, limit = _counted_routes(problem, slab, order, pins)
    max_pieces[(route != FREE_ROUTE) & (limit[slab] == 0)] = 0
    gives = np.minimum(capacity[slab], max_pieces * orders.piece_max[order].astype(float))
    hopeless = np.bincount(order, gives, count) * (1 + 1e-9) < orders.least
    kept = np.flatnonzero((max_pieces > 0) & ~hopeless[order])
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


def _merge_identical(
    orders: Orders, pairs: Pairs, capacity: Ints, route_limit: Ints, opened: Flags
) -> tuple[Groups, Pairs, Slabs]:
    """Group the slabs that no plan can tell apart, and drop those that no plan can use."""
    start = starts_of(pairs.group, len(capacity))
    alike: dict[object, list[int]] = defaultdict(list)
    for slab in np.flatnonzero((np.diff(start) > 0) | opened).tolist():
        own = slice(start[slab], start[slab + 1])
        served = pairs.order[own].tobytes(), pairs.route[own].tobytes()
        alike[slab if opened[slab] else (capacity[slab], route_limit[slab], served)].append(slab)
    members = []
    for slabs in alike.values():
        own = slice(start[slabs[0]], start[slabs[0] + 1])
        members.append(slabs[: max(orders.max_pieces[pairs.order[own]].sum(), 1)])
    first = np.array([slabs[0] for slabs in members], dtype=np.int64)
    index, length = np.arange(len(first)), np.diff(start)[first]
    pair, pair_group = spans(start[first], length), np.repeat(index, length)
    slab_group = np.repeat(index, [len(slabs) for slabs in members] or 0)
    starts = starts_of(slab_group, len(first)), starts_of(pair_group, len(first))
    return (
        Groups(capacity[first], route_limit[first], opened[first], *starts),
        Pairs(pair_group, pairs.order[pair], pairs.route[pair], pairs.max_pieces[pair]),
        Slabs(np.array([slab for slabs in members for slab in slabs], np.int64), slab_group),
    )
