"""Find the required requests and the promises to be kept that cannot all hold.

A later date never takes more stock. So each such request needs at least certain totals by certain
days, and the fewest requests that exceed what is available on one day are a minimum infeasible set.
The test is exact, except where a request cannot ship in just those totals: see `irregular_clash`.
"""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from itertools import accumulate, groupby
from typing import NamedTuple

from app.planning.promising.explain.moves import obstacle
from app.planning.promising.explain.reasons import Reasons
from app.planning.promising.schema.baseline import least_totals
from app.planning.promising.schema.deliveries import Demand
from app.planning.promising.schema.problem import PromisingProblem
from app.planning.promising.schema.records import Request
from app.planning.promising.schema.stock import Stocks
from app.planning.schema.result import Finding
from app.planning.schema.words import some

_MOST_CONFLICTS = 100


class _Need(NamedTuple):
    """The total of an item that a request must have by a day."""

    available: Decimal
    day: date
    total: Decimal
    request: int


def conflicts(problem: PromisingProblem) -> list[Finding]:
    """List the requests that are impossible alone, and then disjoint sets by rising size."""
    if not (
        bound := [each for each in problem.requests if each.required or problem.must_keep(each)]
    ):
        return []
    reasons, stocks, found = Reasons(problem, []), problem.stocks(), []
    needs: dict[str, list[_Need]] = defaultdict(list)
    for at, request in enumerate(bound):
        demand, keeps = Demand(request, problem.units), problem.must_keep(request)
        if request.required and (cause := reasons.impossible(request)):
            message = f"{request.id} is required. {cause}"
            found.append(Finding(code="required_impossible", message=message, ids=[request.id]))
        elif keeps and (blocked := obstacle(problem, demand, stocks)):
            message = f"{request.id} must keep its promise. {blocked.message}"
            found.append(Finding(code="promise_impossible", message=message, ids=[request.id]))
        else:
            for day, totals in least_totals(problem, demand, keeps):
                for item, total in totals.items():
                    needs[item].append(_Need(stocks[item].available(day), day, total, at))
    sets, named = {item: _minimum_set(needs[item]) for item in sorted(needs)}, set[int]()
    for item, members in sorted(sets.items(), key=lambda each: len(each[1])):
        indices = sorted(need.request for need in members)
        if members and named.isdisjoint(indices):
            named.update(indices)
            found.append(_clash(problem, [bound[at] for at in indices], members, item, stocks))
    return found[:_MOST_CONFLICTS]


def irregular_clash(ids: list[str]) -> Finding:
    """Describe requests that a solver has proved infeasible, although their totals fit."""
    message = (
        f"The promises or required quantities of {some(ids)} cannot be met from the stock "
        "in deliveries that max_deliveries and min_delivery allow."
    )
    code = "promise_clash" if len(ids) > 1 else "promise_impossible"
    return Finding(code=code, message=message, ids=ids)


def _minimum_set(needs: Iterable[_Need]) -> list[_Need]:
    """Return the fewest requests' needs that exceed what is available of an item, if any do."""
    largest_first: list[tuple[Decimal, int]] = []
    latest: dict[int, _Need] = {}
    fewest, total = list[_Need](), Decimal(0)
    for available, group in groupby(sorted(needs), key=lambda need: need.available):
        for need in group:
            if earlier := latest.get(need.request):
                del largest_first[bisect_left(largest_first, (-earlier.total, need.request))]
                total -= earlier.total
            latest[need.request] = need
            insort(largest_first, (-need.total, need.request))
            total += need.total
        if total > available:
            candidates = largest_first[: len(fewest) - 1] if fewest else largest_first
            sums = enumerate(accumulate(-negated for negated, _ in candidates), 1)
            size = next((size for size, needed in sums if needed > available), 0)
            fewest = [latest[at] for _, at in candidates[:size]] or fewest
    return fewest


def _clash(
    problem: PromisingProblem,
    requests: Sequence[Request],
    needs: Sequence[_Need],
    item: str,
    stocks: Stocks,
) -> Finding:
    ids, day = [request.id for request in requests], max(need.day for need in needs)
    amount = stocks.units.text(item, sum((need.total for need in needs), Decimal(0)))
    available = stocks.units.text(item, stocks[item].available(day))
    lack = f"need {amount} of {item}, but only {available} is available by"
    if not any(map(problem.must_keep, requests)):
        message = f"The required requests {some(ids)} {lack} the last date that they allow."
        return Finding(code="required_clash", message=message, ids=ids)
    message = f"{some(ids)} must keep their promises or are required. They {lack} {day}."
    return Finding(code="promise_clash", message=message, ids=ids)
