"""What each kind's page shows of a plan, beside the problem itself."""

from collections.abc import Callable
from datetime import date
from typing import Any

from app.pages.context import PageContext
from app.pages.views.slab_bars import Bars
from app.planning.common.exact import exactly
from app.planning.kinds import KINDS
from app.planning.matching.explain import UnfilledOrders, used_slabs
from app.planning.matching.plan import MatchingPlan
from app.planning.matching.problem import MatchingProblem
from app.planning.matching.reasons.standing import Standing
from app.planning.promising.explain import explain
from app.planning.promising.plan import PromisingPlan
from app.planning.promising.problem import PromisingProblem

Facts = dict[str, Any]


@exactly
def _matching(problem: MatchingProblem, plan: MatchingPlan, ctx: PageContext) -> Facts:
    """The slabs or the unfilled orders: explaining both would keep a large plan's page waiting."""
    standing = Standing(problem, plan.assignments)
    counts = {
        "slabs": len({cut.slab_id for cut in plan.assignments}),
        "unfilled": len(standing.short),
    }
    facts = {"plan": plan, "counts": counts}
    if ctx.query.get("show") == "unfilled":
        return facts | {"tab": "unfilled", "unfilled": UnfilledOrders(standing, plan.waste)}
    bars = Bars(problem, plan.assignments, list(used_slabs(standing)))
    bans = [dict(ban, number=at) for at, ban in enumerate(problem.rules.forbidden)]
    return facts | {"tab": "slabs", "bars": bars, "bans": bans}


def _scheduling(problem: object, plan: object, _: PageContext) -> Facts:
    return {"plan": KINDS["scheduling"].explain(problem, plan)}


def _promising(problem: PromisingProblem, plan: PromisingPlan, ctx: PageContext) -> Facts:
    """With the item that is charted, and the day on which its chart begins."""
    explained = explain(problem, plan)
    item = ctx.query.get("item") or next((each.item for each in explained.items), "")
    rises = [row for row in explained.availability if row.item == item]
    days = [*(row.date for row in rises if row.date), *(each.due for each in problem.requests)]
    first_day = problem.today or min(days, default=date.today())
    return {"plan": explained, "item": item, "rises": rises, "first_day": first_day}


VIEWS: dict[str, Callable[[Any, Any, PageContext], Facts]] = {
    "matching": _matching,
    "scheduling": _scheduling,
    "promising": _promising,
}
