"""The compact model in CP-SAT, with the greedy plan as its hint."""

from app.planning.mmkp.exact.cpsat import solve_by_cpsat
from app.planning.promising.solver.construct import offer_greedy
from app.planning.promising.solver.search import PromisingSearch


def run(search: PromisingSearch) -> None:
    """Search until the plan is proved optimal or the budget is spent."""
    offer_greedy(search)
    search.bound_by_lp()
    if not search.budget.spent:
        with search.budget.statistics.measure("cpsat"):
            solve_by_cpsat(search.mmkp_incumbent(), search.budget)
