"""The solution archive: a run's non-dominated solutions, its bound, and its result."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Context, Decimal
from itertools import groupby
from math import floor, inf
from threading import Lock
from time import monotonic, thread_time
from typing import Any, ClassVar, Generic, NamedTuple, Self, TypeVar

from app.planning.schema.garbage import collector_paused
from app.planning.schema.problem import Options
from app.planning.schema.result import Finding, P, Result, Status, StoppedBy, Verdict
from app.planning.search.budget import Budget
from app.planning.search.incumbent import Value
from app.planning.search.pareto import Front, thin
from app.planning.search.statistics import credit_running_step
from app.planning.search.throttle import Throttle

S = TypeVar("S")

_SECONDS_BETWEEN_REPORTS = 0.1
#: The time for checking further plans beside the best one, in a report and in the final result.
_CHECK_SECONDS_IN_REPORT, _CHECK_SECONDS_AFTER_LIMIT = 0.03, 0.25
_GAP_PRECISION = Context(prec=8)


class BrokenPlan(AssertionError):
    """A method made a plan that the checker rejects. It is our bug, and no user gets the plan."""


class Score(NamedTuple):
    """A solution's exact figures, in the model's integer units."""

    value: int
    """The objective, to be maximised."""
    primary: int
    """The first objective of the trade-off, to be minimised. Without a trade-off it is -value."""
    secondary: int = 0
    """The second objective of the trade-off, to be minimised: waste, or the cost of overtime."""


@dataclass
class Entry(Generic[S, P]):
    """A solution in the archive, and its plan once the checker has accepted it."""

    solution: S
    value: int
    found_by: list[str]
    plan: P | None = None


class SolutionArchive(ABC, Generic[S, P]):
    """Methods offer solutions in the model's form `S`, and only checked plans `P` come out.

    Each kind has a subclass, which translates between its model and its documents. Use the archive
    in a `with` block, so that no report follows the run. Threads may share it. A solution must not
    change after it is offered.
    """

    kind: ClassVar[str]
    result_type: type[Result[P]]

    def __init__(self, options: Options, budget: Budget) -> None:
        self.options = options
        self.conflicts: list[Finding] = []
        self.warnings: list[Finding] = []
        self.result_fields: dict[str, Any] = {}
        """The fields that only this kind's result has. Every report carries them too."""
        self.front: Front[Entry[S, P]] = Front()
        self.front_complete = False
        self.best: Entry[S, P] | None = None
        self.bound: Value = inf
        self.gap: Decimal | None = None
        self._run_budget = budget
        self._lock = Lock()
        self._reports = Throttle(self._report, _SECONDS_BETWEEN_REPORTS)
        self._seconds_per_check = self._reserve = self._largest_reserve = 0.0
        self._last_check_seconds: float | None = None

    @abstractmethod
    def score(self, solution: S) -> Score | None:
        """The solution's exact figures, or None where it breaks a constraint."""

    @abstractmethod
    def objective(self, value: int) -> Decimal:
        """Convert a value or a bound of the model to the objective that the user stated."""

    @abstractmethod
    def check(self, solution: S) -> Verdict[P]:
        """Write the solution as a plan, and have the kind's independent checker score it."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._reports.close()

    @property
    def budget(self) -> Budget:
        """What the search may use: the run's budget, less the time to check its plans.

        It is also spent early where later checks show that they need more time.
        """
        run = self._run_budget
        budget = replace(run, deadline=run.deadline - self._reserve)
        return budget.until(lambda: run.deadline - monotonic() < self._reserve)

    @property
    def infeasible(self) -> bool:
        """Whether it is proved that no plan exists. The kind must then fill in `conflicts`."""
        return self.bound == -inf or bool(self.conflicts)

    def done(self) -> bool:
        """Whether the recommended plan needs no more work: it is within the gap, or impossible."""
        return self.infeasible or (self.gap is not None and self.gap <= self.options.gap)

    def offer(self, solution: S, found_by: Iterable[str]) -> bool:
        """Keep a feasible solution, unless a kept one is at least as good in both objectives."""
        if (score := self.score(solution)) is None:
            return False
        entry = Entry[S, P](solution, score.value, [name for name, _ in groupby(found_by)])
        with self._lock:
            if not self.front.add(score.primary, score.secondary, entry):
                return False
            if self.best is None or entry.value > self.best.value or self._wins_tie(entry):
                self.best = entry
            self._update_gap_and_reserve()
        credit_running_step(solutions=1)
        self._reports.request()
        return True

    def tighten(self, bound: Value) -> None:
        """Record that no solution of the problem as stated is worth more than `bound`."""
        with self._lock:
            if not bound < self.bound:
                return
            self.bound = bound
            self._update_gap_and_reserve()
        credit_running_step(bounds=1)
        if self.best:
            self._reports.request()

    def snapshot(self) -> Front[Entry[S, P]]:
        """A copy of the front, which is safe to read while other threads offer solutions."""
        with self._lock:
            return self.front.copy()

    def prove_front(self) -> None:
        """Record that the front is complete, which also proves its best plan optimal."""
        if self.best:
            self.front_complete = True
            self.tighten(self.best.value)

    def no_trade_off(self) -> None:
        """Record that there is only one objective, so that an optimal plan is the whole front."""
        self.front_complete = self.gap == 0

    def result(self) -> Result[P]:
        """The final result. Call it as soon as the method has returned."""
        self._reports.close()
        seconds = self._run_budget.remaining + _CHECK_SECONDS_AFTER_LIMIT
        return self._result(self._stopped_by(), monotonic() + seconds)

    def _wins_tie(self, entry: Entry[S, P]) -> bool:
        """The newer entry wins, except against a baseline that is still on the front."""
        if (best := self.best) is None or entry.value != best.value:
            return False
        return best.found_by != ["baseline"] or not any(kept is best for kept in self.front)

    def _update_gap_and_reserve(self) -> None:
        if self.best and (bound := self._stated_bound()) is not None:
            objective = self.objective(self.best.value)
            self.gap = abs(bound - objective) / max(abs(objective), Decimal(1))
        checks = min(self.options.max_plans, len(self.front)) + 0.5
        self._reserve = min(checks * self._seconds_per_check, float(self.options.time_limit) / 3)
        self._largest_reserve = max(self._largest_reserve, self._reserve)

    def _stated_bound(self) -> Decimal | None:
        return self.objective(floor(self.bound)) if self.bound not in (inf, -inf) else None

    def _report(self) -> None:
        """Check the best plan even where nobody listens, to learn how long a check takes."""
        if self.budget.remaining < 2 * self._seconds_per_check:
            return  # A report would delay the final result, which is about to follow.
        if report := self._run_budget.report:
            report(self._result(None, monotonic() + _CHECK_SECONDS_IN_REPORT))
        elif self.best:
            self._plan(self.best)

    def _stopped_by(self) -> StoppedBy:
        has_all_plans = self.options.max_plans == 1 or self.front_complete
        if self.conflicts or (self.gap == 0 and has_all_plans):
            return "proof"
        if self._run_budget.stop.is_set():
            return "user"
        # A search ends a little before its deadline, and the reserve has changed meanwhile.
        margin = 0.1 * float(self.options.time_limit) + self._largest_reserve
        if self._run_budget.remaining < margin:
            return "time_limit"
        return "gap" if self.done() and self.options.gap else "method"

    def _plan(self, entry: Entry[S, P]) -> P:
        if entry.plan is None:
            started, cpu_started = monotonic(), thread_time()
            claimed = self.objective(entry.value)
            with collector_paused(), self._run_budget.statistics.measure("check"):
                verdict = self.check(entry.solution)
            if verdict.violations or verdict.plan.objective != claimed:
                raise BrokenPlan(
                    f"{entry.found_by} claimed {claimed} for a plan worth "
                    f"{verdict.plan.objective}: {verdict.violations[:3]}"
                )
            entry.plan = verdict.plan.model_copy(update={"found_by": entry.found_by})
            self._note_check(monotonic() - started, thread_time() - cpu_started)
        return entry.plan

    def _note_check(self, seconds: float, cpu_seconds: float) -> None:
        """Expect the next check to take as long as the quicker of the last two.

        One check may be slow only because the process had to wait. If that set the reserve, a short
        run would lose much of its search. So the first check counts with its processor time alone.
        """
        with self._lock:
            self._seconds_per_check = min(seconds, self._last_check_seconds or cpu_seconds)
            self._last_check_seconds = seconds
            self._update_gap_and_reserve()

    def _result(self, stopped_by: StoppedBy | None, check_until: float) -> Result[P]:
        with self._lock:
            front, best, gap, bound = self.front.copy(), self.best, self.gap, self._stated_bound()
            if best and best.value > self.bound:
                raise BrokenPlan(
                    f"a plan worth {self.objective(best.value)} beats the bound {bound}"
                )
            front_complete = self.front_complete
        plans, recommended = self._checked_plans(front, best, check_until) if best else ([], None)
        status: Status = "optimal" if gap == 0 else "feasible"
        return self.result_type(
            kind=self.kind,
            method=self.options.method,
            status=status if best else "infeasible" if self.conflicts else "unknown",
            stopped_by=stopped_by,
            objective=self.objective(best.value) if best else None,
            bound=None if self.conflicts else bound,
            gap=None if gap is None else _GAP_PRECISION.plus(gap),
            seconds=round(self._run_budget.elapsed, 3),
            recommended=recommended,
            front_complete=front_complete,
            warnings=self.warnings,
            conflicts=self.conflicts,
            plans=plans,
            **self.result_fields,
        )

    def _checked_plans(
        self, front: Front[Entry[S, P]], best: Entry[S, P], check_until: float
    ) -> tuple[list[P], int]:
        """The plans, and the index of the best. A plan that is not checked in time is left out."""
        first = next(at for at, entry in enumerate(front) if entry is best)
        checked = {}
        for at in thin(front.primary, front.secondary, first, self.options.max_plans):
            entry = front.entries[at]
            if entry is best or entry.plan or monotonic() < check_until:
                checked[at] = self._plan(entry)
            else:
                self._reports.request()  # The next report goes on checking.
        return [checked[at] for at in sorted(checked)], sorted(checked).index(first)
