"""The default method: a greedy plan at once, and then the MMKP solver."""

from app.planning.mmkp.solve import optimise
from app.planning.promising.solver.construct import BY_TIGHTNESS, offer_greedy
from app.planning.promising.solver.search import PromisingSearch


def run(search: PromisingSearch) -> None:
    """Search until the plan is proved optimal or the budget is spent."""
    offer_greedy(search, BY_TIGHTNESS)
    if not search.budget.spent:
        optimise(search.mmkp_incumbent(), search.budget)
