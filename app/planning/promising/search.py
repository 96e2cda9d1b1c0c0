"""What a promising method works with: the instance, and where to hand in plans and bounds."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from app.planning.arrays import Ints
from app.planning.choice.best import Best
from app.planning.choice.relaxation import relax
from app.planning.common.ledger import Ledger
from app.planning.promising.check import check_promises
from app.planning.promising.instance import NEVER
from app.planning.promising.moves import polished
from app.planning.promising.plan import PromisingPlan, PromisingResult
from app.planning.promising.prepare import prepare
from app.planning.promising.problem import PromisingProblem
from app.planning.schema.result import Verdict
from app.planning.search.budget import Budget


class Search:
    def __init__(self, problem: PromisingProblem, budget: Budget) -> None:
        self.problem = problem
        self.ledger: Ledger[Ints, PromisingPlan] = Ledger(
            PromisingResult, "promising", "max", problem.options, budget, self._judge
        )
        self.prepared = prepare(problem)
        self.instance = self.prepared.instance

    @property
    def budget(self) -> Budget:
        """It is also spent once the plan needs no more work."""
        return self.ledger.budget.until(self.ledger.done)

    def offer(self, selection: Ints, found_by: Sequence[str]) -> None:
        """Hand in a selection of `instance`. It is polished, and kept if it is then the best."""
        final = polished(self.instance, selection)
        gain = self._gain(final)
        if gain > self._gain(selection):
            found_by = [*found_by, "polish"]
        self.ledger.offer(final, self.prepared.profit_step.amount(gain), found_by)

    def tighten(self, bound: int) -> None:
        self.ledger.tighten(self.prepared.profit_step.amount(bound))

    def simple_bound(self) -> int:
        """Every request gets its best date."""
        return self._gain(self.instance.first_option[:-1])

    def bound_by_lp(self, share: float) -> None:
        """Within a share of the time that is left."""
        if not self.budget.spent:
            self.tighten(relax(self.prepared.choice, self.budget.share(share)).bound)

    def as_choice(self) -> Best:
        """The search as a choice problem, from the best plan so far. What it finds comes here."""
        options = self.prepared.choice_options
        best = Best(
            self.prepared.choice,
            on_selection=lambda selection, _, found_by: self.offer(options[selection], found_by),
            on_bound=self.tighten,
            until=lambda: self.budget.spent,
        )
        if start := self.ledger.best:
            best.offer(np.searchsorted(options, start.solution), start.found_by)
        return best

    def _gain(self, selection: Ints) -> int:
        return int(self.prepared.gain[selection].sum())

    def _judge(self, selection: Ints) -> Verdict[PromisingPlan]:
        days = zip(self.problem.requests, self.instance.day[selection].tolist(), strict=True)
        promised = [(request, date.fromordinal(day)) for request, day in days if day != NEVER]
        return check_promises(self.problem, promised)
