"""The LP bound and the integer plan of Ladanyi, Forrest and Kalagnanam, with no branching.

After rounding, they enumerate the few patterns that are still possible. We dive instead, because
with other data there may be many such patterns.
"""

from app.planning.matching.model.instance import UNLIMITED
from app.planning.matching.search import MatchingSearch
from app.planning.matching.solver.component import ComponentSolver
from app.planning.matching.solver.components import MatchingComponents
from app.planning.matching.solver.conflicts import explain_if_infeasible


def run(search: MatchingSearch) -> None:
    """Solve the LP of each component, and dive once."""
    with MatchingComponents(search, as_one=search.instance.max_waste != UNLIMITED) as components:
        components.run_to_end(ComponentSolver.relax, search.budget)
        components.run_to_end(ComponentSolver.dive, search.budget)
    explain_if_infeasible(search)
