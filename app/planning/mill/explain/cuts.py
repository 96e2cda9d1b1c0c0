"""Explain the cuts of a mill plan."""

from app.planning.matching.explain.explained_plan import explain
from app.planning.matching.schema.plan import ExplainedMatchingPlan, Unfilled
from app.planning.mill.schema.plan import MillPlan
from app.planning.mill.schema.problem import MillProblem
from app.planning.schema.words import some

#: These reasons compare a cost with the order's `priority`, which earns nothing in a mill plan.
_ABOUT_VALUE = frozenset({"waste", "use_cost", "change_cost"})


def explained_cuts(problem: MillProblem, plan: MillPlan) -> ExplainedMatchingPlan:
    """The cuts by slab, and for each order that is made, why it gets no more surplus."""
    explained = explain(problem, plan.matching)
    return explained.model_copy(update={"unfilled": list(map(in_a_mill, explained.unfilled))})


def in_a_mill(order: Unfilled) -> Unfilled:
    """Matching's reason for an unfilled order, without what does not hold in a mill plan."""
    if order.reason not in _ABOUT_VALUE:
        return order
    message = f"It fits {some(order.slab_ids)}, and this plan did not choose that cut."
    changes = {"reason": "not_chosen", "causes": ["not_chosen"], "message": message}
    return order.model_copy(update=changes)
