"""MLKH, the multiple linear knapsack heuristic (Ben-Kheder and Yano, section 4)."""

from app.planning.scheduling.papers import argmin
from app.planning.scheduling.papers.heuristics import Heuristics
from app.planning.scheduling.search import UnsplitSearch


def run(search: UnsplitSearch) -> None:
    """Offer the plans of ARGMIN and MLKH, and the surrogate bound."""
    argmin.run(search)
    with search.budget.statistics.measure("mlkh"):
        Heuristics(search, search.budget).mlkh()
