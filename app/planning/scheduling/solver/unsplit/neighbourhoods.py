"""The pool search: improve a solution among paths that differ from it in a window of time.

A good change to an item mostly concerns a few periods, and a pool of whole schedules would have to
list every combination of such changes. So each item's horizon is cut into stretches at some of its
present lots, and each stretch in the window chooses among its own cheapest paths. Each pool draws
new cuts and a new window.
"""

import numpy as np

from app.planning.arrays import Ints
from app.planning.mmkp.floats import float_model
from app.planning.mmkp.local_search.core import CoreSearch
from app.planning.mmkp.reduction import PricedModel
from app.planning.mmkp.relaxation.lagrangian import Lagrangian
from app.planning.scheduling.model.unsplit import FlagTable, Lots, UnsplitIncumbent
from app.planning.scheduling.solver.params import PARAMS
from app.planning.scheduling.solver.unsplit.bound import Pricing
from app.planning.scheduling.solver.unsplit.candidates import subproblem
from app.planning.scheduling.solver.unsplit.paths import Stretches, cheapest_paths
from app.planning.scheduling.solver.unsplit.pool import Pool
from app.planning.search.budget import Budget


def search_pool(
    incumbent: UnsplitIncumbent, pricing: Pricing, rng: np.random.Generator, budget: Budget
) -> None:
    """Search one pool around the best solution or, while there is none, around the priced one."""
    made = (incumbent.best or pricing).solution.made
    pool = Pool.of(incumbent.model, _cut(made, rng), made)
    freed = _in_a_window(pool.stretches, made.shape[1], rng)
    each = min(PARAMS.paths_per_stretch, 2 + PARAMS.most_paths // max(len(freed), 1))
    stretches = Stretches(*(part[freed] for part in pool.stretches))
    paths = cheapest_paths(pricing.graphs, stretches, each)
    pool = pool.with_paths(freed[paths.stretch], paths.made)
    if budget.spent or pool.mmkp.options == pool.mmkp.groups:
        return
    floats = float_model(pool.mmkp)
    lagrangian = Lagrangian.at(floats, pricing.graphs.duals, pricing.budget_dual)
    priced = PricedModel(subproblem(incumbent, pool, complete=False), floats, lagrangian)
    search = CoreSearch(priced, rng)
    for _ in range(max(PARAMS.fewest_walks, pool.mmkp.options // PARAMS.options_per_walk)):
        search.walk(budget)


def _in_a_window(stretches: Stretches, periods: int, rng: np.random.Generator) -> Ints:
    """Changes that are far apart in time cannot make room for one another."""
    width = int(rng.integers(*PARAMS.periods_per_window, endpoint=True))
    first = rng.integers(-width // 2, max(periods - width // 2, 0) + 1)
    return np.flatnonzero((stretches.first < first + width) & (stretches.last > first))


def _cut(made: FlagTable, rng: np.random.Generator) -> Stretches:
    """Cut at every n-th lot. Each item starts to count at a different lot."""
    lots = rng.integers(*PARAMS.lots_per_stretch, endpoint=True)
    count = np.cumsum(made, axis=1) + rng.integers(lots, size=(len(made), 1))
    firsts = made & (count % lots == 0) & (np.cumsum(made, axis=1) > 1)
    firsts[:, :1] = True
    return Stretches(*Lots.of(firsts))
