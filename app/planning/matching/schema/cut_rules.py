"""The checker's rules for one cut, in exact decimals.

They repeat `fit.py` on purpose. The solvers use that module and never this one, so a mistake on
either side shows as a rejected plan.
"""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from app.planning.matching.schema.records import Assignment, Order, Rules, Slab
from app.planning.schema.decimals import tidy
from app.planning.schema.result import Finding, violation

_Stated = tuple[Decimal | None, Decimal | None, Decimal | None]
_THOUSANDTH = Decimal("0.001")
_INFINITY = Decimal("Infinity")


def capacity(slab: Slab, rules: Rules) -> Decimal:
    """The slab's weight after scale and crop loss."""
    rate = slab.yield_rate
    if rate is None and not slab.finished:
        rate = rules.yield_rate
    if rate is None or rate == 1:
        return slab.weight
    return slab.weight * rate // _THOUSANDTH * _THOUSANDTH


def cut_violations(
    cut: Assignment, order: Order, slab: Slab, rules: Rules, today: date | None
) -> Iterator[Finding]:
    """Report each attribute that does not fit, and a weight that the pieces cannot have.

    For a cut from the copy of a cast, `slab` is the cast.
    """
    name = cut.slab_id
    if slab.blocked:
        yield violation("blocked", f"{name} is blocked", name)
    for code, mismatch in _mismatches(order, slab, rules):
        yield violation(code, f"{name} {mismatch} that {order.id} asks for", name, order.id)
    arrival = slab.available_from
    if arrival and order.due and arrival > order.due and (today is None or arrival > today):
        message = f"{name} is available from {arrival}, but {order.id} is due on {order.due}"
        yield violation("available_from", message, name, order.id)
    lightest, heaviest = _piece_weights(order, rules)
    if cut.pieces < 1 or not cut.pieces * lightest <= cut.weight <= cut.pieces * heaviest:
        message = (
            f"{order.id} has {cut.weight} in {cut.pieces} piece(s) on {name}, "
            f"but a piece weighs from {tidy(lightest)} to {tidy(heaviest)}"
        )
        yield violation("piece_weight", message, name, order.id)


def slab_overfill(
    name: str, load: Decimal, pieces: int, usable: Decimal, rules: Rules
) -> Iterator[Finding]:
    """Report a load that, with the loss between its pieces, is above the slab's usable weight."""
    lost = (pieces - 1) * rules.cut_loss
    if load + lost > usable:
        message = f"{tidy(load)} is cut from {name}, which can give {tidy(usable)}"
        if lost:
            message += f" less a cut loss of {tidy(lost)}"
        yield violation("slab_overfilled", message, name)


def order_excess(order: Order, applied: Decimal, pieces: int) -> Iterator[Finding]:
    """Report an order that gets too much weight, or too many pieces."""
    if applied > (most := order.weight_max or order.weight):
        message = f"{order.id} gets {tidy(applied)}, above its maximum of {most}"
        yield violation("order_overfilled", message, order.id)
    if pieces > 1 and order.piece_min is None:
        message = f"{order.id} is one piece, but is cut as {pieces} pieces"
        yield violation("order_split", message, order.id)


def unproducible_remainder(order: Order, applied: Decimal) -> Iterator[Finding]:
    """Report a partly served order that no whole number of further pieces can complete.

    This is equation 1 of Kalagnanam, Dawande, Trumbo and Lee, "The Surplus Inventory Matching
    Problem in the Process Industry".
    """
    short = (order.weight_min or order.weight) - applied
    room = (order.weight_max or order.weight) - applied
    if short <= 0:
        return
    if order.piece_min and order.piece_max and room // order.piece_min * order.piece_max >= short:
        return
    rest = tidy(short) if short == room else f"{tidy(short)} to {tidy(room)}"
    message = f"{order.id} gets {tidy(applied)}, and whole pieces cannot make the other {rest}"
    yield violation("producible_remainder", message, order.id)


def single_cut_violations(
    cut: Assignment, order: Order, slab: Slab, rules: Rules, today: date | None
) -> Iterator[Finding]:
    """Report the rules that a cut breaks by itself, whatever other cuts a plan has."""
    yield from cut_violations(cut, order, slab, rules, today)
    yield from slab_overfill(cut.slab_id, cut.weight, cut.pieces, capacity(slab, rules), rules)
    yield from order_excess(order, cut.weight, cut.pieces)


def _mismatches(order: Order, slab: Slab, rules: Rules) -> Iterator[tuple[str, str]]:
    if order.slab_ids is not None and slab.id not in order.slab_ids:
        yield "slab_ids", "is not among the slabs"
    grade = order.grade
    if grade and slab.grade != grade and slab.grade not in rules.grade_substitutes.get(grade, ()):
        yield "grade", f"does not serve the grade {grade}"
    for name, level in order.quality.items():
        if slab.quality.get(name, -1) < level:
            yield "quality", f"lacks the {name} level {level}"
    if not _ranges_overlap(
        (order.width, order.width_min, order.width_max),
        (slab.width, slab.width_min, slab.width_max),
    ):
        yield "width", "does not offer the width"
    if not _ranges_overlap(
        (order.thickness, order.thickness_min, order.thickness_max),
        (slab.thickness, slab.thickness_min, slab.thickness_max),
    ):
        yield "thickness", "does not offer the thickness"
    for name, spec in order.specs.items():
        if (value := slab.properties.get(name)) is None:
            yield "specs", f"does not state the {name}"
        elif spec.min is not None and value < spec.min:
            yield "specs", f"has {name} {value}, below the minimum of {spec.min}"
        elif spec.max is not None and value > spec.max:
            yield "specs", f"has {name} {value}, above the maximum of {spec.max}"
    if slab.finished and order.route and order.route != slab.route:
        yield "finished_route", f"is finished stock, and lacks the route {order.route}"


def _ranges_overlap(wanted: _Stated, offered: _Stated) -> bool:
    if (asked := _ends(*wanted)) is None:
        return True
    given = _ends(*offered)
    return given is not None and asked[0] <= given[1] and given[0] <= asked[1]


def _ends(
    value: Decimal | None, low: Decimal | None, high: Decimal | None
) -> tuple[Decimal | int, Decimal] | None:
    if low is not None:
        return low, high or value or _INFINITY
    top = high or value
    return None if top is None else (value or 0, top)


def _piece_weights(order: Order, rules: Rules) -> tuple[Decimal, Decimal]:
    total = order.weight_max or order.weight
    heaviest = order.piece_max or total
    if rules.piece_sizing == "free":
        return order.piece_min or order.weight_min or order.weight, heaviest
    if order.piece_min is not None:
        count, rest = divmod(total, heaviest)
        share = total // ((count + bool(rest)) * _THOUSANDTH) * _THOUSANDTH
        if share >= order.piece_min:
            return share, share
    return heaviest, heaviest
