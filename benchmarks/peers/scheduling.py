"""Scheduling as a choice of one schedule per item, with overtime per period."""

from collections.abc import Sequence
from decimal import Decimal

from app.planning.scheduling.schema.problem import SchedulingProblem
from app.planning.scheduling.schema.records import Item
from benchmarks.peers.model import MipModel, Terms, resolution_of


def scheduling_model(problem: SchedulingProblem) -> MipModel:
    """The model has a binary per listed schedule, and a path of lots per item with demand."""
    model = MipModel(maximise=False)
    workloads: list[Terms] = [[] for _ in problem.periods]
    for item in problem.items:
        (_add_schedules if item.schedules else _add_lots)(model, item, workloads)
    for period, workload in zip(problem.periods, workloads, strict=True):
        hours = [hours for _, hours in workload]
        most = sum(hours) if period.max_overtime is None else period.max_overtime
        overtime = model.add_continuous(most, resolution_of([period.capacity, *hours]))
        model.add_constraint([*workload, (overtime, -1)], upper=period.capacity)
        model.objective.append((overtime, period.overtime_cost))
    return model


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
