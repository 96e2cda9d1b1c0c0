"""Solve a problem or, where it has no plan, find the caps on overtime that are the cause."""

import numpy as np

from app.planning.arrays import flags
from app.planning.scheduling.explain.conflicts import overtime_conflict
from app.planning.scheduling.model.unsplit import UnsplitIncumbent, UnsplitModel
from app.planning.scheduling.search import UnsplitSearch
from app.planning.scheduling.solver.front import Solver, find_best
from app.planning.scheduling.solver.params import PARAMS
from app.planning.scheduling.solver.unsplit.bound import ignoring_capacity
from app.planning.schema.result import Finding
from app.planning.search.budget import Budget
from app.planning.search.conflicts import deletion_filter
from app.planning.search.incumbent import Incumbent


def solve_or_find_conflict(search: UnsplitSearch, solve: Solver, share: float = 1.0) -> None:
    """Look for the best plan in a `share` of the time, or in all of it while there is no plan."""
    if not find_best(search, solve, share):
        with search.budget.statistics.measure("conflict"):
            search.conflicts.append(_conflict(search, solve, search.budget))


def _conflict(search: UnsplitSearch, solve: Solver, budget: Budget) -> Finding:
    periods, hour = search.problem.periods, search.resolutions.hours
    shortfall = _least_shortfall(search.model, solve, budget.share(0.6))
    assert shortfall.best
    hours = shortfall.model.overtime(shortfall.best.solution) * search.model.capped
    extra = {periods[at].id: hours[at] * hour for at in np.flatnonzero(hours)}
    caps = [periods[at].id for at in _conflicting_caps(search.model, solve, budget)]
    return overtime_conflict(periods, caps, extra, -int(shortfall.bound) * hour)


def _least_shortfall(model: UnsplitModel, solve: Solver, budget: Budget) -> UnsplitIncumbent:
    """Without costs most options tie, so the softened model, which keeps them, gets a turn too."""
    start = ignoring_capacity(model).solution, ["argmin"]
    shortfall = Incumbent(model.shortfall(), bound=0, start=start)
    solve(shortfall, budget.share(0.3))
    solve(Incumbent(model.softened(PARAMS.softening_factor), parent=shortfall), budget.share(0.7))
    solve(shortfall, budget)
    return shortfall


def _conflicting_caps(model: UnsplitModel, solve: Solver, budget: Budget) -> list[int]:
    """The filter drops late periods first, because work can be done early but never late."""

    def is_infeasible(periods: list[int], trial: Budget) -> bool:
        kept = flags(np.array(periods, dtype=int), model.periods)
        relaxed: UnsplitIncumbent = Incumbent(model.with_caps(kept))
        solve(relaxed, trial.until(lambda: relaxed.best is not None))
        return relaxed.infeasible

    suspects = np.flatnonzero(model.capped)[::-1].tolist()
    return sorted(deletion_filter(suspects, is_infeasible, budget))
