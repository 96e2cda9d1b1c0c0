"""Column generation on the linear program of Manne, "Programming of Economic Lot Sizes"."""

from math import inf

import numpy as np

from app.planning.mmkp.relaxation.solve import relax
from app.planning.scheduling.model.unsplit import Solution, UnsplitIncumbent, UnsplitModel
from app.planning.scheduling.solver.params import PARAMS
from app.planning.scheduling.solver.unsplit.ascent import approximate_duals
from app.planning.scheduling.solver.unsplit.bound import Pricing, price
from app.planning.scheduling.solver.unsplit.paths import Stretches, cheapest_paths
from app.planning.scheduling.solver.unsplit.pool import Pool
from app.planning.search.budget import Budget, search_step


def generate_columns(
    incumbent: UnsplitIncumbent, budget: Budget, softened: UnsplitIncumbent | None = None
) -> tuple[Pool, Pricing]:
    """Return a pool of whole schedules, and the pricing that gave the best bound.

    While the incumbent has no solution, `softened` gets the solutions that exceed a cap.
    """
    model, budget = incumbent.model, budget.until(incumbent.done)

    def record(pricing: Pricing, solution: Solution, step: str) -> None:
        incumbent.tighten(pricing.bound)
        incumbent.offer(solution, [step])
        if incumbent.best is None:
            if softened:
                softened.offer(solution, [step])
            if _proves_infeasible(model, pricing):
                incumbent.close()

    @search_step("column-generation")
    def iterate(pool: Pool, best: Pricing, budget: Budget) -> tuple[Pool, Pricing]:
        while not budget.spent:
            master = relax(pool.mmkp, budget)
            latest = price(model, master.duals, master.budget_dual)
            best = max(best, latest, key=lambda pricing: pricing.least_cost)
            rounded = pool.solution(pool.mmkp.best_options(master.shares))
            record(latest, rounded, "column-generation")
            size, pool = len(pool), _with_new_columns(pool, latest)
            master_cost = inf if master.infeasible else -master.value
            if len(pool) == size or _has_converged(best.least_cost, master_cost, incumbent):
                break
        return pool, best

    duals = approximate_duals(model, budget.share(PARAMS.ascent_share))
    with budget.statistics.measure("first-pricing"):
        first = price(model, np.zeros(model.periods) if duals is None else duals)
        record(first, first.solution, "lagrangian")
        pool = _with_new_columns(_first_pool(incumbent), first)
    return iterate(pool, first, budget) or (pool, first)


def _has_converged(bound: float, master_cost: float, incumbent: UnsplitIncumbent) -> bool:
    """More rounds can raise the bound on the cost only up to the optimum of the master LP."""
    gap = -float(incumbent.value) - bound if incumbent.best else 0.0
    return master_cost - bound <= max(PARAMS.share_of_gap * gap, PARAMS.share_of_bound * abs(bound))


def _first_pool(incumbent: UnsplitIncumbent) -> Pool:
    """Lot for lot spreads the load, so it is the most likely schedule to stay within the caps."""
    made, best = incumbent.model.lot_for_lot, incumbent.best
    stretches = Stretches.whole(*made.shape)
    pool = Pool.of(incumbent.model, stretches, made)
    return pool.with_paths(stretches.item, best.solution.made if best else made)


def _with_new_columns(pool: Pool, pricing: Pricing) -> Pool:
    paths = cheapest_paths(pricing.graphs, pool.stretches, PARAMS.paths_per_round)
    return pool.with_paths(paths.stretch, paths.made)


def _proves_infeasible(model: UnsplitModel, pricing: Pricing) -> bool:
    """Farkas's lemma: where all costs are zero, a positive bound shows that no solution exists."""
    costless = price(model.costless(), pricing.graphs.duals, pricing.budget_dual)
    return costless.has_item_without_path or costless.least_cost > 0
