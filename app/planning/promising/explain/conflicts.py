"""Find the required requests that cannot all be promised.

A later date never takes more stock. So the required requests are feasible exactly if they fit on
their last dates. The fewest that exceed what is available on one date are a minimum infeasible set.
"""

from bisect import insort
from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from itertools import accumulate, groupby

from app.planning.promising.explain.reasons import Reasons
from app.planning.promising.schema.problem import PromisingProblem
from app.planning.promising.schema.records import Request
from app.planning.promising.schema.stock import Stocks
from app.planning.schema.result import Finding
from app.planning.schema.words import some

_MOST_CONFLICTS = 100

#: A required line: what is available on its last date, its quantity, and its request's index.
_Demand = tuple[Decimal, Decimal, int]


def conflicts(problem: PromisingProblem) -> list[Finding]:
    """List the requests that are impossible alone, and then disjoint sets by rising size."""
    if not (required := [request for request in problem.requests if request.required]):
        return []
    reasons, stocks, found = Reasons(problem, []), problem.stocks(), []
    demands: dict[str, list[_Demand]] = defaultdict(list)
    for at, request in enumerate(required):
        if cause := reasons.impossible(request):
            message = f"{request.id} is required. {cause}"
            found.append(Finding(code="required_impossible", message=message, ids=[request.id]))
            continue
        last = request.last_date
        for item, quantity in problem.units.needs(request.lines).items():
            demands[item].append((stocks[item].available(last), quantity, at))
    sets, named = {item: _minimum_set(demands[item]) for item in sorted(demands)}, set[int]()
    for item, members in sorted(sets.items(), key=lambda each: len(each[1])):
        if members and named.isdisjoint(members):
            named.update(members)
            found.append(_clash([required[at] for at in members], item, stocks))
    return found[:_MOST_CONFLICTS]


def _minimum_set(demands: Iterable[_Demand]) -> list[int]:
    """Return the fewest requests that need more of an item than is available, if any do."""
    largest_first: list[tuple[Decimal, int]] = []
    fewest, total = list[int](), Decimal(0)
    for available, group in groupby(sorted(demands), key=lambda demand: demand[0]):
        for _, quantity, at in group:
            insort(largest_first, (-quantity, at))
            total += quantity
        if total > available:
            candidates = largest_first[: len(fewest) - 1] if fewest else largest_first
            sums = enumerate(accumulate(-negated for negated, _ in candidates), 1)
            size = next((size for size, needed in sums if needed > available), 0)
            fewest = [at for _, at in candidates[:size]] or fewest
    return sorted(fewest)


def _clash(requests: list[Request], item: str, stocks: Stocks) -> Finding:
    ids, units = [request.id for request in requests], stocks.units
    need = units.needs(line for request in requests for line in request.lines)[item]
    available = stocks[item].available(max(request.last_date for request in requests))
    message = (
        f"The required requests {some(ids)} need {units.text(item, need)} of {item}, but only "
        f"{units.text(item, available)} is available by the last date that they allow."
    )
    return Finding(code="required_clash", message=message, ids=ids)
