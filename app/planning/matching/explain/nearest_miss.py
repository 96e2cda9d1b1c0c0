"""For an order that no slab can serve: the slab that comes nearest, and all that it lacks."""

from collections.abc import Iterable, Iterator
from typing import cast

import numpy as np

from app.planning.arrays import Floats, Ints
from app.planning.matching.explain.usage import PlanUsage, Why, amount
from app.planning.matching.schema.fit import DIMENSIONS, Block, crossed, span
from app.planning.matching.schema.plan import Reason
from app.planning.schema.words import some

#: Orders of a grade that is not in stock are tried against a sample, to about this many pairs.
_MOST_TRIES = 1_000_000
_TOO = {"width": ("narrow", "wide"), "thickness": ("thin", "thick")}


def nearest_misses(standing: PlanUsage, orders: Ints) -> Iterator[tuple[int, Why]]:
    """A slab of the order's grade and list goes first, then the fewest and smallest misses."""
    if not standing.problem.slabs:
        yield from ((at, Why(["no_slabs"], "There are no slabs.")) for at in orders.tolist())
        return
    nearest = np.full(len(standing.least), -1)
    _look(standing, standing.fit.blocks(orders.tolist()), nearest)
    _look(standing, _other_grades(standing, orders[nearest[orders] < 0]), nearest)
    slabs = nearest[orders]
    misses = standing.fit.misses(orders, slabs) | {
        "size": standing.piece_min[orders] > standing.usable[slabs],
        "forbidden": np.isin(standing.codes(orders, slabs), standing.forbidden),
    }
    rows = np.array(list(misses.values())).T.tolist()
    for order, slab, row in zip(orders.tolist(), slabs.tolist(), rows, strict=True):
        missed = [cast(Reason, name) for name, holds in zip(misses, row, strict=True) if holds]
        yield order, _why(standing, order, slab, missed)


def _other_grades(standing: PlanUsage, orders: Ints) -> Iterator[Block]:
    unlisted = []
    for at in orders.tolist():
        if listed := standing.problem.orders[at].slab_ids:
            yield np.array([at]), np.array([standing.slab_at[name] for name in listed])
        else:
            unlisted.append(at)
    slabs = np.arange(len(standing.usable))
    yield from crossed(np.array(unlisted), slabs[:: 1 + len(unlisted) * len(slabs) // _MOST_TRIES])


def _look(standing: PlanUsage, blocks: Iterable[Block], nearest: Ints) -> None:
    least = np.full(len(nearest), np.inf)
    for block in blocks:
        distance = _distance(standing, *block).ravel()
        order, slab = (side.ravel() for side in np.broadcast_arrays(*block))
        np.minimum.at(least, order, distance)
        best = np.flatnonzero(distance == least[order])[::-1]
        nearest[order[best]] = slab[best]


def _distance(standing: PlanUsage, order: Ints, slab: Ints) -> Floats:
    """The count of misses, plus a fraction for how wide they are. One with no measure is wide."""
    fit = standing.fit
    misses = fit.misses(order, slab)
    light = _shortfall(standing.usable[slab], standing.piece_min[order])
    width = light + misses["quality"] + misses["finished_route"]
    for name in DIMENSIONS:
        (least, most), (low, high) = fit.wanted[name], fit.offered[name]
        width += _shortfall(high[slab], least[order]) + _shortfall(most[order], low[slab])
    distance: Floats = np.sum(list(misses.values()), axis=0) + (light > 0) + width / 10
    return distance


def _shortfall(there: Ints, needed: Ints) -> Floats:
    """As a share of what is needed."""
    share: Floats = np.clip((needed - there) / np.maximum(needed, 1), 0, 1)
    return share


def _why(standing: PlanUsage, order_at: int, slab_at: int, causes: list[Reason]) -> Why:
    order, slab = standing.problem.orders[order_at], standing.problem.slabs[slab_at]
    if (grades := standing.fit.serves(order.grade)) and slab.grade not in grades:
        causes.insert(0, "grade")
    if order.slab_ids is not None and slab.id not in order.slab_ids:
        causes.insert(0, "slab_ids")
    lacks = some([_lack(standing, order_at, slab_at, cause) for cause in causes], len(causes))
    lead = f"No slab has its grade, {order.grade}"
    if causes[0] != "grade" or order.slab_ids is not None:
        lead = "No slab fits it"
    return Why(causes, f"{lead}. The nearest miss: {slab.id} {lacks}.", [slab.id])


def _lack(standing: PlanUsage, order_at: int, slab_at: int, cause: Reason) -> str:
    order, slab = standing.problem.orders[order_at], standing.problem.slabs[slab_at]
    match cause:
        case "slab_ids":
            return "is not in its slab_ids"
        case "grade":
            return f"is of grade {slab.grade}" if slab.grade else "states no grade"
        case "quality":
            return ", ".join(
                f"has {name} {slab.quality[name]} where {level} is needed"
                if name in slab.quality
                else f"states no {name} level"
                for name, level in order.quality.items()
                if slab.quality.get(name, -1) < level
            )
        case "width" | "thickness":
            if span(slab, cause) is None:
                return f"states no {cause}"
            return _out_of_range(standing, order_at, slab_at, cause)
        case "finished_route":
            return f"is finished as {slab.route}" if slab.route else "is finished with no route"
        case "size":
            short = standing.piece_min[order_at] - standing.usable[slab_at]
            return f"is {standing.weight(short)} too light for a piece"
    return "is forbidden for it"


def _out_of_range(standing: PlanUsage, order: int, slab: int, name: str) -> str:
    """Dimensions have no stated unit. A plant that weighs in pounds may measure in inches."""
    (least, most), (low, high) = standing.fit.wanted[name], standing.fit.offered[name]
    under, over = least[order] - high[slab], low[slab] - most[order]
    unit = "" if standing.problem.weight_unit == "lb" else " mm"
    return f"is {amount(max(under, over))}{unit} too {_TOO[name][int(over > 0)]}"
