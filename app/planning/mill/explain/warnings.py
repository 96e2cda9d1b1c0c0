"""Warnings about likely mistakes in a valid mill problem."""

from collections.abc import Iterator

from app.planning.matching.kind import KIND as MATCHING
from app.planning.mill.schema.demand import scheduling_problem
from app.planning.mill.schema.problem import MillProblem
from app.planning.scheduling.kind import KIND as SCHEDULING
from app.planning.scheduling.schema.normal_form import normalise
from app.planning.schema.result import Finding, listing, warning


def warn(problem: MillProblem) -> list[Finding]:
    """The warnings of matching and of scheduling, and those about how the two parts meet."""
    plant = scheduling_problem(problem, ())
    # A plant makes more items than one order book asks for.
    of_plant = [found for found in SCHEDULING.warn(plant) if found.code != "no_demand"]
    return [*MATCHING.warn(problem), *of_plant, *_about_the_orders(problem), *_unused(problem)]


def _about_the_orders(problem: MillProblem) -> Iterator[Finding]:
    ends, orders = problem.period_ends, problem.orders
    if ids := [order.id for order in orders if order.due and order.due > ends[-1]]:
        message = f"These orders are due after the last period ends on {ends[-1]}, and count in it"
        yield listing("due_after_horizon", message, ids)
    ordered = {order.item for order in orders}
    items = [item for item in normalise(problem.plant).items if item.id in ordered]
    if problem.slabs and (ids := [item.id for item in items if not item.highest_unit_cost]):
        message = "These items have no unit_cost, so the surplus saves little and may stay unused"
        yield listing("no_unit_cost", message, ids)


def _unused(problem: MillProblem) -> Iterator[Finding]:
    causes = {
        "urgency": problem.rules.urgency and "lateness is priced by each item's `backlog_cost`",
        "plant.options": problem.plant.options.clean() and "state the options on the problem",
        "plant.baseline": problem.plant.baseline and "state its lots in the problem's `baseline`",
    }
    for name, cause in causes.items():
        if cause:
            message = f"`{name}` has no effect on the cost of a mill plan: {cause}."
            yield warning("rule_without_effect", message, [name])
