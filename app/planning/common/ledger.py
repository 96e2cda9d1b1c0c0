# mypy: disable-error-code="arg-type"
"""A run's record: the best plans and the best bound so far, and the result that they make."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from decimal import Context, Decimal
from itertools import groupby
from threading import RLock
from time import monotonic
from typing import Any, Generic, Literal, TypeVar

from app.planning.common.threads import pause_after
from app.planning.schema.garbage import collector_paused
from app.planning.schema.problem import Options
from app.planning.schema.result import Finding, P, Result, Status, StoppedBy, Verdict
from app.planning.search.budget import Budget
from app.planning.search.pareto import Front, thin

S = TypeVar("S")

_LEAST_PAUSE = 0.1
#: Seconds for checking plans beyond the best: in a report, and once the budget is spent.
_CHECKING_A_REPORT, _CHECKING_AT_THE_END = 0.03, 0.25
_ROUGH = Context(prec=8)


class BrokenPlan(AssertionError):
    """A method made a plan that the checker rejects. It is our bug, and no user gets the plan."""


@dataclass
class Entry(Generic[S, P]):
    solution: S
    objective: Decimal
    found_by: list[str]
    plan: P | None = None


class Ledger(Generic[S, P]):
    """Methods offer solutions in their own form `S`; only checked plans `P` come out.

    `judge` writes a solution as a plan and has the kind's checker score it. Threads may share a
    ledger. A solution must not change after it is offered.
    """

    def __init__(
        self,
        result_type: type[Result[P]],
        kind: str,
        sense: Literal["max", "min"],
        options: Options,
        budget: Budget,
        judge: Callable[[S], Verdict[P]],
    ) -> None:
        self.options = options
        self.warnings: list[Finding] = []
        self.result_fields: dict[str, Any] = {}
        self.conflicts: list[Finding] = []
        self.front: Front[Entry[S, P]] = Front()
        self.front_complete = False
        self.best: Entry[S, P] | None = None
        self.bound: Decimal | None = None
        self._result_type, self._kind, self._judge = result_type, kind, judge
        self._sign = 1 if sense == "max" else -1
        self._whole_budget = budget
        self._lock = RLock()
        self._next_report = 0.0
        self._unreported = False
        self._seconds_a_plan = self._largest_reserve = 0.0

    @property
    def budget(self) -> Budget:
        """What the search may use: the run's budget, less the time to check its plans."""
        plans = min(self.options.max_plans, len(self.front)) + 0.5
        reserve = min(plans * self._seconds_a_plan, float(self.options.time_limit) / 3)
        self._largest_reserve = max(self._largest_reserve, reserve)
        return replace(self._whole_budget, deadline=self._whole_budget.deadline - reserve)

    @property
    def gap(self) -> Decimal | None:
        if self.best is None or self.bound is None:
            return None
        return abs(self.bound - self.best.objective) / max(abs(self.best.objective), Decimal(1))

    @property
    def settled(self) -> bool:
        """Whether the recommended plan needs no more work: proved, near enough, or impossible."""
        gap = self.gap
        return bool(self.conflicts) or (gap is not None and gap <= self.options.gap)

    def done(self) -> bool:
        """`settled`, for a search to poll: it also passes on news that a pause has held back."""
        self.report()
        return self.settled

    def offer(
        self,
        solution: S,
        objective: Decimal,
        found_by: Iterable[str],
        trade_off: tuple[Decimal, Decimal] | None = None,
    ) -> bool:
        """Keep a solution unless one that is kept is as good. `trade_off` is (loss, waste)."""
        loss, waste = trade_off or (-self._sign * objective, 0)
        entry = Entry[S, P](solution, objective, [name for name, _ in groupby(found_by)])
        with self._lock:
            if not self.front.add(loss, waste, entry):
                return False
            # On a tie the newer entry wins, since it may have pushed the older one off the front.
            if self.best is None or self._sign * (objective - self.best.objective) >= 0:
                self.best = entry
            self._unreported = True
            self.report()
            return True

    def covers(self, loss: Decimal, waste: Decimal) -> bool:
        """Whether a solution that is kept is as good in both."""
        with self._lock:
            return self.front.covers(loss, waste)

    def tighten(self, bound: Decimal) -> None:
        """Record a bound that holds for the problem as stated."""
        with self._lock:
            if self.bound is None or self._sign * (bound - self.bound) < 0:
                self.bound = bound
                self._unreported = True
            self.report()

    def prove_front(self) -> None:
        """Record that the front is whole, which proves its best plan too."""
        if self.best:
            self.front_complete = True
            self.tighten(self.best.objective)

    def no_trade_off(self) -> None:
        """Record that there is one criterion, so that a proved plan is the whole front."""
        self.front_complete = self.gap == 0

    def report(self) -> None:
        """Pass on any news, unless the last report is too recent. Cheap enough for any loop."""
        with self._lock:
            started = monotonic()
            if self.best is None or not self._unreported or started < self._next_report:
                return
            if self._next_report and self.budget.remaining < 2 * self._seconds_a_plan:
                return  # It would hold up the final result, which is about to follow.
            self._unreported = False
            self._plan(self.best)
            if self._whole_budget.report:
                self._whole_budget.report(self._result(None, started + _CHECKING_A_REPORT))
            self._next_report = monotonic() + max(pause_after(monotonic() - started), _LEAST_PAUSE)

    def result(self) -> Result[P]:
        """The final result. Call it as soon as the method has returned."""
        with self._lock:
            seconds = self._whole_budget.remaining + _CHECKING_AT_THE_END
            return self._result(self._stopped_by(), monotonic() + seconds)

    def _stopped_by(self) -> StoppedBy:
        whole = self.options.max_plans == 1 or self.front_complete
        if self.conflicts or (self.gap == 0 and whole):
            return "proof"
        if self._whole_budget.stop.is_set():
            return "user"
        if self._out_of_time():
            return "time_limit"
        return "gap" if self.settled and self.options.gap else "method"

    def _out_of_time(self) -> bool:
        """A search keeps back a little of its budget, and the reserve has shifted meanwhile."""
        limit = float(self.options.time_limit)
        return self._whole_budget.remaining < 0.1 * limit + self._largest_reserve

    def _status(self) -> Status:
        if self.best is None:
            return "infeasible" if self.conflicts else "unknown"
        return "optimal" if self.gap == 0 else "feasible"

    def _plan(self, entry: Entry[S, P]) -> P:
        if entry.plan is None:
            started = monotonic()
            with collector_paused():
                verdict = self._judge(entry.solution)
            if verdict.violations or verdict.plan.objective != entry.objective:
                raise BrokenPlan(
                    f"{entry.found_by} claimed {entry.objective} for a plan worth "
                    f"{verdict.plan.objective}: {verdict.violations[:3]}"
                )
            entry.plan = verdict.plan.model_copy(update={"found_by": entry.found_by})
            seconds = monotonic() - started
            self._seconds_a_plan = (seconds + (self._seconds_a_plan or seconds)) / 2
        return entry.plan

    def _result(self, stopped_by: StoppedBy | None, check_until: float) -> Result[P]:
        """Plans that are not checked by the given time are left out, the least wanted first."""
        plans: list[P] = []
        recommended, best, gap = None, self.best, self.gap
        if best is not None:
            if self.bound is not None and self._sign * (self.bound - best.objective) < 0:
                raise BrokenPlan(f"a plan worth {best.objective} beats the bound {self.bound}")
            first = next(at for at, entry in enumerate(self.front) if entry is best)
            checked = {}
            for at in thin(self.front.primary, self.front.secondary, first, self.options.max_plans):
                entry = self.front.entries[at]
                if entry is best or entry.plan or monotonic() < check_until:
                    checked[at] = self._plan(entry)
                else:
                    self._unreported = True
            plans = [checked[at] for at in sorted(checked)]
            recommended = sorted(checked).index(first)
        return self._result_type(
            kind=self._kind,
            method=self.options.method,
            status=self._status(),
            stopped_by=stopped_by,
            objective=best.objective if best else None,
            bound=None if self.conflicts else self.bound,
            gap=None if gap is None else _ROUGH.plus(gap),
            seconds=round(self._whole_budget.elapsed, 3),
            recommended=recommended,
            front_complete=self.front_complete,
            warnings=self.warnings,
            conflicts=self.conflicts,
            plans=plans,
            **self.result_fields,
        )
