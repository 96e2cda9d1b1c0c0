"""The entry point of scheduling: it takes a problem and returns a checked result."""

from app.planning.scheduling.explain.warnings import lots_not_split
from app.planning.scheduling.schema.plan import SchedulingPlan
from app.planning.scheduling.schema.problem import SchedulingProblem
from app.planning.scheduling.search import SplitSearch, UnsplitSearch
from app.planning.scheduling.solver.unsplit.bound import ignoring_capacity
from app.planning.schema.decimals import exactly
from app.planning.schema.result import Result
from app.planning.search.budget import Budget


@exactly
def solve(problem: SchedulingProblem, budget: Budget) -> Result[SchedulingPlan]:
    """Run the problem's method within the budget."""
    with budget.statistics.measure("prepare"):
        search = _prepared(problem, budget)
    with search:
        if search.start is not None:
            search.offer(search.start, ["baseline"])  # type: ignore[arg-type]
        problem.methods[problem.options.method].load()(search)
        result = search.result()
    has_overtime = any(load.overtime for plan in result.plans for load in plan.periods)
    if problem.splits_lots or (result.plans and not has_overtime):
        return result
    return result.model_copy(update={"warnings": [*result.warnings, *lots_not_split(problem)]})


def _prepared(problem: SchedulingProblem, budget: Budget) -> SplitSearch | UnsplitSearch:
    """Listed schedules alone have no lots to split, and the MMKP solver is best for them."""
    if problem.splits_lots and (problem.demanded or problem.lines):
        split = SplitSearch(problem, budget)
        split.tighten(split.model.trivial_bound)
        return split
    search = UnsplitSearch(problem, budget)
    search.tighten(ignoring_capacity(search.model).bound)
    return search
