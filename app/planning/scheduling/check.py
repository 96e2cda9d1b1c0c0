"""The independent checker: it scores a plan in exact decimals, and lists the broken rules."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import accumulate
from operator import sub
from typing import NamedTuple

from app.planning.scheduling.schema.normal_form import NormalForm, NormalItem, Slot, normalise
from app.planning.scheduling.schema.plan import (
    DraftChoice,
    DraftLot,
    ItemChoice,
    Lot,
    PeriodLoad,
    SchedulingDraft,
    SchedulingPlan,
)
from app.planning.scheduling.schema.problem import SchedulingProblem
from app.planning.scheduling.schema.records import Item, Schedule
from app.planning.schema.decimals import exactly, tidy
from app.planning.schema.result import Finding, Verdict, violation

ZERO = Decimal(0)

#: The quantities of one item's lots. None of them is zero.
Lots = Mapping[Slot, Decimal]


class ItemCosts(NamedTuple):
    """The parts of the cost of an item that is given by demand."""

    setup: Decimal
    unit: Decimal
    """It includes what is still owed at the very end, which must be made later."""
    holding: Decimal
    backlog: Decimal


def check(problem: SchedulingProblem, draft: SchedulingDraft) -> Verdict[SchedulingPlan]:
    """Score a plan. The totals leave out a repeated choice or lot, and one that has no score."""
    return check_against(normalise(problem), draft)


@exactly
def check_against(form: NormalForm, draft: SchedulingDraft) -> Verdict[SchedulingPlan]:
    """The same as `check`, for a caller that checks many plans of one problem."""
    checker = _Checker(form)
    checker.add_plan(draft)
    plan = checker.totalled()
    violations = [*checker.violations, *_broken_caps(form, checker.loads)]
    return Verdict[SchedulingPlan](plan=plan, violations=violations)


def on_schedule(item: Item, schedule: Schedule) -> ItemChoice:
    """The choice of a listed schedule."""
    return ItemChoice.model_construct(
        item_id=item.id, schedule_id=schedule.id, cost=schedule.cost, workload=schedule.workload
    )


def in_lots(item: NormalItem, lots: Lots) -> ItemChoice:
    """The production, the cost and the workload of these lots, summed over the lines."""
    production, workload = _production(item, lots), [ZERO] * len(item.demand)
    for (line, period), quantity in lots.items():
        workload[period] = tidy(workload[period] + lot_hours(item, line, quantity))
    cost = tidy(sum(costs_of(item, lots), ZERO))
    return ItemChoice.model_construct(
        item_id=item.id, production=production, cost=cost, workload=workload
    )


def on_one_line(production: Sequence[Decimal], line: int = 0) -> Lots:
    """The lots that make these quantities, which are given by period."""
    return {(line, period): made for period, made in enumerate(production) if made}


def lot_hours(item: NormalItem, line: int, quantity: Decimal) -> Decimal:
    """The hours of one lot, with its setup."""
    terms = item.made_on[line]
    return terms.setup_time + terms.unit_time * quantity


def net_stocks(item: NormalItem, lots: Lots) -> list[Decimal]:
    """The stock at the end of each period. It is negative where demand is owed."""
    changes = map(sub, _production(item, lots), item.demand)
    return list(accumulate(changes, initial=item.initial_stock))[1:]


def costs_of(item: NormalItem, lots: Lots) -> ItemCosts:
    """What an item costs with these lots. A shortage that is not allowed has no cost."""
    stocks = net_stocks(item, lots)
    setup = sum((item.made_on[line].setup_cost for line, _ in lots), ZERO)
    unit = sum((item.made_on[line].unit_cost * made for (line, _), made in lots.items()), ZERO)
    holding = item.holding_cost * sum(stock for stock in stocks if stock > 0)
    if item.backlog_cost is None or not stocks:
        return ItemCosts(setup, unit, holding, ZERO)
    backlog = item.backlog_cost * sum(-stock for stock in stocks if stock < 0)
    unit += item.highest_unit_cost * max(-stocks[-1], ZERO)
    return ItemCosts(setup, unit, holding, backlog)


def place_name(form: NormalForm, slot: Slot) -> str:
    """'in W1', or 'on line HSM in W1', for a message."""
    line_id, period_id = form.ids_of(slot)
    return f"in {period_id}" if line_id is None else f"on line {line_id} in {period_id}"


def place_ids(form: NormalForm, slot: Slot) -> list[str]:
    """The ids of a slot, for a finding."""
    return [name for name in form.ids_of(slot) if name is not None]


def _production(item: NormalItem, lots: Lots) -> list[Decimal]:
    production = [ZERO] * len(item.demand)
    for (_, period), made in lots.items():
        production[period] = tidy(production[period] + made) if production[period] else made
    return production


class _Checker:
    """It takes in one draft, and adds up the choices, the lots and the loads of the lines."""

    def __init__(self, form: NormalForm) -> None:
        self.form = form
        self.violations: list[Finding] = []
        self.loads = [[ZERO] * len(form.problem.periods) for _ in form.lines]
        self._items = {item.id: item for item in form.problem.items}
        self._demanded = {item.id: item for item in form.items}
        self._choices: list[ItemChoice] = []
        self._lots: list[Lot] = []

    def add_plan(self, draft: SchedulingDraft) -> None:
        """Where a draft has `lots`, an item that is given by demand needs no choice."""
        stated = {} if draft.lots is None else self._lots_by_item(draft.lots)
        counts = Counter(choice.item_id for choice in draft.choices)
        for item_id, count in counts.items():
            if item_id not in self._items:
                self._broken("unknown_item", f"The problem has no item {item_id}.", item_id)
            elif count > 1:
                self._broken("repeated_choice", f"Item {item_id} has {count} choices.", item_id)
        for item_id in self._items:
            if item_id not in counts and item_id not in stated:
                self._broken("missing_choice", f"Item {item_id} has no choice.", item_id)
        unscored = dict(self._items)
        for drafted in draft.choices:
            if (item := unscored.pop(drafted.item_id, None)) is not None:
                self._add_choice(item, drafted, stated.get(item.id))
        for item_id in unscored:
            if item_id in stated:
                self._add_lots(self._demanded[item_id], stated[item_id])

    def totalled(self) -> SchedulingPlan:
        """The plan, with its totals."""
        periods, overtime_cost = [], ZERO
        for at, period in enumerate(self.form.problem.periods):
            workload = overtime = ZERO
            for line, loads in zip(self.form.lines, self.loads, strict=True):
                extra = line.hours[at].overtime(loads[at])
                workload, overtime = workload + loads[at], overtime + extra
                overtime_cost += extra * line.hours[at].overtime_cost
            periods.append(PeriodLoad(id=period.id, workload=workload, overtime=overtime))
        schedule_cost = sum((choice.cost for choice in self._choices), ZERO)
        return SchedulingPlan(
            objective=schedule_cost + overtime_cost,
            schedule_cost=schedule_cost,
            overtime_cost=overtime_cost,
            choices=self._choices,
            periods=periods,
            lots=self._lots if self.form.split_lots else None,
        )

    def _broken(self, code: str, message: str, *ids: str) -> None:
        self.violations.append(violation(code, message, *ids))

    def _lots_by_item(self, drafted: Sequence[DraftLot]) -> dict[str, dict[Slot, Decimal]]:
        form = self.form
        lots: dict[str, dict[Slot, Decimal]] = {item_id: {} for item_id in self._demanded}
        for lot in drafted:
            if not lot.quantity:
                continue
            if fault := self._unplaceable(lot):
                self.violations.append(fault)
                continue
            slot = form.line_index[lot.line_id], form.period_index[lot.period_id]
            if slot in lots[lot.item_id]:
                message = f"Item {lot.item_id} has more than one lot {place_name(form, slot)}."
                self._broken("repeated_lot", message, lot.item_id, *place_ids(form, slot))
            else:
                lots[lot.item_id][slot] = lot.quantity
        return lots

    def _unplaceable(self, lot: DraftLot) -> Finding | None:
        item_id, line_id, period_id = lot.item_id, lot.line_id, lot.period_id
        if item_id not in self._items:
            return violation("unknown_item", f"The problem has no item {item_id}.", item_id)
        if item_id not in self._demanded:
            message = f"Item {item_id} gives schedules, so it has a schedule_id and no lots."
            return violation("schedule_needed", message, item_id)
        if period_id not in self.form.period_index:
            return violation("unknown_period", f"The problem has no period {period_id}.", period_id)
        if (line := self.form.line_index.get(line_id)) in self._demanded[item_id].made_on:
            return None
        if line_id is None:
            message = f"The lot of item {item_id} in {period_id} needs a line_id."
            return violation("line_needed", message, item_id, period_id)
        if line is None:
            return violation("unknown_line", f"The problem has no line {line_id}.", line_id)
        message = f"Item {item_id} has a lot on line {line_id}, which cannot make it."
        return violation("wrong_line", message, item_id, line_id, period_id)

    def _add_choice(self, item: Item, drafted: DraftChoice, lots: Lots | None) -> None:
        if drafted.production is None:
            self._add_schedule(item, drafted.schedule_id)
        elif item.schedules:
            message = f"Item {item.id} gives schedules, so its choice needs a schedule_id."
            self._broken("schedule_needed", message, item.id)
        else:
            self._add_production(self._demanded[item.id], drafted.production, lots)

    def _add_schedule(self, item: Item, schedule_id: str | None) -> None:
        schedule = next((each for each in item.schedules or () if each.id == schedule_id), None)
        if schedule is None:
            message = f"Item {item.id} has no schedule {schedule_id}."
            self._broken("unknown_schedule", message, item.id)
            return
        self._choices.append(on_schedule(item, schedule))
        for period, hours in enumerate(schedule.workload):
            self.loads[0][period] += hours

    def _add_production(
        self, item: NormalItem, production: list[Decimal], lots: Lots | None
    ) -> None:
        if (given := len(production)) != (periods := len(item.demand)):
            message = f"Item {item.id} needs one quantity per period ({periods}), but has {given}."
            self._broken("wrong_length", message, item.id)
        elif lots is not None:
            if production != _production(item, lots):
                message = (
                    f"The production of item {item.id} is not the sum of its lots. "
                    "Make them agree, or leave out the item's choice."
                )
                self._broken("production_differs", message, item.id)
            self._add_lots(item, lots)
        elif len(item.made_on) > 1 and any(production):
            message = f"Item {item.id} can be made on several lines, so the plan needs lots."
            self._broken("lots_needed", message, item.id)
        else:
            self._add_lots(item, on_one_line(production, min(item.made_on)))

    def _add_lots(self, item: NormalItem, lots: Lots) -> None:
        form = self.form
        self._choices.append(in_lots(item, lots))
        for (line, period), quantity in lots.items():
            self.loads[line][period] += lot_hours(item, line, quantity)
        if form.split_lots:
            self._lots += _listed(form, item, lots)
            self.violations += _broken_split_rules(form, item, lots)
        self.violations += _broken_stock_rules(form, item, lots)


def _listed(form: NormalForm, item: NormalItem, lots: Lots) -> Iterator[Lot]:
    for slot in sorted(lots, key=lambda slot: slot[::-1]):
        line_id, period_id = form.ids_of(slot)
        yield Lot(item_id=item.id, line_id=line_id, period_id=period_id, quantity=lots[slot])


def _broken_split_rules(form: NormalForm, item: NormalItem, lots: Lots) -> Iterator[Finding]:
    def broken(code: str, slot: Slot, cause: str) -> Finding:
        message = (
            f"Item {item.id} makes {lots.get(slot, ZERO):f} {place_name(form, slot)}, {cause}."
        )
        return violation(code, message, item.id, *place_ids(form, slot))

    for slot, firm in item.firm_lots.items():
        if lots.get(slot, ZERO) < firm:
            yield broken("firm_lot", slot, f"but its firm lot there is {firm:f}")
    for slot, quantity in lots.items():
        if quantity % item.step:
            yield broken("lot_step", slot, f"which is not a multiple of its step, {item.step:f}")
        if quantity <= item.firm_lots.get(slot, ZERO):
            continue
        if slot[1] < form.problem.rules.frozen_periods:
            yield broken("frozen_period", slot, "but a frozen period has only its firm lots")
        elif quantity < item.min_lot:
            yield broken("min_lot", slot, f"but its min_lot is {item.min_lot:f}")


def _broken_stock_rules(form: NormalForm, item: NormalItem, lots: Lots) -> Iterator[Finding]:
    stocks = [item.initial_stock, *net_stocks(item, lots)]
    for at, period in enumerate(form.problem.periods):
        before, after = stocks[at], stocks[at + 1]
        if not form.split_lots and (0, at) in lots and before > 0:
            message = f"Item {item.id} starts a lot in {period.id} with {before:f} still in stock."
            yield violation("lot_on_stock", message, item.id, period.id)
        if after < 0 and after < before and item.backlog_cost is None:
            message = f"Item {item.id} is short by {-after:f} in {period.id}."
            yield violation("demand_unmet", message, item.id, period.id)
    if not form.split_lots and stocks[-1] > 0:
        message = f"Item {item.id} makes {stocks[-1]:f} more than its demand."
        yield violation("overproduction", message, item.id)


def _broken_caps(form: NormalForm, loads: Sequence[Sequence[Decimal]]) -> Iterator[Finding]:
    for at, line in enumerate(form.lines):
        for period, (hours, load) in enumerate(zip(line.hours, loads[at], strict=True)):
            if hours.is_exceeded_by(load):
                name = form.problem.periods[period].id
                subject = f"Period {name}" if line.id is None else f"In {name}, line {line.id}"
                message = (
                    f"{subject} needs {tidy(hours.overtime(load)):f} hours of overtime, "
                    f"but its max_overtime is {hours.max_overtime:f}."
                )
                yield violation("max_overtime", message, *place_ids(form, (at, period)))
