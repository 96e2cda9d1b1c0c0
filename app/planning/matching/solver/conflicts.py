"""For a problem with no plan: an irreducible set of its demands that cannot all hold (an IIS)."""

from dataclasses import replace
from decimal import Decimal

from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.schema.records import Assignment, Order
from app.planning.matching.search import MatchingSearch
from app.planning.matching.solver.components import ALL_STEPS, MatchingComponents
from app.planning.matching.solver.params import PARAMS
from app.planning.schema.result import Finding
from app.planning.search.budget import Budget
from app.planning.search.conflicts import deletion_filter

#: A required order, a pin, or `max_waste`.
Demand = Order | Assignment | Decimal

_MOST_CLAUSES = 8


def explain_if_infeasible(search: MatchingSearch) -> None:
    """If the search has proved that no plan exists, record which demands conflict."""
    if not search.infeasible:
        return
    problem, rules = search.problem.without_objective(), search.problem.rules
    demands: list[Demand] = [] if rules.max_waste is None else [rules.max_waste]
    demands += [*rules.pinned, *(order for order in problem.orders if order.required)]

    def is_infeasible(some: list[Demand], budget: Budget) -> bool:
        relaxed = _with_only(problem, some)
        with (
            MatchingSearch(relaxed, replace(budget, report=None)) as trial,
            MatchingComponents(trial, as_one=relaxed.rules.max_waste is not None) as components,
        ):
            components.solve(ALL_STEPS, budget)
            return trial.infeasible

    with search.budget.statistics.measure("conflicts"):
        found = deletion_filter(demands, is_infeasible, search.budget.share(PARAMS.conflict_share))
    search.conflicts.append(_finding(found, problem.weight_unit))


def _by_type(demands: list[Demand]) -> tuple[list[str], list[Assignment], Decimal | None]:
    required = [demand.id for demand in demands if isinstance(demand, Order)]
    pins = [demand for demand in demands if isinstance(demand, Assignment)]
    return required, pins, next((d for d in demands if isinstance(d, Decimal)), None)


def _with_only(problem: MatchingProblem, demands: list[Demand]) -> MatchingProblem:
    """The problem with only these demands, and only the orders that can help to meet them."""
    required_ids, pins, max_waste = _by_type(demands)
    required = set(required_ids)
    needed = required | {pin.order_id for pin in pins}
    orders = {
        order.id: order.model_copy(update={"required": order.id in required})
        for order in problem.orders
        if order.id in needed or max_waste is not None  # Any order may help to reduce the waste.
    }
    forbidden = [pair for pair in problem.rules.forbidden if pair.order_id in orders]
    rules = {"pinned": pins, "forbidden": forbidden, "max_waste": max_waste}
    changes = {"orders": list(orders.values()), "rules": problem.rules.model_copy(update=rules)}
    return problem.model_copy(update=changes)


def _finding(demands: list[Demand], unit: str) -> Finding:
    required, pins, max_waste = _by_type(demands)
    clauses = [f"fill the required order {order}" for order in required]
    clauses += [f"keep the pin of {pin.order_id} on {pin.slab_id}" for pin in pins]
    if len(clauses) > _MOST_CLAUSES:
        shown = _MOST_CLAUSES - 1
        clauses[shown:] = [f"meet {len(clauses) - shown} more required orders or pins"]
    if max_waste is not None:
        clauses.append(f"keep waste within {max_waste} {unit}")
    ids = dict.fromkeys([*required, *(name for p in pins for name in (p.slab_id, p.order_id))])
    message = f"With these slabs and rules, no plan can {' and '.join(clauses)}."
    return Finding(code="demands_clash", message=message, ids=list(ids))
