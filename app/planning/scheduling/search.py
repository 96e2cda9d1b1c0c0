"""The solution archives of a scheduling run: one for unsplit lots, and one for split lots."""

from collections.abc import Callable
from decimal import Decimal
from typing import Generic, TypeVar

import numpy as np

from app.planning.arrays import Floats, Ints
from app.planning.scheduling.check import check_against
from app.planning.scheduling.model.baseline import split_start, unsplit_start
from app.planning.scheduling.model.scaling import Resolutions, scale
from app.planning.scheduling.model.split import SplitSolution
from app.planning.scheduling.model.split_scaling import scale_split
from app.planning.scheduling.model.unsplit import Costs, Lots, Solution
from app.planning.scheduling.schema.normal_form import normalise
from app.planning.scheduling.schema.plan import (
    DraftChoice,
    DraftLot,
    HourValue,
    SchedulingDraft,
    SchedulingPlan,
    SchedulingResult,
)
from app.planning.scheduling.schema.problem import SchedulingProblem
from app.planning.schema.decimals import DECIMALS, exactly, tidy
from app.planning.schema.result import Verdict
from app.planning.search.archive import Score, SolutionArchive
from app.planning.search.budget import Budget

S = TypeVar("S", Solution, SplitSolution)


class SchedulingSearch(SolutionArchive[S, SchedulingPlan], Generic[S]):
    """What a method works with: a model, and the archive for its solutions."""

    kind = "scheduling"
    result_type = SchedulingResult
    resolutions: Resolutions
    start: S | None = None
    """What is still valid of the baseline. It may break a cap, or leave demand unmet."""

    def __init__(self, problem: SchedulingProblem, budget: Budget) -> None:
        super().__init__(problem.options, budget)
        self.problem, self.form = problem, normalise(problem)

    @exactly
    def objective(self, value: int) -> Decimal:
        return tidy(-value * self.resolutions.cost)

    def _listed_choices(self, picks: Ints) -> dict[str, DraftChoice]:
        listed = self.problem.listed
        schedules = [schedule for item in listed for schedule in item.schedules or ()]
        return {
            item.id: DraftChoice.model_construct(item_id=item.id, schedule_id=schedules[pick].id)
            for item, pick in zip(listed, picks.tolist(), strict=True)
        }


class UnsplitSearch(SchedulingSearch[Solution]):
    """The search for a plan in which no lot is split."""

    def __init__(self, problem: SchedulingProblem, budget: Budget) -> None:
        super().__init__(problem, budget)
        self.model, self.resolutions = scale(problem)
        if problem.baseline:
            self.start = unsplit_start(self.form, self.model, problem.baseline)

    def score(self, solution: Solution) -> Score | None:
        return _score(self.model.costs(solution))

    @exactly
    def check(self, solution: Solution) -> Verdict[SchedulingPlan]:
        chosen = self._listed_choices(solution.picks)
        for item, production in zip(self.form.items, self._productions(solution), strict=True):
            chosen[item.id] = DraftChoice.model_construct(item_id=item.id, production=production)
        choices = [chosen[item.id] for item in self.problem.items]
        return check_against(self.form, SchedulingDraft.model_construct(choices=choices))

    def _productions(self, solution: Solution) -> list[list[Decimal]]:
        lots = Lots.of(solution.made)
        resolutions = np.array(self.resolutions.quantity, dtype=object)[lots.item]
        quantities = self.model.demands.sizes(lots) * resolutions
        production = np.full(solution.made.shape, Decimal(0), dtype=object)
        production[lots.item, lots.start] = list(map(tidy, quantities))
        return list(production.tolist())


class SplitSearch(SchedulingSearch[SplitSolution]):
    """The search for a plan whose lots may be split."""

    def __init__(self, problem: SchedulingProblem, budget: Budget) -> None:
        super().__init__(problem, budget)
        self.model, self.resolutions, self._firm = scaled = scale_split(self.form)
        if problem.baseline:
            self.start = split_start(self.form, scaled, problem.baseline)
        self.savings: Callable[[SplitSolution, float], Floats | None] | None = None
        """The solver's estimate of what some more hours on each resource would save."""

    def score(self, solution: SplitSolution) -> Score | None:
        return _score(self.model.costs(solution))

    def _ids_of(self, resource: int) -> tuple[str | None, str]:
        """The id of a resource's line and the id of its period."""
        return self.form.ids_of(divmod(resource, self.model.periods))

    @exactly
    def check(self, solution: SplitSolution) -> Verdict[SchedulingPlan]:
        made, lots = solution.made + self._firm, []
        route, period = np.nonzero(made)
        columns = self.model.item[route], self.model.resource[route, period], made[route, period]
        for at, resource, steps in zip(*(column.tolist() for column in columns), strict=True):
            item, (line_id, period_id) = self.form.items[at], self._ids_of(resource)
            quantity = tidy(steps * item.step)
            lots.append(
                DraftLot.model_construct(
                    item_id=item.id, line_id=line_id, period_id=period_id, quantity=quantity
                )
            )
        choices = list(self._listed_choices(solution.picks).values())
        verdict = check_against(
            self.form, SchedulingDraft.model_construct(choices=choices, lots=lots)
        )
        place = {item.id: at for at, item in enumerate(self.problem.items)}
        additions = {
            "choices": sorted(verdict.plan.choices, key=lambda choice: place[choice.item_id]),
            "hour_values": self._hour_values(solution),
        }
        return verdict.model_copy(update={"plan": verdict.plan.model_copy(update=additions)})

    def _hour_values(self, solution: SplitSolution) -> list[HourValue] | None:
        hour = 1 / float(self.resolutions.hours)
        if self.savings is None or (savings := self.savings(solution, hour)) is None:
            return None
        values = []
        for resource in np.flatnonzero(savings).tolist():
            line_id, period_id = self._ids_of(resource)
            saving = savings[resource] * float(self.resolutions.cost)
            if value := tidy(Decimal(f"{round(saving, DECIMALS):.4g}")):
                values.append(HourValue(line_id=line_id, period_id=period_id, value=value))
        return sorted(values, key=lambda each: -each.value)


def _score(costs: Costs | None) -> Score | None:
    return costs and Score(-sum(costs), costs.schedules, costs.overtime)
