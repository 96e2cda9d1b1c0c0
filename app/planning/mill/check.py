"""The checker: it has matching and scheduling check their parts, and gives each order its date."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import accumulate

from app.planning.matching.kind import KIND as MATCHING
from app.planning.matching.schema.plan import MatchingPlan
from app.planning.mill.schema.demand import (
    FROM_STOCK,
    ZERO,
    Need,
    applied_weights,
    needs_of,
    plant_with,
)
from app.planning.mill.schema.plan import MillDraft, MillPlan, PlannedOrder
from app.planning.mill.schema.problem import MillProblem
from app.planning.scheduling.kind import KIND as SCHEDULING
from app.planning.scheduling.schema.plan import SchedulingPlan
from app.planning.schema.decimals import exactly
from app.planning.schema.result import Verdict


@exactly
def check(problem: MillProblem, draft: MillDraft) -> Verdict[MillPlan]:
    """Score a plan. Its lots are checked against the demand that its cuts leave."""
    cutting = MATCHING.check(problem, draft.matching)
    slabs = problem.slabs_by_name()
    cuts = (cut for cut in cutting.plan.assignments if slabs.find(cut.slab_id))
    needs = needs_of(problem, applied_weights(cuts))
    making = SCHEDULING.check(plant_with(problem, needs), draft.scheduling)
    planned = {row.order_id: row for row in _planned_orders(problem, needs, making.plan)}
    plan = MillPlan(
        objective=making.plan.objective + cost_of_cuts(problem, cutting.plan),
        matching=cutting.plan,
        scheduling=making.plan,
        orders=[planned[order.id] for order in problem.orders],
    )
    return Verdict[MillPlan](plan=plan, violations=[*cutting.violations, *making.violations])


@exactly
def cost_of_cuts(problem: MillProblem, plan: MatchingPlan) -> Decimal:
    """What the cuts add to the total cost. The weight that they apply earns nothing by itself."""
    return problem.rules.waste_weight * plan.waste + plan.slab_cost + plan.change_cost


def cumulative_output(plan: SchedulingPlan) -> dict[str, list[Decimal]]:
    """What is made of each item up to the end of each period."""
    return {choice.item_id: list(accumulate(choice.production or ())) for choice in plan.choices}


def _planned_orders(
    problem: MillProblem, needs: Sequence[Need], plan: SchedulingPlan
) -> Iterator[PlannedOrder]:
    """A slab never sets an order's date, because it fits only if it arrives by `due` or today."""
    ends, output = problem.period_ends, cumulative_output(plan)
    for need in needs:
        day, period = None, need.completed_in(output.get(need.item, [ZERO] * len(ends)))
        if period is not None:
            day = max(need.due, problem.today, need.due if period == FROM_STOCK else ends[period])
        yield PlannedOrder(
            order_id=need.order.id,
            from_stock=need.applied,
            to_make=need.to_make,
            date=day,
            days_late=day and (day - need.due).days,
            period_id=problem.plant.periods[need.period].id,
        )
