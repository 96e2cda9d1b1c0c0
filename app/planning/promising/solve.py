"""Solve a promising problem, and return a checked result."""

from app.planning.promising.explain.conflicts import conflicts
from app.planning.promising.schema.plan import PromisingPlan
from app.planning.promising.schema.problem import PromisingProblem
from app.planning.promising.search import PromisingSearch
from app.planning.schema.result import Result
from app.planning.search.budget import Budget


def solve(problem: PromisingProblem, budget: Budget) -> Result[PromisingPlan]:
    """Run the problem's method. It runs only where a plan exists, and then always finds one."""
    with PromisingSearch(problem, budget) as search:
        search.conflicts += conflicts(problem)
        if not search.conflicts:
            # No plan earns more than the one in which every request gets its best date.
            search.tighten(search.profit(search.instance.first_option[:-1]))
            problem.methods[problem.options.method].load()(search)
        search.no_trade_off()
        return search.result()
