"""Raise the Lagrangian bound by the subgradient method, and keep what guides the local search."""

from typing import NamedTuple

import numpy as np

from app.planning.arrays import Floats
from app.planning.scheduling.model.split import SplitIncumbent, SplitSolution
from app.planning.scheduling.model.unsplit import FlagTable
from app.planning.scheduling.solver.split.bound import Pricing, Relaxation
from app.planning.scheduling.solver.split.moves import Patterns
from app.planning.scheduling.solver.split.params import PARAMS
from app.planning.scheduling.solver.split.plant import FloatPlant, typical_price
from app.planning.search.budget import Budget, search_step
from app.planning.search.dual_ascent import dual_ascent


class Guide(NamedTuple):
    """The best duals, the relaxed solution at them, and the setups of the solutions near it."""

    duals: Floats
    solution: SplitSolution
    patterns: Patterns
    setup_cost: float
    """What a typical setup costs, with its hours. It is the scale of the temperature."""
    hour_cost: float
    """The order of magnitude of a dual."""

    @classmethod
    def of(cls, plant: FloatPlant, best: Pricing, patterns: list[FlagTable]) -> "Guide":
        route, period = lots = np.nonzero(best.solution.made)
        duals = best.duals[plant.line[route] * plant.need.shape[1] + period]
        setups, hour_cost = (
            plant.setup_cost[lots] + duals * plant.setup_time[lots],
            typical_price(plant),
        )
        setup_cost = setups.mean() if setups.any() else hour_cost * plant.unit_time.max(initial=1)
        return cls(best.duals, best.solution, np.array(patterns), float(setup_cost), hour_cost)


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
    return Guide.of(plant, best, patterns[len(patterns) // 4 :])
