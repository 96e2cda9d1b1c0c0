"""Warnings about likely mistakes in a valid matching problem."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from app.planning.backends.integers import millionths
from app.planning.matching.explain import rule_warnings
from app.planning.matching.schema.fit import (
    DIMENSIONS,
    Fit,
    dimension_range,
    piece_range,
    usable_weight,
)
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.schema.records import Steel
from app.planning.schema.result import Finding, listing, warning
from app.planning.schema.words import some

_MOST_SPELLINGS = 10
#: A generous range for the weight of a slab or a piece, in each unit.
_PLAUSIBLE = {"t": (0, 500), "kg": (50, 500_000), "lb": (100, 1_000_000)}


def warn(problem: MatchingProblem) -> list[Finding]:
    """List the likely mistakes. A warning never changes how the problem is solved."""
    checks = (
        _nothing_fits,
        _missing_attributes,
        _unused_grades,
        _similar_spellings,
        _implausible_weights,
        *rule_warnings.CHECKS,
    )
    return [found for check in checks for found in check(problem)]


def _nothing_fits(problem: MatchingProblem) -> Iterator[Finding]:
    """Try a few orders first, because one of them nearly always fits."""
    slabs, rules = problem.slabs_and_casts, problem.rules
    usable = millionths(usable_weight(slab, rules) for slab in slabs)
    for orders in (problem.orders[:200], problem.orders[200:]):
        piece = millionths(piece_range(order, rules)[0] for order in orders)
        batches = Fit(orders, slabs, rules, problem.today).batches()
        if any((piece[order] <= usable[slab]).any() for order, slab in batches):
            return
    if problem.orders and slabs:
        message = (
            "No order fits any slab that is available. If you expected a fit, check the grades, "
            "dimensions and weights on both sides."
        )
        yield warning("nothing_fits", message)


def _states(steel: Steel, name: str) -> bool:
    return (steel.grade if name == "grade" else dimension_range(steel, name)) is not None


def _missing_attributes(problem: MatchingProblem) -> Iterator[Finding]:
    for name in ("grade", *DIMENSIONS):
        without = [order for order in problem.orders if not _states(order, name)]
        if len(without) == len(problem.orders):
            continue
        if ids := [order.id for order in without if order.slab_ids is None]:
            message = f"Other orders state a {name}, but these do not, and so fit any {name}"
            yield listing(f"order_without_{name}", message, ids)
        if ids := [slab.id for slab in problem.slabs_and_casts if not _states(slab, name)]:
            message = f"These slabs state no {name}, and so serve no order that asks for one"
            yield listing(f"slab_without_{name}", message, ids)


def _unused_grades(problem: MatchingProblem) -> Iterator[Finding]:
    """Grades on the slabs alone suggest that the orders' grade column was not read."""
    orders = problem.orders
    if any(order.grade for order in orders) or not any(
        slab.grade for slab in problem.slabs_and_casts
    ):
        return
    if ids := [order.id for order in orders if order.slab_ids is None]:
        message = "Slabs state a grade, but no order does, so these orders fit any grade"
        yield listing("no_order_states_grade", message, ids)


def _similar_spellings(problem: MatchingProblem) -> Iterator[Finding]:
    records = [*problem.orders, *problem.slabs_and_casts]
    substitutes = problem.rules.grade_substitutes
    in_rules = [*substitutes, *(grade for grades in substitutes.values() for grade in grades)]
    yield from _similar_names("grades", [*(record.grade for record in records), *in_rules])
    yield from _similar_names("routes", (record.route for record in records))
    yield from _similar_names("qualities", (name for record in records for name in record.quality))
    asked = (name for order in problem.orders for name in order.specs)
    stated = (name for slab in problem.slabs_and_casts for name in slab.properties)
    yield from _similar_names("properties", [*asked, *stated])


def _similar_names(what: str, names: Iterable[str | None]) -> Iterator[Finding]:
    spellings = defaultdict(list)
    for name in sorted(filter(None, set(names))):
        spellings["".join(name.split()).casefold()].append(name)
    for alike in [alike for alike in spellings.values() if len(alike) > 1][:_MOST_SPELLINGS]:
        message = f"These {what} differ only in letter case or spaces, and count as different"
        quoted = some([repr(name) for name in alike])
        yield warning(f"similar_{what}", f"{message}: {quoted}.", alike)


def _implausible_weights(problem: MatchingProblem) -> Iterator[Finding]:
    unit = problem.weight_unit
    least, most = _PLAUSIBLE[unit]
    weights = {
        "orders": [(order.id, order.piece_max or order.weight) for order in problem.orders],
        "slabs": [(slab.id, slab.weight) for slab in problem.slabs],
        "casts": [(cast.id, cast.weight) for cast in problem.casts],
    }
    for what, records in weights.items():
        if ids := [name for name, weight in records if not least <= weight <= most]:
            message = f"The weights of these {what} look as if they were not in {unit}"
            yield listing("weight_unit", message, ids)
