"""Presolve: state a problem in integers, subtract its pins, and group its identical slabs."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Ints, IntTable, distinct, offsets, owners, starts_of, totals
from app.planning.backends.integers import Resolution, millionths
from app.planning.matching.model.baseline import (
    Baseline,
    EarlierSlab,
    as_table,
    earlier_slabs,
    placed_baseline,
)
from app.planning.matching.model.instance import (
    FREE_ROUTE,
    NO_CUTS,
    ORDER,
    PIECES,
    REMAINDER,
    SLAB,
    UNLIMITED,
    WEIGHT,
    Groups,
    Instance,
    Orders,
    Pairs,
    Prices,
    Slabs,
    renumber,
    restrict,
)
from app.planning.matching.model.objective import order_terms, slab_keys, slab_terms, with_prices
from app.planning.matching.model.remainders import tightened
from app.planning.matching.model.stock import Sources, by_id, useful_copies
from app.planning.matching.schema.fit import Fit, piece_range, usable_weight
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.schema.records import Order
from app.planning.schema.decimals import DECIMALS

_ZERO = Decimal(0)


class Presolved(NamedTuple):
    """An instance, and what is needed to restate its solutions in the problem's terms."""

    instance: Instance
    """It has all of the problem's orders, and the slabs that can be used. Both are sorted by id."""
    pins: IntTable
    baseline: Baseline
    names: dict[int, str]
    """The name of each slab of the instance that a pin or the baseline names."""
    spare_names: dict[tuple[int, ...], str]
    """The baseline's copies for which `max_count` leaves no slab, by their group and their cuts."""
    charged_slabs: int
    """The number of slabs that pay the change cost unless they keep their cuts."""
    ordered: Ints
    """By order: its `weight`, less its pins."""
    weight_unit: Resolution


def presolve(problem: MatchingProblem) -> Presolved:
    """State a problem in integers. If `clashing_pins` finds anything, the result is meaningless."""
    stock, (book, places) = Sources(problem), by_id(problem.orders)
    number = {order.id: at for at, order in enumerate(book)}
    weight_unit, units = _weights(problem, book, stock)
    pinned = [
        (stock.source_of(pin.slab_id), number[pin.order_id], pin.pieces, weight)
        for pin, weight in zip(problem.rules.pinned, units["pin"], strict=True)
    ]
    pins = np.array(pinned, dtype=np.int64).reshape(-1, 4)
    ungrouped = _ungrouped(problem, book, stock, units, pins, number)
    earlier = list(earlier_slabs(problem, stock, number, weight_unit, ungrouped, pins))
    in_stock = [slab for slab in earlier if not ungrouped.groups.terms["cast"][slab.source]]
    if problem.rules.change_cost:
        ungrouped = _with_kept_cuts(ungrouped, [slab for slab in in_stock if slab.can_keep])
    instance = _grouped(with_prices(ungrouped, problem.rules, weight_unit), stock.count, earlier)

    slab_of, placed = _slab_numbers(instance.slabs.source, len(stock.count), earlier)
    names = {int(slab_of[source]): name for name, source in stock.pinned_copies.items()}
    names |= {slab: own.name for slab, own in placed.items() if stock.may_reuse(own.name)}
    used = set(names.values())
    spare_names: dict[tuple[int, ...], str] = {
        (int(instance.slabs.group[slab_of[own.source]]), *cut): own.name
        for own in earlier
        if own.name not in used and stock.may_reuse(own.name)
        for cut in own.cuts
    }
    instance = instance._replace(
        orders=instance.orders._replace(source=places),
        slabs=instance.slabs._replace(source=stock.place[instance.slabs.source]),
    )
    return Presolved(
        instance,
        renumber(pins, slab_of, np.arange(len(book))),
        placed_baseline(problem, instance, placed),
        names,
        spare_names,
        len(in_stock),
        np.maximum(units["ordered"] - totals(pins[:, ORDER], pins[:, WEIGHT], len(book)), 0),
        weight_unit,
    )


def _weights(
    problem: MatchingProblem, book: Sequence[Order], stock: Sources
) -> tuple[Resolution, dict[str, Ints]]:
    """The resolution of all weights, and each kind of weight in its units.

    A piece of free size may have any weight that can be written with the input's decimals.
    """
    rules = problem.rules
    ranges = [(o.piece_min, o.piece_max) for o in book if rules.producible_remainder]
    weights = {
        "usable": millionths(usable_weight(slab, rules) for slab in stock.records)[stock.record],
        "ordered": millionths(order.weight for order in book),
        "least": millionths(order.least for order in book),
        "most": millionths(order.most for order in book),
        "piece": millionths(end for order in book for end in piece_range(order, rules)),
        "stated_piece": millionths(end or _ZERO for ends in ranges for end in ends),
        "pin": millionths(pin.weight for pin in rules.pinned),
        "baseline": millionths(cut.weight for cut in problem.baseline_cuts),
        "rule": millionths(
            w or _ZERO for w in (rules.min_remnant, rules.max_waste, rules.cut_loss)
        ),
    }
    common = Resolution.of(*weights.values()).millionths
    unit = Resolution(max(10**n for n in range(DECIMALS + 1) if common % 10**n == 0))
    return unit, {name: unit.count(amounts) for name, amounts in weights.items()}


def _ungrouped(
    problem: MatchingProblem,
    book: Sequence[Order],
    stock: Sources,
    units: Mapping[str, Ints],
    pins: IntTable,
    number: Mapping[str, int],
) -> Instance:
    """The instance in which each source of `stock` is a group of one slab. It has no prices yet."""
    rules, sources = problem.rules, np.arange(len(stock.count))
    min_remnant, max_waste, cut_loss = units["rule"].tolist()
    orders, terms = _open_orders(problem, book, units, pins), slab_terms(stock.records, problem)
    terms = terms[stock.record]
    terms["usable"] = units["usable"] - totals(pins[:, SLAB], pins[:, WEIGHT], len(sources))
    leftover = terms["usable"] - cut_loss * totals(pins[:, SLAB], pins[:, PIECES], len(sources))
    capacity, remnant_load = np.maximum(leftover + cut_loss, 0), leftover - max(min_remnant, 1)
    remnant_load[(terms["cast"] > 0) | (rules.min_remnant is None) | (remnant_load < 0)] = -1

    order, slab = _allowed_pairs(problem, book, stock, pins, number)
    room = capacity[slab] // (orders.piece_min[order] + cut_loss)
    max_pieces = np.minimum(orders.max_pieces[order], room) * (stock.count[slab] > 0)
    route, limit = _counted_routes(problem, book, stock, (order, slab), pins)
    max_pieces[(route != FREE_ROUTE) & (limit[slab] == 0)] = 0
    supply = np.minimum(capacity[slab], max_pieces * orders.piece_max[order].astype(float))
    reach = np.bincount(order, supply * stock.count[slab], len(book)) * (1 + 1e-9)
    kept = np.flatnonzero((max_pieces > 0) & (reach >= orders.least)[order])
    kept = kept[np.argsort(slab[kept] * (len(book) + 1) + route[kept], kind="stable")]
    pairs = Pairs(slab[kept], order[kept], route[kept], max_pieces[kept])

    starts = (starts_of(keys, len(sources)) for keys in (sources, pairs.group, NO_CUTS[:, SLAB]))
    return Instance(
        orders,
        Groups(capacity, remnant_load, limit, np.isin(sources, pins[:, SLAB]), terms, *starts),
        pairs,
        Slabs(sources, sources),
        NO_CUTS,
        Prices(0, 0, 0, 1, 1),
        cut_loss,
        UNLIMITED if rules.max_waste is None else max_waste,
    )


def _open_orders(
    problem: MatchingProblem, book: Sequence[Order], units: Mapping[str, Ints], pins: IntTable
) -> Orders:
    """What is left of each order after its pins. A pin makes a complete order required."""
    flags = [(o.required, o.complete, o.piece_min is None) for o in book]
    required, complete, one_piece = np.array(flags, dtype=bool).reshape(-1, 3).T
    pinned = totals(pins[:, ORDER], pins[:, WEIGHT], len(book))
    piece_min, piece_max = units["piece"][0::2].copy(), units["piece"][1::2]
    missing, most = np.maximum(units["least"] - pinned, 0), units["most"] - pinned
    remainder = np.zeros(len(book), REMAINDER)
    if problem.rules.producible_remainder:
        remainder["least"], remainder["most"] = missing, most
        remainder["piece_min"], remainder["piece_max"] = units["stated_piece"].reshape(-1, 2).T
        remainder[one_piece] = 0
    least = np.where(required | (complete & ~one_piece), missing, 0)
    max_pieces = np.where(one_piece, pinned == 0, np.maximum(most, 0) // piece_min)
    piece_max = np.maximum(np.minimum(piece_max, most), piece_min)
    most = np.minimum(most, max_pieces * piece_max.astype(object)).astype(np.int64)
    required = (required | (pinned > 0)) & (least > 0)
    limits = least, most, piece_min, piece_max, max_pieces, required, remainder
    orders = Orders(np.arange(len(book)), *limits, order_terms(book, problem))
    if problem.rules.producible_remainder:
        orders = tightened(orders, pinned > 0)
    orders.max_pieces[orders.most < orders.least] = 0
    return orders


def _allowed_pairs(
    problem: MatchingProblem,
    book: Sequence[Order],
    stock: Sources,
    pins: IntTable,
    number: Mapping[str, int],
) -> tuple[Ints, Ints]:
    """The order and the source of each pair that fits, and is neither forbidden nor pinned."""
    order, slab = Fit(book, stock.records, problem.rules, problem.today).pairs()
    bans = [(stock.record_number[b.slab_id], number[b.order_id]) for b in problem.rules.forbidden]

    def without(banned: IntTable) -> tuple[Ints, Ints]:
        kept = ~np.isin(slab * len(book) + order, banned[:, SLAB] * len(book) + banned[:, ORDER])
        return order[kept], slab[kept]

    if bans:
        order, slab = without(np.array(bans))
    if copies := list(stock.pinned_copies.values()):
        of_cast = {cast: order[slab == cast] for cast in set(stock.record[copies].tolist())}
        served = [of_cast[cast] for cast in stock.record[copies].tolist()]
        order = np.concatenate([order, *served])
        slab = np.concatenate([slab, np.repeat(copies, [len(own) for own in served])])
    return without(pins) if len(pins) else (order, slab)


def _counted_routes(
    problem: MatchingProblem,
    book: Sequence[Order],
    stock: Sources,
    pairs: tuple[Ints, Ints],
    pins: IntTable,
) -> tuple[Ints, Ints]:
    """Each pair's route, and how many more routes each slab takes beside those of its pins."""
    codes: dict[str | None, int] = {}
    routes, (order, slab) = [codes.setdefault(order.route, len(codes)) for order in book], pairs
    of_order, count = np.array(routes, dtype=np.int64), max(len(codes), 1)
    pinned = np.unique(pins[:, SLAB] * count + of_order[pins[:, ORDER]])
    most = problem.rules.max_routes_per_slab or count
    limit = most - np.bincount(pinned // count, minlength=len(stock.count))
    code = slab * count + of_order[order]
    counted = ~np.isin(code, pinned)
    offered = np.bincount(distinct(code[counted]) // count, minlength=len(limit))
    finished = np.array([record.finished for record in stock.records], dtype=bool)[stock.record]
    binds = (offered > limit) & ~finished
    return np.where(counted & binds[slab], of_order[order], FREE_ROUTE), np.where(binds, limit, 0)


def _with_kept_cuts(ungrouped: Instance, slabs: Sequence[EarlierSlab]) -> Instance:
    kept = as_table([(slab.source, *cut) for slab in slabs for cut in slab.cuts])
    terms = ungrouped.groups.terms.copy()
    terms["can_keep"][[slab.source for slab in slabs]] = 1
    groups = ungrouped.groups._replace(terms=terms, first_kept=starts_of(kept[:, SLAB], len(terms)))
    return ungrouped._replace(groups=groups, kept=kept)


def _grouped(ungrouped: Instance, counts: Ints, earlier: Sequence[EarlierSlab]) -> Instance:
    """Group the slabs that no constraint and no objective can tell apart, and drop useless ones.

    The slabs of the baseline are first in their groups. A cast is a group of its own.
    """
    orders, groups, pairs = ungrouped.orders, ungrouped.groups, ungrouped.pairs
    start, keys = groups.first_pair, slab_keys(ungrouped)
    alone = groups.opened | (groups.terms["can_keep"] > 0) | (groups.terms["cast"] > 0)
    identical: dict[Hashable, list[int]] = defaultdict(list)
    for slab in np.flatnonzero((np.diff(start) > 0) | groups.opened).tolist():
        own = slice(start[slab], start[slab + 1])
        served = pairs.order[own].tobytes(), pairs.route[own].tobytes()
        limits = groups.capacity[slab], groups.remnant_load[slab], groups.route_limit[slab]
        identical[slab if alone[slab] else (keys[slab], limits, served)].append(slab)
    named = np.bincount([slab.source for slab in earlier], minlength=len(keys)).tolist()
    pieces = totals(pairs.group, orders.max_pieces[pairs.order], len(keys))

    def members(slabs: list[int]) -> list[int]:
        if groups.terms["cast"][first := slabs[0]] and not groups.opened[first]:
            return slabs * min(int(counts[first]), useful_copies(ungrouped, first) + named[first])
        # A group needs no more slabs than its orders have pieces.
        most = max(int(pieces[first]), sum(named[slab] for slab in slabs), 1)
        return sorted(slabs, key=lambda slab: not named[slab])[:most]

    sources = [members(slabs) for slabs in identical.values()]
    firsts = np.array([slabs[0] for slabs in identical.values()], dtype=np.int64)
    first_slab = offsets(np.array([len(slabs) for slabs in sources], dtype=np.int64))
    source = np.array([slab for slabs in sources for slab in slabs], dtype=np.int64)
    grouped = restrict(ungrouped, firsts, orders.source)
    return grouped._replace(
        groups=grouped.groups._replace(first_slab=first_slab),
        slabs=Slabs(source, owners(first_slab)),
    )


def _slab_numbers(
    source: Ints, sources: int, earlier: Sequence[EarlierSlab]
) -> tuple[Ints, dict[int, EarlierSlab]]:
    """The first slab of each source, and a slab for each of the baseline's while there is one."""
    first = np.zeros(sources, dtype=np.int64)
    present, places = np.unique(source, return_index=True)
    first[present] = places
    count, taken, placed = np.bincount(source, minlength=sources), [0] * sources, {}
    for slab in sorted(earlier, key=lambda slab: (not slab.can_keep, not slab.cuts)):
        if taken[slab.source] < count[slab.source]:
            placed[int(first[slab.source]) + taken[slab.source]] = slab
            taken[slab.source] += 1
    return first, placed
