"""Scheduling with a binary for each listed schedule, and a path of lots for an item with demand."""

from collections.abc import Sequence
from decimal import Decimal

from app.planning.scheduling.problem import SchedulingProblem
from app.planning.scheduling.records import Item
from benchmarks.peers.model import Model, Terms, finest_step


def scheduling_model(problem: SchedulingProblem) -> Model:
    model = Model(maximise=False)
    workloads: list[Terms] = [[] for _ in problem.periods]
    for item in problem.items:
        (_add_schedules if item.schedules else _add_lots)(model, item, workloads)
    for period, workload in zip(problem.periods, workloads, strict=True):
        hours = [hours for _, hours in workload]
        most = sum(hours) if period.max_overtime is None else period.max_overtime
        overtime = model.amount(most, finest_step([period.capacity, *hours]))
        model.require([*workload, (overtime, -1)], most=period.capacity)
        model.objective.append((overtime, period.overtime_cost))
    return model


def _add_schedules(model: Model, item: Item, workloads: Sequence[Terms]) -> None:
    chosen: Terms = []
    for schedule in item.schedules or ():
        chosen.append((variable := model.count(), 1))
        model.objective.append((variable, schedule.cost))
        for workload, hours in zip(workloads, schedule.workload, strict=True):
            if hours:
                workload.append((variable, hours))
    model.equate(chosen, 1)


def _add_lots(model: Model, item: Item, workloads: Sequence[Terms]) -> None:
    """Lot sizing as a shortest path: an arc makes, in its first period, all that it spans."""
    demand = item.demand or []
    flows: list[Terms] = [[] for _ in range(len(demand) + 1)]
    for first in range(len(demand)):
        size = held = Decimal(0)
        for last in range(first, len(demand)):
            size, held = size + demand[last], held + demand[last] * (last - first)
            arc = model.count()
            flows[first].append((arc, 1))
            flows[last + 1].append((arc, -1))
            if size:
                model.objective.append((arc, item.setup_cost + item.holding_cost * held))
                workloads[first].append((arc, item.setup_time + item.unit_time * size))
    for period, flow in enumerate(flows[:-1]):
        model.equate(flow, int(period == 0))
