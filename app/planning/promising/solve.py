"""Solve a promising problem, and return a checked result."""

from app.planning.promising.explain.conflicts import conflicts
from app.planning.promising.schema.plan import PromisingPlan
from app.planning.promising.schema.problem import PromisingProblem
from app.planning.promising.search import DeliverySearch, PromisingSearch
from app.planning.schema.result import Result
from app.planning.search.budget import Budget


def solve(problem: PromisingProblem, budget: Budget) -> Result[PromisingPlan]:
    """Run the problem's method. It runs only where the required totals fit the stock."""
    is_general = problem.fewest_changes or any(each.is_divisible for each in problem.requests)
    is_general |= problem.options.method == "greedy-split"
    with (DeliverySearch if is_general else PromisingSearch)(problem, budget) as search:
        search.conflicts += conflicts(problem)
        if not search.conflicts:
            problem.methods[problem.options.method].load()(search)
        search.no_trade_off()
        return search.result()
