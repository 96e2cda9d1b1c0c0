"""The methods `auto` and `cpsat`."""

from app.planning.mmkp.exact.cpsat import solve_by_cpsat
from app.planning.mmkp.solve import optimise
from app.planning.promising.search import PromisingSearch
from app.planning.promising.solver.construct import BY_TIGHTNESS, offer_greedy
from app.planning.promising.solver.params import PARAMS


def auto(search: PromisingSearch) -> None:
    """The default method: a greedy plan at once, and then the MMKP solver."""
    offer_greedy(search, BY_TIGHTNESS)
    if not search.budget.spent:
        optimise(search.mmkp_incumbent(), search.budget)


def cpsat(search: PromisingSearch) -> None:
    """The compact model in CP-SAT, with the greedy plan as its hint."""
    offer_greedy(search)
    search.bound_by_lp(PARAMS.relaxation_share)
    if not search.budget.spent:
        with search.budget.statistics.measure("cpsat"):
            solve_by_cpsat(search.mmkp_incumbent(), search.budget)
