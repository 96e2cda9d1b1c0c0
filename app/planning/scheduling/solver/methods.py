"""The methods `auto` and `cpsat`, and the first plan of every search."""

from app.planning.scheduling.search import UnsplitSearch
from app.planning.scheduling.solver.params import PARAMS
from app.planning.scheduling.solver.unsplit.bound import ignoring_capacity
from app.planning.scheduling.solver.unsplit.conflicts import solve_or_find_conflict
from app.planning.scheduling.solver.unsplit.front import find_front
from app.planning.scheduling.solver.unsplit.minimise import minimise, minimise_by_cpsat


def auto(search: UnsplitSearch) -> None:
    """Find a first plan at once, the best plan with its proof, and then the trade-off."""
    options, has_trade_off = search.options, bool(search.model.listed.excess_price.any())
    argmin(search)
    wants_front = has_trade_off and options.max_plans > 1
    if not search.done():
        solve_or_find_conflict(search, minimise, PARAMS.best_plan_share if wants_front else 1)
    if wants_front and search.best:
        find_front(search, search.budget.until(lambda: search.done() and options.gap > 0))
    elif not has_trade_off:
        search.no_trade_off()


def cpsat(search: UnsplitSearch) -> None:
    """Solve the compact model, which has a variable per listed schedule and possible lot."""
    solve_or_find_conflict(search, minimise_by_cpsat)


def argmin(search: UnsplitSearch) -> None:
    """ARGMIN (Ben-Kheder and Yano, section 4): each item takes its cheapest schedule."""
    with search.budget.statistics.measure("argmin"):
        search.offer(ignoring_capacity(search.model).solution, ["argmin"])
