"""Promising with a binary for each request and date, and a balance for each item and date."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date, timedelta
from decimal import Decimal
from itertools import accumulate

from app.planning.promising.schema.problem import PromisingProblem
from app.planning.promising.schema.records import Request, needs_of
from benchmarks.peers.model import Model, Terms, finest_step

#: For each item, the change in its stock on each date, before any promise.
Flows = Mapping[str, Mapping[date, Decimal]]


def promising_model(problem: PromisingProblem) -> Model:
    model, flows = Model(maximise=True), _flows(problem)
    shipped: dict[str, dict[date, Terms]] = defaultdict(lambda: defaultdict(list))
    for request in problem.requests:
        promised: Terms = []
        needs = needs_of(request.lines)
        for day in _ship_dates(request, problem.today, flows):
            promised.append((variable := model.count(), 1))
            model.objective.append((variable, request.net_profit((day - request.due).days)))
            for item, quantity in needs.items():
                shipped[item][day].append((variable, quantity))
        model.require(promised, least=int(request.required), most=1)
    for item, by_date in shipped.items():
        _add_balances(model, by_date, flows[item])
    return model


def _flows(problem: PromisingProblem) -> Flows:
    start = problem.today or date.min
    supply = problem.supply
    if problem.ignore_overdue_supply:
        supply = [row for row in supply if (row.date or start) >= start]
    flows: dict[str, dict[date, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    for sign, rows in ((1, supply), (-1, problem.commitments)):
        for row in rows:
            flows[row.item][max(row.date or start, start)] += sign * row.quantity
    return flows


def _ship_dates(request: Request, today: date | None, flows: Flows) -> list[date]:
    """Where profit only falls, it is no use to wait for a day on which nothing arrives."""
    first, last = request.first_date(today), request.last_date
    if request.profit_by_days_late:
        return [first + timedelta(days) for days in range((last - first).days + 1)]
    arrivals = (day for line in request.lines for day, q in flows[line.item].items() if q > 0)
    return sorted(day for day in {first, *arrivals} if first <= day <= last)


def _add_balances(
    model: Model, shipped: Mapping[date, Terms], flow: Mapping[date, Decimal]
) -> None:
    """All that is shipped by a date is at most the least stock from that date on."""
    days = sorted({*shipped, *flow})
    stock = list(accumulate(flow.get(day, Decimal(0)) for day in days))
    available = dict(zip(reversed(days), accumulate(reversed(stock), min), strict=True))
    step = finest_step(quantity for terms in shipped.values() for _, quantity in terms)
    before: Terms = []
    for day in sorted(shipped):
        so_far = model.amount(max(available[day], Decimal(0)), step)
        model.equate([*before, *shipped[day], (so_far, -1)], 0)
        before = [(so_far, 1)]
