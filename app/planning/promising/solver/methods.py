"""The methods `auto` and `cpsat`."""

from app.planning.mmkp.exact.cpsat import solve_by_cpsat
from app.planning.mmkp.solve import optimise
from app.planning.promising.search import DeliverySearch, PromisingSearch
from app.planning.promising.solver.construct import BY_TIGHTNESS, offer_greedy
from app.planning.promising.solver.deliveries import solve as with_deliveries
from app.planning.promising.solver.params import PARAMS


def auto(search: PromisingSearch | DeliverySearch) -> None:
    """The default method: a greedy plan at once, and then the MMKP solver."""
    if isinstance(search, DeliverySearch):
        with_deliveries.auto(search)
        return
    offer_greedy(search, BY_TIGHTNESS)
    if not search.budget.spent:
        optimise(search.mmkp_incumbent(), search.budget)


def cpsat(search: PromisingSearch | DeliverySearch) -> None:
    """The compact model in CP-SAT, with the greedy plan as its hint."""
    if isinstance(search, DeliverySearch):
        with_deliveries.cpsat(search)
        return
    offer_greedy(search)
    search.bound_by_lp(PARAMS.relaxation_share)
    if not search.budget.spent:
        with search.budget.statistics.measure("cpsat"):
            solve_by_cpsat(search.mmkp_incumbent(), search.budget)
