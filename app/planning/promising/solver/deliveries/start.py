"""The first solution of a problem with part deliveries, or the proof that it has none."""

import numpy as np

from app.planning.arrays import Ints, members
from app.planning.promising.explain.conflicts import irregular_clash
from app.planning.promising.model.deliveries.model import DeliveryModel, Sent
from app.planning.promising.model.deliveries.moves import lightest, polished, restored
from app.planning.promising.search import DeliverySearch
from app.planning.promising.solver.deliveries.cpsat import DeliveryProgram
from app.planning.search.budget import Budget
from app.planning.search.conflicts import deletion_filter
from app.planning.search.incumbent import Incumbent


def offer_start(search: DeliverySearch) -> None:
    """Offer what is valid of the baseline, completed greedily. It may find no plan, or a clash."""
    model = search.model
    with search.budget.statistics.measure("greedy"):
        start = model.baseline if model.value(model.baseline) is not None else _feasible(search)
        if start is not None:
            serving = model.promised & (model.ranking.per_level > 0)
            sent = polished(model, restored(model, start, model.promised, serving))
            search.offer(sent, ["baseline", "greedy"] if search.problem.baseline else ["greedy"])


def _feasible(search: DeliverySearch) -> Sent | None:
    """Where the lightest deliveries leave a request out, CP-SAT decides its component."""
    model, budget = search.model, search.budget
    sent = lightest(model)
    failed = ~model.outcome(sent).allowed
    is_bound = model.arrays.required | model.arrays.must_keep
    for component in model.components() if failed.any() else ():
        if failed[requests := component[is_bound[component]]].any():
            found = _decide(model, requests, budget)
            if found.infeasible:
                search.conflicts.append(irregular_clash(_clashing(search, requests)))
            if not found.best:
                return None
            sent[members(model.arrays.first_entry, requests)] = found.best.solution
    return sent


def _clashing(search: DeliverySearch, requests: Ints) -> list[str]:
    def is_infeasible(some: list[int], budget: Budget) -> bool:
        return bool(some) and _decide(search.model, np.array(some), budget).infeasible

    fewest = deletion_filter(requests.tolist(), is_infeasible, search.budget)
    return [search.problem.requests[at].id for at in fewest]


def _decide(model: DeliveryModel, requests: Ints, budget: Budget) -> Incumbent[DeliveryModel, Sent]:
    """Look for any solution for some requests alone."""
    part = model.part(requests)
    incumbent, rules = Incumbent[DeliveryModel, Sent](part), DeliveryProgram(part, None)
    if rules.build(budget):
        # A constant objective that every solution meets makes the first one final.
        budget = budget.until(lambda: incumbent.best is not None)
        rules.program.maximise([], part.profit_bound)
        rules.program.improve(incumbent, rules.read, (), budget)
    return incumbent
