"""The state of one promising run: the model, and the archive of its solutions."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

import numpy as np

from app.planning.arrays import Ints
from app.planning.mmkp.model import MmkpIncumbent
from app.planning.mmkp.relaxation.solve import relax
from app.planning.promising.check import check_promises
from app.planning.promising.model.build import build_model
from app.planning.promising.model.instance import NEVER
from app.planning.promising.model.moves import polished
from app.planning.promising.schema.deliveries import Batch
from app.planning.promising.schema.plan import PromisingPlan, PromisingResult
from app.planning.promising.schema.problem import PromisingProblem
from app.planning.schema.result import Verdict
from app.planning.search.archive import Score, SolutionArchive
from app.planning.search.budget import Budget
from app.planning.search.incumbent import Incumbent, unchanged
from app.planning.search.statistics import credit_running_step


class PromisingSearch(SolutionArchive[Ints, PromisingPlan]):
    """The archive of a promising run. A solution holds each request's option of `instance`."""

    kind, result_type = "promising", PromisingResult

    def __init__(self, problem: PromisingProblem, budget: Budget) -> None:
        super().__init__(problem.options, budget)
        self.problem = problem
        with budget.statistics.measure("build-model"):
            self.model = build_model(problem)
        self.instance = self.model.instance

    @property
    def budget(self) -> Budget:
        """What the search may use. It is also spent once the plan needs no more work."""
        return super().budget.until(self.done)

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
        days = zip(self.problem.requests, self.instance.day[solution].tolist(), strict=True)
        needs = self.problem.units.needs
        promised = [
            (request, [Batch(date.fromordinal(day), needs(request.lines))])
            for request, day in days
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
