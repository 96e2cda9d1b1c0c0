"""Warnings about likely mistakes in dates, specs, costs, casts and the baseline."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from app.planning.backends.integers import millionths
from app.planning.matching.schema.cut_rules import single_cut_violations, unproducible_remainder
from app.planning.matching.schema.fit import Fit, dimension_range, piece_range, usable_weight
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.schema.records import Assignment
from app.planning.schema.decimals import exactly
from app.planning.schema.result import Finding, listing, warning
from app.planning.schema.words import some

#: No mill rolls a width of more inches than this.
_WIDEST_INCHES = 250
#: A saw or a torch loses far less than this share of a piece.
_LARGE_CUT_LOSS = Decimal("0.25")


def _missing_properties(problem: MatchingProblem) -> Iterator[Finding]:
    slabs = problem.slabs_and_casts
    asked = {name for order in problem.orders for name in order.specs}
    if not asked:
        return
    stated = {name for slab in slabs for name in slab.properties}
    if slabs and (absent := asked - stated):
        ids = [order.id for order in problem.orders if not absent.isdisjoint(order.specs)]
        message = f"No slab states {some(sorted(absent))}, so these orders fit no slab"
        yield listing("no_slab_states_property", message, ids)
    wanted: dict[str | None, set[str]] = defaultdict(set)
    for order in (order for order in problem.orders if order.specs):
        for grade in (order.grade, *problem.rules.grade_substitutes.get(order.grade or "", ())):
            wanted[grade] |= order.specs.keys() & stated
    if ids := [s.id for s in slabs if (wanted[s.grade] | wanted[None]) - s.properties.keys()]:
        message = "These slabs lack a property that an order for their grade asks for"
        yield listing("slab_without_property", message, ids)


def _dates(problem: MatchingProblem) -> Iterator[Finding]:
    slabs, today = problem.slabs_and_casts, problem.today
    last = max(filter(None, (slab.available_from for slab in slabs)), default=None)
    dated = [order for order in problem.orders if order.due]
    if last is None or not dated:
        return
    if today is None and (ids := [order.id for order in dated if order.due and order.due < last]):
        message = (
            "The problem states no `today`, so a slab that arrived after an order's due date "
            "cannot serve it, even if it is in stock by now. This concerns"
        )
        yield listing("dates_without_today", message, ids)
    if today and last > today and (ids := [o.id for o in problem.orders if o.due is None]):
        message = "These orders state no due date, and so may get a slab that has not yet arrived"
        yield listing("order_without_due", message, ids)


def _idle_rules(problem: MatchingProblem) -> Iterator[Finding]:
    rules = problem.rules
    lacking = {
        "urgency": rules.urgency and not any(order.due for order in problem.orders),
        "age_bonus": rules.age_bonus and not any(slab.available_from for slab in problem.slabs),
        "change_cost": rules.change_cost and problem.baseline is None,
    }
    causes = {
        "urgency": "no order states `due`",
        "age_bonus": "no slab in stock states `available_from`",
        "change_cost": "the problem has no `baseline`",
    }
    for rule in filter(lacking.get, lacking):
        yield warning("rule_without_effect", f"`{rule}` has no effect: {causes[rule]}.", [rule])


@exactly
def _rewarded_waste(problem: MatchingProblem) -> list[Finding]:
    """Waste also uses a slab up, so it earns the age bonus too."""
    rules, today = problem.rules, problem.today
    ids = [
        slab.id
        for slab in (problem.slabs if rules.age_bonus else ())
        if today and slab.available_from and not slab.blocked
        if rules.age_bonus * (today - slab.available_from).days > rules.waste_weight
    ]
    message = (
        "The age bonus of these slabs is above `waste_weight` per unit of weight, "
        "so a plan gains by wasting them"
    )
    return [listing("age_bonus_rewards_waste", message, ids)] if ids else []


def _pieces(problem: MatchingProblem) -> Iterator[Finding]:
    rules, orders = problem.rules, problem.orders
    if rules.cut_loss and orders:
        usual = sorted(piece_range(order, rules)[1] for order in orders)[len(orders) // 2]
        if rules.cut_loss > usual * _LARGE_CUT_LOSS:
            unit = problem.weight_unit
            message = (
                f"`cut_loss` is {rules.cut_loss:f} {unit} per cut, while a typical piece weighs "
                f"{usual:f} {unit}. Check that it is a weight in {unit}."
            )
            yield warning("large_cut_loss", message)
    in_pieces = (order for order in orders if order.piece_min and rules.producible_remainder)
    if ids := [order.id for order in in_pieces if any(unproducible_remainder(order, Decimal(0)))]:
        message = (
            "No whole number of pieces meets the tolerance of these orders, so they get nothing"
        )
        yield listing("order_not_producible", message, ids)


def _idle_casts(problem: MatchingProblem) -> Iterator[Finding]:
    casts, orders, rules = problem.casts, problem.orders, problem.rules
    if not (casts and orders):
        return
    usable = millionths(usable_weight(cast, rules) for cast in casts)
    piece = millionths(piece_range(order, rules)[0] for order in orders)
    serves = np.array([cast.blocked for cast in casts])
    for order, cast in Fit(orders, casts, rules, problem.today).batches():
        serves[cast[piece[order] <= usable[cast]]] = True
    if ids := [casts[at].id for at in np.flatnonzero(~serves).tolist()]:
        yield listing("cast_fits_nothing", "No order can be cut from these casts", ids)


def _implausible_widths(problem: MatchingProblem) -> Iterator[Finding]:
    records = [*problem.orders, *problem.slabs_and_casts] if problem.length_unit == "in" else []
    widths = ((record.id, dimension_range(record, "width")) for record in records)
    if ids := [name for name, ends in widths if ends and ends[0] > _WIDEST_INCHES]:
        yield listing("length_unit", "These widths look as if they were not in inches", ids)


@exactly
def _outdated_baseline(problem: MatchingProblem) -> list[Finding]:
    """Orders and slabs come and go every day, so only a baseline that is of no use is a mistake."""
    if not problem.baseline_cuts:
        return []
    orders, slabs = {order.id: order for order in problem.orders}, problem.slabs_by_name()

    def is_valid(cut: Assignment) -> bool:
        order, slab = orders.get(cut.order_id), slabs.find(cut.slab_id)
        if order is None or slab is None:
            return False
        return not any(single_cut_violations(cut, order, slab, problem.rules, problem.today))

    if any(map(is_valid, problem.baseline_cuts)):
        return []
    message = (
        "The search starts without the baseline, because none of its cuts can still be made. "
        "Their slabs or orders have changed, or are no longer available."
    )
    return [warning("baseline_not_valid", message)]


CHECKS = (
    _missing_properties,
    _dates,
    _idle_rules,
    _rewarded_waste,
    _pieces,
    _idle_casts,
    _implausible_widths,
    _outdated_baseline,
)
