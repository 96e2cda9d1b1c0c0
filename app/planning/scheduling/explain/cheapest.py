"""An item's cheapest schedule, and why the plan does not use it."""

from collections.abc import Sequence
from decimal import Decimal
from operator import itemgetter

from app.planning.scheduling.check import ZERO, in_lots, on_one_line, on_schedule
from app.planning.scheduling.schema.normal_form import Hours, NormalItem
from app.planning.scheduling.schema.plan import Cheapest, ItemChoice, PeriodLoad
from app.planning.scheduling.schema.records import Item
from app.planning.schema.decimals import tidy

#: What the only line offers in each period, and its load.
Loads = Sequence[tuple[Hours, PeriodLoad]]


def cheapest_of(item: Item | NormalItem, chosen: ItemChoice, loads: Loads) -> Cheapest:
    """Among equally cheap schedules, show the chosen one, or else the best one to switch to."""
    alternatives = _cheapest_choices(item)
    if alternatives[0].cost == chosen.cost:
        alternatives = [chosen]
    switches = (_switch(chosen, alternative, loads) for alternative in alternatives)
    return min(switches, key=lambda s: (bool(s.breaks_max_overtime), s.objective_change))


def _cheapest_choices(item: Item | NormalItem) -> list[ItemChoice]:
    if isinstance(item, NormalItem):
        return [in_lots(item, on_one_line(_cheapest_production(item)))]
    least = min(schedule.cost for schedule in item.schedules or ())
    return [
        on_schedule(item, schedule) for schedule in item.schedules or () if schedule.cost == least
    ]


def _cheapest_production(item: NormalItem) -> list[Decimal]:
    demand, last_lot = item.demand, _last_lots(item)
    production, end = [ZERO] * len(demand), len(demand)
    while end:
        start = last_lot[end]
        production[start], end = sum(demand[start:end], ZERO), start
    return production


def _last_lots(item: NormalItem) -> list[int]:
    """For each horizon, where the last lot of its cheapest schedule starts (Wagner and Whitin).

    By their planning horizon theorem, a longer horizon never moves that lot earlier.
    """
    demand, least, last_lot = item.demand, [ZERO], [0]
    for end, due in enumerate(demand, start=1):
        units = held = ZERO
        ways = [] if due else [(least[-1], last_lot[-1])]
        for start in reversed(range(last_lot[-1], end)) if due else ():
            held, units = held + units, units + demand[start]
            ways.append(
                (least[start] + item.made_on[0].setup_cost + item.holding_cost * held, start)
            )
        cost, start = min(ways, key=itemgetter(0))
        least.append(cost)
        last_lot.append(start)
    return last_lot


def _switch(chosen: ItemChoice, alternative: ItemChoice, loads: Loads) -> Cheapest:
    change, broken = ZERO, []
    for (period, load), old, new in zip(loads, chosen.workload, alternative.workload, strict=True):
        workload = load.workload - old + new
        change += (period.overtime(workload) - load.overtime) * period.overtime_cost
        if period.is_exceeded_by(workload):
            broken.append(load.id)
    return Cheapest(
        schedule_id=alternative.schedule_id,
        production=alternative.production,
        cost=alternative.cost,
        overtime_cost_change=change,
        objective_change=alternative.cost - chosen.cost + change,
        breaks_max_overtime=broken,
    )


def cheapest_message(chosen: ItemChoice, cheapest: Cheapest) -> str:
    """What a switch to the cheapest schedule would do, in words."""
    if cheapest.cost == chosen.cost:
        return "This is its cheapest schedule."
    name = f", {cheapest.schedule_id}," if cheapest.schedule_id else ""
    saving = f"Its cheapest schedule{name} would save {tidy(chosen.cost - cheapest.cost):f}"
    if cheapest.breaks_max_overtime:
        return f"{saving}, but exceed max_overtime in {', '.join(cheapest.breaks_max_overtime)}."
    return (
        f"{saving} and change the cost of overtime by {cheapest.overtime_cost_change:+f}. "
        f"The total cost would change by {cheapest.objective_change:+f}."
    )
