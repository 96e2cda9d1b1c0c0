"""Matching problems in which each order earns what its weight saves the plant.

An order saves its price for each unit up to `weight_min`. There it also saves the rest of its
`weight` at once, and beyond that nothing. Matching can only give an order one price per unit, so
two problems approximate this shape from different sides.
"""

from collections.abc import Container, Mapping, Sequence
from decimal import Context, Decimal
from math import ceil
from typing import Any

from app.planning.matching.schema.plan import MatchingPlan
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.schema.records import MatchingBaseline, Order
from app.planning.mill.schema.demand import ZERO, applied_weights
from app.planning.mill.solver.params import PARAMS
from app.planning.schema.decimals import FINEST, exactly
from app.planning.schema.fields import LARGEST

#: What one unit of each order's weight saves, by the order's id. A missing order saves nothing.
Prices = Mapping[str, float]

_SIGNIFICANT = Context(prec=PARAMS.price_digits)


@exactly
def up_to_the_minimum(
    problem: MatchingProblem, prices: Prices, start: MatchingPlan
) -> MatchingProblem:
    """Each order may get only the least weight that completes it, and earns all that it saves."""
    rules = problem.rules
    pinned = applied_weights(rules.pinned)
    earlier = applied_weights(problem.baseline_cuts if rules.change_cost else ())
    orders = []
    for order in problem.orders:
        most = order.most
        if rules.piece_sizing == "free":  # The size of a fixed piece follows from `weight_max`.
            kept = pinned.get(order.id, ZERO), earlier.get(order.id, ZERO)
            most = min(max(_least_in_pieces(order), *kept), most)
        changes = _earning(prices.get(order.id, 0) * float(order.weight / most), order, pinned)
        changes |= {"weight": min(order.weight, most), "weight_max": most}
        orders.append(order.model_copy(update=changes))
    return _with_orders(problem, orders, start)


@exactly
def keeping_complete_orders(
    problem: MatchingProblem, prices: Prices, start: MatchingPlan
) -> MatchingProblem:
    """The orders that `start` completes are required, and earn nothing for more weight.

    So their tolerance can take up waste, or leave room for other orders.
    """
    applied, pinned = applied_weights(start.assignments), applied_weights(problem.rules.pinned)
    orders = []
    for order in problem.orders:
        changes: dict[str, Any] = {"priority": ZERO, "required": True}
        if applied.get(order.id, ZERO) < order.least:
            changes = _earning(prices.get(order.id, 0), order, pinned)
        orders.append(order.model_copy(update=changes))
    return _with_orders(problem, orders, start)


def _least_in_pieces(order: Order) -> Decimal:
    if order.piece_min is None or order.piece_max is None:
        return order.least
    return max(order.least, ceil(order.least / order.piece_max) * order.piece_min)


def _earning(price: float, order: Order, pinned: Container[str]) -> dict[str, Any]:
    """A negative price means that the cuts would only leave more of the item in stock."""
    priority = min(_SIGNIFICANT.create_decimal(price), LARGEST)
    if priority < -FINEST and not (order.required or order.id in pinned):
        return {"priority": ZERO, "slab_ids": []}
    return {"priority": max(priority, ZERO).quantize(FINEST)}


def _with_orders(
    problem: MatchingProblem, orders: Sequence[Order], start: MatchingPlan
) -> MatchingProblem:
    """The search starts from `start`, unless changes to the user's own baseline have a cost."""
    rules: dict[str, Any] = {"urgency": None}
    changes: dict[str, Any] = {"orders": orders}
    if not (problem.rules.change_cost and problem.baseline_cuts):
        cuts: Any = start.assignments
        changes["baseline"] = MatchingBaseline.model_construct(assignments=cuts)
        rules["change_cost"] = ZERO
    return problem.model_copy(update=changes | {"rules": problem.rules.model_copy(update=rules)})
