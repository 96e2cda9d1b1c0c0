"""The independent checker: it scores a plan in exact decimals, and lists the broken rules."""

from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import accumulate
from operator import sub

from app.planning.scheduling.schema.plan import (
    DraftChoice,
    ItemChoice,
    PeriodLoad,
    SchedulingDraft,
    SchedulingPlan,
)
from app.planning.scheduling.schema.problem import SchedulingProblem
from app.planning.scheduling.schema.records import Item, Period, Schedule
from app.planning.schema.decimals import exactly, tidy
from app.planning.schema.result import Finding, Verdict, violation

ZERO = Decimal(0)


@exactly
def check(problem: SchedulingProblem, draft: SchedulingDraft) -> Verdict[SchedulingPlan]:
    """Score a plan. The totals leave out a repeated choice and one that cannot be scored."""
    items = {item.id: item for item in problem.items}
    violations = list(_missing_or_extra_choices(items, draft))
    choices = []
    for drafted in draft.choices:
        if (item := items.pop(drafted.item_id, None)) is None:
            continue
        if fault := _unscorable(item, drafted):
            violations.append(fault)
        elif drafted.production is None:
            named = (each for each in item.schedules or () if each.id == drafted.schedule_id)
            choices.append(on_schedule(item, next(named)))
        else:
            choices.append(in_lots(item, drafted.production))
            violations += _broken_lot_rules(item, drafted.production, problem.periods)
    plan = _totalled(problem.periods, choices)
    violations += _broken_caps(problem.periods, plan.periods)
    return Verdict[SchedulingPlan](plan=plan, violations=violations)


def on_schedule(item: Item, schedule: Schedule) -> ItemChoice:
    """The choice of a listed schedule."""
    return ItemChoice.model_construct(
        item_id=item.id, schedule_id=schedule.id, cost=schedule.cost, workload=schedule.workload
    )


def in_lots(item: Item, production: list[Decimal]) -> ItemChoice:
    """The cost and the workload of making these quantities of an item given by demand."""
    held = sum((stock for stock in _stocks(item, production) if stock > 0), ZERO)
    cost = item.setup_cost * sum(map(bool, production)) + item.holding_cost * held
    hours = [tidy(item.setup_time + item.unit_time * made) if made else ZERO for made in production]
    return ItemChoice.model_construct(
        item_id=item.id, production=production, cost=tidy(cost), workload=hours
    )


def overtime(period: Period, workload: Decimal) -> Decimal:
    """The hours above the period's capacity."""
    return max(workload - period.capacity, ZERO)


def over_cap(period: Period, workload: Decimal) -> bool:
    """Whether a workload needs more overtime than the period allows."""
    return period.max_overtime is not None and overtime(period, workload) > period.max_overtime


def _stocks(item: Item, production: Sequence[Decimal]) -> list[Decimal]:
    return list(accumulate(map(sub, production, item.demand or ())))


def _totalled(periods: Sequence[Period], choices: list[ItemChoice]) -> SchedulingPlan:
    columns = zip([ZERO] * len(periods), *(choice.workload for choice in choices), strict=True)
    loads = [
        PeriodLoad(id=period.id, workload=workload, overtime=overtime(period, workload))
        for period, workload in zip(periods, (sum(hours, ZERO) for hours in columns), strict=True)
    ]
    schedule_cost = sum((choice.cost for choice in choices), ZERO)
    overtime_cost = sum(
        (load.overtime * period.overtime_cost for period, load in zip(periods, loads, strict=True)),
        ZERO,
    )
    return SchedulingPlan(
        objective=schedule_cost + overtime_cost,
        schedule_cost=schedule_cost,
        overtime_cost=overtime_cost,
        choices=choices,
        periods=loads,
    )


def _missing_or_extra_choices(items: dict[str, Item], draft: SchedulingDraft) -> Iterator[Finding]:
    counts = Counter(choice.item_id for choice in draft.choices)
    for item_id, count in counts.items():
        if item_id not in items:
            yield violation("unknown_item", f"The problem has no item {item_id}.", item_id)
        elif count > 1:
            yield violation("repeated_choice", f"Item {item_id} has {count} choices.", item_id)
    for item_id in items:
        if item_id not in counts:
            yield violation("missing_choice", f"Item {item_id} has no choice.", item_id)


def _unscorable(item: Item, drafted: DraftChoice) -> Finding | None:
    if drafted.production is None:
        if any(schedule.id == drafted.schedule_id for schedule in item.schedules or ()):
            return None
        message = f"Item {item.id} has no schedule {drafted.schedule_id}."
        return violation("unknown_schedule", message, item.id)
    if item.schedules:
        message = f"Item {item.id} gives schedules, so its choice needs a schedule_id."
        return violation("schedule_needed", message, item.id)
    if (given := len(drafted.production)) != (periods := len(item.demand or ())):
        message = f"Item {item.id} needs one quantity per period ({periods}), but has {given}."
        return violation("wrong_length", message, item.id)
    return None


def _broken_lot_rules(
    item: Item, production: Sequence[Decimal], periods: Sequence[Period]
) -> Iterator[Finding]:
    stocks = [ZERO, *_stocks(item, production)]
    for period, made, before, after in zip(periods, production, stocks, stocks[1:], strict=False):
        if made and before > 0:
            message = f"Item {item.id} starts a lot in {period.id} with {before:f} still in stock."
            yield violation("lot_on_stock", message, item.id, period.id)
        if after < 0 and after < before:
            message = f"Item {item.id} is short by {-after:f} in {period.id}."
            yield violation("demand_unmet", message, item.id, period.id)
    if stocks[-1] > 0:
        message = f"Item {item.id} makes {stocks[-1]:f} more than its demand."
        yield violation("overproduction", message, item.id)


def _broken_caps(periods: Sequence[Period], loads: Sequence[PeriodLoad]) -> Iterator[Finding]:
    for period, load in zip(periods, loads, strict=True):
        if over_cap(period, load.workload):
            message = (
                f"Period {period.id} needs {load.overtime:f} hours of overtime, "
                f"but its max_overtime is {period.max_overtime:f}."
            )
            yield violation("max_overtime", message, period.id)
