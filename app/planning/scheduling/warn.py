"""Likely mistakes in a valid problem, and what a result should say about its own terms."""

from app.planning.scheduling.problem import SchedulingProblem
from app.planning.scheduling.records import Item
from app.planning.schema.result import Finding, warning
from app.planning.schema.words import some


def warn(problem: SchedulingProblem) -> list[Finding]:
    free = [p.id for p in problem.periods if p.overtime_cost == 0 and p.max_overtime is None]
    idle = [item.id for item in problem.demanded if not any(item.demand or ())]
    unheld = [item.id for item in problem.demanded if _is_free_to_hold(item)]
    suspects = (
        ("free_overtime", "Overtime is free and has no cap, so capacity limits nothing", free),
        ("no_demand", "Demand is zero in every period, so nothing is made", idle),
        ("free_holding", "Setups cost and stock does not, so lots may be very large", unheld),
    )
    return [warning(code, f"{cause}: {some(ids)}.", ids) for code, cause, ids in suspects if ids]


def lots_not_split(problem: SchedulingProblem) -> list[Finding]:
    """For a result with overtime or with no plan, where that rule may be the cause."""
    message = (
        "Lots are never split: each covers the demand of whole periods, and is made only when "
        "stock is zero. Splitting a lot by hand may need less overtime."
    )
    ids = [item.id for item in problem.demanded]
    return [warning("lots_not_split", message, ids)] if ids else []


def _is_free_to_hold(item: Item) -> bool:
    return item.setup_cost > 0 and item.holding_cost == 0
