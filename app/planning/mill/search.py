"""The solution archive of a mill run. Its solutions are a checked plan of each of the two kinds."""

from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from app.planning.matching.schema.plan import MatchingPlan
from app.planning.mill.check import check, cost_of_cuts
from app.planning.mill.schema.plan import MillPlan, MillResult, draft_of
from app.planning.mill.schema.problem import MillProblem
from app.planning.scheduling.schema.plan import SchedulingPlan
from app.planning.schema.decimals import COST_DECIMALS, exactly, tidy
from app.planning.schema.result import Result, Verdict
from app.planning.search.archive import Score, SolutionArchive
from app.planning.search.budget import Budget


class MillSolution(NamedTuple):
    """Some cuts, and a schedule for the demand that they leave."""

    matching: MatchingPlan
    scheduling: SchedulingPlan


class MillSearch(SolutionArchive[MillSolution, MillPlan]):
    """The objective is the only criterion, so the archive keeps one solution."""

    kind, result_type = "mill", MillResult

    def __init__(self, problem: MillProblem, budget: Budget) -> None:
        if report := budget.report:
            budget = replace(budget, report=lambda result: report(self.completed(result)))
        super().__init__(problem.options.model_copy(update={"max_plans": 1}), budget)
        self.problem = problem
        self.cost_without_surplus: Decimal | None = None

    def completed(self, result: Result[MillPlan]) -> Result[MillPlan]:
        """Add to a result what the search may have learned since it checked the plan."""
        cost = {"cost_without_surplus": self.cost_without_surplus}
        plans = [plan.model_copy(update=cost) for plan in result.plans]
        return result.model_copy(update={"plans": plans})

    @exactly
    def value_of(self, schedule_cost: Decimal, cuts: MatchingPlan) -> int:
        """The total cost as a value of the archive, which maximises."""
        return -int((schedule_cost + cost_of_cuts(self.problem, cuts)).scaleb(COST_DECIMALS))

    @exactly
    def objective(self, value: int) -> Decimal:
        return tidy(Decimal(-value).scaleb(-COST_DECIMALS))

    def score(self, solution: MillSolution) -> Score:
        value = self.value_of(solution.scheduling.objective, solution.matching)
        return Score(value, -value)

    def check(self, solution: MillSolution) -> Verdict[MillPlan]:
        cutting, making = solution
        verdict = check(self.problem, draft_of(cutting.assignments, making.lots))
        unchecked = {"found_by": making.found_by, "hour_values": making.hour_values}
        parts = {
            "matching": verdict.plan.matching.model_copy(update={"found_by": cutting.found_by}),
            "scheduling": verdict.plan.scheduling.model_copy(update=unchecked),
        }
        return verdict.model_copy(update={"plan": verdict.plan.model_copy(update=parts)})
