"""Column generation on Manne's linear program ("Programming of Economic Lot Sizes")."""

from collections.abc import Callable, Sequence
from math import inf

from app.planning.choice.relaxation import relax
from app.planning.scheduling.bound import Priced, price
from app.planning.scheduling.incumbent import Incumbent
from app.planning.scheduling.instance import Instance, Solution
from app.planning.scheduling.lots.ascent import rough_duals
from app.planning.scheduling.lots.paths import Stretches, cheapest_paths
from app.planning.scheduling.lots.pool import Pool
from app.planning.search.budget import Budget

_PATHS_A_ROUND = 3
_SHARE_OF_GAP, _SHARE_OF_BOUND = 0.005, 1e-6


def generate(
    incumbent: Incumbent,
    budget: Budget,
    on_misfit: Callable[[Solution, Sequence[str]], object] = lambda *_: None,
) -> tuple[Pool, Priced]:
    """A pool of whole schedules, and the prices that gave the best bound over all candidates.

    `on_misfit` hears of the solutions that are met while none keeps the limits.
    """

    def record(priced: Priced, solution: Solution, step: str) -> None:
        incumbent.tighten(priced.bound)
        incumbent.offer(solution, [step])
        if incumbent.found is None:
            on_misfit(solution, [step])
            if _rules_out_all(instance, priced):
                incumbent.close()

    instance = incumbent.instance
    best = price(instance, rough_duals(instance, budget.share(0.5)))
    record(best, best.solution, "lagrangian")
    pool = _grown(_first_pool(incumbent), best)
    while not (budget.spent or incumbent.done()):
        relaxation = relax(pool.choice, budget)
        latest = price(instance, relaxation.duals, relaxation.allowance_dual)
        best = max(best, latest, key=lambda priced: priced.value)
        record(
            latest, pool.solution(pool.choice.best_options(relaxation.shares)), "column-generation"
        )
        size, pool = len(pool), _grown(pool, latest)
        master = inf if relaxation.infeasible else -relaxation.value
        if len(pool) == size or _is_near_enough(best.value, master, incumbent.cost):
            break
    return pool, best


def _is_near_enough(bound: float, master: float, cost: int | None) -> bool:
    """More rounds could raise the bound to the master's value at most."""
    gap = 0.0 if cost is None else cost - bound
    return master - bound <= max(_SHARE_OF_GAP * gap, _SHARE_OF_BOUND * abs(bound))


def _first_pool(incumbent: Incumbent) -> Pool:
    """Lot for lot spreads the load, and so is the likeliest to keep the caps."""
    made = incumbent.instance.lot_for_lot
    stretches = Stretches.whole(*made.shape)
    pool = Pool.of(incumbent.instance, stretches, made)
    return pool.with_paths(
        stretches.item, incumbent.found.solution.made if incumbent.found else made
    )


def _grown(pool: Pool, priced: Priced) -> Pool:
    paths = cheapest_paths(priced.graphs, pool.stretches, _PATHS_A_ROUND)
    return pool.with_paths(paths.stretch, paths.made)


def _rules_out_all(instance: Instance, priced: Priced) -> bool:
    """Farkas: where nothing costs anything, a bound above 0 leaves no solution."""
    costless = price(instance.costless(), priced.graphs.duals, priced.allowance_dual)
    return costless.stranded or costless.value > 0
