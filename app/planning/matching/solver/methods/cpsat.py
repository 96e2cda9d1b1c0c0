"""The compact model of the whole problem, in CP-SAT."""

from app.planning.matching.search import MatchingSearch
from app.planning.matching.solver.conflicts import refute
from app.planning.matching.solver.cpsat import solve_whole
from app.planning.matching.solver.incumbent import Incumbent


def run(search: MatchingSearch) -> None:
    def hand_in() -> None:
        if found := incumbent.found:
            search.offer(found.cuts, found.found_by)
        search.tighten(incumbent.bound)

    incumbent = Incumbent(search.instance, hand_in)
    solve_whole(incumbent, search.budget.until(search.done))
    if incumbent.refuted:
        refute(search)
