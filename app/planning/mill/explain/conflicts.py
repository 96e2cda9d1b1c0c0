"""Tell a planner which line and period lacks how many hours."""

from collections.abc import Sequence

from app.planning.mill.schema.plan import draft_of
from app.planning.mill.schema.problem import MillPlant
from app.planning.scheduling.explain.conflicts import hours_text
from app.planning.scheduling.explain.explained_plan import explain
from app.planning.scheduling.kind import KIND as SCHEDULING
from app.planning.scheduling.schema.plan import Lot
from app.planning.schema.decimals import exactly
from app.planning.schema.result import Finding
from app.planning.schema.words import some

_MOST_NAMED = 12


@exactly
def lacking_hours(plant: MillPlant, lots: Sequence[Lot] | None, is_proved: bool) -> Finding:
    """Why there is no plan. `plant` has the demand of the closest cuts, and `lots` meet most of it.

    `lots` is None where the time ended before any were found.
    """
    sentences = ["No plan was found, but another use of the surplus may give one."]
    if is_proved:
        sentences = ["The plant cannot meet the demand on time, however the surplus is used."]
    lacks, ids, code = [], [], "max_overtime"
    if lots is not None:
        plan = explain(plant, SCHEDULING.check(plant, draft_of([], lots).scheduling).plan)
        for load in plan.lines:
            if load.max_overtime is not None and (hours := load.overtime - load.max_overtime) > 0:
                subject = "the plant" if load.line_id is None else f"line {load.line_id}"
                lacks.append(f"{subject} lacks {hours_text(hours)} in {load.period_id}")
                ids += [load.line_id, load.period_id]
        punctual = {item.id for item in plant.items if item.backlog_cost is None}
        frozen = plant.periods[: plant.rules.frozen_periods]
        for choice in (choice for choice in plan.choices if choice.item_id in punctual):
            for period, owed in zip(frozen, choice.backlog or (), strict=False):
                if owed:
                    what = f"{owed:f} {plant.weight_unit} in the frozen period {period.id}"
                    lacks.append(f"item {choice.item_id} lacks {what}")
                    ids, code = [*ids, choice.item_id, period.id], "frozen_periods"
    if lacks:
        sentences.append(f"With the closest cuts that were found, {some(lacks, _MOST_NAMED)}.")
    remedy = "Add hours" if code == "max_overtime" else "Add firm lots, lower frozen_periods"
    sentences.append(f"{remedy}, move due dates, or give the items a backlog_cost.")
    return Finding(
        code=code if is_proved else "no_plan_found",
        message=" ".join(sentences),
        ids=list(dict.fromkeys(filter(None, ids))),
    )
