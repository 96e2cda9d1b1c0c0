"""SIKH, the single-constraint integer knapsack heuristic (Ben-Kheder and Yano, section 4)."""

from app.planning.scheduling.papers.heuristics import Heuristics
from app.planning.scheduling.search import UnsplitSearch


def run(search: UnsplitSearch) -> None:
    """Offer the plan of SIKH, and the surrogate bound."""
    with search.budget.statistics.measure("sikh"):
        Heuristics(search, search.budget).sikh()
