"""The compact model of the whole problem, in CP-SAT."""

from app.planning.matching.search import MatchingSearch
from app.planning.matching.solver.conflicts import explain_if_infeasible
from app.planning.matching.solver.cpsat import solve_compact
from app.planning.search.incumbent import unchanged


def run(search: MatchingSearch) -> None:
    """Solve the instance as it is, with no aggregation of orders and no decomposition."""
    incumbent = search.model.incumbent(parent=search, lift_bound=unchanged)
    with search.budget.statistics.measure("cpsat"):
        solve_compact(incumbent, ["cpsat"], search.budget)
    explain_if_infeasible(search)
