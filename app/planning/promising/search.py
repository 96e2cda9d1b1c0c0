"""The state of one promising run: the model, and the archive of its solutions.

A problem whose requests all ship whole is a multiple-choice knapsack. Part deliveries and
`fewest_changes` need the more general model of `model/deliveries`.
"""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

import numpy as np

from app.planning.arrays import Ints
from app.planning.backends.integers import Resolution
from app.planning.mmkp.model import MmkpIncumbent
from app.planning.mmkp.relaxation.solve import relax
from app.planning.promising.check import check_promises
from app.planning.promising.model.build import build_model
from app.planning.promising.model.deliveries.build import build_delivery_model
from app.planning.promising.model.deliveries.model import Sent
from app.planning.promising.model.instance import NEVER
from app.planning.promising.model.moves import polished
from app.planning.promising.schema.deliveries import Batch
from app.planning.promising.schema.plan import PromisingPlan, PromisingResult
from app.planning.promising.schema.problem import PromisingProblem
from app.planning.schema.result import Verdict
from app.planning.search.archive import Score, SolutionArchive
from app.planning.search.budget import Budget
from app.planning.search.incumbent import Incumbent, Value, unchanged
from app.planning.search.statistics import credit_running_step


class _Search(SolutionArchive[Ints, PromisingPlan]):
    kind, result_type = "promising", PromisingResult

    def __init__(self, problem: PromisingProblem, budget: Budget) -> None:
        super().__init__(problem.options, budget)
        self.problem = problem

    @property
    def budget(self) -> Budget:
        """What the search may use. It is also spent once the plan needs no more work."""
        return super().budget.until(self.done)


class PromisingSearch(_Search):
    """The archive of a run with whole requests. A solution holds each request's option."""

    def __init__(self, problem: PromisingProblem, budget: Budget) -> None:
        super().__init__(problem, budget)
        with budget.statistics.measure("build-model"):
            self.model = build_model(problem)
        self.instance = self.model.instance
        # No plan earns more than the one in which every request gets its best date.
        self.tighten(self.profit(self.instance.first_option[:-1]))

    def profit(self, selection: Ints) -> int:
        """The exact profit of a selection, in the model's resolution."""
        return int(self.model.profit[selection].sum())

    def score(self, solution: Ints) -> Score:
        """Every method offers feasible selections only. The checker would reject any other."""
        profit = self.profit(solution)
        return Score(profit, -profit)

    def objective(self, value: int) -> Decimal:
        return self.model.resolution.amount(value)

    def check(self, solution: Ints) -> Verdict[PromisingPlan]:
        days = self.instance.day[solution].tolist()
        promised = [
            (request, [Batch(date.fromordinal(day), needs)])
            for request, needs, day in zip(
                self.problem.requests, self.model.needs, days, strict=True
            )
            if day != NEVER
        ]
        return check_promises(self.problem, promised)

    def offer(self, solution: Ints, found_by: Iterable[str]) -> bool:
        """Polish a selection first, because the reasons in a plan assume that it is polished."""
        with self.budget.statistics.measure("polish"):
            final = polished(self.instance, solution)
            if self.profit(final) > self.profit(solution):
                found_by = [*found_by, "polish"]
                credit_running_step(solutions=1)
        return super().offer(final, found_by)

    def bound_by_lp(self, share: float) -> None:
        """Tighten the bound with the LP relaxation, within a share of the time that is left."""
        if not (budget := self.budget).spent:
            with budget.statistics.measure("lagrangian-bound"):
                self.tighten(relax(self.model.mmkp, budget.share(share)).bound)

    def mmkp_incumbent(self) -> MmkpIncumbent:
        """An incumbent of the MMKP that starts from the best plan and passes improvements here."""
        options, best = self.model.mmkp_options, self.best
        return Incumbent(
            self.model.mmkp,
            bound=self.bound,
            start=(np.searchsorted(options, best.solution), best.found_by) if best else None,
            parent=self,
            lift=options.__getitem__,
            lift_bound=unchanged,
        )


class DeliverySearch(_Search):
    """The archive of a run with part deliveries. Every solution must be polished when offered.

    With `fewest_changes`, a value ranks the changes before the objective: see `Ranking`.
    """

    def __init__(self, problem: PromisingProblem, budget: Budget) -> None:
        super().__init__(problem, budget)
        with budget.statistics.measure("build-model"):
            self._translation = build_delivery_model(problem)
        self.model = model = self._translation.model
        # The extra millionth keeps the gap open until the level is proved too.
        most = model.profit_bound + problem.fewest_changes
        self.tighten(most - model.ranking.per_level * model.level_bound)

    def score(self, solution: Sent) -> Score | None:
        value = self.model.value(solution)
        return None if value is None else Score(value, -value)

    def objective(self, value: int) -> Decimal:
        return Resolution(1).amount(self.model.ranking.split(value)[1])

    def check(self, solution: Sent) -> Verdict[PromisingPlan]:
        return check_promises(self.problem, self._translation.promised(solution))

    def tighten(self, bound: Value) -> None:
        if (ranking := self.model.ranking).per_level and bound < self.bound:
            self.result_fields["broken_bound"] = ranking.split(int(bound))[0] // ranking.per_break
        super().tighten(bound)

    def done(self) -> bool:
        """A small gap ends the search only once no plan can have fewer changes."""
        if not (self.best and super().done()):
            return self.infeasible
        split = self.model.ranking.split
        return split(self.best.value)[0] == split(int(self.bound))[0]
