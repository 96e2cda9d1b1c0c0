"""The method `cpsat`: the compact model, with a variable per listed schedule and possible lot."""

from app.planning.scheduling.search import UnsplitSearch
from app.planning.scheduling.solver.unsplit.conflicts import solve_or_find_conflict
from app.planning.scheduling.solver.unsplit.minimise import minimise_by_cpsat


def run(search: UnsplitSearch) -> None:
    """Solve the whole problem in CP-SAT."""
    solve_or_find_conflict(search, minimise_by_cpsat)
