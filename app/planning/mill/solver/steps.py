"""The two steps of every method: match, and schedule the demand that the cuts leave."""

import gc
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from time import monotonic
from typing import Any, TypeVar

from app.planning.matching.kind import KIND as MATCHING
from app.planning.matching.schema.fit import most_weights
from app.planning.matching.schema.plan import MatchingDraft, MatchingPlan
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.solve import solve as solve_matching
from app.planning.mill.check import check
from app.planning.mill.schema.demand import scheduling_problem
from app.planning.mill.schema.plan import draft_of
from app.planning.mill.schema.problem import MillPlant
from app.planning.mill.search import MillSearch, MillSolution
from app.planning.mill.solver.params import PARAMS
from app.planning.scheduling.kind import KIND as SCHEDULING
from app.planning.scheduling.schema.plan import Lot, SchedulingBaseline, SchedulingPlan
from app.planning.scheduling.solve import solve as solve_scheduling
from app.planning.schema.decimals import FINEST
from app.planning.schema.problem import Problem
from app.planning.schema.result import Result
from app.planning.search.budget import Budget

# Importing a method must load all that it needs, so that no time limit pays for compiling.
MATCHING.prepare("auto")
SCHEDULING.prepare("auto")

Q = TypeVar("Q", bound=Problem)
_Report = Callable[[Result[Any]], None]


@dataclass
class DemandRecord:
    """What is known about the plant with one demand. Different cuts may leave the same demand."""

    plant: MillPlant
    result: Result[SchedulingPlan] | None = None
    """The result of the latest search."""
    plan: SchedulingPlan | None = None
    lots: Sequence[Lot] = ()
    """Those of the plan or, while there is none, the lots that exceed the caps least."""
    shortfall: Decimal | None = None
    """By how much those lots miss a plan, once that was searched."""

    @property
    def distance(self) -> Decimal:
        """0 with a plan, or else the shortfall, which is infinite while it is not known."""
        if self.plan:
            return Decimal(0)
        return Decimal("Infinity") if self.shortfall is None else self.shortfall

    @property
    def is_settled(self) -> bool:
        """Whether more time cannot improve it."""
        return self.result is not None and self.result.stopped_by in ("proof", "gap")


class Steps:
    """Solves the subproblems of one run, and offers each plan that they give to the archive."""

    def __init__(self, search: MillSearch) -> None:
        self.search, self.problem = search, search.problem
        fields = {name: getattr(self.problem, name) for name in MatchingProblem.model_fields}
        self.as_stated = MatchingProblem.model_construct(**fields)
        """The matching problem alone, in which the orders earn their `priority`."""
        self.closest: tuple[MatchingPlan, DemandRecord] | None = None
        """Of the cuts that were tried, those with which the plant comes closest to a plan."""
        self._uncollected_seconds = 0.0
        self._schedules: dict[tuple[tuple[Decimal, ...], ...], DemandRecord] = {}

    @cached_property
    def reach(self) -> dict[str, Decimal]:
        """For each order that can get any surplus, a weight that it exceeds in no plan."""
        problem = self.problem
        most = most_weights(problem.orders, problem.slabs_and_casts, problem.rules, problem.today)
        return {order.id: own for order, own in zip(problem.orders, most, strict=True) if own}

    @property
    def is_over(self) -> bool:
        """Whether the run has a plan, and must end. Even a step with no time takes a while."""
        return self.search.best is not None and self.search.budget.spent

    def offer_baseline(self) -> None:
        """A baseline that is valid as a whole stays the plan until a cheaper one is found."""
        if baseline := self.problem.baseline:
            verdict = check(self.problem, draft_of(baseline.assignments, baseline.lots))
            if verdict.valid:
                solution = MillSolution(verdict.plan.matching, verdict.plan.scheduling)
                self._keep(self.schedule_of(self.plant_for(solution.matching)), solution.scheduling)
                self.search.offer(solution, ["baseline"])

    def leader(self) -> tuple[MatchingPlan, DemandRecord]:
        """The cuts of the best plan or, while there is none, those that come closest to one."""
        if best := self.search.best:
            return best.solution.matching, self.schedule_of(self.plant_for(best.solution.matching))
        assert self.closest
        return self.closest

    def match(self, problem: MatchingProblem, budget: Budget) -> Result[MatchingPlan]:
        """Solve a matching problem."""
        result = solve_matching(*self._subproblem(problem, budget))
        self._uncollected_seconds += result.seconds
        if (
            self._uncollected_seconds > PARAMS.seconds_between_collections
            and not budget.stop.is_set()
        ):
            self._uncollected_seconds = 0.0
            gc.collect()
        return result

    def scored(self, plan: MatchingPlan | None) -> MatchingPlan | None:
        """A plan's cuts, or no cuts, as the user's rules score them. None if they break a rule."""
        cuts: Any = plan.assignments if plan else []
        verdict = MATCHING.check(self.problem, MatchingDraft.model_construct(assignments=cuts))
        scored: MatchingPlan = verdict.plan
        found_by = plan.found_by if plan else []
        return scored.model_copy(update={"found_by": found_by}) if verdict.valid else None

    def plant_for(self, cuts: MatchingPlan | None) -> MillPlant:
        """The scheduling problem that some cuts leave."""
        return scheduling_problem(self.problem, cuts.assignments if cuts else ())

    def schedule_of(self, plant: MillPlant) -> DemandRecord:
        """The record of this demand."""
        demand = tuple(tuple(item.demand or ()) for item in plant.items)
        return self._schedules.setdefault(demand, DemandRecord(plant))

    def complete(
        self, cuts: MatchingPlan, step: str, budget: Budget, *, again: bool = False
    ) -> DemandRecord:
        """Schedule what valid cuts leave, and offer the plan. A demand is searched once only."""

        def offer(plan: SchedulingPlan) -> None:
            self.search.offer(MillSolution(cuts, plan), [step])

        known = self.schedule_of(self.plant_for(cuts))
        if known.result is None or (again and not known.is_settled):
            self.schedule(known, budget, offer)
        if known.plan:
            offer(known.plan)
        return known

    def schedule(
        self,
        known: DemandRecord,
        budget: Budget,
        on_plan: Callable[[SchedulingPlan], None] | None = None,
    ) -> None:
        """Search for a better schedule, from its own lots or else from those of the best plan."""

        def keep(result: Result[SchedulingPlan]) -> None:
            for plan in result.plans:
                self._keep(known, plan)
                if on_plan:
                    on_plan(plan)

        known.result = self.solve_plant(known.plant, known.lots or self._best_lots(), budget, keep)
        keep(known.result)

    def solve_plant(
        self, plant: MillPlant, start: Sequence[Any], budget: Budget, report: _Report | None = None
    ) -> Result[SchedulingPlan]:
        """Solve a scheduling problem, starting from some lots."""
        baseline = SchedulingBaseline.model_construct(lots=list(start))
        plant = plant.model_copy(update={"baseline": baseline})
        return solve_scheduling(*self._subproblem(plant, budget, report))

    @cached_property
    def without_surplus(self) -> DemandRecord:
        """The record of the demand when no slab is cut."""
        return self.schedule_of(self.plant_for(None))

    def _keep(self, known: DemandRecord, plan: SchedulingPlan) -> None:
        if known.plan is None or plan.objective <= known.plan.objective:
            known.plan, known.lots, known.shortfall = plan, plan.lots or (), None
            if known is self.without_surplus:
                self.search.cost_without_surplus = plan.objective

    def _best_lots(self) -> Sequence[Any]:
        if best := self.search.best:
            return best.solution.scheduling.lots or ()
        return self.problem.baseline.lots if self.problem.baseline else ()

    def _subproblem(
        self, problem: Q, budget: Budget, report: _Report | None = None
    ) -> tuple[Q, Budget]:
        """The solvers size their work by the time limit in their options."""
        limit = max(Decimal(budget.remaining), FINEST)
        own = {"method": "auto", "max_plans": 1, "time_limit": limit}
        options = self.problem.options.model_copy(update=own)
        budget = replace(budget, started=monotonic(), report=report)
        return problem.model_copy(update={"options": options}), budget
