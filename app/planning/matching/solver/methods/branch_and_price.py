"""Column generation, and branching on its rows until the bound is met."""

from app.planning.matching.model.instance import UNLIMITED
from app.planning.matching.search import MatchingSearch
from app.planning.matching.solver.component import Part
from app.planning.matching.solver.components import Parts
from app.planning.matching.solver.conflicts import refute


def run(search: MatchingSearch) -> None:
    parts = Parts(search, apart=search.instance.max_waste == UNLIMITED)
    parts.settle([Part.branch], search.budget)
    if parts.refuted:
        refute(search)
