"""For a problem with no plan: a small set of its demands that cannot all hold."""

from dataclasses import replace
from decimal import Decimal

from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.schema.records import Assignment, Order
from app.planning.matching.search import MatchingSearch
from app.planning.matching.solver.component import Part
from app.planning.matching.solver.components import Parts
from app.planning.schema.result import Finding
from app.planning.search.budget import Budget
from app.planning.search.conflicts import deletion_filter

#: A required order, a pin, or the budget for waste.
Demand = Order | Assignment | Decimal


def refute(search: MatchingSearch) -> None:
    """Record why the search's problem, which is proved to have no plan, has none."""
    problem, rules = search.problem, search.problem.rules
    demands: list[Demand] = [] if rules.max_waste is None else [rules.max_waste]
    demands += [*rules.pinned, *(order for order in problem.orders if order.required)]

    def clashes(some: list[Demand], budget: Budget) -> bool:
        trial = MatchingSearch(_demanding(problem, some), replace(budget, report=None))
        parts = Parts(trial, apart=trial.problem.rules.max_waste is None)
        parts.settle([Part.by_patterns, Part.by_plans], budget)
        return parts.refuted

    clash = deletion_filter(demands, clashes, search.budget.share(0.9))
    search.conflicts.append(_finding(clash, problem.weight_unit))


def _sorted_out(demands: list[Demand]) -> tuple[list[str], list[Assignment], Decimal | None]:
    required = [demand.id for demand in demands if isinstance(demand, Order)]
    pins = [demand for demand in demands if isinstance(demand, Assignment)]
    return required, pins, next((d for d in demands if isinstance(d, Decimal)), None)


def _demanding(problem: MatchingProblem, demands: list[Demand]) -> MatchingProblem:
    """The problem with these demands alone, and no objective, so that any plan settles it."""
    required_ids, pins, max_waste = _sorted_out(demands)
    required = set(required_ids)
    needed = required | {pin.order_id for pin in pins}
    orders = {
        order.id: order.model_copy(update={"required": order.id in required, "priority": Decimal()})
        for order in problem.orders
        if order.id in needed or max_waste is not None  # any order may help to keep waste down
    }
    forbidden = [pair for pair in problem.rules.forbidden if pair.order_id in orders]
    rules = {
        "pinned": pins,
        "forbidden": forbidden,
        "max_waste": max_waste,
        "waste_weight": Decimal(),
    }
    changes = {"orders": list(orders.values()), "rules": problem.rules.model_copy(update=rules)}
    return problem.model_copy(update=changes)


def _finding(demands: list[Demand], unit: str) -> Finding:
    required, pins, max_waste = _sorted_out(demands)
    clauses = [f"fill the required order {order}" for order in required]
    clauses += [f"keep the pin of {pin.order_id} on {pin.slab_id}" for pin in pins]
    if len(clauses) > 8:
        clauses[7:] = [f"meet {len(clauses) - 7} more required orders or pins"]
    if max_waste is not None:
        clauses.append(f"keep waste within {max_waste} {unit}")
    ids = dict.fromkeys([*required, *(name for p in pins for name in (p.slab_id, p.order_id))])
    message = f"With these slabs and rules, no plan can {' and '.join(clauses)}."
    return Finding(code="demands_clash", message=message, ids=list(ids))
