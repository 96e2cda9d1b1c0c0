"""ARGMIN (Ben-Kheder and Yano, section 4): each item's cheapest schedule, whatever the overtime."""

from app.planning.scheduling.search import UnsplitSearch
from app.planning.scheduling.solver.unsplit.bound import ignoring_capacity


def run(search: UnsplitSearch) -> None:
    """Offer the plan, which the archive drops if it exceeds a cap."""
    with search.budget.statistics.measure("argmin"):
        search.offer(ignoring_capacity(search.model).solution, ["argmin"])
