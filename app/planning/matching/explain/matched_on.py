"""Which attributes a problem's plans are matched on."""

from typing import TypedDict, get_args

from app.planning.matching.schema.fit import dimension_range
from app.planning.matching.schema.plan import Attribute
from app.planning.matching.schema.problem import MatchingProblem


class MatchedOn(TypedDict):
    """The two fields that a result and an explained plan share."""

    matched_on: list[Attribute]
    matched_on_note: str | None


def matched_on(problem: MatchingProblem) -> MatchedOn:
    """List the attributes that restrict the fit, with a note where no order states a grade."""
    names = [name for name in get_args(Attribute) if _restricts(problem, name)]
    lacks_grade = problem.orders and "grade" not in names
    note = "No order states a grade, so grades were not checked." if lacks_grade else None
    return {"matched_on": names, "matched_on_note": note}


def _restricts(problem: MatchingProblem, name: Attribute) -> bool:
    """Apart from `blocked`, what only slabs state has no effect on the fit."""
    orders, slabs = problem.orders, problem.slabs_and_casts
    match name:
        case "slab_ids" | "grade":
            return any(getattr(order, name) is not None for order in orders)
        case "quality":
            return any(order.quality for order in orders)
        case "width" | "thickness":
            return any(dimension_range(order, name) for order in orders)
        case "finished_route":
            has_finished_stock = any(slab.finished for slab in slabs)
            return has_finished_stock and any(order.route for order in orders)
        case "specs":
            return any(order.specs for order in orders)
        case "available_from":
            return any(slab.available_from for slab in slabs) and any(order.due for order in orders)
        case "blocked":
            return any(slab.blocked for slab in slabs)
