"""A result's totals, which are quick to parse even for large plans, and its status in words."""

from decimal import ROUND_CEILING, Context, Decimal

import msgspec

from app.pages.views.formatting import shown
from app.service.jobs.reports import Progress

_WITHOUT_PLAN = {"infeasible": "No plan is possible", "unknown": "No plan was found in time"}
_ENDINGS = {
    "gap": "came as close as was asked",
    "time_limit": "reached its time limit",
    "user": "was stopped",
}
_ROUNDED_UP = Context(prec=2, rounding=ROUND_CEILING)
_LEAST_PERCENT = Decimal("0.01")


class Totals(msgspec.Struct):
    """The totals of one plan. Each kind of problem has some of them."""

    objective: Decimal
    applied_weight: Decimal | None = None
    applied_value: Decimal | None = None
    slab_cost: Decimal = Decimal(0)
    change_cost: Decimal = Decimal(0)
    waste: Decimal | None = None
    schedule_cost: Decimal | None = None
    overtime_cost: Decimal | None = None
    number: int = 0
    """The plan's index, from 0 as in the API. The pages count from 1."""

    @property
    def net_value(self) -> Decimal:
        """What matching trades against waste."""
        return (self.applied_value or 0) - self.slab_cost - self.change_cost


class Message(msgspec.Struct):
    """The text of a warning or a conflict."""

    message: str


class ResultSummary(msgspec.Struct):
    """The status of a result, and the totals of its plans."""

    status: str
    stopped_by: str
    recommended: int | None
    front_complete: bool
    warnings: list[Message]
    conflicts: list[Message]
    plans: list[Totals]
    matched_on: list[str] | None = None
    matched_on_note: str | None = None
    broken_bound: int | None = None


def summarize_result(result: bytes) -> ResultSummary:
    """Parse the summary from a serialised result."""
    summary = msgspec.json.decode(result, type=ResultSummary)
    for number, totals in enumerate(summary.plans):
        totals.number = number
    return summary


def distance(progress: Progress) -> str:
    """The most by which a plan could be better: "1.5%", "0%", or nothing if that is not known.

    A share is rounded up, and is taken of the smaller figure, so it is true of the plan and of the
    best plan alike. Where a share would mislead, as it would around zero, this is the difference.
    """
    if progress.objective is None or progress.bound is None:
        return ""
    objective, bound = progress.objective, progress.bound
    difference, base = abs(bound - objective), min(abs(objective), abs(bound))
    if not difference:
        return "0%"
    if objective * bound <= 0 or difference >= base:
        return shown(_ROUNDED_UP.plus(difference))
    return f"{shown(max(_ROUNDED_UP.divide(100 * difference, base), _LEAST_PERCENT))}%"


def status_in_words(summary: ResultSummary, progress: Progress, plan: int | None) -> str:
    """How good the recommended plan is. `plan` is the one that the page shows."""
    if summary.status in _WITHOUT_PLAN:
        return _WITHOUT_PLAN[summary.status]
    words = "best plan found"
    if summary.status == "optimal":
        words = "best possible plan"
    elif progress.gap and (most := distance(progress)):
        words = f"within {most} of the best possible"
    if plan is None or summary.recommended is None or plan == summary.recommended:
        return words.capitalize()
    return f"Plan {summary.recommended + 1} is {'the ' if words.startswith('best') else ''}{words}"


def ending_in_words(summary: ResultSummary, seconds: float) -> str:
    """Why the search ended, and why it went on if it had already proved its best plan."""
    took = f"{shown(round(seconds, 1 if seconds >= 1 else 2))} s"
    if summary.status == "optimal" and summary.stopped_by in ("time_limit", "user"):
        end = "its time limit" if summary.stopped_by == "time_limit" else "it was stopped"
        return f"The search found the best plan, then looked for alternatives until {end} ({took})"
    return f"The search {_ENDINGS.get(summary.stopped_by, 'finished')} after {took}"
