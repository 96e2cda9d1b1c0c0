"""The method `auto`: a first plan at once, the best plan with its proof, and then the trade-off."""

from app.planning.scheduling.papers import argmin
from app.planning.scheduling.search import UnsplitSearch
from app.planning.scheduling.solver.params import PARAMS
from app.planning.scheduling.solver.unsplit.conflicts import solve_or_find_conflict
from app.planning.scheduling.solver.unsplit.front import find_front
from app.planning.scheduling.solver.unsplit.minimise import minimise


def run(search: UnsplitSearch) -> None:
    """Search until the plan and the trade-off are proved, or the budget is spent."""
    options, has_trade_off = search.options, bool(search.model.listed.excess_price.any())
    argmin.run(search)
    wants_front = has_trade_off and options.max_plans > 1
    if not search.done():
        solve_or_find_conflict(search, minimise, PARAMS.best_plan_share if wants_front else 1)
    if wants_front and search.best:
        find_front(search, search.budget.until(lambda: search.done() and options.gap > 0))
    elif not has_trade_off:
        search.no_trade_off()
