"""Promising as a time-indexed model of available-to-promise stock."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date, timedelta
from decimal import Decimal
from itertools import accumulate

from app.planning.promising.schema.problem import PromisingProblem
from app.planning.promising.schema.records import Request
from app.planning.schema.faults import Fault, refuse_any
from benchmarks.peers.model import MipModel, Terms, resolution_of

#: For each item, the change in its stock on each date, before any promise.
Flows = Mapping[str, Mapping[date, Decimal]]


def promising_model(problem: PromisingProblem) -> MipModel:
    """The model has a binary per request and ship date, and a stock balance per item and date.

    It states the calendar and the handling time, and refuses the other rules beyond the paper's.
    """
    has_changes = bool(problem.change_cost) or any(map(problem.must_keep, problem.requests))
    unstated = problem.rules_in_use() & {"max_deliveries", "partial", "fewest_changes"}
    unstated |= {"baseline"} if problem.baseline and has_changes else set()
    refuse_any(Fault((), f"the textbook model cannot state `{rule}`") for rule in sorted(unstated))
    model, flows = MipModel(maximise=True), _flows(problem)
    shipped: dict[str, dict[date, Terms]] = defaultdict(lambda: defaultdict(list))
    for request in problem.requests:
        promised: Terms = []
        needs = problem.units.needs(request.lines)
        for day in _ship_dates(request, problem, flows):
            promised.append((variable := model.add_integer(), 1))
            model.objective.append((variable, request.net_profit((day - request.due).days)))
            for item, quantity in needs.items():
                shipped[item][day].append((variable, quantity))
        model.add_constraint(promised, lower=int(request.required), upper=1)
    for item, by_date in shipped.items():
        _add_balances(model, by_date, flows[item])
    return model


def _flows(problem: PromisingProblem) -> Flows:
    start = problem.today or date.min
    supply = problem.supply
    if problem.ignore_overdue_supply:
        supply = [row for row in supply if (row.date or start) >= start]
    flows: dict[str, dict[date, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    for row in supply:
        if ready := problem.days.ready(row.date) if row.date else start:
            flows[row.item][max(ready, start)] += problem.units.quantity(row)
    for row in problem.commitments:
        flows[row.item][max(row.date or start, start)] -= problem.units.quantity(row)
    return flows


def _ship_dates(request: Request, problem: PromisingProblem, flows: Flows) -> list[date]:
    """The candidate dates. If profit only falls, a later date helps only when supply arrives."""
    first, last = request.first_date(problem.today), request.last_date
    days = {day for line in request.lines for day, q in flows[line.item].items() if q > 0}
    if request.profit_by_days_late:
        days = {first + timedelta(late) for late in range((last - first).days + 1)}
    opening = {problem.days.first_open(day) for day in {first, *days} if day >= first}
    return sorted(day for day in opening if day and day <= last)


def _add_balances(
    model: MipModel, shipped: Mapping[date, Terms], flow: Mapping[date, Decimal]
) -> None:
    """Limit the cumulative shipments at each date to the minimum stock from that date on."""
    days = sorted({*shipped, *flow})
    stock = list(accumulate(flow.get(day, Decimal(0)) for day in days))
    available = dict(zip(reversed(days), accumulate(reversed(stock), min), strict=True))
    resolution = resolution_of(quantity for terms in shipped.values() for _, quantity in terms)
    before: Terms = []
    for day in sorted(shipped):
        so_far = model.add_continuous(max(available[day], Decimal(0)), resolution)
        model.add_equality([*before, *shipped[day], (so_far, -1)], 0)
        before = [(so_far, 1)]
