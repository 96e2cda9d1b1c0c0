"""Warnings about likely mistakes in a valid problem, and about the rule on splitting lots."""

from app.planning.scheduling.schema.normal_form import NormalForm, NormalItem, normalise
from app.planning.scheduling.schema.problem import SchedulingProblem
from app.planning.schema.result import Finding, listing, warning


def warn(problem: SchedulingProblem) -> list[Finding]:
    """The likely mistakes in a problem."""
    form = normalise(problem)
    free = _with_free_overtime(form)
    idle = [item.id for item in form.items if not (any(item.demand) or item.firm_lots)]
    unheld = [item.id for item in form.items if _is_free_to_hold(item)]
    unhurried = [item.id for item in form.items if item.backlog_cost == 0]
    used = {line for item in form.items for line in item.made_on}
    unused = [line.id for at, line in enumerate(problem.lines) if at not in used]
    suspects = (
        ("free_overtime", "Overtime is free and has no cap, so the capacity has no effect", free),
        ("no_demand", "Demand is zero in every period, so nothing is made", idle),
        (
            "free_holding",
            "An item has a setup cost but no holding cost, so its lots may be huge",
            unheld,
        ),
        ("free_backlog", "A backlog_cost is 0, so the item may never be made", unhurried),
        ("unused_line", "No item can be made on a line", unused),
    )
    return [listing(code, cause, ids) for code, cause, ids in suspects if ids]


def lots_not_split(problem: SchedulingProblem) -> list[Finding]:
    """The warning for a result with overtime or with no plan, which this rule may have caused."""
    message = (
        "Lots are never split: each covers the demand of whole periods, and is made only when "
        "stock is zero. Set rules.split_lots to true to allow any quantity in any period. That may "
        "need less overtime, or make a plan possible."
    )
    ids = [item.id for item in problem.demanded]
    return [warning("lots_not_split", message, ids)] if ids else []


def _with_free_overtime(form: NormalForm) -> list[str]:
    """The ids of such lines or, in a problem without lines, of such periods."""
    names = (
        line.id or period.id
        for line in form.lines
        for period, hours in zip(form.problem.periods, line.hours, strict=True)
        if hours.overtime_cost == 0 and hours.max_overtime is None
    )
    return list(dict.fromkeys(names))


def _is_free_to_hold(item: NormalItem) -> bool:
    return item.holding_cost == 0 and any(terms.setup_cost for terms in item.made_on.values())
