"""The best of the constructors of Salman, Kalagnanam and Murthy, section 4.3."""

from app.planning.matching.papers.constructors import CONSTRUCTORS
from app.planning.matching.papers.population import Population, workshop_for
from app.planning.matching.search import Search


def run(search: Search) -> None:
    Population(search, workshop_for(search)).construct(CONSTRUCTORS)
