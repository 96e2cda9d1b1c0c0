"""Explain an order that no slab can serve, by the slab that comes nearest to fitting it."""

from collections.abc import Iterable, Iterator
from typing import cast

import numpy as np

from app.planning.arrays import Floats, Ints
from app.planning.matching.explain.usage import Explanation, PlanUsage, from_millionths
from app.planning.matching.schema.fit import (
    DIMENSIONS,
    NOT_STATED,
    Block,
    all_pairs,
    dimension_range,
)
from app.planning.matching.schema.plan import Reason
from app.planning.matching.schema.records import Order, Slab
from app.planning.schema.decimals import tidy
from app.planning.schema.words import counted, some

#: Orders whose grade is not in stock are compared with a sample of the slabs, to save time.
_MOST_SAMPLED_PAIRS = 1_000_000
#: A slab that is this many days late misses by half as much as one that is far too late.
_HALF_MISS_DAYS = 14
_TOO = {"width": ("narrow", "wide"), "thickness": ("thin", "thick")}


def nearest_misses(usage: PlanUsage, orders: Ints) -> Iterator[tuple[int, Explanation]]:
    """Explain each order by the slab with the fewest mismatches, and then with the smallest.

    Slabs that the order's `grade` and `slab_ids` allow are preferred to all others.
    """
    if not usage.records:
        for order in orders.tolist():
            yield order, Explanation(["no_slabs"], "There are no slabs.")
        return
    nearest = np.full(len(usage.least), -1)
    _update_nearest(usage, usage.fit.blocks(orders.tolist()), nearest)
    _update_nearest(usage, _other_grades(usage, orders[nearest[orders] < 0]), nearest)
    slabs = nearest[orders]
    misses = usage.fit.misses(orders, slabs) | {
        "size": usage.piece_min[orders] > usage.usable[slabs],
        "forbidden": usage.is_forbidden(orders, slabs),
    }
    rows = np.array(list(misses.values())).T.tolist()
    for order, slab, row in zip(orders.tolist(), slabs.tolist(), rows, strict=True):
        missed = [cast(Reason, name) for name, holds in zip(misses, row, strict=True) if holds]
        yield order, _explain(usage, order, slab, missed)


def _other_grades(usage: PlanUsage, orders: Ints) -> Iterator[Block]:
    unlisted = []
    for at in orders.tolist():
        if listed := usage.problem.orders[at].slab_ids:
            yield np.array([at]), np.array([usage.slab_at[name] for name in listed])
        else:
            unlisted.append(at)
    slabs = np.arange(len(usage.records))
    yield from all_pairs(
        np.array(unlisted), slabs[:: 1 + len(unlisted) * len(slabs) // _MOST_SAMPLED_PAIRS]
    )


def _update_nearest(usage: PlanUsage, blocks: Iterable[Block], nearest: Ints) -> None:
    least = np.full(len(nearest), np.inf)
    for block in blocks:
        distance = _distance(usage, *block).ravel()
        order, slab = (side.ravel() for side in np.broadcast_arrays(*block))
        np.minimum.at(least, order, distance)
        best = np.flatnonzero(distance == least[order])[::-1]
        nearest[order[best]] = slab[best]


def _distance(usage: PlanUsage, order: Ints, slab: Ints) -> Floats:
    """The number of mismatches, plus a fraction for their size. A yes or no counts in full."""
    fit = usage.fit
    misses = fit.misses(order, slab)
    light = _shortfall(usage.usable[slab], usage.piece_min[order])
    size = light + misses["quality"] + misses["finished_route"] + misses["blocked"]
    days_late = np.maximum(fit.arrives[slab] - fit.needed_by[order], 0)
    size += days_late / (days_late + _HALF_MISS_DAYS)
    for windows in fit.specs.values():
        value = windows.value[slab]
        end = np.clip(value, windows.least[order], windows.most[order])
        off = np.abs(value - end) / np.maximum(np.abs(value) + np.abs(end.astype(float)), 1)
        size += np.where(value == NOT_STATED, windows.misses(order, slab), off) / len(fit.specs)
    for name in DIMENSIONS:
        (least, most), (low, high) = fit.wanted[name], fit.offered[name]
        size += _shortfall(high[slab], least[order]) + _shortfall(most[order], low[slab])
    distance: Floats = np.sum(list(misses.values()), axis=0) + (light > 0) + size / 10
    return distance


def _shortfall(actual: Ints, needed: Ints) -> Floats:
    """How much is missing, as a share of what is needed."""
    share: Floats = np.clip((needed - actual) / np.maximum(needed, 1), 0, 1)
    return share


def _explain(usage: PlanUsage, order_at: int, slab_at: int, causes: list[Reason]) -> Explanation:
    order, slab = usage.problem.orders[order_at], usage.records[slab_at]
    if (grades := usage.fit.allowed_grades(order.grade)) and slab.grade not in grades:
        causes.insert(0, "grade")
    if order.slab_ids is not None and slab.id not in order.slab_ids:
        causes.insert(0, "slab_ids")
    mismatches = some([_describe(usage, order_at, slab_at, cause) for cause in causes], len(causes))
    lead = f"No slab has its grade, {order.grade}"
    if causes[0] != "grade" or order.slab_ids is not None:
        lead = "No slab fits it"
    name = f"the cast {slab.id}" if usage.is_new_copy(slab_at) else slab.id
    return Explanation(causes, f"{lead}. The nearest miss: {name} {mismatches}.", [slab.id])


def _describe(usage: PlanUsage, order_at: int, slab_at: int, cause: Reason) -> str:
    order, slab = usage.problem.orders[order_at], usage.records[slab_at]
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
            if dimension_range(slab, cause) is None:
                return f"states no {cause}"
            return _out_of_range(usage, order_at, slab_at, cause)
        case "finished_route":
            return f"is finished as {slab.route}" if slab.route else "is finished with no route"
        case "specs":
            return ", ".join(_out_of_specs(order, slab))
        case "available_from":
            days = int(usage.fit.arrives[slab_at] - usage.fit.needed_by[order_at])
            return f"arrives {counted(days, 'day')} too late (on {slab.available_from})"
        case "blocked":
            return "is blocked"
        case "size":
            short = usage.piece_min[order_at] - usage.usable[slab_at]
            return f"is {usage.weight_text(short)} too light for a piece"
    return "is forbidden for it"


def _out_of_specs(order: Order, slab: Slab) -> Iterator[str]:
    for name, spec in order.specs.items():
        if (value := slab.properties.get(name)) is None:
            yield f"states no {name}"
        elif spec.min is not None and value < spec.min:
            yield f"has {name} {value:f} ({tidy(spec.min - value):f} too low)"
        elif spec.max is not None and value > spec.max:
            yield f"has {name} {value:f} ({tidy(value - spec.max):f} too high)"


def _out_of_range(usage: PlanUsage, order: int, slab: int, name: str) -> str:
    """Without a `length_unit`, a plant that weighs in pounds may measure in inches."""
    (least, most), (low, high) = usage.fit.wanted[name], usage.fit.offered[name]
    under, over = least[order] - high[slab], low[slab] - most[order]
    unit = "" if usage.problem.weight_unit == "lb" else " mm"
    unit = f" {usage.problem.length_unit}" if usage.problem.length_unit else unit
    return f"is {from_millionths(max(under, over))}{unit} too {_TOO[name][int(over > 0)]}"
