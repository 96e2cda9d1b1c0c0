"""The constructors of Salman, Kalagnanam and Murthy, section 4.3, as a method of their own."""

from app.planning.matching.papers.constructors import CONSTRUCTORS
from app.planning.matching.papers.population import Population, context_for
from app.planning.matching.search import MatchingSearch


def run(search: MatchingSearch) -> None:
    """Run each constructor once, and keep the non-dominated solutions."""
    Population(search, context_for(search)).construct(CONSTRUCTORS)
