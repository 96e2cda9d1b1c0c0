"""Each line's load by period, and the plan's bottleneck."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal

from app.planning.scheduling.check import ZERO, Lots, lot_hours
from app.planning.scheduling.schema.normal_form import NormalForm, Slot
from app.planning.scheduling.schema.plan import Bottleneck, LineLoad, SchedulingPlan
from app.planning.schema.words import shown


def line_loads(form: NormalForm, plan: SchedulingPlan, lots: Mapping[str, Lots]) -> list[LineLoad]:
    """The loads by line, then period. `lots` holds the lots of each item."""
    workload: dict[Slot, Decimal] = defaultdict(Decimal)
    setup_time: dict[Slot, Decimal] = defaultdict(Decimal)
    setups: Counter[Slot] = Counter()
    for item in form.items:
        for slot, quantity in lots[item.id].items():
            workload[slot] += lot_hours(item, slot[0], quantity)
            setup_time[slot] += item.made_on[slot[0]].setup_time
            setups[slot] += 1
    for choice in (choice for choice in plan.choices if choice.production is None):
        for period, hours in enumerate(choice.workload):
            workload[0, period] += hours
    values = {(each.line_id, each.period_id): each.value for each in plan.hour_values or ()}

    def load(slot: Slot) -> LineLoad:
        (line_id, period_id), offered = form.ids_of(slot), form.lines[slot[0]].hours[slot[1]]
        overtime = offered.overtime(workload[slot])
        # With no change to the plan, a regular hour replaces up to one hour of overtime.
        saved = min(overtime, Decimal(1)) * offered.overtime_cost
        value = max(saved, values.get((line_id, period_id), ZERO))
        return LineLoad(
            line_id=line_id,
            period_id=period_id,
            workload=workload[slot],
            capacity=offered.capacity,
            max_overtime=offered.max_overtime,
            setups=setups[slot],
            setup_time=setup_time[slot],
            overtime=overtime,
            overtime_cost=overtime * offered.overtime_cost,
            hour_value=value if value or plan.hour_values is not None else None,
        )

    periods = range(len(form.problem.periods))
    return [load((line, period)) for line in range(len(form.lines)) for period in periods]


def bottleneck(loads: Sequence[LineLoad]) -> Bottleneck | None:
    """Among places where an hour is worth the same, the one with the highest utilisation."""
    busy = (load for load in loads if load.workload or load.hour_value)
    load = max(busy, key=lambda each: (each.hour_value or ZERO, _utilisation(each)), default=None)
    if load is None:
        return None
    place = f"period {load.period_id}"
    if load.line_id is not None:
        place = f"line {load.line_id} in {load.period_id}"
    hours = f"with a load of {shown(load.workload)} hours against {shown(load.capacity)} regular"
    if load.hour_value:
        worth = f"One more regular hour there would save about {shown(load.hour_value)}."
        message = f"The bottleneck is {place}, {hours} hours. {worth}"
    else:
        message = f"The highest utilisation is that of {place}, {hours} hours."
        if load.hour_value is not None:
            message += " With the same setups, one more hour would save nothing anywhere."
    return Bottleneck(
        line_id=load.line_id, period_id=load.period_id, hour_value=load.hour_value, message=message
    )


def _utilisation(load: LineLoad) -> Decimal:
    return load.workload / load.capacity if load.capacity else Decimal("Infinity")
