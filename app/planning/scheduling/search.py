"""The solution archive of a scheduling run."""

from decimal import Decimal

import numpy as np

from app.planning.scheduling.check import check
from app.planning.scheduling.model.scaling import scale
from app.planning.scheduling.model.unsplit import Lots, Solution
from app.planning.scheduling.schema.plan import (
    DraftChoice,
    SchedulingDraft,
    SchedulingPlan,
    SchedulingResult,
)
from app.planning.scheduling.schema.problem import SchedulingProblem
from app.planning.schema.decimals import exactly, tidy
from app.planning.schema.result import Verdict
from app.planning.search.archive import Score, SolutionArchive
from app.planning.search.budget import Budget


class UnsplitSearch(SolutionArchive[Solution, SchedulingPlan]):
    """What a method works with: the model with unsplit lots, and the archive for its solutions."""

    kind = "scheduling"
    result_type = SchedulingResult

    def __init__(self, problem: SchedulingProblem, budget: Budget) -> None:
        super().__init__(problem.options, budget)
        self.problem = problem
        self.model, self.resolutions = scale(problem)

    def score(self, solution: Solution) -> Score | None:
        costs = self.model.costs(solution)
        return costs and Score(-sum(costs), costs.schedules, costs.overtime)

    @exactly
    def objective(self, value: int) -> Decimal:
        return tidy(-value * self.resolutions.cost)

    @exactly
    def check(self, solution: Solution) -> Verdict[SchedulingPlan]:
        places = iter((solution.picks - self.model.listed.first_option[:-1]).tolist())
        productions = iter(self._productions(solution))
        choices = [
            DraftChoice.model_construct(
                item_id=item.id,
                schedule_id=item.schedules[next(places)].id if item.schedules else None,
                production=None if item.schedules else next(productions),
            )
            for item in self.problem.items
        ]
        return check(self.problem, SchedulingDraft.model_construct(choices=choices))

    def _productions(self, solution: Solution) -> list[list[Decimal]]:
        lots = Lots.of(solution.made)
        resolutions = np.array(self.resolutions.quantity, dtype=object)[lots.item]
        quantities = self.model.demands.sizes(lots) * resolutions
        production = np.full(solution.made.shape, Decimal(0), dtype=object)
        production[lots.item, lots.start] = list(map(tidy, quantities))
        return list(production.tolist())
