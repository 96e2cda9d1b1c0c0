"""The entry point of the mill plan: it takes a problem and returns a checked result."""

from app.planning.mill.schema.plan import MillPlan
from app.planning.mill.schema.problem import MillProblem
from app.planning.mill.search import MillSearch
from app.planning.schema.result import Result
from app.planning.search.budget import Budget


def solve(problem: MillProblem, budget: Budget) -> Result[MillPlan]:
    """Run the method that the problem's options name, within the budget."""
    with MillSearch(problem, budget) as search:
        problem.methods[problem.options.method].load()(search)
        search.no_trade_off()
        return search.completed(search.result())
