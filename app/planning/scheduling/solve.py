"""Scheduling's one entry: a problem in, a checked result out."""

from app.planning.scheduling.bound import cheapest_alone
from app.planning.scheduling.methods import METHODS
from app.planning.scheduling.plan import SchedulingPlan
from app.planning.scheduling.problem import SchedulingProblem
from app.planning.scheduling.search import Search
from app.planning.scheduling.warn import lots_not_split, warn
from app.planning.schema.decimals import exactly
from app.planning.schema.result import Result
from app.planning.search.budget import Budget


@exactly
def solve(problem: SchedulingProblem, budget: Budget) -> Result[SchedulingPlan]:
    search = Search(problem, budget)
    search.ledger.warnings += warn(problem)
    search.tighten(cheapest_alone(search.instance).bound)
    METHODS[problem.options.method].load()(search)
    result = search.ledger.result()
    if result.plans and not any(load.overtime for plan in result.plans for load in plan.periods):
        return result
    return result.model_copy(update={"warnings": result.warnings + lots_not_split(problem)})
