"""Raise the Lagrangian bound by the subgradient method, and keep what guides the local search."""

from typing import NamedTuple

import numpy as np

from app.planning.arrays import Floats
from app.planning.scheduling.model.split import SplitIncumbent, SplitSolution
from app.planning.scheduling.solver.split.annealing import Patterns
from app.planning.scheduling.solver.split.bound import Pricing, Relaxation
from app.planning.scheduling.solver.split.params import PARAMS
from app.planning.scheduling.solver.split.plant import typical_price
from app.planning.search.budget import Budget, search_step
from app.planning.search.dual_ascent import dual_ascent


class Guide(NamedTuple):
    """The best duals, the relaxed solution at them, and the setups of the solutions near it."""

    duals: Floats
    solution: SplitSolution
    patterns: Patterns

    @classmethod
    def of(cls, best: Pricing, others: Patterns | None = None) -> "Guide":
        return cls(
            best.duals, best.solution, best.solution.made[None] > 0 if others is None else others
        )


@search_step("lagrangian-ascent")
def ascend(incumbent: SplitIncumbent, relaxation: Relaxation, budget: Budget) -> Guide:
    """Tighten the incumbent's bound."""
    model, plant = incumbent.model, relaxation.plant
    highest = np.where(model.capped, np.inf, plant.overtime_price)
    best: Pricing | None = None
    patterns = []

    def violation(duals: Floats, _progress: float) -> Floats:
        nonlocal best
        pricing = relaxation.price(duals)
        patterns.append(pricing.solution.made > 0)
        if best is None or pricing.least_cost > best.least_cost:
            best = pricing
            incumbent.tighten(best.bound)
        return relaxation.excess(pricing)

    dual_ascent(
        violation,
        lambda _, duals: np.clip(duals, 0, highest),
        np.full(len(highest), typical_price(plant)),
        min(PARAMS.iterations_per_resource * len(highest), PARAMS.most_iterations),
        PARAMS.ascent,
        budget.until(incumbent.done),
    )
    assert best
    incumbent.offer(best.solution, ["lagrangian"])
    return Guide.of(best, np.array(patterns[len(patterns) // 4 :]))
