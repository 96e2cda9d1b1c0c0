"""The LP bound and the integer plan of Ladanyi, Forrest and Kalagnanam, with no branching.

They enumerate the few patterns that rounding leaves open. A dive takes the place of that, since
with other data the patterns may be many.
"""

from app.planning.matching.model.instance import UNLIMITED
from app.planning.matching.search import MatchingSearch
from app.planning.matching.solver.component import Part
from app.planning.matching.solver.components import Parts
from app.planning.matching.solver.conflicts import refute


def run(search: MatchingSearch) -> None:
    parts = Parts(search, apart=search.instance.max_waste == UNLIMITED)
    parts.finish(Part.relax, search.budget)
    parts.finish(Part.dive, search.budget)
    if parts.refuted:
        refute(search)
