"""Lau and Lim's greedy algorithms: B for one item (section 3.2), C for several (section 4.1)."""

from app.planning.promising.search import PromisingSearch
from app.planning.promising.solver.construct import offer_greedy


def run(search: PromisingSearch) -> None:
    """Build one plan, and then bound the profit."""
    offer_greedy(search)
    search.bound_by_lp(1.0)
