"""Required requests that cannot all be promised.

A later date never takes more stock. So they can all be promised exactly if they fit on their last
dates, and the fewest that overdraw one limit there are a smallest set that clashes.
"""

from decimal import Decimal

import numpy as np

from app.planning.arrays import Ints, spans, starts_of
from app.planning.promising.explain.reasons import Reasons
from app.planning.promising.model.build import Prepared
from app.planning.promising.model.instance import NEVER, Instance
from app.planning.promising.model.moves import lightest
from app.planning.promising.schema.problem import PromisingProblem
from app.planning.promising.schema.records import Request, needs_of
from app.planning.promising.schema.stock import Stock
from app.planning.schema.decimals import tidy
from app.planning.schema.result import Finding
from app.planning.schema.words import some

_MOST_CONFLICTS = 100


def conflicts(problem: PromisingProblem, prepared: Prepared) -> list[Finding]:
    """The requests that are impossible alone, then clashes. The smallest first; no two overlap."""
    if not any(request.required for request in problem.requests):
        return []
    found = _impossible(problem, prepared.instance)
    if clashes := sorted(_clashes(prepared.instance), key=lambda clash: len(clash[1])):
        stocks, named = problem.stocks(), set[int]()
        for at, members in clashes:
            if named.isdisjoint(members):
                named.update(members)
                item = prepared.items[at]
                found.append(_clash([problem.requests[k] for k in members], item, stocks[item]))
    return found[:_MOST_CONFLICTS]


def _clash(requests: list[Request], item: str, stock: Stock) -> Finding:
    ids, last = [request.id for request in requests], max(r.last_date for r in requests)
    need = sum((needs_of(request.lines)[item] for request in requests), Decimal(0))
    message = (
        f"The required requests {some(ids)} need {tidy(need):f} of {item}, but only "
        f"{tidy(stock.available(last)):f} is available by the last date that they allow."
    )
    return Finding(code="required_clash", message=message, ids=ids)


def _impossible(problem: PromisingProblem, instance: Instance) -> list[Finding]:
    dateless = np.flatnonzero(instance.day[instance.first_option[:-1]] == NEVER).tolist()
    requests = [problem.requests[at] for at in dateless if problem.requests[at].required]
    if not requests:
        return []
    reasons = Reasons(problem, [])
    return [
        Finding(
            code="required_impossible",
            message=f"{request.id} is required. {reasons.impossible(request)}",
            ids=[request.id],
        )
        for request in requests[:_MOST_CONFLICTS]
    ]


def _clashes(instance: Instance) -> list[tuple[int, list[int]]]:
    """For each item that is overdrawn, the fewest requests that overdraw it."""
    selection, slack = lightest(instance)
    lines = np.diff(instance.first_line)
    request = np.repeat(np.arange(len(lines)), lines)
    limit = instance.use_limit[spans(instance.first_use[selection], lines)]
    largest_first = np.lexsort((-instance.amount, instance.item))
    first = starts_of(instance.item[largest_first], len(instance.first_limit) - 1)
    fewest: dict[int, Ints] = {}
    for overdrawn in np.flatnonzero(slack < 0):
        item = int(np.searchsorted(instance.first_limit, overdrawn, "right")) - 1
        own = largest_first[first[item] : first[item + 1]]
        own = own[limit[own] <= overdrawn]
        fitting = np.count_nonzero(np.cumsum(instance.amount[own]) <= instance.capacity[overdrawn])
        if item not in fewest or fitting + 1 < len(fewest[item]):
            fewest[item] = request[own[: fitting + 1]]
    return [(item, sorted(members.tolist())) for item, members in fewest.items()]
