"""What the page of a matching plan shows: its slabs, its orders, or why orders are unfilled."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from app.pages.context import PageContext
from app.pages.views.plans.slab_bars import Bars
from app.planning.matching.explain.explained_plan import UnfilledOrders, used_casts
from app.planning.matching.explain.usage import PlanUsage, from_millionths
from app.planning.matching.schema.plan import Cut, MatchingPlan, Reason, Unfilled
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.schema.records import Order
from app.planning.schema.decimals import exactly

#: Without `rules.urgency`, an order is called urgent if it is due within so many days.
URGENT_DAYS = 7

MEANINGS: dict[Reason, str] = {
    "no_slabs": "There are no slabs.",
    "slab_ids": "The order lists no slab that it may use.",
    "grade": "No slab has the order's grade.",
    "quality": "The slabs' quality is too low.",
    "width": "No slab has the right width.",
    "thickness": "No slab has the right thickness.",
    "finished_route": "The stock is finished for another route.",
    "specs": "The slabs are outside the order's specs.",
    "available_from": "The slabs arrive too late.",
    "blocked": "The slabs that would fit are blocked.",
    "size": "The slabs are too light for one piece.",
    "no_whole_piece": "No further whole piece fits the order's tolerance.",
    "stock_used_up": "The order already gets all that its slabs can give.",
    "slabs_taken": "The slabs that fit went to other orders.",
    "route_limit": "The slabs that fit have as many routes as they may.",
    "forbidden": "A planner has forbidden the cut.",
    "pinned": "A planner has pinned the slabs to other orders.",
    "cannot_complete": "The order must be complete, and too little is left.",
    "max_waste": "The cut would pass the limit on waste.",
    "waste": "The cut would waste more than it is worth.",
    "not_chosen": "A slab has room, but this plan does not use it.",
    "cut_loss": "The loss per cut leaves no room.",
    "producible_remainder": "The rest of the order could not be made in whole pieces.",
    "max_count": "No more slabs of that type may be cast.",
    "use_cost": "The slab costs more than the cut is worth.",
    "change_cost": "The change to the earlier plan costs more than the cut is worth.",
}


class OrderRow(NamedTuple):
    """One order, and what the plan cuts for it."""

    order: Order
    cuts: Sequence[Cut]

    @property
    def applied(self) -> Decimal:
        return sum((cut.weight for cut in self.cuts), Decimal(0))

    @property
    def status(self) -> str:
        if not self.cuts:
            return "unfilled"
        return "filled" if self.applied >= self.order.least else "partly_filled"

    @property
    def slabs(self) -> str | None:
        """The text that the table's search looks at."""
        return " ".join(cut.slab_id for cut in self.cuts) or None


class UnfilledRow(NamedTuple):
    """One unfilled order. Its message is written only when it is read, as a page shows few."""

    order: Order
    applied: Decimal
    reason: Reason
    place: int
    all_unfilled: UnfilledOrders

    @property
    def remaining(self) -> Decimal:
        return self.order.weight - self.applied

    @property
    def explained(self) -> Unfilled:
        return self.all_unfilled[self.place : self.place + 1][0]


class ReasonRow(NamedTuple):
    """The unfilled orders that share a reason."""

    reason: Reason
    meaning: str
    orders: int
    urgent: int
    remaining: Decimal


@exactly
def matching_view(problem: MatchingProblem, plan: MatchingPlan, ctx: PageContext) -> dict[str, Any]:
    """Explain only the open tab, because all of them would be slow for a large plan."""
    usage = PlanUsage(problem, plan.assignments)
    counts = {
        "slabs": len(usage.cuts_on),
        "copies": len(usage.names) - len(usage.records),
        "orders": len(problem.orders),
        "unfilled": len(usage.unfilled),
    }
    variables = {"plan": plan, "counts": counts}
    match ctx.query.get("show"):
        case "unfilled":
            return variables | _unfilled_tab(usage, plan, ctx.query.get("reason"))
        case "orders":
            return variables | _orders_tab(problem, plan)
    return variables | slabs_tab(usage, plan)


@exactly
def slabs_tab(usage: PlanUsage, plan: MatchingPlan) -> dict[str, Any]:
    """The variables of `parts/slabs.html`."""
    problem, bars = usage.problem, Bars(usage, plan.assignments)
    return {
        "tab": "slabs",
        "bars": bars,
        "casts": used_casts(problem, (row.slab for row in bars.rows)) if problem.casts else [],
        "forbidden": [dict(pair, number=at) for at, pair in enumerate(problem.rules.forbidden)],
    }


def _orders_tab(problem: MatchingProblem, plan: MatchingPlan) -> dict[str, Any]:
    cuts: dict[str, list[Cut]] = defaultdict(list)
    for cut in plan.assignments:
        cuts[cut.order_id].append(cut)
    rows = [OrderRow(order, cuts.get(order.id, ())) for order in problem.orders]
    return {"tab": "orders", "orders": rows}


def _unfilled_tab(usage: PlanUsage, plan: MatchingPlan, only: str | None) -> dict[str, Any]:
    """The order that is due first comes first, and then the one with the higher priority."""
    problem, orders = usage.problem, usage.problem.orders
    days = problem.rules.urgency.within_days if problem.rules.urgency else URGENT_DAYS

    def is_urgent(row: UnfilledRow) -> bool:
        due = row.order.due
        return bool(problem.today and due and (due - problem.today).days <= days)

    unfilled, places = UnfilledOrders(usage, plan.waste), usage.unfilled.tolist()
    rows = [
        UnfilledRow(orders[at], from_millionths(usage.applied[at]), reason, place, unfilled)
        for place, (at, reason) in enumerate(zip(places, unfilled.reasons(), strict=True))
    ]
    rows.sort(key=lambda row: (row.order.due or date.max, -row.order.priority))
    by_reason: dict[Reason, list[UnfilledRow]] = defaultdict(list)
    for row in rows:
        by_reason[row.reason].append(row)
    reasons = [
        ReasonRow(
            reason,
            MEANINGS[reason],
            len(own),
            sum(map(is_urgent, own)),
            sum((row.remaining for row in own), Decimal(0)),
        )
        for reason, own in by_reason.items()
    ]
    chosen = next((reason for reason in by_reason if reason == only), None)
    return {
        "tab": "unfilled",
        "unfilled": by_reason[chosen] if chosen else rows,
        "chosen_reason": chosen,
        "reasons": sorted(reasons, key=lambda row: (row.urgent, row.remaining), reverse=True),
        "is_urgent": is_urgent,
        "urgent_days": days,
    }
