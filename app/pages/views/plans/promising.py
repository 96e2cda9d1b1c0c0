"""What the page of a promising plan shows: each request, and the items that hold requests up."""

from collections import Counter
from datetime import date
from typing import Any, NamedTuple

from app.pages.context import PageContext
from app.planning.promising.explain.explained_plan import explain
from app.planning.promising.schema.plan import ExplainedPromisingPlan, PromisingPlan
from app.planning.promising.schema.problem import PromisingProblem
from app.planning.promising.schema.records import Request


class RequestRow(NamedTuple):
    """A request, and its promise or its decline."""

    answer: Any
    request: Request

    @property
    def items(self) -> str:
        """The text that the table's search looks at."""
        return " ".join(line.item for line in self.request.lines)


def promising_view(
    problem: PromisingProblem, plan: PromisingPlan, ctx: PageContext
) -> dict[str, Any]:
    """The query's `item` is charted, or else the item that causes the most lateness."""
    explained = explain(problem, plan)
    requests, items = {request.id: request for request in problem.requests}, _items(explained)
    item = ctx.query.get("item") or next((each["item"] for each in items), "")
    availability_rows = [row for row in explained.availability if row.item == item]
    days = [
        *(row.date for row in availability_rows if row.date),
        *(each.due for each in problem.requests),
    ]
    return {
        "plan": explained,
        "promises": [RequestRow(each, requests[each.request_id]) for each in plan.promises],
        "declined": [RequestRow(each, requests[each.request_id]) for each in plan.declined],
        "items": items,
        "short_items": [each for each in items if each["late"] or each["declined"]],
        "item": item,
        "availability_rows": availability_rows,
        "first_day": problem.today or min(days, default=date.today()),
        "deliveries": [
            {"request_id": promise.request_id, "customer": promise.customer, "date": each.date}
            | line.model_dump()
            for promise in plan.promises
            for each in promise.deliveries or ()
            for line in each.lines
        ],
    }


def _items(plan: ExplainedPromisingPlan) -> list[dict[str, Any]]:
    """The items by the days that requests wait for them, and then by the declines that lack them.

    A request that waits for several items counts for each.
    """
    late, days = Counter[str](), Counter[str]()
    for promise in plan.promises:
        for item in promise.waits_for:
            late[item] += 1
            days[item] += promise.days_late
    declined = Counter(lack.item for each in plan.declined for lack in each.short)
    return [
        vars(each)
        | {"late": late[each.item], "days_late": days[each.item], "declined": declined[each.item]}
        for each in sorted(plan.items, key=lambda each: (-days[each.item], -declined[each.item]))
    ]
