"""What a scheduling method works with: the instance, and where to hand in plans and bounds."""

from collections.abc import Sequence
from decimal import Decimal
from threading import RLock
from typing import NamedTuple

import numpy as np

from app.planning.common.ledger import Ledger
from app.planning.scheduling.check import check
from app.planning.scheduling.instance import Lots, Solution
from app.planning.scheduling.plan import (
    DraftChoice,
    SchedulingDraft,
    SchedulingPlan,
    SchedulingResult,
)
from app.planning.scheduling.prepare import prepare
from app.planning.scheduling.problem import SchedulingProblem
from app.planning.schema.decimals import exactly, tidy
from app.planning.schema.result import Verdict
from app.planning.search.budget import Budget
from app.planning.search.pareto import Front


class Found(NamedTuple):
    solution: Solution
    found_by: Sequence[str]


class Search:
    def __init__(self, problem: SchedulingProblem, budget: Budget) -> None:
        self.problem = problem
        self.ledger: Ledger[Solution, SchedulingPlan] = Ledger(
            SchedulingResult, "scheduling", "min", problem.options, budget, self._judge
        )
        self.front: Front[Found] = Front()
        """The ledger's front, in steps of cost."""
        self.instance, self._cost_step, self.hour_step, self._unit_steps = prepare(problem)
        self._lock = RLock()

    @property
    def budget(self) -> Budget:
        return self.ledger.budget

    @property
    def best(self) -> Found | None:
        entry = self.ledger.best
        return Found(entry.solution, entry.found_by) if entry else None

    @exactly
    def offer(self, solution: Solution, found_by: Sequence[str]) -> None:
        """Hand in a solution. It is kept unless it breaks a cap or one that is kept is as good."""
        costs = self.instance.costs(solution)
        with self._lock:
            if costs and self.front.add(*costs, Found(solution, found_by)):
                trade_off = self._money(costs.schedules), self._money(costs.overtime)
                self.ledger.offer(solution, self._money(sum(costs)), found_by, trade_off)

    @exactly
    def tighten(self, bound: int) -> None:
        """Hand in a bound on the objective of `instance`."""
        self.ledger.tighten(self._money(bound))

    def _money(self, steps: int) -> Decimal:
        return tidy(steps * self._cost_step)

    def _judge(self, solution: Solution) -> Verdict[SchedulingPlan]:
        places = iter((solution.picks - self.instance.listed.first_option[:-1]).tolist())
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
        steps = np.array(self._unit_steps, dtype=object)[lots.item]
        production = np.full(solution.made.shape, Decimal(0), dtype=object)
        production[lots.item, lots.start] = list(
            map(tidy, self.instance.demands.sizes(lots) * steps)
        )
        return list(production.tolist())
