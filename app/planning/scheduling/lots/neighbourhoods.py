"""Improve a solution on pools that are cut to fit it.

A good change to an item is mostly local in time, and whole schedules would have to list every
combination of such changes. So each item's horizon is cut at some of its present lots, and each
stretch in a window of time chooses among its own cheapest paths. The cuts and the window are drawn
afresh for each pool.
"""

import numpy as np

from app.planning.arrays import Ints
from app.planning.choice.best import Best
from app.planning.choice.core import CoreSearch
from app.planning.choice.floats import view_of
from app.planning.choice.lagrange import Lagrangian
from app.planning.scheduling.bound import Priced
from app.planning.scheduling.incumbent import Incumbent
from app.planning.scheduling.instance import FlagTable, Lots
from app.planning.scheduling.lots.paths import Stretches, cheapest_paths
from app.planning.scheduling.lots.pool import Pool
from app.planning.search.budget import Budget

_FEWEST_LOTS, _MOST_LOTS = 3, 8
_PATHS_A_STRETCH, _MOST_PATHS = 12, 40_000
_FEWEST_WALKS = 8
#: A larger pool takes longer to build, and so gets more walks.
_OPTIONS_A_WALK = 400
_NARROWEST_WINDOW, _WIDEST_WINDOW = 4, 30


def search_around(
    incumbent: Incumbent, priced: Priced, random: np.random.Generator, budget: Budget
) -> None:
    """One pool around the best solution or, while there is none, around the priced one."""

    def walk(best: Best) -> None:
        view = view_of(best.choice)
        lagrangian = Lagrangian.at(view, priced.graphs.duals, priced.allowance_dual)
        search = CoreSearch(best, view, lagrangian, random)
        for _ in range(max(_FEWEST_WALKS, best.choice.options // _OPTIONS_A_WALK)):
            if not budget.spent:
                search.walk()

    made = (incumbent.found.solution if incumbent.found else priced.solution).made
    pool = Pool.of(incumbent.instance, _cut(made, random), made)
    freed = _in_a_window(pool.stretches, made.shape[1], random)
    each = min(_PATHS_A_STRETCH, 2 + _MOST_PATHS // max(len(freed), 1))
    paths = cheapest_paths(
        priced.graphs, Stretches(*(part[freed] for part in pool.stretches)), each
    )
    pool = pool.with_paths(freed[paths.stretch], paths.made)
    if not budget.spent and pool.choice.options > pool.choice.groups:
        incumbent.explore(pool, walk)


def _in_a_window(stretches: Stretches, periods: int, random: np.random.Generator) -> Ints:
    """Changes that are far apart in time cannot make room for one another."""
    width = int(random.integers(_NARROWEST_WINDOW, _WIDEST_WINDOW + 1))
    first = random.integers(-width // 2, max(periods - width // 2, 0) + 1)
    return np.flatnonzero((stretches.first < first + width) & (stretches.last > first))


def _cut(made: FlagTable, random: np.random.Generator) -> Stretches:
    """At every so many lots, counted from a different one for each item."""
    lots = random.integers(_FEWEST_LOTS, _MOST_LOTS + 1)
    count = np.cumsum(made, axis=1) + random.integers(lots, size=(len(made), 1))
    firsts = made & (count % lots == 0) & (np.cumsum(made, axis=1) > 1)
    firsts[:, :1] = True
    return Stretches(*Lots.of(firsts))
