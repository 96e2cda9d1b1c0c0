"""The methods `auto` and `cpsat`, and the first plan of every search."""

from app.planning.scheduling.search import SplitSearch, UnsplitSearch
from app.planning.scheduling.solver.front import Solver, find_front
from app.planning.scheduling.solver.params import PARAMS
from app.planning.scheduling.solver.split import methods as split
from app.planning.scheduling.solver.unsplit.bound import ignoring_capacity
from app.planning.scheduling.solver.unsplit.conflicts import solve_or_find_conflict
from app.planning.scheduling.solver.unsplit.minimise import minimise, minimise_by_cpsat


def auto(search: SplitSearch | UnsplitSearch) -> None:
    """Find a first plan at once, the best plan with its proof, and then the trade-off."""
    options, has_trade_off = search.options, bool(search.model.overtime_price.any())
    wants_front = has_trade_off and options.max_plans > 1
    share = PARAMS.best_plan_share if wants_front else 1
    for_front: Solver = minimise
    if isinstance(search, SplitSearch):
        split.auto(search, share)
        for_front = split.solver_for_front(search)
    else:
        argmin(search)
        if not search.done():
            solve_or_find_conflict(search, minimise, share)
    if wants_front and search.best:
        find_front(
            search, for_front, search.budget.until(lambda: search.done() and options.gap > 0)
        )
    elif not has_trade_off:
        search.no_trade_off()


def cpsat(search: SplitSearch | UnsplitSearch) -> None:
    """Solve the compact model, which has a variable per listed schedule and possible lot."""
    if isinstance(search, SplitSearch):
        split.cpsat(search)
    else:
        solve_or_find_conflict(search, minimise_by_cpsat)


def argmin(search: UnsplitSearch) -> None:
    """ARGMIN (Ben-Kheder and Yano, section 4): each item takes its cheapest schedule."""
    with search.budget.statistics.measure("argmin"):
        search.offer(ignoring_capacity(search.model).solution, ["argmin"])
