"""Warnings about likely mistakes in a valid problem, and about the rule on splitting lots."""

from app.planning.scheduling.schema.problem import SchedulingProblem
from app.planning.scheduling.schema.records import Item
from app.planning.schema.result import Finding, warning
from app.planning.schema.words import some


def warn(problem: SchedulingProblem) -> list[Finding]:
    """The likely mistakes in a problem."""
    free = [p.id for p in problem.periods if p.overtime_cost == 0 and p.max_overtime is None]
    idle = [item.id for item in problem.demanded if not any(item.demand or ())]
    unheld = [item.id for item in problem.demanded if _is_free_to_hold(item)]
    suspects = (
        ("free_overtime", "Overtime is free and has no cap, so the capacity has no effect", free),
        ("no_demand", "Demand is zero in every period, so nothing is made", idle),
        (
            "free_holding",
            "An item has a setup cost but no holding cost, so its lots may be huge",
            unheld,
        ),
    )
    return [warning(code, f"{cause}: {some(ids)}.", ids) for code, cause, ids in suspects if ids]


def lots_not_split(problem: SchedulingProblem) -> list[Finding]:
    """The warning for a result with overtime or with no plan, which this rule may have caused."""
    message = (
        "Lots are never split: each covers the demand of whole periods, and is made only when "
        "stock is zero. Splitting a lot by hand may need less overtime."
    )
    ids = [item.id for item in problem.demanded]
    return [warning("lots_not_split", message, ids)] if ids else []


def _is_free_to_hold(item: Item) -> bool:
    return item.setup_cost > 0 and item.holding_cost == 0
