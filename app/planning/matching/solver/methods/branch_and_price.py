"""Column generation, and branching on its rows until the best plan meets the bound."""

from app.planning.matching.model.instance import UNLIMITED
from app.planning.matching.search import MatchingSearch
from app.planning.matching.solver.component import ComponentSolver
from app.planning.matching.solver.components import MatchingComponents
from app.planning.matching.solver.conflicts import explain_if_infeasible


def run(search: MatchingSearch) -> None:
    """Search the tree of each component."""
    with MatchingComponents(search, as_one=search.instance.max_waste != UNLIMITED) as components:
        components.solve([ComponentSolver.branch], search.budget)
    explain_if_infeasible(search)
