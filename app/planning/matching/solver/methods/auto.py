"""Settle the recommended plan, part by part, and give the rest of the time to the trade-off."""

from app.planning.matching.model.instance import UNLIMITED
from app.planning.matching.search import MatchingSearch
from app.planning.matching.solver.component import Part
from app.planning.matching.solver.components import Parts
from app.planning.matching.solver.conflicts import refute
from app.planning.matching.solver.tradeoff import Fronts
from app.planning.search.budget import Budget

_STEPS = (Part.by_patterns, Part.by_plans)


def run(search: MatchingSearch) -> None:
    options = search.problem.options
    parts = Parts(search, apart=True)
    # A budget for waste ties the parts together. The whole gives a plan within it at once.
    tied = search.instance.max_waste != UNLIMITED and len(parts.parts) > 1
    whole = Parts(search, apart=False) if tied else parts
    budget = search.budget.share(1 if options.max_plans == 1 else 0.6)
    _settle(parts, budget.share(0.2 if tied else 1))
    fronts = None
    if tied and parts.planned and parts.waste > search.instance.max_waste:
        fronts = Fronts(parts)
        fronts.trace(budget.share(0.3))
        whole.take_over(parts)
        _settle(whole, budget)
    else:
        parts.settle(_STEPS, budget)
    if search.best is None and not parts.refuted:
        whole.settle(_STEPS, search.budget.until(lambda: search.best is not None))
    if parts.refuted or whole.refuted:
        refute(search)
    elif options.max_plans > 1 and search.best:
        fronts = fronts or Fronts(parts if parts.planned else whole)
        fronts.trace(search.budget.until(lambda: search.done() and options.gap > 0))


def _settle(parts: Parts, budget: Budget) -> None:
    parts.take([Part.relax], budget.share(0.4))
    parts.settle(_STEPS, budget)
