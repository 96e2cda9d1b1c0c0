"""The effect of a plan on the stock. Its promises and declines already have their reasons."""

from collections import defaultdict
from decimal import Decimal

from app.planning.promising.schema.plan import ExplainedPromisingPlan, ItemTotals, PromisingPlan
from app.planning.promising.schema.problem import PromisingProblem, lines_of
from app.planning.promising.schema.stock import Shipment
from app.planning.schema.garbage import collector_paused


@collector_paused()
def explain(problem: PromisingProblem, plan: PromisingPlan) -> ExplainedPromisingPlan:
    """Add each item's totals and its remaining availability to a plan."""
    lines, units = {request.id: request.lines for request in problem.requests}, problem.units
    shipments = [
        Shipment(line.item, promise.date, line.quantity, line.unit)
        for promise in plan.promises
        if not promise.deliveries
        for line in lines[promise.request_id]
    ]
    shipments += [
        Shipment(line.item, delivery.date, line.quantity, line.unit)
        for promise in plan.promises
        for delivery in promise.deliveries or ()
        for line in delivery.lines
    ]
    stocks = problem.stocks(shipments)
    requested, committed, promised = (
        defaultdict(Decimal, units.needs(rows))
        for rows in (lines_of(problem.requests), problem.commitments, shipments)
    )
    items = [
        ItemTotals(
            item=item,
            supply=stocks[item].balances[-1] + committed[item] + promised[item],
            committed=committed[item],
            requested=requested[item],
            promised=promised[item],
            left=stocks[item].balances[-1],
            unit=units.get(item),
        )
        for item in sorted({*stocks, *(line.item for line in lines_of(problem.requests))})
    ]
    reasons = {"items": items, "availability": stocks.availability()}
    return ExplainedPromisingPlan(**dict(plan) | reasons)
