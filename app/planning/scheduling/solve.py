"""The entry point of scheduling: it takes a problem and returns a checked result."""

from app.planning.scheduling.explain.warnings import lots_not_split
from app.planning.scheduling.schema.plan import SchedulingPlan
from app.planning.scheduling.schema.problem import SchedulingProblem
from app.planning.scheduling.search import UnsplitSearch
from app.planning.scheduling.solver.unsplit.bound import ignoring_capacity
from app.planning.schema.decimals import exactly
from app.planning.schema.result import Result
from app.planning.search.budget import Budget


@exactly
def solve(problem: SchedulingProblem, budget: Budget) -> Result[SchedulingPlan]:
    """Run the problem's method within the budget."""
    with budget.statistics.measure("prepare"):
        search = UnsplitSearch(problem, budget)
        search.tighten(ignoring_capacity(search.model).bound)
    with search:
        problem.methods[problem.options.method].load()(search)
        result = search.result()
    if result.plans and not any(load.overtime for plan in result.plans for load in plan.periods):
        return result
    return result.model_copy(update={"warnings": lots_not_split(problem)})
