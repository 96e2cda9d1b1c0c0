"""Where no plan keeps the caps on overtime: which caps clash, and how many more hours would do."""

from collections.abc import Callable

import numpy as np

from app.planning.arrays import Flags, flags
from app.planning.scheduling.bound import cheapest_alone
from app.planning.scheduling.incumbent import Incumbent
from app.planning.scheduling.instance import Instance
from app.planning.scheduling.search import Search
from app.planning.schema.decimals import tidy
from app.planning.schema.result import Finding
from app.planning.schema.words import some
from app.planning.search.budget import Budget
from app.planning.search.conflicts import deletion_filter

Solver = Callable[[Incumbent, Budget], None]


def minimise_or_refute(search: Search, solve: Solver, budget: Budget, share: float = 1.0) -> None:
    """Look for the best plan in a `share` of the budget, or in all of it while there is none."""
    ledger, turn = search.ledger, budget.share(share)
    incumbent = Incumbent(search.instance, search.offer, search.tighten, ledger.done)
    if start := search.best:
        incumbent.offer(*start)
    solve(incumbent, turn if start else budget.until(lambda: turn.spent and bool(incumbent.found)))
    if incumbent.infeasible:
        shortfall = _least_shortfall(search.instance, solve, budget.share(0.6))
        clash = _clashing_periods(search.instance, solve, budget)
        ledger.conflicts += [_conflict(search, clash, shortfall)]


def _least_shortfall(instance: Instance, solve: Solver, budget: Budget) -> Incumbent:
    """With no costs most options tie, so a search on the softened instance takes a turn too."""
    shortfall = Incumbent(instance.shortfall())
    shortfall.offer(cheapest_alone(instance).solution, ["argmin"])
    solve(shortfall, budget.share(0.3))
    guided = Incumbent(instance.softened(), shortfall.offer, until=shortfall.done)
    solve(guided, budget.share(0.7))
    solve(shortfall, budget)
    return shortfall


def _clashing_periods(instance: Instance, solve: Solver, budget: Budget) -> Flags:
    """Late periods are cleared first, since work can be made early but never late."""

    def clashes(periods: list[int], trial: Budget) -> bool:
        rest = Incumbent(instance.with_caps(flags(np.array(periods, dtype=int), instance.periods)))
        solve(rest, trial.until(lambda: rest.found is not None))
        return rest.infeasible

    suspects = np.flatnonzero(instance.capped)[::-1].tolist()
    return flags(np.array(deletion_filter(suspects, clashes, budget)), instance.periods)


def _conflict(search: Search, clash: Flags, shortfall: Incumbent) -> Finding:
    """Its ids are the periods that clash and those that get the hours."""
    assert shortfall.found
    hours = shortfall.instance.overtime(shortfall.found.solution) * search.instance.capped
    ids = np.array([period.id for period in search.problem.periods], dtype=object)

    def text(steps: int) -> str:
        return f"{tidy(steps * search.hour_step):f} h"

    raises = ", ".join(f"{text(hours[at])} in {ids[at]}" for at in np.flatnonzero(hours))
    clashing = some(ids[clash].tolist(), most=len(ids))
    message = f"No choice of schedules keeps to max_overtime in {clashing}."
    message += f" {text(hours.sum())} more would do: {raises}."
    if shortfall.proved:
        message += " No less will."
    elif shortfall.bound:
        message += f" At least {text(shortfall.bound)} is needed."
    return Finding(code="max_overtime", message=message, ids=ids[clash | (hours > 0)].tolist())
