"""Tell a planner which line and period lacks how many hours."""

from collections.abc import Iterator, Sequence
from decimal import ROUND_CEILING, Decimal
from typing import NamedTuple

from app.planning.mill.schema.plan import draft_of
from app.planning.mill.schema.problem import MillPlant
from app.planning.scheduling.check import check
from app.planning.scheduling.explain.conflicts import hours_text
from app.planning.scheduling.explain.explained_plan import explain
from app.planning.scheduling.schema.plan import ExplainedSchedulingPlan, Lot
from app.planning.schema.decimals import exactly
from app.planning.schema.result import Finding
from app.planning.schema.words import some

_MOST_NAMED = 8
#: Hours are rounded up to this, so that adding the stated hours is enough.
_SHOWN = Decimal("0.01")


class _Lack(NamedTuple):
    amount: Decimal
    clause: str
    ids: tuple[str | None, str]


@exactly
def lacking_hours(plant: MillPlant, lots: Sequence[Lot] | None, is_proved: bool) -> Finding:
    """Why there is no plan. `plant` has the demand of the closest cuts, and `lots` meet most of it.

    `lots` is None where the time ended before any were found.
    """
    sentences = ["No plan was found, but another use of the surplus may give one."]
    if is_proved:
        sentences = ["The plant cannot meet the demand on time, however the surplus is used."]
    frozen, hours = list[_Lack](), list[_Lack]()
    if lots is not None:
        plan = explain(plant, check(plant, draft_of([], lots).scheduling).plan)
        frozen, hours = list(_frozen_shortages(plant, plan)), list(_hours_above_caps(plan))
    if lacks := [*frozen, *sorted(hours, key=lambda lack: -lack.amount)]:
        clauses = some([lack.clause for lack in lacks], _MOST_NAMED)
        sentences.append(f"With the closest cuts that were found, {clauses}.")
    if len(hours) > 1:
        total = sum((lack.amount for lack in hours), Decimal(0))
        sentences.append(f"That is {hours_text(total)} in total.")
    remedy = "Add firm lots, lower frozen_periods" if frozen else "Add hours"
    sentences.append(f"{remedy}, move due dates, or give the items a backlog_cost.")
    code = "frozen_periods" if frozen else "max_overtime"
    return Finding(
        code=code if is_proved else "no_plan_found",
        message=" ".join(sentences),
        ids=list(dict.fromkeys(name for lack in lacks for name in lack.ids if name)),
    )


def _hours_above_caps(plan: ExplainedSchedulingPlan) -> Iterator[_Lack]:
    for load in plan.lines:
        if load.max_overtime is not None and load.overtime > load.max_overtime:
            hours = (load.overtime - load.max_overtime).quantize(_SHOWN, ROUND_CEILING)
            subject = "the plant" if load.line_id is None else f"line {load.line_id}"
            clause = f"{subject} lacks {hours_text(hours)} in {load.period_id}"
            yield _Lack(hours, clause, (load.line_id, load.period_id))


def _frozen_shortages(plant: MillPlant, plan: ExplainedSchedulingPlan) -> Iterator[_Lack]:
    """The first shortage of each item that must not be late."""
    punctual = {item.id for item in plant.items if item.backlog_cost is None}
    frozen = plant.periods[: plant.rules.frozen_periods]
    for choice in (choice for choice in plan.choices if choice.item_id in punctual):
        for period, owed in zip(frozen, choice.backlog or (), strict=False):
            if owed:
                what = f"{owed:f} {plant.weight_unit} in the frozen period {period.id}"
                clause = f"item {choice.item_id} lacks {what}"
                yield _Lack(owed, clause, (choice.item_id, period.id))
                break
