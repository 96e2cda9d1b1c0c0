"""Scheduling as a choice of one schedule per item, with overtime per line and period."""

from collections.abc import Sequence
from decimal import Decimal

from app.planning.scheduling.schema.normal_form import Hours, normalise
from app.planning.scheduling.schema.problem import SchedulingProblem
from app.planning.scheduling.schema.records import Item
from benchmarks.peers.facility_location import add_split_lots
from benchmarks.peers.model import MipModel, Terms, resolution_of


def scheduling_model(problem: SchedulingProblem) -> MipModel:
    """The model has a binary per listed schedule, and a path of lots per item with demand.

    Where lots may be split, such an item gets the facility-location model instead.
    """
    model, form = MipModel(maximise=False), normalise(problem)
    workloads: list[list[Terms]] = [[[] for _ in problem.periods] for _ in form.lines]
    for listed in problem.listed:
        _add_schedules(model, listed, workloads[0])
    for stated, item in zip(problem.demanded, form.items, strict=True):
        if form.split_lots:
            add_split_lots(model, item, problem.rules.frozen_periods, workloads)
        else:
            _add_lots(model, stated, workloads[0])
    for line, by_period in zip(form.lines, workloads, strict=True):
        for hours, workload in zip(line.hours, by_period, strict=True):
            _add_overtime(model, hours, workload)
    return model


def _add_overtime(model: MipModel, hours: Hours, workload: Terms) -> None:
    variables = [(model.variables[variable], factor) for variable, factor in workload]
    most = sum(variable.upper * factor for variable, factor in variables)
    steps = [(variable.resolution or 1) * factor for variable, factor in variables]
    overtime = model.add_continuous(
        most if hours.max_overtime is None else hours.max_overtime,
        resolution_of([hours.capacity, *steps]),
    )
    model.add_constraint([*workload, (overtime, -1)], upper=hours.capacity)
    model.objective.append((overtime, hours.overtime_cost))


def _add_schedules(model: MipModel, item: Item, workloads: Sequence[Terms]) -> None:
    chosen: Terms = []
    for schedule in item.schedules or ():
        chosen.append((variable := model.add_integer(), 1))
        model.objective.append((variable, schedule.cost))
        for workload, hours in zip(workloads, schedule.workload, strict=True):
            if hours:
                workload.append((variable, hours))
    model.add_equality(chosen, 1)


def _add_lots(model: MipModel, item: Item, workloads: Sequence[Terms]) -> None:
    """Add lot sizing as a shortest path. An arc is one lot that covers consecutive periods."""
    demand = item.demand or []
    flows: list[Terms] = [[] for _ in range(len(demand) + 1)]
    for first in range(len(demand)):
        size = held = Decimal(0)
        for last in range(first, len(demand)):
            size, held = size + demand[last], held + demand[last] * (last - first)
            arc = model.add_integer()
            flows[first].append((arc, 1))
            flows[last + 1].append((arc, -1))
            if size:
                model.objective.append((arc, item.setup_cost + item.holding_cost * held))
                workloads[first].append((arc, item.setup_time + item.unit_time * size))
    for period, flow in enumerate(flows[:-1]):
        model.add_equality(flow, int(period == 0))
