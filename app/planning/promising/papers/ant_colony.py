"""Lau and Lim's ant colony with a trail from request to date (section 4.3, scheme B).

The paper gives only the heuristic value. The trail follows Stützle and Hoos, "MAX-MIN Ant System",
in which only the best solution deposits pheromone.
"""

import numpy as np

from app.planning.arrays import Floats, Ints
from app.planning.promising.search import PromisingSearch
from app.planning.promising.solver.construct import BY_TIGHTNESS, construct, offer_greedy
from app.planning.promising.solver.params import PARAMS


def run(search: PromisingSearch) -> None:
    """Run rounds of ants until they stop improving or the budget is spent."""
    profit, rng = search.instance.profit, np.random.default_rng(search.budget.seed)
    trail = np.ones_like(profit)
    if search.problem.baseline:
        best = offer_greedy(search, BY_TIGHTNESS)
    else:
        search.offer(best := _run_ant(search, trail, rng), ["ant-colony"])
    search.bound_by_lp(PARAMS.relaxation_share)
    idle_rounds = 0
    while (idle_rounds := idle_rounds + 1) <= PARAMS.idle_rounds:
        for _ in range(PARAMS.ants):
            if search.budget.spent:
                return
            found = _run_ant(search, trail, rng)
            if profit[found].sum() > profit[best].sum():
                best, idle_rounds = found, 0
                search.offer(best, ["ant-colony"])
        trail *= 1 - PARAMS.evaporation
        trail[best] += PARAMS.evaporation
        trail = trail.clip(PARAMS.least_trail)


def _run_ant(search: PromisingSearch, trail: Floats, rng: np.random.Generator) -> Ints:
    """Build one solution. The largest weight / exponential variate is a draw by the weights."""
    noisy = trail / rng.exponential(size=len(trail)).clip(1e-12)
    bias = noisy ** (1 / PARAMS.heuristic_power)
    with search.budget.statistics.measure("ant-colony"):
        return construct(search.instance, BY_TIGHTNESS, bias, search.budget)
