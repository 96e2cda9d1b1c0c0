"""The template variables of a plan's page, for each kind of problem."""

from collections.abc import Callable
from datetime import date
from typing import Any

from app.pages.context import PageContext
from app.pages.views.schedules import schedule_view
from app.pages.views.slab_bars import Bars
from app.planning.matching.explain.explained_plan import UnfilledOrders, used_casts, used_slabs
from app.planning.matching.explain.usage import PlanUsage
from app.planning.matching.schema.plan import MatchingPlan
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.promising.explain.explained_plan import explain
from app.planning.promising.schema.plan import PromisingPlan
from app.planning.promising.schema.problem import PromisingProblem
from app.planning.schema.decimals import exactly

Variables = dict[str, Any]


@exactly
def _matching(problem: MatchingProblem, plan: MatchingPlan, ctx: PageContext) -> Variables:
    """Explain only the open tab, slabs or unfilled orders: both would be slow for a large plan."""
    usage = PlanUsage(problem, plan.assignments)
    counts = {
        "slabs": len(usage.cuts_on),
        "copies": len(usage.names) - len(usage.records),
        "unfilled": len(usage.unfilled),
    }
    variables: Variables = {"plan": plan, "counts": counts}
    if ctx.query.get("show") == "unfilled":
        return variables | {"tab": "unfilled", "unfilled": UnfilledOrders(usage, plan.waste)}
    bars = Bars(problem, plan.assignments, slabs := list(used_slabs(usage)))
    variables["casts"] = used_casts(problem, slabs)
    forbidden = [dict(pair, number=at) for at, pair in enumerate(problem.rules.forbidden)]
    return variables | {"tab": "slabs", "bars": bars, "forbidden": forbidden}


def _promising(problem: PromisingProblem, plan: PromisingPlan, ctx: PageContext) -> Variables:
    """Also choose the item that is charted, and the first day of its chart."""
    explained = explain(problem, plan)
    item = ctx.query.get("item") or next((each.item for each in explained.items), "")
    availability_rows = [row for row in explained.availability if row.item == item]
    days = [
        *(row.date for row in availability_rows if row.date),
        *(each.due for each in problem.requests),
    ]
    first_day = problem.today or min(days, default=date.today())
    return {
        "plan": explained,
        "item": item,
        "availability_rows": availability_rows,
        "first_day": first_day,
        "deliveries": [
            {"request_id": promise.request_id, "customer": promise.customer, "date": each.date}
            | line.model_dump()
            for promise in plan.promises
            for each in promise.deliveries or ()
            for line in each.lines
        ],
    }


VIEWS: dict[str, Callable[[Any, Any, PageContext], Variables]] = {
    "matching": _matching,
    "scheduling": schedule_view,
    "promising": _promising,
}
