"""Explain a mill plan: a summary, an answer for each order, and the reasons of its two parts."""

from collections import Counter

from app.planning.mill.explain.cuts import explained_cuts
from app.planning.mill.explain.orders import OrderAnswers, status_of
from app.planning.mill.schema.demand import ZERO, scheduling_problem
from app.planning.mill.schema.plan import ExplainedMillPlan, MillPlan, MillSummary
from app.planning.mill.schema.problem import MillProblem
from app.planning.scheduling.explain.explained_plan import explain as explain_schedule
from app.planning.scheduling.schema.plan import ExplainedSchedulingPlan
from app.planning.schema.decimals import exactly
from app.planning.schema.words import counted, shown


def explain(problem: MillProblem, plan: MillPlan) -> ExplainedMillPlan:
    """Add the explanations to a plan. The plan must break no rule."""
    schedule = explained_schedule(problem, plan)
    answers = OrderAnswers(problem, plan, schedule)
    reasons = {
        "matching": explained_cuts(problem, plan),
        "scheduling": schedule,
        "orders": [answers.of(order.order_id) for order in plan.orders],
        "summary": summary_of(problem, plan),
    }
    return ExplainedMillPlan(**dict(plan) | reasons)


def explained_schedule(problem: MillProblem, plan: MillPlan) -> ExplainedSchedulingPlan:
    """The lots, the stock and the lines' load, for the demand that the plan's cuts leave."""
    return explain_schedule(scheduling_problem(problem, plan.matching.assignments), plan.scheduling)


@exactly
def summary_of(problem: MillProblem, plan: MillPlan) -> MillSummary:
    """The totals that a manager asks for first."""
    counts, unit = Counter(map(status_of, plan.orders)), problem.weight_unit
    cut, to_make = plan.matching.applied_weight, sum((row.to_make for row in plan.orders), ZERO)
    without = plan.cost_without_surplus
    saving = None if without is None else without - plan.objective
    message = (
        f"Of {counted(len(plan.orders), 'order')}, the plan has {counts['on_time']:,} on time, "
        f"{counts['late']:,} late and {counts['not_completed']:,} not completed. It cuts "
        f"{shown(cut)} {unit} from slabs, and leaves {shown(to_make)} {unit} to make."
    )
    if saving:
        more = "less" if saving > 0 else "more"
        message += f" It costs {shown(abs(saving))} {more} than a plan that cuts no slab."
    return MillSummary(
        orders_on_time=counts["on_time"],
        orders_late=counts["late"],
        orders_not_completed=counts["not_completed"],
        from_stock=cut,
        to_make=to_make,
        overtime=sum((period.overtime for period in plan.scheduling.periods), ZERO),
        overtime_cost=plan.scheduling.overtime_cost,
        saving=saving,
        message=message,
    )
