"""A plan's effect on the stock. Its promises and declines already carry their reasons."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal

from app.planning.promising.schema.plan import ExplainedPromisingPlan, ItemTotals, PromisingPlan
from app.planning.promising.schema.problem import PromisingProblem
from app.planning.promising.schema.records import Line
from app.planning.promising.schema.stock import Dated, Shipment
from app.planning.schema.garbage import collector_paused


@collector_paused()
def explain(problem: PromisingProblem, plan: PromisingPlan) -> ExplainedPromisingPlan:
    lines = {request.id: request.lines for request in problem.requests}
    shipments = [
        Shipment(line.item, promise.date, line.quantity)
        for promise in plan.promises
        for line in lines[promise.request_id]
    ]
    stocks = problem.stocks(shipments)
    requested = _totals(line for own in lines.values() for line in own)
    committed, promised = _totals(problem.commitments), _totals(shipments)
    items = [
        ItemTotals(
            item=item,
            supply=stocks[item].balances[-1] + committed[item] + promised[item],
            committed=committed[item],
            requested=requested[item],
            promised=promised[item],
            left=stocks[item].balances[-1],
        )
        for item in sorted({*stocks, *requested})
    ]
    return ExplainedPromisingPlan(**dict(plan), items=items, availability=stocks.availability())


def _totals(rows: Iterable[Dated | Line]) -> dict[str, Decimal]:
    totals: dict[str, Decimal] = defaultdict(Decimal)
    for row in rows:
        totals[row.item] += row.quantity
    return totals
