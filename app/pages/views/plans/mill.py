"""What the page of a mill plan shows: its totals, and then its orders, its cuts or its lots."""

from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple

from app.pages.context import PageContext
from app.pages.views.plans.matching import slabs_tab
from app.pages.views.plans.scheduling import schedule_view
from app.planning.matching.explain.usage import PlanUsage
from app.planning.matching.schema.records import Order
from app.planning.mill.explain.explained_plan import summary_of
from app.planning.mill.explain.orders import OrderAnswers, status_of
from app.planning.mill.schema.demand import scheduling_problem
from app.planning.mill.schema.plan import MillPlan, OrderStatus, PlannedOrder
from app.planning.mill.schema.problem import MillProblem
from app.planning.scheduling.schema.normal_form import normalise


class OrderRow(NamedTuple):
    """One order, and its date."""

    order: Order
    planned: PlannedOrder

    @property
    def status(self) -> OrderStatus:
        return status_of(self.planned)


def mill_view(problem: MillProblem, plan: MillPlan, ctx: PageContext) -> dict[str, Any]:
    """Explain only the open tab, and of the orders only those that the page shows."""
    cuts, schedule = plan.matching.assignments, plan.scheduling
    lines = normalise(problem.plant).lines
    open_hours = (hours for line in lines for hours in line.hours[problem.ended_periods :])
    variables = {
        "plan": plan,
        "summary": summary_of(problem, plan),
        "hours": {
            "offered": sum((hours.capacity for hours in open_hours), Decimal(0)),
            "regular": sum(
                period.workload - period.overtime
                for period in schedule.periods[problem.ended_periods :]
            ),
        },
        "counts": {
            "orders": len(plan.orders),
            "slabs": len({cut.slab_id for cut in cuts}),
            "production": len(schedule.lots or ()),
        },
    }
    match ctx.query.get("show"):
        case "slabs":
            return variables | slabs_tab(PlanUsage(problem, cuts), plan.matching)
        case "production":
            plant = scheduling_problem(problem, cuts)
            view = schedule_view(plant, schedule, ctx)
            own = {"tab": "production", "plant": plant, "schedule": view["plan"]}
            return view | variables | own
    return variables | _orders_tab(problem, plan, ctx.query.get("status"))


def _orders_tab(problem: MillProblem, plan: MillPlan, only: str | None) -> dict[str, Any]:
    """The orders that are not completed come first, then the latest ones, and then all by date."""
    rows = sorted(
        map(OrderRow, problem.orders, plan.orders),
        key=lambda row: (bool(row.planned.date), -(row.planned.days_late or 0), row.order.due),
    )
    chosen = [row for row in rows if row.status == only]
    return {
        "tab": "orders",
        "orders": chosen or rows,
        "chosen_status": only if chosen else None,
        "answer": cache(OrderAnswers(problem, plan).of),
    }
