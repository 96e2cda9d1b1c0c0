"""What the page of a scheduling plan shows: the grid of lots, the lines' loads and the stock."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby
from typing import Any, NamedTuple

from app.pages.context import PageContext
from app.planning.scheduling.explain.explained_plan import explain
from app.planning.scheduling.schema.plan import (
    ExplainedChoice,
    ExplainedLot,
    ExplainedSchedulingPlan,
    LineLoad,
    SchedulingPlan,
)
from app.planning.scheduling.schema.problem import SchedulingProblem
from app.service.books.storage.lots import Place

#: The page draws the load of so many lines. The table below the charts has all lines.
MOST_CHARTS = 12


class GridCell(NamedTuple):
    """One item in one period."""

    production: Decimal | None
    """None for an item that gives schedules."""
    workload: Decimal
    lots: Sequence[ExplainedLot]
    backlog: Decimal | None


@dataclass(frozen=True)
class GridRow:
    """One item in the grid. For sorting, it has an attribute per period: `p0`, `p1` and so on."""

    choice: ExplainedChoice
    lots: Sequence[ExplainedLot]

    def __getattr__(self, name: str) -> Decimal | None:
        if not (name.startswith("p") and name[1:].isdecimal()):
            raise AttributeError(name)
        return (self.choice.production or self.choice.workload)[int(name[1:])] or None

    def cell(self, at: int, period_id: str) -> GridCell:
        """What the item makes and owes in the period with this index and id."""
        made, owed = self.choice.production, self.choice.backlog
        lots = [lot for lot in self.lots if lot.period_id == period_id] if made and made[at] else []
        return GridCell(
            made[at] if made else None, self.choice.workload[at], lots, owed[at] if owed else None
        )


class StockRow(NamedTuple):
    """The charted item in one period."""

    period_id: str
    demand: Decimal
    production: Decimal
    stock: Decimal
    backlog: Decimal


def schedule_view(
    problem: SchedulingProblem, plan: SchedulingPlan, ctx: PageContext
) -> dict[str, Any]:
    """The template's variables. The query's `item` and `line` choose what is charted."""
    explained = explain(problem, plan)
    lots: dict[str, list[ExplainedLot]] = defaultdict(list)
    for lot in explained.lots or ():
        lots[lot.item_id].append(lot)
    late = [choice for choice in explained.choices if any(choice.backlog or ())]
    stocked = [choice for choice in explained.choices if choice.stock]
    asked = [choice for choice in stocked if choice.item_id == ctx.query.get("item")]
    charted = next(iter(asked or late or stocked), None)
    return {
        "plan": explained,
        "grid": [GridRow(choice, lots[choice.item_id]) for choice in explained.choices],
        "late_items": len(late),
        "line_charts": _line_charts(explained, ctx.query.get("line")),
        "charted": charted,
        "lot_id": lambda lot: Place(lot.item_id, lot.line_id, lot.period_id, lot.end).id,
        "stock_rows": _stock_rows(problem, charted) if charted else [],
    }


def _line_charts(plan: ExplainedSchedulingPlan, asked: str | None) -> list[list[LineLoad]]:
    """The loads of each charted line. The line that was asked for is always among them."""
    lines = [list(loads) for _, loads in groupby(plan.lines, lambda load: load.line_id)]
    wanted = asked or (plan.bottleneck and plan.bottleneck.line_id)
    first = [loads for loads in lines[MOST_CHARTS:] if loads[0].line_id == wanted]
    return [*first, *lines][:MOST_CHARTS]


def _stock_rows(problem: SchedulingProblem, choice: ExplainedChoice) -> list[StockRow]:
    demand = next(item.demand for item in problem.items if item.id == choice.item_id)
    ids = [period.id for period in problem.periods]
    figures = demand, choice.production, choice.stock, choice.backlog
    return list(map(StockRow, ids, *(row or [Decimal(0)] * len(ids) for row in figures)))
