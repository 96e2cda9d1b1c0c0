"""The entry point of matching: it takes a problem and returns a checked result."""

from app.planning.matching.explain.matched_on import matched_on
from app.planning.matching.explain.pins import clashing_pins
from app.planning.matching.schema.plan import MatchingPlan
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.search import MatchingSearch
from app.planning.schema.result import Result
from app.planning.search.budget import Budget


def solve(problem: MatchingProblem, budget: Budget) -> Result[MatchingPlan]:
    """Run the method that the problem's options name, within the budget."""
    with MatchingSearch(problem, budget) as search:
        search.result_fields |= matched_on(problem)
        search.conflicts += clashing_pins(problem)
        if not search.conflicts:
            search.tighten(search.model.simple_bound())
            search.offer_baseline()
            problem.methods[problem.options.method].load()(search)
        return search.result()
