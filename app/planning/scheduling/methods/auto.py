"""The surrogate heuristics for a first plan, then the best plan with its proof, then the front."""

from app.planning.scheduling.conflicts import minimise_or_refute
from app.planning.scheduling.front import find_front
from app.planning.scheduling.methods import argmin
from app.planning.scheduling.minimise import minimise
from app.planning.scheduling.search import Search
from app.planning.scheduling.surrogate.heuristics import Heuristics

#: ML gets about as many searches as will go this far through the workloads, at one pass each.
_FIRST_PLAN_FIGURES = 1_000_000
_BEST_PLAN_SHARE = 0.6


def run(search: Search) -> None:
    ledger, listed = search.ledger, search.instance.listed
    _first_plan(search)
    wants_front = ledger.options.max_plans > 1 and bool(listed.excess_price.any())
    if not ledger.settled:
        minimise_or_refute(search, minimise, search.budget, _BEST_PLAN_SHARE if wants_front else 1)
    if wants_front and ledger.best:
        find_front(search, search.budget.until(lambda: ledger.done() and ledger.options.gap > 0))
    elif not listed.excess_price.any():
        ledger.no_trade_off()


def _first_plan(search: Search) -> None:
    """Where there are items given by demand, their pricing gives the next plan sooner than ML."""
    instance = search.instance
    argmin.run(search)
    if not (search.ledger.settled or len(instance.demands)):
        figures = max(instance.listed.options * instance.periods, 1)
        searches = min(instance.periods, 1 + _FIRST_PLAN_FIGURES // figures)
        Heuristics(search, search.budget.share(0.1)).mlkh(searches)
