"""For a plant that lacks hours: its closest lots, and two proofs that no surplus can mend it."""

from collections import defaultdict
from decimal import ROUND_CEILING, Decimal
from heapq import nlargest
from itertools import starmap
from typing import Any, NamedTuple

from app.planning.matching.schema.plan import MatchingPlan
from app.planning.mill.schema.demand import ZERO, needs_of, plant_with
from app.planning.mill.schema.problem import MillPlant
from app.planning.mill.solver.params import PARAMS
from app.planning.mill.solver.steps import DemandRecord, Steps
from app.planning.scheduling.check import lot_hours, net_stocks
from app.planning.scheduling.schema.normal_form import (
    Hours,
    NormalForm,
    NormalItem,
    Slot,
    normalise,
)
from app.planning.schema.decimals import FINEST, exactly
from app.planning.search.budget import Budget, search_step

#: In hours, per unit of demand that a frozen period leaves unmet. No more hours could mend that.
_FROZEN_SHORTAGE = Decimal(10**6)
_MARGIN = Decimal("1e-40")


def attempt(
    steps: Steps, cuts: MatchingPlan, step: str, budget: Budget, *, again: bool = False
) -> DemandRecord:
    """Offer a plan with these cuts. If none is found, learn how close the plant comes to one."""
    seconds = budget.remaining  # A search that finds no plan may take all of them.
    known = steps.complete(cuts, step, budget, again=again)
    if known.plan is None and (again or known.shortfall is None):
        find_closest_lots(steps, known, steps.search.budget.within(seconds / 2))
        if known.shortfall == 0:
            steps.complete(cuts, step, steps.search.budget.within(seconds / 2), again=True)
    if not steps.closest or known.distance < steps.closest[1].distance:
        steps.closest = cuts, known
    return known


@search_step("shortfall")
def find_closest_lots(steps: Steps, known: DemandRecord, budget: Budget) -> None:
    """Give a demand that has no schedule the lots with the fewest hours above the caps."""
    for plan in steps.solve_plant(_shortfall_problem(known.plant), known.lots, budget).plans:
        if plan.objective <= known.distance:
            known.lots, known.shortfall = plan.lots or (), plan.objective


def _shortfall_problem(plant: MillPlant) -> MillPlant:
    """Hours up to a cap are free, each further hour costs about 1, and nothing else has a cost."""

    def priced(period: int, hours: Hours) -> dict[str, Any]:
        # An earlier hour costs a little more, so that hours are lacking where the demand is due.
        price = 1 + Decimal(len(plant.periods) - 1 - period) / 100
        return {
            "capacity": hours.capacity + (hours.max_overtime or 0),
            "overtime_cost": ZERO if hours.max_overtime is None else price,
            "max_overtime": None,
        }

    free = {"setup_cost": ZERO, "unit_cost": ZERO}
    unmet = _FROZEN_SHORTAGE if plant.rules.frozen_periods else None
    items = [
        item.model_copy(
            update={
                "holding_cost": ZERO,
                "backlog_cost": unmet if item.backlog_cost is None else ZERO,
                "made_on": [entry.model_copy(update=free) for entry in item.made_on],
                **free,
            }
        )
        for item in plant.items
    ]
    hours = [list(starmap(priced, enumerate(line.hours))) for line in normalise(plant).lines]
    if not plant.lines:
        periods = [p.model_copy(update=own) for p, own in zip(plant.periods, hours[0], strict=True)]
        return plant.model_copy(update={"items": items, "periods": periods})
    lines = [
        line.model_copy(update={name: [each[name] for each in own] for name in Hours._fields})
        for line, own in zip(plant.lines, hours, strict=True)
    ]
    return plant.model_copy(update={"items": items, "lines": lines})


@search_step("infeasibility")
def cannot_be_mended(steps: Steps, closest: DemandRecord, budget: Budget) -> bool:
    """Whether it is proved that no cuts leave a demand that the plant can meet."""
    least = _with_least_demand(steps)
    if steps.solve_plant(_shortfall_problem(least), closest.lots, budget.share(0.4)).bound:
        return True
    overloads = _overloads(normalise(closest.plant), normalise(least))
    return any(
        _exceeds_the_surplus(steps, overload, budget.share(1 / (len(overloads) - at)))
        for at, overload in enumerate(overloads)
        if not budget.spent
    )


@exactly
def _with_least_demand(steps: Steps) -> MillPlant:
    """A relaxation: each order gets all the surplus that fits it, as if no other order needed any.

    Lots that meet some demand also meet a smaller one, if they are multiples of its step. Other
    cuts may give an item a finer step, so a slightly different `min_lot` gives it the finest.
    """
    plant = plant_with(steps.problem, needs := needs_of(steps.problem, steps.reach))
    varying = {need.item for need in needs if need.applied}

    def finest(lot: Decimal) -> Decimal:
        return lot if lot % (10 * FINEST) else max(lot - FINEST, FINEST)

    items = [
        item.model_copy(update={"min_lot": finest(item.min_lot)}) if item.id in varying else item
        for item in plant.items
    ]
    return plant.model_copy(update={"items": items})


class _Overload(NamedTuple):
    """Items that must not be late, and need more hours up to a period than their lines have."""

    lacking: Decimal
    periods: int
    unit_times: dict[str, Decimal]
    """The hours per unit of each item, on its fastest line."""
    hours: Decimal
    """What the lines have for these units, after firm lots and the setups that every plan has."""


@exactly
def _overloads(form: NormalForm, least: NormalForm) -> list[_Overload]:
    """The largest overloads of one demand. Each is on all lines, or on those of one item."""
    punctual = [item for item in form.items if item.backlog_cost is None]
    needs = {item.id: _net_needs(item) for item in punctual}
    sure = {item.id: _net_needs(item) for item in least.items if not item.firm_lots}
    free, found = _free_hours(form), []
    for lines in {tuple(item.made_on) for item in punctual} | {tuple(range(len(form.lines)))}:
        confined, hours = [item for item in punctual if set(item.made_on) <= set(lines)], ZERO
        for period in range(len(form.problem.periods)):
            hours += sum(free[line, period] for line in lines)
            items = [item for item in confined if needs[item.id][period] > 0]
            times = {i.id: min(terms.unit_time for terms in i.made_on.values()) for i in items}
            if period < form.problem.rules.frozen_periods:
                times = dict.fromkeys(times, Decimal(1))  # With no hours, any positive rates do.
            left = hours - sum(
                min(terms.setup_time for terms in item.made_on.values())
                for item in items
                if item.id in sure and sure[item.id][period] > 0
            )
            lacking = sum(time * needs[name][period] for name, time in times.items()) - left
            found += [_Overload(lacking, period + 1, times, left)] if lacking > 0 else []
    return nlargest(PARAMS.overloads_to_try, found, key=lambda overload: overload.lacking)


def _net_needs(item: NormalItem) -> list[Decimal]:
    """The demand up to each period that the opening stock and the firm lots do not cover."""
    return [-stock for stock in net_stocks(item, item.firm_lots)]


def _free_hours(form: NormalForm) -> dict[Slot, Decimal]:
    """The hours that new lots can have, with overtime. They are infinite where there is no cap."""
    free: dict[Slot, Decimal] = defaultdict(Decimal)
    for at, line in enumerate(form.lines):
        for period in range(form.problem.rules.frozen_periods, len(line.hours)):
            capacity, _, cap = line.hours[period]
            free[at, period] = Decimal("Infinity") if cap is None else capacity + cap
    for item in form.items:
        for slot, quantity in item.firm_lots.items():
            free[slot] = max(free[slot] - lot_hours(item, slot[0], quantity), ZERO)
    return free


@exactly
def _exceeds_the_surplus(steps: Steps, overload: _Overload, budget: Budget) -> bool:
    """Whether the overload stays even with the cuts that save most of its hours.

    An order saves at most `weight` / `weight_min` units per unit that it gets. So the bound of a
    matching with those hours as its priorities limits what any cuts save. Its plan is tried too.
    """
    problem, times, last = steps.problem, overload.unit_times, overload.periods - 1
    needed, rates = ZERO, {}
    for item in normalise(problem.plant).items:
        needed += times.get(item.id, ZERO) * _net_needs(item)[last]
    for need in needs_of(problem, {}):
        if need.item in times and need.period <= last:
            hours = times[need.item] * need.order.weight * problem.plant_units_per_unit
            needed, rates[need.order.id] = needed + hours, hours / need.order.least
    scale, free = max(rates.values(), default=ZERO) or 1, steps.as_stated.without_objective()
    orders = [
        order.model_copy(
            update={"priority": (rates.get(order.id, ZERO) / scale).quantize(FINEST, ROUND_CEILING)}
        )
        for order in free.orders
    ]
    changes = {"orders": orders, "rules": free.rules.model_copy(update={"urgency": None})}
    result = steps.match(free.model_copy(update=changes), budget.share(0.6))
    if result.plans and (cuts := steps.scored(result.plans[0])):
        attempt(steps, cuts, "most-hours-saved", budget)
    # The margin is far above the rounding of the divisions, and far below any stated hour.
    return result.bound is not None and needed - result.bound * scale > overload.hours + _MARGIN
